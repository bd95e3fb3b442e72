"""Standard errors, boundaries and residual tests."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools.tools import Bunch
from statsmodels.tsa.statespace.mlemodel import MLEResults

from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.fitting import two_step
from statsmodels_termstructure.likelihood.covariance import Curvature
from statsmodels_termstructure.storage.records import Origin

_KINDS = {
    "approx": "hessian",
    "opg": "opg",
    "robust": "sandwich",
    "robust_approx": "sandwich",
    "two-step": "two-step",
}
_DESCRIPTIONS = {
    "hessian": "Standard errors are from the Hessian of the log likelihood.",
    "opg": "Standard errors are from the outer product of the scores.",
    "sandwich": (
        "Standard errors are robust: the sandwich of the Hessian and the outer product, which "
        'statsmodels calls "robust_approx". What it calls "robust" is "robust_oim" here.'
    ),
    "two-step": "Standard errors ignore the first step: they take the factors as data.",
}
_NUMERICAL = ("approx_complex_step", "approx_centered")
_COV_TYPES = (*_KINDS, "oim", "robust_oim", "none", "custom")

# Filter output that is computed only when read.
_ON_DEMAND = (
    "forecasts_error_cov",
    "standardized_forecasts_error",
    "smoothing_error",
    "scaled_smoothed_estimator",
    "scaled_smoothed_estimator_cov",
    "smoothed_state_autocov",
    "smoothed_state_disturbance",
    "smoothed_state_disturbance_cov",
    "smoothed_measurement_disturbance",
    "smoothed_measurement_disturbance_cov",
)


def check_cov_type(cov_type: str | None, cov_kwds: Mapping[str, Any] | None) -> None:
    """Raise for a kind of covariance that does not exist, or an option that would do nothing."""
    if cov_type != "custom" and (unknown := sorted(set(cov_kwds or ()) - set(_NUMERICAL))):
        raise ValueError(f"Unknown cov_kwds {unknown}. The only ones are {_NUMERICAL}.")
    if cov_type is not None and cov_type not in _COV_TYPES:
        raise ValueError(f"Unknown cov_type {cov_type!r}. Use one of {_COV_TYPES[:-1]}.")


@contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    usual = getattr(owner, name, False)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, usual)


class _FromFilter:
    """An attribute of the results that is read from the filter's output."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, results: Any, owner: type) -> Any:
        return self if results is None else getattr(results.filter_results, self._name, None)


