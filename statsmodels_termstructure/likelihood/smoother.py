"""The smoother's means from its gains, and the sums that make up the gradient.

With the gains known, the predicted states solve a banded triangular system, and Durbin
and Koopman's ``r`` its transpose. Every array has a leading axis of systems.
"""

from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.likelihood.gaps import Gaps
from statsmodels_termstructure.likelihood.recursion import bands_of, recur
from statsmodels_termstructure.likelihood.steady import Gains
from statsmodels_termstructure.likelihood.system import Prior, System


class Backward(NamedTuple):
    """The log likelihood, and what the smoother's ``r`` and ``N`` give."""

    loglike: Array
    state: Array
    r: Array
    #: By date, the forecast errors times their precision.
    scaled: Array
    #: The sum of ``N`` over the dates.
    precision: Array
    #: By pattern of gaps, the summed variance of the smoothed errors over their noise's square.
    absorbed: Array
    #: By pattern of gaps, minus the summed covariance of the scaled errors with the state.
    shared: Array
    #: The gradients for the state intercept, the transition and the shock covariance.
    dynamics: tuple[Array, Array, Array]
    prior: Prior


def by_date(matrices: Array, rows: Array, vectors: Array) -> Array:
    """Multiply each date's vector by its row of `Gains`."""
    product: Array = np.einsum("ptij,ptj->pti", matrices.take(rows, 0), vectors)
    return product


def _totals(values: Array, groups: Array, shape: tuple[int, int]) -> Array:
    """Add up the rows of each group."""
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(shape[0] * shape[1]))
    return np.add.reduceat(values[order], starts).reshape(*shape, *values.shape[1:])


def smooth(
    gains: Gains, gaps: Gaps, series: Array, designs: Array, systems: System, priors: Prior
) -> Backward:
    """Smooth the ``series``, which are less their intercept and zero at gaps."""
    rows, (points, nobs, m), k = gains.rows, series.shape, designs.shape[-1]
    counts = np.bincount(rows.ravel())
    owner, date = np.divmod(np.cumsum(counts) - counts, nobs)
    design = designs[owner, gaps.pattern_of[date]]
    closed = systems.transition[owner] - gains.gain @ design
    bands = bands_of(closed).take(rows, 0)

    pushes = by_date(gains.gain, rows, series) + systems.state_intercept[:, None]
    predicted = recur(bands, np.concatenate([priors.mean[:, None], pushes[:, :-1]], 1), False)
    errors = series - gaps.apply(designs, predicted)
    scaled = by_date(gains.inverse, rows, errors)
    before = recur(bands, gaps.apply(transpose(designs), scaled), True)
    state = predicted + by_date(gains.cov, rows, before)
    r_0, r = before[:, 0], np.concatenate([before[:, 1:], np.zeros((points, 1, k))], 1)
    loglike = gains.height[rows].sum(1) - 0.5 * np.einsum("pti,pti->p", errors, scaled)

    carried = gains.n @ np.concatenate([gains.gain, closed @ gains.cov], -1)
    own = np.concatenate([gains.inverse, -gains.inverse @ design @ gains.cov], -1)
    shape, times = (points, len(gaps.patterns)), counts[:, None, None]
    groups = owner * shape[1] + gaps.pattern_of[date]
    sums = _totals(times * (own + transpose(gains.gain) @ carried), groups, shape)
    n_sum, n_carried = (np.add.reduceat(times * one, rows[:, 0]) for one in (gains.n, carried))
    r_t = transpose(r)
    return Backward(
        loglike,
        state,
        r,
        scaled,
        n_sum,
        sums[..., :m],
        -sums[..., m:],
        (np.ones(nobs) @ r, r_t @ state - n_carried[..., m:], 0.5 * (r_t @ r - n_sum)),
        Prior(r_0, 0.5 * (r_0[:, :, None] * r_0[:, None] - gains.first_n)),
    )
