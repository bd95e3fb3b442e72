"""The parts of a nonlinear model, joined for its filter, for a batch of values."""

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import diagonal_matrix
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.statespace.errors import dynamics_with_errors, initial_with_errors
from statsmodels_termstructure.statespace.nonlinear.system import Measure, NonlinearSystem
from statsmodels_termstructure.statespace.system import (
    InitialState,
    System,
    is_stable,
    stationary_state,
)


def nonlinear_system(
    spec: Specification, given: InitialState | None, values: Values
) -> NonlinearSystem:
    """Return the dynamics and noises, from a given initial state or else the stationary one."""
    matrices, unused = spec.dynamics.matrices(values, spec.dt), np.empty(0)
    batch, persistent = len(matrices[0]), spec.errors.persistent
    noise = spec.noise.variances(values) * np.ones((batch, 1))
    system = System(unused, unused, noise, *matrices, spec.noise.phi(values, (batch,)))
    system = spec.per_step(system, values)
    if given is None:
        initial = stationary_state(system)
        initial.mean[~is_stable(system.transition)] = np.nan
    else:
        initial = given.repeated(batch)
    if persistent.any():
        system = dynamics_with_errors(system, diagonal_matrix(system.obs_var[..., persistent]))
        initial = initial_with_errors(initial, system)
    return NonlinearSystem(system, initial, spec.dynamics.variances(values, spec.step), persistent)


def stacked_measure(spec: Specification, values: Values, endog: Array | None = None) -> Measure:
    """Return the yields above each measurement's series. Those that ``endog`` lacks may be zero."""
    size, yields = len(spec.maturities), spec.cross_section.measure(values, spec.maturities)
    if (joint := spec.joint) is None:
        return yields
    others = [(one.measure(values, joint), span) for one, span in joint.spans]
    seen = None if endog is None else ~np.isnan(endog[:, size:])

    def measure(dates: Array, states: Array) -> tuple[Array, Array]:
        *batch, k, count = states.shape
        fitted = np.zeros((*batch, len(spec.sparse), count))
        jacobian = np.zeros((*batch, len(spec.sparse), k, count))
        fitted[..., :size, :], jacobian[..., :size, :, :] = yields(dates, states)
        for other, span in others:
            if seen is None or seen[dates, span].any():
                own = slice(size + span.start, size + span.stop)
                fitted[..., own, :], jacobian[..., own, :, :] = other(dates, states)
        return fitted, jacobian

    return measure


def measured(spec: Specification, params: Array, states: Array) -> Array:
    """Return the series at a state for each date, with any errors that are among the states."""
    measure, k = stacked_measure(spec, spec.parameters.unpack(params[None])), len(spec.factors)
    fit = measure(np.arange(len(states)), states[None, :, :k].swapaxes(1, 2))[0][0].T
    fit[:, spec.errors.persistent] += states[:, k:]
    return np.asarray(fit)
