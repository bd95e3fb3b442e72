"""Options in Heath, Jarrow and Morton's model, and volatilities that depend on rates."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_termstructure import pricing

CURVE = {0.25: 0.03, 1: 0.033, 3: 0.038, 5: 0.041, 10: 0.044}
QUICK = {"steps_per_year": 12, "paths": 8000}


def fading(tenor):
    return 0.012 * np.exp(-0.3 * tenor)


def lognormal(time, tenor, rate):
    return 0.2 * np.minimum(rate, 0.5)


def contracts(pricer):
    return np.r_[
        pricer.cap(0.5, 2, 0.036, 2),
        pricer.floor(0, 2, 0.036, 2),
        pricer.swaption(1.5, 3, [0.04, 0.047]),
        pricer.swaption(1, 2.5, kind="receiver"),
        pricer.bond_option(1, 4, 0.88, "put"),
    ]


def test_a_fading_volatility_is_hull_and_whites():
    expected = contracts(pricing.HullWhite(CURVE, 0.3, 0.012))
    assert_allclose(contracts(pricing.HJM(CURVE, fading)), expected, rtol=1e-7)
    simulated = pricing.HJM(CURVE, lambda time, tenor, rate: fading(tenor), **QUICK)
    assert_allclose(contracts(simulated), expected, rtol=0.04)


def test_two_shocks_are_g2():
    expected = pricing.HullWhite(CURVE, [0.3, 0], [0.012, 0.005]).swaption([1, 10], 20)
    assert_allclose(pricing.HJM(CURVE, [fading, 0.005]).swaption([1, 10], 20), expected, rtol=1e-6)


def test_the_root_of_the_short_rate_is_cir():
    kappa, sigma = 0.3, 0.08
    cir, gamma = pricing.CIR(0.04, kappa, 0.05, sigma), np.hypot(kappa, np.sqrt(2) * sigma)

    def volatility(time, tenor, rate, short_rate):
        growth = np.exp(gamma * tenor)
        slope = 4 * gamma**2 * growth / ((gamma + kappa) * (growth - 1) + 2 * gamma) ** 2
        return sigma * np.sqrt(np.maximum(short_rate, 0)) * slope

    found, strikes = pricing.HJM(cir, volatility, **QUICK), [0.04, 0.055]
    assert_allclose(found.swaption(2, 3, strikes), cir.swaption(2, 3, strikes), rtol=0.04)


@pytest.mark.slow
def test_discounted_bonds_are_martingales_in_any_order():
    pricer = pricing.HJM(CURVE, [lognormal, 0.004], steps_per_year=4)
    paths = pricer.simulate([1, 2.3, 5], 20_000, rng=0)
    first = paths.bond(7, 2)
    for step, maturity in ((3, 30), (1, 1.1), (2, 7)):
        values = paths.discount[:, step] * paths.bond(maturity, step)
        assert abs(values.mean() - pricer.discount(maturity)) < 3.5 * values.std() / np.sqrt(20_000)
    assert_allclose(paths.bond(7, 2), first)


def test_units_and_pickles():
    percent = {years: 100 * rate for years, rate in CURVE.items()}
    other = pricing.HJM(percent, lambda t, u, rate: 0.2 * rate, units="percent", **QUICK)
    own = pickle.loads(pickle.dumps(pricing.HJM(CURVE, lognormal, **QUICK)))
    assert other.cap_volatility(1, 2, 4) == pytest.approx(100 * own.cap_volatility(1, 2, 0.04))


def test_a_rough_price_warns():
    with pytest.warns(UserWarning, match="more paths"):
        pricing.HJM(CURVE, lognormal, paths=100).swaption(1, 2)


@pytest.mark.parametrize(
    ("wrong", "words", "right"),
    [
        (lambda t, u, r: r, "explode", lambda t, u, r: np.clip(r, 0, 0.05)),
        (lambda t, u, r: 0.3 * r**0.5, "maximum", lambda t, u, r: 0.3 * np.maximum(r, 0) ** 0.5),
    ],
)
def test_volatilities_that_fail(wrong, words, right):
    with pytest.raises(ValueError, match=words):
        pricing.HJM(CURVE, wrong, steps_per_year=4).simulate(10, 200, rng=0)
    paths = pricing.HJM(CURVE, right, steps_per_year=4).simulate(5, 200, rng=0)
    last, price = paths.discount[:, -1], pricing.HoLee(CURVE, 0.01).discount(5)
    assert last.mean() == pytest.approx(price, abs=3 * last.std() / np.sqrt(200))
