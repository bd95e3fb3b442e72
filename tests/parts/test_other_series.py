"""Macro variables and a second curve."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import statsmodels_termstructure as ts
from tests import independent

LABELS, YEARS = ["3M", "1Y", "3Y", "5Y", "10Y"], np.array([0.25, 1, 3, 5, 10])
SECOND, SECOND_YEARS = ["1Y", "2Y", "7Y", "20Y"], np.array([1.0, 2, 7, 20])
FACTORS = ["level", "slope", "curvature"]
PHI = np.array([[0.95, 0, 0, 0.1], [0, 0.9, 0.05, 0], [0, 0, 0.8, 0], [0.02, 0, 0, 0.85]])


def loadings(decay, years):
    return independent.nelson_siegel_loadings(FACTORS, [decay], years)


def dynamics(res):
    """Read the mean, transition and covariance by the parameters' names."""
    names = res.model.state_names
    phi, sigma = (
        np.array([[res.params.get(f"{key}.{a}.{b}", 0.0) for b in names] for a in names])
        for key in ("phi", "sigma")
    )
    return res.params[[f"mean.{name}" for name in names]].to_numpy(), phi, sigma @ sigma.T


def frame(values, columns):
    return pd.DataFrame(
        values, pd.date_range("1970-01-31", periods=len(values), freq="ME"), columns
    )


@pytest.fixture(scope="module")
def data():
    design, noise = block_diag(loadings(0.6, YEARS), 1), np.r_[np.full(5, 0.05**2), 1e-20]
    system = np.zeros(6), design, noise, np.array([6, -2, -1, 3.0]), PHI, np.eye(4) * 0.09
    table = frame(independent.simulate(500, *system, np.random.default_rng(1)), [*LABELS, "cpi"])
    table.iloc[[3, 50, 51, -2, -1], -1] = table.iloc[[7, 50], 1] = np.nan
    return table


@pytest.fixture(scope="module")
def res(data):
    return ts.DNS(data[LABELS], macro=data["cpi"]).fit()


def test_the_likelihood_and_forecast_are_a_plain_filters(res, data):
    design = block_diag(loadings(res.params["decay"], YEARS), 1)
    noise = np.r_[res.params.filter(like="noise") ** 2, 0]
    llf, state, _ = independent.kalman_filter(data, np.zeros(6), design, noise, *dynamics(res))
    assert np.sum(llf) == pytest.approx(res.llf, abs=1e-2)
    assert_allclose(res.forecast(1).iloc[0], design @ state, atol=1e-5)
    assert list(res.forecast(1)) == [*LABELS, "cpi"]


@pytest.mark.parametrize("method", ["mle", "two-step"])
def test_feedback_from_the_macro_variable_is_recovered(data, method):
    fit = ts.DNS(data[LABELS], macro=data["cpi"]).fit(method=method)
    assert abs(fit.params["phi.level.cpi"] - 0.1) < 3 * fit.bse["phi.level.cpi"] < 0.1
    responses = fit.impulse_responses(6, "cpi")
    assert_allclose(responses.iloc[0], [0, 0, 0, 0, 0, 1], atol=1e-12)
    assert responses["10Y"].iloc[-1] > 0.1
    assert_allclose(fit.factors["cpi"][data["cpi"].notna()], data["cpi"].dropna(), atol=1e-5)
    assert "mean.cpi" in str(fit.summary())


def test_the_score_matches_differences(res):
    params = res.params.to_numpy() * (1 + 0.002 * np.cos(np.arange(len(res.params))))
    steps = 1e-6 * np.eye(len(params))
    rough = [(res.model.loglike(params + s) - res.model.loglike(params - s)) / 2e-6 for s in steps]
    assert_allclose(res.model.score(params), rough, rtol=1e-3, atol=1e-2)


def test_units_of_either_do_not_matter(res, data):
    other = ts.DNS(data[LABELS] / 100, macro=data["cpi"] * 1e6).fit().forecast(6)
    assert_allclose(other * np.r_[np.full(5, 100), 1e-6], res.forecast(6), atol=1e-3)


