"""Curves that are fitted one date at a time, and the options that all kinds share."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure._moved import renamed_in
from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.curves import decays as search
from statsmodels_termstructure.curves.errors import describe_errors
from statsmodels_termstructure.curves.par import par_rates
from statsmodels_termstructure.curves.shapes import Shape, Svensson
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike, parse_maturities
from statsmodels_termstructure.data.units import SCALES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WILD = 0.03  # in decimals
_FAR = 3.01  # times the longest quote
NAMES = {
    "nelson-siegel": ["level", "slope", "curvature", "decay"],
    "svensson": ["level", "slope", "curvature", "curvature2", "decay.1", "decay.2"],
}


class FittedCurves:
    """Curves fitted to each date alone. Returned by ``fit_curve``.

    For a panel, methods return dates by maturities. For one curve they return a
    Series by maturity, or a number for a single maturity.

    Parameters
    ----------
    params : DataFrame
        The betas, in ``units``, and the decays of each date.
    observed : DataFrame
        The yields that were fitted.
    years : ndarray
        Their maturities: one for each column, or one for each cell.
    units : str
        The units of the yields.
    single : bool
        Whether there is just one curve.
    shape : optional
        What turns the parameters into rates, if they are not Nelson-Siegel's or Svensson's.
    """

    _shape: Shape = Svensson()

    def __init__(
        self,
        params: pd.DataFrame,
        observed: pd.DataFrame,
        years: Array,
        units: str,
        single: bool,
        shape: Shape | None = None,
    ) -> None:
        self._shape = shape or self._shape
        self._params, self._observed, self._years = params, observed, years
        self.units, self._scale, self._single = units, SCALES[units], single

    def _shaped(self, table: Any) -> Any:
        return table.iloc[0] if self._single else table

    def _maturities(self, maturities: MaturitiesLike | None) -> Maturities:
        if maturities is None:
            return self._checked(Maturities(self._years, tuple(self._observed.columns)))
        if not self._years.size:  # published parameters
            return parse_maturities(maturities)
        own = dict(zip(self._observed.columns, self._years, strict=True))
        return self._checked(parse_maturities(maturities, own=own))

    def _checked(self, chosen: Maturities) -> Maturities:
        """Warn of maturities that a date's own quotes say little about."""
        quoted = pd.DataFrame(np.where(self._observed.notna(), self._years, np.nan))
        ends = np.column_stack([quoted.min(axis=1), quoted.max(axis=1)])
        params, values = self._params.to_numpy(), self._zero(chosen.years)
        at_ends = self._shape.zero(params, ends)
        short, long = chosen.years < ends[:, :1], chosen.years > ends[:, 1:]
        change = np.abs(values - np.where(short, at_ends[:, :1], at_ends[:, 1:]))
        wild = (short | long) & (change > _WILD * self._scale)
        wild |= (chosen.years > _FAR * ends[:, 1:]) & np.isfinite(values)
        if wild.any():
            warn(
                f"On {wild.any(1).sum()} dates {chosen.labels[wild.any(0).argmax()]} lies far "
                f"outside the quotes: over three times the longest, or over {100 * _WILD:g} "
                "percentage points from the curve at the nearest. Static curves extrapolate "
                "badly: fit a dynamic model.",
                DataWarning,
            )
        return chosen

    def _labelled(self, values: Array, columns: Maturities) -> Any:
        table = pd.DataFrame(values, self._params.index, list(columns.labels))
        return self._shaped(table.iloc[:, 0] if columns.single else table)

    def _zero(self, years: Array) -> Array:
        return self._shape.zero(self._params.to_numpy(), years)

    def _fitted(self) -> Array:
        return self._zero(self._years)

    @property
    def params(self) -> Any:
        """The betas, in the yields' units, and the decays per year."""
        return self._shaped(self._params.copy())

    @property
    def resid(self) -> Any:
        """Observed less fitted yields, in their units."""
        return self._shaped(self._observed - self._fitted())

    @property
    def rmse(self) -> Any:
        """Each date's root mean squared error, in basis points."""
        errors = (self._observed - self._fitted()) * 10_000 / self._scale
        return self._shaped((errors**2).mean(axis=1) ** 0.5)

    def fit_errors(self) -> pd.DataFrame:
        """Describe observed less fitted yields for each maturity or bond.

        Returns
        -------
        DataFrame
            ``mean``, ``std`` and ``rmse`` in basis points, and ``relative``.
        """
        return describe_errors(self._observed, self._fitted(), self._scale)

    def yield_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return zero-coupon yields.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame, Series or float
            In the yields' units.
        """
        columns = self._maturities(maturities)
        return self._labelled(self._zero(columns.years), columns)

    def forward_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return instantaneous forward rates.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame, Series or float
            In the yields' units.
        """
        columns, params = self._maturities(maturities), self._params.to_numpy()
        return self._labelled(self._shape.forward(params, columns.years), columns)

    def discount_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return prices of zero-coupon bonds that pay one.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame, Series or float
            The discount factors.
        """
        columns = self._maturities(maturities)
        return self._labelled(
            np.exp(-self._zero(columns.years) / self._scale * columns.years), columns
        )

    def par_curve(self, maturities: MaturitiesLike | None = None, frequency: int = 2) -> Any:
        """Return the coupon rates of bonds that are issued at par.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.
        frequency : int
            Coupons a year.

        Returns
        -------
        DataFrame, Series or float
            In the yields' units.
        """
        columns = self._maturities(maturities)
        rates = par_rates(lambda times: self._zero(times) / self._scale, columns.years, frequency)
        return self._labelled(rates * self._scale, columns)

    def plot_curve(self, date: Any = None, fig: "Figure | None" = None) -> "Figure":
        """Plot the fitted zero curve against the observed yields.

        Parameters
        ----------
        date : label, optional
            A row of the panel. The default is the last that was fitted.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel.
        """
        rows = pd.Series(range(len(self._params)), self._params.index)
        at = int(
            np.ravel(rows[self._params.notna().any(axis=1)] if date is None else rows.loc[date])[-1]
        )
        name = ["fitted" if self._single else show_date(rows.index[at])]
        years = np.broadcast_to(self._years, self._observed.shape)[at]
        grid = np.linspace(0, 1, 200) ** 2 * np.nanmax(years)
        fitted = pd.DataFrame(self._shape.zero(self._params.to_numpy()[[at]], grid).T, grid, name)
        observed = pd.DataFrame(self._observed.to_numpy()[at], years, name)
        return plots.curves(fitted, observed, self.units, fig, self._implied(at))

    def _implied(self, row: int) -> Array | None:
        """Return the fitted yields of one date, if they do not lie on the zero curve."""
        return None

    def __repr__(self) -> str:
        return f"{type(self).__name__}, in {self.units}:\n{self.params}"


def checked_range(decay_range: Any, years: Array) -> tuple[float, float]:
    """Return a user's range of decays, or the default for these maturities."""
    if decay_range is None:
        return search.decay_range(years)
    if np.shape(decay_range) != (2,) or not 0 < 1.5 * decay_range[0] <= decay_range[1] < np.inf:
        raise ValueError(
            "decay_range must be a positive low and a high half as much again, per year."
        )
    return float(decay_range[0]), float(decay_range[1])


def restrains(method: str, kind: str, *flexible: str) -> bool:
    """Return whether a user's ``method`` restrains a curve, as it can the ``flexible`` kinds."""
    chosen = choose("method", method, "restrained", "least-squares")
    return chosen == "restrained" and kind in flexible


def check_applies(kind: str, name: str, value: object, applies: bool) -> None:
    """Raise if a user gave an option that this kind of curve lacks."""
    if value is not None and not applies:
        raise ValueError(f"The kind {kind!r} has no {name}. Leave it out.")


__getattr__ = renamed_in(__name__)
