"""Exact discretisation of an Ornstein-Uhlenbeck process."""

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import diagonal_matrix, transpose
from statsmodels_termstructure.affine.loadings import average_decay

# Ten Taylor terms are exact to rounding once the step times kappa is this small.
_SMALL_NORM = 0.06
_TERMS = 10


def discretize_diagonal(kappa: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
    """Return the transition and shock covariance when ``kappa`` is a vector."""
    speeds = kappa[..., :, None] + kappa[..., None, :]
    return diagonal_matrix(np.exp(-kappa * dt)), covariance * dt * average_decay(speeds * dt)


def discretize(kappa: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
    """Return the transition and shock covariance over ``dt`` for any matrix ``kappa``.

    A Taylor series over a short step is doubled up to ``dt``. Unlike eigenvector
    formulas this allows repeated and zero roots, and unlike Van Loan's block
    exponential it cannot overflow for fast mean reversion.
    """
    norms = np.abs(kappa.real).sum(-1) * dt
    norm = np.max(norms, where=np.isfinite(norms), initial=_SMALL_NORM)
    doublings = min(int(np.ceil(np.log2(norm / _SMALL_NORM))), 60)
    step = dt / 2**doublings
    drift, eye = -step * kappa, np.eye(kappa.shape[-1])

    transition, shocks = eye, covariance
    for order in range(_TERMS, 0, -1):
        transition = eye + drift @ transition / order
        half = drift @ shocks / (order + 1)
        shocks = covariance + half + transpose(half)
    shocks = shocks * step

    for _ in range(doublings):
        shocks = shocks + transition @ shocks @ transpose(transition)
        transition = transition @ transition
    return transition, shocks
