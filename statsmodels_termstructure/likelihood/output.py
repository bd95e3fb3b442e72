"""statsmodels' smoother results without a maturities-by-maturities array per date.

States, forecasts and the likelihood come from the collapsed filter. Anything else
is taken from the ordinary smoother, which runs when it is first needed.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE
from statsmodels.tsa.statespace.kalman_smoother import SmootherResults
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from statsmodels_termstructure._limits import check_decomposition, check_memory
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.collapsed import CollapsedFilter
from statsmodels_termstructure.likelihood.given_factors import Regression, observing
from statsmodels_termstructure.likelihood.noise import error_covariance
from statsmodels_termstructure.likelihood.system import Prior, System

# That the ordinary smoother holds for every date, counting its working copies.
_SQUARE_ARRAYS = 9
# What statsmodels' news holds by impacted date and maturity.
_IMPACTS = (
    "update_impacts",
    "revision_impacts",
    "revision_detailed_impacts",
    "gain",
    "revision_weights",
)


class Run(NamedTuple):
    """Each date's log likelihood, and the states' moments under statsmodels' names."""

    llf_obs: Array
    moments: dict[str, Array]


def collapsed_run(
    endog: Array,
    system: System,
    prior: Prior,
    mixing: Array | None,
    floor: Array,
    regression: Regression | None,
) -> Run:
    """Run the collapsed filter, and take any ``regression``'s factors in place of its own."""
    panel = CollapsedFilter(endog, len(prior.mean), mixing, floor)
    llf_obs = panel.run(system, prior)
    if regression is not None:
        panel, direct = observing(regression, endog, system, floor)
        panel.run(direct, prior)
    kalman, smoother = panel.compiled.kalman, panel.compiled.smoother
    smoother()
    sources = {"filtered": kalman, "predicted": kalman, "smoothed": smoother}
    names = {f"{kind}_state{end}": one for kind, one in sources.items() for end in ("", "_cov")}
    return Run(llf_obs, {name: np.array(getattr(one, name)) for name, one in names.items()})


def turned_run(
    endog: Array, system: System, prior: Prior, mixing: Array | None, floor: Array
) -> Run:
    """Return the same from a wide prior, by filtering along its axes."""
    axes = prior.axes()
    run = collapsed_run(endog, system.turned(axes), prior.turned(axes), mixing, floor, None)
    moments = {
        name: axes @ one if one.ndim == 2 else np.asfortranarray((axes @ one.T @ axes.T).T)
        for name, one in run.moments.items()
    }
    return Run(run.llf_obs, moments)


class ReadySmoother(SimulationSmoother):  # type: ignore[misc]
    """A state space form that has a compiled smoother whenever one is asked for.

    statsmodels' tools expect the one that its own ``fit`` leaves behind.
    """

    @property
    def _kalman_smoother(self) -> Any:
        if self.prefix not in self._kalman_smoothers:
            self._initialize_smoother()
        return self._kalman_smoothers[self.prefix]


