"""A VAR of several lags as one of a single lag, whose states are the factors and their lags."""

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import cholesky, root_of, transpose


def with_lags(factors: Array, order: int) -> Array:
    """Return factors by date beside their ``order - 1`` lags, which are NaN at first."""
    if order == 1:
        return factors
    padded = np.pad(factors, ((order - 1, 0), (0, 0)), constant_values=np.nan)
    return np.hstack([padded[order - 1 - lag :][: len(factors)] for lag in range(order)])


def companion(top: Array) -> Array:
    """Return the states' transition, given the rows of the factors themselves."""
    k, size = top.shape[-2:]
    shift = np.broadcast_to(np.eye(size - k, size), (*top.shape[:-2], size - k, size))
    return np.concatenate([top, shift], axis=-2)


def damped(transition: Array, share: float, order: int) -> Array:
    """Return the transition whose roots are all ``share`` times as large."""
    k = len(transition) // order
    return companion(transition[:k] * share ** np.repeat(np.arange(1, order + 1), k))


def whitening(shocks: Array, order: int) -> Array:
    """Return the rows that turn the states' shocks into independent ones; lags have none."""
    k = len(shocks) // order
    return np.pad(np.linalg.inv(root_of(shocks[:k, :k])), ((0, 0), (0, len(shocks) - k)))


def stationary_lags(free: list[Array]) -> list[Array]:
    """Map any square matrices to the coefficients of a stationary VAR, one to one.

    This is Ansley and Kohn's map, as statsmodels' ``constrain_stationary_multivariate`` has it
    for unit shocks, but for batches: partial autocorrelations, then Whittle's recursion.
    """
    eye = np.eye(free[0].shape[-1])
    root = back_root = eye  # of the errors' covariance, predicting forward and backward
    ahead: list[Array] = []
    behind: list[Array] = []
    for matrix in free:
        left = np.linalg.inv(cholesky(eye + matrix @ transpose(matrix)))
        partial = left @ matrix
        last = root @ partial @ np.linalg.inv(back_root)
        back_last = back_root @ transpose(partial) @ np.linalg.inv(root)
        ahead, behind = (
            [*(a - last @ b for a, b in zip(ahead, behind[::-1], strict=True)), last],
            [*(b - back_last @ a for a, b in zip(ahead[::-1], behind, strict=True)), back_last],
        )
        root = root @ left
        back_root = back_root @ cholesky(np.linalg.inv(eye + transpose(matrix) @ matrix))
    return [np.linalg.solve(root, one @ root) for one in ahead]
