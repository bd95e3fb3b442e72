"""The base class of every term structure model: a front on the parts, fitting and results."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from patsy import EvalEnvironment
from statsmodels.tsa.statespace.mlemodel import MLEModel

from statsmodels_termstructure._limits import check_factors, check_size
from statsmodels_termstructure._options import choose, count, flag
from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure._warnings import recording, warn
from statsmodels_termstructure.base import assembly, parameters, state_space
from statsmodels_termstructure.base.initial_state import as_initialization, read_initialization
from statsmodels_termstructure.base.overridden_fit import fit_overridden, own_start
from statsmodels_termstructure.base.overrides import (
    OF_RANGE,
    START,
    OverriddenLikelihood,
    call,
    changed_matrices,
    effects,
    overrides_of,
    own_map,
    snapshot,
    with_overrides,
)
from statsmodels_termstructure.base.representation import Representation
from statsmodels_termstructure.data import positions, views
from statsmodels_termstructure.data.calendar import is_dated
from statsmodels_termstructure.data.formula import read_formula, without
from statsmodels_termstructure.data.given_dates import with_dates
from statsmodels_termstructure.data.maturities import MaturitiesLike, plain_label
from statsmodels_termstructure.data.new_rows import with_data
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.diagnostics.checks import warn_of_fit
from statsmodels_termstructure.estimation import two_step
from statsmodels_termstructure.estimation.bias import check_correctable
from statsmodels_termstructure.estimation.fit import check_estimable, fit
from statsmodels_termstructure.estimation.options import Options
from statsmodels_termstructure.estimation.prior import with_default
from statsmodels_termstructure.estimation.search import Callback
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.estimation.starts.proposals import best_start
from statsmodels_termstructure.estimation.two_step import lag_order
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.endpoint import (
    PREMIUM,
    Endpoint,
    endpoint_of,
    is_surveyed,
    typical_endpoint,
)
from statsmodels_termstructure.parts.joint_noise import JointNoise
from statsmodels_termstructure.parts.lags import WITH_LAGS, check_lags
from statsmodels_termstructure.parts.macro import Macro
from statsmodels_termstructure.parts.measurement import Measurement, Setting
from statsmodels_termstructure.parts.noise import Noise, kind_of, name_of
from statsmodels_termstructure.parts.second_curve import SecondCurve
from statsmodels_termstructure.parts.surveys import Surveys
from statsmodels_termstructure.parts.tables import states_units, with_tables
from statsmodels_termstructure.parts.traits import Traits
from statsmodels_termstructure.results import compat
from statsmodels_termstructure.results.covariance import check_cov_type
from statsmodels_termstructure.results.description import series_names
from statsmodels_termstructure.results.results import TermStructureResultsWrapper
from statsmodels_termstructure.statespace.system import InitialState
from statsmodels_termstructure.storage import records

Model = TypeVar("Model", bound="TermStructureModel")


class TermStructureModel(MLEModel):  # type: ignore[misc]
    """A model of the yield curve, assembled from its parts.

    A subclass writes `parts`. Names, start values, transforms, the exact score,
    `fit`, `clone` and storage all follow from what that returns. It may also override
    statsmodels' hooks, such as `update`, which all of those then obey.

    Parameters
    ----------
    endog : DataFrame or array_like
        Continuously compounded zero-coupon yields, dates by maturities, in any
        order. NaN marks a gap.
    maturities : sequence of float or str, optional
        Years, or labels such as ``"3M"``. The default reads the column names.
    dynamics : {"independent", "correlated"}, optional
        Whether the factors move alone, or have full transition and volatility matrices.
        The default is correlated, except in a Nelson-Siegel model of one curve alone.
    order : int
        The lags of a VAR in discrete time. The second has the parameters ``phi.L2``.
    noise : {"diagonal", "scalar"} or type
        One standard deviation of measurement error per maturity, or one for all. A subclass of
        `core.Noise` gives any other pattern.
    persistent_noise : bool
        Whether errors follow an AR(1) with one shared parameter, ``noise_phi``, per period.
        The noises are then the standard deviations of its shocks.
    units : {"percent", "decimal", "bp"}, optional
        The units of the yields, and so of parameters and output. The default
        infers them, and raises if they are in doubt.
    dt : float, optional
        The time step in years. The default comes from the dates.
    dates : array_like, optional
        As in statsmodels, the date of each row, in place of the table's index.
    freq : str or DateOffset, optional
        As in statsmodels, their frequency. It must agree with any dates, and else gives ``dt``.
    macro : DataFrame or Series, optional
        Series that join the factors in their dynamics. They are matched to the yields
        by date, keep their own units, and may have gaps.
    second_curve : DataFrame, optional
        Yields in the same units, which are modelled as the first curve plus a spread.
    k_spread : {1, 2, 3}
        The number of factors in that spread.
    spread : {"nelson-siegel", "pca"}, optional
        Its loadings: by default Nelson and Siegel's, or else its own principal components.
    surveys : DataFrame, optional
        Forecasts of yields as `read_surveys` gives them, which measure the model's
        expectations. Each series has a noise of at least 10 bp.
    long_run : float, Series or "curve", optional
        The neutral short rate: nominal, and in the yields' units. Short rates are then expected
        to settle at an endpoint that lies between it and the far forward rates, and moves with
        them. A Series gives views by the date on which each was held. ``"curve"`` takes the
        endpoint from the 5Y5Y forward rate alone, less an assumed premium of one percentage point.
    long_run_noise : float, optional
        How far the endpoint may stray from the view, as a standard deviation in the yields'
        units. The default is 0.25 percentage points for a Series, and 0.8 for a number.
    initialization : str or Initialization
        The state on the first date: ``"stationary"``, ``"approximate_diffuse"``, or
        statsmodels' ``Initialization`` with a known mean and covariance. Under restricted prices
        of risk the factors need not be stationary, and the second stands for the first.
    loglikelihood_burn : int
        The number of leading dates to leave out of the likelihood.
    outliers : {"warn", "drop", "keep"}
        What to do with the quotes that `find_outliers` finds: have `fit` name them, treat them
        as gaps, or not look for any.
    **others
        The data and options of any further `measurements`.

    Attributes
    ----------
    maturities : ndarray
        The maturities in years, ascending.
    units : str
        The units of the yields.
    dt : float or None
        The time step in years, if known.
    measurements : tuple of type
        The subclasses of `core.Measurement` that the class takes.

    Notes
    -----
    **Sizes.** A model takes up to 20 million yields, 2,000 maturities (400 with a noise for each),
    64 factors and 600 estimated parameters. Future trading days skip weekends, and about every
    29th weekday in place of holidays, unless a ``CustomBusinessDay`` frequency knows those. If the
    data have a row for every weekday, pass ``dt=1 / 261``.

    **Persistent errors** are states after the factors. Forecasts, scenarios and simulations
    include them, while curves, premia and prices do not. A gap within a series then takes a slower
    filter.

    **Other series.** A macro value goes to the period that holds its date, and values after the
    last yields are left out. Two steps need values in consecutive periods. A survey's window keeps
    its place in the calendar to half a month, and of two in one period the later counts. Pass
    macro series, surveys and views again to ``append``. ``long_run`` does not combine with
    ``order`` or a bias correction.

    **Lags** are per period, so ``apply`` then refuses another frequency. Risk-neutral dynamics
    keep one lag, and ``states`` and ``dynamics`` are in companion form.

    **The filter.** To hold a unit root, pass ``initialization="approximate_diffuse"``. Exact
    diffuse initialization, ``timing_init_filtered`` with a known state, and the flags
    ``filter_collapsed``, ``filter_univariate`` and ``filter_concentrated`` are refused, because
    they can give wrong likelihoods on yields.

    **Hooks.** `fit` first searches on the parts, and from that peak maximises your ``loglike``
    once, with numerical derivatives. An added parameter starts at 0.1, and overriding
    ``start_params`` turns the search off. If `update` changes ``obs_cov``, curves and premia
    remain, but without bands, rotations or the report. If it changes another matrix, forecasts,
    scenarios and simulations remain at the observed maturities, and a matrix that varies by date
    leaves only statsmodels' own forecast. Two steps, shrinkage, bias corrections and the bootstrap
    refuse an override that makes a difference. In a nonlinear model, `update` cannot change a
    matrix. statsmodels' own optimisers hand ``loglike`` unconstrained parameters, so a penalty
    there must first call ``handle_params``.
    """

    measurements: ClassVar[tuple[type[Measurement], ...]] = (SecondCurve, Macro, Surveys)

    # What a family may set, beside `parts`.
    _form = assembly.Form()
    _default_dynamics = "correlated"
    _default_method = "mle"
    #: The model to name to a user who needs an arbitrage-free or a linear one.
    _counterpart = "an arbitrage-free model such as AFNS"
    #: The model to fit by maximum likelihood, if this one is not identified by it.
    _likelihood_counterpart: str | None = None
    #: Whether a two-step VAR takes the sample's mean in place of a free intercept.
    _centred = False
    #: The weights of portfolios of yields that have no error; `parts` may set them.
    _exact: Array | None = None

    # Building

    def __new__(cls: type[Model], *args: Any, **kwargs: Any) -> Model:
        """Note the options of the call, so that no subclass can forget one in `clone`."""
        model: Model = super().__new__(cls)
        options = assembly.options_of(cls.__init__, args, kwargs, cls.measurements)
        model._options = options  # noqa: SLF001  (it is this object)
        return model

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        records.register(cls)

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        dynamics: str | None = None,
        order: int = 1,
        noise: str | type[Noise] = "diagonal",
        persistent_noise: bool = False,
        units: str | None = None,
        dt: float | None = None,
        dates: Any = None,
        freq: Any = None,
        macro: Any = None,
        second_curve: Any = None,
        k_spread: int = 3,
        spread: str | None = None,
        surveys: Any = None,
        long_run: Any = None,
        long_run_noise: float | None = None,
        initialization: Any = "stationary",
        loglikelihood_burn: int = 0,
        outliers: str = "warn",
        **others: Any,
    ) -> None:
        kind = kind_of(noise)
        self.noise = name_of(kind).rpartition(".")[2]
        order = count("order", order, 1)
        self.persistent_noise = flag("persistent_noise", persistent_noise)
        traits = Traits(
            type(self), self._form.linearity, type(self).measurements, self._counterpart
        )
        tables = {"macro": macro, "second_curve": second_curve, "surveys": surveys}
        others |= {name: table for name, table in tables.items() if table is not None}
        endog, dt = with_dates(endog, dates, freq, dt)
        panel = assembly.read_panel(endog, maturities, units, dt, others, traits, outliers)
        if long_run is not None:
            long_run = self._options["long_run"] = views.read_long_run(long_run)
            views.check_long_run(long_run, panel)
        elif long_run_noise is not None:
            raise ValueError("long_run_noise= describes a view. Pass long_run= too.")
        self._panel = panel = views.with_views(panel, long_run, PREMIUM)
        if spread is not None and not panel.names_of(SecondCurve.keyword):
            raise ValueError("spread= describes a second curve. Pass second_curve= too.")
        dynamics = self._usual_dynamics() if dynamics is None else dynamics
        self.dynamics = choose("dynamics", dynamics, "independent", "correlated")
        self._options["dynamics"] = self.dynamics
        # The parts see the period that the parameters are per.
        self._panel = replace(panel, dt=panel.period)
        self.maturities, self.units, self.dt = panel.years.copy(), panel.units, panel.period

        check_size(*panel.frame.shape, self.noise)
        self._require_maturities(getattr(self, "k_factors", 1))
        check_factors(getattr(self, "k_factors", 1))
        self._lasting: set[str] = set()
        with recording() as raised:
            curve, process = self.parts()
        self._panel = self._panel.noting(raised)
        self._require_maturities(len(curve.factors))
        others |= {"k_spread": k_spread, "spread": spread, "order": order}
        endpoint = None if long_run is None else self._endpoint(long_run, long_run_noise)
        setting = Setting(self._panel, curve, process, dynamics == "correlated", others)
        labels = tuple(map(plain_label, panel.labels, panel.years))
        errors = JointNoise(kind, labels, panel.years, self.persistent_noise, self._exact)
        spec = assembly.specification(setting, traits, errors, panel.dt, order, endpoint)
        self._panel, self.dt = replace(self._panel, dt=panel.dt), panel.dt

        k = len(spec.states)
        # statsmodels' steady-state test is absolute, and stops too early in decimals.
        settings = {"tolerance": 0, "loglikelihood_burn": loglikelihood_burn}
        super().__init__(panel.observed, k, selection=np.eye(k), **settings)
        self._param_names = self.data.param_names = list(spec.parameters.names)
        self._state_names = list(spec.states)
        self._built = assembly.setup(
            self._panel, self.endog, spec, traits, self._form, self._options, self._lasting
        )
        self._panel, scales = self._built.panel, self._built.scales
        self._given_initial = read_initialization(initialization, scales)
        if self._given_initial is None and process.unrestricted:  # which may have a unit root
            self._given_initial = read_initialization("approximate_diffuse", scales)
        if self._given_initial is not None and len(self._given_initial.mean) == k:
            self.ssm.initialization = as_initialization(self._given_initial)
            if self._panel.continues and type(self).update is not TermStructureModel.update:
                self.ssm.continued = self.ssm.initialization
        if not isinstance(endog, Panel):  # a clone may hold a single new date
            check_estimable(self._declared)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics.

        It is called once by the constructor, when ``self.dynamics``,
        ``self.maturities`` and ``self.dt`` are set.

        Returns
        -------
        tuple of CrossSection and Dynamics
            How factors give yields, and how they move.
        """
        raise NotImplementedError("A term structure model must define parts().")

    def _usual_dynamics(self) -> str:
        joint = any(one.kind != views.VIEW for one in self._panel.others)
        return "correlated" if joint else self._default_dynamics

    def _endpoint(self, long_run: views.LongRun, noise: float | None) -> Endpoint:
        typical = self._derived("endpoint", lambda: typical_endpoint(self._panel))
        # This decides which parameters there are, so it holds for any later data.
        surveyed = self._derived(
            "surveyed", lambda: np.array([is_surveyed(self._panel)], float), True
        )
        return endpoint_of(long_run, noise, self._panel, float(typical[0]), bool(surveyed[0]))

    def _require_maturities(self, least: int) -> None:
        if len(self.maturities) < least:
            raise ValueError(
                f"Too few maturities: this {type(self).__name__} needs {least} and the data have "
                f"{len(self.maturities)}. Add maturities, or use fewer factors."
            )

    def _derived(self, name: str, compute: Callable[[], Array], lasting: bool = False) -> Array:
        """Return something that is computed from the sample once, and kept for new data.

        Unless it is ``lasting``, a refit computes it again.
        """
        if name not in self._panel.derived:
            self._panel = replace(
                self._panel, derived={**self._panel.derived, name: np.ascontiguousarray(compute())}
            )
        self._lasting |= {name} if lasting else set()
        return self._panel.derived[name]

    @classmethod
    def from_formula(
        cls: type[Model],
        formula: str,
        data: Any,
        subset: Any = None,
        drop_cols: Any = None,
        *,
        eval_env: Any = 0,
        **kwargs: Any,
    ) -> Model:
        """Build a model from a formula such as ``"y3m + y2y + y10y ~ np.log(cpi).diff(12)"``.

        Parameters
        ----------
        formula : str
            The yields, then ``~`` and any macro variables, in patsy's language.
        data : DataFrame
            Indexed by date, or with one column of dates. Rows with gaps are kept.
        subset : array_like or slice, optional
            The rows to use, chosen after the formula is evaluated.
        drop_cols : str or sequence of str, optional
            Macro variables to leave out, by the names that the formula gives them.
        eval_env : int or patsy.EvalEnvironment
            Where names that are not in ``data`` are found: by default in the caller, for
            ``n`` that many frames above it, and for -1 nowhere.
        **kwargs
            The model's options.

        Returns
        -------
        TermStructureModel
            The model.
        """
        empty = isinstance(eval_env, int) and eval_env == -1
        names = EvalEnvironment([{}]) if empty else EvalEnvironment.capture(eval_env or 0, 1)
        yields, macro = read_formula(formula, data, subset, names, kwargs.get("dt") is not None)
        macro = without(macro, drop_cols)
        return cls(yields, macro=macro, **kwargs)

    def clone(self: Model, endog: Any, exog: None = None, **kwargs: Any) -> Model:
        """Return the same model for other data.

        Parameters
        ----------
        endog : DataFrame or array_like
            Yields in the same units. Columns are matched by maturity, and absent
            ones are gaps. Columns without labels are taken in their original order.
        exog : None
            Not supported; present for statsmodels.
        **kwargs
            ``macro``, ``second_curve`` or ``surveys`` for the new dates, and options to change.

        Returns
        -------
        TermStructureModel
            A model of the same class.
        """
        setup = self.setup
        trusted = states_units(setup.panel, kwargs, exog)
        endog, dt = with_dates(endog, *(kwargs.pop(name, None) for name in ("dates", "freq", "dt")))
        panel = with_data(setup.panel, endog, dt, trusted)
        panel = with_tables(setup.traits.measurements, kwargs, panel, endog)
        model: Model = setup.model_of(panel, **kwargs)
        return model

    @property
    def _declared(self) -> Setup:
        """The `setup` of the parts alone."""
        own = self._built.spec.parameters.names
        fixed = {name: one for name, one in (self._fixed_params or {}).items() if name in own}
        now = {"endog": self.endog, "initial": self._initial, "burn": self.loglikelihood_burn}
        return replace(self._built, fixed=fixed, centred=self._centred, **now)

    @property
    def setup(self) -> Setup:
        """A snapshot of the model's data, parts, initial state and fixed parameters."""
        declared, hooks = self._declared, overrides_of(self, TermStructureModel)
        if not hooks and len(self.param_names) == len(declared.scales.params):
            return declared
        return with_overrides(replace(declared, fixed=dict(self._fixed_params or {})), self, hooks)

    @property
    def endog_names(self) -> Any:
        """The observed series' names, or as in statsmodels the one name."""
        names = self.data.ynames
        return series_names(names, self._built) if isinstance(names, list) else names

    @property
    def _initial(self) -> InitialState | None:
        if self.ssm.continued or self.ssm.initialization is self.ssm.ours:
            return self._given_initial
        return read_initialization(self.ssm.initialization, self._built.scales)

    def __reduce__(self) -> tuple[Any, ...]:
        return records.restore_model, ((setup := self.setup).record(), *setup.own_classes)

    # Estimation

    @property
    def _has_two_steps(self) -> bool:
        if not self._built.traits.is_linear:
            return self._default_method == two_step.METHOD
        spec = self._built.spec
        return not spec.dynamics.unrestricted and all(one.two_steps for one in spec.measurements)

    @property
    def start_params(self) -> Array:
        """Two-step estimates: factors by weighted regression, then their autoregression."""
        if hasattr(self, "_start_params"):  # as in statsmodels
            return np.asarray(self._start_params)
        setup = self._declared
        return setup.in_units(best_start(setup.problem))

    def select_order(self, maxlags: int | None = None) -> Any:
        """Compare VARs of the two-step factors with up to so many lags, on the same dates.

        Parameters
        ----------
        maxlags : int, optional
            The most lags. The default is statsmodels', 16 for thirty years of months.

        Returns
        -------
        statsmodels.tsa.vector_ar.var_model.LagOrderResults
            The ``order`` that each of ``aic``, ``bic``, ``hqic`` and ``fpe`` chooses.
        """
        setup = self.setup
        check_lags(setup.spec.dynamics)
        setup.traits._replace(counterpart=WITH_LAGS).require("A choice of lags")
        return lag_order.select_order(setup.problem, setup.scales.states, maxlags)

    def fit(
        self,
        start_params: Any = None,
        transformed: bool = True,
        includes_fixed: bool = False,
        cov_type: str | None = None,
        cov_kwds: dict[str, Any] | None = None,
        method: str | None = None,
        maxiter: int | None = None,
        full_output: bool = True,
        disp: bool = False,
        callback: Callback | None = None,
        return_params: bool = False,
        *,
        search: int | str | None = None,
        peak: str = "credible",
        bias_correction: str | None = None,
        shrinkage: float | str | None = None,
        low_memory: bool = False,
        warn_convergence: bool = True,
        **kwargs: Any,
    ) -> Any:
        """Estimate the parameters, by default by maximum likelihood.

        Parameters
        ----------
        start_params : array_like, Series or dict, optional
            Where to start. None are needed.
        transformed : bool
            Whether ``start_params`` are constrained.
        includes_fixed : bool
            Whether ``start_params`` include those held by `fix_params`.
        cov_type : {"approx", "opg", "robust", "oim", "none"}, optional
            The default, ``"approx"``, inverts the Hessian of the exact score.
            ``"opg"`` uses outer products of scores, and ``"robust"`` is the
            sandwich of the two: statsmodels' ``"robust_approx"``. What it calls
            ``"robust"`` is ``"robust_oim"`` here.
        cov_kwds : dict, optional
            ``approx_complex_step`` or ``approx_centered``. Either selects statsmodels'
            numerical derivatives in place of the exact score.
        method : str, optional
            ``"mle"`` is maximum likelihood by a preconditioned BFGS. statsmodels'
            slower optimisers, such as ``"lbfgs"`` or ``"nm"``, can replace that.
            ``"two-step"`` takes the factors from regressions and fits a VAR to them;
            start values then only place its search for the decays.
        maxiter : int, optional
            The most iterations from one start, 1000 by default.
        full_output, low_memory : bool
            Accepted for statsmodels. Output is always full, and memory low.
        disp : bool
            Whether to print the optimiser's report.
        callback : callable, optional
            Called with the unconstrained parameters after each iteration.
        return_params : bool
            Whether to return only the parameters.
        search : int or "auto", optional
            How hard to look for the highest peak. 0 runs from one start, 1 is the
            usual search, and ``n`` takes up to ``n`` times as long.
            The default is 1, or 0 if ``start_params`` or ``method`` is given.
            ``"auto"`` runs once, and searches only if that peak is not credible.
        peak : {"credible", "highest"}
            Which peak the search returns. The default passes over one whose shocks are
            overstated if another predicts the next date at least 5% better.
        bias_correction : {"bootstrap", "pope"}, optional
            Corrects the dynamics for their bias toward too little persistence. Pope's
            formula is for two steps.
        shrinkage : float or "auto", optional
            Pulls the dynamics toward random walks without drift, by a prior that is worth so
            many years of data. ``"auto"`` chooses them by marginal likelihood. With ``long_run``
            the prior is of a usual cycle, and is worth 100 years unless a number is given.
        warn_convergence : bool
            Whether to warn if the optimiser did not converge.
        **kwargs
            Options of the optimiser named by ``method``.

        Returns
        -------
        TermStructureResults
            The results. ``mle_retvals["peaks"]`` lists the distinct peaks found, highest
            first, and ``mle_retvals["chosen"]`` is the estimate's place among them.

        Warns
        -----
        DataWarning, EstimateWarning
            For each of the results' ``diagnostics`` that is serious.

        Notes
        -----
        In two steps, ``fit_constrained`` can hold decays, means, entries of ``phi`` and ``sigma``,
        a survey's noise, and a yield's noise at zero. If any mean is held, the others are the
        sample's. `CIR`, and `Vasicek` with constant prices of risk, refuse ``shrinkage``, because
        their drift also sets their loadings. Under a prior, ``cov_type="robust"`` gives the
        estimates' spread without their bias, and the other kinds but the default ignore the prior.
        """
        for name in ("optim_score", "optim_complex_step", "optim_hessian", "flags"):
            kwargs.pop(name, None)  # they choose among approximations of an exact score
        method = method or self._default_method
        if bias_correction == "pope" and method != two_step.METHOD:
            check_correctable(self.setup.problem)  # or the options would name a vain remedy
        shrinkage = with_default(self._built.spec, shrinkage)
        steering = method, maxiter, search, bool(disp), callback, bias_correction
        warm = kwargs.pop("warm_start", None)
        options = Options(*steering, kwargs, peak, shrinkage, warm)
        regressed = method == two_step.METHOD
        if self._likelihood_counterpart and not self._has_two_steps:
            raise ValueError(
                f"{type(self).__name__} is fitted by regressions, which cannot estimate these "
                f"other series. Add their measurement to {self._likelihood_counterpart} instead."
            )
        if self._likelihood_counterpart and not regressed:
            raise ValueError(
                f"The likelihood does not identify the parameters of {type(self).__name__}. "
                f"Leave method out, or fit {self._likelihood_counterpart}, which is the same "
                "model in an identified form."
            )
        if regressed and not self._has_two_steps:
            raise ValueError(
                f"This {type(self).__name__} has no two-step estimator. Leave method out."
            )
        check_cov_type(cov_type, cov_kwds)
        state_space.check_flags(self.ssm, (setup := self.setup).initial)
        check_estimable(setup)
        if start_params is not None:
            whole = includes_fixed or len(start_params) == len(self.param_names)
            start_params = self.handle_params(start_params, transformed, whole)
        elif START in setup.overrides:
            start_params = own_start(self, self._declared)
        if setup.overrides - {START}:
            params, origin = fit_overridden(self, self._declared, start_params, options)
        else:
            params, origin = fit(setup, start_params, options)
        results = self.smooth(
            params, includes_fixed=True, cov_type=cov_type, cov_kwds=cov_kwds, origin=origin
        )
        waived = {"not_converged": not warn_convergence, "not_credible": peak == "highest"}
        warn_of_fit(results.fitted, but=[code for code in waived if waived[code]])
        return params if return_params else results

    def filter(
        self, params: Any, transformed: bool = True, includes_fixed: bool = False, **kwargs: Any
    ) -> Any:
        """Return the results at given parameters; the same as `smooth`."""
        return self._run(super().filter, params, transformed, includes_fixed, **kwargs)

    def smooth(
        self, params: Any, transformed: bool = True, includes_fixed: bool = False, **kwargs: Any
    ) -> Any:
        """Return the results at given parameters.

        Parameters
        ----------
        params : array_like
            The parameters. A Series or dict is matched by name.
        transformed : bool
            Whether they are constrained.
        includes_fixed : bool
            Whether they include those held by `fix_params`.
        **kwargs
            ``cov_type``, and the other keywords of statsmodels' method.
            ``factors="regression"`` gives the factors of the two-step estimator.

        Returns
        -------
        TermStructureResults
            The results.
        """
        return self._run(super().smooth, params, transformed, includes_fixed, **kwargs)

    def _run(
        self, ordinary: Any, params: Any, transformed: bool, includes_fixed: bool, **kwargs: Any
    ) -> Any:
        """Run the package's smoother, or ``ordinary`` if asked for a special kind of run."""
        covariance = {name: kwargs.pop(name, None) for name in ("cov_type", "cov_kwds")}
        kwargs.pop("low_memory", None)
        traits, origin = self._built.traits, kwargs.pop("origin", None)
        if "oim" in str(covariance["cov_type"]):
            traits.require("Harvey's information matrix")
        regressed = self._likelihood_counterpart or (self._has_two_steps and not traits.is_linear)
        usual = "regression" if (origin.estimator if origin else regressed) else "kalman"
        choices = ["kalman", "regression"][: 1 + (traits.is_linear or self._has_two_steps)]
        factors = choose("factors", kwargs.pop("factors", usual), *choices)
        factors = usual if origin else factors
        cls = kwargs.get("results_class") or self._res_classes["fit"][0]

        def results(model: object, vector: Array, output: Any, **options: Any) -> Any:
            # A subclass of results need not take further arguments.
            setup = self.setup
            output.origin, output.effects = origin, effects(self, setup, vector)
            if output.effects:
                output.changed = changed_matrices(self.ssm, setup, vector)
            if "loglike" in output.effects:
                output.llf = call(self.loglike, vector)
            if setup.overridden:  # standard errors are computed later
                output.setup = snapshot(self).setup
            return cls(model, vector, output, **options)

        self.data.param_names = self.param_names
        if any(kwargs.values()):
            kwargs["results_class"] = results
            return ordinary(params, transformed, includes_fixed, **covariance, **kwargs)
        params = self.handle_params(params, transformed, includes_fixed)
        call(self.update, params)
        setup = self.setup.unfixed
        if changed_matrices(self.ssm, setup, params):
            if factors == "regression":
                raise ValueError('This update() changes the model, so pass factors="kalman".')
            output = state_space.smooth_changed(self.ssm, setup)
        else:
            output = state_space.smooth(self.ssm, setup, params, factors == "regression")
        output.regressed = factors == "regression"
        return self._wrap_results(params, output, False, results_class=results, **covariance)

    @property
    def _res_classes(self) -> dict[str, tuple[type, type]]:
        return {"fit": (self._form.results, TermStructureResultsWrapper)}

    # Parameters

    def _ordered(self, params: Any, includes_fixed: bool) -> Array:
        fixed = () if includes_fixed else self._fixed_params or ()
        return parameters.ordered(params, [name for name in self.param_names if name not in fixed])

    def _padded(self, params: Any, includes_fixed: bool = True) -> tuple[Any, slice]:
        """Add zeros if a subclass has left out the parameters that it adds; say how to cut them."""
        size, whole = len(self._built.scales.params), len(self.param_names)
        if (
            size < whole
            and np.shape(params) == (size,)
            and (includes_fixed or not self._fixed_params)
        ):
            return np.pad(params, (0, whole - size)), slice(size)
        return params, slice(None)

    def handle_params(
        self,
        params: Any,
        transformed: bool = True,
        includes_fixed: bool = False,
        return_jacobian: bool = False,
    ) -> Any:
        """Return all parameters, constrained, as statsmodels' method of this name does."""
        params = self._ordered(params, includes_fixed)
        return super().handle_params(params, transformed, includes_fixed, return_jacobian)

    def _validate_can_fix_params(self, param_names: Any) -> None:
        if unknown := sorted(set(param_names) - set(self.param_names)):
            raise ValueError(
                f"Cannot fix {unknown}: the parameters are {', '.join(self.param_names)}."
            )
        pairs = zip(self.param_names, self._built.spec.parameters.names, strict=False)
        for name in (new for new, old in pairs if new != old and new in param_names):
            raise ValueError(
                f"Cannot fix {name!r}, as it is renamed. Keep the parent's name for it."
            )

    @contextmanager
    def fix_params(self, params: Mapping[str, float]) -> Iterator[None]:
        """Hold parameters at given values inside a ``with`` block.

        Parameters
        ----------
        params : dict
            Values by name, in the data's units. Any part of a matrix may be held.

        Yields
        ------
        None
        """
        params = {name: float(value) for name, value in dict(params).items()}
        if bad := [name for name, value in params.items() if not np.isfinite(value)]:
            raise ValueError(f"Cannot fix {bad} at a value that is not finite.")
        with super().fix_params(params):
            self._has_fixed_params = bool(self._fixed_params)
            # statsmodels takes this order from a set.
            self._free_params_index = [
                at for at, name in enumerate(self.param_names) if name not in self._fixed_params
            ]
            yield

    def transform_params(self, unconstrained: Any) -> Array:
        """Map unconstrained values to valid parameters.

        Parameters
        ----------
        unconstrained : array_like
            One real number per parameter. Those of fixed parameters are ignored.

        Returns
        -------
        ndarray
            Parameters in the data's units.
        """
        free, given = self._padded(unconstrained)
        return parameters.constrained(self.setup, np.asarray(free))[given]

    def untransform_params(self, constrained: Any) -> Array:
        """Invert `transform_params`.

        Parameters
        ----------
        constrained : array_like
            Parameters in the data's units.

        Returns
        -------
        ndarray
            Unconstrained values, which do not depend on the units.
        """
        params, given = self._padded(constrained)
        return parameters.unconstrained(self.setup, self._ordered(params, True))[given]

    def update(
        self, params: Any, transformed: bool = True, includes_fixed: bool = False, **kwargs: Any
    ) -> Array:
        """Write the system matrices for ``params`` into the state space form.

        Those of a nonlinear model are its linearisation along a run of its filter.

        Parameters
        ----------
        params : array_like
            The parameters.
        transformed : bool
            Whether they are constrained.
        includes_fixed : bool
            Whether they include those held by `fix_params`.
        **kwargs
            Accepted for statsmodels, which passes ``complex_step``.

        Returns
        -------
        ndarray
            All parameters, constrained.
        """
        state_space.check_flags(self.ssm, (setup := self.setup.unfixed).initial)
        params, given = self._padded(params, includes_fixed)
        vector: Array = self.handle_params(params, transformed, includes_fixed)
        matrices, initial = state_space.matrices(setup, vector)
        for name, matrix in matrices.items():
            if not hasattr(self, "_last_params") and self.ssm[name].any():
                warn(f"update() replaces the {name} that was set. Change it in update() instead.")
            self.ssm[name] = matrix
        if setup.initial is None or len(setup.initial.mean) < self.k_states:
            # statsmodels' own stationary mean drops to zero when the intercept is tiny.
            self._given_initial = setup.initial
            self.ssm.initialization = self.ssm.ours = as_initialization(initial)
        plain = setup.initial is None and setup.traits.is_linear
        self.ssm.stationary = plain and "update" in setup.overrides
        self._last_params = vector
        return vector[given]

    # Derivatives

    def _at(self, params: Any, options: Mapping[str, bool]) -> tuple[Setup, Array]:
        """Return the setup whose free parameters are ``params``, and all of them once checked."""
        setup = self.setup.unfixed if options.get("includes_fixed") else self.setup
        state_space.check_flags(self.ssm, setup.initial)
        setup.system(vector := self.handle_params(params, **options))
        return setup, vector

    def score(self, params: Any, *args: Any, **kwargs: Any) -> Array:
        """Return the exact gradient of the log likelihood.

        Parameters
        ----------
        params : array_like
            The parameters.
        *args, **kwargs
            ``transformed`` and ``includes_fixed``. Any of statsmodels' other
            arguments selects its numerical gradient instead.

        Returns
        -------
        ndarray
            One derivative per entry of ``params``.
        """
        flags = args[0] if len(args) == 1 else None
        if isinstance(flags, dict) and flags.get("score_method") == "approx":
            # statsmodels' own fit asks so for the best gradient that there is.
            args, kwargs = (), {name: flags[name] for name in ("transformed", "includes_fixed")}
        if args or kwargs.keys() - {"transformed", "includes_fixed"}:
            return np.asarray(super().score(params, *args, **kwargs))
        setup, vector = self._at(params, kwargs)
        if kwargs.get("transformed", True):
            return parameters.score(setup, vector)
        point = self._ordered(params, kwargs.get("includes_fixed", False))
        if setup.overrides & OF_RANGE:
            return (
                OverriddenLikelihood(self, setup)
                .evaluate(own_map(self, setup), point[None])[0]
                .score
            )
        return setup.problem.evaluate(point[None], False)[0].score

    def score_obs(self, params: Any, *args: Any, **kwargs: Any) -> Any:
        """Return each date's score, as statsmodels does; if nonlinear, by centred differences."""
        if not self._built.traits.is_linear:
            kwargs = {"approx_complex_step": False, "approx_centered": True, **kwargs}
        return super().score_obs(params, *args, **kwargs)

    def hessian(self, params: Any, *args: Any, **kwargs: Any) -> Array:
        """Return the Hessian of the log likelihood, averaged over dates as in statsmodels.

        Parameters
        ----------
        params : array_like
            The parameters.
        *args, **kwargs
            ``includes_fixed``. Any of statsmodels' other arguments selects its
            approximations instead of differences of the exact score.

        Returns
        -------
        ndarray
            A square matrix with one row per entry of ``params``.
        """
        if args or kwargs.keys() - {"includes_fixed"}:
            return np.asarray(super().hessian(params, *args, **kwargs))
        return parameters.hessian(*self._at(params, kwargs))

    # Simulation

    def simulate(
        self, params: Any, nsimulations: int, *args: Any, rng: Any = None, **kwargs: Any
    ) -> Any:
        """Return `TermStructureResults.simulate` at the parameters ``params``."""
        if not self._built.traits.is_linear:
            results = self.smooth(params, cov_type="none")
            return results.simulate(nsimulations, *args, rng=rng, **kwargs)
        drawn = len(args) < 3 and kwargs.get("initial_state") is None
        if drawn and self.setup.starts_diffuse:
            given = {name: kwargs[name] for name in {"transformed", "includes_fixed"} & set(kwargs)}
            first = self.smooth(params, cov_type="none", **given).smoothed_state[:, 0]
            kwargs["initial_state"] = first
        return super().simulate(params, int(nsimulations), *args, **compat.with_rng(rng, kwargs))

    def simulation_smoother(
        self, simulation_output: Any = None, rng: Any = None, **kwargs: Any
    ) -> Any:
        """Return `TermStructureResults.simulation_smoother` at the latest parameters."""
        self._built.traits.require("The simulation smoother")
        if not hasattr(self, "_last_params"):
            raise ValueError("The model has no parameters yet. Call fit() or update(params) first.")
        # A complex-step derivative leaves complex matrices behind.
        self.update(self._last_params.real, includes_fixed=True)
        return compat.simulation_smoother(self.ssm, simulation_output, rng, kwargs)

    def impulse_responses(
        self, params: Any, steps: int = 1, impulse: Any = 0, *args: Any, **kwargs: Any
    ) -> Any:
        """Return `TermStructureResults.impulse_responses` at the parameters ``params``."""
        self._built.traits.require("An impulse response")
        if isinstance(impulse, str):
            if impulse not in self.state_names:
                raise ValueError(f"Unknown factor {impulse!r}. Use one of {self.state_names}.")
            impulse = self.state_names.index(impulse)
        impulse = int(impulse) if isinstance(impulse, np.integer) else impulse
        if np.shape(impulse) == (k := len(self._built.spec.current),):
            impulse = np.pad(impulse, (0, self.k_states - k))
        return super().impulse_responses(params, int(steps), impulse, *args, **kwargs)

    # statsmodels' hooks. It can only extend an index with a freq, which trading days lack.

    def initialize_statespace(self, **kwargs: Any) -> None:
        """Create the state space form, as statsmodels' method of this name does."""
        self.k_endog = self.endog.shape[1]
        self.ssm = Representation(self.k_endog, self.k_states, nobs=self.nobs, **kwargs)
        self.ssm.bind(self.endog.T)

    def _init_dates(self, dates: object = None, freq: object = None) -> None:
        self._index = self._panel.index
        self._index_dates = is_dated(self._index)
        self._index_generated = self._index_none = False
        self._index_int64 = self._index_inferred_freq = False
        self._index_freq = getattr(self._index, "freq", None)
        self.data.dates = self._index if self._index_dates else None
        self.data.freq = getattr(self._index, "freqstr", None)

    def _get_index_with_final_state(self) -> Index:
        return self._panel.extended_index(1)

    def _get_index_loc(self, key: Any, base_index: object = None) -> tuple[int, Index, bool]:
        first, _ = positions.locate(self._panel, key)
        beyond = first + 1 - len(self._index)
        return first, self._panel.extended_index(beyond)[: first + 1], beyond > 0

    def _get_prediction_index(
        self, start: Any, end: Any, index: Any = None, silent: bool = False
    ) -> tuple[int, int, int, Index]:
        first, last, labels = positions.span(self._panel, start, end, index)
        beyond = max(last + 1 - len(self._index), 0)
        self.data.predict_dates = labels
        return first, last - beyond, beyond, labels
