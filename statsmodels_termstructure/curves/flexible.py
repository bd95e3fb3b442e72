"""Splines and exponential polynomials, fitted to one date's quotes."""

from functools import partial
from itertools import product
from typing import Protocol

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.optimize import least_squares, minimize_scalar

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.curves.bond_quotes import Quotes
from statsmodels_termstructure.curves.shapes import ExponentialPolynomial, Shape, Spline

_KNOTS = 20
_STRAIGHT = 2  # the shapes that are not rough
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_LOG_SMOOTHINGS = np.log(10) * np.linspace(-10, 4, 57)
_DECISIVE = 2 * np.log(100)
_GRID = {1: 40, 2: 14, 3: 8}  # decays to try, by their number
_POLISHED = 4
_DEGREES = (1, 1)
_WILD = 0.02


class Solvable(Protocol):
    """Quotes for which the best betas can be found, as `Quotes` describes."""

    @property
    def times(self) -> Array:
        """The maturities at which loadings are needed."""

    def linear(self) -> tuple[Array, Array]:
        """Return weights on the zero curve, and their targets."""

    def solve(self, design: Array) -> tuple[Array, Array]:
        """Return the betas, and the errors in bp."""


def spline_for(longest: float) -> Spline:
    """Return the spline whose knots are evenly spaced in the logarithm of one plus the years."""
    return Spline(np.expm1(np.linspace(0, np.log1p(longest), _KNOTS)))


def _roughness(spline: Spline) -> Array:
    """Return rows whose squares integrate ``(1 + years)**3`` times the squared curvature.

    That weight lets the curve bend alike between any two knots.
    """
    half = np.diff(spline.knots)[:, None] / 2
    years = (spline.knots[:-1, None] + half * (1 + _NODES)).ravel()
    weights = (half * _WEIGHTS).ravel() * (1 + years) ** 3
    return np.asarray(np.linalg.qr(np.sqrt(weights)[:, None] * spline.basis(years, 2), mode="r"))


def _restricted(slopes: Array, targets: Array, penalty: Array) -> tuple[float, float]:
    """Return minus twice a penalised regression's restricted likelihood, and its freedom.

    That takes the roughness for a normal prior. Cross-validation would now and then choose
    far too little smoothing.
    """
    basis, triangle = np.linalg.qr(np.vstack([slopes, penalty]))
    padded = np.pad(targets, (0, len(penalty)))
    left = ((padded - basis @ (basis.T @ padded)) ** 2).sum() + 1e-30
    prior = np.linalg.svd(penalty, compute_uv=False)[:-_STRAIGHT]
    volume = np.log(np.abs(triangle.diagonal())).sum() - np.log(prior).sum()
    return (len(slopes) - _STRAIGHT) * np.log(left) + 2 * volume, (basis[: len(slopes)] ** 2).sum()


def fit_spline(quotes: Quotes, spline: Spline, smoothing: float | None) -> Array:
    """Return the forward rates, the smoothing and the degrees of freedom."""
    design, rough = spline.loadings(quotes.times), _roughness(spline)
    betas = quotes.solve(design, 1e-2 * rough)[0]
    errors, slopes = quotes.errors(design, betas)
    linearised = partial(_restricted, slopes, errors + slopes @ betas)

    def cost(log_smoothing: float) -> float:
        return linearised(np.exp(log_smoothing / 2) * rough)[0]

    if smoothing is None:
        # With few bonds the likelihood has several peaks. A rougher one must win decisively.
        costs = np.array([cost(one) for one in _LOG_SMOOTHINGS])
        peaks = costs <= minimum_filter1d(costs, 3)
        best = int(np.flatnonzero(peaks & (costs < costs.min() + _DECISIVE))[-1])
        around = _LOG_SMOOTHINGS[np.clip([best - 1, best + 1], 0, len(_LOG_SMOOTHINGS) - 1)]
        smoothing = float(np.exp(minimize_scalar(cost, bounds=around, method="bounded").x))
    penalty = np.sqrt(smoothing) * rough
    return np.append(quotes.solve(design, penalty)[0], [smoothing, linearised(penalty)[1]])


def polynomials(degrees: object) -> ExponentialPolynomial:
    """Return the shape with a user's degrees, one for each decay."""
    degrees = _DEGREES if degrees is None else degrees
    own = tuple(count("degrees", one, 0, 8) for one in np.ravel(np.array(degrees, dtype=object)))
    if len(own) not in _GRID:
        raise ValueError(f"Give degrees for one to {max(_GRID)} decays, such as (2,) or (1, 1).")
    return ExponentialPolynomial(own)


def _ordered(logs: Array, shape: ExponentialPolynomial) -> Array:
    """Return decays with the faster first among those of one degree, which could swap."""
    ordered = np.empty_like(logs)
    ordered[np.argsort(shape.degrees, kind="stable")] = logs[
        np.lexsort(np.array([-logs, shape.degrees]))
    ]
    return ordered


def fit_polynomials(
    quotes: Solvable, shape: ExponentialPolynomial, bounds: tuple[float, float]
) -> Array:
    """Return the betas and the decays, from the best few points of a grid."""
    (low, high), size = np.log(bounds), len(shape.degrees)
    axis = np.linspace(low, high, _GRID[size] + 2)[1:-1]
    points = np.array([one for one in product(axis, repeat=size) if len(set(one)) == size])
    starts = np.unique([_ordered(one, shape) for one in points], axis=0)
    mixing, averages = quotes.linear()
    bases = np.linalg.qr(mixing @ shape.loadings(np.exp(starts), quotes.times))[0]
    misses = ((averages - np.einsum("snk,sk->sn", bases, averages @ bases)) ** 2).sum(1)
    # Only a point that no neighbour betters can lie in a basin of its own.
    near = np.abs(starts[:, None] - starts).max(-1) < 1.5 * (axis[1] - axis[0])
    lowest = np.flatnonzero(misses <= np.where(near, misses, np.inf).min(1))

    def solve(logs: Array) -> tuple[Array, Array]:
        return quotes.solve(shape.loadings(np.exp(logs), quotes.times))

    fits = [
        least_squares(lambda logs: solve(logs)[1], starts[at], bounds=(low, high), ftol=1e-11)
        for at in lowest[np.argsort(misses[lowest])][: _POLISHED * size]
    ]
    best = _ordered(min(fits, key=lambda fit: fit.cost).x, shape)
    return np.append(solve(best)[0], np.exp(best))


def strays(shape: Shape, params: Array, maturities: Array, rates: Array) -> bool:
    """Return whether a curve leaves the quoted yields far behind between their maturities."""
    years = np.geomspace(max(np.nanmin(maturities), 1e-3), np.nanmax(maturities), 200)
    zeros = shape.zero(params[None], years)[0]
    return bool(np.abs(zeros - np.clip(zeros, np.nanmin(rates), np.nanmax(rates))).max() > _WILD)


def warn_of_strays(dates: int, kind: str, whose: str) -> None:
    """Warn if it does on any dates."""
    if dates:
        remedy = "Raise smoothing=" if kind == "spline" else "Lower degrees="
        warn(
            f"On {dates} dates the curve strays over {100 * _WILD:g} percentage points from all "
            f"{whose}yields, between their maturities. Do not rely on it there. {remedy}.",
            DataWarning,
        )
