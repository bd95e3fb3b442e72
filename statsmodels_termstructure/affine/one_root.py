"""Affine models whose first factor is a square root, and drives the variances of the others.

The other factors' exposures have closed forms, which leaves one Riccati equation. That is
solved for batches of parameters on a fixed grid, by a Magnus step of the fourth order. An
adaptive solver would stall on wild parameters, and put noise into numerical derivatives.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine import INSTANT
from statsmodels_termstructure.affine.discretize import discretize
from statsmodels_termstructure.affine.linalg import apply, side_by_side, transpose

_NODES_A_ROOT = 20  # of a year
_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2


class Diffusion(NamedTuple):
    """``dx = (constant + feedback x) dt + mixing diag(alpha + beta x[0])^(1/2) dW``.

    ``mixing`` is lower triangular with ones on its diagonal, and the first ``alpha`` is zero.
    """

    constant: Array
    feedback: Array
    mixing: Array
    alpha: Array
    beta: Array

    @property
    def mean(self) -> Array:
        """The factors' long-run mean."""
        return np.asarray(-np.linalg.solve(self.feedback, self.constant[..., None])[..., 0])

    def step(self, dt: float) -> tuple[Array, Array, Array]:
        """Return the transition, and the exact covariance's constant and slope in ``x[0]``."""
        own, driven = (
            self.mixing * one[..., None, :] @ transpose(self.mixing)
            for one in (self.alpha, self.beta)
        )
        speed, level = -self.feedback[..., :1, :1], self.mean[..., :1, None]
        transition, at_mean = discretize(-self.feedback, own + level * driven, dt)
        # The root's distance from its mean fades, so later shocks have less of it.
        slower = -self.feedback - speed / 2 * np.eye(transition.shape[-1])
        slope = np.exp(-speed * dt) * discretize(slower, driven, dt)[1]
        return transition, at_mean - level * slope, slope


class Bonds(NamedTuple):
    """Log prices ``-A - B x`` under risk-neutral dynamics, for the short rate ``slopes x``."""

    neutral: Diffusion
    slopes: Array
    #: From years to ``B`` of all factors but the first.
    exposures: Callable[[Array], Array]

    def _growth(self, exposures: Array) -> Array:
        """Return the derivatives of ``A`` and ``B``, which are the rows of forward rates."""
        constant, feedback, mixing, alpha, beta = self.neutral
        halves = (exposures @ mixing) ** 2 / 2
        slopes = self.slopes + exposures @ feedback
        slopes[..., 0] -= apply(halves, beta)
        return side_by_side(apply(exposures, constant) - apply(halves, alpha), slopes)

    def _root(self, years: Array) -> Array:
        """Return the first ``B`` at ascending years from zero; NaN once it is infinite."""
        spans, beta = np.diff(years), self.neutral.beta[..., :1]
        nodes = (years[:-1] + _GAUSS[:, None] * spans).ravel()
        others = side_by_side(np.zeros(1), self.exposures(nodes))
        # B' = f + 2 a B - c B^2 is the ratio of a linear system [[a, f], [c, -a]].
        f1, f2 = np.split(self._growth(others)[..., 1], 2, axis=-1)
        shared = apply(others, self.neutral.mixing[..., 0])
        a1, a2 = np.split((self.neutral.feedback[..., 0, :1] - beta * shared) / 2, 2, axis=-1)
        twist = spans**2 / np.sqrt(48)
        a = spans * (a1 + a2) / 2 + twist * beta / 2 * (f2 - f1)
        f = spans * (f1 + f2) / 2 + twist * 2 * (a2 * f1 - a1 * f2)
        c = beta / 2 * (spans + twist * 2 * (a1 - a2))
        root = np.sqrt(a * a + f * c + 0j) + 1e-150
        ratio = np.where(root.imag < np.pi / 2, (np.tanh(root) / root).real, np.nan)
        found = [np.zeros(a.shape[:-1])]
        for own, source, square in zip(
            *np.moveaxis(np.array([a, f, c]) * ratio, -1, 1), strict=True
        ):
            below = square * found[-1] + 1 - own
            found.append(((1 + own) * found[-1] + source) / np.where(below > 0, below, np.nan))
        return np.stack(found, axis=-1)

    def rows(self, maturities: Array) -> tuple[Array, Array]:
        """Return the intercepts and loadings of yields, and of forward rates."""
        years = np.maximum(maturities, INSTANT)
        count = int(np.sqrt(years.max(initial=0)) * _NODES_A_ROOT) + 1
        grid = np.union1d((np.arange(count) / _NODES_A_ROOT) ** 2, years)
        halved = np.interp(np.arange(2 * len(grid) - 1) / 2, np.arange(len(grid)), grid)
        with np.errstate(over="ignore", invalid="ignore"):
            exposures = side_by_side(self._root(halved), self.exposures(halved))
            forwards = self._growth(exposures)
        rates, at = forwards[..., 0], np.searchsorted(grid, years)
        pieces = (rates[..., :-1:2] + 4 * rates[..., 1::2] + rates[..., 2::2]) * np.diff(grid) / 6
        logs = side_by_side(pieces.cumsum(-1)[..., at - 1], exposures[..., 2 * at, :])
        return logs / years[:, None], forwards[..., 2 * at, :]
