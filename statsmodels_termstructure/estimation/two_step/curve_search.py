"""The decays or speeds at which regressions on the loadings fit the yields best."""

import numpy as np
from scipy.optimize import least_squares

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.estimation.two_step.factors import regression_weights
from statsmodels_termstructure.regression.factors import Misfit
from statsmodels_termstructure.statespace.errors import FLOOR

_REFINED = 3  # the most candidates from which to descend
# The search stays within this factor of the range of the candidates.
_BEYOND = 3.0
_STEP = 1e-7


def best_curve(problem: Problem, near: Values | None = None) -> Values:
    """Return the cross-section's values of least squared error, or the best ``near`` some."""
    spec, space = problem.spec, problem.spec.parameters
    curves = spec.cross_section.candidates(spec.maturities)
    keys, searched = list(curves[0]), space.among(list(curves[0]))[space.is_free]
    params = space.pack({**problem.spec.placeholders, **{k: (near or curves[0])[k] for k in keys}})
    if searched.any():
        trust = regression_weights(spec, spec.noise.variances(space.unpack(params)))
        misfit, point = (
            Misfit(problem.endog, spec.has_intercept, trust),
            problem.start_point(params),
        )

        def errors(entries: Array) -> Array:
            """Return the errors, in basis points, at rows of the searched entries."""
            points = np.tile(point, (len(entries), 1))
            points[:, searched] = entries
            designs = spec.cross_section.loadings(
                space.unpack(space.constrain(points)), spec.maturities
            )
            return np.array([misfit.errors(design) / (100 * FLOOR) for design in designs])

        def slopes(entries: Array) -> Array:
            rows = errors(entries + _STEP * np.eye(len(entries) + 1, len(entries), -1))
            return np.asarray((rows[1:] - rows[0]).T / _STEP)

        grid = np.unique([space.unconstrain_blocks(curve) for curve in curves], axis=0)
        low, high = grid.min(0) - np.log(_BEYOND), grid.max(0) + np.log(_BEYOND)
        if len(spec.maturities) <= len(spec.factors):  # every curve fits exactly
            point[searched] = np.median(grid, axis=0)
        else:
            starts = np.clip(point[None, searched], low, high)
            if near is None:
                starts = grid[
                    np.argsort((errors(grid) ** 2).sum(1))[: 1 if len(low) == 1 else _REFINED]
                ]
            fits = [
                least_squares(lambda x: errors(x[None])[0], x, slopes, (low, high), ftol=1e-9)
                for x in starts
            ]
            point[searched] = min(fits, key=lambda fit: fit.cost).x
        params = space.constrain(point)
    values = space.unpack(params)
    return {key: values[key] for key in keys}
