"""Start values under restricted prices of risk, from an estimate with all of them free."""

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.estimation.drift import Drift
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.estimation.smoothing import states_at


def narrowed(problem: Problem, wide: Problem, params: Array) -> Values:
    """Keep the curve and the shocks, and fit the free prices to the factors and any surveys."""
    spec, space = problem.spec, problem.spec.parameters
    prices = spec.dynamics.key, spec.dynamics.level_key
    values = {key: 0 * spec.placeholders[key] for key in prices}
    values = space.unpack(space.pack(values | wide.spec.parameters.unpack(params)))
    return values | Drift(problem, values, states_at(wide, params).smoothed_state, None).estimate()
