"""Running an optimiser on a problem, and reporting as statsmodels does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModel

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.core.problem import Problem
from statsmodels_termstructure.estimation.likelihood import Evaluation
from statsmodels_termstructure.estimation.optimize import Ascent, climb

DEFAULT_METHOD = "preconditioned-bfgs"
_METHODS = ("bfgs", "lbfgs", "newton", "nm", "cg", "ncg", "powell", "basinhopping", "minimize")
_MAXITER = 1000
_PENALTY = 1e10  # a finite stand-in for minus infinity, which SciPy's line searches mishandle

Callback = Callable[[Array], object]


@dataclass(frozen=True)
class Estimate:
    """The outcome of an optimiser: all parameters, in decimals, and its report."""

    params: Array
    retvals: dict[str, Any]
    settings: dict[str, Any]


def check_options(method: str | None, maxiter: int | None, options: dict[str, Any]) -> None:
    """Raise for a method or an option that does not exist."""
    if method not in (None, DEFAULT_METHOD, *_METHODS):
        raise ValueError(f"Unknown method {method!r}. Leave it out, or use one of {_METHODS}.")
    if maxiter is not None and not (isinstance(maxiter, int | np.integer) and maxiter >= 0):
        raise ValueError(f"maxiter must be a whole number, zero or more, not {maxiter!r}.")
    if options and method in (None, DEFAULT_METHOD):
        raise TypeError(
            f"fit() got unexpected keywords {sorted(options)}. Optimiser options need one of "
            "statsmodels' optimisers, chosen with method=."
        )


def estimate(
    problem: Problem,
    start: Array | None,
    *,
    method: str | None,
    maxiter: int | None,
    offset: float,
    disp: bool,
    callback: Callback | None,
    options: dict[str, Any],
) -> Estimate:
    """Maximise the likelihood; ``offset`` converts it to the data's units."""
    space = problem.spec.parameters
    maxiter = _MAXITER if maxiter is None else int(maxiter)
    settings = {"optimizer": method or DEFAULT_METHOD, "maxiter": maxiter}
    if space.k_free == 0:
        return Estimate(space.fixed, {"converged": True, "iterations": 0}, settings)

    point = problem.start_point(problem.best_two_step() if start is None else start)
    if not np.isfinite(problem.evaluate(point[None], curvature=False)[0].loglike):
        raise ValueError(
            "The likelihood cannot be evaluated at the start values. Check that they, and any "
            "fixed parameters, give stationary factors and are in the data's units."
        )
    problem.check_derivatives(point)
    if method not in (None, DEFAULT_METHOD):
        if method == "lbfgs":
            options = {"maxfun": 20 * maxiter + 20, "factr": 1e4, "m": 30, **options}
        fit = _Objective(problem, offset).fit(
            point,
            method=method,
            maxiter=maxiter,
            disp=disp,
            callback=callback,
            skip_hessian=True,
            warn_convergence=False,
            **options,
        )
        return Estimate(space.constrain(fit.params), fit.mle_retvals, fit.mle_settings)

    best = Ascent(point)
    climb([best], problem.evaluate, maxiter=maxiter, callback=callback)
    nobs = len(problem.endog)
    retvals = {
        "converged": bool(best.converged),
        "warnflag": 0 if best.converged else 2 if best.stalled else 1,
        "iterations": best.iterations,
        "fcalls": problem.likelihood.evaluations,
        "fopt": -(best.loglike + offset) / nobs,
        "gopt": -best.score / nobs,
    }
    if disp:
        print(f"Log likelihood {best.loglike + offset:.3f} after {best.iterations} iterations.")
    return Estimate(space.constrain(best.point), retvals, settings)


class _Objective(LikelihoodModel):  # type: ignore[misc]
    """The collapsed likelihood in the form that statsmodels' optimisers take."""

    def __init__(self, problem: Problem, offset: float) -> None:
        super().__init__(np.zeros(len(problem.endog)))
        self._problem, self._offset = problem, offset
        self._last: tuple[bytes, Evaluation] | None = None

    def _at(self, point: Array) -> Evaluation:
        if self._last is None or self._last[0] != point.tobytes():
            self._last = point.tobytes(), self._problem.evaluate(point[None], curvature=False)[0]
        return self._last[1]

    def loglike(self, params: Array) -> float:
        return max(self._at(params).loglike + self._offset, -_PENALTY)

    def score(self, params: Array) -> Array:
        return np.nan_to_num(self._at(params).score)

    def hessian(self, params: Array) -> Array:
        return self._problem.unconstrained_hessian(params)
