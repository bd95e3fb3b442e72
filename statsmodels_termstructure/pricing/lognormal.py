"""Calls on a sum of payments whose prices are jointly lognormal."""

from itertools import product

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.pricing.solvers import boundary

# Gauss-Hermite nodes for the directions across the exercise boundary, the largest first.
_NODES = (16, 8, 4, 3, 2, 2)


def lognormal_calls(values: Array, exposures: Array, cost: Array) -> Array:
    """Apply Jamshidian's decomposition along one direction, and quadrature across it.

    ``values`` and ``cost`` are what the payments and the strikes are worth today. ``exposures``
    are those of each payment's log price at expiry to independent normal shocks.
    """
    direction = values @ exposures
    if (size := np.linalg.norm(direction)) < 1e-20:
        return 0 * cost
    along = exposures @ direction / size
    axes, sizes, _ = np.linalg.svd(exposures - np.outer(along, direction / size), False)
    across = (axes * sizes)[:, sizes > 1e-8][:, : len(_NODES)]
    rules = [np.column_stack(roots_hermitenorm(n)) for n in _NODES[: across.shape[1]]]
    grid = np.array(list(product(*rules))).reshape(-1 if rules else 1, len(rules), 2)
    weights = (grid[..., 1] / np.sqrt(2 * np.pi)).prod(1)
    given = values * np.exp(-grid[..., 0] @ across.T - (across**2).sum(1) / 2)
    level = boundary(given * np.exp(-(along**2) / 2), along, cost[:, None], 40)
    calls = (given * ndtr(level[..., None] + along)).sum(-1) - cost[:, None] * ndtr(level)
    return np.asarray(calls @ weights)