class CollapsedResults(SmootherResults):  # type: ignore[misc]
    """The output of one run of the smoother.

    Parameters
    ----------
    ssm : SimulationSmoother
        The ordinary representation, which must not change afterwards.
    run : Run
        The same model's output from a faster filter.
    system : System
        The matrices of the factors.
    floor : ndarray
        For each series, the least noise in the units of all these.
    regression : Regression, optional
        The factors, if the run took them as given.
    """

    # While set, what is not at hand reads as missing instead of being computed.
    sealed = False

    def __init__(
        self, ssm: Any, run: Run, system: System, floor: Array, regression: Regression | None = None
    ) -> None:
        ssm._initialize_representation()
        self.update_representation(ssm)
        self.__dict__.update(run.moments, llf_obs=run.llf_obs)
        self.regressed, self._regression = regression is not None, regression
        self._system, self._floor = system, floor
        self.forecasts = self.obs_intercept + self.design[:, :, 0] @ self.predicted_state[:, :-1]
        self.forecasts_error = self.endog - self.forecasts

        self.loglikelihood_burn = ssm.loglikelihood_burn
        self.llf = self.llf_obs[self.loglikelihood_burn :].sum()
        self.scale, self.nobs_diffuse = 1.0, 0
        self.conserve_memory, self.filter_method = ssm.conserve_memory, ssm.filter_method
        self.initial_diffuse_state_cov = None
        self.forecasts_error_diffuse_cov = self.predicted_diffuse_state_cov = None

    def __getattr__(self, name: str) -> Any:
        # Notebooks probe for underscored display hooks, which must not start the smoother.
        private = name.startswith("_") and not name.startswith(("_kalman", "_SmootherResults"))
        if self.sealed or private or "model" not in self.__dict__:
            raise AttributeError(name)
        return getattr(self._ordinary, name)

    @cached_property
    def _ordinary(self) -> Any:
        remedy = "Use fewer maturities, or apply() the results to a shorter span."
        check_memory(self.nobs, self.k_endog, _SQUARE_ARRAYS, remedy)
        return self.behind_states.smooth()

    @cached_property
    def behind_states(self) -> Any:
        """The ordinary representation whose filter gives these states."""
        if self._regression is None:
            return self.model
        near, unseen = self._regression.nearest(self._system)
        ssm = self.model.clone(self.model.endog.T)
        ssm["design"], ssm["obs_intercept"] = near.design, near.obs_intercept
        ssm["obs_cov"] = error_covariance(near.obs_var, unseen, self._floor)
        return ssm

    def news(self, previous: Any, *args: Any, **kwargs: Any) -> Any:
        """Split revisions of forecasts among the new data, as statsmodels does."""
        news = self._ordinary.news(getattr(previous, "_ordinary", previous), *args, **kwargs)
        if self._regression is not None:  # back from the nearest loadings to the model's
            weights = self._regression.weights
            constant, mapping = np.split(
                self._system.design[:, : len(weights)] @ weights, [1], axis=1
            )
            constant = constant + self._system.obs_intercept[:, None]
            for name in ("prev_impacted_forecasts", "post_impacted_forecasts"):
                setattr(news, name, constant + mapping @ getattr(news, name))
            for name in _IMPACTS:
                if (impacts := getattr(news, name)) is not None:
                    mapped = np.tensordot(impacts, mapping, (int(impacts.ndim > 1), 1))
                    setattr(news, name, np.moveaxis(mapped, -1, int(impacts.ndim > 1)))
        return news

    def get_smoothed_decomposition(self, *args: Any, **kwargs: Any) -> Any:
        """Split the smoothed states among the data, intercepts and prior, as statsmodels does."""
        check_decomposition(self.nobs, self.k_endog)
        return self._ordinary.get_smoothed_decomposition(*args, **kwargs)

    @cached_property
    def forecasts_error_cov(self) -> Array:
        """Covariances of the one-step forecast errors, with dates last."""
        if self.sealed:
            raise AttributeError("forecasts_error_cov")
        check_memory(self.nobs, self.k_endog, 1, "Use get_prediction().se_mean.")
        design = self.design[:, :, 0]
        cov: Array = design @ self.predicted_state_cov[..., :-1].T @ design.T
        cov += self.obs_cov[:, :, 0]
        return cov.T

    @cached_property
    def standardized_forecasts_error(self) -> Array:
        """Uncorrelated forecast errors of unit variance; NaN, not zero, at gaps."""
        if self.sealed:
            raise AttributeError("standardized_forecasts_error")
        lean = self.model.clone(self.model.endog.T).filter(conserve_memory=MEMORY_CONSERVE)
        return np.where(self.missing, np.nan, lean.standardized_forecasts_error)

    def release(self) -> None:
        """Free whatever was computed on demand."""
        for name in ("_ordinary", "forecasts_error_cov", "standardized_forecasts_error"):
            self.__dict__.pop(name, None)
        self.model._kalman_filters.clear()
        self.model._kalman_smoothers.clear()
