"""Future states given exact linear conditions on them.

This is the Kalman smoother, taking one condition at a time. statsmodels' own skips
a condition whose variance is below a fixed size, and cannot tell whether it held.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import eigen, root_of

_IMPLIED = 1e-11  # of its unconditional variance, below which a condition adds nothing
_AGREES = 1e-5  # of its standard deviation


class Future(NamedTuple):
    """The state on the first future date, and how it moves on."""

    mean: Array
    cov: Array
    constant: Array
    transition: Array
    shock_cov: Array


class Contradiction(ValueError):
    """A condition that the earlier ones rule out."""

    def __init__(self, step: int, column: int, implied: float) -> None:
        super().__init__(step, column, implied)
        self.step, self.column, self.implied = step, column, implied


@dataclass(frozen=True)
class _Update:
    loading: Array
    gain: Array
    variance: float
    error: float


class Conditioned:
    """The distribution of the states, given that ``curve`` takes ``values`` where not NaN.

    ``curve`` holds the rows of the series, perhaps for each step.

    Attributes
    ----------
    means, covs : ndarray
        By step.
    distance : float
        The squared Mahalanobis distance of the conditions from their forecast.
    count : int
        The number of conditions that the others do not imply.
    """

    def __init__(self, future: Future, curve: Array, values: Array) -> None:
        self._future, self._updates = future, [list[_Update]() for _ in values]
        mean, cov, free, transition = future.mean, future.cov, future.cov, future.transition
        means, self._priors = (
            np.empty((len(values), len(mean))),
            np.empty((len(values), *cov.shape)),
        )
        curves = np.broadcast_to(curve, (len(values), *curve.shape[-2:]))
        for step, row in enumerate(values):
            means[step], self._priors[step] = mean, cov
            for column in np.flatnonzero(~np.isnan(row)):
                loading = curves[step, column, 1:]
                error = row[column] - curves[step, column, 0] - loading @ mean
                variance, usual = (
                    loading @ cov @ loading,
                    np.abs(loading) @ np.abs(free) @ np.abs(loading),
                )
                if variance > _IMPLIED * usual + 1e-24 * (row[column] - error) ** 2:
                    gain = cov @ loading / variance
                    rest = np.eye(len(mean)) - np.outer(gain, loading)
                    mean, cov = mean + gain * error, rest @ cov @ rest.T
                    self._updates[step].append(_Update(loading, gain, variance, error))
                elif abs(error) > _AGREES * np.sqrt(usual) + 1e-9 * abs(row[column]):
                    raise Contradiction(step, int(column), row[column] - error)
            mean = future.constant + transition @ mean
            cov, free = (transition @ one @ transition.T + future.shock_cov for one in (cov, free))

        updates = [update for step in self._updates for update in step]
        self.count, self.distance = (
            len(updates),
            float(sum(u.error**2 / u.variance for u in updates)),
        )
        errors = [[np.array([update.error]) for update in step] for step in self._updates]
        self.means = means + self._revisions(errors, 1)[..., 0]
        self.covs = self._covariances()

    def _revisions(self, errors: list[list[Array]], size: int) -> Array:
        """Return what the conditions from each step on add to its prediction."""
        revisions = np.empty((*self._priors.shape[:2], size))
        pull = np.zeros(revisions.shape[1:])
        for step in range(len(revisions) - 1, -1, -1):
            for update, error in zip(self._updates[step][::-1], errors[step][::-1], strict=True):
                pull = pull + np.outer(update.loading, error / update.variance - update.gain @ pull)
            revisions[step] = self._priors[step] @ pull
            pull = self._future.transition.T @ pull
        return revisions

    def _covariances(self) -> Array:
        covs, transition = np.empty_like(self._priors), self._future.transition
        weight = np.zeros(transition.shape)
        for step in range(len(covs) - 1, -1, -1):
            for update in self._updates[step][::-1]:
                rest = np.eye(len(weight)) - np.outer(update.gain, update.loading)
                weight = (
                    np.outer(update.loading, update.loading) / update.variance
                    + rest.T @ weight @ rest
                )
            covs[step] = self._priors[step] - self._priors[step] @ weight @ self._priors[step]
            weight = transition.T @ weight @ transition
        return covs

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Return steps by states by draws, by Durbin and Koopman's correction of free draws."""
        future, errors = self._future, list[list[Array]]()
        root, shock_root = root_of(future.cov), root_of(future.shock_cov)
        # A free path less its own filtered estimate.
        missed = np.empty((*self.means.shape, size))
        gap = np.zeros(missed.shape[1:])
        for step, updates in enumerate(self._updates):
            gap = future.transition @ gap + (shock_root if step else root) @ rng.standard_normal(
                gap.shape
            )
            missed[step] = gap
            errors.append([])
            for update in updates:
                errors[-1].append(update.loading @ gap)
                gap = gap - np.outer(update.gain, errors[-1][-1])
        paths: Array = self.means[..., None] + missed - self._revisions(errors, size)
        return paths


class Unreachable(ValueError):
    """A fixed point that no persistence leads to."""


def fixed_point_path(future: Future, last: Array, curve: Array, values: Array) -> Array:
    """Return states by step that pass through the conditions, by Nyholm's change of roots.

    Each target is the state expected at its date, given that date's conditions and
    the target before. On the way each mode moves geometrically about its mean. One that must cross
    it takes a complex root, and the path is the real part.
    """
    roots, vectors = eigen(future.transition)
    if np.abs(roots).max() >= 1 or np.linalg.cond(vectors) > 1e8:
        raise Unreachable(-1, "the dynamics have a unit root or equal roots")
    centre = np.linalg.solve(np.eye(len(last)) - future.transition, future.constant)
    path, done = np.empty((len(values), len(last))), 0
    for end in [*(np.flatnonzero(~np.isnan(values).all(1)) + 1), len(values)]:
        if end == done:
            continue
        ahead = future._replace(
            mean=future.constant + future.transition @ last, cov=future.shock_cov
        )
        try:
            target = Conditioned(ahead, curve, values[done:end]).means[-1]
        except Contradiction as error:
            raise Contradiction(error.step + done, error.column, error.implied) from None
        start, goal = (np.linalg.solve(vectors, state - centre) for state in (last, target))
        with np.errstate(all="ignore"):
            ratios = goal / start + 0j
        if np.isnan(values[end - 1]).all():
            speeds = roots + 0j
        elif end - done > 1 and not np.isfinite(ratios).all():
            raise Unreachable(end - 1, "a factor would have to leave its mean, as no root makes it")
        else:
            speeds = ratios ** (1 / (end - done))
        modes = start * speeds ** np.arange(1, end - done)[:, None]
        path[done : end - 1], path[end - 1] = centre + (modes @ vectors.T).real, target
        last, done = target, end
    return path
