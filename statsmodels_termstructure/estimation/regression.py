"""Least-squares factors and their dynamics: the two steps behind start values."""

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import spectral_radius


def fill_gaps(endog: Array, maturities: Array) -> Array:
    """Interpolate across maturities within a date, then empty dates over time."""
    filled = endog.copy()
    gaps = np.isnan(endog)
    for t in np.flatnonzero(gaps.any(1) & ~gaps.all(1)):
        seen = ~gaps[t]
        filled[t] = np.interp(maturities, maturities[seen], endog[t, seen])
    empty, dates = gaps.all(1), np.arange(len(endog))
    if empty.any():
        for column in filled.T:
            column[empty] = np.interp(dates[empty], dates[~empty], column[~empty])
    return filled


def regress_factors(excess: Array, design: Array, weights: Array) -> tuple[Array, Array]:
    """Return each date's weighted least-squares factors, and the residuals."""
    factors = excess @ (np.linalg.pinv(design * weights[:, None], rcond=1e-9) * weights).T
    return factors, excess - factors @ design.T


def stable_autoregression(factors: Array, full: bool) -> tuple[Array, Array, Array]:
    """Return the mean, a stable transition and the shock covariance of a VAR(1).

    An explosive estimate, usual in a short trending sample, is shrunk. The
    covariance gets a floor, as a constant factor would make it singular.
    """
    mean = factors.mean(0)
    past, present = factors[:-1] - mean, factors[1:] - mean
    floor = 1e-12 * np.eye(len(mean))
    gram, cross = past.T @ past + floor, past.T @ present
    phi = np.linalg.solve(gram, cross).T if full else np.diag(np.diag(cross) / np.diag(gram))
    largest = 1 - 0.5 / len(factors)
    if full:
        phi *= largest / max(spectral_radius(phi), largest)
    else:
        phi = np.clip(phi, -largest, largest)
    shocks = present - past @ phi.T
    cov = shocks.T @ shocks / len(shocks)
    cov += floor + 1e-9 * np.diag(np.diag(cov))
    return mean, phi, cov if full else np.diag(np.diag(cov))
