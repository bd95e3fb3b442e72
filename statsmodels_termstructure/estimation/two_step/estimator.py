"""The second step, the factors' dynamics, and the estimate from both.

See Diebold and Li (2006), "Forecasting the term structure of government bond yields".
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.estimation.bias import corrected_transition
from statsmodels_termstructure.estimation.drift import Drift
from statsmodels_termstructure.estimation.prior import Shrinkage, prior_given
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.estimation.starts.joint import with_own_curves
from statsmodels_termstructure.estimation.two_step.curve_search import best_curve
from statsmodels_termstructure.estimation.two_step.factors import (
    completed,
    regression_factors,
    residuals,
)
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.regression.autoregression import (
    autoregression,
    consecutive,
    corrected,
    shock_covariance,
)
from statsmodels_termstructure.statespace.errors import FLOOR

#: Fit errors, in decimals, that spoil an estimate.
_POOR_FIT = 0.005
_LARGEST_FACTOR = 10.0  # in decimals


class Choices(NamedTuple):
    """How to estimate the dynamics."""

    bias_correction: str | None = None
    shrinkage: Shrinkage = None
    #: Whether the VAR takes the sample's mean in place of a free intercept.
    centred: bool = False


class _Fit(NamedTuple):
    values: Values
    factors: Array
    report: dict[str, Any]
    misfit: float


def _held_transition(problem: Problem) -> Array | None:
    """Return the fixed entries of the transition matrix, with NaN for the others."""
    spec = problem.spec
    space, dynamics = spec.parameters, spec.dynamics
    if space.is_free[space.among([dynamics.key])].all():
        return None
    if dynamics.continuous and dynamics.correlated:
        raise ValueError(
            "Two-step estimation cannot hold entries of a full kappa. Use maximum likelihood, "
            'dynamics="independent" or time="discrete".'
        )
    held = space.unpack(np.nan_to_num(space.fixed))[dynamics.key]
    free = space.unpack(1.0 * space.is_free)[dynamics.key] > 0
    return np.where(free, np.nan, np.exp(-held * spec.dt) if dynamics.continuous else held)


def _least_squares(
    problem: Problem, values: Values, factors: Array, choices: Choices
) -> tuple[Values, bool]:
    """Return the values of the factors' own autoregression, and whether it was shrunk."""
    spec = problem.spec
    space, dynamics = spec.parameters, spec.dynamics
    means = np.tile(space.fixed[space.among(["mean"])], order := dynamics.order)
    estimated = np.isnan(means)
    mean = np.where(estimated, np.nanmean(factors, axis=0), means)
    around = mean if choices.centred or not estimated.all() else None
    found = autoregression(
        factors, dynamics.correlated, mean=around, held=_held_transition(problem), order=order
    )
    if choices.bias_correction == "pope":
        found = corrected(found, factors, dynamics.correlated, mean, not estimated.any(), order)
    return {"mean": found.mean, **dynamics.from_step(found.phi, found.cov, spec.dt)}, found.shrunk


def _with_held(spec: Specification, values: Values) -> dict[str, Array]:
    """Return values with the held parameters, and the rest of ``sigma`` likeliest beside them.

    Merely overwriting a correlation with zero would lose that part of a factor's variance.
    """
    space, found = spec.parameters, values["sigma"]
    held = space.unpack(space.pack(values))
    among = space.among(["sigma"])
    if not spec.dynamics.correlated or space.is_free[among].all() or not space.is_free[among].any():
        return held
    free = space.unpack(1.0 * space.is_free)["sigma"] > 0
    sizes = (np.sqrt((found**2).sum(1))[:, None] * np.ones_like(found))[free]

    def filled(entries: Array) -> Array:
        sigma = held["sigma"].copy()
        sigma[free] = entries * sizes
        return sigma

    def cost(entries: Array) -> float:
        """Return minus the Gaussian log likelihood of a date, given the residuals' covariance."""
        sigma = filled(entries)
        moving = np.abs(sigma.diagonal())[sigma.diagonal() != 0]
        return float(np.log(moving).sum() + ((np.linalg.pinv(sigma) @ found) ** 2).sum() / 2)

    bounds = [(1e-8 if own else None, None) for own in np.eye(len(found), dtype=bool)[free]]
    best = minimize(cost, found[free] / sizes, bounds=bounds, tol=1e-13)
    return {**held, "sigma": filled(best.x)}


def _with_transition(
    spec: Specification, values: Values, phi: Array, factors: Array
) -> dict[str, Array]:
    cov = shock_covariance(factors, values["mean"], phi, spec.dynamics.correlated)
    values = {**values, **spec.dynamics.from_step(phi, cov, spec.dt)}
    return _with_held(spec, values)


