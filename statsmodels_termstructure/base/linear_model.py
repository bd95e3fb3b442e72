"""statsmodels' parameter and likelihood interface, derived from a specification.

Users and statsmodels see parameters in the data's units. The specification and
everything below it work in decimals.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.base.dated_model import DatedModel
from statsmodels_termstructure.base.initial_state import as_initialization, read_prior
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.fitting.problem import Problem
from statsmodels_termstructure.likelihood.given_factors import Regression
from statsmodels_termstructure.likelihood.noise import FLOOR, error_covariance
from statsmodels_termstructure.likelihood.output import CollapsedResults, ReadySmoother
from statsmodels_termstructure.likelihood.system import Prior, System, stationary_prior
from statsmodels_termstructure.parts.scales import Scales
from statsmodels_termstructure.parts.specification import Specification

_UNSAFE_FILTERS = ("filter_collapsed", "filter_univariate", "filter_concentrated")


class LinearModel(DatedModel):
    """Names, transforms, ``update`` and derivatives for any specification."""

    #: The model to fit by maximum likelihood, if this one is not identified by it.
    _likelihood_counterpart: str | None = None
    _default_cov_type = "approx"

    def __init__(
        self, panel: Panel, spec: Specification, scales: Scales, initialization: Any, burn: int
    ) -> None:
        k_states = len(spec.factors)
        # statsmodels' steady-state test is absolute, and stops too early in decimals.
        super().__init__(
            panel, k_states, selection=np.eye(k_states), tolerance=0, loglikelihood_burn=burn
        )
        self._spec = spec
        self._series_scales, self._state_scales, self._to_data_units = scales[1:]
        self._param_names = self.data.param_names = list(spec.parameters.names)
        self._state_names = list(spec.factors)
        self._own_initialization = None
        prior = read_prior(initialization, self._state_scales)
        if prior is not None:
            self.ssm.initialization = as_initialization(prior)

    def initialize_statespace(self, **kwargs: Any) -> None:
        """Create the state space form, as statsmodels' method of this name does."""
        self.k_endog = self.endog.shape[1]
        self.ssm = ReadySmoother(self.k_endog, self.k_states, nobs=self.nobs, **kwargs)
        self.ssm.bind(self.endog.T)

    def _check_flags(self) -> None:
        for flag in _UNSAFE_FILTERS:
            if getattr(self.ssm, flag):
                raise ValueError(f"{flag} can give wrong results for yield curves. Turn it off.")
        if self.ssm.timing_init_filtered and self._prior is not None:
            raise ValueError(
                "timing_init_filtered is not supported. Turn it off, and give the initialization "
                "as the forecast of the state on the first date."
            )

    @property
    def _prior(self) -> Prior | None:
        """The initial state in the data's units, unless it is the stationary one."""
        if self.ssm.initialization is self._own_initialization:
            return None
        return read_prior(self.ssm.initialization, self._state_scales)

    def _restricted(self, fixed: Mapping[str, float] | None) -> Specification:
        """Return the specification with parameters, given in the data's units, held."""
        if not fixed:
            return self._spec
        params = np.array([fixed.get(name, np.nan) for name in self.param_names], dtype=float)
        decimals = dict(zip(self.param_names, self._in_decimals(params), strict=True))
        return replace(self._spec, fixed={name: decimals[name] for name in fixed})

    def _problem(self, fixed: Mapping[str, float] | None) -> Problem:
        self._check_flags()
        burn, prior = self.loglikelihood_burn, self._prior
        if not (isinstance(burn, int | np.integer) and 0 <= burn < self.nobs):
            raise ValueError(f"loglikelihood_burn must be from 0 to {self.nobs - 1}, not {burn!r}.")
        prior = None if prior is None else prior.scaled(1 / self._state_scales)
        return Problem(self._restricted(fixed), self.endog / self._series_scales, prior, int(burn))

    @property
    def _llf_offset(self) -> float:
        """What turns a log likelihood in decimals into one in the data's units."""
        observed = np.isfinite(self.endog[self.loglikelihood_burn :]).sum(0)
        return float(-observed @ np.log(self._series_scales))

    def _in_decimals(self, params: Array) -> Array:
        return self._spec.floored(params / self._to_data_units)

    def _ordered(self, params: Any, includes_fixed: bool) -> Array:
        """Return a user's parameters as a vector of the right length, by name if named."""
        fixed = self._fixed_params or {}
        names = [name for name in self.param_names if includes_fixed or name not in fixed]
        if isinstance(params, Mapping):
            params = pd.Series(params)
        if isinstance(params, pd.Series) and not pd.api.types.is_numeric_dtype(params.index):
            if missing := [name for name in names if name not in params.index]:
                raise ValueError(f"The parameters lack {missing}. See the model's param_names.")
            params = params[names]
        vector = np.array(params, ndmin=1)
        if vector.shape != (len(names),):
            raise ValueError(
                f"Expected {len(names)} parameters but got {vector.size}. See the model's "
                "param_names; a vector that holds the fixed ones needs includes_fixed=True."
            )
        return vector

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
        space = self._restricted(self._fixed_params).parameters
        free = np.asarray(unconstrained)[space.is_free] * 1.0
        params: Array = space.constrain(free) * self._to_data_units
        return params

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
        space = self._restricted(self._fixed_params).parameters
        params = self._in_decimals(self._ordered(constrained, True))
        self._spec.check_stable(params)
        unconstrained = np.zeros(len(params))
        unconstrained[space.is_free] = space.unconstrain(params)
        return unconstrained

    def _system(self, params: Array) -> tuple[System, Prior]:
        """Return the matrices and initial state in the data's units, or raise."""
        self._spec.check(params.real / self._to_data_units)
        system = self._spec.system(self._in_decimals(params)).scaled(
            self._series_scales, self._state_scales
        )
        prior = self._prior
        if prior is None:
            # statsmodels would skip the data and report a log likelihood of zero.
            self._spec.check_stable(self._in_decimals(params.real))
            prior = stationary_prior(system)
        return system, prior

    def update(
        self, params: Any, transformed: bool = True, includes_fixed: bool = False, **kwargs: Any
    ) -> Array:
        """Write the system matrices for ``params`` into the state space form.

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
        self._check_flags()
        vector: Array = self.handle_params(params, transformed, includes_fixed)
        stationary = self._prior is None
        self._current = system, prior = self._system(vector)
        for name in ("obs_intercept", "design", "state_intercept", "transition", "state_cov"):
            self.ssm[name] = np.array(getattr(system, name))
        self.ssm["obs_cov"] = error_covariance(
            system.obs_var, self._spec.mixing, FLOOR * self._series_scales
        )
        if stationary:
            # statsmodels' own stationary mean drops to zero when the intercept is tiny.
            self.ssm.initialization = self._own_initialization = as_initialization(prior)
        self._last_params = vector
        return vector

    def _frozen_ssm(self) -> Any:
        """Return a copy of the state space form that later updates leave alone."""
        return self.ssm.clone(self.endog, conserve_memory=0)

    def _run(
        self, ordinary: Any, params: Any, transformed: bool, includes_fixed: bool, **kwargs: Any
    ) -> Any:
        """Run the collapsed smoother, or ``ordinary`` if asked for a special kind of run."""
        covariance = {name: kwargs.pop(name, None) for name in ("cov_type", "cov_kwds")}
        kwargs.pop("low_memory", None)
        usual = "regression" if self._likelihood_counterpart else "kalman"
        factors = choose("factors", kwargs.pop("factors", usual), "kalman", "regression")
        if any(value is not None and value is not False for value in kwargs.values()):
            return ordinary(params, transformed, includes_fixed, **covariance, **kwargs)
        params = self.update(params, transformed, includes_fixed)
        regression = self._regression(params) if factors == "regression" else None
        output = CollapsedResults(
            self._frozen_ssm(), *self._current, self._spec.mixing, self._series_scales, regression
        )
        return self._wrap_results(params, output, False, **covariance)

    def _regression(self, params: Array) -> Regression:
        found = self._problem(None).regression(self._in_decimals(params))
        return found.scaled(self._series_scales, self._state_scales)

    def filter(
        self, params: Any, transformed: bool = True, includes_fixed: bool = False, **kwargs: Any
    ) -> Any:
        """Return the results at given parameters; the same as `smooth`.

        Parameters
        ----------
        params : array_like
            The parameters.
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
        if args or kwargs.keys() - {"transformed", "includes_fixed"}:
            return np.asarray(super().score(params, *args, **kwargs))
        includes_fixed = kwargs.get("includes_fixed", False)
        vector = self.handle_params(params, **kwargs)
        self._system(vector)
        problem = self._problem(None if includes_fixed else self._fixed_params)
        if not kwargs.get("transformed", True):
            return problem.evaluate(self._ordered(params, includes_fixed)[None], False)[0].score
        free = problem.spec.parameters.is_free
        point = self._in_decimals(vector)[None, free]
        found = problem.likelihood.evaluate(problem.spec.natural_map, point)[0]
        score: Array = found.score / self._to_data_units[free]
        return score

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
        vector = self.handle_params(params, **kwargs)
        self._system(vector)
        problem = self._problem(None if kwargs.get("includes_fixed") else self._fixed_params)
        units = self._to_data_units[problem.spec.parameters.is_free]
        total = problem.curvature(self._in_decimals(vector)).hessian / np.outer(units, units)
        average: Array = total / (self.nobs - self.loglikelihood_burn)
        return average