def test_series_are_matched_by_period_not_by_row(res, data):
    cpi = data["cpi"].dropna()
    for index in (cpi.index.to_period("M"), cpi.index.to_period("M").to_timestamp()):
        model = ts.DNS(data[LABELS], macro=cpi.set_axis(index).iloc[::-1])
        assert_allclose(model.endog, res.model.endog)


def test_new_dates_take_the_macro_variable_either_way(res, data):
    early = res.apply(data.iloc[:-6])
    later = data.iloc[-6:]
    for joined in (early.append(later), early.append(later[LABELS], macro=data["cpi"])):
        assert_allclose(joined.forecast(3), res.forecast(3))
    assert_allclose(early.extend(later).forecast(3), res.forecast(3))


def test_a_formula_keeps_rows_with_gaps(data):
    table = data.rename(columns=lambda c: f"y{c.lower()}" if c in LABELS else c)
    model = ts.DNS.from_formula("y3m + y1y + y5y + y10y ~ cpi + np.exp(cpi).diff(12)", table[::-1])
    assert model.state_names[3:] == ["cpi", "np.exp(cpi).diff(12)"]
    assert_allclose(model.maturities, [0.25, 1, 5, 10])
    assert_allclose(model.endog[:, -1], np.exp(data["cpi"]).diff(12))
    with pytest.raises(ValueError, match="Check its names"):
        ts.DNS.from_formula("y3m + y1y + y5y ~ gdp", table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cpi: cpi * 0, "1 different values"),
        (lambda cpi: cpi.shift(900, freq="ME"), "Check its dates"),
        (lambda cpi: cpi.rename("level"), "name of a factor"),
        (lambda cpi: cpi.to_numpy()[:-3], "Cannot match the rows"),
        (lambda cpi: cpi.fillna(np.inf), "(?i)infinite"),
    ],
)
def test_bad_macro_variables_are_named(data, change, message):
    with pytest.raises(ValueError, match=message):
        ts.DNS(data[LABELS], macro=change(data["cpi"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cls", "options"),
    [
        (ts.AFNS, {}),
        (ts.SRB, {}),
        (ts.AFSRB, {}),
        (ts.JSZ, {}),
        (ts.ACM, {"k_factors": 3}),
        (ts.EmpiricalFactor, {}),
        (ts.Vasicek, {"k_factors": 2, "risk_price": "affine"}),
    ],
)
def test_every_family_takes_macro_variables(data, cls, options):
    sample = data.iloc[-200:]
    fit = cls(sample[LABELS], macro=sample["cpi"], noise="scalar", **options).fit()
    assert fit.mle_retvals["converged"]
    assert (fit.loadings()["cpi"] == 0).all()
    assert_allclose(fit.term_premium("5Y") + fit.expectations("5Y"), fit.yield_curve("5Y"))
    file = io.StringIO()
    fit.to_json(file)
    file.seek(0)
    assert_allclose(ts.read_json(file).forecast(3), fit.forecast(3), rtol=1e-12)


@pytest.fixture(scope="module")
def two_curves():
    own, spread = loadings(0.6, SECOND_YEARS), loadings(0.3, SECOND_YEARS)[:, :2]
    design = np.block([[loadings(0.6, YEARS), np.zeros((5, 2))], [own, spread]])
    phi = np.diag([0.95, 0.9, 0.8, 0.9, 0.85])
    system = np.zeros(9), design, np.full(9, 0.03**2), np.array([6, -2, -1, -1, 0.5]), phi
    values = independent.simulate(300, *system, np.eye(5) * 0.09, np.random.default_rng(2))
    return frame(values[:, :5], LABELS), frame(values[:, 5:], SECOND).iloc[20:-1]


@pytest.mark.parametrize("method", ["mle", "two-step"])
def test_a_second_curve_is_the_first_plus_a_spread(two_curves, method):
    first, second = two_curves
    fit = ts.DNS(first, second_curve=second, k_spread=2, noise="scalar").fit(method=method)
    assert_allclose(fit.params[["decay", "spread_decay"]], [0.6, 0.3], atol=0.03)
    assert fit.fit_errors()["rmse"].max() < 4
    ahead = fit.forecast(4, maturities=["4Y", "second.4Y", "spread.4Y"])
    assert_allclose(ahead["4Y"] + ahead["spread.4Y"], ahead["second.4Y"])
    scenario = fit.scenario({"second.20Y": {3: 4.0}, "10Y": {3: 7.0}})
    assert_allclose(scenario.predicted_mean.iloc[-1][["second.20Y", "10Y"]], [4, 7])


def test_a_second_curve_in_other_units_is_refused(two_curves):
    with pytest.raises(ValueError, match="units"):
        ts.DNS(two_curves[0], second_curve=two_curves[1] * 100)


@pytest.fixture
def abroad(yields):
    return 0.6 * yields[["1Y", "5Y", "10Y"]].rolling(6).mean().dropna() + [0.5, 1.0, 1.2]


def test_the_second_curves_names_never_give_the_first_curve(yields, abroad):
    res = ts.AFNS(yields, second_curve=abroad, noise="scalar").fit(method="two-step")
    for method in (
        res.discount_curve,
        res.forward_curve,
        res.par_curve,
        res.term_premium,
        res.volatility_curve,
        lambda name: res.simulate_returns(1, 2, portfolios={"long": {name: 1}}, rng=0),
        lambda name: res.forecast(1, maturities=f"term_premium.{name}"),
    ):
        assert not np.allclose(method("second.10Y"), method("10Y"), equal_nan=True)
    for method in (res.loadings, res.pricer().yield_curve):
        with pytest.raises(ValueError, match=r"Cannot read 'second\.10Y'"):
            method("second.10Y")


@pytest.mark.parametrize("cls", [ts.DNS, ts.SRB, ts.AFNS])
def test_two_steps_with_a_second_curve_can_be_simulated(cls, yields, abroad):
    res = cls(yields, second_curve=abroad).fit(method="two-step")
    spread = res.simulate_curves(1, 20_000, "second.5Y", rng=0).iloc[0].std()
    forecast = res.get_forecast(1, signal_only=True, maturities="second.5Y")
    assert spread == pytest.approx(forecast.se_mean.item(), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["two-step", "mle"])
@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_size_of_a_macro_variable_changes_no_yield(data, method, size):
    def outputs(size):
        res = ts.DNS(data[LABELS], macro=data["cpi"] * size).fit(method=method)
        scenario = res.scenario({"cpi": {3: 4 * size}, "3M": {2: 5}}, maturities=LABELS)
        return [
            res.get_forecast(3, maturities=LABELS).conf_int(),
            res.term_premium(),
            res.get_term_premium("10Y").conf_int(),
            res.simulate_curves(3, 50, LABELS, rng=0),
            res.simulate_curves(3, 50, LABELS, shocks="bootstrap", rng=0),
            res.impulse_responses(3, "cpi", orthogonalized=True)[LABELS],
            scenario.conf_int(),
            scenario.simulate(20, rng=0),
        ]

    for found, expected in zip(outputs(size), outputs(1), strict=True):
        assert_allclose(found, expected, atol=1e-3)


def test_append_fills_a_ragged_end_with_late_releases(res, data):
    early = res.apply(data[LABELS][:400], macro=data["cpi"][:397])
    later = early.append(data[LABELS][400:], macro=data["cpi"])
    assert_allclose(later.model.endog, data)
    assert later.llf == pytest.approx(res.llf)


def test_a_formula_counts_absent_periods_and_takes_a_mask_in_the_users_order(data):
    table = data.rename(columns=lambda c: f"y{c.lower()}" if c in LABELS else c)
    table = table.drop(table.index[100:103])[::-1]
    formula, recent = "y3m + y1y + y10y ~ cpi.diff(12)", table.index.year > 1975
    model = ts.DNS.from_formula(formula, table, subset=recent)
    expected = data["cpi"].mask(~data.index.isin(table.index)).diff(12)["1976":]
    assert_allclose(model.endog[:, -1], expected)
    with pytest.raises(ValueError, match="does not transform new data"):
        model.clone(table)
    with pytest.raises(ValueError, match="cannot pass over gaps"):
        ts.DNS.from_formula("y3m + y1y + y10y ~ center(cpi)", table)
