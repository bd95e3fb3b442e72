"""The results of every term structure model: a front on the analyses and on statsmodels."""

from dataclasses import replace
from functools import cached_property, wraps
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.tools.tools import Bunch
from statsmodels.tsa.statespace.mlemodel import MLEResults, MLEResultsWrapper

from statsmodels_termstructure._typing import Array, Date, Seed, Table
from statsmodels_termstructure._warnings import Diagnostic, warn, worst_first
from statsmodels_termstructure.analysis import (
    bands,
    curves,
    decomposition,
    events,
    figures,
    forecasts,
    persistence,
    policy,
    premia,
    pricers,
    simulation,
    variance,
    volatility,
)
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.overridden import OverriddenLaw
from statsmodels_termstructure.analysis.prediction import Estimates, Moments
from statsmodels_termstructure.analysis.risk_prices import risk_prices
from statsmodels_termstructure.analysis.second import curve_of
from statsmodels_termstructure.analysis.tables import FactorDynamics, RiskPrices
from statsmodels_termstructure.data.given_dates import with_dates
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.diagnostics.bands import band
from statsmodels_termstructure.diagnostics.checks import diagnose, to_carry, warn_of_fit
from statsmodels_termstructure.estimation import two_step
from statsmodels_termstructure.estimation.inference import inference_for
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.results import (
    compat,
    covariance,
    likelihoods,
    new_data,
    other_frequency,
)
from statsmodels_termstructure.results.bootstrap import BootstrapResults
from statsmodels_termstructure.results.formats import Summary
from statsmodels_termstructure.results.front import linear_only, method, or_inherited
from statsmodels_termstructure.results.minimax import MinimaxResults
from statsmodels_termstructure.results.output import ON_DEMAND, FromFilter, moments_of, replaced
from statsmodels_termstructure.results.real_time import real_time
from statsmodels_termstructure.results.rotated import RotatedResults
from statsmodels_termstructure.results.scenario import Scenario
from statsmodels_termstructure.results.second import SecondCurveResults
from statsmodels_termstructure.results.summary import Facts, Layout, summarize
from statsmodels_termstructure.statespace.ordinary import CollapsedResults, copy_of
from statsmodels_termstructure.statespace.system import ALL_MATRICES
from statsmodels_termstructure.storage import files, records
from statsmodels_termstructure.storage.panel import plain
from statsmodels_termstructure.storage.records import Origin

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TermStructureResults(MLEResults):  # type: ignore[misc]
    """A fitted yield-curve model.

    Returned by ``fit``, ``smooth`` and ``filter``. Everything in statsmodels'
    ``MLEResults`` is here too: ``params``, ``bse``, ``llf``, ``aic``, ``t_test``,
    ``news``, ``states`` and the rest.

    Parameters
    ----------
    model : TermStructureModel
        The model.
    params : ndarray
        All its parameters.
    results : SmootherResults
        The output of the Kalman smoother.
    cov_type : str, optional
        The kind of covariance of the estimates.
    cov_kwds : dict, optional
        Its options.

    Notes
    -----
    These things differ from statsmodels.

    - ``filter`` gives the same results as ``smooth``. Output with a maturities-by-maturities
      matrix per date is computed when first read, up to 4 GB, and ``remove_data`` frees it.
    - Standardized residuals are NaN at gaps, and the tests of residuals skip them.
    - Predictions lack ``model`` and ``prediction_results``. In place of ``exog``, use ``macro``.
    - After two steps, ``news`` and ``get_smoothed_decomposition`` are of the regression factors,
      but ``compute_smoothed_state_weights`` gives the Kalman smoother's weights.
    """

    # What a family may set.
    _law: type[Law] = Law
    _default_cov_type = "approx"

    def __init__(
        self,
        model: new_data.Model,
        params: Array,
        results: Any,
        cov_type: str | None = None,
        cov_kwds: dict[str, Any] | None = None,
    ) -> None:
        covariance.check_cov_type(cov_type, cov_kwds)
        setup: Setup = vars(results).get("setup") or model.setup  # the model may be changed later
        self._setup = setup
        self._decimals = setup.in_decimals(params.real)
        #: Whether the user asked for statsmodels' numerical derivatives.
        self._numerical = bool(cov_kwds) and cov_type != "custom"
        origin = getattr(results, "origin", None) or Origin()
        if regressed := getattr(results, "regressed", False):
            covariance.check_two_step(cov_type, self._numerical)
            origin = origin._replace(estimator=origin.estimator or {"method": two_step.METHOD})
        self._origin = origin
        self._inference = inference_for(setup, self._decimals, origin)
        for name, report in (("mle_retvals", origin.retvals), ("mle_settings", origin.settings)):
            if report is not None:
                setattr(self, name, report)
        cov_type = cov_type or (two_step.METHOD if regressed else self._default_cov_type)
        # Without pandas data, statsmodels leaves the states unlabelled.
        plain = SimpleNamespace(param_names=list(setup.spec.parameters.names))
        with replaced(results, "sealed", True), replaced(model, "data", plain):
            super().__init__(model, params, results, cov_type, dict(cov_kwds or {}))
        self.data = self.model.data
        for name in (*ON_DEMAND, "_states"):
            del self.__dict__[name]

    @cached_property
    def _fitted(self) -> Fitted:
        setup, shocks = self._setup, self.filter_results.state_cov.mean(-1)
        given, output = (
            (setup.restricted, self._decimals, setup.scales, setup.traits),
            self.filter_results,
        )
        law = self._law(*given)
        if changed := vars(output).get("changed"):
            matrices = {name: getattr(output, name) for name in ALL_MATRICES}
            law = OverriddenLaw(*given, matrices, tuple(changed))
        k, joint, origin = len(law.names), moments_of(self), self._reported
        burn = self.loglikelihood_burn
        fitted = Fitted(setup.panel, law, joint, shocks, origin.reach, burn, origin=origin)
        if not setup.spec.noise.states:
            return fitted
        own = {kind: Moments(one[:, :k], covs[:, :k, :k]) for kind, (one, covs) in joint.items()}
        return replace(fitted, moments=own, shocks=shocks[:k, :k], joint=joint)

    @property
    def fitted(self) -> Fitted:
        """The estimates and states as a frozen value, for analyses of your own."""
        return self._fitted

    @property
    def _is_changed(self) -> bool:
        return isinstance(self._fitted.law, OverriddenLaw)

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        found = diagnose(self._fitted)
        if self._has_errors and self._setup.panel.dt:
            found += band(self._fitted, self._uncertainty())
        return worst_first(found)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The reasons to distrust or to qualify these results, the serious ones first."""
        return list(self._diagnostics)

    # Analyses. Each has its arguments and docstring where it is written.

    loadings = method(curves.loadings)
    yield_curve = method(curves.yield_curve)
    forward_curve = method(curves.forward_curve)
    discount_curve = method(curves.discount_curve)
    par_curve = method(curves.par_curve)
    fit_errors = method(curves.fit_errors)
    get_prediction = or_inherited(forecasts.get_prediction)
    get_forecast = or_inherited(forecasts.get_forecast)
    forecast = or_inherited(forecasts.forecast)
    expectations = method(premia.expectations)
    term_premium = method(premia.term_premium)
    decompose = method(decomposition.decompose)
    decompose_change = method(decomposition.decompose_change)
    policy_path = method(policy.policy_path)
    event_study = method(events.event_study)
    fevd = method(variance.fevd)
    expected_excess_returns = method(premia.expected_excess_returns)
    volatility_curve = method(volatility.volatility_curve)
    conditional_volatility = method(volatility.conditional_volatility)
    simulate_curves = method(simulation.simulate_curves)
    simulate_returns = method(simulation.simulate_returns)
    pricer = method(pricers.pricer)
    plot_factors = method(figures.plot_factors)
    plot_curve = method(figures.plot_curve)
    plot_loadings = method(figures.plot_loadings)
    plot_forecast = method(figures.plot_forecast)
    plot_change = method(figures.plot_change)
    plot_policy_path = method(figures.plot_policy_path)
    plot_event_study = method(figures.plot_event_study)
    plot_surveys = method(figures.plot_surveys)
    plot_long_run = method(figures.plot_long_run)

    @property
    def factors(self) -> pd.DataFrame:
        """The smoothed factors by date, in the data's units."""
        return curves.factors(self._fitted)

    @property
    def long_run(self) -> "pd.Series[float]":
        """The level at which the short rate is expected to settle, on each date.

        It moves if the model was built with ``long_run=``, and else is the short rate's mean.
        """
        return persistence.long_run(self._fitted)

    @property
    def dynamics(self) -> FactorDynamics:
        """The factors' real-world dynamics, as labelled matrices."""
        return premia.dynamics(self._fitted)

    @property
    def risk_prices(self) -> RiskPrices:
        """The prices of risk of an arbitrage-free model, and the dynamics under both measures."""
        return risk_prices(self._fitted, self._uncertainty() if self._has_errors else None)

    @property
    def _has_errors(self) -> bool:
        return self.cov_type != "none" and not self._is_changed

    @property
    def second(self) -> SecondCurveResults:
        """The curves, premia, returns and prices of a second curve."""
        if not self._setup.panel.names_of("second_curve"):
            raise AttributeError("The model has no second curve. Build it with second_curve=.")
        return SecondCurveResults(self)

    def get_term_premium(
        self, maturities: MaturitiesLike | None = None, convexity: bool = True
    ) -> Estimates:
        """Return the term premium with its uncertainty from the parameters and the factors.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years, labels or forward periods; the default is the observed maturities.
        convexity : bool
            As in `term_premium`.

        Returns
        -------
        Estimates
            With ``predicted_mean``, ``se_mean`` and ``conf_int()``.
        """
        fitted, maturities = curve_of(self._fitted, maturities)
        return bands.term_premium(fitted, self._uncertainty, maturities, convexity)

    def plot_term_premium(
        self,
        maturities: MaturitiesLike | None = None,
        convexity: bool = True,
        alpha: float | None = 0.05,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Plot the fitted yield, the expected short rate and the term premium.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            The default is the longest observed maturity up to ten years.
        convexity : bool
            As in `term_premium`.
        alpha : float or None
            One less the coverage of the premium's band; None draws no band.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per maturity.
        """
        known = self._uncertainty if self._has_errors else None
        fitted, maturities = curve_of(self._fitted, maturities)
        return figures.plot_term_premium(fitted, known, maturities, convexity, alpha, fig)

    def scenario(
        self,
        conditions: Any = None,
        steps: Any = None,
        *,
        maturities: MaturitiesLike | None = None,
        method: str = "kalman",
    ) -> Scenario:
        """Forecast under conditions that hold exactly.

        Parameters
        ----------
        conditions : DataFrame or dict, optional
            Rows are future dates, or steps counted from 1; a default index is steps 1,
            2 and so on. Columns are maturities, factors, macro variables, or names such
            as ``"term_premium.10Y"``, ``"second.10Y"`` and ``"spread.10Y"``. NaN is free.
            In a dict, a single number holds on every date. One date takes as many conditions
            as there are factors, and with ``persistent_noise`` one more for each maturity.
        steps : int, str or datetime, optional
            The horizon. The default is the last row of ``conditions``.
        maturities : float, str or sequence, optional
            The series to return: by default those observed, and any other maturities
            that have conditions.
        method : {"kalman", "fixed-point"}
            The conditional distribution, or Nyholm's single path, which changes the
            factors' persistence until they pass through the conditions.

        Returns
        -------
        Scenario
            Paths, intervals, draws and a plot.
        """
        return Scenario(self, conditions, steps, maturities, method)

    def rotate(self, target: Any) -> RotatedResults:
        """Express the model in other factors, with the same yields and forecasts.

        Parameters
        ----------
        target : str, sequence, array_like or DataFrame
            ``"short_rate"`` puts the short rate first. ``"pca"`` gives the fitted
            yields' principal components, and ``"modal"`` factors that each revert
            alone. A list of maturities gives those fitted yields. A matrix has a row
            for each new factor and a column for each old one. A table of observed series by
            date gives their regressions on the old factors.

        Returns
        -------
        RotatedResults
            With the new ``factors``, ``loadings``, ``dynamics``, ``params`` and ``summary``.
        """
        return RotatedResults(TermStructureResultsWrapper(self), target)

    def minimax(self, errors: str = "relative", mean: bool = False) -> MinimaxResults:
        """Find on each date, by linear programming, the factors whose worst error is least.

        Parameters
        ----------
        errors : {"relative", "absolute"}
            Whether errors count as shares of their yields. A yield within half a
            percent of zero counts as half a percent, so errors there are absolute.
        mean : bool
            Whether the long-run mean is found anew on each date too.

        Returns
        -------
        MinimaxResults
            Factors, fit and forecasts, and a comparison with the Kalman filter.
        """
        return MinimaxResults(self, errors, mean)

    def summary(
        self,
        alpha: float = 0.05,
        start: int | None = None,
        title: str | None = None,
        model_name: str | list[str] | None = None,
        display_params: bool = True,
        display_diagnostics: bool = True,
        truncate_endog_names: int | None = None,
        display_max_endog: int | None = None,
        extra_top_left: list[Any] | None = None,
        extra_top_right: list[Any] | None = None,
    ) -> Summary:
        """Summarize the model, its estimates and its fit.

        Parameters
        ----------
        alpha : float
            One less the coverage of the confidence intervals.
        start : int, optional
            The position of the first date to name. As in statsmodels, it changes no figure.
        title, model_name : str, optional
            The heading, and what to call the model.
        display_params, display_diagnostics : bool
            Whether to list the parameters, and the fit errors.
        truncate_endog_names, display_max_endog : int, optional
            The most letters of a maturity's label, and the most maturities: 30 and 40 by default.
        extra_top_left, extra_top_right : list, optional
            Further entries of the header, each as ``(label, [value])``.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_html()``, ``as_latex()`` or ``as_csv()``.

        Notes
        -----
        A star marks a noise or volatility of about 0.01 bp, a survey's noise at its floor, a
        half-life longer than the sample, a shock of which under 1% lasts a period, decays within
        5% of each other, and a risk-neutral factor that grows by 20% a year. The standard error of
        a zero noise is the distance at which the log likelihood has fallen by a half. A parameter
        in which the likelihood is flat has none.

        LaTeX output needs the package booktabs. In CSV, a label that a spreadsheet would take for
        a formula gets a leading apostrophe.
        """
        layout = Layout(
            start or 0,
            title,
            model_name,
            display_params,
            display_diagnostics,
            truncate_endog_names,
            display_max_endog,
            extra_top_left or [],
            extra_top_right or [],
        )
        facts = Facts(self._setup, self._reported, self._inference.boundary)
        return summarize(self, facts, alpha, layout)

    def report(
        self,
        path: files.Target,
        daily: "Table | TermStructureResults | None" = None,
        *,
        inflation: "TermStructureResults | None" = None,
        title: str | None = None,
        meetings: Any = None,
        policy_rate: float | None = None,
    ) -> None:
        """Write one HTML page that opens offline, with the answers, diagnostics and data.

        Parameters
        ----------
        path : str, path or file
            Where to write. An existing file is replaced only by a complete one.
        daily : DataFrame or TermStructureResults, optional
            Yields up to today, to whose last two years the fit is applied; or what `apply` gave.
            The default takes the sample's last curve for today's.
        inflation : RealNominalResults, optional
            A fit with real yields, for a section on breakevens.
        title : str, optional
            The heading. The default names the market, if the data tell it.
        meetings, policy_rate
            As in `policy_path`, for a table of the policy rate by meeting.
        """
        from statsmodels_termstructure.report import page  # which is built on results

        page.write(self, path, daily, inflation, title, meetings, policy_rate)

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def compare_lr_test(self, restricted: "TermStructureResults") -> likelihoods.RatioTest:
        """Test a special case of this model by the ratio of the likelihoods.

        Parameters
        ----------
        restricted : TermStructureResults
            A fit to the same data, with fewer free parameters.

        Returns
        -------
        tuple
            ``lr_stat``, its chi-squared ``p_value``, and the degrees of freedom ``df_diff``.

        Warns
        -----
        EstimateWarning
            If the restriction is on a boundary, a fit is not at the likelihood's peak, or the
            models may not be nested.
        """
        return likelihoods.ratio_test(self, restricted)

    # New data

    def _carry_over(
        self, model: new_data.Model, refit: bool, options: dict[str, Any] | None
    ) -> Any:
        """Return results for another model at, or starting from, these parameters."""
        new_data.check_rebuilds(self._setup, self.params, self.llf)
        model = new_data.renewed(model) if refit else model
        origin = self._reported
        if not refit:
            origin = origin._replace(carried=to_carry(self._fitted))
        options = new_data.carried_options(
            self._setup, origin, model.setup, refit, dict(options or {})
        )
        results = self._apply(model, refit, options)
        if not refit:
            warn_of_fit(results.fitted)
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
            ``macro``, ``second_curve`` or ``surveys`` for these dates, and model options to change.
            Their values for earlier dates fill gaps; `apply` takes revisions.

        Returns
        -------
        TermStructureResults
            The results for all dates.
        """
        whole = new_data.whole_panel(self._setup, endog, exog, kwargs)
        start = self._setup.initial or (self._fitted.state_at(0) if copy_initialization else None)
        model = self._setup.model_of(whole, **{"initialization": start, **kwargs})
        return self._carry_over(model, refit, fit_kwargs)

    def extend(
        self, endog: Any, exog: None = None, fit_kwargs: dict[str, Any] | None = None, **kwargs: Any
    ) -> Any:
        """Return results for new dates alone, continuing from the last state.

        Parameters
        ----------
        endog, exog
            As in `append`.
        fit_kwargs : dict, optional
            Options of ``smooth``.
        **kwargs
            ``macro``, ``second_curve`` or ``surveys`` for these dates, and model options to change.

        Returns
        -------
        TermStructureResults
            The results for the new dates.
        """
        if isinstance(law := self._fitted.law, OverriddenLaw) and law.varies:
            raise ValueError("Matrices that vary by date need the whole sample. Use append().")
        later = new_data.later_panel(self._setup, endog, exog, kwargs)
        start = {"initialization": self._fitted.with_errors.state_at(-1), "loglikelihood_burn": 0}
        model = self._setup.model_of(later, **{**start, **kwargs})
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
            Yields in the same units. Columns are matched by maturity. They may have another
            frequency, such as every day for a monthly fit. The parameters then keep their
            meaning, and other series that are not passed keep the values that this sample has.
        exog, refit, fit_kwargs
            As in `append`.
        copy_initialization : bool
            Whether to start from the same initial state.
        **kwargs
            ``macro``, ``second_curve`` or ``surveys`` for these dates, and model options to change.

        Returns
        -------
        TermStructureResults
            The results for the other data.

        Notes
        -----
        At another frequency, dynamics that are per period are replaced by the continuous process
        with the same move over a whole period. A negative root has none, and gets the closest.
        Persistent errors keep their variance and their decay over a period.
        """
        if copy_initialization:
            kwargs.setdefault("initialization", self._setup.initial or self._fitted.state_at(0))
        endog = with_dates(endog, kwargs.pop("dates", None), None, None)[0]
        if kwargs.get("dt") is None and (dt := other_frequency.step_of(self._setup.panel, endog)):
            kwargs["dt"] = dt
        model = other_frequency.carried_to(self._setup, self.model.clone(endog, exog, **kwargs))
        if not refit and other_frequency.differ(self._setup.panel.dt, model.dt):
            self._fitted.law.require_parts("A change of frequency")
        return self._carry_over(model, refit, fit_kwargs)

    # Estimating again

    def _estimator(self, what: str) -> new_data.Estimator:
        if self._fitted.instruments:
            raise NotImplementedError(f"{what} needs zero yields. Fit AFNS to fit_bond_curve's.")
        return new_data.estimator_of(self._setup, self._reported)

    def bootstrap(self, draws: int = 200, rng: Seed = None, n_jobs: int = 1) -> BootstrapResults:
        """Estimate the model again on samples that it simulates.

        Each has the real sample's first state, length and gaps, and the same estimator.

        Parameters
        ----------
        draws : int
            The number of samples.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.
        n_jobs : int
            joblib's number of workers, or -1 for all. It does not change the results.

        Returns
        -------
        BootstrapResults
            Bands for premia, forecasts, impulse responses and any function of results.
        """
        if not self._reported.retvals:
            raise ValueError(
                "These parameters were not estimated on these dates. Bootstrap the results of "
                "fit(), and ask for band(lambda res: res.append(new).term_premium()) or the like."
            )
        if effects := vars(self.filter_results).get("effects"):
            raise NotImplementedError(
                f"A bootstrap refits the model's parts, and would ignore its {effects[0]}. Write "
                "the change as a part, or fit samples from simulate() in a loop."
            )
        return BootstrapResults(self._estimator("A bootstrap"), self.params, draws, rng, n_jobs)

    def real_time(
        self, maturity: float | str, start: Date | None = None, n_jobs: int = 1
    ) -> pd.DataFrame:
        """Return `decompose` as it would have been estimated on each date.

        Each estimate has this one's options, and the yields and other series up to its date.

        Parameters
        ----------
        maturity : float or str
            Years, a label or a forward period.
        start : str, datetime or int, optional
            The first date, or its position. The default is halfway.
        n_jobs : int
            joblib's number of workers, or -1 for all. It does not change the results.

        Returns
        -------
        DataFrame
            As `decompose`. A date whose fit fails is NaN, and ``attrs["warnings"]`` says why.
        """
        self._fitted.law.require_parts("An estimate in real time")
        return real_time(self._estimator("An estimate in real time"), maturity, start, n_jobs)

    # Storage

    @property
    def _reported(self) -> Origin:
        """The origin, with the optimiser's reports as they now stand."""
        retvals, settings = (getattr(self, name, None) for name in ("mle_retvals", "mle_settings"))
        return self._origin._replace(retvals=retvals, settings=settings)

    def _record(self) -> records.Record:
        new_data.check_rebuilds(self._setup, self.params, self.llf)
        description = self.cov_kwds.get("description", "")
        cov = records.Covariance(self.cov_type, description, self.cov_params_default)
        params = dict(zip(self.model.param_names, self.params, strict=True))
        estimates = records.estimates_record(
            params, self.fixed_params, cov, self._reported, self.diagnostics
        )
        return {**self._setup.record(), **estimates, "llf": plain(self.llf)}

    def to_json(self, path: files.Target) -> None:
        """Write the results as JSON, to be read by ``read_json``.

        Parameters
        ----------
        path : str, path or file
            Where to write. An existing file is replaced only by a complete one.
        """
        files.write_json(self._record(), path)

    def save(self, fname: files.Target, remove_data: bool = False) -> None:
        """Write the results as a pickle, to be read by `load`.

        Parameters
        ----------
        fname : str, path or file
            Where to write. An existing file is replaced only by a complete one.
        remove_data : bool
            Has no effect but a warning: results are rebuilt from their yields.
        """
        if remove_data:
            warn("The yields are saved too: results are rebuilt from them.")
        files.write_pickle(self, fname)

    @classmethod
    def load(cls, fname: files.Target) -> Any:
        """Read results written by `save` or `to_json`.

        A pickle can run any code, so load only those that you trust.

        Parameters
        ----------
        fname : str, path or file
            What to read.

        Returns
        -------
        TermStructureResults
            The results.
        """
        content = files.read(fname, allow_pickle=True)
        return content if hasattr(content, "yield_curve") else records.restore_results(content)

    def remove_data(self) -> None:
        """Free the large arrays that were computed on demand; the results stay whole."""
        if isinstance(self.filter_results, CollapsedResults):
            self.filter_results.release()

    def __reduce__(self) -> tuple[Any, ...]:
        return records.restore_results, (self._record(), *self._setup.own_classes)

    # statsmodels' covariances, from the exact score

    def _covariance(self, kind: str) -> Array:
        if not self._numerical:
            units = self._setup.scales.params
            return np.asarray(self._inference.covariance(kind) * np.outer(units, units))
        numerical = {
            "hessian": self._cov_params_approx,
            "opg": self._cov_params_opg,
            "sandwich": self._cov_params_robust_approx,
        }[kind]
        return np.asarray(numerical(self._cov_approx_complex_step, self._cov_approx_centered))

    def _uncertainty(self) -> bands.Uncertainty:
        self._fitted.law.require_parts("A band")
        if self.cov_type == "none":
            raise ValueError('Bands need standard errors. Fit without cov_type="none".')
        found = covariance.uncertainty(self._setup, self._fitted, self.cov_params_default)
        space = self._setup.restricted.parameters
        # statsmodels inverts a singular matrix to finite errors.
        singular = "oim" in self.cov_type and (self._rank or np.inf) < space.k_free
        return found._replace(lacking=space.is_free) if singular else found

    def _get_robustcov_results(self, cov_type: str = "approx", **kwargs: Any) -> Any:
        self.__dict__.pop("cov_params_default", None)
        if cov_type == "custom":
            self.cov_type, description = kwargs["custom_cov_type"], kwargs["custom_description"]
            self.__dict__["cov_params_default"] = np.array(kwargs["custom_cov_params"])
        elif cov_type in covariance.KINDS:
            self.cov_type, description = (
                cov_type,
                covariance.DESCRIPTIONS[covariance.KINDS[cov_type]],
            )
            description += " The derivatives are statsmodels' numerical ones." * self._numerical
        else:
            return super()._get_robustcov_results(cov_type, **kwargs)
        self.cov_kwds = {"description": description}
        return self

    @cached_property
    def cov_params_default(self) -> Array:
        """The covariance of the estimates, computed when first read: it costs more than a refit."""
        return self._covariance(covariance.KINDS[self.cov_type])

    @cached_property
    def cov_params_approx(self) -> Array:
        """The covariance of the estimates from the Hessian of the exact score."""
        return self._covariance("hessian")

    @cached_property
    def cov_params_opg(self) -> Array:
        """The covariance of the estimates from the outer product of the scores."""
        return self._covariance("opg")

    @cached_property
    def cov_params_robust(self) -> Array:
        """The sandwich covariance of the estimates."""
        return self._covariance("sandwich")

    @property
    def cov_params_robust_approx(self) -> Array:
        """The same as `cov_params_robust`."""
        return self.cov_params_robust

    @property
    def cov_params_oim(self) -> Array:
        """The covariance of the estimates from Harvey's information matrix."""
        self._setup.traits.require("Harvey's information matrix")
        return np.asarray(super().cov_params_oim)

    @property
    def cov_params_robust_oim(self) -> Array:
        """The sandwich covariance of the estimates, around Harvey's information matrix."""
        self._setup.traits.require("Harvey's information matrix")
        return np.asarray(super().cov_params_robust_oim)

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: Any = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        """Return the covariance of the estimates, or of combinations of them.

        A parameter without a standard error makes NaN of only the combinations
        that involve it, so tests on the others still work.

        Parameters
        ----------
        r_matrix, other : array_like, optional
            The result is ``r_matrix @ cov @ other.T``; ``other`` defaults to ``r_matrix``.
        column : array_like, optional
            Positions of the parameters to keep.
        scale : float, optional
            Ignored, as in statsmodels' state space results.
        cov_p : array_like, optional
            A covariance to use in place of the estimated one.

        Returns
        -------
        DataFrame or ndarray
            The covariance.
        """
        if r_matrix is None:
            return super().cov_params(r_matrix, column, scale, cov_p, other)
        cov = np.asarray(self.cov_params_default if cov_p is None else cov_p)
        left, right = np.asarray(r_matrix), np.asarray(r_matrix if other is None else other)
        known = super().cov_params(r_matrix, column, scale, np.nan_to_num(cov), other)
        return np.where(covariance.involving_unknown(cov, left, right), np.nan, known)

    # statsmodels' other members, mended for gaps, names and seeds

    @wraps(MLEResults.news)
    def news(self, comparison: Any, *args: Any, **kwargs: Any) -> Any:  # noqa: D102
        self._fitted.require("News")
        if "surveys" in kwargs:
            tables = {one.keyword: kwargs.pop(one.keyword, None) for one in self.model.measurements}
            comparison = self.apply(comparison, copy_initialization=True, **tables)
        if self._setup.spec.sparse.any() and hasattr(comparison, "fitted"):
            own, other = self._setup.panel, comparison.fitted.panel
            if len(own.others) > len(other.others):  # statsmodels needs the same columns in both
                comparison = self._carry_over(
                    new_data.widened(comparison.model.setup, own), False, {}
                )
            elif own.others != other.others:
                wider = self._carry_over(new_data.widened(self._setup, other), False, {})
                return wider.news(comparison, *args, **kwargs)
        return super().news(comparison, *args, **kwargs)

    get_smoothed_decomposition = linear_only(
        "A decomposition", MLEResults.get_smoothed_decomposition
    )

    @cached_property
    def _states(self) -> Any:
        """The labelled states, which take longer to build than a two-step fit does."""
        with replaced(self.filter_results, "sealed", True):
            return MLEResults(self.model, self.params, self.filter_results, "none").states

    @cached_property
    def mlefit(self) -> Any:
        """The optimiser's view of a fit: its unconstrained ``params`` and its reports."""
        reports = {name: getattr(self, name) for name in ("mle_retvals", "mle_settings")}
        space = self._setup.restricted.parameters
        point = space.unconstrain(self._decimals)
        if self._setup.overrides:
            with self.model.fix_params(self._setup.fixed):
                point = self.model.untransform_params(self.params)[space.is_free]
        return Bunch(model=self.model, params=point, llf=self.llf, **reports)

    def test_serial_correlation(
        self, method: str | None = None, df_adjust: bool = False, lags: Any = None
    ) -> Array:
        """Test each maturity's standardized residuals for autocorrelation, skipping gaps.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}, optional
            The statistic; Ljung-Box by default.
        df_adjust : bool
            Whether to take the estimated parameters from the degrees of freedom.
        lags : int or array_like, optional
            The lags to test, by default up to 10.

        Returns
        -------
        ndarray
            Maturities by (statistic, p-value) by lags.
        """
        errors = self.standardized_forecasts_error[:, self.loglikelihood_burn :]
        model_df = max(0, self.df_model - 1) if df_adjust else 0
        return covariance.serial_correlation(errors, method, model_df, lags)

    def plot_diagnostics(self, variable: int | str = 0, *args: Any, **kwargs: Any) -> "Figure":
        """Plot one maturity's standardized residuals and their distribution.

        Parameters
        ----------
        variable : int or str
            The maturity's position or label.
        *args, **kwargs
            ``lags``, ``fig`` and statsmodels' other arguments.

        Returns
        -------
        Figure
            statsmodels' four panels, without the gaps.
        """
        if isinstance(variable, str) and variable not in (own := self._setup.panel).observed:
            raise ValueError(f"{variable!r} is not among the maturities {own.labels}.")
        kwargs["acf_kwargs"] = {"missing": "conservative", **(kwargs.get("acf_kwargs") or {})}
        figure: Figure = super().plot_diagnostics(variable, *args, **kwargs)
        figure.axes[-4].title.set_parse_math(False)
        return figure

    def simulate(
        self,
        nsimulations: int,
        *args: Any,
        anchor: Date | None = None,
        repetitions: int | None = None,
        rng: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Simulate observed yields at the estimated parameters.

        Parameters
        ----------
        nsimulations : int
            The number of periods.
        *args, **kwargs
            statsmodels' other arguments, which need a linear model.
        anchor : {"start", "end"} or date, optional
            Whether to begin from the initial state, the default, or after the sample. The first
            date's estimate stands in for an initial state that is diffuse.
        repetitions : int, optional
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        DataFrame
            Dates by maturities, and by repetition if there are several.
        """
        fitted, given = self._fitted, {"anchor": anchor, "repetitions": repetitions}
        given = {name: value for name, value in given.items() if value is not None}
        if not self._setup.traits.is_linear:
            rng = kwargs.pop("random_state", rng)
            if any(one is not None and one is not True for one in (*args, *kwargs.values())):
                fitted.require("Simulation from given shocks or states")
        elif (
            args
            or kwargs
            or anchor != "end"
            or not repetitions
            or isinstance(rng, np.random.RandomState)
        ):
            fitted.reach.check_forecast(nsimulations * (anchor == "end"), fitted.panel.dt)
            if self._setup.starts_diffuse and anchor in (None, "start") and len(args) < 3:
                kwargs.setdefault("initial_state", self.smoothed_state[:, 0])
            return super().simulate(
                int(nsimulations), *args, **given, **compat.with_rng(rng, kwargs)
            )
        # statsmodels would run its filter once for each path.
        return simulation.simulate_observed(fitted, nsimulations, anchor, repetitions, rng)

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
        self._fitted.require("The simulation smoother")
        ssm = getattr(self.filter_results, "behind_states", self.filter_results.model)
        return compat.simulation_smoother(copy_of(ssm), simulation_output, rng, kwargs)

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


for _name in ON_DEMAND:
    setattr(TermStructureResults, _name, FromFilter(_name))


def read_json(path: files.Target, *, part: str = files.MAIN) -> Any:
    """Read results written by ``to_json``, or those in a page written by ``report``.

    Parameters
    ----------
    path : str, path or file
        What to read. No code in it is run.
    part : {"results", "daily", "inflation"}
        Which of a report's fits to read.

    Returns
    -------
    TermStructureResults
        Results with the same parameters, standard errors and forecasts.
    """
    return records.restore_results(files.read(path, allow_pickle=False, part=part))


def _unwrapped(name: str) -> property:
    return property(lambda self: getattr(self._results, name))


class TermStructureResultsWrapper(MLEResultsWrapper):  # type: ignore[misc]
    """Attaches pandas labels to the arrays of `TermStructureResults`."""

    # These label their own output, or must not be statsmodels' versions.
    forecast = _unwrapped("forecast")
    predict = _unwrapped("predict")
    impulse_responses = _unwrapped("impulse_responses")
    save = _unwrapped("save")
    load = TermStructureResults.load
    _wrap_methods = {"conf_int": "columns"}  # noqa: RUF012

    def cov_params(self, *args: Any, **kwargs: Any) -> Any:
        """Return the covariance of the estimates, labelled if it is the whole of it."""
        cov = self._results.cov_params(*args, **kwargs)
        return cov if args or kwargs else self._results.data.wrap_output(cov, "cov")

    def _repr_html_(self) -> str:
        return str(self._results.summary().as_html())

    def __reduce__(self) -> Any:
        return self._results.__reduce__()


wrapper.populate_wrapper(TermStructureResultsWrapper, TermStructureResults)
