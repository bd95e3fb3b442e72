"""Par yields in forecasts, scenarios and simulations, against bonds priced on the zero curves."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests.cases import NONLINEAR, may_drift

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_termstructure.EstimateWarning")


@pytest.fixture(scope="module")
def table():
    return ts.datasets.load_mcculloch_kwon().loc["1981":"1990", ["3M", "1Y", "3Y", "5Y", "10Y"]]


@pytest.fixture(scope="module")
def res(table):
    return ts.JSZ(table, noise="scalar", persistent_noise=True).fit()


def prices(draw, name, start, years, coupons):
    """Return the prices, at issue, of bonds that pay the simulated par yields."""
    times = start + np.arange(not start, years * coupons + 1) / coupons
    paths = draw([name, *(f"{12 * t:g}M" for t in times)])
    values = paths.to_numpy().reshape(len(paths), len(times) + 1, -1)
    discounts = np.exp(-values[:, 1:] * times[:, None] / 100)
    discounts = discounts[:, 1:] / discounts[:, :1] if start else discounts
    return values[:, 0] / coupons * discounts.sum(1) + 100 * discounts[:, -1]


@pytest.mark.filterwarnings("ignore:Rates are so near the floor")
@pytest.mark.parametrize("floor", [None, 6])
@pytest.mark.parametrize(("name", "start", "years"), [("par.10Y", 0, 10), ("par.2Y3Y", 2, 3)])
def test_bonds_with_the_simulated_coupons_are_worth_par(res, name, start, years, floor):
    def draw(names):
        return res.simulate_curves(120, 30, names, rng=0, floor=floor)

    assert_allclose(prices(draw, name, start, years, 2), 100)


def test_the_coupons_are_the_datas_and_are_saved(table):
    zeros = ts.to_zero(
        pd.DataFrame(table.to_numpy(), table.index, table.columns), kind="par", frequency=1
    )
    ts.DNS(zeros).fit(method="two-step").to_json(buffer := io.BytesIO())
    saved = ts.read_json(io.BytesIO(buffer.getvalue())).apply(zeros.iloc[-24:])
    assert_allclose(
        prices(lambda names: saved.simulate_curves(3, 5, names, rng=0), "par.5Y", 0, 5, 1), 100
    )
    zeros.attrs["coupons"] = 4
    found = ts.DNS(zeros).fit(method="two-step")
    expected = found.par_curve("5Y", frequency=4)
    assert_allclose(
        found.get_prediction(information_set="smoothed", maturities="par.5Y").predicted_mean,
        expected,
        atol=0.002,
    )


@may_drift
@pytest.mark.parametrize(
    "name", ["linear", "CIR", "krippner", pytest.param("volatility", marks=pytest.mark.slow)]
)
def test_a_forecast_is_the_distribution_of_the_simulated_paths(res, table, name):
    if name != "linear":
        cls, options = NONLINEAR[name]
        res = cls(table, noise="scalar", **options).fit()
    forecast = res.get_forecast(60, maturities=["3M", "par.10Y"], signal_only=True)
    draws = res.simulate_curves(60, 20_000, "par.10Y", rng=0).iloc[-1]
    mean, error = forecast.predicted_mean["par.10Y"].iloc[-1], forecast.se_mean["par.10Y"].iloc[-1]
    assert mean == pytest.approx(draws.mean(), abs=0.04 * error)
    assert error == pytest.approx(draws.std(), rel=0.04)
    bounds = forecast.conf_int().iloc[-1].filter(like="par")
    assert_allclose(bounds, draws.quantile([0.025, 0.975]), atol=0.2 * error)
    plain = res.get_forecast(60, maturities="3M", signal_only=True)
    assert_allclose(forecast.conf_int().filter(like="3M"), plain.conf_int(), atol=1e-6)


def test_a_scenario_holds_a_par_yield_and_shows_one(res):
    scenario = res.scenario({"par.10Y": {6: 10.0}}, 12)
    assert scenario.predicted_mean["par.10Y"].iloc[5] == pytest.approx(10)
    assert scenario.se_mean["par.10Y"].iloc[5] == 0
    assert_allclose(scenario.simulate(20, 0, names="par.10Y").iloc[5], 10)
    assert_allclose(
        prices(lambda names: scenario.simulate(20, 0, names=names), "par.10Y", 0, 10, 2), 100
    )
    assert scenario.plot().axes[0].get_title("left") == "par.10Y"
    flat = res.scenario({name: {6: 9.0} for name in ("3M", "1Y", "3Y", "5Y", "10Y")})
    assert flat.get("par.5Y").predicted_mean.iloc[-1] == pytest.approx(
        200 * np.expm1(0.045), abs=0.01
    )


def test_what_rests_on_loadings_refuses_a_par_yield(res):
    with pytest.raises(ValueError, match="not linear in the factors"):
        res.fevd(3, maturities="par.10Y")
    with pytest.raises(ValueError, match="Use the default method"):
        res.scenario({"par.10Y": {6: 10.0}}, method="fixed-point")
    with pytest.raises(ValueError, match="has no coupon"):
        res.forecast(1, maturities="par.0")
