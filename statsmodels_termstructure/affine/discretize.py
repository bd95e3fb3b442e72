"""Exact discretisation of an Ornstein-Uhlenbeck process, and its inverse."""

from math import factorial

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import diagonal_matrix, kronecker, transpose
from statsmodels_termstructure.affine.loadings import average_decay

# Sixteen Taylor terms are exact to rounding once the step times kappa is this small.
_SMALL_NORM = 0.7
_MOST_HALVINGS = 60
_TAYLOR = np.array([1 / factorial(order) for order in range(1, 17)]).reshape(4, 4)


def discretize_diagonal(kappa: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
    """Return the transition and shock covariance when ``kappa`` is a vector."""
    speeds = kappa[..., :, None] + kappa[..., None, :]
    return diagonal_matrix(np.exp(-kappa * dt)), covariance * dt * average_decay(speeds * dt)


def _expm1(matrix: Array) -> Array:
    """Return the exponential of small matrices less the identity, as Paterson and Stockmeyer do."""
    powers = np.empty((4, *matrix.shape), matrix.dtype)
    powers[0] = matrix
    for at in range(3):
        np.matmul(powers[at], matrix, out=powers[at + 1])
    parts = (_TAYLOR @ powers.reshape(4, -1).view(float)).view(matrix.dtype).reshape(powers.shape)
    total: Array = parts[3]
    for part in parts[2::-1]:
        total = part + powers[3] @ total
    return total


def discretize(kappa: Array, covariance: Array, dt: float | Array) -> tuple[Array, Array]:
    """Return the transition and shock covariance over ``dt`` for any matrix ``kappa``.

    Van Loan's block exponential gives a short step, which is doubled up to ``dt``: over all
    of it, fast mean reversion would overflow. Unlike eigenvector formulas this allows
    repeated and zero roots. An array ``dt`` must broadcast against the matrices.
    """
    drift, source, k = kappa * dt, covariance * dt, kappa.shape[-1]
    shape = np.broadcast(drift, source).shape
    block = np.zeros((*shape[:-2], 2 * k, 2 * k), np.result_type(drift, source, float))
    block[..., :k, :k], block[..., :k, k:], block[..., k:, k:] = -drift, source, transpose(drift)
    block, eye = block.reshape(-1, 2 * k, 2 * k), np.eye(k)

    # Each matrix is halved as often as it needs. In this order, those still to be doubled lead.
    norms = np.sqrt(np.einsum("pij,pij->p", block[:, k:, k:].real, block[:, k:, k:].real))
    halvings = np.frexp(norms / _SMALL_NORM)[1].clip(0, _MOST_HALVINGS)
    order = np.argsort(-halvings, kind="stable")
    small = _expm1(block[order] * 0.5 ** halvings[order, None, None])

    # Carrying the transition less the identity keeps the digits of slow factors.
    change = small[:, :k, :k].copy()
    shocks = small[:, :k, k:] @ transpose(eye + change)
    for count in np.cumsum(np.bincount(halvings)[:0:-1])[::-1].tolist():
        transition = eye + change[:count]
        shocks[:count] += transition @ shocks[:count] @ transpose(transition)
        change[:count] += change[:count] @ transition
    change[order], shocks[order] = eye + change, (shocks + transpose(shocks)) / 2
    return change.reshape(shape), shocks.reshape(shape)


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
