"""The base class of every term structure model."""

from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    PrecisionWarning,
    SpecificationWarning,
)

from statsmodels_termstructure._options import warn
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.base.assembled_model import AssembledModel
from statsmodels_termstructure.data.reach import reach_of
from statsmodels_termstructure.fitting import two_step
from statsmodels_termstructure.fitting.estimate import Options, estimate
from statsmodels_termstructure.fitting.peak_notes import doubt
from statsmodels_termstructure.fitting.problem import Problem
from statsmodels_termstructure.fitting.search import Callback
from statsmodels_termstructure.fitting.starts import best_start
from statsmodels_termstructure.results.inference import check_cov_type
from statsmodels_termstructure.results.results import (
    TermStructureResults,
    TermStructureResultsWrapper,
)

_NOT_CONVERGED = (
    "Maximum likelihood did not converge. Raise maxiter, or try a smaller model: "
    "the likelihood can rise without end when factors are nearly collinear."
)
_IMPRECISE = (
    "Two filters disagree on the likelihood at the estimate, so rounding has spoiled it. "
    'The model may fit these yields exactly: use fewer factors, or noise="scalar".'
)


class TermStructureModel(AssembledModel):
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
    dynamics : {"independent", "correlated"}, optional
        Whether the factors move alone, or have full transition and volatility matrices.
        The default is correlated, except in a Nelson-Siegel model of one curve alone.
    noise : {"diagonal", "scalar"}
        One standard deviation of measurement error per maturity, or one for all.
    units : {"percent", "decimal", "bp"}, optional
        The units of the yields, and so of parameters and output. The default
        infers them, and raises if they are in doubt.
    dt : float, optional
        The time step in years. The default comes from the dates.
    macro : DataFrame or Series, optional
        Series that join the factors in their dynamics. They are matched to the yields
        by date, keep their own units, and may have gaps.
    second_curve : DataFrame, optional
        Yields in the same units, which are modelled as the first curve plus a spread.
    k_spread : {1, 2, 3}
        The number of Nelson-Siegel factors in that spread.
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
    #: Whether a two-step VAR takes the sample's mean in place of a free intercept.
    _centred = False

    @property
    def _has_two_steps(self) -> bool:
        return all(one.two_steps for one in self._spec.measurements)

    def _with_fixed(self, decimals: Array) -> Array:
        """Return parameters in the data's units, with the fixed ones exactly as given."""
        fixed = self._fixed_params or {}
        scaled = zip(self.param_names, decimals * self._to_data_units, strict=True)
        return np.array([fixed.get(name, value) for name, value in scaled])

    @property
    def start_params(self) -> Array:
        """Two-step estimates: factors by weighted regression, then their autoregression."""
        return self._with_fixed(best_start(self._problem(self._fixed_params)))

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
            How hard to look for the highest peak. 0 climbs from one start, 1 is the
            usual search, and ``n`` takes up to ``n`` times as long.
            The default is 1, or 0 if ``start_params`` or ``method`` is given.
            ``"auto"`` climbs once, and searches only if that peak is not credible.
        peak : {"credible", "highest"}
            Which peak the search returns. The default passes over one whose shocks are
            overstated if another predicts the next date at least 5% better.
        bias_correction : {"pope"}, optional
            Corrects a two-step VAR for its bias toward too little persistence.
        warn_convergence : bool
            Whether to warn if the optimiser did not converge.
        **kwargs
            Options of the optimiser named by ``method``.

        Returns
        -------
        TermStructureResults
            The results. ``mle_retvals["peaks"]`` lists the distinct peaks found, highest
            first, and ``mle_retvals["chosen"]`` is the estimate's place among them.
        """
        for name in ("optim_score", "optim_complex_step", "optim_hessian", "flags"):
            kwargs.pop(name, None)  # they choose among approximations of an exact score
        method = method or self._default_method
        options = Options(
            method, maxiter, search, bool(disp), callback, bias_correction, kwargs, peak
        )
        regressed = method == two_step.METHOD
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
        self._check_estimable()
        problem = self._problem(self._fixed_params)
        start = self._checked_start(problem, start_params, transformed, includes_fixed)
        with one_thread():
            found = estimate(problem, start, options, self._llf_offset, self._centred)
        for one in found.retvals["peaks"]:
            values = self._with_fixed(one["params"]).tolist()
            one["params"] = dict(zip(self.param_names, values, strict=True))
        if not found.confirmed:
            warn(_IMPRECISE, PrecisionWarning)
        if warn_convergence and not found.retvals["converged"]:
            warn(_NOT_CONVERGED, ConvergenceWarning)

        if peak == "credible" and not found.retvals.get("credible", True):
            warn(doubt(problem, found.params, bool(found.settings["search"])), SpecificationWarning)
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
        results._results._reach = reach_of(self._panel, self.param_names, results.fixed_params)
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
