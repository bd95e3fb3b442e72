"""Forecasts of the yields themselves, which need no model of the curve.

Means and standard errors are origins by horizons by series.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.companion import companion, with_lags

KINDS = ("var", "ar")


def random_walk(
    frame: pd.DataFrame, origins: Array, horizons: Array, window: int | None
) -> tuple[Array, Array]:
    """Forecast no change, with the errors that such forecasts had in each window."""
    known, errors = frame.ffill(), []
    for horizon in horizons:
        squares = frame.diff(int(horizon)) ** 2
        past = squares.rolling(max(window - horizon, 1), 1) if window else squares.expanding()
        errors.append(np.sqrt(past.mean().to_numpy()[origins]))
    means = np.repeat(known.to_numpy()[origins, None], len(horizons), axis=1)
    return means, np.stack(errors, axis=1)


def _var(values: Array, order: int, steps: int) -> Array:
    """Return the means and standard errors of a VAR by least squares on the whole rows."""
    k, rows = values.shape[1], with_lags(values, order + 1)
    whole = rows[np.isfinite(rows).all(1)]
    if (freedom := len(whole) - k * order - 1) < 1:
        raise ValueError(
            f"Too few dates: {len(whole)} have no gap, for {k * order + 1} coefficients of each "
            "yield. Start later, or use fewer maturities or lags."
        )
    past = np.column_stack([np.ones(len(whole)), whole[:, k:]])
    # Yields that were read off a smooth curve are collinear but for their rounding.
    slopes = np.linalg.lstsq(past, whole[:, :k], rcond=1e-10)[0]
    errors, lags = whole[:, :k] - past @ slopes, k * (order - 1)
    constant, move = np.pad(slopes[0], (0, lags)), companion(slopes[1:].T)
    shocks = np.pad(errors.T @ errors / freedom, (0, lags))

    # Run on from the last whole state, learning from whatever later dates have.
    last = int(np.flatnonzero(np.isfinite(rows[:, : k * order]).all(1))[-1])
    state, cov, found = rows[last, : k * order], 0 * shocks, []
    for row in [*values[last + 1 :], *np.full((steps, k), np.nan)]:
        state, cov = constant + move @ state, move @ cov @ move.T + shocks
        if len(seen := np.flatnonzero(np.isfinite(row))):
            gain = cov[:, seen] @ np.linalg.pinv(cov[np.ix_(seen, seen)], hermitian=True)
            state, cov = state + gain @ (row[seen] - state[seen]), cov - gain @ cov[seen]
        found.append([state[:k], np.sqrt(np.maximum(cov.diagonal()[:k], 0))])
    return np.array(found[-steps:]).swapaxes(0, 1)


def autoregressive(values: Array, kind: str, order: int, steps: int) -> Array:
    """Return means and standard errors by step. A series with too few values gets NaN."""
    found = np.full((2, steps, values.shape[1]), np.nan)
    if kind == "var":
        # One short series would cut the sample of all.
        counts = np.isfinite(values).sum(0)
        kept = counts >= counts.max() / 2
        found[..., kept] = _var(values[:, kept], order, steps)
        return found
    for at in range(values.shape[1]):
        with suppress(ValueError):
            found[..., [at]] = _var(values[:, [at]], order, steps)
    if np.isnan(found).all():
        raise ValueError(f"Too few dates for {order} lags. Start later.")
    return found
