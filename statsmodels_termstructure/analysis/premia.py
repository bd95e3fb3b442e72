"""Expected short rates, excess returns and volatilities, as affine curves.

A curve has one row per maturity: an intercept, then a loading on each factor.
Everything is in decimals and years.
"""

from collections.abc import Callable

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.gaussian import Process, ShortRate, split

Curve = Callable[[Array], Array]


def expected_curve(process: Process, fitted: Curve, years: Array, jensen: bool) -> Array:
    """Return the average expected short rate, less Jensen's term if asked.

    In discrete time the short rate is the fitted one-period yield, and a maturity
    between two dates ends with the fitted yield for what is left.
    """
    short = fitted(np.array([process.period]))[0]
    rate = ShortRate(process, short[0], short[1:])
    stubs = fitted(split(years, process.period)[1]) if process.period else None
    return (rate if jensen else rate.certain()).curve(years, stubs)


def excess_return_curve(process: Process, fitted: Curve, years: Array, horizon: float) -> Array:
    """Return the expected log return a year over ``horizon``, less the yield for that time."""
    left = np.maximum(years - horizon, 0)
    constant, transition, _ = process.after(horizon)
    sold = fitted(left) * left[:, None]
    sold = np.column_stack([sold[:, 0] + sold[:, 1:] @ constant, sold[:, 1:] @ transition])
    curve: Array = (fitted(years) * years[:, None] - sold) / horizon - fitted(np.array([horizon]))
    return curve


def volatilities(process: Process, loadings: Array) -> Array:
    """Return the standard deviation of shocks to each rate, per root of a year."""
    variances = ((loadings @ process.covariance) * loadings).sum(1) / (process.period or 1)
    deviations: Array = np.sqrt(np.maximum(variances, 0))
    return deviations


def risk_prices(real: Process, neutral: Process, sigma: Array) -> Array:
    """Return the constant and slopes of the prices of the shocks that ``sigma`` scales."""
    k = len(sigma)
    gap = np.column_stack([real.constant, real.matrix])[:k]
    gap[:, : 1 + k] -= np.column_stack([neutral.constant, neutral.matrix])
    return np.linalg.solve(sigma, gap)
