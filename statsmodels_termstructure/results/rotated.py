"""What ``rotate`` returns."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure.analysis import curves, figures, premia
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.rotation import Rotation, read_rotation, rotated
from statsmodels_termstructure.analysis.tables import FactorDynamics
from statsmodels_termstructure.results.front import method

if TYPE_CHECKING:
    from statsmodels_termstructure.results.results import TermStructureResults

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
        "forecast",
        "get_forecast",
        "predict",
        "get_prediction",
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
        "plot_forecast",
        "plot_term_premium",
        "llf",
        "aic",
        "bic",
        "nobs",
    ]
)


class RotatedResults:
    """A fitted model in terms of the factors ``offset + matrix x``.

    Returned by ``rotate``. Curves, forecasts, term premia and the likelihood are
    those of the original results, under the same names.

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
        names, rows = read_rotation(results.fitted, target).checked()
        self.offset = pd.Series(rows[:, 0], names)
        self.matrix = pd.DataFrame(rows[:, 1:], names, results.fitted.law.current)

    def __getattr__(self, name: str) -> Any:
        if name not in _UNCHANGED:
            raise AttributeError(f"Rotated results have no {name!r}. Try their .original.")
        return getattr(self.original, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_UNCHANGED})

    def __reduce__(self) -> tuple[Any, ...]:
        rows = [self.offset.tolist(), self.matrix.to_numpy().tolist(), list(self.offset.index)]
        return restore_rotated, (self.original, *rows)

    @property
    def _fitted(self) -> Fitted:
        rows = np.column_stack([self.offset, self.matrix])
        return rotated(self.original.fitted, Rotation(list(self.offset.index), rows))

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
    original: "TermStructureResults", offset: Any, matrix: Any, names: list[str]
) -> RotatedResults:
    """Rebuild rotated results. Pickles name this function."""
    found = RotatedResults(original, pd.DataFrame(matrix, names))
    found.offset = pd.Series(offset, names)
    return found
