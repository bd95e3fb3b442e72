"""The first step: each date's factors, by regression on that date's quotes."""

from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.companion import with_lags
from statsmodels_termstructure.affine.linalg import side_by_side
from statsmodels_termstructure.curves.interpolation import interpolate_gaps
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.parts.nonlinear import measured
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.regression.factors import imprecision_limit, regress_observed
from statsmodels_termstructure.statespace.errors import FLOOR
from statsmodels_termstructure.statespace.system import System

#: The weight of a yield without error, which leaves it a millionth of a basis point.
_TRUST = 1e4


def regression_weights(spec: Specification, variances: Array) -> Array:
    """Return each yield's weight in the regressions: one, unless it has no error."""
    exact = variances[: len(spec.maturities)] <= FLOOR**2 * (1 + 1e-12)
    return np.where(exact & (spec.cross_section.portfolios is None), _TRUST, 1)


class Regression(NamedTuple):
    """Factors by date, NaN where unknown, and the constants and weights that give them."""

    factors: Array
    weights: Array

    def scaled(self, series: Array, states: Array) -> "Regression":
        """Return the same with each series and each factor multiplied by its scale."""
        states = states[: len(self.weights)]  # lags are no regressions
        return Regression(self.factors * states, self.weights * states[:, None] / np.r_[1, series])

    def nearest(self, system: System) -> tuple[System, Array]:
        """Return the nearest loadings that the weights invert, and a mixing they cannot see."""
        offset, weights = self.weights[:, 0], self.weights[:, 1:]
        own, lags = np.hsplit(system.design, [len(weights)])
        design = own @ np.linalg.inv(weights @ own)
        intercept = system.obs_intercept - design @ (offset + weights @ system.obs_intercept)
        unseen = np.eye(len(design)) - design @ weights
        return system._replace(obs_intercept=intercept, design=np.hstack([design, lags])), unseen


def _weights(system: System, spec: Specification) -> Array:
    """Return the constants and weights that give the factors."""
    size, portfolios = len(spec.maturities), spec.cross_section.portfolios
    k_endog, k_states = system.design.shape
    k = int(np.flatnonzero(system.design[:size].any(0)).max()) + 1
    # The yields give their own factors, and what those leave of other series gives the rest.
    weights = np.zeros((k_states, 1 + k_endog))
    excess = side_by_side(-system.obs_intercept, np.eye(k_endog))
    if portfolios is None:
        trust = regression_weights(spec, system.obs_var)[:, None]
        weights[:k] = np.linalg.pinv(trust * system.design[:size, :k]) @ (trust * excess[:size])
    else:
        weights[:k, : 1 + size] = portfolios
    if k < k_states:
        left = (excess - system.design @ weights)[size:]
        weights[k:] = np.linalg.pinv(system.design[size:, k:]) @ left
    return weights


def completed(problem: Problem) -> Array:
    """Return the yields; for loadings that are regressions, each date is whole or else empty."""
    spec = problem.spec
    if (portfolios := spec.cross_section.portfolios) is None or spec.cross_section.linear:
        return problem.yields
    return interpolate_gaps(problem.yields, spec.maturities, len(portfolios))


def _linear_factors(problem: Problem, values: Values, limit: float | None) -> Array:
    cross_section, joint = problem.spec.cross_section, problem.spec.joint
    if joint and problem.base:  # the yields' factors first, and the others from what those leave
        k, rows = len(problem.base.spec.factors), cross_section.others(values)
        own = regression_factors(problem.base, joint.own(values), limit)
        order, size = problem.spec.dynamics.order, len(problem.spec.current)
        if k == size:
            return with_lags(own, order)
        uses = rows[:, 1 : 1 + k].any(1)
        excess = problem.others - rows[:, 0] - np.where(uses, own @ rows[:, 1 : 1 + k].T, 0)
        dense = ~problem.spec.sparse[len(problem.spec.maturities) :]
        added = regress_observed(excess[:, dense], rows[dense, 1 + k : 1 + size], limit)
        return with_lags(np.hstack([own, added]), order)
    portfolios = cross_section.portfolios
    if portfolios is not None and not cross_section.linear:
        # Loadings that are themselves regressions on the factors cannot fill the gaps.
        whole = interpolate_gaps(problem.yields, problem.spec.maturities, len(portfolios), limit)
        if limit is not None:  # once there is a model, it fills all but single gaps better
            missing = np.pad(np.isnan(problem.yields), ((0, 0), (1, 1)), constant_values=True)
            wide = (missing[:, 1:] & missing[:, :-1]).any(1, keepdims=True)
            whole = np.where(wide, np.nan, whole)
        return np.asarray(portfolios[:, 0] + whole @ portfolios[:, 1:].T)
    curve = cross_section.curve(values, problem.spec.maturities)
    excess = problem.endog - curve[:, 0]
    trust = regression_weights(problem.spec, problem.spec.noise.variances(values))
    factors = regress_observed(excess, curve[:, 1:], limit, trust)
    if portfolios is not None:
        constant, weights = portfolios[:, 0], portfolios[:, 1:]
        formed = constant + np.where(weights.any(0), problem.endog, 0) @ weights.T
        factors = np.where(np.isnan(formed), factors, formed)
    return factors


def regression_factors(problem: Problem, values: Values, limit: float | None = None) -> Array:
    """Return the factors of the two-step estimator; NaN where the quotes give them loosely."""
    linear, solve = _linear_factors(problem, values, limit), problem.family and problem.family.solve
    return solve(problem, values, linear) if solve and not problem.base else linear


def well_determined_factors(problem: Problem, params: Array) -> Array:
    """Return the two-step factors on the dates whose quotes say more than the dynamics."""
    limit = imprecision_limit(problem.spec.system(params), len(problem.spec.maturities))
    return regression_factors(problem, problem.spec.parameters.unpack(params), limit)


def regression_at(problem: Problem, params: Array) -> Regression:
    """Return those factors, and their weights on a date without gaps."""
    spec = problem.spec
    system = spec.system(params)  # in which forecasts give no factor
    k = len(spec.current)
    system = system._replace(design=system.design[:, :k] * ~spec.sparse[:, None])
    weights = _weights(system, spec)
    return Regression(well_determined_factors(problem, params)[:, :k], weights)


def residuals(problem: Problem, values: Values, factors: Array) -> Array:
    """Return the data less their fit; NaN where that needs an unknown factor."""
    if problem.family:
        params = problem.spec.parameters.pack(values)
        return np.asarray(problem.endog - measured(problem.spec, params, factors))
    curve = problem.spec.observed_curve(values)
    unknown = np.isnan(factors) @ (curve[:, 1:] != 0).T
    fitted = np.where(unknown, np.nan, curve[:, 0] + np.nan_to_num(factors) @ curve[:, 1:].T)
    return np.asarray(problem.endog - fitted)
