"""Zero-coupon yields when the short rate is affine in Gaussian factors.

With log price ``A - B'x``, the vector ``z = (B, 1)`` follows a linear equation in
maturity, and ``A`` needs only the sum or integral of ``z z'``. Both come from
doubling a short step, so zero, equal and complex roots need no special case.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.discretize import compound, discretize
from statsmodels_termstructure.affine.linalg import apply, distinct_rows, side_by_side, transpose

_INSTANT = 1e-30
_STUB_TERMS = 8


@dataclass(frozen=True, eq=False)
class Process:
    """Gaussian factors, in decimals and years.

    With a ``period`` of zero, ``dx = (constant + matrix x) dt`` plus shocks of
    ``covariance`` a year. Otherwise the next period's ``x`` is ``constant + matrix x``
    plus shocks of ``covariance``.
    """

    constant: Array
    matrix: Array
    covariance: Array
    period: float

    def after(self, years: float) -> tuple[Array, Array, Array]:
        """Return the constant, transition and shock covariance of one process over ``years``.

        In discrete time that must be a whole number of periods.
        """
        k = len(self.constant)
        step, source = np.zeros((2, k + 1, k + 1))
        step[:k, :k], step[:k, k], source[:k, :k] = self.matrix, self.constant, self.covariance
        if self.period:
            step[k, k] = 1
            total, spread = compound(step, source, np.array(round(years / self.period)))
        else:
            total, spread = discretize(-step, source, years)
        return total[:k, k], total[:k, :k], spread[:k, :k]

    def rotated(self, offset: Array, matrix: Array) -> "Process":
        """Return the process of ``offset + matrix x``."""
        feedback = matrix @ self.matrix @ np.linalg.inv(matrix)
        constant = apply(matrix, self.constant) - apply(feedback, offset)
        covariance = matrix @ self.covariance @ transpose(matrix)
        return Process(constant + offset * bool(self.period), feedback, covariance, self.period)


class Exposures(NamedTuple):
    """By maturity: the intercept without drift or shocks, the loadings, and ``z z'`` a year."""

    base: Array
    loadings: Array
    moments: Array

    def intercept(self, constant: Array, covariance: Array) -> Array:
        """Return the yields' intercept."""
        drift = apply(self.moments[..., :-1, -1], constant)
        variance = (self.moments[..., :-1, :-1] * covariance[..., None, :, :]).sum((-2, -1))
        intercept: Array = self.base + drift - variance / 2
        return intercept


@dataclass(frozen=True, eq=False)
class ShortRate:
    """The rate ``intercept + slopes x``: instantaneous, or for one period of the process."""

    process: Process
    intercept: Array
    slopes: Array

    def rotated(self, offset: Array, matrix: Array) -> "ShortRate":
        """Return the same rate in terms of ``offset + matrix x``."""
        slopes = np.linalg.solve(transpose(matrix), self.slopes[..., None])[..., 0]
        intercept = self.intercept - (slopes * offset).sum(-1)
        return ShortRate(self.process.rotated(offset, matrix), intercept, slopes)

    def certain(self) -> "ShortRate":
        """Return the rate without shocks, whose yields are its expected average."""
        return replace(self, process=replace(self.process, covariance=0 * self.process.covariance))

    def curve(self, maturities: Array, stubs: Array | None = None) -> Array:
        """Return the yields' intercepts and loadings, as maturities by ``1 + factors``.

        In discrete time, a maturity between two dates ends with a bond for what is
        left of a period, as given by `split`. ``stubs`` is the curve of those bonds.
        By default it continues the loadings of whole periods smoothly.
        """
        exposures = self.exposures(maturities, stubs)
        intercept = exposures.intercept(self.process.constant, self.process.covariance)
        return side_by_side(intercept, exposures.loadings)

    def exposures(self, maturities: Array, stubs: Array | None = None) -> Exposures:
        """Return the parts of `curve` that do not depend on the shocks."""
        process = self.process
        years = np.maximum(maturities, _INSTANT)
        base = np.asarray(self.intercept)[..., None]
        start = None
        if process.period:
            rest = np.maximum(split(maturities, process.period)[1], _INSTANT)
            stubs = self._stubs(rest / process.period) if stubs is None else stubs
            base = base + (stubs[..., 0] - base) * rest / years
            start = stubs[..., 1:] * rest[:, None]
        exposure, moments = _exposures(process, self.slopes, years, start)
        return Exposures(base, exposure / years[:, None], moments / years[:, None, None])

    def forward(self, maturities: Array) -> Array:
        """Return the same as `curve` for forward rates, in continuous time."""
        process = self.process
        exposure = self.curve(maturities)[:, 1:] * maturities[:, None]
        variance = ((exposure @ process.covariance) * exposure).sum(1)
        intercept = self.intercept + exposure @ process.constant - variance / 2
        return np.column_stack([intercept, self.slopes + exposure @ process.matrix])

    def _stubs(self, shares: Array) -> Array:
        """Return the average of the expected rate over a share of a period, by Newton's series."""
        change = transpose(self.process.matrix) - np.eye(self.slopes.shape[-1])
        term, weight = self.slopes, np.ones_like(shares)
        intercept, loadings = np.asarray(self.intercept)[..., None], term[..., None, :]
        for order in range(1, _STUB_TERMS if (np.abs(shares - 1) > 1e-9).any() else 1):
            weight = weight * (shares - order) / (order + 1)
            intercept = intercept + weight * (term * self.process.constant).sum(-1)[..., None]
            term = apply(change, term)
            loadings = loadings + weight[:, None] * term[..., None, :]
        return side_by_side(intercept, loadings)


def split(maturities: Array, period: float) -> tuple[Array, Array]:
    """Return each maturity as whole periods, and a last bond of at most one period."""
    whole = np.maximum(np.ceil(maturities / period - 1e-9), 1).astype(int) - 1
    return whole, maturities - whole * period


def _exposures(
    process: Process, slopes: Array, years: Array, start: Array | None
) -> tuple[Array, Array]:
    """Return ``B`` and the sum or integral of ``z z'``, by maturity."""
    k = slopes.shape[-1]
    batch = np.broadcast_shapes(process.matrix.shape[:-2], slopes.shape[:-1])
    step = np.zeros((*batch, k + 1, k + 1), np.result_type(process.matrix, slopes))
    step[..., :k, :k] = transpose(process.matrix)
    step[..., :k, k] = slopes * (process.period or 1)
    step[..., k, k] = bool(process.period)

    distinct, where = distinct_rows(step.reshape(*batch, (k + 1) ** 2))
    step, kept = distinct.reshape(-1, 1, k + 1, k + 1), np.unique(where, return_index=True)[1]

    if start is None:
        source = np.diag(np.eye(k + 1)[k])
        total, moments = discretize(-step, source, years[:, None, None])
        exposure = total[..., :k, k]
    else:
        # The last bond's loadings must repeat wherever the matrices do.
        start = np.broadcast_to(start, (*batch, len(years), k)).reshape(-1, len(years), k)
        first = np.concatenate([start[kept], np.ones((len(kept), len(years), 1))], axis=-1)
        whole = split(years, process.period)[0][:, None, None]
        total, moments = compound(step, first[..., :, None] * first[..., None, :], whole)
        exposure = apply(total, first)[..., :k]
    return exposure[where], moments[where]
