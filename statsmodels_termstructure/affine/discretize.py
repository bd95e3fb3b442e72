"""Exact discretisation of an Ornstein-Uhlenbeck process, and its inverse."""

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import diagonal_matrix, kronecker, transpose
from statsmodels_termstructure.affine.loadings import average_decay

# Ten Taylor terms are exact to rounding once the step times kappa is this small.
_SMALL_NORM = 0.06
_TERMS = 10


def discretize_diagonal(kappa: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
    """Return the transition and shock covariance when ``kappa`` is a vector."""
    speeds = kappa[..., :, None] + kappa[..., None, :]
    return diagonal_matrix(np.exp(-kappa * dt)), covariance * dt * average_decay(speeds * dt)


def discretize(kappa: Array, covariance: Array, dt: float | Array) -> tuple[Array, Array]:
    """Return the transition and shock covariance over ``dt`` for any matrix ``kappa``.

    A Taylor series over a short step is doubled up to ``dt``. Unlike eigenvector
    formulas this allows repeated and zero roots, and unlike Van Loan's block
    exponential it cannot overflow for fast mean reversion. An array ``dt`` must
    broadcast against the matrices.
    """
    norms = np.abs(kappa.real * dt).sum(-1)
    norm = np.max(norms, where=np.isfinite(norms), initial=_SMALL_NORM)
    doublings = min(int(np.ceil(np.log2(norm / _SMALL_NORM))), 60)
    step, eye = dt / 2**doublings, np.eye(kappa.shape[-1])
    longest = np.max(step, initial=1e-300)
    drift, share = -longest * kappa, step / longest

    # The terms are those of the longest step, so many steps cost few products of matrices.
    power, spread, weight = drift, covariance, share
    # Carrying the transition less the identity keeps the digits of slow factors.
    change, shocks = weight * power, weight * spread
    for order in range(2, _TERMS + 2):
        half = drift @ spread
        power, spread, weight = drift @ power, half + transpose(half), weight * share / order
        change, shocks = change + weight * power, shocks + weight * spread
    shocks = shocks * longest

    for _ in range(doublings):
        transition = eye + change
        shocks = shocks + transition @ shocks @ transpose(transition)
        change = change + change @ transition
    return eye + change, shocks


def compound(transition: Array, covariance: Array, steps: Array) -> tuple[Array, Array]:
    """Return the transition and shock covariance over ``steps`` periods, by squaring.

    The whole numbers ``steps`` must broadcast against the matrices.
    """
    total, spread = np.eye(transition.shape[-1]), np.zeros_like(covariance)
    for bit in range(max(int(np.max(steps)).bit_length(), 1)):
        if bit:
            covariance = covariance + transition @ covariance @ transpose(transition)
            transition = transition @ transition
        taken = (steps >> bit) % 2 == 1
        spread = np.where(taken, covariance + transition @ spread @ transpose(transition), spread)
        total = np.where(taken, transition @ total, total)
    return total, spread


def undiscretize(transition: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
    """Invert `discretize` for one stable system; raise ``LinAlgError`` if nothing does."""
    roots, vectors = np.linalg.eig(transition)
    if ((roots.imag == 0) & (roots.real <= 0)).any() or np.linalg.cond(vectors) > 1e8:
        raise np.linalg.LinAlgError("the transition has no real logarithm")
    kappa = (vectors * -np.log(roots + 0j) @ np.linalg.inv(vectors)).real / dt
    operator = np.eye(kappa.size) - kronecker(transition, transition)
    half = kappa @ np.linalg.solve(operator, covariance.ravel()).reshape(kappa.shape)
    return kappa, half + half.T
