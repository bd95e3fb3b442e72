"""The convexity term of a Gaussian arbitrage-free curve.

With yield loadings ``b(u)``, and so bond loadings ``B(u) = u b(u)``, the term is
``-1 / (2 tau)`` times the integral of ``|sigma' B(u)|^2`` over ``(0, tau)``.

Closed forms cancel badly when a decay is small or two are close. The integrand
is a positive, smooth function, so a Gauss-Legendre rule on panels that at most
double in length is exact to about 1e-12 for every decay, and serves any loadings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import transpose

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FIRST_PANEL = 1 / 16  # years; resolves decays up to about 50 a year


@dataclass(frozen=True)
class _Rule:
    nodes: Array
    weights: Array  # panels by nodes
    panels_below: Array  # per maturity


@lru_cache(maxsize=32)
def _rule(maturities: tuple[float, ...]) -> _Rule:
    edges = [0.0]
    for end in sorted(set(maturities) - {0.0}):
        while (step := max(2 * edges[-1], _FIRST_PANEL)) < end * (1 - 1e-9):
            edges.append(step)
        edges.append(end)
    half = np.diff(edges)[:, None] / 2
    nodes = np.array(edges[:-1])[:, None] + half * (1 + _NODES)
    return _Rule(nodes.ravel(), half * _WEIGHTS, np.searchsorted(edges, maturities))


def _averages(panels: Array, rule: _Rule, maturities: Array) -> Array:
    """Turn integrals over panels, on the last axis, into averages up to each maturity."""
    integrals = np.zeros((*panels.shape[:-1], panels.shape[-1] + 1), panels.dtype)
    np.cumsum(panels, axis=-1, out=integrals[..., 1:])
    averages: Array = integrals[..., rule.panels_below] / np.where(maturities > 0, maturities, 1)
    return averages


def average_over_maturity(function: Callable[[Array], Array], maturities: Array) -> Array:
    """Average a smooth ``function`` that vanishes at zero from there to each maturity."""
    rule = _rule(tuple(maturities.tolist()))
    values = function(rule.nodes)
    panels = (values.reshape(*values.shape[:-1], *rule.weights.shape) * rule.weights).sum(-1)
    return _averages(panels, rule, maturities)


def forward_adjustment(loadings: Array, sigma: Array, maturities: Array) -> Array:
    """Return the convexity term of forward rates, given yield loadings."""
    exposure = loadings @ sigma
    adjustment: Array = np.einsum("...i,...i->...", exposure, exposure) * (-0.5 * maturities**2)
    return adjustment


def with_weights(loadings: Callable[[Array], Array], maturities: Array) -> tuple[Array, Array]:
    """Return the loadings, and by maturity, last, each covariance's weight in the convexity."""
    rule, size = _rule(tuple(maturities.tolist())), len(maturities)
    found = loadings(np.concatenate([maturities, rule.nodes]))
    rows = found[..., size:, :] * (rule.nodes * np.sqrt(rule.weights.ravel() / 2))[:, None]
    rows = rows.reshape(*rows.shape[:-2], *rule.weights.shape, k := rows.shape[-1])
    panels = (transpose(rows) @ rows).reshape(*rows.shape[:-2], k * k)
    return found[..., :size, :], -_averages(transpose(panels), rule, maturities)


def yield_adjustment(weights: Array, sigma: Array) -> Array:
    """Return the convexity term of yields, given the weights from `with_weights`."""
    covariance = (sigma @ transpose(sigma)).reshape(*sigma.shape[:-2], 1, weights.shape[-2])
    return np.asarray((covariance @ weights)[..., 0, :])
