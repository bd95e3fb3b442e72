"""Forecasts, simulations and new data."""

from dataclasses import replace
from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, refuse_exog
from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.analysis.prediction import (
    INFORMATION_SETS,
    YieldPrediction,
    state_moments,
)
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.data.alignment import has_dates
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.data.others import with_new_values
from statsmodels_termstructure.data.positions import locate
from statsmodels_termstructure.fitting.estimate import AUTO
from statsmodels_termstructure.likelihood.system import Prior
from statsmodels_termstructure.parts.tables import read_tables, states_units, with_tables
from statsmodels_termstructure.results import compat
from statsmodels_termstructure.results.inference import InferenceResults
from statsmodels_termstructure.results.new_step import check_new_step, is_new_step
from statsmodels_termstructure.storage.records import Origin


def _renewed(model: Any) -> Any:
    setup = model.setup
    kept = {name: setup.panel.derived[name] for name in setup.lasting}
    if len(kept) == len(setup.panel.derived):
        return model
    return model.clone(replace(setup.panel, derived=kept), initialization=setup.prior)


class ForecastingResults(InferenceResults):
    """statsmodels' forecasting interface, with calendars and free choice of maturities."""

    def _curve(self, years: Array, forward: bool = False) -> Array:
        """Return the intercept, in the data's units, and the loadings by maturity."""
        cross_section = self._problem.spec.cross_section
        function = cross_section.forward if forward else cross_section.curve
        return self._in_units(function(self._values, years))

    def _in_units(self, curve: Array) -> Array:
        """Convert a curve of rates from decimals to the data's units."""
        converted: Array = curve * (self._panel.scale / np.r_[1, self._setup.scales.states])
        return converted

    def _noise_at(self, years: Array) -> Array:
        """Return the errors' variances, or their covariance if they are not independent."""
        observed = self._panel.years
        spec, scale = self._problem.spec, self._panel.scale
        spreads = np.sqrt(spec.variances(self._values["noise"])[: len(observed)]) * scale
        places = np.abs(years[:, None] - observed).argmin(1)
        if spec.mixed is not None:
            cov = self.filter_results.obs_cov[: len(observed), : len(observed), 0]
            if np.allclose(observed[places], years):
                return np.array(cov[np.ix_(places, places)])
            spreads = np.sqrt(cov.diagonal())
        return np.asarray(np.interp(years, observed, spreads) ** 2)

    def _series(self, names: Any, may_be_empty: bool = False) -> tuple[Maturities, Array, Array]:
        """Return any series' labels, intercepts and loadings, and the variance of their errors."""
        return read_series(self, names, may_be_empty)

    def _advance(self, mean: Array, cov: Array) -> tuple[Array, Array]:
        """Return the state's moments one period later."""
        output = self.filter_results
        transition = output.transition[:, :, 0]
        cov = transition @ cov @ transition.T + output.state_cov[:, :, 0]
        return output.state_intercept[:, 0] + transition @ mean, cov

    @property
    def _usual_shocks(self) -> Array:
        """The covariance of one period's shocks, averaged over the sample if it varies."""
        return np.asarray(self.filter_results.state_cov.mean(-1))

    def _prediction(
        self,
        means: Array,
        covs: Array,
        curve: Array,
        noise: Array,
        index: Index,
        columns: Maturities,
    ) -> Any:
        return YieldPrediction(means, covs, curve, noise, index, columns)

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        information_set: str = "predicted",
        signal_only: bool = False,
        index: Any = None,
        exog: None = None,
        extend_model: Any = None,
        extend_kwargs: Any = None,
        *,
        maturities: MaturitiesLike | None = None,
    ) -> Any:
        """Predict yields in and out of sample.

        Parameters
        ----------
        start, end : int, str or datetime, optional
            The first and last period, as dates or positions. The default is the sample.
        dynamic : bool, int, str or datetime
            From this date, or this many periods after ``start``, use no new yields.
        information_set : {"predicted", "filtered", "smoothed"}
            Whether a prediction uses the data before its date, up to it, or all data.
        signal_only : bool
            Whether to leave measurement error out of the variance. Unlike in
            statsmodels the mean keeps its intercept, so that it is still a yield.
        index : Index, optional
            Row labels to use for the output.
        exog, extend_model, extend_kwargs
            Present for statsmodels. These models have no regressors, so ``exog`` must be None.
        maturities : float, str or sequence, optional
            Any maturities, or other series that a scenario takes. The default is all
            that are observed. A new maturity's noise is interpolated from its neighbours'.

        Returns
        -------
        YieldPrediction
            Means, standard errors and intervals.
        """
        choose("information_set", information_set, *INFORMATION_SETS)
        refuse_exog(exog)
        columns, curve, noise = self._series(maturities)
        first, last, beyond, labels = self.model._get_prediction_index(
            0 if start is None else start, end, index
        )
        last_data = self.nobs
        if dynamic is not False and dynamic is not None:
            if information_set == "smoothed":
                raise ValueError("A smoothed prediction uses all data, so it cannot be dynamic.")
            if isinstance(dynamic, int | np.integer):
                last_data = first + (0 if dynamic is True else int(dynamic))
            else:
                last_data = self.model._get_index_loc(dynamic)[0]
            if last_data < 0:
                raise ValueError("A dynamic prediction cannot begin before the sample.")
        last_data, dt = min(last_data, self.nobs), self._panel.dt
        steps = np.arange(first, last + beyond + 1) + 1 - last_data
        self._reach.check_forecast(steps[-1], dt)
        means, covs = state_moments(
            self.filter_results,
            information_set,
            first,
            last + beyond + 1,
            last_data,
            self._advance,
        )
        covs = covs + self._reach.unknown_drift(steps, dt, self._usual_shocks)
        found = self._prediction(means, covs, curve, noise * (not signal_only), labels, columns)
        found.information_set, found.signal_only = information_set, bool(signal_only)
        return found

    def get_forecast(self, steps: Any = 1, signal_only: bool = False, **kwargs: Any) -> Any:
        """Forecast yields, with standard errors and intervals.

        Parameters
        ----------
        steps : int, str or datetime
            The number of periods after the sample, or the last date.
        signal_only : bool
            Whether to leave measurement error out of the variance.
        **kwargs
            ``maturities`` and ``index``, as in `get_prediction`.

        Returns
        -------
        YieldPrediction
            Means, standard errors and intervals.
        """
        if isinstance(steps, int | float | np.number):
            if not (steps >= 1 and float(steps).is_integer()):
                raise ValueError(f"steps must be a whole number, at least 1, not {steps!r}.")
            steps = self.nobs + int(steps) - 1
        elif locate(self._panel, steps)[1] < self.nobs:
            raise ValueError(f"{steps} is inside the sample. Use get_prediction for such dates.")
        return self.get_prediction(self.nobs, steps, signal_only=signal_only, **kwargs)

    def forecast(self, steps: Any = 1, signal_only: bool = False, **kwargs: Any) -> Any:
        """Forecast yields.

        Parameters
        ----------
        steps : int, str or datetime
            The number of periods after the sample, or the last date.
        signal_only : bool
            Has no effect on the mean.
        **kwargs
            ``maturities`` and ``index``, as in `get_prediction`.

        Returns
        -------
        DataFrame or Series
            Future dates by maturities.
        """
        return self.get_forecast(steps, signal_only, **kwargs).predicted_mean

    def simulate(self, nsimulations: int, *args: Any, rng: Any = None, **kwargs: Any) -> Any:
        """Simulate yields at the estimated parameters.

        Parameters
        ----------
        nsimulations : int
            The number of periods.
        *args, **kwargs
            statsmodels' arguments. ``anchor="end"`` starts after the sample, and
            ``repetitions`` draws several paths.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        DataFrame
            Dates by maturities, and by repetition if there are several.
        """
        return super().simulate(int(nsimulations), *args, **compat.with_rng(rng, kwargs))

    def simulation_smoother(
        self, simulation_output: Any = None, rng: Any = None, **kwargs: Any
    ) -> Any:
        """Return a sampler of factor paths given the data.

        Parameters
        ----------
        simulation_output : int, optional
            statsmodels' flags for what to simulate.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.
        **kwargs
            ``method="kfs"`` or ``"cfa"``, and statsmodels' filter options.

        Returns
        -------
        object
            Call its ``simulate()``, then read ``simulated_state``.
        """
        ssm = getattr(self.filter_results, "behind_states", self.filter_results.model)
        return compat.simulation_smoother(ssm.clone(ssm.endog.T), simulation_output, rng, kwargs)

    def impulse_responses(
        self,
        steps: int = 1,
        impulse: Any = 0,
        orthogonalized: bool = False,
        cumulative: bool = False,
        **kwargs: Any,
    ) -> Any:
        """Return the response of yields to a shock to the factors.

        Parameters
        ----------
        steps : int
            The number of periods after the impact.
        impulse : str, int or array_like
            A factor's name or position for a shock of one, or a vector of shocks.
        orthogonalized : bool
            Whether the shock is one standard deviation, in Cholesky order.
        cumulative : bool
            Whether to add up the responses.
        **kwargs
            statsmodels' other arguments.

        Returns
        -------
        DataFrame
            ``steps + 1`` rows by maturities.
        """
        return self.model.impulse_responses(
            self.params, steps, impulse, orthogonalized, cumulative, includes_fixed=True, **kwargs
        )

    def _state_at(self, position: int) -> Prior:
        return Prior(self.predicted_state[:, position], self.predicted_state_cov[:, :, position])

    def _carry_over(self, model: Any, refit: bool, fit_kwargs: dict[str, Any] | None) -> Any:
        """Return results for ``model`` at, or starting from, these parameters."""
        options = dict(fit_kwargs or {})
        if model.param_names != self.model.param_names:
            raise ValueError("These options change the model's parameters. Build a new model.")
        if not self._problem.spec.dynamics.continuous and is_new_step(self.model.dt, model.dt):
            check_new_step(type(model).__name__, self.model.dt, model.dt, self.fixed_params, refit)
            options = {"start_params": None, "search": None, **options}
        if refit:
            model = _renewed(model)
            if "method" not in options:
                # A two-step fit is quick, and should not depend on the one before.
                cold = self._estimator and {**self._estimator, "start_params": None}
                peak = (getattr(self, "mle_settings", None) or {}).get("peak", "credible")
                options = {**(cold or {"method": "mle", "search": AUTO, "peak": peak}), **options}
        else:
            options["origin"] = Origin(self._estimator, self._reach)
        results = self._apply(model, refit=refit, fit_kwargs=options)
        if not refit and self.cov_type != "none":
            note = "Parameters and standard errors were estimated on another sample."
            own = self.cov_kwds.get("description", "").removeprefix(note).strip()
            results.cov_kwds["description"] = f"{note} {own}"
        return results

    def append(
        self,
        endog: Any,
        exog: None = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        copy_initialization: bool = False,
        **kwargs: Any,
    ) -> Any:
        """Return results for the sample followed by new dates.

        Parameters
        ----------
        endog : DataFrame or array_like
            Later yields. Columns are matched by maturity, and skipped periods are gaps.
        exog : None
            Not supported; present for statsmodels.
        refit : bool
            Whether to estimate again, starting from these parameters.
        fit_kwargs : dict, optional
            Options of ``fit`` for a refit.
        copy_initialization : bool
            Whether to keep the initial state even if the parameters change.
        **kwargs
            ``macro`` or ``second_curve`` for these dates, and model options to change.
            Their values for earlier dates fill gaps; `apply` takes revisions.

        Returns
        -------
        TermStructureResults
            The results for all dates.
        """
        later = self._panel.continuation(endog, states_units(self._panel, kwargs, exog))
        dated = {name: value for name, value in kwargs.items() if has_dates(value)}
        whole = self._panel.followed_by(with_tables(self.model.measurements, kwargs, later, endog))
        late = read_tables(self.model.measurements, dated, whole, whole.index)
        whole = with_new_values(whole, late)
        kwargs.setdefault(
            "initialization", self._state_at(0) if copy_initialization else self._prior
        )
        model = self.model.clone(whole, **kwargs)
        return self._carry_over(model, refit, fit_kwargs)

    def extend(
        self, endog: Any, exog: None = None, fit_kwargs: dict[str, Any] | None = None, **kwargs: Any
    ) -> Any:
        """Return results for new dates alone, continuing from the last state.

        Parameters
        ----------
        endog : DataFrame or array_like
            Later yields. Columns are matched by maturity, and skipped periods are gaps.
        exog : None
            Not supported; present for statsmodels.
        fit_kwargs : dict, optional
            Options of ``smooth``.
        **kwargs
            ``macro`` or ``second_curve`` for these dates, and model options to change.

        Returns
        -------
        TermStructureResults
            The results for the new dates.
        """
        later = self._panel.continuation(endog, states_units(self._panel, kwargs, exog))
        later = with_tables(self.model.measurements, kwargs, later, endog)
        settings = {"initialization": self._state_at(-1), "loglikelihood_burn": 0, **kwargs}
        model = self.model.clone(replace(later, continues=True), **settings)
        return self._carry_over(model, False, fit_kwargs)

    def apply(
        self,
        endog: Any,
        exog: None = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        copy_initialization: bool = False,
        **kwargs: Any,
    ) -> Any:
        """Return results for other data at these parameters.

        Parameters
        ----------
        endog : DataFrame or array_like
            Yields in the same units. Columns are matched by maturity. Another frequency
            needs ``dt=``, and for a model in discrete time ``refit=True``.
        exog : None
            Not supported; present for statsmodels.
        refit : bool
            Whether to estimate again, starting from these parameters.
        fit_kwargs : dict, optional
            Options of ``fit`` for a refit.
        copy_initialization : bool
            Whether to start from the same initial state.
        **kwargs
            ``macro`` or ``second_curve`` for these dates, and model options to change.

        Returns
        -------
        TermStructureResults
            The results for the other data.
        """
        if copy_initialization:
            kwargs.setdefault("initialization", self._state_at(0))
        return self._carry_over(self.model.clone(endog, exog, **kwargs), refit, fit_kwargs)
