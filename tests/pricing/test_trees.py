import numpy as np
import pytest
from numpy.testing import assert_allclose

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
