import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from statsmodels_termstructure import pricing
from tests.pricing.test_pricing import CURVE

TREES = {
    "normal": lambda n: pricing.BinomialTree(CURVE, 0.01, steps_per_year=n),
    "lognormal": lambda n: pricing.BinomialTree(CURVE, 0.25, "lognormal", steps_per_year=n),
    "trinomial": lambda n: pricing.TrinomialTree(CURVE, 0.15, 0.01, steps_per_year=n),
}
every_tree = pytest.mark.parametrize("build", TREES.values(), ids=TREES)


@every_tree
def test_a_tree_reprices_its_curve_in_both_directions(build):
    tree, years = build(24), np.array([0.25, 1, 3, 5, 10, 30])
    prices = np.exp(-years * list(CURVE.values()))
    assert_allclose(tree.discount(years), prices, atol=1e-10, rtol=0)
    assert_allclose(tree.bond_option(0.25, years, 0), prices, atol=1e-10, rtol=0)


@pytest.mark.parametrize(("name", "kappa"), [("normal", 0), ("trinomial", 0.15)])
def test_trees_converge_to_the_closed_forms(name, kappa):
    exact, strikes = pricing.HullWhite(CURVE, kappa, 0.01), np.linspace(0.95, 1.05, 11)
    wanted = exact.coupon_bond_option(1.75, 6, 0.045, strikes, "put")
    errors = [
        np.abs(TREES[name](n).bond_option(1.75, 6, strikes, "put", coupon=0.045) - wanted).max()
        for n in (12, 48, 192)
    ]
    assert errors[2] < errors[1] / 2 < errors[0] / 4
    assert errors[2] < 2e-5


def test_a_lognormal_tree_by_hand():
    tree = pricing.BinomialTree(
        {"1Y": 4, "2Y": 5}, 0.1, "lognormal", steps_per_year=1, units="percent"
    )
    low, high = tree.short_rates(1) / 100
    assert high / low == pytest.approx(np.exp(0.2))
    assert (np.exp(-low) + np.exp(-high)) / 2 == pytest.approx(np.exp(-0.06))
    assert tree.bond_option(1, 2, 0.94) == pytest.approx(np.exp(-0.04) * (np.exp(-low) - 0.94) / 2)


@every_tree
def test_more_rights_are_worth_more(build):
    tree = build(24)
    european, bermudan, american = (
        tree.bond_option(4, 8, [0.98, 1.02], "put", exercise=exercise, coupon=0.045)
        for exercise in ("european", [1, 2, 3], "american")
    )
    assert ((european < bermudan) & (bermudan < american)).all()
    prices = [tree.callable_bond(8, 0.045, dates) for dates in (None, [2, 4], 4)]
    assert prices[0] < prices[1] < prices[2] < tree.bond(8, 0.045)
    assert tree.callable_bond(8, 0.2) == pytest.approx(1)


def test_with_positive_rates_a_call_on_a_zero_is_never_exercised_early():
    tree = TREES["lognormal"](24)
    assert tree.bond_option(2, 5, 0.88, exercise="american") == pytest.approx(
        tree.bond_option(2, 5, 0.88)
    )


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (lambda: TREES["normal"](12).bond_option(0.3, 2, 0.9), "between the tree's steps"),
        (lambda: TREES["normal"](12).bond_option(1, 2, 0.9, exercise=[1.5]), "after expiry"),
        (lambda: TREES["normal"](12).callable_bond(2, 0.04, [3]), "maturity"),
        (lambda: pricing.BinomialTree(-0.01, 0.2, "lognormal").discount(1), "not positive"),
    ],
)
def test_the_impossible_raises(price, message):
    with pytest.raises(ValueError, match=message):
        price()


@pytest.mark.parametrize("kappa", [0, 0.3])
@pytest.mark.parametrize("sigma", [{"1Y": 0.02, 2: 0.006, 3: 0.012}, lambda t: 0.005 + 0.004 * t])
def test_a_volatility_that_changes_against_quadrature(kappa, sigma):
    def size(t):
        return sigma(t) if callable(sigma) else [0.02, 0.006, 0.012, 0.012][int(t)]

    variance = quad(lambda t: (size(t) * np.exp(-kappa * (4 - t))) ** 2, 0, 4, points=[1, 2])[0]
    same = np.sqrt(variance / quad(lambda t: np.exp(-2 * kappa * t), 0, 4)[0])
    tree = pricing.TrinomialTree(0.04, kappa, sigma, steps_per_year=60)
    expected = pricing.HullWhite(0.04, kappa, same).bond_option(4, 7, 0.89)
    assert tree.bond_option(4, 7, 0.89) == pytest.approx(expected, rel=0.005)
    assert tree.discount(7) == pytest.approx(np.exp(-0.28))


def test_a_binomial_volatility_that_falls_is_mean_reversion():
    tree = pricing.BinomialTree(0.04, lambda t: 0.01 * np.exp(-0.2 * t))
    # The variance is sigma(t)^2 t, as Hull and White's is at this constant volatility.
    same = 0.01 * np.exp(-0.4) * np.sqrt(2 * 0.4 / -np.expm1(-0.8))
    expected = pricing.HullWhite(0.04, 0.2, same).bond_option(2, 5, 0.885)
    assert tree.bond_option(2, 5, 0.885) == pytest.approx(expected, rel=0.005)
    tree = pricing.BinomialTree(0.04, {1: 0.2, 2: 0.1}, "lognormal", steps_per_year=1)
    for year, size in ((1, 0.2), (2, 0.1), (5, 0.1)):
        assert np.diff(np.log(tree.short_rates(year))) == pytest.approx(2 * size)


@pytest.mark.parametrize(
    ("sigma", "words"),
    [({1: 0.01, 2: 0}, "positive"), ({1: 0.01, 2: 1e-7}, "floor"), ({}, "empty")],
)
def test_volatilities_that_a_tree_cannot_take(sigma, words):
    with pytest.raises(ValueError, match=words):
        pricing.TrinomialTree(0.04, 0.1, sigma).discount(3)
