"""statsmodels' state space form: what is written into it, and the output of a run."""

from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.prediction import INFORMATION_SETS
from statsmodels_termstructure.fitting.nonlinear import NonlinearProblem
from statsmodels_termstructure.fitting.setup import Setup
from statsmodels_termstructure.likelihood.compiled import States
from statsmodels_termstructure.likelihood.error_output import implied_moments, smooth_with_errors
from statsmodels_termstructure.likelihood.error_states import prior_with_errors, with_errors
from statsmodels_termstructure.likelihood.noise import FLOOR, error_covariance
from statsmodels_termstructure.likelihood.output import (
    CollapsedResults,
    Run,
    collapsed_run,
    turned_run,
)
from statsmodels_termstructure.likelihood.system import MATRICES, Prior, System, stationary_prior

_TRACE = 1e-20
_UNSAFE_FILTERS = ("filter_collapsed", "filter_univariate", "filter_concentrated")


def check_flags(ssm: Any, prior: Prior | None) -> None:
    """Raise if a user has chosen a variant of the filter that would be wrong."""
    for flag in _UNSAFE_FILTERS:
        if getattr(ssm, flag):
            raise ValueError(f"{flag} can give wrong results for yield curves. Turn it off.")
    if ssm.timing_init_filtered and prior is not None:
        raise ValueError(
            "timing_init_filtered is not supported. Turn it off, and give the initialization "
            "as the forecast of the state on the first date."
        )


def write(ssm: Any, setup: Setup, params: Array) -> tuple[System, Prior]:
    """Write the matrices, for a nonlinear model those of a run of its filter, and return them."""
    linear = setup.traits.is_linear
    if not linear and np.iscomplexobj(params):
        raise ValueError("This model has no complex step. Pass approx_complex_step=False.")
    system, prior = setup.system(params)
    noise = error_covariance(system.obs_var, setup.spec.mixing, FLOOR * setup.scales.series)
    whole = system
    if setup.spec.persistent_noise:
        whole = with_errors(system, noise, setup.spec.persistent)
        prior = prior_with_errors(prior, whole)
        # statsmodels' simulators take a Cholesky factor, and do not check that there is one.
        noise = np.diag(whole.obs_var + _TRACE * noise.diagonal())
    for name in MATRICES:
        ssm[name] = np.array(getattr(whole, name))
    if (k := len(setup.spec.current)) < len(setup.spec.factors):  # likewise
        lags = np.arange(k, len(setup.spec.factors))
        ssm["state_cov"][lags, lags] = _TRACE * whole.state_cov.diagonal()[lags % k]
    ssm["obs_cov"] = noise
    if not linear and isinstance(problem := setup.problem, NonlinearProblem):
        for name, matrix in problem.linearized(setup.in_decimals(params)).items():
            ssm[name] = matrix * setup.scales.matrices[name][..., None]
    return system, prior


def smooth(
    ssm: Any, setup: Setup, params: Array, written: tuple[System, Prior], regressed: bool
) -> Any:
    """Return the smoother's output after `write`, with the two-step factors if ``regressed``."""
    problem, scales, decimals = setup.problem, setup.scales, setup.in_decimals(params)
    if isinstance(problem, NonlinearProblem):
        return _smooth_linearized(ssm, problem, decimals, scales.rate, regressed)
    regression = None
    if regressed:
        regression = problem.regression(decimals).scaled(scales.series, scales.states)
    frozen = ssm.clone(setup.endog, conserve_memory=0)  # which later updates leave alone
    system, floor, persistent = written[0], FLOOR * scales.series, setup.spec.persistent
    if not (persistent.any() or regressed) and setup.starts_wide(written[1]):
        run = turned_run(setup.endog, *written, setup.spec.mixing, floor)
    elif not persistent.any():
        run = collapsed_run(setup.endog, *written, setup.spec.mixing, floor, regression)
    elif regressed or np.isnan(setup.endog[:, persistent]).any():
        return smooth_with_errors(frozen, system, persistent, floor, regression)
    else:
        run = _differenced_run(setup, decimals, *written)
    return CollapsedResults(frozen, run, system, floor, regression)


def _differenced_run(setup: Setup, decimals: Array, system: System, prior: Prior) -> Run:
    """Filter the factors alone, and take the errors from what they leave of the data."""
    problem, scales, persistent = setup.problem, setup.scales, setup.spec.persistent
    own = setup.spec.system(decimals)
    start, fast = problem.prior or stationary_prior(own), problem.likelihood.filter
    llf_obs = fast.loglikeobs(own, start) - np.isfinite(setup.endog) @ np.log(scales.series)
    squares = np.outer(scales.states, scales.states)
    factors = States(
        *(one * (scales.states if one.ndim == 2 else squares) for one in fast.states(own, start))
    )
    noise = error_covariance(system.obs_var, setup.spec.mixing, FLOOR * scales.series)
    whole = with_errors(system, noise, persistent)
    return Run(llf_obs, implied_moments(factors, setup.endog, whole, prior, persistent))


def _smooth_linearized(
    ssm: Any, problem: NonlinearProblem, params: Array, scale: float, regressed: bool
) -> Any:
    output = ssm.smooth()
    output.standardized_forecasts_error[output.missing.astype(bool)] = np.nan
    if regressed:
        given = problem.given_factors(params)
        for name in (f"{kind}_state" for kind in INFORMATION_SETS):
            setattr(output, name, getattr(given, name) * scale)
            setattr(output, f"{name}_cov", getattr(given, f"{name}_cov") * scale**2)
        output.regressed = True
    iterated = problem.method.iterations and not problem.method.unscented
    if regressed or iterated or problem.spec.sparse.any():
        # The filter's own are on a tangent at the updated state, and can breach a bound.
        output.forecasts = scale * problem.measured(params, output.predicted_state.T[:-1] / scale).T
        output.forecasts_error = output.endog - output.forecasts
    return output
