"""statsmodels' Kalman filter and smoother, run on as many series as factors.

With ``H^(-1/2) Z = Q R``, the series ``Q' H^(-1/2) (y - d)`` have design ``R``
and unit noise, and carry all that the data say about the state. What is left of
the data is white noise, whose density is added in closed form.

A missing yield becomes a zero with zero loadings, so each pattern of gaps has
its own ``Q`` and ``R``, and the filter never meets a NaN.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import INVERT_LU
from statsmodels.tsa.statespace.kalman_smoother import (
    SMOOTHER_STATE,
    SMOOTHER_STATE_COV,
    KalmanSmoother,
)

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.estimation.system import Prior, System

_LOG_2PI = np.log(2 * np.pi)
# statsmodels' steady-state test is absolute, so it is set from the shock variances.
_STEADY_STATE = 1e-13
_BUFFERS = (
    "obs",
    "design",
    "state_intercept",
    "transition",
    "state_cov",
    "initial_state",
    "initial_state_cov",
)


@dataclass(frozen=True)
class Collapse:
    """The data as the filter saw them."""

    weights: Array  # 1 / noise s.d., per maturity
    basis: Array  # Q, per pattern of gaps
    design: Array  # R, per pattern of gaps
    whitened: Array  # H^(-1/2) (y - d), zero at gaps
    loglikeobs: Array


class CollapsedFilter:
    """A reusable filter for one panel.

    Parameters
    ----------
    endog : ndarray
        Dates by maturities, with NaN for gaps.
    k_states : int
        Number of factors, at most the number of maturities.
    """

    def __init__(self, endog: Array, k_states: int) -> None:
        observed = ~np.isnan(endog)
        self.nobs = len(endog)
        self.has_gaps = not observed.all()
        self.observed = observed.astype(float)
        self.counts = self.observed.sum(0)
        self.endog = np.where(observed, endog, 0.0)

        # One opaque value per row makes the search for patterns a plain sort.
        packed = np.ascontiguousarray(np.packbits(observed, axis=1))
        rows = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, self.pattern_of = np.unique(rows, return_index=True, return_inverse=True)
        self.patterns = self.observed[first]
        self._by_pattern = np.argsort(self.pattern_of, kind="stable")
        self._pattern_starts = np.searchsorted(self.pattern_of[self._by_pattern], range(len(first)))
        self._constant = 0.5 * _LOG_2PI * (k_states - self.observed.sum(1))

        eye = np.eye(k_states)
        self.ssm = KalmanSmoother(k_states, k_states, nobs=self.nobs, obs_cov=eye, selection=eye)
        # An inverse serves every date of the steady state; solving is three times as slow.
        self.ssm.inversion_method = INVERT_LU
        self.ssm.bind(np.zeros((self.nobs, k_states)))
        if self.has_gaps:
            self.ssm["design"] = np.zeros((k_states, k_states, self.nobs))
        self.ssm.initialize_known(np.zeros(k_states), eye)
        self.ssm._initialize_smoother(SMOOTHER_STATE | SMOOTHER_STATE_COV)
        self.ssm._initialize_state()

        # Writing into the compiled filter's own buffers saves copying every result.
        self.kalman: Any = self.ssm._kalman_filter
        self.smoother: Any = self.ssm._kalman_smoother
        self._buffers = {name: np.asarray(getattr(self.kalman.model, name)).T for name in _BUFFERS}

    def sum_by_pattern(self, per_date: Array) -> Array:
        """Add up an array over the dates that share a pattern of gaps."""
        if not self.has_gaps:
            flat = np.ones(self.nobs) @ per_date.reshape(self.nobs, -1)
            return flat.reshape(1, *per_date.shape[1:])
        return np.add.reduceat(per_date[self._by_pattern], self._pattern_starts)

    def run(self, system: System, prior: Prior) -> Collapse:
        """Filter the panel, leaving the states in ``self.kalman``.

        Raises ``LinAlgError`` if a forecast covariance is not positive definite.
        """
        weights = system.obs_var**-0.5
        basis, design = np.linalg.qr((self.patterns * weights)[:, :, None] * system.design)
        whitened = (self.endog - system.obs_intercept) * weights
        buffers = self._buffers
        if self.has_gaps:
            whitened *= self.observed
            dated = basis[self.pattern_of]
            series = (whitened[:, None, :] @ dated)[:, 0]
            rest = whitened - (dated @ series[:, :, None])[:, :, 0]
            buffers["design"][:] = transpose(design)[self.pattern_of]
        else:
            series = whitened @ basis[0]
            rest = whitened - series @ basis[0].T
            buffers["design"][:] = transpose(design)

        buffers["obs"][:] = series
        buffers["state_intercept"][:] = system.state_intercept
        buffers["transition"][:] = system.transition.T
        buffers["state_cov"][:] = system.state_cov
        buffers["initial_state"][:] = prior.mean
        buffers["initial_state_cov"][:] = prior.cov
        self.kalman.tolerance = (_STEADY_STATE * system.state_cov.diagonal().min()) ** 2
        self.kalman()

        # On a bad covariance statsmodels switches to a filter that skips data.
        fell_back = np.asarray(self.kalman.univariate_filter)
        if fell_back.any():
            fell_back[:] = 0
            raise np.linalg.LinAlgError("a forecast covariance is not positive definite")

        loglikeobs = (
            np.asarray(self.kalman.loglikelihood)
            + self._constant
            + self.observed @ np.log(weights)
            - 0.5 * np.einsum("ti,ti->t", rest, rest)
        )
        return Collapse(weights, basis, design, whitened, loglikeobs)
