"""The search for the highest peak of a likelihood.

A round runs the optimiser from screened starts, then from moves around the best peak until none
improves it. Smaller models are searched first, exactly as their own ``fit`` would search them, so
that a model never ends below one that it nests. A long sample is searched on a subset of its dates,
and only the peaks are refined on all. Likewise, a model with other series starts from the peaks of
its yields alone.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from statsmodels_termstructure._progress import Progress
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.estimation.credibility import has_plausible_volatility
from statsmodels_termstructure.estimation.degeneracy import is_degenerate
from statsmodels_termstructure.estimation.optimizer.bfgs import StoppingRule
from statsmodels_termstructure.estimation.optimizer.multistart import MultiStart, Run
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.estimation.starts.convexity import (
    constant_factor_moves,
    has_convexity_peaks,
)
from statsmodels_termstructure.estimation.starts.joint import widened
from statsmodels_termstructure.estimation.starts.nesting import lift, nested_problems
from statsmodels_termstructure.estimation.starts.proposals import Starts
from statsmodels_termstructure.statespace.system_map import Evaluation

Callback = Callable[[Array], object]
Key = tuple[object, ...]

_THINNED_DATES = 500
_MOST_MOVES = 8
_MIXTURES = 12
_WITHOUT_LEVEL = 8
# A peak or a smaller model within this of the highest could still overtake it.
_CLEAR_LEAD = 5.0


def _thinned(problem: Problem, step: int) -> Problem:
    """Return the problem on every ``step``-th date, with the fixed parameters it shares."""
    spec = problem.spec
    blocks = [] if spec.dynamics.continuous else spec.dynamics.blocks(spec.factors)
    blocks = [*blocks, *spec.noise.dynamic_blocks]
    per_period = {name for block in blocks if block.key != "mean" for name in block.names}
    fixed = {name: value for name, value in spec.fixed.items() if name not in per_period}
    # Take the fullest date of each span, lest holidays or weekly quotes leave few.
    counts = np.isfinite(problem.endog[: len(problem.endog) // step * step]).sum(1)
    rows = counts.reshape(-1, step).argmax(1) + np.arange(0, len(counts), step)
    thin = replace(spec, dt=spec.dt * step, fixed=fixed)
    endog = problem.endog[rows]
    # A maturity seen only on dates that were skipped would have no noise to estimate.
    unseen = np.isnan(endog).all(0)
    endog[-1, unseen] = problem.filled[rows[-1], unseen]
    return Problem(thin, endog, problem.initial, problem.burn // step)


class _Stage:
    """The search of one model on one set of dates."""

    def __init__(
        self,
        problem: Problem,
        starts: Starts,
        multistart: MultiStart,
        nested: list["_Stage"],
        coarse: "_Stage | None",
        plausible: bool,
    ) -> None:
        self.problem, self.multistart = problem, multistart
        self._nested, self._coarse = nested, coarse
        self._starts = starts
        # Peaks multiply with the factors, so starts and moves do: 1, 4 and 9 times for 3, 4 and 5.
        self.effort = min(max(len((problem.base or problem).spec.factors) - 2, 1), 3) ** 2
        # Correlated shocks let convexity take many more shapes.
        rich = problem.spec.dynamics.correlated and has_convexity_peaks(problem)
        self._mixtures, self._plausible = _MIXTURES * (rich and not plausible), plausible
        self._moved_from = -np.inf
        self._carried: set[Run] = set()
        self._finished = False

    @property
    def runs(self) -> list[Run]:
        """The highest first."""
        return self.multistart.runs

    def values(self, run: Run) -> dict[str, Array]:
        """Return where a run stands, by block."""
        space = self.problem.spec.parameters
        return space.unpack(space.constrain(run.point))

    def best_is_plausible(self) -> bool:
        """Return whether the best run overstates no shock."""
        return any(has_plausible_volatility(self.problem, run.point) for run in self.runs[:1])

    def _run(self, proposals: Sequence[Values]) -> None:
        self.multistart.add(self._starts.points(proposals))

    def _new_peaks(self, other: "_Stage", count: int) -> Iterator[dict[str, Array]]:
        for run in other.runs[:count]:
            if run not in self._carried:
                self._carried.add(run)
                yield other.values(run)

    def advance(self, first: bool) -> None:
        """Search for one more round."""
        joint = self.problem.base is not None
        if self._coarse is None:
            self._run(self._fresh_starts(first))
        elif joint:
            peaks = self._new_peaks(self._coarse, 3)
            self._run([start for peak in peaks for start in widened(self.problem, peak)])
        else:
            peaks = self._new_peaks(self._coarse, 1 + 2 * self.effort)
            self._run([start for peak in peaks for start in self._starts.unthinned(peak)])
        self._overtake_nested()
        if self._coarse is None or joint:
            self._move_around()

    def _fresh_starts(self, first: bool) -> list[Values]:
        starts, effort, spec = self._starts, self.effort, self.problem.spec
        proposals: list[Values] = [
            lift(peak, smaller.problem.spec, self.problem)
            for smaller in self._nested
            if len(smaller.problem.spec.factors) == len(spec.factors)
            for peak in self._new_peaks(smaller, 2 * effort)
        ]
        if self._mixtures:
            for peak in proposals[:2] if first else starts.screened(1, patterns=2):
                proposals += starts.convexity_moves(peak, self._mixtures)
        if first:
            # One noise gives few peaks, and correlated factors inherit the independent ones'.
            inherits = spec.dynamics.correlated and bool(proposals)
            count = (5 if spec.noise.has_patterns and not inherits else 2) * effort
            proposals += starts.screened(count)
        else:
            count = (3 if spec.noise.has_patterns else 1) * effort
            proposals += starts.screened(count, patterns=2) + starts.random(2 * count)
        return proposals if self._plausible else proposals + starts.without_level(_WITHOUT_LEVEL)

    def _move_around(self) -> None:
        inherits = self.problem.spec.dynamics.correlated and (self._nested or self._coarse)
        for done in range(_MOST_MOVES):
            if not self.multistart.has_improved_on(self._moved_from):
                return
            # Further moves would only lead along a degenerate peak's ridge.
            if done and self.multistart.best_is_degenerate():
                return
            self._moved_from = self.multistart.loglike
            best = self.values(self.runs[0])
            moves = self._starts.noise_moves(best, (2 if inherits else 6) * self.effort)
            self._run(moves if self._plausible else moves + self._convexity_moves(best))

    def _convexity_moves(self, best: Values) -> list[Values]:
        moves = self._starts.convexity_moves(best, self._mixtures)
        moves += constant_factor_moves(self.problem, best)
        for rival in self.runs[1:2]:
            if rival.at_peak and rival.loglike > self.multistart.loglike - _CLEAR_LEAD:
                moves += self._starts.convexity_moves(self.values(rival), 0)
        return moves

    def _overtake_nested(self) -> None:
        for smaller in self._nested:
            if smaller.multistart.loglike > self.multistart.loglike:
                best = smaller.values(smaller.runs[0])
                self._run([lift(best, smaller.problem.spec, self.problem)])

    def finish(self) -> None:
        """Converge fully, and above every nested model."""
        if self._finished:
            return
        self._finished = True
        for smaller in self._nested:
            if smaller.multistart.loglike > self.multistart.loglike - _CLEAR_LEAD:
                smaller.finish()
        self._overtake_nested()
        self.multistart.finish(others=1 + self.effort, rounds=8 + 2 * self.effort)


class Search:
    """The runs that lead to one problem's estimate, of which ``callback`` sees those on itself.

    A ``plausible`` search rejects each run that comes to overstate the shocks. It does not repeat
    the stages that are ``kept`` from an earlier search.
    """

    def __init__(
        self,
        problem: Problem,
        rule: StoppingRule,
        callback: Callback | None,
        progress: Progress,
        plausible: bool = False,
        kept: dict[Key, _Stage] | None = None,
    ) -> None:
        self._problem, self._rule, self._callback = problem, rule, callback
        self._progress, self._plausible = progress, plausible
        self._stages: dict[Key, _Stage] = {}  # each after those that it needs
        self._kept, self.evaluations = kept or {}, 0
        # The share of the work that is done, that the current stage stands for, and its clock.
        self._done, self._current, self._ticks = 0.0, 1.0, 0

    def plausible(self) -> "Search":
        """Return a search among plausible volatilities, which keeps the stages that have them."""
        kept = {
            key: stage
            for key, stage in self._stages.items()
            if stage.problem is not self._problem and stage.best_is_plausible()
        }
        return Search(self._problem, self._rule, self._callback, self._progress, True, kept)

    def _multistart(self, problem: Problem, searching: bool = True) -> MultiStart:
        spec = problem.spec

        def evaluate(points: Array) -> Sequence[Evaluation]:
            self._ticks, self.evaluations = self._ticks + 1, self.evaluations + len(points)
            self._progress.show(self._done + self._current * self._ticks / (self._ticks + 15))
            found = problem.evaluate(points)
            if searching and spec.dynamics.continuous and spec.dynamics.correlated:
                # Whole cycles between dates cannot be seen, and would give peaks without end.
                values = spec.parameters.unpack(spec.parameters.constrain(points))
                roots = np.linalg.eigvals(np.nan_to_num(spec.dynamics.matrix(values)))
                aliased = (roots.imag * spec.dt > np.pi).any(-1)
                for at in np.flatnonzero(aliased):
                    found[at] = Evaluation.impossible(points.shape[1])
            return found

        callback = self._callback if problem is self._problem else None
        allowed = partial(has_plausible_volatility, problem) if self._plausible else None
        stops_early = searching and spec.dynamics.correlated and not self._rule.patient
        constrain = spec.parameters.constrain
        degenerate = (
            (lambda point: is_degenerate(problem, constrain(point))) if stops_early else None
        )
        invariant = spec.unconstrained_map.sign_invariant
        return MultiStart(evaluate, invariant, self._rule, callback, allowed, degenerate)

    def _stage(self, problem: Problem, starts: Starts | None = None) -> _Stage:
        key = (*problem.spec.parameters.names, len(problem.endog))
        if key in self._kept:
            return self._kept[key]
        if key not in self._stages:
            starts, nested = starts or Starts(problem), []
            if problem.base is None:
                step = len(problem.endog) // _THINNED_DATES
                coarse = self._stage(_thinned(problem, step)) if step > 2 else None
                smaller = [(one, Starts(one)) for one in nested_problems(problem)]
                nested = [self._stage(*pair) for pair in smaller if not starts.rules_out(pair[1])]
            else:
                coarse = self._stage(problem.base)
            runs = self._multistart(problem)
            self._stages[key] = _Stage(problem, starts, runs, nested, coarse, self._plausible)
        return self._stages[key]

    def _from(self, proposals: list[Values], given: list[Array], moves: int) -> MultiStart:
        """Run from a family's own starts, then from the best with other maturities trusted."""
        multistart, starts = self._multistart(self._problem), Starts(self._problem)
        space, before = self._problem.spec.parameters, -np.inf
        multistart.add([*starts.points(proposals), *given])
        while moves and multistart.loglike > before + _CLEAR_LEAD:
            before, best = multistart.loglike, space.constrain(multistart.runs[0].point)
            multistart.add(starts.points(starts.noise_moves(space.unpack(best), moves)))
        multistart.finish(0, 0)
        return multistart

    def run(self, start: Array | None, rounds: int, proposals: list[Values]) -> MultiStart:
        """Run from any point ``start``, and search; without a screen, from ``proposals``."""
        given = [] if start is None else [start]
        if rounds == 0:
            multistart = self._multistart(self._problem, searching=False)
            multistart.add(given)
            multistart.finish(0, 0)
            return multistart

        if (family := self._problem.family) or self._problem.unrestricted:
            return self._from(
                proposals, given, (family.noise_moves if family else 3) + 3 * (rounds - 1)
            )

        top = self._stage(self._problem)
        total = rounds * sum(stage.effort for stage in self._stages.values())
        for done in range(rounds):
            for stage in self._stages.values():
                self._current, self._ticks = stage.effort / total, 0
                stage.advance(first=done == 0)
                self._done += self._current
        self._current = 0
        top.multistart.add(given)
        top.finish()
        return top.multistart
