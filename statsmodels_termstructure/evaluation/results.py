"""Forecast errors, their sizes and tests of their differences."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_termstructure import plots
from statsmodels_termstructure._options import choose, critical_value
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.evaluation.diebold_mariano import equal_accuracy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RANDOM_WALK = "random walk"


class BacktestResults:
    """Out-of-sample forecasts of several models. Returned by ``backtest``.

    Parameters
    ----------
    panel : Panel
        The yields.
    names : list of str
        The models.
    origins, horizons : ndarray
        Positions of the origins, and periods ahead.
    window : int or None
        The length of a rolling window.
    means, errors : ndarray
        Forecasts and their standard errors: models by origins by horizons by maturities.
    failures, warnings : DataFrame
        As the attributes.

    Attributes
    ----------
    forecasts : DataFrame
        Rows are (model, horizon, origin) and columns maturities, in the data's units.
    errors : DataFrame
        Outcomes less forecasts, laid out alike, in basis points.
    failures, warnings : DataFrame
        The model, origin and message of each fit that gave no forecast, or that warned.
    """

    _combined: tuple[str, ...] = ()

    def __init__(
        self,
        panel: Panel,
        names: list[str],
        origins: Array,
        horizons: Array,
        window: int | None,
        means: Array,
        errors: Array,
        failures: pd.DataFrame,
        warnings: pd.DataFrame,
    ) -> None:
        self._panel, self._names, self._horizons, self._window = (
            panel,
            names,
            horizons.tolist(),
            window,
        )
        self.origins, self.failures, self.warnings = panel.index[origins], failures, warnings
        padded = np.pad(
            panel.observed.to_numpy(), ((0, horizons.max()), (0, 0)), constant_values=np.nan
        )
        # Levels in the given order keep look-ups by model quick and quiet.
        codes = np.indices((len(names), len(horizons), len(origins))).reshape(3, -1)
        index = pd.MultiIndex(
            [names, self._horizons, cast(Any, self.origins)],
            codes.tolist(),
            names=["model", "horizon", "origin"],
        )

        def table(values: Array) -> pd.DataFrame:
            return pd.DataFrame(
                values.swapaxes(1, 2).reshape(len(index), -1),
                index,
                pd.Index(list(panel.observed), name="maturity"),
            )

        self.forecasts, in_bp = table(means), 10_000 / panel.scale
        self.errors = table((padded[origins[:, None] + horizons] - means) * in_bp)
        self._standard_errors = table(errors * in_bp)

    @staticmethod
    def _average(table: pd.DataFrame) -> pd.DataFrame:
        return table.groupby(["model", "horizon"], sort=False).mean()

    @property
    def rmse(self) -> pd.DataFrame:
        """Root mean squared errors in basis points: (model, horizon) by maturity."""
        return self._average(self.errors**2) ** 0.5

    @property
    def log_score(self) -> pd.DataFrame:
        """Mean log normal densities of the outcomes, per basis point; higher is better."""
        spreads = self._standard_errors.where(self._standard_errors > 0)
        scores = stats.norm.logpdf(self.errors, scale=spreads)
        return self._average(pd.DataFrame(scores, spreads.index, spreads.columns))

    def with_combination(
        self, models: Sequence[str] | None = None, name: str = "combination"
    ) -> "BacktestResults":
        """Return the results with the equal-weight average of some forecasts as one more model.

        Its variance is that of the mixture: the models' mean variance, plus their disagreement.
        A model is left out where its fit failed.

        Parameters
        ----------
        models : sequence of str, optional
            Those to combine. The default is all but the random walk and earlier combinations.
        name : str
            What to call it.

        Returns
        -------
        BacktestResults
            New results.
        """
        usual = [one for one in self._names[:-1] if one not in self._combined]
        asked = usual if models is None else [models] if isinstance(models, str) else models
        places = sorted({self._names.index(choose("models", one, *self._names)) for one in asked})
        if len(places) < 2:
            raise ValueError(f"Combine two or more models. {RANDOM_WALK!r} can be one of them.")
        if name in self._names:
            raise ValueError(f"There is a model {name!r} already. Pass another name=.")
        shape = len(self._names), len(self._horizons), len(self.origins), -1
        tables = self.forecasts, self._standard_errors * (self._panel.scale / 10_000)
        arrays = [table.to_numpy().reshape(shape).swapaxes(1, 2) for table in tables]
        means, spreads = (np.ma.masked_invalid(one[places]) for one in arrays)
        mixture = means.mean(0), np.ma.sqrt((spreads**2).mean(0) + means.var(0))
        mean, spread = (
            np.insert(own, -1, new.filled(np.nan), axis=0)
            for own, new in zip(arrays, mixture, strict=True)
        )
        wider = BacktestResults(
            self._panel,
            [*self._names[:-1], name, RANDOM_WALK],
            self._panel.index.get_indexer(self.origins),
            np.array(self._horizons),
            self._window,
            mean,
            spread,
            self.failures,
            self.warnings,
        )
        wider._combined = (*self._combined, name)
        return wider

    def coverage(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the share of outcomes that fell within their forecast intervals.

        Parameters
        ----------
        alpha : float
            One less the intended coverage.

        Returns
        -------
        DataFrame
            (model, horizon) by maturity.
        """
        slack = critical_value(alpha) * self._standard_errors - self.errors.abs()
        return self._average((slack >= 0).astype(float).where(slack.notna()))

    def diebold_mariano(self, against: str = RANDOM_WALK) -> pd.DataFrame:
        """Test whether each model's squared errors differ from another's on average.

        Parameters
        ----------
        against : str
            The model to compare with, on the origins where both have a forecast.

        Returns
        -------
        DataFrame
            ``statistic`` and two-sided ``pvalue`` by model, horizon and maturity. A
            negative statistic favours the model of the row.

        Notes
        -----
        The long-run variance comes from a few cosines, and the statistic has Student's
        distribution, as in :cite:t:`lazarus2018`. In simulations with overlapping errors, the test
        at 5% rejects a true null 4% to 5% of the time.
        """
        squares = self.errors**2
        other = squares.loc[choose("against", against, *self._names)]
        rows = {
            (name, horizon, label): equal_accuracy(losses.to_numpy(), horizon)
            for name in self._names
            if name != against
            for horizon in self._horizons
            for label, losses in (squares.loc[name].loc[horizon] - other.loc[horizon]).items()
        }
        index = pd.MultiIndex.from_tuples(list(rows), names=["model", "horizon", "maturity"])
        return pd.DataFrame(list(rows.values()), index, ["statistic", "pvalue"])

    def _shown(self, maturities: MaturitiesLike | None) -> list[str]:
        panel, second = self._panel, [one.name for one in self._panel.others]
        if maturities is None:
            return [*(panel.labels[at] for at in panel.spread()), *second[-1:]]
        names = np.ravel(np.array(maturities, dtype=object))
        return [one if one in second else panel.labels[panel.columns_of(one)[0]] for one in names]

    def _by_horizon(self, table: Any) -> pd.DataFrame:
        wide: pd.DataFrame = table.unstack("horizon").reindex(self._names)
        return wide

    def summary(self, maturities: MaturitiesLike | None = None) -> str:
        """Return tables of errors, coverage and log scores as text.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Observed maturities; the default is a short, a middle and a long one.

        Returns
        -------
        str
            What printing the results shows.
        """
        window = f"a rolling window of {self._window}" if self._window else "an expanding window"
        lines = [
            f"{len(self.origins)} origins from {show_date(self.origins[0])} to "
            f"{show_date(self.origins[-1])}, with {window}."
        ]
        pvalues, rmse = self.diebold_mariano()["pvalue"].to_dict(), self.rmse
        for label in self._shown(maturities):
            cells = [
                f"{x:.1f}" + " *"[bool(pvalues.get((*key, label), 1) < 0.05)]
                for key, x in zip(rmse.index, rmse[label], strict=True)
            ]
            lines += [
                f"\nRMSE of {label}, in bp",
                self._by_horizon(pd.Series(cells, rmse.index)).to_string(),
            ]
        lines += [
            "* Differs from the random walk at 5%, by Diebold and Mariano's test.",
            "\nCoverage of 95% intervals, over all maturities",
            self._by_horizon(self.coverage().mean(axis=1)).round(2).to_string(),
            "\nLog score, over all maturities; higher is better",
            self._by_horizon(self.log_score.mean(axis=1)).round(2).to_string(),
        ]
        for kind, table in (("failures", self.failures), ("warnings", self.warnings)):
            lines += [
                f"{name} has {n} {kind}; see .{kind}."
                for name, n in table["model"].value_counts().items()
            ]
        return "\n".join(lines)

    __repr__ = summary

    def plot(
        self, maturities: MaturitiesLike | None = None, fig: "Figure | None" = None
    ) -> "Figure":
        """Plot each model's error, as a ratio to the random walk's, by horizon.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Observed maturities; the default is a short, a middle and a long one.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per maturity.
        """
        tables = {label: self._by_horizon(self.rmse[label]) for label in self._shown(maturities)}
        return plots.ratios(
            {label: (table / table.loc[RANDOM_WALK]).T for label, table in tables.items()}, fig
        )
