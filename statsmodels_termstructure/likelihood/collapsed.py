"""statsmodels' Kalman filter and smoother, run on as many series as factors.

With ``H^(-1/2) Z = Q R``, the series ``Q' H^(-1/2) (y - d)`` have design ``R``
and unit noise, and carry all that the data say about the state. What is left of
the data is white noise, whose density is added in closed form.

A missing yield becomes a zero with zero loadings, so each pattern of gaps has
its own ``Q`` and ``R``, and the filter never meets a NaN.
"""

from dataclasses import dataclass

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.likelihood.compiled import Compiled
from statsmodels_termstructure.likelihood.gaps import Gaps
from statsmodels_termstructure.likelihood.noise import FLOOR, Independent, Mixed
from statsmodels_termstructure.likelihood.system import Prior, System

_LOG_2PI = np.log(2 * np.pi)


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
        Number of factors and their lags.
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
        size = min(k_states, endog.shape[1])
        self._constant = 0.5 * _LOG_2PI * (size - self.gaps.observed.sum(1))
        self.compiled = Compiled(self.nobs, size, k_states, ("design",) * self.gaps.any)

    def run(self, system: System, prior: Prior, less: Array | None = None) -> Collapse:
        """Filter the panel, or the panel ``less`` an array, leaving the states in `compiled`.

        Raises ``LinAlgError`` if a forecast covariance is not positive definite.
        """
        gaps, buffers = self.gaps, self.compiled.buffers
        errors = (
            Independent(gaps, system.obs_var, system.design)
            if self._mixing is None
            else Mixed(gaps, system.obs_var, system.design, self._mixing, self._floor)
        )
        basis, design = np.linalg.qr(errors.design)
        endog = self.endog if less is None else self.endog - less
        whitened = errors.whiten(endog - system.obs_intercept)
        series = gaps.apply(transpose(basis), whitened)
        rest = whitened - gaps.apply(basis, series)

        buffers["design"][:] = transpose(design)[gaps.pattern_of if gaps.any else 0]
        buffers["obs"][:] = series
        loglikeobs = (
            self.compiled.filter(system, prior)
            + self._constant
            + errors.log_weights
            - 0.5 * np.einsum("ti,ti->t", rest, rest)
        )
        return Collapse(errors, basis, whitened, loglikeobs)
