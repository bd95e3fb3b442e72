"""A period such as 2Y3Y is the same combination of two spot rates, wherever it is asked for."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from scipy import integrate

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import CASES, LABELS, NONLINEAR

LINEAR = {str(case): case for case in CASES}
SOME = ["DNS", "AFNS", "Vasicek-k_factors", "AFSRB", "ACM-k_factors-two-step", *NONLINEAR]


@cache
def fit(name):
    if name in LINEAR:
        return LINEAR[name].fitted()
    cls, options = NONLINEAR[name]
    sample = ts.datasets.load_mcculloch_kwon().loc["1981":"1990", ["3M", "1Y", "3Y", "5Y", "10Y"]]
    model = cls(sample, noise="scalar", **options)
    return model.smooth(model.start_params, cov_type="none")


def between(spots):
    return (5 * spots["5Y"] - 2 * spots["2Y"]) / 3


@pytest.mark.parametrize("name", SOME)
@pytest.mark.parametrize("member", ["yield_curve", "expectations", "term_premium"])
@pytest.mark.slow
def test_curves_and_premia(name, member):
    table = getattr(fit(name), member)(["2Y", "2Y3Y", "5Y"])
    assert list(table) == ["2Y", "2Y3Y", "5Y"]
    assert_allclose(table["2Y3Y"], between(table), atol=1e-6)
    assert_allclose(getattr(fit(name), member)("24m36m"), table["2Y3Y"], atol=1e-6)


@pytest.mark.parametrize("name", SOME)
def test_forecasts_and_paths(name):
    names = ["2Y", "2Y3Y", "5Y"]
    forecast = fit(name).get_forecast(6, maturities=names, signal_only=True).predicted_mean
    assert_allclose(forecast["2Y3Y"], between(forecast), atol=1e-6)
    paths = fit(name).simulate_curves(3, 5, names, rng=0)
    assert_allclose(paths["2Y3Y"], between(paths), atol=1e-6)


def test_it_is_the_average_instantaneous_forward():
    res = fit("AFNS")
    years = np.linspace(5, 10, 101)
    forwards = res.forward_curve([f"{one:.2f}Y" for one in years])
    average = integrate.simpson(forwards, x=years) / 5
    assert_allclose(res.yield_curve("5Y5Y"), average, atol=1e-7)
    assert_allclose(res.forward_curve(["5Y5Y", "5Y"]), np.c_[average, forwards.iloc[:, 0]], 1e-7)


def test_prices_and_coupons_are_those_of_a_bond_that_starts_later():
    res = fit("AFNS")
    prices = res.discount_curve(["2Y", "3Y", "4Y", "5Y"]).to_numpy()
    later = prices[:, 1:] / prices[:, :1]
    assert_allclose(res.discount_curve("2Y3Y"), later[:, -1])
    assert_allclose(res.par_curve("2Y3Y", frequency=1), 100 * (1 - later[:, -1]) / later.sum(1))


def test_a_forecast_has_the_variance_of_the_combination():
    case = LINEAR["AFNS"]
    res = case.fitted()
    _, design, noise, *_ = case.system(res.params)
    weights = between(pd.DataFrame(np.eye(len(LABELS)), columns=LABELS)).to_numpy()
    signal = weights @ design @ case.next_state(res)[1] @ design.T @ weights
    for only, variance in ((True, signal), (False, signal + weights**2 @ noise)):
        found = res.get_forecast(1, maturities="2Y3Y", signal_only=only).se_mean
        assert_allclose(found, np.sqrt(variance), 1e-6)


def test_a_band_is_that_of_the_delta_method():
    res = fit("AFNS")
    params = res.params.to_numpy()

    def premium(values):
        return between(res.model.smooth(values, cov_type="none").term_premium([2, 5])).iloc[-1]

    slopes = independent.centred_differences(premium, params, 1e-3 * res.bse.to_numpy())
    from_params = np.sqrt(slopes @ res.cov_params().to_numpy() @ slopes)
    assert res.get_term_premium("2Y3Y").se_mean.iloc[-1] == pytest.approx(from_params, rel=0.02)


@pytest.mark.parametrize("prefix", ["", "term_premium.", "expectations."])
def test_a_scenario_holds_it(prefix):
    scenario = fit("AFNS").scenario({f"{prefix}2Y3Y": {6: 3.0}})
    spots = {one: scenario.get(prefix + one).predicted_mean for one in ("2Y", "5Y")}
    assert between(spots).iloc[5] == pytest.approx(3.0)


def test_it_is_observed_only_where_both_ends_are():
    case = LINEAR["AFNS"]
    parts = case.fitted().decompose("2Y3Y")
    assert_allclose(parts["observed"], between(case.sample()))
    assert 0 < parts["observed"].isna().sum() < 20
    assert case.fitted().decompose("4Y1Y")["observed"].isna().all()


def test_plots_and_refits_take_it(yields):
    res = ts.SRB(yields).fit(method="two-step")
    for figure in (res.plot_term_premium("5Y5Y"), res.plot_forecast(6, "5Y5Y")):
        assert any("5Y5Y" in text.get_text() for text in figure.findobj(Text))
    premium = res.term_premium("5Y5Y")
    assert_allclose(res.bootstrap(19, rng=0).term_premium("5Y5Y").estimate, premium)
    assert res.real_time("5Y5Y", -1)["term_premium"].iloc[-1] == pytest.approx(premium.iloc[-1])


def test_it_can_be_a_factor():
    res = fit("AFNS")
    assert_allclose(res.rotate(["1Y", "5Y", "5Y5Y"]).factors["5Y5Y"], res.yield_curve("5Y5Y"))


def test_what_cannot_take_one_says_so():
    res = fit("AFNS")
    with pytest.raises(ValueError, match="has no length"):
        res.yield_curve("5Y0Y")
    with pytest.raises(ValueError, match="is a forward period"):
        res.expected_excess_returns("5Y5Y")
