"""The models that a model contains, and how their estimates become its own."""

from dataclasses import replace

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.core.problem import Problem
from statsmodels_termstructure.core.specification import Specification


def nested_problems(problem: Problem) -> list[Problem]:
    """Return the problem with one noise, with independent factors, and with fewer factors."""
    spec = problem.spec
    smaller = []
    if not spec.scalar_noise:
        smaller.append(replace(spec, scalar_noise=True))
    if spec.dynamics.correlated:
        smaller.append(replace(spec, dynamics=replace(spec.dynamics, correlated=False)))
    # A factor with a given initial state cannot be switched off.
    if problem.prior is None and (cross_section := spec.cross_section.nested()) is not None:
        smaller.append(replace(spec, cross_section=cross_section))
    # A model is no longer nested if it lacks a parameter that is held.
    return [
        problem.with_spec(one) for one in smaller if set(spec.fixed) <= set(one.parameters.names)
    ]


def lift(values: Values, smaller: Specification, spec: Specification) -> dict[str, Array]:
    """Return values at which ``spec`` has the likelihood that ``smaller`` has at ``values``."""
    lifted = dict(values)
    if smaller.factors != spec.factors:
        kept = [spec.factors.index(name) for name in smaller.factors]
        lifted |= spec.dynamics.with_idle_factors(values, kept, len(spec.factors), spec.dt)
        lifted |= spec.cross_section.from_nested(values)
    if not spec.scalar_noise:
        lifted["noise"] = np.broadcast_to(values["noise"], len(spec.maturities))
    return lifted
