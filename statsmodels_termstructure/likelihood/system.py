"""The matrices of a linear Gaussian model, and its initial state."""

from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import apply, discrete_lyapunov, transpose

#: The fields of a `System` that statsmodels takes as they are.
MATRICES = ("obs_intercept", "design", "state_intercept", "transition", "state_cov")
#: A first state with a larger variance, in decimals, can cost a Kalman filter its digits.
WIDE = 0.1


class System(NamedTuple):
    """Time-invariant system matrices, under statsmodels' names.

    Measurement errors are independent, so ``obs_var`` is a vector. The same
    container holds gradients and, with a leading axis, Jacobians.
    """

    obs_intercept: Array
    design: Array
    obs_var: Array
    state_intercept: Array
    transition: Array
    state_cov: Array
    #: The autoregression of persistent errors, whose shocks then have ``obs_var``; or no entry.
    noise_phi: Array = np.empty(0)

    def scaled(self, series: Array, states: Array) -> "System":
        """Return the same model with each series and each state multiplied by its scale."""
        return System(
            self.obs_intercept * series,
            self.design * series[:, None] / states,
            self.obs_var * series**2,
            self.state_intercept * states,
            self.transition * (states[:, None] / states),
            self.state_cov * np.outer(states, states),
            self.noise_phi,
        )

    def turned(self, axes: Array) -> "System":
        """Return the same model for the states' coordinates along orthonormal columns."""
        back = transpose(axes)
        return self._replace(
            design=self.design @ axes,
            state_intercept=apply(back, self.state_intercept),
            transition=back @ self.transition @ axes,
            state_cov=back @ self.state_cov @ axes,
        )


class Prior(NamedTuple):
    """Mean and covariance of the state on the first date."""

    mean: Array
    cov: Array

    def scaled(self, scales: Array) -> "Prior":
        """Return the prior of the states multiplied by their scales."""
        return Prior(self.mean * scales, self.cov * np.outer(scales, scales))

    def repeated(self, count: int) -> "Prior":
        """Return a stack of copies."""
        return Prior(*(np.repeat(one[None], count, 0) for one in self))

    def axes(self) -> Array:
        """Return the principal axes, the widest first. Along them a filter keeps its digits."""
        return np.asarray(np.linalg.eigh(self.cov)[1][..., ::-1])

    def turned(self, axes: Array) -> "Prior":
        """Return the prior of the states' coordinates along orthonormal columns."""
        return Prior(apply(transpose(axes), self.mean), transpose(axes) @ self.cov @ axes)

    def narrowed(self) -> "Prior":
        """Return one prior with no variance above `WIDE`."""
        variances, axes = np.linalg.eigh(self.cov)
        return Prior(self.mean, axes * np.minimum(variances, WIDE) @ axes.T)

    def leading(self, k: int) -> "Prior":
        """Return the prior of the first ``k`` states."""
        return Prior(self.mean[..., :k], self.cov[..., :k, :k])


def stationary_prior(system: System) -> Prior:
    """Return the unconditional distribution of a stable system's state."""
    gap = np.eye(system.transition.shape[-1]) - system.transition
    mean = np.linalg.solve(gap, system.state_intercept[..., None])[..., 0]
    return Prior(mean, discrete_lyapunov(system.transition, system.state_cov))
