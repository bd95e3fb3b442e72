"""Exponential loadings, accurate down to an argument of zero."""

from math import factorial

import numpy as np

from statsmodels_termstructure._typing import Array

# Below this the closed forms cancel; ten terms are then exact to rounding.
_SERIES_BELOW = 0.02
_ORDERS = np.arange(10)
_SLOPE_SERIES = np.array([(-1.0) ** n / factorial(n + 1) for n in _ORDERS])
_SERIES = np.column_stack([_SLOPE_SERIES, -_ORDERS * _SLOPE_SERIES])


def slope_and_curvature(x: Array) -> tuple[Array, Array]:
    """Return ``(1 - exp(-x)) / x``, and the same less ``exp(-x)``."""
    small = np.abs(x.real) < _SERIES_BELOW
    safe = np.where(small, 1.0, x)
    decayed = np.exp(-safe)
    slope = np.asarray((1 - decayed) / safe)
    curvature = np.asarray(slope - decayed)
    if small.any():
        slope[small], curvature[small] = (np.vander(x[small], len(_ORDERS), True) @ _SERIES).T
    return slope, curvature


def average_decay(x: Array) -> Array:
    """Return ``(1 - exp(-x)) / x``, the mean of ``exp(-u)`` over ``(0, x)``."""
    return slope_and_curvature(x)[0]


# The curvature loading peaks where decay times maturity is this.
_HUMP = 1.7933


def decay_grid(maturities: Array, count: int = 14) -> Array:
    """Return descending decays whose humps spread over the maturities and beyond."""
    shortest = max(maturities[maturities > 0].min(), maturities.max() / 100)
    return _HUMP / np.geomspace(shortest, 1.5 * maturities.max(), count)
