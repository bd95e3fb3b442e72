"""An ``MLEModel`` whose system matrices come from a run of the nonlinear filter."""

from typing import Any, ClassVar, NoReturn

import numpy as np

from statsmodels_termstructure._limits import check_memory
from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.prediction import INFORMATION_SETS
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.fitting import two_step
from statsmodels_termstructure.fitting.nonlinear import NonlinearProblem
from statsmodels_termstructure.likelihood.nonlinear_filter import Method
from statsmodels_termstructure.results.nonlinear import NonlinearResults
from statsmodels_termstructure.results.results import TermStructureResultsWrapper

# The power of the data's units in each matrix.
_DEGREES = {"design": 0, "obs_intercept": 1, "state_intercept": 1, "obs_cov": 2, "state_cov": 2}


def _check_invertible(cov: Array) -> None:
    try:
        np.linalg.cholesky(cov)
    except np.linalg.LinAlgError:
        raise ValueError(
            "The nonlinear filter cannot start from factors that are known exactly. Give the "
            "initialization a small variance, such as stationary_cov=1e-9 * np.eye(k_states)."
        ) from None


class NonlinearModel(TermStructureModel):
    """The base of nonlinear models. Its parts give the parameters and the linear skeleton."""

    _problem_class: type[NonlinearProblem]
    _results_class: ClassVar[type[NonlinearResults]]
    _method = Method()

    def _refuse(self, what: str) -> NoReturn:
        raise NotImplementedError(
            f"{what} is not available: {type(self).__name__} is not linear and Gaussian. "
            f"Use {self._counterpart} for that."
        )

    @property
    def _has_two_steps(self) -> bool:
        return self._default_method == two_step.METHOD

    def _joined(self, *args: Any) -> NoReturn:
        self._refuse("A series beside the yields")

    def _problem(self, fixed: Any) -> NonlinearProblem:
        linear = super()._problem(fixed)
        if linear.prior is not None:
            _check_invertible(linear.prior.cov)
        method = self._method._replace(continues=self._continues)
        return self._problem_class(linear.spec, linear.endog, linear.prior, linear.burn, method)

    def update(
        self, params: Any, transformed: bool = True, includes_fixed: bool = False, **kwargs: Any
    ) -> Array:
        """Run the nonlinear filter, and write its linearisation into the state space form.

        Parameters
        ----------
        params : array_like
            The parameters.
        transformed : bool
            Whether they are constrained.
        includes_fixed : bool
            Whether they include those held by `fix_params`.
        **kwargs
            Accepted for statsmodels.

        Returns
        -------
        ndarray
            All parameters, constrained.
        """
        if np.iscomplexobj(params):
            raise ValueError("This model has no complex step. Pass approx_complex_step=False.")
        vector = super().update(params, transformed, includes_fixed)
        for name, matrix in self._problem(None).linearized(self._in_decimals(vector)).items():
            self.ssm[name] = matrix * self._panel.scale ** _DEGREES[name]
        return vector

    def _check_estimable(self) -> None:
        check_memory(self.nobs, self.k_endog, 9, "Use fewer maturities or dates.")
        super()._check_estimable()

    def _run(
        self, ordinary: Any, params: Any, transformed: bool, includes_fixed: bool, **kwargs: Any
    ) -> Any:
        covariance = {name: kwargs.pop(name, None) for name in ("cov_type", "cov_kwds")}
        usual = "regression" if self._has_two_steps else "kalman"
        factors = choose("factors", kwargs.pop("factors", usual), "kalman", usual)
        if "oim" in str(covariance["cov_type"]):
            self._refuse("Harvey's information matrix")
        kwargs.pop("low_memory", None)
        if any(kwargs.values()):
            return ordinary(params, transformed, includes_fixed, **covariance, **kwargs)
        params = self.update(params, transformed, includes_fixed)
        output = self.ssm.smooth()
        output.standardized_forecasts_error[output.missing.astype(bool)] = np.nan
        if factors == "regression":
            given, scale = (
                self._problem(None).given_factors(self._in_decimals(params)),
                self._panel.scale,
            )
            for name in (f"{kind}_state" for kind in INFORMATION_SETS):
                setattr(output, name, getattr(given, name) * scale)
                setattr(output, f"{name}_cov", getattr(given, f"{name}_cov") * scale**2)
            output.regressed = True
        if factors == "regression" or (self._method.iterations and not self._method.unscented):
            # The filter's own are on a tangent at the updated state, and can breach a bound.
            measure = self._problem(None).measure(
                self._spec.parameters.unpack(self._in_decimals(params)[None])
            )
            ahead = output.predicted_state.T[:-1, None] / self._panel.scale
            rates = [measure(date, state)[0][0] for date, state in enumerate(ahead)]
            output.forecasts = self._panel.scale * np.transpose(rates)
            output.forecasts_error = output.endog - output.forecasts
        return self._wrap_results(params, output, False, **covariance)

    @property
    def _res_classes(self) -> dict[str, tuple[type, type]]:
        return {"fit": (self._results_class, TermStructureResultsWrapper)}

    def score_obs(self, params: Any, *args: Any, **kwargs: Any) -> Any:
        """Return each date's score, by centred differences.

        Parameters
        ----------
        params : array_like
            The parameters.
        *args, **kwargs
            statsmodels' other arguments.

        Returns
        -------
        ndarray
            Dates by parameters.
        """
        options = {"approx_complex_step": False, "approx_centered": True, **kwargs}
        return super().score_obs(params, *args, **options)

    def simulate(self, params: Any, nsimulations: int, *args: Any, **kwargs: Any) -> Any:
        """Simulate yields at given parameters.

        Parameters
        ----------
        params : array_like
            The parameters.
        nsimulations : int
            The number of periods.
        *args, **kwargs
            ``anchor``, ``repetitions`` and ``rng``, as in the results' method.

        Returns
        -------
        DataFrame
            Dates by maturities.
        """
        return self.smooth(params, cov_type="none").simulate(nsimulations, *args, **kwargs)

    def simulation_smoother(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise, as this needs a linear model."""
        self._refuse("The simulation smoother")

    def impulse_responses(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise, as this needs a linear model."""
        self._refuse("An impulse response")
