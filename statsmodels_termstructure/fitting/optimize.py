"""Preconditioned BFGS, for many starts at once.

SciPy's BFGS can start from an information matrix but cannot renew it, and runs
one start at a time. Renewing it halves the steps, and advancing all starts
together shares the cost of building their matrices.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import dposv

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.linear import Evaluation

Evaluate = Callable[[Array], Sequence[Evaluation]]

# A climb has converged when a Newton step promises half this in log likelihood.
_TOLERANCE = 1e-7
# Rounding can stop a climb short of that. It counts as converged within this.
_ACCEPTABLE = 2e-3
# After a step that gains more, the curvature that it met is out of date.
_STILL_TRAVELLING = 5.0
_MEMORY = 20
_RIDGE = 1e-2
_LONGEST_STEP = 2.0
_BACKTRACKS = 12


class Ascent:
    """One start's climb, which can be paused and resumed.

    Attributes
    ----------
    point, loglike, score
        The best place so far.
    information : ndarray
        The approximate curvature there.
    promise : float
        Twice the gain that the next step expects.
    stalled : bool
        Whether no step can improve on ``point``.
    """

    def __init__(self, start: Array) -> None:
        self.point = self.trial = start
        self.loglike, self.promise = -np.inf, np.inf
        self.score = np.full(len(start), np.nan)
        self.iterations = self.evaluations = 0
        self.stalled = False
        self.information = np.eye(len(start))
        self._secants: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
        self._step = np.zeros(len(start))
        self._length, self._failures, self._escaping = 1.0, 0, False
        self._escapes_left = 3

    @property
    def converged(self) -> bool:
        """Whether the climb is at a peak."""
        return self.promise < (_ACCEPTABLE if self.stalled else _TOLERANCE)

    @property
    def target(self) -> Array:
        """Where the climb expects its peak to be."""
        target: Array = self.point + self._step
        return target

    def wants_step(self, tolerance: float, maxiter: float) -> bool:
        """Return whether ``trial`` should be evaluated."""
        if self.evaluations == 0:
            return True
        unfinished = self.promise >= tolerance or self._escaping
        return unfinished and not self.stalled and self.iterations < maxiter

    def observe(self, found: Evaluation) -> bool:
        """Take the evaluation at ``trial`` and choose the next; return whether it was a step."""
        self.evaluations += 1
        if self.evaluations == 1:
            self.stalled = not np.isfinite(found.loglike)
            if not self.stalled:
                self._move(found)
            return False
        gain = found.loglike - self.loglike
        if not gain > 1e-4 * self._length * self.promise:
            self._backtrack(gain)
            return False
        if gain > _STILL_TRAVELLING or self._escaping:
            self._secants.clear()
        else:
            self._remember(found.score)
        self.iterations += 1
        self._move(found)
        return True

    def _remember(self, score: Array) -> None:
        """Keep the step's curvature, damped as Powell did so that it stays positive."""
        step, change = self._length * self._step, self.score - score
        expected, met = self._length**2 * self.promise, float(step @ change)
        if met < 0.2 * expected:
            weight = 0.8 * expected / (expected - met)
            change = weight * change + (1 - weight) * self._length * self.score
            met = 0.2 * expected
        self._secants.append((step, change, met))

    def _move(self, found: Evaluation) -> None:
        self.point, self.loglike, self.score = self.trial, found.loglike, found.score
        if found.information is not None and np.isfinite(found.information.sum()):
            self.information = found.information
        self._aim()

    def _aim(self) -> None:
        self._step = self._newton_step()
        self.promise = float(self._step @ self.score)
        self._failures, self._escaping = 0, False
        if not self.promise >= 0:
            self.promise, self.stalled = np.inf, True
            return
        if self.promise < 0.1:
            self._leave_saddle()
        reach = np.abs(self._step / np.maximum(np.abs(self.point), 1)).max(initial=_LONGEST_STEP)
        self._length = _LONGEST_STEP / reach
        self.trial = self.point + self._length * self._step

    def _newton_step(self) -> Array:
        """Apply the inverse of the information, corrected by the secants, to the score."""
        step: Array = self.score
        weights = []
        for moved, change, met in reversed(self._secants):
            weights.append(moved @ step / met)
            step = step - weights[-1] * change
        diagonal = np.abs(self.information.diagonal())
        for damping in (1e-11, 1e-7, 1e-3, 1.0):
            ridge = np.diag(_RIDGE + damping * diagonal)
            _, solution, failed = dposv(self.information + ridge, step, overwrite_a=True)
            if not failed:
                break
        step = np.asarray(solution)
        for (moved, change, met), weight in zip(self._secants, reversed(weights), strict=True):
            step = step + (weight - change @ step / met) * moved
        return step

    def _leave_saddle(self) -> None:
        """Jump where a noise sits at zero but should grow, as the score is flat there."""
        curvature = self.information.diagonal()
        outward = self.score * self.point > 0.5 * curvature * self.point**2
        stuck = outward & (curvature * self.point**2 < 1e-4) & (curvature > 1)
        if stuck.any() and self._escapes_left:
            self._escapes_left -= 1
            self._escaping = True
            self._step = np.where(stuck, 0.2 / np.sqrt(np.maximum(curvature, 1)), 0.0)

    def _backtrack(self, gain: float) -> None:
        self._failures += 1
        if self._escaping:
            if self._failures == 2:
                self._aim()
                return
            shrink = 0.2
        elif self._failures == _BACKTRACKS or self._length * self.promise < 1e-9:
            self.stalled = not self._secants
            self._secants.clear()
            self._aim()
            return
        elif np.isfinite(gain):
            slope = self._length * self.promise
            shrink = min(max(0.5 * slope / (slope - gain), 0.1), 0.5)
        else:
            shrink = 0.3
        self._length *= shrink
        self.trial = self.point + self._length * self._step


def climb(
    ascents: Sequence[Ascent],
    evaluate: Evaluate,
    maxiter: float = np.inf,
    rounds: float = np.inf,
    callback: Callable[[Array], object] | None = None,
) -> None:
    """Advance all ``ascents`` together, by at most ``rounds`` evaluations each."""
    while rounds > 0 and (active := [a for a in ascents if a.wants_step(_TOLERANCE, maxiter)]):
        rounds -= 1
        found = evaluate(np.array([ascent.trial for ascent in active]))
        for ascent, evaluation in zip(active, found, strict=True):
            if ascent.observe(evaluation) and callback is not None:
                callback(ascent.point)
