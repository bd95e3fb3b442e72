"""The exact gradient of the log likelihood from one smoother pass.

This is Fisher's identity written with the smoother's ``r`` and ``N`` (Durbin and
Koopman's notation) in place of smoothed second moments. That form inverts no
shock covariance and keeps its digits when a noise variance is almost zero.
"""

from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.likelihood.collapsed import CollapsedFilter
from statsmodels_termstructure.likelihood.noise import Smoothed
from statsmodels_termstructure.likelihood.system import Prior, System


class Moments(NamedTuple):
    """Sample averages that describe how much the data say."""

    state_mean: Array
    state_cov: Array  # of the smoothed state, about its mean
    shock_precision: Array  # N
    free_share: Array  # per maturity, the share of noise that the state cannot absorb


class Pass(NamedTuple):
    """What one run of the smoother gives."""

    loglike: float
    gradient: System
    prior_gradient: Prior
    moments: Moments


def _dated(buffer: object) -> Array:
    """View a filter buffer with dates first; matrices come out transposed."""
    return np.asarray(buffer).T


def smoother_pass(panel: CollapsedFilter, system: System, prior: Prior) -> Pass:
    """Return the log likelihood and its gradient with respect to every matrix."""
    run = panel.run(system, prior)
    kalman, smoother, nobs = panel.kalman, panel.smoother, panel.nobs
    smoother()
    k = len(prior.mean)
    ones = np.ones(nobs)

    state = _dated(smoother.smoothed_state)
    r, n = (
        _dated(smoother.scaled_smoothed_estimator),
        _dated(smoother.scaled_smoothed_estimator_cov),
    )
    r_0, n_0, r, n = r[0], n[0], r[1:], n[1:]
    gain_t = _dated(kalman.kalman_gain)
    filtered_cov = _dated(kalman.filtered_state_cov)
    carried = transpose((filtered_cov.reshape(-1, k) @ system.transition.T).reshape(nobs, k, k))
    carried = np.ascontiguousarray(carried)

    n_sum = (ones @ n.reshape(nobs, -1)).reshape(k, k)
    d_transition = r.T @ state - n.reshape(-1, k).T @ carried.reshape(-1, k)

    # Given all data, the collapsed noise has variance I - absorbed, and
    # covariance -shared with the state.
    gain_n = gain_t @ n
    absorbed = _dated(kalman.tmp4) + gain_n @ transpose(gain_t)
    shared = transpose(_dated(kalman.predicted_state_cov)[:-1] @ _dated(kalman.tmp3))
    shared = shared - gain_n @ carried
    gaps = panel.gaps
    errors = run.whitened - run.errors.fitted(state)
    smoothed = Smoothed(
        errors, state, run.basis, gaps.total(np.eye(k) - absorbed), gaps.total(shared)
    )
    d_intercept, d_design, d_variances, free = run.errors.gradient(smoothed)
    d_shocks = 0.5 * (r.T @ r - n_sum)
    gradient = System(d_intercept, d_design, d_variances, ones @ r, d_transition, d_shocks)
    mean = ones @ state / nobs
    centred = state - mean
    moments = Moments(
        mean, centred.T @ centred / nobs, n_sum / nobs, free / np.maximum(gaps.counts, 1)
    )
    prior_gradient = Prior(r_0.copy(), 0.5 * (r_0[:, None] * r_0 - n_0))
    return Pass(float(run.loglikeobs.sum()), gradient, prior_gradient, moments)
