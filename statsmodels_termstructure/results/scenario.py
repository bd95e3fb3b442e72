"""What ``scenario`` returns."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_termstructure._typing import Seed
from statsmodels_termstructure.analysis import scenarios
from statsmodels_termstructure.analysis.conditions import read_conditions
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.prediction import Estimates
from statsmodels_termstructure.data.maturities import MaturitiesLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from statsmodels_termstructure.results.results import TermStructureResults
    from statsmodels_termstructure.results.rotated import RotatedResults


class Scenario(Estimates):
    """The future, given that some of it is known. Returned by ``scenario``.

    ``predicted_mean``, ``se_mean`` and ``conf_int`` are as in a forecast. A value
    that is a condition has no measurement error. The parameters and any endpoint are taken
    as known, whereas ``get_term_premium`` allows for errors in them.

    Parameters
    ----------
    results : TermStructureResults
        The fitted model.
    conditions, steps, maturities, method
        As in ``scenario``.
    law : Law, optional
        One to use in place of the results' own, as for a path of the lower bound.

    Attributes
    ----------
    conditions : DataFrame
        By future date.
    factors : DataFrame
        Their expected paths.
    distance : float
        How far the conditions lie from the forecast: the root of a chi-squared
        statistic, which for one condition is its size in standard errors.
    df : int
        The number of conditions that the others do not imply.
    pvalue : float
        The model's chance of values at least that far from the forecast.
    """

    def __init__(
        self,
        results: "TermStructureResults | RotatedResults",
        conditions: Any,
        steps: Any,
        maturities: MaturitiesLike | None,
        method: str,
        law: Law | None = None,
    ) -> None:
        self._results, self._law = results, law
        fitted = results.fitted if law is None else replace(results.fitted, law=law)
        self.conditions = table = read_conditions(fitted.panel, conditions, steps)
        self._solved = solved = scenarios.solve(fitted, table, method)
        self.factors = pd.DataFrame(
            solved.means[:, : len(fitted.law.current)], table.index, fitted.law.current
        )
        self.distance, self.df = float(np.sqrt(solved.given.distance)), solved.given.count
        self.pvalue = float(stats.chi2.sf(solved.given.distance, self.df)) if self.df else 1.0
        self._shown = scenarios.usual_names(solved) if maturities is None else maturities
        self._estimates = self.get(self._shown)
        vars(self).update(vars(self._estimates))

    def conf_int(self, method: Any = "endpoint", alpha: float = 0.05, **kwds: Any) -> pd.DataFrame:
        """Return intervals, as for a forecast."""
        return self._estimates.conf_int(method, alpha, **kwds)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only what was asked, under the names that every release has used."""
        kept = {name: vars(self)[name] for name in ("_results", "conditions", "_shown", "_law")}
        return {**kept, "_distribution": self._solved.path is None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        table = state["conditions"].reset_index(drop=True)
        method = "kalman" if state["_distribution"] else "fixed-point"
        shown, law = state["_shown"], state.get("_law")
        Scenario.__init__(self, state["_results"], table, len(table), shown, method, law)

    def get(self, names: MaturitiesLike, signal_only: bool = False) -> Estimates:
        """Return the scenario for any series.

        Parameters
        ----------
        names : str, float or sequence
            Anything that can be a column of conditions.
        signal_only : bool
            Whether to leave measurement error out of the variance.

        Returns
        -------
        Estimates
            With ``predicted_mean``, ``se_mean`` and ``conf_int()``. The fixed-point
            method gives a single path, whose errors are NaN.
        """
        return scenarios.estimates(self._solved, names, signal_only)

    def simulate(
        self,
        n: int,
        rng: Seed = None,
        *,
        names: MaturitiesLike | None = None,
        signal_only: bool = False,
    ) -> pd.DataFrame:
        """Draw paths, each of which meets the conditions.

        Parameters
        ----------
        n : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.
        names : str, float or sequence, optional
            The series; by default those of ``predicted_mean``.
        signal_only : bool
            Whether to leave out measurement error.

        Returns
        -------
        DataFrame
            Dates by (series, path), so that ``paths["10Y"]`` is dates by paths.
        """
        shown = self._shown if names is None else names
        return scenarios.draws(self._solved, n, rng, shown, signal_only)

    def plot(self, names: MaturitiesLike | None = None, fig: "Figure | None" = None) -> "Figure":
        """Draw fan charts, with the conditions and the unconditional forecast.

        Parameters
        ----------
        names : str, float or sequence, optional
            The default is what has conditions, and a short, a middle and a long yield.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per series.
        """
        return scenarios.plot(self._solved, names, fig)
