"""Closed forms for factors with ``dx = (drift - kappa x) dt + sigma sqrt(x) dW``."""

import numpy as np
from scipy.special import log1p

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.loadings import average_decay


def riccati_terms(
    kappa: Array, sigma: Array, slope: Array, years: Array
) -> tuple[Array, Array, Array]:
    """Return the three terms of `transform`, each finite as ``sigma`` goes to zero."""
    gamma = np.sqrt(kappa**2 + 2 * sigma**2 * slope)
    return years * average_decay(gamma * years), 2 * slope / (gamma + kappa), (gamma + kappa) / 2


def transform(
    kappa: Array, sigma: Array, slope: Array, end: Array | float, years: Array
) -> tuple[Array, Array]:
    """Return ``a`` and ``b`` in ``E exp(end x(T) - slope ∫x) = exp(drift a + b x)``."""
    span, limit, speed = riccati_terms(kappa, sigma, slope, years)
    reach = span * (limit + end)
    z = reach * sigma**2 / 2
    tiny = np.abs(z) < 1e-8
    ratio = np.where(tiny, 1 + z / 2, -log1p(-z) / np.where(tiny, 1, z))
    return reach * ratio - limit * years, (end * (1 - speed * span) - slope * span) / (1 - z)


def step_variance(drift: Array, kappa: Array, sigma: Array, dt: float) -> tuple[Array, Array]:
    """Return the constant of the variance after ``dt``, and its slope in the state."""
    span = dt * average_decay(kappa * dt)
    return drift * (sigma * span) ** 2 / 2, sigma**2 * span * np.exp(-kappa * dt)


def draw_step(
    state: Array, drift: Array, kappa: Array, sigma: Array, dt: float, rng: np.random.Generator
) -> Array:
    """Draw the exact noncentral chi-squared transition, as a Poisson mixture of gammas."""
    span, decay = dt * average_decay(kappa * dt), np.exp(-kappa * dt)
    mean = drift * span + decay * state
    # The floor gives a factor without volatility a negligible one that Poisson can draw.
    unit = np.maximum(sigma**2 * span / 2, 1e-17 * mean + 1e-300)
    following: Array = unit * rng.gamma(drift * span / unit + rng.poisson(decay * state / unit))
    return following


def recursion(phi: Array, sigma: Array, dt: float, periods: Array) -> tuple[Array, Array]:
    """Return ``a`` and ``b`` in the price ``exp(-drift a - b x)``, as periods by factors.

    Time is discrete, and ``x`` is the rate for ``dt`` years. A period later it is
    ``drift + phi x + sigma sqrt(x) e``, with a normal ``e``.
    """
    wanted, half = set(periods.tolist()), sigma**2 / 2
    total = loading = np.zeros_like(phi * sigma)
    kept = {0: (total, loading)}
    for done in range(1, max(wanted) + 1):
        total, loading = total + loading, dt + loading * (phi - half * loading)
        if done in wanted:
            kept[done] = total, loading
    totals, loadings = zip(*(kept[one] for one in periods.tolist()), strict=True)
    return np.stack(totals, -2), np.stack(loadings, -2)
