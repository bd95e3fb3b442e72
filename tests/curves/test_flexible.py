"""Splines and exponential polynomials from bonds."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import statsmodels_termstructure as ts
from tests.reference_data import german

TIMES = np.arange(1, 41) / 2
FLOWS = 2 * np.tri(40) + 100 * np.eye(40)
POLYNOMIAL = "exponential-polynomial"


def wavy(t):
    return 0.03 + 0.01 * np.sin(3 * np.log1p(t)) - 0.035 * np.exp(-t)


def prices_of(forward, noise=0.0):
    zeros = np.array([quad(forward, 0, t)[0] for t in TIMES])
    errors = noise * np.random.default_rng(0).standard_normal(40) * TIMES
    return FLOWS @ np.exp(-zeros) * np.exp(errors)


def fit(prices, kind, **options):
    return ts.fit_bond_curve(prices, FLOWS, kind, times=TIMES, **options)


def test_a_spline_follows_exact_prices_and_smooths_noisy_ones():
    exact, noisy = (fit(prices_of(wavy, noise), "spline") for noise in (0, 5e-4))
    years = np.linspace(2, 19, 30)
    assert_allclose(exact.forward_curve(years), 100 * wavy(years), atol=0.005)
    assert noisy.params["df"] < exact.params["df"]
    rough = fit(prices_of(wavy, 5e-4), "spline", smoothing=1e-8)
    misses = [np.abs(one.forward_curve(years) - 100 * wavy(years)).mean() for one in (noisy, rough)]
    assert misses[0] < min(0.2, 0.75 * misses[1])


def test_the_spline_is_the_likeliest_gaussian_process():
    rates = 0.04 - 0.02 * np.exp(-TIMES / 3) + np.random.default_rng(0).normal(0, 3e-4, 40)
    prices = np.exp(-rates * TIMES)
    curve = ts.fit_bond_curve(prices, np.eye(40), "spline", times=TIMES)
    # The forward rate's slope is a Brownian motion that calms with maturity.
    grid = (np.arange(2000) + 0.5) / 100
    effects = np.maximum(TIMES[:, None] - grid, 0) ** 2 / 2 / TIMES[:, None]
    prior, line = effects * (1 + grid) ** -3 @ effects.T / 100, np.c_[np.ones(40), TIMES]
    noise = np.diag((np.exp(rates) * prices / prices.mean()) ** -2)

    def solve(log_smoothing):
        precision = np.linalg.inv(noise + prior / np.exp(log_smoothing))
        gram = line.T @ precision @ line
        left = precision @ (rates - line @ np.linalg.solve(gram, line.T @ precision @ rates))
        volume = np.linalg.slogdet(gram)[1] - np.linalg.slogdet(precision)[1]
        return 38 * np.log(rates @ left) + volume, rates - noise @ left

    best = minimize_scalar(lambda one: solve(one)[0], bounds=(-15, 5)).x
    assert curve.params["smoothing"] == pytest.approx(np.exp(best), rel=0.05)
    assert_allclose(curve.yield_curve(TIMES), 100 * solve(best)[1], atol=5e-4)


def test_endless_smoothing_leaves_straight_forwards():
    curve = fit(prices_of(wavy), "spline", smoothing=1e6)
    assert_allclose(np.diff(curve.forward_curve([1, 5, 9, 13]), 2), 0, atol=1e-4)
    assert curve.params["df"] == pytest.approx(2, abs=0.01)


def test_an_exponential_polynomial_is_recovered():
    def forward(t):
        x = 0.5 * t
        return 0.04 + (-0.02 + 0.01 * x + 0.03 * x**2 / 2) * np.exp(-x) - 0.03 * np.exp(-3 * t)

    found = fit(prices_of(forward), POLYNOMIAL, degrees=(2, 0)).params
    assert list(found.index[[1, 4, -1]]) == ["beta.1.0", "beta.2.0", "decay.2"]
    assert_allclose(found, [4, -2, 1, 3, -3, 0.5, 3], rtol=1e-3)


@pytest.mark.parametrize("kind", ["spline", POLYNOMIAL])
def test_yields_are_average_forwards(kind):
    curve = pickle.loads(pickle.dumps(fit(prices_of(wavy, 2e-4), kind)))
    for end in (0.1, 7.3, 25):
        years = np.linspace(0, end, 2001)
        forwards = curve.forward_curve([f"{one:.6f}Y" for one in (years[1:] + years[:-1]) / 2])
        assert curve.yield_curve(end) == pytest.approx(forwards.mean(), abs=1e-4)
    assert curve.yield_curve(0) == pytest.approx(curve.forward_curve(0))
    assert ts.pricing.HoLee(curve, 0.01).discount(5) == pytest.approx(curve.discount_curve(5))
    assert curve.plot_curve().axes


def test_degree_one_is_nelson_and_siegel_and_two_such_hold_svensson():
    bonds = german(2008)
    own, one = ts.fit_bond_curve(*bonds), ts.fit_bond_curve(*bonds, POLYNOMIAL, degrees=1)
    assert_allclose(one.params, own.params, rtol=1e-3)
    svensson = ts.fit_bond_curve(*bonds, "svensson", method="least-squares")
    assert ts.fit_bond_curve(*bonds, POLYNOMIAL).rmse < svensson.rmse + 0.01


def test_each_date_has_its_own_spline():
    quotes, flows = german(2009)
    days = sorted(set(quotes["date"]))[-3:]
    last = quotes[quotes["date"] == days[2]].head(3)
    few = pd.concat([quotes[quotes["date"].isin(days[:2])], last])
    with pytest.warns(UserWarning, match="fewer than 4 bonds"):
        curves = ts.fit_bond_curve(few, flows, "spline")
    alone = ts.fit_bond_curve(quotes, flows, "spline", date=days[1])
    assert_allclose(curves.yield_curve().iloc[1], alone.yield_curve(), atol=0.005)
    assert curves.params.iloc[2].isna().all()


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("svensson", {"degrees": 2}, "no degrees"),
        ("spline", {"decay_range": (0.1, 1)}, "no decay_range"),
        ("spline", {"smoothing": -1}, "positive"),
        (POLYNOMIAL, {"degrees": ()}, "one to 3"),
        (POLYNOMIAL, {"degrees": 1.5}, "degrees"),
    ],
)
def test_options_that_do_not_apply(kind, options, words):
    with pytest.raises(ValueError, match=words):
        fit(prices_of(wavy), kind, **options)


def test_too_many_terms_warn_and_few_bonds_stay_smooth():
    with pytest.warns(UserWarning, match="Lower degrees"):
        ts.fit_bond_curve(*german(2008), POLYNOMIAL, degrees=(2, 2, 1))
    curves = ts.fit_bond_curve(*german(2009), "spline")
    assert curves.params["df"].max() < 10
    assert curves.yield_curve(10).diff().abs().max() < 0.12
