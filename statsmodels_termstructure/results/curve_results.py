"""Factors, loadings and fitted curves, as tables and as plots."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.prediction import INFORMATION_SETS, labelled
from statsmodels_termstructure.curves.conversion import par_rates
from statsmodels_termstructure.curves.errors import describe_errors
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.data.positions import row_of
from statsmodels_termstructure.results.forecasting import ForecastingResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CurveResults(ForecastingResults):
    """What a fitted model says about the curve, at any maturity."""

    def _states_given(self, kind: str) -> Array:
        states = getattr(self, f"{kind}_state")
        if states is None:
            raise ValueError(f"These results have no {kind} factors. Use the model's smooth().")
        by_date: Array = states.T[: self.nobs]
        return by_date

    def _rates(self, years: Array, states: Array, forward: bool = False) -> Array:
        """Return yields or forward rates for states that have the factors last."""
        curve = self._curve(years, forward)
        rates: Array = curve[:, 0] + states @ curve[:, 1:].T
        return rates

    def _fitted(self, years: Array, kind: str = "smoothed", forward: bool = False) -> Array:
        return self._rates(years, self._states_given(kind), forward)

    def _by_date(self, curve: Array, columns: Maturities, kind: str = "smoothed") -> Any:
        values = curve[:, 0] + self._states_given(kind) @ curve[:, 1:].T
        return labelled(values, self._panel.index, columns)

    @property
    def factors(self) -> pd.DataFrame:
        """The smoothed factors by date, in the data's units."""
        states = self._states_given("smoothed").copy()
        return pd.DataFrame(states, self._panel.index, self.model.state_names)

    def loadings(self, maturities: MaturitiesLike | None = None) -> pd.DataFrame:
        """Return the intercept and each factor's loading.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame
            One row per maturity. The columns are ``const``, in the data's units,
            and then the factors.
        """
        rows = self._panel.maturities(maturities)
        index = pd.Index(rows.labels, name="maturity")
        return pd.DataFrame(self._curve(rows.years), index, ["const", *self.model.state_names])

    def yield_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return fitted zero-coupon yields.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities. Zero gives
            the instantaneous short rate, and ``"second.10Y"`` a second curve's yield.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        columns, curve, _ = self._series(self._panel.labels if maturities is None else maturities)
        return self._by_date(curve, columns)

    def forward_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return fitted instantaneous forward rates.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        columns = self._panel.maturities(maturities)
        return labelled(self._fitted(columns.years, forward=True), self._panel.index, columns)

    def discount_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return fitted prices of zero-coupon bonds that pay one.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Dates by maturities.
        """
        columns = self._panel.maturities(maturities)
        prices = np.exp(-self._fitted(columns.years) / self._panel.scale * columns.years)
        return labelled(prices, self._panel.index, columns)

    def par_curve(self, maturities: MaturitiesLike | None = None, frequency: int = 2) -> Any:
        """Return the fitted coupon rates of bonds that are issued at par.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.
        frequency : int
            Coupons a year.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        columns, scale = self._panel.maturities(maturities), self._panel.scale
        rates = par_rates(lambda times: self._fitted(times) / scale, columns.years, frequency)
        return labelled(rates * scale, self._panel.index, columns)

    def _observed_and_fitted(self, kind: str) -> tuple[pd.DataFrame, Array]:
        observed = self._panel.observed.drop(columns=list(self._panel.names_of("macro")))
        columns, curve, _ = self._series(list(observed.columns))
        return observed, self._by_date(curve, columns, kind).to_numpy()

    def fit_errors(self, kind: str = "smoothed") -> pd.DataFrame:
        """Describe observed less fitted yields for each maturity.

        Parameters
        ----------
        kind : {"smoothed", "filtered", "predicted"}
            Whether a fit uses all data, the data up to its date, or only earlier
            data. Predicted errors skip the first date and any burn-in, where the
            prediction rests on little or no data.

        Returns
        -------
        DataFrame
            ``mean``, ``std`` and ``rmse`` in basis points, and ``relative``, the
            mean of ``|error / yield|`` over yields that are not zero.
        """
        choose("kind", kind, *INFORMATION_SETS)
        first = max(self.loglikelihood_burn, int(not self._panel.continues)) * (kind == "predicted")
        observed, fitted = self._observed_and_fitted(kind)
        return describe_errors(observed.iloc[first:], fitted[first:], self._panel.scale)

    def _row_of(self, date: Any) -> int:
        """Return the position of a date in the sample; by default the last with yields."""
        return row_of(self._panel, date)

    def _grid(self) -> Array:
        return np.linspace(0, 1, 200) ** 2 * float(self._panel.years[-1])

    def _spread(self, maturities: MaturitiesLike | None) -> Any:
        """Return the maturities asked for as a list, or a short, a middle and a long one."""
        if maturities is not None:
            return [maturities] if np.ndim(maturities) == 0 else maturities  # type: ignore[arg-type]
        return [self._panel.labels[at] for at in self._panel.spread()]

    def _units_of(self, names: Any) -> list[str]:
        """Return the units of each series, which are unknown for macro variables."""
        return [
            "" if name in self._panel.names_of("macro") else self._panel.units for name in names
        ]

    def _history(self, names: Any, steps: int) -> pd.DataFrame:
        """Return the recent past of series: observed if they were, and else fitted."""
        columns, curve, _ = self._series(names)
        history, observed = self._by_date(curve, columns), self._panel.observed
        for at, (label, years) in enumerate(zip(columns.labels, columns.years, strict=True)):
            same = np.isclose(self._panel.years, years)
            if same.any() or label in observed:
                history.iloc[:, at] = (
                    observed.iloc[:, int(same.argmax())] if same.any() else observed[label]
                )
        recent: pd.DataFrame = history.iloc[-max(3 * steps, 24) :]
        return recent

    def plot_factors(self, alpha: float = 0.05, fig: "Figure | None" = None) -> "Figure":
        """Plot the smoothed factors with confidence bands.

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
        factors = self.factors
        return plots.factors(
            factors, self.smoothed_state_cov.T, alpha, self._units_of(factors), fig
        )

    def plot_curve(self, date: Any = None, fig: "Figure | None" = None) -> "Figure":
        """Plot the fitted curve against the observed yields.

        Parameters
        ----------
        date : str, datetime, int or list of them, optional
            Dates or positions in the sample. The default is the last date with data.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One line per date.
        """
        rows = [self._row_of(one) for one in (date if np.ndim(date) else [date])]
        names = [show_date(self._panel.index[row]) for row in rows]
        grid = self._grid()
        fitted = self._rates(grid, self._states_given("smoothed")[rows]).T
        observed = pd.DataFrame(self._panel.frame.to_numpy()[rows].T, self._panel.years, names)
        return plots.curves(pd.DataFrame(fitted, grid, names), observed, self._panel.units, fig)

    def plot_loadings(self, fig: "Figure | None" = None) -> "Figure":
        """Plot the loadings by maturity, and the intercept if there is one.

        Parameters
        ----------
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One or two panels.
        """
        return plots.loadings(self._dense_loadings(), self._panel.units, fig)

    def _dense_loadings(self) -> pd.DataFrame:
        grid = self._grid()
        return pd.DataFrame(self._curve(grid), grid, ["const", *self.model.state_names])

    def plot_forecast(
        self,
        steps: Any = 12,
        maturities: MaturitiesLike | None = None,
        alpha: float = 0.05,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Plot recent yields and their forecasts with prediction intervals.

        Parameters
        ----------
        steps : int, str or datetime
            The number of periods after the sample, or the last date.
        maturities : float, str or sequence, optional
            The default is a short, a middle and a long maturity.
        alpha : float
            One less the coverage of the intervals.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per maturity. The history of a maturity that was never
            observed is its fitted yield.
        """
        maturities = self._spread(maturities)
        forecast = self.get_forecast(steps, maturities=maturities)
        mean = forecast.predicted_mean
        bounds, history = (
            forecast.conf_int(alpha=alpha).to_numpy(),
            self._history(maturities, len(mean)),
        )
        return plots.bands(mean, bounds, alpha, self._units_of(mean), fig, history)

    def plot_diagnostics(self, variable: int | str = 0, *args: Any, **kwargs: Any) -> "Figure":
        """Plot one maturity's standardized residuals and their distribution.

        Parameters
        ----------
        variable : int or str
            The maturity's position or label.
        *args, **kwargs
            ``lags``, ``fig`` and statsmodels' other arguments.

        Returns
        -------
        Figure
            statsmodels' four panels, without the gaps.
        """
        if isinstance(variable, str) and variable not in (own := self._setup.panel).observed:
            raise ValueError(f"{variable!r} is not among the maturities {own.labels}.")
        kwargs["acf_kwargs"] = {"missing": "conservative", **(kwargs.get("acf_kwargs") or {})}
        figure: Figure = super().plot_diagnostics(variable, *args, **kwargs)
        figure.axes[-4].title.set_parse_math(False)
        return figure
