"""The base class of every term structure model."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from statsmodels.tools.sm_exceptions import ConvergenceWarning, PrecisionWarning

from statsmodels_termstructure._options import choose, warn
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.core import fitting, storage, two_step
from statsmodels_termstructure.core.cross_section import CrossSection
from statsmodels_termstructure.core.dynamics import Dynamics
from statsmodels_termstructure.core.inference import check_cov_type
from statsmodels_termstructure.core.limits import check_size
from statsmodels_termstructure.core.problem import Problem
from statsmodels_termstructure.core.results import TermStructureResults, TermStructureResultsWrapper
from statsmodels_termstructure.core.search import Callback
from statsmodels_termstructure.core.simulating_model import SimulatingModel
from statsmodels_termstructure.core.specification import Specification
from statsmodels_termstructure.core.starts import Starts
from statsmodels_termstructure.data.maturities import MaturitiesLike, plain_label
from statsmodels_termstructure.data.panel import Panel, make_panel

Model = TypeVar("Model", bound="TermStructureModel")

_NOT_CONVERGED = (
    "Maximum likelihood did not converge. Raise maxiter, or try a smaller model: "
    "the likelihood can rise without end when factors are nearly collinear."
)
_IMPRECISE = (
    "Two filters disagree on the likelihood at the estimate, so rounding has spoiled it. "
    'The model may fit these yields exactly: use fewer factors, or noise="scalar".'
)


class TermStructureModel(SimulatingModel):
    """A linear Gaussian model of the yield curve, assembled from its parts.

    A subclass writes `parts`. Names, start values, transforms, the exact score,
    `fit`, `clone` and storage all follow from what that returns.

    Parameters
    ----------
    endog : DataFrame or array_like
        Continuously compounded zero-coupon yields, dates by maturities, in any
        order. NaN marks a gap.
    maturities : sequence of float or str, optional
        Years, or labels such as ``"3M"``. The default reads the column names.
    dynamics : {"independent", "correlated"}
        Whether the factors move alone, or have full transition and volatility matrices.
    noise : {"diagonal", "scalar"}
        One standard deviation of measurement error per maturity, or one for all.
    units : {"percent", "decimal", "bp"}, optional
        The units of the yields, and so of parameters and output. The default
        infers them, and raises if they are in doubt.
    dt : float, optional
        The time step in years. The default comes from the dates.
    initialization : str or Initialization
        The state on the first date: ``"stationary"``, ``"approximate_diffuse"``, or
        statsmodels' ``Initialization`` with a known mean and covariance.
    loglikelihood_burn : int
        The number of leading dates to leave out of the likelihood.

    Attributes
    ----------
    maturities : ndarray
        The maturities in years, ascending.
    units : str
        The units of the yields.
    dt : float or None
        The time step in years, if known.
    """

    _default_method = "mle"
    #: The arbitrage-free model to name to a user who needs one.
    _counterpart = "an arbitrage-free model such as AFNS"
    #: Whether a two-step VAR takes the sample's mean in place of a free intercept.
    _centred = False
    #: The weights of portfolios of yields that have no error; `parts` may set them.
    _exact: Array | None = None

    def __new__(cls: type[Model], *args: Any, **kwargs: Any) -> Model:
        """Note the options of the call, so that no subclass can forget one in `clone`."""
        model: Model = super().__new__(cls)
        names = list(inspect.signature(cls.__init__).parameters)[1:]
        given = {**dict(zip(names, args, strict=False)), **kwargs}
        model._options = {k: v for k, v in given.items() if k not in storage.DATA_ARGUMENTS}
        return model

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        storage.register(cls)

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        dynamics: str = "correlated",
        noise: str = "diagonal",
        units: str | None = None,
        dt: float | None = None,
        initialization: Any = "stationary",
        loglikelihood_burn: int = 0,
    ) -> None:
        self.dynamics = choose("dynamics", dynamics, "independent", "correlated")
        self.noise = choose("noise", noise, "diagonal", "scalar")
        panel = endog if isinstance(endog, Panel) else make_panel(endog, maturities, units, dt)
        self.maturities, self.units, self.dt = panel.years.copy(), panel.units, panel.dt

        check_size(*panel.frame.shape, noise)
        self._panel = panel
        self._lasting: set[str] = set()
        self._require_maturities(getattr(self, "k_factors", 1))
        cross_section, process = self.parts()
        self._require_maturities(len(cross_section.factors))
        spec = Specification(
            cross_section,
            process,
            noise == "scalar",
            tuple(map(plain_label, panel.labels, panel.years)),
            panel.years,
            panel.require_dt() if process.continuous else panel.dt or 1.0,
            self._exact,
        )
        super().__init__(self._panel, spec, initialization, loglikelihood_burn)
        # Whether the initial state is only where an earlier sample left off.
        self._continues = False
        if panel is not endog:  # a clone may hold a single new date
            self._check_estimable()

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

    def _renewed(self: Model) -> Model:
        """Return the model as it would be built afresh on its data."""
        kept = {name: self._panel.derived[name] for name in self._lasting}
        if len(kept) == len(self._panel.derived):
            return self
        return self._on(replace(self._panel, derived=kept), initialization=self._prior)

    def _check_estimable(self) -> None:
        observed = np.isfinite(self.endog)
        self._problem(None)
        dates = int(observed[self.loglikelihood_burn :].any(1).sum())
        needed = max(2 * self.k_states + 2, len(self.param_names) // self.k_endog + 1)
        if dates < needed:
            raise ValueError(
                f"Too few dates: this model needs at least {needed} with data, and there are "
                f"{dates}. Use a longer sample, with dates down the rows."
            )
        if empty := [self._panel.labels[i] for i in np.flatnonzero(~observed.any(0))]:
            raise ValueError(f"Empty column: {', '.join(empty)} has no values. Drop it to fit.")
        if (np.nanmax(self.endog, axis=0) == np.nanmin(self.endog, axis=0)).all():
            raise ValueError("The yields never change, so there are no dynamics to estimate.")

    def _on(self: Model, panel: Panel, **changes: Any) -> Model:
        """Return the same model on another panel."""
        kept = {
            "initialization": None if self._continues else self._prior,
            "loglikelihood_burn": self.loglikelihood_burn,
        }
        settings = {**self._options, **kept, **changes}
        for name in kept:  # a subclass need not accept the options that it does not use
            if settings[name] is None or settings[name] == 0:
                del settings[name]
        return type(self)(panel, **settings)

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
            Options to change.

        Returns
        -------
        TermStructureModel
            A model of the same class.
        """
        trusted = self._states_units(kwargs, exog)
        return self._on(self._panel.with_data(endog, kwargs.pop("dt", None), trusted), **kwargs)

    def _states_units(self, kwargs: dict[str, Any], exog: object) -> bool:
        """Take ``units`` out of the options for new data; return whether it was there."""
        if exog is not None:
            raise ValueError("Term structure models take no exog.")
        if "maturities" in kwargs:
            raise ValueError("New data keep the model's maturities. Build a new model for others.")
        units = kwargs.pop("units", None)
        if units not in (None, self.units):
            raise ValueError(f"The model's units are {self.units}. Convert the new data to them.")
        return units is not None

    def _with_fixed(self, decimals: Array) -> Array:
        """Return parameters in the data's units, with the fixed ones exactly as given."""
        fixed = self._fixed_params or {}
        scaled = zip(self.param_names, decimals * self._to_data_units, strict=True)
        return np.array([fixed.get(name, value) for name, value in scaled])

    @property
    def start_params(self) -> Array:
        """Two-step estimates: factors by weighted regression, then their autoregression."""
        return self._with_fixed(Starts(self._problem(self._fixed_params)).best())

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
        search: int | None = None,
        bias_correction: str | None = None,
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
            sandwich of the two.
        cov_kwds : dict, optional
            statsmodels' options for the covariance.
        method : str, optional
            ``"mle"`` is maximum likelihood by a preconditioned BFGS. statsmodels'
            slower optimisers, such as ``"lbfgs"`` or ``"nm"``, can replace that.
            ``"two-step"`` takes the factors from regressions and fits a VAR to them;
            it has no use for start values.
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
        search : int, optional
            How hard to look for the highest peak. 0 climbs from one start, 1 is the
            usual search, and ``n`` takes up to ``n`` times as long and never ends
            lower. The default is 1, or 0 if ``start_params`` or ``method`` is given.
        bias_correction : {"pope"}, optional
            Corrects a two-step VAR for its bias toward too little persistence.
        warn_convergence : bool
            Whether to warn if the optimiser did not converge.
        **kwargs
            Options of the optimiser named by ``method``.

        Returns
        -------
        TermStructureResults
            The results. ``mle_retvals["peaks"]`` lists the distinct peaks found.
        """
        for name in ("optim_score", "optim_complex_step", "optim_hessian", "flags"):
            kwargs.pop(name, None)  # they choose among approximations of an exact score
        method = method or self._default_method
        options = fitting.Options(
            method, maxiter, search, bool(disp), callback, bias_correction, kwargs
        )
        regressed = method == two_step.METHOD
        if self._likelihood_counterpart and not regressed:
            raise ValueError(
                f"The likelihood does not identify the parameters of {type(self).__name__}. "
                f"Leave method out, or fit {self._likelihood_counterpart}, which is the same "
                "model in an identified form."
            )
        check_cov_type(cov_type)
        self._check_estimable()
        problem = self._problem(self._fixed_params)
        start = self._checked_start(
            problem, None if regressed else start_params, transformed, includes_fixed
        )
        with one_thread():
            found = fitting.estimate(problem, start, options, self._llf_offset, self._centred)
        for peak in found.retvals["peaks"]:
            values = self._with_fixed(peak["params"]).tolist()
            peak["params"] = dict(zip(self.param_names, values, strict=True))
        if not found.confirmed:
            warn(_IMPRECISE, PrecisionWarning)
        if warn_convergence and not found.retvals["converged"]:
            warn(_NOT_CONVERGED, ConvergenceWarning)

        params = self._with_fixed(found.params)
        if return_params:
            return params
        results = self.smooth(
            params,
            includes_fixed=True,
            cov_type=cov_type,
            cov_kwds=cov_kwds,
            factors="regression" if regressed else "kalman",
        )
        if regressed:
            results._estimator["bias_correction"] = bias_correction
        results._results.mle_retvals = found.retvals
        results._results.mle_settings = found.settings
        return results

    def _checked_start(
        self, problem: Problem, given: Any, transformed: bool, includes_fixed: bool
    ) -> Array | None:
        """Return a user's start in decimals, raising if it or the fixed values are invalid."""
        space = problem.spec.parameters
        if given is None:
            if self._fixed_params:
                with np.errstate(invalid="ignore"):
                    self._system(self._with_fixed(space.pack(problem.placeholders)))
            return None
        whole = includes_fixed or len(given) == len(self.param_names)
        start = self._in_decimals(self.handle_params(given, transformed, whole))
        start = space.pack(space.unpack(start))
        if self._fixed_params:
            self._system(self._with_fixed(start))
        else:
            self._spec.check_stable(start)
        return start

    @property
    def _res_classes(self) -> dict[str, tuple[type, type]]:
        return {"fit": (TermStructureResults, TermStructureResultsWrapper)}

    def __reduce__(self) -> tuple[Any, ...]:
        return storage.restore_model, (storage.model_record(self), storage.class_to_pickle(self))
