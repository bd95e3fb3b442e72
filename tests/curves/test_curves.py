"""Conversions, static curves and descriptions."""

import io

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.optimize import minimize
from statsmodels.multivariate.pca import PCA

import statsmodels_termstructure as ts
from tests import independent
from tests.quantlib_bonds import Market
from tests.reference_data import german, gsw_yields, panel, path

PAR = pd.Series(
    [5.43, 5.49, 5.37, 5.2, 5.10, 4.65, 4.45, 4.25, 4.23, 4.23, 4.46, 4.36],
    ["1M", "3M", "6M", "9M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"],
)
MONTHS = np.array([3, 6, 12, 24, 36, 48, 60, 84, 108, 120, 180, 240, 360])
STEEP = pd.Series(
    [3.36, 4.35, 4.83, 4.75, 4.79, 4.81, 4.85, 4.99, 5.19, 5.29, 5.67, 5.84, 5.85], MONTHS / 12
)
SVENSSON = ["level", "slope", "curvature", "curvature2"]


def quantlib_zeros(par, frequency):
    today, days = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    ends, helpers = [today + ql.Period(label) for label in par.index], []
    for end, rate in zip(ends, par, strict=True):
        rule = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
        schedule = ql.Schedule(today, end, ql.Period(12 // frequency, ql.Months), *rule)
        price = ql.QuoteHandle(ql.SimpleQuote(100))
        helpers.append(ql.FixedRateBondHelper(price, 0, 100, schedule, [rate / 100], days))
    curve = ql.PiecewiseLinearZero(today, helpers, days)
    return [100 * curve.zeroRate(end, days, ql.Continuous).rate() for end in ends]


@pytest.mark.parametrize("frequency", [1, 2])
def test_bootstrap_equals_quantlib_with_gaps_and_negative_rates(frequency):
    par = pd.DataFrame([PAR, PAR - 4.6, PAR, PAR * np.nan]).reset_index(drop=True)
    par.iloc[2, [0, 1, 2, 3, 7, 10]] = np.nan
    zero = ts.par_to_zero(par.iloc[:, ::-1], frequency=frequency, units="percent")[PAR.index]
    assert_frame_equal(zero.isna(), par.isna())
    for row in range(3):
        assert_allclose(
            zero.iloc[row].dropna(), quantlib_zeros(par.iloc[row].dropna(), frequency), atol=1e-8
        )


@pytest.mark.parametrize("kind", ["par", "forward", "discount"])
@pytest.mark.parametrize("scale", [0.01, 100])
def test_conversions_go_there_and_back(yields, kind, scale):
    zero = scale * yields.mask(np.random.default_rng(0).random(yields.shape) < 0.1)
    there = ts.convert_curve(zero, "zero", kind)
    assert_frame_equal(ts.convert_curve(there, kind, "zero"), zero, rtol=1e-11)


def test_conversions_by_hand():
    zero = pd.Series([4.0, 5.0], ["1Y", "3Y"])
    assert_allclose(ts.convert_curve(zero, "zero", "forward"), [4, 5.5])
    assert_allclose(ts.convert_curve(zero, "zero", "discount"), np.exp([-0.04, -0.15]))
    annual = ts.convert_compounding(zero, "continuous", "annual")
    assert_allclose(annual, 100 * np.expm1([0.04, 0.05]))
    assert_allclose(
        ts.convert_compounding(annual, 1, "simple"), 100 * np.expm1([0.04, 0.15]) / [1, 3]
    )
    assert_allclose(ts.convert_compounding(zero, "semiannual"), 200 * np.log([1.02, 1.025]))
    assert_allclose(ts.par_to_zero([5.0, 5.0, 5.0], [0.5, 2, 30]), 200 * np.log(1.025))


def test_a_models_par_bonds_cost_one(yields):
    res = ts.DNS(yields).fit(method="two-step")
    prices = res.discount_curve([0.5, 1, 1.5, 2])
    assert_allclose(res.par_curve("2Y") / 200 * prices.sum(axis=1) + prices["2Y"], 1)


def squares(decays, years, curve):
    design = independent.nelson_siegel_loadings(SVENSSON[: 2 + len(decays)], decays, years)
    return np.sum((curve - design @ np.linalg.lstsq(design, curve, rcond=None)[0]) ** 2)


@pytest.mark.parametrize(("kind", "count"), [("nelson-siegel", 1), ("svensson", 2)])
def test_no_random_start_finds_a_better_curve(kind, count):
    rng = np.random.default_rng(0)
    yields = ts.datasets.load_mcculloch_kwon().iloc[::45]
    yields = yields.mask(rng.random(yields.shape) < 0.1)
    fit = ts.fit_curve(yields, kind, decay_range=(0.05, 10), method="least-squares")
    years = np.array([1, 2, 3, 5, 6, 11, 12, 36, 60, 120]) / 12
    for curve, (_, params), found in zip(
        yields.to_numpy(), fit.params.iterrows(), (fit.resid**2).sum(axis=1), strict=True
    ):
        seen, decays = ~np.isnan(curve), params.filter(like="decay").to_numpy()
        assert found == pytest.approx(squares(decays, years[seen], curve[seen]), rel=1e-3)
        assert count == 1 or decays.max() / decays.min() >= 1.05
        for start in np.exp(rng.uniform(-3, 2.3, (6, count))):
            other = minimize(
                squares, start, (years[seen], curve[seen]), bounds=[(0.05, 10)] * count
            )
            assert found < 1.0001 * other.fun or other.x.max() / other.x.min() < 1.05 * (count - 1)


def test_exact_curves_are_recovered_in_either_order():
    published = pd.DataFrame(
        [[5, -2, 3, -4, 1.2, 9], [4, 1, -3, 2, 8, 0.7]],
        columns=["BETA0", "BETA1", "BETA2", "BETA3", "TAU1", "TAU2"],
    )
    fit = ts.fit_curve(ts.svensson_yields(published, MONTHS / 12), "svensson")
    assert_allclose(
        fit.params, np.column_stack([published.iloc[:, :4], 1 / published.iloc[:, 4:]]), rtol=1e-5
    )
    assert_frame_equal(ts.svensson_yields(fit.params, [1, 7]), fit.yield_curve([1, 7]))


def test_edge_cases_that_broke_other_libraries():
    fit = ts.fit_curve(STEEP, "svensson")
    assert fit.rmse < 3.7
    for maturity in (0, 1e-12):
        assert fit.yield_curve(maturity) == pytest.approx(fit.params["level"] + fit.params["slope"])
    for method, most in (("least-squares", 1e-4), ("restrained", 1.5)):
        five = ts.fit_curve(STEEP.iloc[[0, 2, 5, 9, 12]], "svensson", method=method)
        assert five.rmse < most
        assert five.params.abs().max() < 20
    equal = {"BETA0": 5, "BETA1": -2, "BETA2": 3, "BETA3": -1, "TAU1": 2, "TAU2": 2}
    for curve in (ts.svensson_yields(equal, MONTHS / 12), 0 * STEEP + 3):
        fit = ts.fit_curve(curve, "svensson")
        assert fit.rmse < 1e-3
        assert fit.params.abs().max() < 50


def test_the_four_curves_agree():
    fit = ts.fit_curve(STEEP, "svensson")
    logs = np.log(fit.discount_curve([4 - 1e-4, 4 + 1e-4]).to_numpy())
    assert fit.forward_curve("4Y") == pytest.approx(-100 * np.diff(logs)[0] / 2e-4)
    prices = fit.discount_curve([1, 2, 3])
    assert fit.par_curve(3, frequency=1) / 100 * prices.sum() + prices.iloc[-1] == pytest.approx(1)
    assert_allclose(fit.fit_errors()["mean"], 100 * (STEEP.to_numpy() - fit.yield_curve()))
    assert len(fit.plot_curve().axes[0].lines) == 2


def test_a_date_with_too_few_yields_gets_no_curve(yields):
    yields.iloc[3, 2:] = np.nan
    with pytest.warns(UserWarning, match="1 dates have fewer than 3"):
        assert ts.fit_curve(yields).params.isna().any(axis=1).to_numpy().nonzero()[0] == [3]


def test_svensson_yields_from_files():
    name = path("downloads/feds200628_head.csv")
    published = ts.read_yields(name, columns="SVENY")
    assert_allclose(ts.svensson_yields(name, published.columns), published, atol=6e-5)
    assert_allclose(
        ts.svensson_yields(panel("gsw_parameters_1961_2018"), [1, 10]),
        gsw_yields([1, 10]),
        atol=1e-9,
    )


def test_svensson_yields_from_the_ecbs_long_table():
    values = {"BETA0": 3, "BETA1": -1, "BETA2": 2, "BETA3": 1, "TAU1": 2, "TAU2": 9}
    rows = [f"YC.B.U2.{name},{name},2024-01-02,{value}" for name, value in values.items()]
    file = io.StringIO("\n".join(["KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE", *rows]))
    expected = independent.nelson_siegel_loadings(SVENSSON, [1 / 2, 1 / 9], 5) @ [3, -1, 2, 1]
    assert ts.svensson_yields(file, "5Y").item() == pytest.approx(expected)


def bonds():
    """Annual bonds priced off a known curve."""
    times = np.arange(1, 21) - 0.4
    amounts = np.tri(20) * np.linspace(2, 6, 20)[:, None] + 100 * np.eye(20)
    zeros = independent.nelson_siegel_loadings(SVENSSON, [0.9, 0.15], times) @ [5, -2, 3, -2]
    return amounts @ np.exp(-zeros * times / 100), amounts, times


def test_a_bond_curve_is_recovered():
    prices, amounts, times = bonds()
    fit = ts.fit_bond_curve(prices, amounts, "svensson", times=times)
    assert_allclose(fit.params, [5, -2, 3, -2, 0.9, 0.15], rtol=1e-4)
    assert_allclose(fit.fitted_prices, prices, atol=1e-6)
    assert fit.rmse < 1e-3
    assert len(fit.plot_curve().axes[0].lines) == 3


@pytest.mark.parametrize(
    ("kind", "method"),
    [("nelson-siegel", ql.NelsonSiegelFitting), ("svensson", ql.SvenssonFitting)],
)
def test_german_bonds_fit_at_least_as_well_as_in_quantlib(kind, method):
    quotes, flows = german(2008)
    market = Market(quotes, flows)
    theirs, durations = market.fitted_prices(method()) - market.prices, market.durations()
    ours = ts.fit_bond_curve(quotes, flows, kind, method="least-squares").price_errors.to_numpy()
    assert np.sum((ours / durations) ** 2) <= np.sum((theirs / durations) ** 2) * (1 + 1e-9)


def test_bond_curves_on_several_dates():
    quotes, flows = (
        pd.read_csv(path(f"bonds/germany_2009_{name}.csv")) for name in ("quotes", "cashflows")
    )
    few = quotes[quotes["date"].isin(["2009-07-31", "2009-11-02"])].iloc[1:]
    fit = ts.fit_bond_curve(few, flows, settlement_days=2)
    alone = ts.fit_bond_curve(quotes, flows, date="2009-11-02", settlement_days=2)
    assert_allclose(fit.yield_curve().iloc[-1], alone.yield_curve(), atol=1e-5)
    assert fit.rmse.max() < 8


def test_describe(yields):
    yields.iloc[5, 2] = np.nan
    about = ts.describe(yields)
    assert about.statistics.loc["1Y", "count"] == 119
    assert_allclose(about.volatility, yields.diff().std() * np.sqrt(12))
    assert_allclose(about.correlations, yields.diff().corr())
    expected = PCA(yields.dropna(), standardize=False)
    assert_allclose(about.explained, 100 * expected.eigenvals[:3] / expected.eigenvals.sum())
    assert_allclose(about.loadings.abs(), expected.eigenvecs.abs().iloc[:, :3], atol=1e-9)
    assert about.components["slope"].corr(yields["10Y"] - yields["3M"]) > 0.8
    assert about.loadings.loc["1Y", "curvature"] > 0 < about.loadings["level"].min()
    assert "Variance explained on 119 dates" in str(about)
    assert len(about.plot().axes) == 7
    assert about.plot_surface().axes[0].name == "3d"


def test_components_of_daily_yields():
    about = ts.describe(gsw_yields(range(1, 21)).loc["1985-11-25":])
    assert_allclose(about.explained, [97.15, 2.70, 0.114], rtol=5e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.par_to_zero(ts.par_to_zero(PAR)), "already converted"),
        (
            lambda: ts.par_to_zero([1.0, 1.0, 40.0], [1, 10, 30], units="percent"),
            "No positive bond price.*30Y",
        ),
        (lambda: ts.convert_curve([0.9, 0.8], "discount", "zero", [1, 2]), "units"),
        (lambda: ts.convert_compounding(PAR, "daily"), "compounding must be"),
        (lambda: ts.fit_curve(STEEP.iloc[::5], "svensson"), "Too few maturities"),
        (lambda: ts.fit_curve(STEEP.set_axis(MONTHS)), "look like months"),
        (lambda: ts.fit_curve(STEEP, "cubic"), "kind must be"),
        (lambda: ts.fit_curve(STEEP, decay_range=(0, 1)), "decay_range"),
        (lambda: ts.svensson_yields({"BETA0": 1}, 5), "lack BETA1"),
        (lambda: ts.fit_bond_curve(*bonds()[:2]), "need times"),
        (lambda: ts.fit_bond_curve(bonds()[0] / 100, bonds()[1], times=bonds()[2]), "face value"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_wild_extrapolation_warns(yields):
    with pytest.warns(UserWarning, match="extrapolate badly"):
        ts.fit_curve(yields, "svensson").yield_curve(0)
