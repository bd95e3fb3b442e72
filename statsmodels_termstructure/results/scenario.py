"""Forecasts under conditions."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_termstructure import plots
from statsmodels_termstructure._limits import check_paths
from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis import conditioning
from statsmodels_termstructure.analysis.prediction import (
    Estimates,
    by_path,
    covariances,
    noise_draws,
)
from statsmodels_termstructure.data.calendar import is_dated, show_date
from statsmodels_termstructure.data.frames import has_labels, numeric_values
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.positions import locate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STEPS = 100_000


def _steps_of(results: Any, index: pd.Index) -> Array:
    """Return how many periods after the sample each row of conditions lies."""
    own = results._panel.index
    if not pd.api.types.is_integer_dtype(index):
        try:
            spans = [locate(results._panel, label) for label in index]
        except KeyError as error:
            raise ValueError(
                f"{error.args[0]} Index the conditions by future dates, or steps from 1."
            ) from error
        return np.array([last + 1 - len(own) for _, last in spans], dtype=int)
    if not is_dated(own) and index.min() > own[-1]:  # the labels of an undated forecast
        return np.asarray(np.ceil((index - own[-1]) / results._panel.calendar.size), dtype=int)
    if is_dated(own) and 0 <= index.min() - own[-1].year <= 30:
        raise ValueError(
            f"The conditions' index, {index.min()}, looks like a year, and whole numbers count "
            f'steps. Use dates, such as "{index.min()}-12".'
        )
    return np.asarray(index)


def _by_step(results: Any, conditions: Any, keyed: bool = False) -> pd.DataFrame:
    """Index a table of conditions by steps. Unless it is ``keyed``, a default index is 1, 2..."""
    table = pd.DataFrame(conditions)
    if len(table) == 0 or (not keyed and table.index.equals(pd.RangeIndex(len(table)))):
        return table.set_axis(np.arange(1, len(table) + 1))
    rows = _steps_of(results, table.index)
    for label in table.index[rows < 1][:1]:
        raise ValueError(
            f"The condition at {show_date(label)} is not after the sample. Steps count from 1."
        )
    for label in table.index[pd.Index(rows).duplicated()][:1]:
        raise ValueError(
            f"Two rows of conditions fall in the period of {show_date(label)}. Keep one."
        )
    return table.set_axis(rows)


def _read_conditions(results: Any, conditions: Any, steps: Any) -> pd.DataFrame:
    """Return the conditions with one row for every period of the scenario."""
    held = {}
    if isinstance(conditions, Mapping) and conditions:
        # Each series has its own dates, and a single number holds on all.
        held = {name: one for name, one in conditions.items() if pd.api.types.is_scalar(one)}
        columns = [
            _by_step(results, {name: [] if name in held else one}, isinstance(one, Mapping))
            for name, one in conditions.items()
        ]
        table = pd.concat(columns, axis=1, sort=True)
    else:
        table = _by_step(results, conditions)
        if table.size and not has_labels(table):
            raise ValueError('The conditions have no names. Give each one, as in {"3M": [4, 5]}.')
    rows = table.index.to_numpy(dtype=int)
    if steps is None and not len(rows):
        raise ValueError("No dated condition sets the horizon. Pass steps=.")
    if isinstance(steps, str | pd.Timestamp | pd.Period):
        steps = int(_steps_of(results, pd.Index([steps]))[0])
    least = int(rows.max(initial=1))
    steps = count(
        "steps, which must reach the last condition,",
        least if steps is None else steps,
        least,
        _MOST_STEPS,
    )
    values = np.full((steps, table.shape[1]), np.nan)
    if table.size:
        values[rows - 1] = numeric_values(table)
    if held:
        values[:, table.columns.isin(list(held))] = numeric_values(pd.DataFrame([held]))
    return pd.DataFrame(values, results._panel.extended_index(steps)[-steps:], table.columns)


class Scenario(Estimates):
    """The future, given that some of it is known. Returned by ``scenario``.

    ``predicted_mean``, ``se_mean`` and ``conf_int`` are as in a forecast. A value
    that is a condition has no measurement error.

    Parameters
    ----------
    results : TermStructureResults
        The fitted model.
    conditions, steps, maturities, method
        As in ``scenario``.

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
        self, results: Any, conditions: Any, steps: Any, maturities: Any, method: str
    ) -> None:
        self._results = results
        self.conditions = table = _read_conditions(results, conditions, steps)
        self._distribution = choose("method", method, "kalman", "fixed-point") == "kalman"
        future, index = results._future(), table.index
        results._reach.check_forecast(len(index), results._panel.dt)
        self._names, self._curve, _ = results._series(list(table.columns), may_be_empty=True)
        try:
            self._given = conditioning.Conditioned(future, self._curve, table.to_numpy())
            self._means = self._given.means
            if not self._distribution:
                last = results.filtered_state[:, -1]
                self._means = conditioning.fixed_point_path(
                    future, last, self._curve, table.to_numpy()
                )
        except conditioning.Contradiction as error:
            raise ValueError(
                "The conditions contradict each other or the model: on "
                f"{show_date(index[error.step])}, "
                f"{table.columns[error.column]} must be {error.implied:.6g}, not "
                f"{table.to_numpy()[error.step, error.column]:.6g}. Drop that condition: the model "
                "and the others leave it no freedom."
            ) from None
        except conditioning.Unreachable as error:
            step, reason = error.args
            raise ValueError(
                f"The fixed-point method cannot reach {show_date(index[step])}: {reason}. Use "
                "the default method."
            ) from None

        self.factors = pd.DataFrame(self._means, index, results.model.state_names)
        self.distance, self.df = float(np.sqrt(self._given.distance)), self._given.count
        self.pvalue = float(stats.chi2.sf(self._given.distance, self.df)) if self.df else 1.0
        if maturities is None:
            observed, curve, _ = results._series(None)
            new = ~np.isnan(self._names.years) & ~self._matches(curve).any(0)
            maturities = [*observed.labels, *np.array(self._names.labels, dtype=object)[new]]
        self._shown = maturities
        found = self.get(maturities)
        super().__init__(found._mean, found._errors, index, found._maturities, found._joint)

    def _matches(self, curve: Array) -> Array:
        """Mark, for each row of a curve, the columns of conditions that are the same series."""
        same: Array = np.isclose(curve[:, None], self._curve, rtol=1e-10, atol=1e-14).all(-1)
        return same

    def _pinned(self, curve: Array) -> Array:
        """Mark, by date, the rows of a curve that a condition sets."""
        pinned: Array = self.conditions.notna().to_numpy() @ self._matches(curve).T > 0
        return pinned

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
        columns, curve, noise = self._results._series(names)
        loadings, noise, free = curve[:, 1:], noise * (not signal_only), ~self._pinned(curve)
        shared = None if noise.ndim == 1 else noise * free[:, :, None] * free[:, None]
        variances = np.einsum("tik,ik->ti", loadings @ self._given.covs, loadings)
        variances = np.maximum(variances, 0) + (noise if noise.ndim == 1 else noise.diagonal())
        errors = np.sqrt(variances) * free * (1 if self._distribution else np.nan)
        joint = partial(covariances, loadings, self._given.covs, shared)
        found = Estimates(
            curve[:, 0] + self._means @ loadings.T, errors, self.conditions.index, columns, joint
        )
        found.signal_only = signal_only
        return found

    def simulate(
        self,
        n: int,
        rng: Any = None,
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
        if not self._distribution:
            raise ValueError(
                "The fixed-point method gives one path. Use the default method to simulate."
            )
        columns, curve, noise = self._results._series(self._shown if names is None else names)
        check_paths(len(self._means), len(curve) + 4 * self._means.shape[1], count("n", n, 1))
        rng = np.random.default_rng(rng)
        values = curve[:, :1] + curve[:, 1:] @ self._given.draw(n, rng)
        for step, pinned in enumerate(self._pinned(curve) if not signal_only else ()):
            values[step] += noise_draws(noise, n, rng) * ~pinned[:, None]
        return by_path(values, self.conditions.index, columns)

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
        results = self._results
        if names is None:
            usual = results._spread(None)
            fresh = ~self._matches(results._series(usual)[1]).any(1)
            names = [*self._names.labels, *np.array(usual, dtype=object)[fresh]]
        names = results._spread(names)
        found, steps = self.get(names), len(self._means)
        mean = found.predicted_mean
        pinned = mean.where(self._pinned(results._series(names)[1]))
        baseline = results.forecast(steps, maturities=names)
        history = results._history(names, steps)
        return plots.fans(
            mean, found._errors, history, baseline, pinned, results._units_of(names), fig
        )