class InferenceResults(MLEResults):  # type: ignore[misc]
    """``MLEResults`` with covariances from the exact score."""

    _default_cov_type = "approx"

    def __init__(
        self,
        model: Any,
        params: Array,
        results: Any,
        cov_type: str | None = None,
        cov_kwds: dict[str, Any] | None = None,
        *,
        origin: Origin = Origin(),  # noqa: B008
    ) -> None:
        check_cov_type(cov_type, cov_kwds)
        # The model may be changed later; these say what it was.
        self._setup = setup = model.setup
        self._panel, self._prior, self._problem = setup.panel, setup.prior, setup.problem
        self._decimals, self._reach = setup.in_decimals(params.real), origin.reach
        for name, report in (("mle_retvals", origin.retvals), ("mle_settings", origin.settings)):
            if report is not None:
                setattr(self, name, report)
        #: The options of ``fit``, if the factors are those of the two-step estimator.
        regressed = getattr(results, "regressed", False)
        self._estimator = origin.estimator or ({"method": two_step.METHOD} if regressed else None)
        if regressed and cov_type not in (None, two_step.METHOD, "none", "custom"):
            raise ValueError(
                f"cov_type {cov_type!r} is for maximum likelihood. Leave it out with two steps."
            )
        #: Whether the user asked for statsmodels' numerical derivatives.
        self._numerical = bool(cov_kwds) and cov_type != "custom"
        if regressed and self._numerical:
            raise ValueError("cov_kwds are for maximum likelihood. Leave them out with two steps.")
        cov_type = cov_type or (two_step.METHOD if regressed else self._default_cov_type)
        # Without pandas data, statsmodels leaves the states unlabelled.
        plain = SimpleNamespace(param_names=model.data.param_names)
        with _replaced(results, "sealed", True), _replaced(model, "data", plain):
            super().__init__(model, params, results, cov_type, dict(cov_kwds or {}))
        self.data = model.data
        for name in (*_ON_DEMAND, "_states"):
            del self.__dict__[name]

    @cached_property
    def _states(self) -> Any:
        """The labelled states, which take longer to build than a two-step fit does."""
        with _replaced(self.filter_results, "sealed", True):
            return MLEResults(self.model, self.params, self.filter_results, "none")._states

    @cached_property
    def _values(self) -> Values:
        """The parameters by block, in decimals."""
        values: Values = self._problem.spec.parameters.unpack(self._decimals)
        return values

    @cached_property
    def _boundary(self) -> dict[str, str]:
        """The free parameters that are on a boundary, and which."""
        found = self._problem.spec.boundary(self._decimals, self.filter_results.nobs)
        return {name: why for name, why in found.items() if name not in self.fixed_params}

    @cached_property
    def _curvature(self) -> Curvature:
        curvature: Curvature = self._problem.curvature(self._decimals)
        return curvature

    def _from_likelihood(self, kind: str) -> Array:
        """Return the covariance in decimals, holding boundary estimates if they spoil the rest."""
        problem, spec = self._problem, self._problem.spec
        names = np.array(spec.parameters.names)
        reasons = np.array([self._boundary.get(name, "") for name in names])
        zero = np.char.startswith(reasons, "zero") & spec.parameters.folded
        edge = (reasons != "") & ~zero

        def covariance(curvature: Curvature, free: Array) -> Array:
            cov = np.full((len(names),) * 2, np.nan)
            cov[np.ix_(free, free)] = curvature.covariance(kind, zero[free])
            return cov

        cov = np.full((len(names),) * 2, np.nan)
        with suppress(np.linalg.LinAlgError):
            cov = covariance(self._curvature, spec.parameters.is_free)
        rest = spec.parameters.is_free & ~edge
        if edge.any() and rest.any() and np.isnan(cov.diagonal()[spec.parameters.is_free]).any():
            held = {**spec.fixed, **dict(zip(names[edge], self._decimals[edge], strict=True))}
            held_problem = problem.with_spec(replace(spec, fixed=held))
            return covariance(held_problem.curvature(self._decimals), rest)
        return cov

    def _covariance(self, kind: str) -> Array:
        space = self._problem.spec.parameters
        if self._numerical:
            return self._by_statsmodels(kind)
        cov = np.full((len(space.names),) * 2, np.nan)
        if space.k_free:
            with one_thread(), suppress(np.linalg.LinAlgError):
                if kind == two_step.METHOD:
                    free = two_step.covariance(self._problem, self._decimals)
                    cov[np.ix_(space.is_free, space.is_free)] = free
                else:
                    cov = self._from_likelihood(kind)
        scaled: Array = cov * np.outer(self._setup.scales.params, self._setup.scales.params)
        return scaled

    def _by_statsmodels(self, kind: str) -> Array:
        method = {
            "hessian": self._cov_params_approx,
            "opg": self._cov_params_opg,
            "sandwich": self._cov_params_robust_approx,
        }[kind]
        return np.asarray(method(self._cov_approx_complex_step, self._cov_approx_centered))

    @property
    def mlefit(self) -> Any:
        """The optimiser's view of a fit: its unconstrained ``params`` and its reports."""
        point = self._problem.spec.parameters.unconstrain(self._decimals)
        reports = {name: getattr(self, name) for name in ("mle_retvals", "mle_settings")}
        return Bunch(model=self.model, params=point, llf=self.llf, **reports)

    def _get_robustcov_results(self, cov_type: str = "approx", **kwargs: Any) -> Any:
        self.__dict__.pop("cov_params_default", None)
        if cov_type == "custom":
            self.cov_type, description = kwargs["custom_cov_type"], kwargs["custom_description"]
            self.__dict__["cov_params_default"] = np.array(kwargs["custom_cov_params"])
        elif cov_type in _KINDS:
            self.cov_type, description = cov_type, _DESCRIPTIONS[_KINDS[cov_type]]
            description += " The derivatives are statsmodels' numerical ones." * self._numerical
        else:
            return super()._get_robustcov_results(cov_type, **kwargs)
        self.cov_kwds = {"description": description}
        return self

    @cached_property
    def cov_params_default(self) -> Array:
        """The covariance of the estimates, computed when first read: it costs more than a refit."""
        return self._covariance(_KINDS[self.cov_type])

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
        unknown = np.isnan(np.diag(cov))
        left, right = np.asarray(r_matrix), np.asarray(r_matrix if other is None else other)
        involved = np.logical_or.outer(left[..., unknown].any(-1), right[..., unknown].any(-1))
        known = super().cov_params(r_matrix, column, scale, np.nan_to_num(cov), other)
        return np.where(involved, np.nan, known)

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
        if method not in (None, "ljungbox", "boxpierce"):
            raise ValueError(f"method must be 'ljungbox' or 'boxpierce', not {method!r}.")
        prefix = "bp" if method == "boxpierce" else "lb"
        lags = max(min(10, self.nobs_effective // 5), 1) if lags is None else lags
        lags = np.arange(1, lags + 1) if np.ndim(lags) == 0 else np.asarray(lags)
        model_df = max(0, self.df_model - 1) if df_adjust else 0
        output = np.full((self.model.k_endog, 2, len(lags)), np.nan)
        for i, errors in enumerate(self.standardized_forecasts_error[:, self.loglikelihood_burn :]):
            if len(seen := errors[~np.isnan(errors)]) > lags.max():
                table = acorr_ljungbox(seen, lags=lags, boxpierce=True, model_df=model_df)
                output[i] = table[[f"{prefix}_stat", f"{prefix}_pvalue"]].to_numpy().T
        return output


for _name in _ON_DEMAND:
    setattr(InferenceResults, _name, _FromFilter(_name))
