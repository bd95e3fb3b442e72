"""Simulated curves with a floor, against Krippner's formula by quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import every_case
from tests.marks import may_extrapolate

FACTORS = ["level", "slope", "curvature"]
pytestmark = pytest.mark.filterwarnings("ignore:Rates are so near the floor")

GRID = list(np.arange(1, 41) / 4)


@pytest.fixture(scope="module")
def low():
    table = ts.datasets.load_mcculloch_kwon().loc["1975":, ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]]
    return ts.JSZ(table - 5, noise="scalar", persistent_noise=True, long_run=2.5).fit()


def test_each_curve_is_krippners_given_the_paths_factors(yields):
    res = ts.AFNS(yields, noise="scalar").fit()
    decay, sigma = res.params["decay"], independent.read_matrix(res.params, "sigma", FACTORS)
    paths = (
        res.simulate_curves(240, 400, [*FACTORS, 1, 4.5, 10], floor=6.5, rng=0).iloc[-1].unstack(0)
    )

    def loadings(u):
        return np.array([1, np.exp(-decay * u), decay * u * np.exp(-decay * u)])

    def bounded(u, state):
        total = u * independent.nelson_siegel_loadings(FACTORS, [decay], u)
        room = loadings(u) @ state - np.sum((total @ sigma) ** 2) / 200 - 6.5
        spread = np.sqrt(integrate.quad(lambda v: np.sum((loadings(v) @ sigma) ** 2), 0, u)[0])
        return 6.5 + room * stats.norm.cdf(room / spread) + spread * stats.norm.pdf(room / spread)

    for _, path in paths.sort_values("level").iloc[[0, 20, 200]].iterrows():
        for label, years in (("1Y", 1), ("54M", 4.5), ("10Y", 10)):
            area = integrate.fixed_quad(
                np.vectorize(lambda u, x=path: bounded(u, x[FACTORS])), 0, years, n=20
            )
            assert path[label] == pytest.approx(area[0] / years, abs=0.015)


def test_the_short_rate_is_bounded_and_longer_yields_stay_above_it(low):
    free, paths = (
        low.simulate_curves(120, 500, ["short_rate", *GRID], rng=0, floor=f) for f in (None, 0)
    )
    assert (free["3M"].min() < -1).mean() > 0.3
    assert paths.min(axis=None) >= 0
    near = paths["3M"].iloc[-1] < 0.01
    assert near.mean() > 0.05
    assert paths["10Y"].iloc[-1][near].median() > 0.3
    bends = [
        np.diff(one.iloc[-1].to_numpy().reshape(-1, 500)[4:], 2, axis=0) for one in (free, paths)
    ]
    assert np.abs(bends[1]).max() <= np.abs(bends[0]).max() + 0.01
    high = free["3M"].iloc[-1] > 4
    assert_allclose(paths["3M"].iloc[-1][high], free["3M"].iloc[-1][high], atol=0.005)
    assert paths["3M"].iloc[-1].mean() > free["3M"].iloc[-1].mean()


def test_paths_start_from_todays_curve_though_it_is_near_the_floor(low):
    today = low.model.data.orig_endog.iloc[-1]
    days = low.apply(
        low.model.data.orig_endog.iloc[-24:].resample("D").ffill().asfreq("B"), outliers="keep"
    )
    with pytest.warns(ts.TermStructureWarning, match="damps the first moves.*Fit ShadowRate"):
        first = days.simulate_curves(1, 4000, floor=today.min() - 0.15, rng=0).iloc[0]
    assert_allclose(first.groupby(level=0).mean()[today.index], today, atol=0.03)


def test_a_rate_does_not_depend_on_what_else_is_asked_for(low):
    alone = low.simulate_curves(24, 3000, "7Y", floor=0, rng=1)["7Y"]
    among = low.simulate_curves(
        24, 3000, ["3M", "7Y", "5Y5Y", "5Y", "par.10Y", "10Y"], floor=0, rng=1
    )
    assert_allclose(among["7Y"], alone, atol=1e-10)
    assert_allclose(among["5Y5Y"], np.maximum(2 * among["10Y"] - among["5Y"], 0), atol=0.02)


@every_case
@may_extrapolate
def test_every_linear_model_takes_a_floor_and_a_distant_one_changes_nothing(case):
    res = case.fitted()
    free, far = (res.simulate_curves(12, 50, rng=0, floor=floor) for floor in (None, -100))
    assert_allclose(far, free, atol=1e-8)
    floor = (
        min(case.sample().iloc[-1].min(), res.forward_curve(list(range(31))).iloc[-1].min()) - 0.3
    )
    paths = res.simulate_curves(60, 200, rng=0, floor=floor, signal_only=False, shocks="bootstrap")
    assert floor <= paths.min(axis=None) < np.inf


def test_units(low):
    decimal = ts.AFNS(low.model.data.orig_endog / 100, noise="scalar", long_run=0.025).fit()
    percent = ts.AFNS(low.model.data.orig_endog, noise="scalar", long_run=2.5).fit()
    one = decimal.simulate_curves(60, 50, ["3M", "par.10Y"], floor=0.005, rng=0)
    assert_allclose(
        100 * one, percent.simulate_curves(60, 50, ["3M", "par.10Y"], floor=0.5, rng=0), atol=0.002
    )


def test_what_a_floor_cannot_do_is_said(low):
    with pytest.raises(ValueError, match=r"lies above the last 3M yield.*Lower floor="):
        low.simulate_curves(1, 1, floor=2)
    with pytest.raises(ValueError, match="must be a rate in percent"):
        low.simulate_curves(1, 1, floor="0")
    with pytest.warns(ts.TermStructureWarning, match=r"term_premium\.10Y are as without it"):
        low.simulate_curves(1, 1, ["3M", "pc1", "term_premium.10Y"], floor=0)
    model = ts.ShadowRate(low.model.data.orig_endog.loc["1988":], lower_bound=0)
    shadow = model.smooth(model.start_params)
    with pytest.raises(ValueError, match="Leave floor= out"):
        shadow.simulate_curves(1, 1, floor=0.5)
    assert shadow.simulate_curves(24, 50, lower_bound=0.5).min(axis=None) >= 0.5


def test_a_floor_above_todays_forward_rates_warns_and_a_lower_one_does_not():
    inverted = ts.datasets.load_mcculloch_kwon().loc["1970":"1981-02", ["3M", "1Y", "5Y", "10Y"]]
    res, lowest = ts.AFNS(inverted, noise="scalar").fit(), inverted.iloc[-1].min()
    with pytest.warns(ts.TermStructureWarning) as caught:
        res.simulate_curves(2, 10, floor=lowest - 0.01)
    assert any("above the fitted 10Y yield. Lower floor=" in str(one.message) for one in caught)
    assert res.simulate_curves(2, 10, floor=lowest - 3).min(axis=None) > lowest - 3
