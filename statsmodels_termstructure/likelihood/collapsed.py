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
from statsmodels_termstructure.likelihood.gaps import Gaps
from statsmodels_termstructure.likelihood.noise import FLOOR, Independent, Mixed
from statsmodels_termstructure.likelihood.system import Prior, System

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

    errors: Independent | Mixed
    basis: Array  # Q, per pattern of gaps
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
    mixing : ndarray, optional
        A matrix that turns independent errors into those of the yields.
    floor : float
        The standard deviation of an independent error that is added to mixed ones.
    """

    def __init__(
        self, endog: Array, k_states: int, mixing: Array | None = None, floor: float | Array = FLOOR
    ) -> None:
        self.nobs, self.gaps, self._mixing, self._floor = len(endog), Gaps(endog), mixing, floor
        self.endog = np.nan_to_num(endog)
        self._constant = 0.5 * _LOG_2PI * (k_states - self.gaps.observed.sum(1))

        eye = np.eye(k_states)
        self.ssm = KalmanSmoother(k_states, k_states, nobs=self.nobs, obs_cov=eye, selection=eye)
        # An inverse serves every date of the steady state; solving is three times as slow.
        self.ssm.inversion_method = INVERT_LU
        self.ssm.bind(np.zeros((self.nobs, k_states)))
        if self.gaps.any:
            self.ssm["design"] = np.zeros((k_states, k_states, self.nobs))
        self.ssm.initialize_known(np.zeros(k_states), eye)
        self.ssm._initialize_smoother(SMOOTHER_STATE | SMOOTHER_STATE_COV)
        self.ssm._initialize_state()

        # Writing into the compiled filter's own buffers saves copying every result.
        self.kalman: Any = self.ssm._kalman_filter
        self.smoother: Any = self.ssm._kalman_smoother
        self._buffers = {name: np.asarray(getattr(self.kalman.model, name)).T for name in _BUFFERS}

    def run(self, system: System, prior: Prior) -> Collapse:
        """Filter the panel, leaving the states in ``self.kalman``.

        Raises ``LinAlgError`` if a forecast covariance is not positive definite.
        """
        gaps, buffers = self.gaps, self._buffers
        errors = (
            Independent(gaps, system.obs_var, system.design)
            if self._mixing is None
            else Mixed(gaps, system.obs_var, system.design, self._mixing, self._floor)
        )
        basis, design = np.linalg.qr(errors.design)
        whitened = errors.whiten(self.endog - system.obs_intercept)
        series = gaps.apply(transpose(basis), whitened)
        rest = whitened - gaps.apply(basis, series)

        buffers["design"][:] = transpose(design)[gaps.pattern_of if gaps.any else 0]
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
            + errors.log_weights
            - 0.5 * np.einsum("ti,ti->t", rest, rest)
        )
        return Collapse(errors, basis, whitened, loglikeobs)
