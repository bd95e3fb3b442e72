"""Persistent errors as states after the factors, which is exact under any gaps."""

from functools import cached_property

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import diagonal_matrix, transpose
from statsmodels_termstructure.likelihood.compiled import Compiled, States
from statsmodels_termstructure.likelihood.gaps import Gaps
from statsmodels_termstructure.likelihood.noise import error_covariance
from statsmodels_termstructure.likelihood.score import Pass, moments_of
from statsmodels_termstructure.likelihood.smoother import by_date, smooth
from statsmodels_termstructure.likelihood.steady import SteadyFilter
from statsmodels_termstructure.likelihood.system import Prior, System


def _beside(first: Array, second: Array) -> Array:
    """Return stacked block-diagonal matrices."""
    corner = np.zeros((*first.shape[:-1], second.shape[-1]))
    return np.block([[first, corner], [transpose(corner), second]])


def _padded(vector: Array, size: int) -> Array:
    return np.concatenate([vector, np.zeros((*vector.shape[:-1], size))], axis=-1)


def dynamics_with_errors(system: System, shocks: Array) -> System:
    """Add errors whose shocks have this covariance to the dynamics, which may be stacked."""
    size = shocks.shape[-1]
    return system._replace(
        state_intercept=_padded(system.state_intercept, size),
        transition=_beside(system.transition, system.noise_phi[..., None] * np.eye(size)),
        state_cov=_beside(system.state_cov, shocks),
    )


def with_errors(system: System, error_cov: Array, persistent: Array) -> System:
    """Return the system of factors and errors, given the covariance of all errors' shocks."""
    own, shocks = np.eye(len(persistent))[:, persistent], error_cov[..., persistent, :]
    own = np.broadcast_to(own, (*error_cov.shape[:-2], *own.shape))
    return dynamics_with_errors(system, shocks[..., persistent])._replace(
        design=np.concatenate([system.design, own], -1),
        obs_var=np.where(persistent, 0, error_cov.diagonal(0, -2, -1)),
    )


def prior_with_errors(prior: Prior, whole: System) -> Prior:
    """Add stationary errors to a prior that has none, given a system that has them."""
    if (k := prior.mean.shape[-1]) == whole.transition.shape[-1]:
        return prior
    errors = whole.state_cov[..., k:, k:] / (1 - whole.noise_phi[..., None] ** 2)
    return Prior(_padded(prior.mean, errors.shape[-1]), _beside(prior.cov, errors))


class ErrorStates:
    """The `Filter` for persistent errors in any panel. A gap is a zero with unit noise."""

    def __init__(self, endog: Array, k: int, mixing: Array | None, persistent: Array) -> None:
        self._k, self._mixing, self._persistent = k, mixing, persistent
        self._endog, self._gaps = np.nan_to_num(endog), Gaps(endog)
        self._sizes = len(persistent), k + int(persistent.sum())
        self._unseen = 0.5 * np.log(2 * np.pi) * np.isnan(endog).sum(1)

    @cached_property
    def _compiled(self) -> Compiled:
        return Compiled(len(self._endog), *self._sizes, ("design", "obs_cov"))

    @cached_property
    def _steady(self) -> SteadyFilter:
        return SteadyFilter(self._gaps, *self._sizes, noisy=True)

    def _whole(self, system: System, prior: Prior) -> tuple[System, Prior, Array, Array, Array]:
        """Return the model with errors, its series, and its design and noise by pattern of gaps."""
        errors, seen = error_covariance(system.obs_var, self._mixing), self._gaps.patterns
        whole = with_errors(system, errors, self._persistent)
        return (
            whole,
            prior_with_errors(prior, whole),
            self._gaps.observed * (self._endog - whole.obs_intercept[..., None, :]),
            seen[..., None] * whole.design[..., None, :, :],
            diagonal_matrix(np.where(seen, whole.obs_var[..., None, :], 1)),
        )

    def loglikeobs(self, system: System, prior: Prior) -> Array:
        """Return the log likelihood of each date."""
        whole, start, series, designs, noise = self._whole(system, prior)
        buffers, of_date = self._compiled.buffers, self._gaps.pattern_of
        buffers["obs"][:], buffers["obs_cov"][:] = series, noise[of_date]
        buffers["design"][:] = transpose(designs)[of_date]
        return np.asarray(self._compiled.filter(whole, start) + self._unseen)

    def states(self, system: System, prior: Prior) -> States:
        """Return the factors by date."""
        self.loglikeobs(system, prior)
        return self._compiled.states().leading(self._k)

    def smoother_pass(self, system: System, prior: Prior) -> Pass:
        """Return the log likelihood of stacked systems, and its gradient for every matrix."""
        k, phi, gaps, persistent = self._k, system.noise_phi, self._gaps, self._persistent
        whole, start, series, designs, noise = self._whole(system, prior)
        gains = self._steady.run(designs, whole, start, noise)
        back = smooth(gains, gaps, series, designs, whole, start)
        errors = gaps.observed * (back.scaled - by_date(transpose(gains.gain), gains.rows, back.r))
        free = (gaps.patterns * back.absorbed.diagonal(0, -2, -1)).sum(1) * whole.obs_var
        variances = 0.5 * ((errors**2).sum(1) - free / system.obs_var)

        constant, transition, shocks = back.dynamics
        # Errors start from their stationary variance, unless the prior gives them.
        size = prior.mean.shape[1]
        first = back.prior.cov[:, k:, k:] / (1 - phi[..., None] ** 2) * (size == k)
        d_phi = 2 * phi / (1 - phi**2) * (first * whole.state_cov[:, k:, k:]).sum((1, 2))[:, None]
        mixing = np.eye(len(persistent)) if self._mixing is None else self._mixing
        mixing = mixing[np.ix_(persistent, persistent)]
        variances[:, persistent], precision = (
            ((one @ mixing) * mixing).sum(1)
            for one in (shocks[:, k:, k:] + first, back.precision[:, k:, k:])
        )
        free[:, persistent] = precision * system.obs_var[:, persistent]
        shared = (gaps.patterns[..., None] * back.shared[..., :k]).sum(1)
        gradient = System(
            errors.sum(1),
            transpose(errors) @ back.state[..., :k] - shared,
            variances,
            constant[:, :k],
            transition[:, :k, :k],
            shocks[:, :k, :k],
            d_phi + np.trace(transition[:, k:, k:], 0, 1, 2)[:, None],
        )
        moments = moments_of(back, k, free / np.maximum(gaps.counts, 1), phi)
        return Pass(back.loglike + self._unseen.sum(), gradient, back.prior.leading(size), moments)
