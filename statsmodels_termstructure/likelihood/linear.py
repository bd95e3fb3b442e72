"""The log likelihood and its score as functions of a parameter vector."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import apply, discrete_lyapunov, transpose
from statsmodels_termstructure.likelihood.filters import filter_for
from statsmodels_termstructure.likelihood.information import Sample, information
from statsmodels_termstructure.likelihood.noise import leaving_exact
from statsmodels_termstructure.likelihood.score import Pass
from statsmodels_termstructure.likelihood.system import WIDE, Prior, System, stationary_prior

_STEP = 1e-30
# Beyond this root the stationary covariance has too few digits left.
LARGEST_ROOT = 1 - 1e-11
_BATCH_ENTRIES = 200_000
_SMOOTHED_ENTRIES = 100_000  # by date, of the systems smoothed at once; these fit in a cache

Fields = TypeVar("Fields", bound=tuple[Array, ...])


@dataclass(frozen=True)
class SystemMap:
    """The map from a vector to system matrices, in two independent halves.

    Both functions take any leading axes and complex steps. The vector is the
    ``k_structural`` arguments of ``structure`` followed by those of ``variances``.
    """

    structure: Callable[[Array], System]  # its obs_var is ignored
    variances: Callable[[Array], Array]
    k_structural: int
    folded: Array  # marks the arguments that enter through their square
    values: Callable[[Array], Values]  # all parameters, by block
    sizes: Array  # what is typical of each argument
    positive: Array  # marks the arguments that must stay above zero

    def __call__(self, vector: Array) -> System:
        """Return the system at ``vector``."""
        system = self.structure(vector[..., : self.k_structural])
        return system._replace(obs_var=self.variances(vector[..., self.k_structural :]))

    def linearize(self, points: Array) -> tuple[System, System]:
        """Return the systems at ``points`` and their Jacobians, in one batch."""
        structural, noise = points[:, : self.k_structural], points[:, self.k_structural :]
        stepped = self.structure(_step_each(structural))
        stepped = stepped._replace(obs_var=self.variances(_step_each(noise)))
        return (
            System(*(np.ascontiguousarray(field[:, 0].real) for field in stepped)),
            System(*(field[:, 1:].imag / _STEP for field in stepped)),
        )


class Evaluation(NamedTuple):
    """The log likelihood at a point, with its gradient and a guess at its curvature."""

    loglike: float
    score: Array
    information: Array | None = None


def is_stable(transition: Array) -> Array:
    """Mark the stacked transitions that are finite and have a stationary distribution."""
    finite = np.isfinite(transition.sum((-2, -1)))
    roots = np.linalg.eigvals(np.where(finite[..., None, None], transition.real, 0))
    return np.asarray(finite & (np.abs(roots).max(-1) < LARGEST_ROOT))


def _step_each(points: Array) -> Array:
    """Return each point, followed by a complex step in each of its entries."""
    size = points.shape[1]
    stepped: Array = points[:, None, :] + 1j * _STEP * np.eye(size + 1, size, k=-1)
    return stepped


def differentiate(function: Callable[[Array], Array], points: Array) -> tuple[Array, Array]:
    """Return a function at rows of points, and by point and entry its derivatives."""
    stepped = function(_step_each(points))
    return stepped[:, 0].real, stepped[:, 1:].imag / _STEP


def _take(fields: Fields, index: Array | slice) -> Fields:
    return type(fields)(*(field[index] for field in fields))


def _joined(items: Sequence[Any]) -> Any:
    """Concatenate arrays, or the arrays at the same places in tuples."""
    if len(items) == 1 or isinstance(items[0], np.ndarray):
        return items[0] if len(items) == 1 else np.concatenate(items)
    return type(items[0])(*map(_joined, zip(*items, strict=True)))


class Likelihood:
    """The likelihood of one panel.

    Parameters
    ----------
    endog : ndarray
        Dates by maturities, in decimals.
    k_states : int
        Number of factors.
    prior : Prior, optional
        A fixed initial state. The default is the stationary distribution.
    burn : int
        Leading dates that inform the state but are left out of the likelihood.
    exact : ndarray, optional
        The weights of portfolios of yields that have no error.
    persistent : ndarray, optional
        Marks the series whose errors follow the systems' ``noise_phi``.
    order : int
        The lags of the VAR, of which the states are the companion form.
    """

    def __init__(
        self,
        endog: Array,
        k_states: int,
        prior: Prior | None = None,
        burn: int = 0,
        exact: Array | None = None,
        persistent: Array | None = None,
        order: int = 1,
    ) -> None:
        self._persistent = np.zeros(endog.shape[1], bool) if persistent is None else persistent
        form = k_states, leaving_exact(exact), self._persistent, prior
        self.filter = filter_for(endog, *form)
        self._burned = filter_for(endog[:burn], *form) if burn else None
        self.prior, self.burn, self._exact = prior, burn, exact
        self._sample = Sample(np.isfinite(endog).sum(0), len(endog), self._persistent, order)
        states = k_states + int(self._persistent.sum())
        self._together = max(_SMOOTHED_ENTRIES // (endog.size + len(endog) * states**2), 1)
        self._can_turn = prior is None and exact is None and order == 1
        self.evaluations = 0

    def loglikeobs(self, system: System) -> Array:
        """Return the log likelihood of each date after the burn-in."""
        prior = self.prior or stationary_prior(system)
        return self.filter.loglikeobs(system, prior)[self.burn :]

    def evaluate(
        self, mapping: SystemMap, points: Array, curvature: bool = False
    ) -> list[Evaluation]:
        """Evaluate at each row of ``points``; impossible ones get minus infinity."""
        size = max(1, _BATCH_ENTRIES // (max(points.shape[1], 1) * len(self._persistent) * 4))
        with np.errstate(all="ignore"):
            return [
                evaluation
                for start in range(0, len(points), size)
                for evaluation in self._isolating(mapping, points[start : start + size], curvature)
            ]

    def _isolating(self, mapping: SystemMap, points: Array, curvature: bool) -> list[Evaluation]:
        """Keep one singular matrix from spoiling the rest of its batch."""
        try:
            return self._evaluate(mapping, points, curvature)
        except np.linalg.LinAlgError:
            if len(points) == 1:
                return [_impossible(points)]
            return [self._isolating(mapping, point[None], curvature)[0] for point in points]

    def _evaluate(self, mapping: SystemMap, points: Array, curvature: bool) -> list[Evaluation]:
        evaluations = [_impossible(points)] * len(points)
        systems, jacobians = mapping.linearize(points)
        valid = np.flatnonzero(self._admissible(systems))
        if len(valid) == 0:
            return evaluations
        if len(valid) < len(points):
            systems, jacobians = _take(systems, valid), _take(jacobians, valid)

        priors = self.prior.repeated(len(valid)) if self.prior else stationary_prior(systems)
        if wide := self._can_turn and _is_wide_askew(priors.cov):
            axes = priors.axes()  # turning the states leaves the likelihood as it is
            systems, jacobians = systems.turned(axes), jacobians.turned(axes[:, None])
            priors = stationary_prior(systems)
        stationary = None if self.prior else priors
        spans = [slice(at, at + self._together) for at in range(0, len(valid), self._together)]
        heights, gradient, on_prior, moments = _joined(
            [self._pass(_take(systems, span), _take(priors, span)) for span in spans]
        )
        if stationary is not None:
            gradient = _through_stationary_prior(gradient, on_prior, systems, stationary)
        scores = _chain(gradient, jacobians)

        matrices: Array | list[None] = [None] * len(valid)
        if curvature:
            blocks = information(
                systems, jacobians, moments, self._sample, stationary, self._exact, wide
            )
            matrices = _assemble(*blocks, np.where(mapping.folded, scores / points[valid], 0))
        for at in np.isfinite(heights + scores.sum(1)).nonzero()[0]:
            evaluations[valid[at]] = Evaluation(float(heights[at]), scores[at], matrices[at])
        return evaluations

    def _admissible(self, systems: System) -> Array:
        rows = [field.reshape(len(field), field[0].size) for field in systems]
        valid: Array = np.isfinite(np.concatenate(rows, 1).sum(1))
        return valid if self.prior else valid & is_stable(systems.transition)

    def _pass(self, system: System, prior: Prior) -> Pass:
        self.evaluations += len(prior.mean)
        whole = self.filter.smoother_pass(system, prior)
        if self._burned is None:
            return whole
        # The likelihood given the burn-in is that of all dates less that of the burn-in.
        head = self._burned.smoother_pass(system, prior)
        return Pass(
            whole.loglike - head.loglike,
            System(*map(np.subtract, whole.gradient, head.gradient)),
            Prior(*map(np.subtract, whole.prior_gradient, head.prior_gradient)),
            whole.moments,
        )


def _is_wide_askew(covs: Array) -> bool:
    """Return whether any variance is huge, among states that are correlated."""
    return bool(covs.max() > WIDE and np.tril(covs, -1).any())


def _impossible(points: Array) -> Evaluation:
    return Evaluation(-np.inf, np.full(points.shape[1], np.nan))


def _through_stationary_prior(
    gradient: System, on_prior: Prior, system: System, prior: Prior
) -> System:
    """Add the effect that the dynamics have through the stationary start."""
    backward = transpose(system.transition)
    gap = np.eye(backward.shape[-1]) - backward
    on_mean = np.linalg.solve(gap, on_prior.mean[..., None])
    on_cov = discrete_lyapunov(backward, on_prior.cov)
    return gradient._replace(
        state_intercept=gradient.state_intercept + on_mean[..., 0],
        transition=gradient.transition
        + on_mean * prior.mean[:, None, :]
        + 2 * on_cov @ system.transition @ prior.cov,
        state_cov=gradient.state_cov + on_cov,
    )


def _chain(gradient: System, jacobian: System) -> Array:
    """Turn gradients with respect to matrices into scores."""
    parts = {
        name: apply(d.reshape(*d.shape[:2], g[0].size), g.reshape(len(g), -1))
        for name, g, d in zip(System._fields, gradient, jacobian, strict=True)
        if g.size or name == "obs_var"
    }
    noise = parts.pop("obs_var")
    return np.concatenate([np.sum(list(parts.values()), axis=0), noise], axis=1)


def _assemble(structural: Array, noise: Array, fold: Array) -> Array:
    """Join the two blocks of information.

    The information on an argument that enters through its square vanishes at
    zero. The curvature there is ``fold``, the score over the argument.
    """
    points, k_structural, _ = structural.shape
    size = k_structural + noise.shape[1]
    matrices = np.zeros((points, size, size))
    matrices[:, :k_structural, :k_structural] = structural
    matrices[:, k_structural:, k_structural:] = noise
    matrices.reshape(points, -1)[:, :: size + 1] += np.where(np.isfinite(fold), np.abs(fold), 0)
    return matrices
