"""Whether a peak of the likelihood describes how the yields move.

Volatility sets both the factors' shocks and the curve's convexity. The likelihood can
gain by overstating the shocks to bend the average curve, and forecasts then suffer.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.fitting.problem import Problem, Tracked

#: The multiple of a factor's changes in the sample beyond which its shocks are overstated.
_OVERSTATED = 1.5
#: The share of a one-step error that another estimate must not exceed, to count as better.
_BETTER = 0.95
#: Without a better peak, an overstated one fails at these multiples of its benchmarks' errors.
_OVER_HELD, _OVER_NO_CHANGE = 1.1, 1.25
_FEWEST_DATES = 10


class Verdict(NamedTuple):
    """The factors whose shocks are overstated, and errors one step ahead in decimals."""

    overstated: tuple[str, ...]
    error: float
    #: The error of holding still the model's fitted curve, and the observed one.
    held: float
    no_change: float

    def loses_to(self, error: float) -> bool:
        """Return whether a forecast with this error discredits the peak."""
        return bool(self.overstated) and error <= _BETTER * self.error

    @property
    def credible(self) -> bool:
        """Whether the peak stands up to forecasts that need no dynamics."""
        worst = min(_OVER_HELD * self.held, _OVER_NO_CHANGE * self.no_change)
        return not (self.overstated and self.error > worst)


def _size(errors: Array) -> float:
    """Return the mean over maturities of the root mean square."""
    counts = np.isfinite(errors).sum(0)
    rmse = np.sqrt(np.nansum(errors**2, axis=0)[counts > 0] / counts[counts > 0])
    return float(rmse.mean()) if len(rmse) else np.nan


def can_overstate(problem: Problem) -> bool:
    """Return whether the shocks are Gaussian, set an intercept, and can be judged."""
    return problem.is_gaussian and problem.has_intercept and len(problem.endog) >= _FEWEST_DATES


def overstated(problem: Problem, params: Array, run: Tracked) -> tuple[str, ...]:
    """Return the factors whose shocks at ``params`` far exceed their smoothed changes."""
    spec = problem.spec
    changes = np.mean(np.diff(run.states, axis=0) ** 2, axis=0) + 2 * run.variances.mean(0)
    shocks = spec.dynamics.step(spec.parameters.unpack(params), spec.dt)[1].diagonal()
    return tuple(compress(spec.factors, shocks > _OVERSTATED**2 * changes))


def is_sober(problem: Problem, point: Array) -> bool:
    """Return whether no shock is overstated at an unconstrained point."""
    params = problem.spec.parameters.constrain(point)
    return not overstated(problem, params, problem.tracked(params))


def judge(problem: Problem, params: Array) -> Verdict:
    """Compare the shocks at ``params`` with the sample, and the forecasts with simpler ones."""
    run, yields = problem.tracked(params), problem.yields
    outcomes = np.where(np.isnan(yields[:-1]), np.nan, yields[1:])
    forecasts = run.predicted[1:], run.filtered[:-1], yields[:-1]
    errors = (_size(outcomes - one[:, : yields.shape[1]]) for one in forecasts)
    return Verdict(overstated(problem, params, run), *errors)


def highest_credible(verdicts: Sequence[Verdict]) -> int:
    """Return the position of the first peak that no other discredits."""
    least = min(verdict.error for verdict in verdicts)
    return next(at for at, verdict in enumerate(verdicts) if not verdict.loses_to(least))
