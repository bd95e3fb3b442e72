"""What ``rotate`` returns."""

import copy
from collections.abc import Callable
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.analysis import curves, figures, premia
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.rotation import (
    Rotation,
    read_rotation,
    rotated,
    rotated_covariance,
    rotated_params,
)
from statsmodels_termstructure.analysis.tables import FactorDynamics, z_table
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.results import covariance
from statsmodels_termstructure.results.formats import Summary
from statsmodels_termstructure.results.front import method
from statsmodels_termstructure.results.scenario import Scenario
from statsmodels_termstructure.results.summary import parameter_table

if TYPE_CHECKING:
    from statsmodels_termstructure.results.results import TermStructureResults

_FORECASTS = ("forecast", "get_forecast", "predict", "get_prediction", "plot_forecast")
# What does not depend on the choice of factors.
_UNCHANGED = frozenset(
    [
        "yield_curve",
        "forward_curve",
        "discount_curve",
        "par_curve",
        "fit_errors",
        "fittedvalues",
        "resid",
        *_FORECASTS,
        "simulate",
        "expectations",
        "term_premium",
        "decompose",
        "decompose_change",
        "event_study",
        "policy_path",
        "long_run",
        "get_term_premium",
        "volatility_curve",
        "conditional_volatility",
        "second",
        "expected_excess_returns",
        "plot_change",
        "plot_event_study",
        "plot_policy_path",
        "plot_curve",
        "plot_term_premium",
        "llf",
        "aic",
        "bic",
        "nobs",
        "df_model",
        "diagnostics",
    ]
)

_NOTE = (
    "The new factors' standard errors are by the delta method. Parameters of the curve and the\n"
    "noise, and the notes above, are those of the original factors."
)


