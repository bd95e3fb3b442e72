"""Results in terms of other factors."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure.analysis import rotation
from statsmodels_termstructure.analysis.tables import FactorDynamics, factor_dynamics
from statsmodels_termstructure.data.maturities import MaturitiesLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        "get_term_premium",
        "volatility_curve",
        "expected_excess_returns",
        "plot_curve",
        "plot_forecast",
        "plot_term_premium",
        "llf",
        "aic",
        "bic",
        "nobs",
    ]
)


def _with_others(results: Any, found: rotation.Rotation) -> rotation.Rotation:
    """Keep the spread's factors and the macro variables, if only the yields' are replaced."""
    base, names = results._problem.base, results.model.state_names
    if base is None or len(found.names) != len(base.spec.factors):
        return found
    kept = np.eye(1 + len(names))[1 + len(found.names) :]
    return rotation.Rotation(
        [*found.names, *names[len(found.names) :]], np.vstack([found.rows, kept])
    )


def read_rotation(results: Any, target: Any) -> rotation.Rotation:
    """Return the rotation that a user asks for, with its offsets in the data's units."""
    names, panel = results.model.state_names, results._panel
    if isinstance(target, str) and target in ("short_rate", "modal"):
        short = results._curve(np.array([results._problem.spec.cross_section.period]))[0]
        if target == "modal":
            return rotation.to_modes(results.filter_results.transition[:, :, 0], short)
        return rotation.to_short_rate(names, short)
    if isinstance(target, str) and target == "pca":
        k = len((results._problem.base or results._problem).spec.factors)
        found = rotation.to_components(results._curve(panel.years), results.factors.to_numpy(), k)
        return _with_others(results, found)
    if isinstance(target, str) and len(names) > 1:
        raise ValueError(
            f'Cannot rotate to {target!r}. Use "short_rate", "pca", "modal", a list of '
            f"{len(names)} maturities or a matrix."
        )
    if np.ndim(target) < 2:
        chosen, curve, _ = results._series(target)
        return _with_others(results, rotation.Rotation(list(chosen.labels), curve))

    table = pd.DataFrame(target)
    if isinstance(table.columns[0], str):
        table = table.reindex(columns=[*names, *table.columns.difference(names)])
    if table.shape[1] != len(names):
        raise ValueError(f"The matrix needs one column for each of the factors {names}.")
    labels = [f"factor{i + 1}" if name == i else str(name) for i, name in enumerate(table.index)]
    return rotation.Rotation(labels, np.column_stack([np.zeros(len(table)), table.to_numpy(float)]))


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

    def __init__(self, results: Any, target: Any) -> None:
        self.original = results
        names, rows = read_rotation(results._results, target).checked()
        self.offset = pd.Series(rows[:, 0], names)
        self.matrix = pd.DataFrame(rows[:, 1:], names, results.model.state_names)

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
    def factors(self) -> pd.DataFrame:
        """The new factors by date."""
        factors: pd.DataFrame = self.original.factors @ self.matrix.T + self.offset
        return factors

    def loadings(self, maturities: MaturitiesLike | None = None) -> pd.DataFrame:
        """Return the intercept and each new factor's loading.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame
            One row per maturity. The columns are ``const`` and then the factors.
        """
        return self._rotated(self.original.loadings(maturities))

    def _rotated(self, old: pd.DataFrame) -> pd.DataFrame:
        slopes = old.to_numpy()[:, 1:] @ np.linalg.inv(self.matrix)
        curve = np.column_stack([old["const"] - slopes @ self.offset.to_numpy(), slopes])
        return pd.DataFrame(curve, old.index, ["const", *self.offset.index])

    @property
    def dynamics(self) -> FactorDynamics:
        """The new factors' real-world dynamics."""
        results = self.original._results
        process = results._process_in_units(results._process())
        rotated = process.rotated(self.offset.to_numpy(), self.matrix.to_numpy())
        dynamics = factor_dynamics(rotated, list(self.offset.index), results._problem.spec.dt)
        return dynamics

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
            cov = matrix @ self.original.filter_results.state_cov[:, :, 0] @ matrix.T
            impulse = np.linalg.cholesky(cov) @ impulse
        return self.original.impulse_responses(steps, np.linalg.solve(matrix, impulse), **kwargs)

    def plot_factors(self, alpha: float = 0.05, fig: "Figure | None" = None) -> "Figure":
        """Plot the new factors with confidence bands.

        Parameters
        ----------
        alpha : float
            One less the coverage of the bands.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per factor.
        """
        matrix, results = self.matrix.to_numpy(), self.original._results
        covs = matrix @ results.smoothed_state_cov.T @ matrix.T
        return plots.factors(self.factors, covs, alpha, results._units_of(self.offset.index), fig)

    def plot_loadings(self, fig: "Figure | None" = None) -> "Figure":
        """Plot the new loadings by maturity, and the intercept if there is one.

        Parameters
        ----------
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One or two panels.
        """
        results = self.original._results
        return plots.loadings(self._rotated(results._dense_loadings()), results._panel.units, fig)


def restore_rotated(original: Any, offset: Any, matrix: Any, names: list[str]) -> RotatedResults:
    """Rebuild rotated results. Pickles name this function, so it must stay importable from here."""
    rotated = RotatedResults(original, pd.DataFrame(matrix, names))
    rotated.offset = pd.Series(offset, names)
    return rotated
