"""Square-root factors in discrete time, and shared between two countries."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests.cases import every_day
from tests.diagnostics.reading import quietly
from tests.marks import may_extrapolate
from tests.reference_data import path

pytestmark = pytest.mark.xdist_group("cir_countries")

MONTHS, DT = np.array([3, 12, 36, 60, 120]), 1 / 12
# The first country's own factor, the common one, and the second country's own.
MEAN, PHI = np.array([0.02, 0.03, 0.035]), np.array([0.92, 0.975, 0.9])
PHI_Q, SIGMA = np.array([0.93, 0.993, 0.95]), np.array([0.02, 0.012, 0.018])
NOISE = 5e-4


def by_the_kernel(factors, months=MONTHS):
    """Return the rows of yields by Barros Luis's recursion, for factors that are rates a month."""
    mean, phi, variance = MEAN[factors] * DT, PHI[factors], SIGMA[factors] ** 2 * DT
    price = (phi - PHI_Q[factors]) / variance
    constant, loadings, rows = 0.0, np.zeros(len(factors)), [None]
    for n in range(1, max(months) + 1):
        constant += loadings @ ((1 - phi) * mean)
        loadings = (
            1 + variance * price**2 / 2 + loadings * phi - variance * (price + loadings) ** 2 / 2
        )
        rows.append(np.r_[constant / DT, loadings] / n)
    return np.array([rows[n] for n in months])


@pytest.fixture(scope="module")
def countries():
    rng, states = np.random.default_rng(1), [MEAN]
    for _ in range(399):
        shocks = SIGMA * np.sqrt(states[-1]) * rng.standard_normal(3)
        states.append(np.abs(MEAN + PHI * (states[-1] - MEAN) + shocks))
    index, tables = pd.date_range("1990", periods=400, freq="ME"), []
    for own in ([0, 1], [2, 1]):
        rows = by_the_kernel(own)
        values = rows[:, 0] + np.array(states)[:, own] @ rows[:, 1:].T
        values += rng.normal(0, NOISE, values.shape)
        tables.append(pd.DataFrame(values, index, [f"{n}M" for n in MONTHS]))
    tables[1].iloc[:10] = tables[1].iloc[-1, 2] = np.nan
    return tables


def truth(both):
    at = slice(None if both else 2)
    return np.r_[PHI_Q[at], MEAN[at], PHI[at], SIGMA[at], [NOISE] * (1 + both)]


def model_of(countries, both, time="discrete"):
    second = countries[1] if both else None
    return ts.CIR(countries[0], k_factors=2, time=time, noise="scalar", second_curve=second)


@pytest.fixture(scope="module")
def res(countries):
    return model_of(countries, True).smooth(truth(True))


@may_extrapolate
def test_both_curves_follow_the_sources_recursion(res):
    months = np.array([1, 7, 120, 360])
    for curve, own in ((res, [0, 1]), (res.second, [2, 1])):
        rows = curve.loadings(months / 12).to_numpy()
        assert_allclose(rows[:, [0, *np.add(own, 1)]], by_the_kernel(own, months), atol=1e-10)
        assert_allclose(
            curve.pricer().yield_curve(months / 12), curve.yield_curve(months / 12).iloc[-1]
        )
    assert not res.loadings()["second_factor1"].any()
    assert_allclose(res.short_rate, res.yield_curve("1M"))


@pytest.mark.parametrize("both", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_simulated_parameters_are_recovered(countries, both):
    found = model_of(countries, both).fit()
    assert found.llf >= found.model.loglike(truth(both))
    assert np.abs((found.params - truth(both)) / found.bse).max() < 3.5


def test_simulations_of_both_curves_agree_with_forecasts(res):
    names = ["3M", "second.3M", "second.10Y"]
    forecast = res.get_forecast(24, maturities=names)
    paths = res.simulate_curves(24, 20_000, names, signal_only=False, rng=0).iloc[-1].unstack(0)
    assert_allclose(paths.mean()[names], forecast.predicted_mean.iloc[-1], rtol=0.01)
    assert_allclose(paths.std()[names], forecast.se_mean.iloc[-1], rtol=0.03)
    assert_allclose(pickle.loads(pickle.dumps(res)).forecast(3), res.forecast(3))


def test_a_monthly_fit_keeps_its_meaning_on_days(countries):
    monthly = model_of(countries, False).smooth(truth(False))
    daily = quietly(monthly.apply, every_day(countries[0].iloc[-3:]))
    year = round(1 / daily.model.dt)
    own, theirs = daily.get_forecast(year), monthly.get_forecast(12)
    assert_allclose(own.predicted_mean.iloc[-1], theirs.predicted_mean.iloc[-1], rtol=0.02)
    assert_allclose(own.se_mean.iloc[-1], theirs.se_mean.iloc[-1], rtol=0.05)


def test_a_second_country_needs_a_common_factor_and_rates_above_the_floor(countries):
    first, second = countries
    with pytest.raises(ValueError, match="k_factors=2"):
        ts.CIR(first, second_curve=second)
    with pytest.raises(ValueError, match="Pass a shift"):
        ts.CIR(first, k_factors=2, second_curve=second - 0.05)


@pytest.mark.slow
def test_the_united_states_and_canada():
    us, canada = (
        ts.read_yields(path(f"world/wright_{name}.csv")).loc[
            "1990":, ["3M", "1Y", "2Y", "5Y", "10Y"]
        ]
        for name in ("us", "canada")
    )
    fits = [quietly(model_of([us, canada], True, time).fit) for time in ("continuous", "discrete")]
    for one in fits:
        assert one.mle_retvals["converged"]
        assert one.fit_errors()["rmse"].max() < 35
        assert one.second.yield_curve("3M").corr(canada["3M"]) > 0.99
    assert fits[0].llf == pytest.approx(fits[1].llf, abs=3)
    assert_allclose(*(one.second.pricer().yield_curve(10) for one in fits), atol=0.05)


def test_the_default_search_finds_the_higher_peak_of_the_euro_area():
    table = pd.read_csv(path("world/euro_area.csv"), index_col=0, parse_dates=True)
    given = {"time": "discrete", "k_factors": 2, "shift": 2, "noise": "scalar"}
    model = ts.CIR(table[["3M", "1Y", "2Y", "5Y", "10Y"]], **given)
    assert quietly(model.fit).llf == pytest.approx(145.1, abs=0.1)