class RotatedResults:
    """A fitted model in terms of the factors ``offset + matrix x``.

    Returned by ``rotate``. Curves, forecasts, term premia and the likelihood are
    those of the original results, under the same names. `scenario` forecasts the new factors.

    Parameters
    ----------
    results : TermStructureResults
        The results to rotate.
    target : str, sequence or array_like
        As in ``rotate``.

    Attributes
    ----------
    offset : Series
        In the data's units.
    matrix : DataFrame
        New factors by old.
    original : TermStructureResults
        The results in the model's own factors.
    """

    def __init__(self, results: "TermStructureResults", target: Any) -> None:
        results.fitted.law.require_parts("A rotation")
        self.original = results
        self._target = copy.deepcopy(target)
        names, rows = read_rotation(results.fitted, target).checked()
        self.offset = pd.Series(rows[:, 0], names)
        self.matrix = pd.DataFrame(rows[:, 1:], names, results.fitted.law.current)

    def __getattr__(self, name: str) -> Any:
        if name not in _UNCHANGED:
            raise AttributeError(f"Rotated results have no {name!r}. Try their .original.")
        found = getattr(self.original, name)
        return self._with_original_names(found) if name in _FORECASTS else found

    def _with_original_names(self, forecast: Callable[..., Any]) -> Callable[..., Any]:
        """Warn if asked for a factor whose name the rotation has given another meaning."""
        rows, old = self.matrix, list(self.matrix.columns)
        changed = {
            name
            for name in rows.index.intersection(old)
            if self.offset[name] or not np.allclose(rows.loc[name], rows.columns == name)
        }

        @wraps(forecast)
        def checked(*args: Any, **kwargs: Any) -> Any:
            for name in changed & set(np.ravel(np.array(kwargs.get("maturities"), object))):
                warn(
                    f"Forecasts name the original factors, so {name} is not the rotated one. "
                    f"For that, use scenario(steps=...).get({name!r})."
                )
            return forecast(*args, **kwargs)

        return checked

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_UNCHANGED})

    def __reduce__(self) -> tuple[Any, ...]:
        rows = [self.offset.tolist(), self.matrix.to_numpy().tolist(), list(self.offset.index)]
        return restore_rotated, (self.original, *rows, self._target)

    @property
    def _fitted(self) -> Fitted:
        rows = np.column_stack([self.offset, self.matrix])
        return rotated(self.original.fitted, Rotation(list(self.offset.index), rows))

    @property
    def fitted(self) -> Fitted:
        """The model in the new factors as a frozen value, for analyses of your own."""
        return self._fitted

    @property
    def params(self) -> "pd.Series[float]":
        """The new factors' mean, persistence and shocks, among the parameters that stay."""
        return rotated_params(self.original.fitted, self._target)

    @cached_property
    def _cov(self) -> Array:
        results, fitted = self.original, self.original.fitted
        known = covariance.uncertainty(results.model.setup, fitted, results.cov_params_default)
        cov = rotated_covariance(fitted, self._target, known)
        unknown = ~(cov.diagonal() > 0)
        return np.where(unknown | unknown[:, None], np.nan, cov)

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of `params` by the delta method.

        It allows for the rotation's own dependence on the parameters, such as the decay. Observed
        series are taken as given.

        Returns
        -------
        DataFrame
            NaN for what is held, or rests on a parameter without a standard error.
        """
        names = self.params.index
        return pd.DataFrame(self._cov.copy(), names, names)

    @property
    def bse(self) -> "pd.Series[float]":
        """The standard errors of `params`."""
        return pd.Series(np.sqrt(self._cov.diagonal()), self.params.index)

    @property
    def tvalues(self) -> "pd.Series[float]":
        """The ratios of `params` to those."""
        return self.params / self.bse

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the intervals of `params`.

        Parameters
        ----------
        alpha : float
            One less their coverage.

        Returns
        -------
        DataFrame
            The lower and upper ends, in the columns 0 and 1.
        """
        return (
            z_table(self.params, self.bse.to_numpy(), alpha).iloc[:, -2:].set_axis([0, 1], axis=1)
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarize the model with the parameters of the new factors.

        Parameters
        ----------
        alpha : float
            One less the coverage of the confidence intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            The original's header, fit and notes, around the rotated parameters.
        """
        title = f"Term Structure Model Results, rotated to {shortened(list(self.offset.index))}"
        found: Summary = self.original.summary(alpha, title=title)
        found.tables[1] = parameter_table(z_table(self.params, self.bse.to_numpy(), alpha))
        found.extra_txt += f"\n{_NOTE}"
        return found

    def scenario(
        self,
        conditions: Any = None,
        steps: Any = None,
        *,
        maturities: MaturitiesLike | None = None,
        method: str = "kalman",
    ) -> Scenario:
        """Forecast under conditions, which may be on the new factors.

        Parameters
        ----------
        conditions, steps, maturities, method
            As in `TermStructureResults.scenario`. The label of a maturity means that yield, even
            if a factor has the same name.

        Returns
        -------
        Scenario
            Its ``factors`` are the new ones.
        """
        return Scenario(self, conditions, steps, maturities, method)

    loadings = method(curves.loadings)
    plot_factors = method(figures.plot_factors)
    plot_loadings = method(figures.plot_loadings)

    @property
    def factors(self) -> pd.DataFrame:
        """The new factors by date."""
        return curves.factors(self._fitted)

    @property
    def dynamics(self) -> FactorDynamics:
        """The new factors' real-world dynamics."""
        return premia.dynamics(self._fitted)

    def impulse_responses(
        self, steps: int = 1, impulse: Any = 0, orthogonalized: bool = False, **kwargs: Any
    ) -> Any:
        """Return the response of yields to a shock to the new factors.

        Parameters
        ----------
        steps : int
            The number of periods after the impact.
        impulse : str, int or array_like
            A new factor's name or position for a shock of one, or a vector of shocks.
        orthogonalized : bool
            Whether the shock is one standard deviation, in the new factors' Cholesky order.
        **kwargs
            ``cumulative``, and statsmodels' other arguments.

        Returns
        -------
        DataFrame
            ``steps + 1`` rows by maturities.
        """
        names, matrix = list(self.offset.index), self.matrix.to_numpy()
        if isinstance(impulse, str) and impulse not in names:
            raise ValueError(f"Unknown factor {impulse!r}. Use one of {names}.")
        if np.ndim(impulse) == 0:
            impulse = np.eye(len(names))[names.index(impulse) if impulse in names else impulse]
        if orthogonalized:
            impulse = np.linalg.cholesky(self._fitted.shocks[: len(names), : len(names)]) @ impulse
        return self.original.impulse_responses(steps, np.linalg.solve(matrix, impulse), **kwargs)


def restore_rotated(
    original: "TermStructureResults", offset: Any, matrix: Any, names: list[str], target: Any = None
) -> RotatedResults:
    """Rebuild rotated results. Pickles name this function, and earlier ones have no target."""
    fixed = Rotation(names, np.column_stack([offset, matrix]))
    return RotatedResults(original, fixed if target is None else target)
