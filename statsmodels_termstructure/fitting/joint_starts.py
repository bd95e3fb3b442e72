"""Start values for a joint model, from an estimate of its yields alone."""

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.fitting.curve_search import best_curve
from statsmodels_termstructure.fitting.problem import Problem
from statsmodels_termstructure.likelihood.regression import fill_gaps, regress_factors
from statsmodels_termstructure.parts.joint import Joint


def spread_values(problem: Problem, base: Values, factors: Array) -> Values:
    """Return the spread's own values of least squared error, given the base's factors."""
    joint = problem.spec.cross_section
    if not isinstance(joint, Joint) or not joint.spread.k:
        return {}
    years, size = joint.second_maturities, len(problem.spec.maturities)
    curve = joint.base.curve(base, years)
    spreads = problem.endog[:, size : size + len(years)] - curve[:, 0] - factors @ curve[:, 1:].T
    return best_curve(Problem(problem.spec.part(joint.spread, years), spreads))


def widened(problem: Problem, base: Values) -> list[Values]:
    """Return starts with a VAR of all factors, and with the base's dynamics kept apart."""
    spec, alone = problem.spec, problem.base
    if alone is None:
        return [base]
    size, k = len(spec.maturities), len(alone.spec.factors)
    known = alone.states(alone.spec.parameters.pack(base), regressed=False)
    shared = {block.key: base[block.key] for block in alone.spec.cross_section.blocks()}
    values = {**problem.placeholders, **shared, **spread_values(problem, base, known)}
    others = np.hstack(
        [fill_gaps(column[:, None], np.zeros(1)) for column in problem.endog[:, size:].T]
    )

    proposals: list[Values] = []
    for own in spec.cross_section.widenings(base, known, others) or [{}]:
        start = {**values, **own}
        rows = spec.cross_section.others(start)
        excess = others - rows[:, 0] - known @ rows[:, 1 : 1 + k].T
        added, errors = regress_factors(excess, rows[:, 1 + k :], np.ones(len(rows)))
        variances = np.r_[alone.spec.variances(base["noise"]), np.mean(errors**2, axis=0) + 1e-9]
        start["noise"] = spec.noise_from(variances)
        if own:
            proposals.append(start)
            continue
        start |= spec.dynamics.start(start, np.hstack([known, added]), spec.dt)
        apart = spec.dynamics.independent().start(start, np.hstack([known, added]), spec.dt)
        for key, value in apart.items():
            value[np.ix_(*[range(k)] * value.ndim)] = base[key]
        proposals += [start, {**start, **apart}]
    return proposals
