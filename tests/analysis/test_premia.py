"""Term premia, prices of risk, returns, volatilities and rotations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import statsmodels_termstructure as ts
from statsmodels_termstructure.results import covariance
from tests import independent
from tests.cases import LABELS, Case
from tests.marks import may_extrapolate

VASICEK = Case(ts.Vasicek, {"k_factors": 2, "noise": "scalar"})


def at_truth(case, **changes):
    params = case.truth()
    params[list(changes)] = list(changes.values())
    return case.model().smooth(params)


def test_one_factor_closed_forms():
    case = Case(ts.Vasicek)
    res, years = at_truth(case), 7.3
    kappa, premium, mean, sigma = case.truth().iloc[:4]
    share = (1 - np.exp(-kappa * years)) / (kappa * years)
    rate = res.factors["short_rate"]
    assert_allclose(res.expectations(years), mean + share * (rate - mean))
    assert_allclose(res.term_premium(years, convexity=False), -premium / kappa * (1 - share))
    assert res.risk_prices.constant.item() == pytest.approx(premium / sigma)
    assert res.risk_prices.slope.abs().max(axis=None) < 1e-12
    assert res.risk_prices.risk_neutral.mean.item() == pytest.approx(mean - premium / kappa)
    assert res.volatility_curve(years).item() == pytest.approx(sigma * share)


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_without_prices_of_risk_only_convexity_is_left(time):
    case = Case(ts.Vasicek, {"k_factors": 2, "time": time})
    res = at_truth(case, **{"premium.short_rate": 0, "premium.target": 0})
    years = [0.02, 0.4, 7.3, 30]
    assert_allclose(res.term_premium(years, convexity=False), 0, atol=1e-6)
    assert (res.term_premium(30) < -0.001).all()


@pytest.mark.parametrize(
    ("time", "fixed"), [("discrete", {"phi.level": 1}), ("continuous", {"kappa.level": 0})]
)
@may_extrapolate
def test_a_unit_root(yields, time, fixed):
    res = ts.DNS(yields, time=time, initialization="approximate_diffuse").fit_constrained(fixed)
    ahead = res.forecast(359, maturities=1 / 12 if time == "discrete" else 0)
    assert res.expectations("30Y").iloc[-1] == pytest.approx(ahead.mean(), abs=0.01)
    assert np.isfinite(res.get_term_premium("30Y").conf_int()).all(axis=None)
    assert res.dynamics.mean.isna().all()


def test_a_maturity_between_dates_ends_with_a_shorter_bond(yields):
    res = ts.DNS(yields, dynamics="correlated").fit()
    legs = [
        res.yield_curve("1M"),
        res.forecast(1, maturities="1M"),
        res.forecast(2, maturities=1 / 48),
    ]
    expected = np.average([leg.iloc[-1] for leg in legs], weights=[1, 1, 0.25])
    assert res.expectations(2.25 / 12).iloc[-1] == pytest.approx(expected)


@pytest.mark.parametrize("case", [VASICEK, Case(ts.DNS), Case(ts.AFSRB)], ids=str)
def test_excess_returns_and_volatility_follow_from_forecasts(case):
    res = at_truth(case)
    now, sold = res.yield_curve(["6M", "5Y"]).iloc[-1], res.forecast(6, maturities=4.5).iloc[-1]
    expected = (5 * now["5Y"] - 4.5 * sold) / 0.5 - now["6M"]
    table = res.expected_excess_returns(steps=6)
    assert table["5Y"].iloc[-1] == pytest.approx(expected)
    assert list(table) == LABELS[1:]
    assert_allclose(table["6M"], 0, atol=1e-9)
    _, design, _, _, _, cov = case.system(res.params)
    assert_allclose(
        res.volatility_curve(), np.sqrt(12 * np.diag(design @ cov @ design.T)), rtol=0.07
    )


@pytest.mark.parametrize(
    ("case", "method"),
    [(Case(ts.DNS, {"noise": "scalar"}), None), (Case(ts.SRB, {"noise": "scalar"}), "two-step")],
    ids=str,
)
@pytest.mark.slow
def test_bands_cover_the_true_premium(case, method):
    truth, rng, covered = case.truth(), np.random.default_rng(0), []
    curve = at_truth(case).fitted.law.premium_curve(np.array([10.0]), True)[0]
    intercept, design, noise, *dynamics = case.system(truth)
    for _ in range(40):
        states = independent.simulate(
            1200, np.zeros(3), np.eye(3), np.full(3, 1e-20), *dynamics, rng
        )
        values = intercept + states @ design.T + rng.normal(0, np.sqrt(noise), (1200, 11))
        res = case.model(pd.DataFrame(values, columns=LABELS), dt=1 / 12).fit(truth, method=method)
        lower, upper = res.get_term_premium("10Y").conf_int(alpha=0.1).to_numpy().T
        premium = curve[0] + states @ curve[1:]
        covered.append(np.mean((lower < premium) & (premium < upper)))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.06)


def test_with_known_parameters_bands_come_from_the_factors_alone():
    res = VASICEK.model().fit_constrained(VASICEK.truth().to_dict())
    assert_allclose(res.get_term_premium("10Y").se_mean, 0, atol=1e-12)
    case = Case(ts.DNS)
    res = case.model().fit_constrained(case.truth().to_dict())
    errors = res.get_term_premium("10Y").se_mean
    assert errors.iloc[40] > 5 * errors.iloc[100] > 0


def test_rotations(yields):
    res = ts.AFNS(yields).fit()
    level, slope, curvature = res.factors.T.to_numpy()
    assert_allclose(res.rotate("short_rate").factors.T, [level + slope, -slope, curvature])
    points = res.rotate(["2Y", "5Y", "10Y"])
    assert_frame_equal(points.factors, res.yield_curve(["2Y", "5Y", "10Y"]))
    assert_allclose(points.loadings([2, 5, 10]), np.eye(3, 4, 1), atol=1e-9)
    assert_allclose(points.impulse_responses(0, "5Y")[["5Y", "10Y"]], [[1, 0]], atol=1e-9)
    assert_frame_equal(pickle.loads(pickle.dumps(points)).factors, points.factors)
    components = res.rotate("pca")
    assert_allclose(components.factors.corr(), np.eye(3), atol=1e-9)
    assert components.factors.var().is_monotonic_decreasing
    table = pd.DataFrame(np.diag([1, 2, 3]), ["a", "b", "c"], ["curvature", "slope", "level"])
    assert_allclose(res.rotate(table).factors["c"], 3 * level)
    assert [ax.get_title("left") for ax in points.plot_factors().axes] == ["2Y", "5Y", "10Y"]
    assert len(points.plot_loadings().axes[0].lines) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.risk_prices, "DNS admits arbitrage.*Fit AFNS"),
        (lambda r: r.rotate("varimax"), "Cannot rotate"),
        (lambda r: r.rotate(["2Y", "5Y"]), "give 3 new ones"),
        (lambda r: r.rotate(["2Y", "24M", "5Y"]), "combination"),
        (lambda r: r.rotate(np.ones((3, 3))), "combination"),
        (lambda r: r.rotate(np.eye(4)), "one column for each"),
        (lambda r: r.expected_excess_returns("3M", steps=12), "matures within"),
        (lambda r: r.model.fit(cov_type="none").get_term_premium(), "need standard errors"),
        (lambda r: ts.DNS(r.model.endog, r.model.maturities).fit().term_premium(), "Pass dt="),
    ],
)
def test_bad_requests_are_named(yields, call, message):
    with pytest.raises(ValueError, match=message):
        call(ts.DNS(yields).fit())


@pytest.mark.parametrize(
    ("name", "message"), [("kappa.level", "has no band"), ("decay", "may be too narrow")]
)
def test_a_band_does_not_shrink_silently_for_want_of_a_standard_error(yields, name, message):
    res = ts.AFNS(yields).fit()
    cov = res.cov_params()
    cov.loc[name] = cov[name] = np.nan
    given = {"custom_cov_type": "approx", "custom_cov_params": cov, "custom_description": ""}
    lacking = res.model.smooth(res.params, cov_type="custom", cov_kwds=given)
    with pytest.warns(UserWarning, match=f"no standard error for {name}.*{message}"):
        errors = lacking.get_term_premium("10Y").se_mean
    assert errors.isna().all() == (name == "kappa.level")
    held = res.model.fit_constrained({name: res.params[name]})
    assert (held.get_term_premium("10Y").se_mean > 0.1).all()


def test_a_band_that_cannot_be_evaluated_warns_and_keeps_the_premium(monkeypatch):
    res = at_truth(Case(ts.AFNS))
    own = covariance.states_at

    def smoothed(problem, params, *args, **kwargs):
        if (params != res.fitted.law.params).any():
            raise np.linalg.LinAlgError("Singular matrix")
        return own(problem, params, *args, **kwargs)

    monkeypatch.setattr(covariance, "states_at", smoothed)
    with pytest.warns(ts.EstimateWarning, match="there is no band"):
        found = res.get_term_premium("10Y")
    assert_allclose(found.predicted_mean, res.term_premium("10Y"))
    assert found.conf_int().isna().all(axis=None)
