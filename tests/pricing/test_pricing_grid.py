"""Every option of every model against simulation, far out and away from the money."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import statsmodels_termstructure as ts
from statsmodels_termstructure import pricing
from tests.pricing.test_pricing import CURVE, MODELS

EXPIRIES, TENORS, OFFSETS = (1, 5, 10, 20), (1, 10, 30), np.array([-0.03, -0.01, 0, 0.01, 0.03])
CORNERS = [*product((1, 20), (1, 30)), (5, 10)]
HALVES = pricing.CIR([0.015, 0.015], 0.1, 0.02, 0.08)


def fitted(cls, **options):
    yields = ts.datasets.load_mcculloch_kwon().loc["1965":, ["3M", "1Y", "3Y", "5Y", "10Y"]]
    return cls(yields, noise="scalar", **options).fit().pricer()


BUILDERS = {
    **{name: lambda model=model: model for name, model in MODELS.items()},
    "CIR halves": lambda: HALVES,
    "CIR volatile": lambda: pricing.CIR([0.02, 0.03], [0.6, 0.02], [0.02, 0.06], [0.15, 0.07]),
    "FongVasicek slow": lambda: pricing.FongVasicek(
        0.03, 0.08, 0.05, 1.5e-4, 0.5, 1.5e-4, 0.012, -0.4
    ),
    "fitted CIR": lambda: fitted(ts.CIR, k_factors=2),
    "fitted AFNS": lambda: fitted(ts.AFNS),
    "fitted JSZ": lambda: fitted(ts.JSZ),
}


def contracts(model, paths):
    """Yield each contract's name, prices and discounted payoffs: paths by strikes."""
    scale = {"decimal": 1, "percent": 100}[model.units]
    # With stochastic volatility each price solves differential equations: the corners must do.
    costly = isinstance(model, pricing.FongVasicek | pricing.BalduzziDasForesiSundaram)
    for expiry, tenor in CORNERS if costly else product(EXPIRIES, TENORS):
        end, discount = expiry + tenor, paths.discount[:, [expiry]]
        bonds = paths.bond(np.arange(expiry + 1.0, end + 1), expiry)
        last, annuity = bonds[:, -1:], bonds.sum(1, keepdims=True)
        rates = model.swap_rate(expiry, tenor) / scale + OFFSETS
        forward = model.discount(end) / model.discount(expiry)
        strikes = np.minimum(forward * np.exp(-OFFSETS * tenor), 20)
        coupon = abs(rates[2])
        dirty = last + coupon * annuity
        clean = np.minimum(
            np.average(dirty, 0, discount[:, 0]) * np.exp(-OFFSETS * min(tenor, 15)), 20
        )
        for sign, side, right in ((1, "call", "receiver"), (-1, "put", "payer")):
            options = {
                "zero": (model.bond_option(expiry, end, strikes, side), last - strikes),
                "coupon": (
                    model.coupon_bond_option(expiry, end, coupon * scale, clean, side, 1),
                    dirty - clean,
                ),
                "swaption": (
                    model.swaption(expiry, tenor, rates * scale, right),
                    last + rates * annuity - 1,
                ),
            }
            for name, (prices, gain) in options.items():
                yield (name, expiry, tenor, side), prices, discount * np.maximum(sign * gain, 0)
    for start, end in ((1, 21), (10, 15)):
        rates = model.swap_rate(start, end - start) / scale + OFFSETS
        gains = [
            paths.discount[:, [year]] * (1 - (1 + rates) * paths.bond([year + 1], year))
            for year in range(start, end)
        ]
        for sign, price in ((1, model.cap), (-1, model.floor)):
            paid = np.maximum(sign * np.array(gains), 0).sum(0)
            yield (price.__name__, start, end), price(start, end, rates * scale, 1), paid


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILDERS)
def test_options_agree_with_simulation(name):
    model, size = BUILDERS[name](), 10_000
    misses = []
    for contract, prices, paid in contracts(model, model.simulate(20, size, steps=20, rng=0)):
        # An option that few paths exercise has no reliable standard error.
        rare = 10 * max(paid.max(), prices.max()) / size
        allowed = 4 * paid.std(0) / np.sqrt(size) + rare * ((paid > 0).sum(0) < 50) + 1e-9
        if (np.abs(prices - paid.mean(0)) > allowed).any():
            misses.append((contract, prices, paid.mean(0)))
    assert not misses


def test_two_equal_halves_of_a_factor_price_as_the_whole():
    whole = pricing.CIR(0.03, 0.1, 0.04, 0.08)
    assert HALVES.swaption(10, 10) == pytest.approx(0.03844, abs=1e-5)
    for expiry, tenor in product(EXPIRIES, TENORS):
        rates = whole.swap_rate(expiry, tenor) + OFFSETS
        assert_allclose(
            HALVES.swaption(expiry, tenor, rates), whole.swaption(expiry, tenor, rates), atol=1e-8
        )


def square_root_factor(state, kappa, mean, sigma, expiry, tenors):
    """Return nodes' weights under the forward measure, and the factor's part of each bond there."""
    speed = np.sqrt(kappa**2 + 2 * sigma**2)
    rho, psi = 2 * speed / (sigma**2 * np.expm1(speed * expiry)), (kappa + speed) / sigma**2
    centre = 2 * rho**2 * state * np.exp(speed * expiry) / (rho + psi)
    law = stats.ncx2(4 * kappa * mean / sigma**2, centre, scale=1 / (2 * (rho + psi)))
    edges = np.linspace(0, 1, 1201) ** 2 * law.isf(1e-10)
    growth = np.expm1(speed * tenors)
    below = 2 * speed + (kappa + speed) * growth
    level = (2 * speed * np.exp((kappa + speed) * tenors / 2) / below) ** (
        2 * kappa * mean / sigma**2
    )
    nodes = (edges[1:] + edges[:-1])[:, None] / 2
    return np.diff(law.cdf(edges)), level * np.exp(-2 * growth / below * nodes)


@pytest.mark.parametrize(("expiry", "tenor"), [(1, 10), (10, 10), (20, 30)])
def test_a_straight_exercise_boundary_costs_under_a_tenth_of_a_basis_point(expiry, tenor):
    terms = [(0.02, 0.6, 0.02, 0.15), (0.03, 0.02, 0.06, 0.07)]
    model, tenors = pricing.CIR(*zip(*terms, strict=True)), np.arange(1.0, tenor + 1)
    (first, fast), (second, slow) = (square_root_factor(*one, expiry, tenors) for one in terms)
    for rate in model.swap_rate(expiry, tenor) + OFFSETS:
        gain = 1 - (fast * (rate + (tenors == tenor))) @ slow.T
        exact = model.discount(expiry) * first @ np.maximum(gain, 0) @ second
        assert model.swaption(expiry, tenor, rate) == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("kappa", [0, 0.1])
def test_trees_agree_with_the_simulated_models_far_out(kappa):
    exact = pricing.HullWhite(CURVE, kappa, 0.008)
    tree = (
        pricing.TrinomialTree(CURVE, kappa, 0.008, steps_per_year=24)
        if kappa
        else pricing.BinomialTree(CURVE, 0.008, steps_per_year=24)
    )
    for expiry, tenor in product((5, 20), (10, 30)):
        end = expiry + tenor
        strikes = exact.discount(end) / exact.discount(expiry) * np.exp(-OFFSETS * tenor)
        found, expected = (one.bond_option(expiry, end, strikes, "put") for one in (tree, exact))
        assert_allclose(found, expected, atol=2e-4)
