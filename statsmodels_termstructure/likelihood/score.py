"""The exact gradient of the log likelihood from one smoother pass.

This is Fisher's identity written with the smoother's ``r`` and ``N`` (Durbin and
Koopman's notation) in place of smoothed second moments. That form inverts no
shock covariance and keeps its digits when a noise variance is almost zero.
"""

from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.collapsed import Collapse, CollapsedFilter
from statsmodels_termstructure.likelihood.compiled import Backward, dated
from statsmodels_termstructure.likelihood.noise import Smoothed
from statsmodels_termstructure.likelihood.system import Prior, System


class Moments(NamedTuple):
    """Sample averages that describe how much the data say."""

    state_mean: Array
    state_cov: Array  # of the smoothed state, about its mean
    shock_precision: Array  # N
    free_share: Array  # per maturity, the share of noise that the state cannot absorb
    #: With persistent errors, the second moments of a one and the state, both quasi-differenced.
    differenced: Array = np.empty(0)


class Pass(NamedTuple):
    """What one run of the smoother gives."""

    loglike: float
    gradient: System
    prior_gradient: Prior
    moments: Moments


def moments_of(back: Backward, k: int, free_share: Array, noise_phi: Array) -> Moments:
    """Return the moments of the first ``k`` states."""
    state, nobs = back.state[:, :k], len(back.state)
    mean = np.ones(nobs) @ state / nobs
    centred = state - mean
    moments = Moments(mean, centred.T @ centred / nobs, back.precision[:k, :k] / nobs, free_share)
    if not len(noise_phi):
        return moments
    levels = np.column_stack([np.ones(nobs), state])
    rows = np.vstack([np.sqrt(1 - noise_phi**2) * levels[0], levels[1:] - noise_phi * levels[:-1]])
    return moments._replace(differenced=rows.T @ rows / nobs)


def smoothed_errors(panel: CollapsedFilter, run: Collapse, back: Backward) -> Smoothed:
    """Return what all the data say about the whitened errors."""
    # Given all data, the collapsed noise has variance I - absorbed.
    absorbed, gaps = dated(panel.compiled.kalman.tmp4) + back.gained, panel.gaps
    errors = run.whitened - run.errors.fitted(back.state)
    spread = gaps.total(np.eye(absorbed.shape[1]) - absorbed)
    return Smoothed(errors, back.state, run.basis, spread, gaps.total(back.shared))
