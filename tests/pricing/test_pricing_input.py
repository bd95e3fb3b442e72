"""What a pricer is given: units, dates, rough volatilities, and being pickled."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure import pricing
from tests.pricing.test_pricing import CURVE, MODELS


@pytest.fixture
def res(yields):
    return ts.AFNS(yields, noise="scalar").fit(method="two-step")


@pytest.mark.parametrize("edge", [2, 2.31])
def test_volatilities_may_jump(edge):
    hjm = pricing.HJM(0.04, lambda tenor: np.where(tenor < edge, 0.012, 0.006))
    spread = hjm.simulate(6, 20_000, rng=0).short_rate[:, -1].std()
    assert spread == pytest.approx(np.sqrt(edge * 0.012**2 + (6 - edge) * 0.006**2), rel=0.02)


@pytest.mark.parametrize(
    "build",
    [
        lambda: pricing.HullWhite({"1Y": -0.7, "10Y": -0.57}, 0.1, 0.005),
        lambda: pricing.HullWhite({"1Y": 0.11, "10Y": 0.55}, 0.1, 0.005),
        lambda: pricing.HoLee(0.5, 0.005),
        lambda: pricing.Vasicek(0.03, 0.3, 0.05, 0.8),
        lambda: pricing.HJM(0.03, 0.8),
        lambda: pricing.TrinomialTree(0.03, 0.1, 0.8),
    ],
)
def test_low_rates_in_percent_warn(build):
    with pytest.warns(UserWarning, match="decimals by default"):
        build()


def test_a_curve_in_decimals_for_a_pricer_in_percent_warns(res, yields):
    with pytest.warns(UserWarning, match="times lower"):
        res.pricer().shifted(yields.iloc[-1] / 100)


def test_months_are_not_taken_for_years():
    model = pricing.HoLee(0.04, 0.001)
    with pytest.raises(ValueError, match="look like months"):
        model.discount([3, 6, 12, 24, 60, 120])
    assert model.discount("120Y") == pytest.approx(np.exp(-4.8))


def test_a_pricer_knows_no_later_curve(res, yields):
    for date, known in [("1987-10-01", "1987-09-30"), ("1987-10", "1987-10-31")]:
        pricer = res.pricer(date, shift=True)
        assert_allclose(pricer.yield_curve(list(yields)), yields.loc[known])
    with pytest.raises(KeyError, match="before the sample"):
        res.pricer("1981-01-05")


def test_extended_cir_warns_if_the_curve_falls_too_fast():
    inverted = {"3M": 0.054, "1Y": 0.048, "2Y": 0.042, "5Y": 0.038, "10Y": 0.039}
    with pytest.warns(UserWarning, match="Raise kappa"):
        pricing.ExtendedCIR(inverted, 0.1, 0.1)
    paths = pricing.ExtendedCIR(inverted, 0.3, 0.1).simulate(5, 2000, steps=20, rng=0)
    assert paths.short_rate.min() > -0.0025


def test_a_bond_without_call_dates_is_a_plain_one():
    tree = pricing.TrinomialTree(CURVE, 0.1, 0.01)
    assert tree.callable_bond(5, 0.06, []) == tree.bond(5, 0.06)


def test_pricers_can_be_pickled(res, yields):
    fitted = pricing.HoLee(ts.fit_curve(yields.iloc[-1]), 0.01)
    others = [res.pricer(), res.pricer(shift=True), fitted, pricing.HJM(0.04, [0.01, 0.005])]
    for pricer in [*MODELS.values(), *others, pricing.TrinomialTree(CURVE, 0.1, 0.01)]:
        assert pickle.loads(pickle.dumps(pricer)).discount(7.3) == pricer.discount(7.3)
