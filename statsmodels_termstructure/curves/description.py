"""A first look at a panel of yields."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.multivariate.pca import PCA

from statsmodels_termstructure import plots
from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.curves.components import with_usual_signs
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.panel import Panel, make_panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = ("level", "slope", "curvature")
_LEAST_DATES = 3


class Description:
    """Statistics of a panel of yields, in its own units. Returned by ``describe``.

    Parameters
    ----------
    panel : Panel
        The yields.
    k_components : int
        The most principal components to keep.

    Attributes
    ----------
    statistics : DataFrame
        By maturity: the count, mean, standard deviation, extremes and first autocorrelation.
    volatility : Series
        The standard deviation of changes by maturity, per root of a year; or per
        period if the time step is unknown.
    correlations : DataFrame
        Of changes, between maturities.
    explained : Series
        Each principal component's share of the variance, in percent.
    loadings, components : DataFrame
        The components' unit weights by maturity, and their values by date. They use
        the dates without gaps.
    """

    def __init__(self, panel: Panel, k_components: int) -> None:
        self._panel, frame = panel, panel.frame.rename_axis(columns="maturity")
        self.units, changes = panel.units, frame.diff()
        table = frame.agg(["count", "mean", "std", "min", "max"]).T.astype({"count": int})
        with np.errstate(all="ignore"):
            lagged = {m: frame[m].corr(frame[m].shift(), min_periods=_LEAST_DATES) for m in frame}
        self.statistics = table.assign(autocorrelation=pd.Series(lagged))
        self.volatility = (changes.std() / np.sqrt(panel.dt or 1)).rename("volatility")
        self.correlations = changes.corr()

        whole = frame.dropna()
        if len(whole) < _LEAST_DATES or not whole.std().any():
            raise ValueError(
                f"Principal components need {_LEAST_DATES} different dates without gaps, and there "
                f"are {len(whole)}. Drop the sparsest maturities, such as {frame.count().idxmin()}."
            )
        centred = (whole - whole.mean()).to_numpy()
        k = min(k_components, int(np.linalg.matrix_rank(centred)))
        # Its triangular factor has the panel's components, in far fewer rows.
        found = PCA(
            np.linalg.qr(centred, mode="r"), k, standardize=False, demean=False, normalize=False
        )
        weights = with_usual_signs(np.asarray(found.eigenvecs).T)
        names = [*_NAMES, *(f"pc{i}" for i in range(4, k + 1))][:k]
        self.loadings = pd.DataFrame(weights.T, frame.columns, names)
        self.components = pd.DataFrame(centred @ weights.T, whole.index, names)
        self.explained = (100 * self.components.var() / whole.var().sum()).rename("percent")

    def summary(self) -> str:
        """Return the statistics and the components' shares as text.

        Returns
        -------
        str
            What printing the description shows.
        """
        index = self._panel.index
        table = pd.concat([self.statistics, self.volatility, self.loadings.iloc[:, :3]], axis=1)
        shares = ", ".join(f"{name} {share:.3g}%" for name, share in self.explained.items())
        return (
            f"{len(index)} dates from {show_date(index[0])} to {show_date(index[-1])}; units: "
            f"{self.units}\n"
            f"{table.to_string(float_format='{:#.4g}'.format, max_rows=40)}\n"
            f"Variance explained on {len(self.components)} dates without gaps: {shares}"
        )

    __repr__ = summary

    def _by_years(self, table: Any) -> pd.DataFrame:
        return pd.DataFrame(table).set_axis(self._panel.years)

    def plot(self, fig: "Figure | None" = None) -> "Figure":
        """Plot the mean curve, the volatility curve, the components and the correlations.

        Parameters
        ----------
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            Six panels.
        """
        per = "per root of a year" if self._panel.dt else "per period"
        by_maturity = [
            ("Mean and range", self._by_years(self.statistics[["max", "mean", "min"]]), self.units),
            ("Volatility", self._by_years(self.volatility), f"{self.units} {per}"),
            ("Loadings", self._by_years(self.loadings), ""),
        ]
        frame = self._panel.frame
        shown = sorted({0, frame.shape[1] // 2, frame.shape[1] - 1})
        by_date = [
            ("Yields", frame.iloc[:, shown], self.units),
            ("Principal components", self.components.reindex(frame.index), self.units),
        ]
        return plots.overview(by_maturity, by_date, self.correlations, fig)

    def plot_surface(self, fig: "Figure | None" = None) -> "Figure":
        """Plot the yields as a surface over dates and maturities.

        Parameters
        ----------
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One three-dimensional panel.
        """
        years: Array = self._panel.years
        return plots.surface(self._panel.frame.set_axis(years, axis=1), self.units, fig)


def describe(
    yields: Any,
    maturities: MaturitiesLike | None = None,
    *,
    k_components: int = 3,
    units: str | None = None,
    dt: float | None = None,
) -> Description:
    """Describe yields: statistics, principal components, volatilities and correlations.

    Parameters
    ----------
    yields : DataFrame or array_like
        Dates by maturities, of any kind of yield.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_components : int
        The number of principal components of the yields' covariance.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them.
    dt : float, optional
        The time step in years. The default comes from the dates.

    Returns
    -------
    Description
        Print it, or use its tables and plots.
    """
    panel = make_panel(yields, maturities, units, dt, any_kind=True)
    return Description(panel, count("k_components", k_components, 1))
