"""Duffie and Kan's affine processes: the Riccati equations, and moments over a step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from statsmodels_termstructure._typing import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_INFINITE = 1e30


class Explosion(ValueError):
    """Equations whose solution becomes infinite."""

    def __init__(self, years: float) -> None:
        super().__init__(
            f"The model's bond prices are infinite beyond {years:.3g} years. Use shorter "
            "maturities, more mean reversion or less volatility."
        )


@dataclass(frozen=True, eq=False)
class Affine:
    """``dx = (drift + feedback x) dt + sigma diag(alpha + beta x)^(1/2) dW``, and a short rate.

    With a ``period``, the right side with ``dt = 1`` is the next period's ``x``. The
    short rate is ``delta0 + delta1 x`` in decimals a year.
    """

    drift: Array
    feedback: Array
    sigma: Array
    alpha: Array
    beta: Array
    delta0: float
    delta1: Array
    period: float

    @cached_property
    def roots(self) -> Array:
        """Marks the square-root factors: those on which a variance depends."""
        roots: Array = (self.beta != 0).any(0)
        return roots

    def check(self, state: Array) -> None:
        """Raise unless every variance stays at zero or above."""
        roots, squares = self.roots, self.sigma[self.roots] ** 2
        others = ~np.eye(len(state), dtype=bool)[roots]
        pull = self.feedback[roots]
        if min(self.alpha.min(), self.beta.min(), *state[roots], *self.drift[roots]) < 0:
            raise ValueError(
                "A square-root factor, its mean and its mean reversion must not be negative, nor "
                "may alpha or beta. For negative rates add a shift, or use a Gaussian model."
            )
        if (
            (squares @ self.alpha).any()
            or (squares @ self.beta)[others].any()
            or pull[:, ~roots].any()
            or (pull[others] < 0).any()
        ):
            raise ValueError(
                "A variance could go negative. Give each square-root factor a variance in "
                "proportion to itself, and a drift that only other such factors raise."
            )

    def _change(self, rows: Array) -> Array:
        """Return the Riccati equations' right side for rows of ``(A, B)``."""
        loadings, span = rows[:, 1:], self.period or 1
        variances = (loadings @ self.sigma) ** 2 / 2
        constant = loadings @ self.drift + variances @ self.alpha - span * self.delta0
        slopes = loadings @ self.feedback + variances @ self.beta - span * self.delta1
        return np.column_stack([constant, slopes])

    def solve(self, ends: Array, years: Array) -> Array:
        """Return ``(A, B)`` in ``E exp(end x(T) - ∫r) = exp(A + B x)``, as years by ends."""
        start = np.column_stack([np.zeros(len(ends)), ends])
        if self.period:
            return self._recurse(start, np.round(years / self.period).astype(int))
        distinct, places = np.unique(years, return_inverse=True)
        if not distinct.any():
            return np.tile(start, (len(years), 1, 1))
        tolerance = 1e-9 if np.iscomplexobj(ends) else 1e-12  # forward rates take differences
        with np.errstate(all="ignore"):
            found = solve_ivp(
                lambda _, flat: self._change(flat.reshape(start.shape)).ravel(),
                (0, distinct[-1]),
                start.ravel(),
                "DOP853",
                distinct,
                rtol=tolerance,
                atol=tolerance / 100,
            )
        if not found.success:
            raise Explosion(distinct[min(len(found.t), len(distinct) - 1)])
        solution: Array = found.y.T.reshape(-1, *start.shape)[places]
        return solution

    def _recurse(self, start: Array, periods: Array) -> Array:
        rows = [start]
        for done in range(periods.max(initial=0)):
            following = self._change(rows[-1])
            following[:, 0] += rows[-1][:, 0]
            if not np.abs(following).max() < _INFINITE:
                raise Explosion(done * self.period)
            rows.append(following)
        solution: Array = np.array(rows)[periods]
        return solution

    def step(self, dt: float) -> tuple[Array, Array]:
        """Return the mean and covariance of ``(x, ∫r)`` after ``dt``, linear in ``(x, 1)``.

        That index is the last of the mean and the first of the covariance.
        """
        k, span = len(self.drift), self.period or 1
        move = np.zeros((k + 2, k + 2))
        move[:k, :k], move[:k, -1] = self.feedback, self.drift
        move[k, :k], move[k, -1] = span * self.delta1, span * self.delta0
        given = [*range(k), k + 1]
        variances = np.column_stack([self.beta, self.alpha])
        nodes = [(np.eye(k + 1, k), np.eye(k + 1), 1.0)]
        if not self.period:
            nodes = [
                (expm(move * (dt - s))[:-1, :k], expm(move * s)[np.ix_(given, given)], w * dt / 2)
                for s, w in zip((1 + _NODES) * dt / 2, _WEIGHTS, strict=True)
            ]
            move = expm(move * dt)
        cov = sum(
            weight * np.einsum("is,js,sn->nij", *[after @ self.sigma] * 2, variances @ before)
            for after, before, weight in nodes
        )
        return move[:-1, given], np.asarray(cov)