def _around_endpoint(
    problem: Problem, values: dict[str, Array], factors: Array, choices: Choices
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the shocks of a free VAR, so that yields are fitted as ever, and then the cycle."""
    spec = problem.spec
    values = _with_held(spec, values | spec.dynamics.start(values, factors, spec.dt))
    values |= spec.cross_section.given_factors(values, factors, completed(problem))
    prior = prior_given(spec, choices.shrinkage, values, factors)
    report = {"shrunk": False} | ({"shrinkage": prior.periods * spec.dt} if prior else {})
    return values | Drift(problem, values, factors, prior).estimate(), report


def _dynamics(
    problem: Problem, given: Values, factors: Array, choices: Choices
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the values with new dynamics, and what there is to report of them."""
    spec, space, dynamics = problem.spec, problem.spec.parameters, problem.spec.dynamics
    values = dict(given)
    if dynamics.tied:
        own = dynamics.start(values, factors, spec.dt)
        return space.unpack(space.pack({**values, **own})), {"shrunk": False}
    if spec.endpoint:
        return _around_endpoint(problem, values, factors, choices)
    plain, shrunk = _least_squares(problem, values, factors, choices)
    values = _with_held(spec, {**values, **plain})
    prior, report = prior_given(spec, choices.shrinkage, values, factors), {"shrunk": bool(shrunk)}
    if spec.sparse.any():  # whose rows need the curve
        values |= spec.cross_section.given_factors(values, factors, completed(problem))
        values |= Drift(problem, values, factors, prior).estimate()
        phi = dynamics.step(values, spec.dt)[0]
        cov = shock_covariance(factors, values["mean"], phi, dynamics.correlated)
        values = _with_held(
            spec, values | {"sigma": dynamics.from_step(phi, cov, spec.dt)["sigma"]}
        )
        report["shrunk"] = False
    elif prior:
        kept, eye = 1 / (1 + prior.periods / consecutive(factors).sum()), np.eye(factors.shape[1])
        phi = eye + kept * (dynamics.step(values, spec.dt)[0] - eye)
        values = _with_transition(spec, values, phi, factors)
    if choices.bias_correction == "bootstrap":
        if not spec.sparse.any():
            values = space.unpack(space.pack({**values, "mean": np.nanmean(factors, axis=0)}))
        phi, cut = corrected_transition(problem, values, factors, prior)
        values = _with_transition(spec, values, phi, factors)
        report["shrunk"] |= cut
    return values, report | ({"shrinkage": prior.periods * spec.dt} if prior else {})


def _check_noise(spec: Specification) -> None:
    """Raise if a held noise asks for weights, which the regressions have only for exact yields."""
    zero = {name for label in spec.labels if spec.fixed.get(name := f"noise.{label}", 1) <= FLOOR}
    if spec.cross_section.portfolios is not None or len(zero) > len(spec.yield_curve.factors):
        zero = set()
    held = [name for name in spec.noise.of_quotes if name in spec.fixed and name not in zero]
    if held and held != ["noise"]:
        raise ValueError(
            f"Two steps weight all maturities alike, so they cannot hold {held[0]}. Pass "
            'method="mle", or leave the noises free.'
        )


def _check_surveys(spec: Specification, choices: Choices) -> None:
    if spec.sparse.any() and spec.dynamics.tied:
        raise ValueError(
            "Two steps cannot fit surveys with dynamics that the loadings set. Leave method out, "
            'or use risk_price="affine".'
        )
    if spec.sparse.any() and choices.bias_correction == "pope":
        raise ValueError(
            'Pope\'s correction does not hold with surveys. Use bias_correction="bootstrap".'
        )


def _matching(spec: Specification, values: Values, centre: Array, target: Array) -> Values:
    """Return values whose intercept fits the mean curve, given the factors' sample mean."""
    years, ones = spec.maturities, np.ones(len(target))
    if (joint := spec.joint) and spec.endpoint:  # whose mean is not the sample's
        spec = spec.part(joint.base, years, joint.base_dynamics)
        values, centre = {**spec.placeholders, **joint.own(values)}, centre[: len(spec.factors)]
    if not spec.dynamics.tied:
        return spec.with_mean_curve({**values, "mean": centre}, years, target, ones)
    if spec.parameters.is_free[spec.parameters.among(["mean"])].all():
        return spec.with_mean_curve(values, years, target, ones)
    # A held mean is not the sample's, so the premia must keep the curve of a free one.
    fixed = {name: value for name, value in spec.fixed.items() if not name.startswith("mean.")}
    free = replace(spec, fixed=fixed).with_mean_curve(values, years, target, ones)
    target = spec.cross_section.curve(free, years) @ np.r_[1, spec.dynamics.mean(values)]
    return spec.with_mean_curve(values, years, target, ones)


def _best_candidate(problem: Problem, fit: _Fit, at: Callable[[Values], _Fit]) -> _Fit:
    """Return the best of the candidate curves, if convexity has spoiled the fit.

    Nearly collinear loadings fit the changes best, with huge factors that offset each
    other. Their shocks then give a huge intercept.
    """
    spec = problem.spec
    convex = problem.spec.has_intercept and not spec.cross_section.linear
    if fit.misfit < _POOR_FIT or not convex or spec.cross_section.portfolios is not None:
        return fit
    for curve in (problem.base or problem).spec.cross_section.candidates(spec.maturities):
        with suppress(np.linalg.LinAlgError):
            fit = min(fit, at(curve), key=lambda one: one.misfit)
    return fit


def estimate(
    problem: Problem, choices: Choices, start: Array | None
) -> tuple[Array, dict[str, Any]]:
    """Return all parameters, in decimals, and a report."""
    _check_noise(problem.spec)
    _check_surveys(problem.spec, choices)
    space, at = problem.spec.parameters, partial(_at_curve, problem, choices=choices)
    curve = best_curve(problem.base or problem, None if start is None else space.unpack(start))
    fit = _best_candidate(problem, at(curve), at)
    return space.pack(fit.values), {"converged": True, **fit.report, "peaks": []}


def _at_curve(problem: Problem, curve: Values, choices: Choices) -> _Fit:
    spec, space = problem.spec, problem.spec.parameters
    cross_section, curve = spec.cross_section, with_own_curves(problem, curve)
    values = space.unpack(space.pack({**problem.spec.placeholders, **curve}))
    regressed = [
        b.key for b in cross_section.blocks() if b.key not in (*curve, *cross_section.linear)
    ]
    if not space.is_free[space.among(regressed)].all():
        raise ValueError(
            f"Two-step estimation cannot hold {regressed}: they are regression slopes."
        )
    # The intercept depends on the shocks, and shifts the factors that give them.
    circular = spec.has_intercept and (cross_section.portfolios is None or cross_section.linear)
    factors = regression_factors(problem, values)
    if consecutive(factors).sum() < len(spec.factors) + 3:
        raise ValueError(
            "Too few dates for two steps: few consecutive ones give every factor. "
            "Use maximum likelihood, which takes any gaps."
        )
    for remaining in range(3 if circular else 0, -1, -1):
        values, report = _dynamics(problem, values, factors, choices)
        values |= cross_section.given_factors(values, factors, completed(problem))
        if remaining:
            centre = np.nanmean(factors, 0)
            target = cross_section.curve(values, spec.maturities) @ np.r_[1, centre]
            target += _mean(residuals(problem, values, factors))[: len(target)]
            fitted = _matching(spec, values, centre, target)
            values |= {key: fitted[key] for key in cross_section.linear}
            factors = regression_factors(problem, values)

    values |= _noise(problem, errors := residuals(problem, values, factors))
    misfit = np.nan_to_num(np.sqrt(_mean(errors**2)[: len(spec.maturities)].mean()), nan=np.inf)
    absurd = np.nanmax(np.abs(factors)) > _LARGEST_FACTOR
    return _Fit(values, factors, report, np.inf if absurd else float(misfit))


def _noise(problem: Problem, errors: Array) -> Values:
    """Return the size of the errors by date, or their persistence and the size of their shocks."""
    spec = problem.spec
    persistence, shocks = spec.noise.shocks(errors, spec.fixed)
    squares, lasting = _mean(errors**2), spec.errors.persistent
    for phi in persistence.values():  # a series without consecutive dates has no shocks
        own = np.where(np.isfinite(shocks).any(0), _mean(shocks**2), squares * (1 - phi**2))
        squares = np.where(lasting, own, squares)
    # A survey without values barely counts, which puts its noise at the floor.
    counts = np.where(spec.sparse, np.isfinite(errors).sum(0) + 1e-300, 1)
    return {**persistence, **spec.noise.estimate(squares, counts)}


def _mean(by_date: Array) -> Array:
    """Average over dates, giving zero to a maturity that has none."""
    return np.asarray(np.nansum(by_date, axis=0) / np.maximum(np.isfinite(by_date).sum(0), 1))
