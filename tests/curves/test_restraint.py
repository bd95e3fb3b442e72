"""Static curves are sane between their quotes, and warn far outside them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests.reference_data import panel, path

KINKED = pd.Series([1.52, 1.51, 1.44, 1.61, 1.60, 2.09], [2, 3, 5, 7, 10, 30])


def test_a_kink_does_not_throw_the_curve_across_a_gap():
    plain = ts.fit_curve(KINKED, "svensson", method="least-squares")
    fit = ts.fit_curve(KINKED, "svensson")
    assert plain.yield_curve(20) < 1
    assert fit.yield_curve(20) == pytest.approx(ts.fit_curve(KINKED).yield_curve(20), abs=0.1)
    assert plain.rmse < fit.rmse < ts.fit_curve(KINKED).rmse


def bonds_on(zeros):
    times = np.arange(1.0, 31)
    flows = (2 * np.tri(30) + 100 * np.eye(30))[zeros.index - 1]
    return flows @ np.exp(-np.interp(times, zeros.index, zeros) / 100 * times), flows, times


@pytest.mark.slow
def test_nor_on_bonds():
    prices, flows, times = bonds_on(KINKED)
    fit, plain = (
        ts.fit_bond_curve(prices, flows, "svensson", times=times, method=method)
        for method in ("restrained", "least-squares")
    )
    assert not 1.6 < plain.yield_curve(20) < 2.1
    assert fit.yield_curve(20) == pytest.approx(1.9, abs=0.1)
    assert fit.rmse < 5


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_as_few_bonds_as_parameters_do_not_overflow(seed):
    prices, flows, times = bonds_on(KINKED + np.random.default_rng(seed).normal(0, 0.05, 6))
    simpler = ts.fit_bond_curve(prices, flows, times=times)
    fit = ts.fit_bond_curve(prices, flows, "svensson", times=times, method="least-squares")
    assert fit.rmse < simpler.rmse


def test_a_sane_curve_is_left_at_least_squares():
    curves = ts.svensson_yields(panel("gsw_parameters_1961_2018").iloc[-2000::100], range(1, 21))
    curves = curves.round(2)
    fits = [ts.fit_curve(curves, "svensson", method=m) for m in ("restrained", "least-squares")]
    assert_allclose(fits[0].params, fits[1].params)


PANELS = {
    "Treasury": lambda: ts.par_to_zero(
        ts.read_yields(path("downloads/FRB_H15.csv")).loc["1990":, "2Y":].dropna().iloc[::60]
    ),
    "Fama-Bliss": lambda: panel("fama_bliss_1987_2002").iloc[::2, ::2],
    "UK": lambda: (
        panel("uk_boe_nominal_month_end")[["1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y"]]
        .dropna()
        .iloc[::4]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PANELS)
def test_a_hidden_maturity_is_missed_by_no_more_than_nelson_siegel_misses_it(name):
    yields = PANELS[name]()
    for label in yields.columns[1:-1]:
        errors = [
            100
            * (ts.fit_curve(yields.drop(columns=label), kind).yield_curve(label) - yields[label])
            for kind in ("svensson", "nelson-siegel")
        ]
        svensson, simple = (np.sqrt((one**2).mean()) for one in errors)
        assert svensson < simple + 3, label


def test_each_dates_own_quotes_say_what_is_extrapolation(yields):
    yields.iloc[-1, 3:] = np.nan
    fit = ts.fit_curve(yields)
    assert_allclose(fit.yield_curve(["6M", "3Y"]).iloc[:-1], yields[["6M", "3Y"]][:-1], atol=0.25)
    assert fit.yield_curve("6M").iloc[-1] == pytest.approx(yields["6M"].iloc[-1], abs=0.01)
    with pytest.warns(UserWarning, match="On 1 dates 5Y lies far outside"):
        fit.yield_curve()


def test_bond_curves_warn_far_outside_their_bonds():
    times = np.arange(1.0, 6)
    fit = ts.fit_bond_curve(100 * np.exp(-0.03 * times), 100 * np.eye(5), times=times)
    with pytest.warns(UserWarning, match="30Y lies far outside"):
        fit.yield_curve("30Y")
