"""Forecasts under conditions."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure._limits import check_paths
from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array, Seed
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.analysis import conditioning, curved_conditions, figures, forecasts
from statsmodels_termstructure.analysis.errors import signal_covs
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.par_yields import is_rate, law_for
from statsmodels_termstructure.analysis.prediction import (
    Estimates,
    Moments,
    Series,
    SkewedPrediction,
    affine,
    by_path,
    covariances,
    noise_draws,
    variances,
)
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.parts.traits import Linearity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAR = 0.15  # above the highest yield, in decimals
_NEAR = 0.002  # to the bound, in decimals
_DETOUR = 0.015  # in decimals


@dataclass(frozen=True, eq=False)
class Solved:
    """The future states, given a table of conditions on some series."""

    fitted: Fitted
    table: pd.DataFrame
    series: Series
    given: conditioning.Conditioned
    #: The fixed-point method's single path, if that is what was asked for.
    path: Array | None

    @property
    def means(self) -> Array:
        """The states by future date."""
        return self.given.means if self.path is None else self.path

    def matches(self, series: Series) -> Array:
        """Mark, for each series, the columns of conditions that are the same."""
        own = self.series
        same = np.isclose(series.rows[:, None], own.rows, rtol=1e-10, atol=1e-14).all(-1)
        if not self.fitted.law.is_affine:  # a bounded rate has the row of its shadow
            same &= np.isnan(series.columns.years)[:, None] == np.isnan(own.columns.years)
        return np.asarray(same)

    def pinned(self, series: Series) -> Array:
        """Mark, by date, the series that a condition sets."""
        return np.asarray(self.table.notna().to_numpy() @ self.matches(series).T > 0)


def _law_ahead(fitted: Fitted, series: Series, steps: int) -> Law:
    return law_for(fitted, series).on(len(fitted.panel.index) + np.arange(steps))


def _check_above_floor(law: Law, table: pd.DataFrame, series: Series) -> None:
    floors = np.broadcast_to(law.floor, len(table))
    room = np.where(is_rate(series), table.to_numpy() - floors[:, None], np.nan)
    for step, column in np.argwhere(room <= 0)[:1].tolist():
        raise ValueError(
            f"On {show_date(table.index[step])}, {table.columns[column]} cannot be "
            f"{table.iloc[step, column]:g}: yields stay above the bound of {floors[step]:g}. "
            "Hold the shadow_rate below the bound instead."
        )
    if (room < _NEAR * law.scales.rate).any():
        warn(
            "A condition puts a yield just above the bound. Met exactly, it sets the shadow rate "
            "near the bound too, which may be a tightening. To keep policy at the bound, hold the "
            "shadow_rate below it instead."
        )


def _check_units(fitted: Fitted, table: pd.DataFrame, series: Series) -> None:
    """Warn of a rate so far beyond the sample that it is probably in other units."""
    panel, rates = fitted.panel, table.loc[:, is_rate(series)].abs().max()
    highest = np.nanmax(np.abs(panel.frame.to_numpy()))
    for name in rates.index[rates > max(2 * highest, highest + _FAR * panel.scale)][:1]:
        warn(
            f"The condition on {name} reaches {rates[name] / panel.scale:,.0%}, and the yields "
            f"never pass {highest / panel.scale:.1%}. Give conditions in the data's units, "
            f"which are {panel.units}."
        )


def _fixed_point(fitted: Fitted, future: conditioning.Future, rows: Array, values: Array) -> Array:
    """Return Nyholm's path of the factors, beside any errors as they fade."""
    k, last = len(fitted.law.spec.factors), fitted.states("filtered")[-1]
    errors = last[k:] * future.transition.diagonal()[k:] ** np.arange(1, len(values) + 1)[:, None]
    own = conditioning.Future(*(one[(slice(k),) * one.ndim] for one in future))
    values = values - errors @ rows[:, 1 + k :].T
    return np.hstack(
        [conditioning.fixed_point_path(own, last[:k], rows[:, : 1 + k], values), errors]
    )


def _check_detour(fitted: Fitted, path: Array, means: Array) -> None:
    """Warn if the fixed-point path takes a yield far outside all that the default path visits."""
    panel, last = fitted.panel, fitted.states("filtered")[-1:]
    own, usual = (fitted.law.rates(panel.years, one) for one in (path, np.vstack([last, means])))
    beyond = np.abs(own - np.clip(own, usual.min(0), usual.max(0)))
    step, column = np.unravel_index(beyond.argmax(), beyond.shape)
    if beyond.max() > _DETOUR * panel.scale:
        warn(
            f"On the way to its targets the fixed-point path takes {panel.labels[column]} to "
            f"{own[step, column]:.3g}, far outside its start and its targets. Use the default "
            "method, which takes the likeliest way."
        )


def solve(fitted: Fitted, table: pd.DataFrame, method: str) -> Solved:
    """Condition on a table that has a row for every future period."""
    fitted.require("A scenario", Linearity.GAUSSIAN)
    if single := choose("method", method, "kalman", "fixed-point") == "fixed-point":
        fitted.require("The fixed-point method", Linearity.AFFINE)
        if fitted.law.spec.dynamics.order > 1:
            raise ValueError("The fixed-point method is for one lag. Use the default method.")
    fitted = fitted.with_errors
    future, index, values = fitted.law.future(fitted.state_at(-1)), table.index, table.to_numpy()
    fitted.reach.check_forecast(len(index), fitted.panel.dt)
    series = read_series(fitted, list(table.columns), may_be_empty=True)
    _check_units(fitted, table, series)
    law = _law_ahead(fitted, series, len(index))
    if single and not law.is_affine:
        raise ValueError("The fixed-point method cannot hold a par yield. Use the default method.")
    try:
        if law.is_affine:
            given = conditioning.Conditioned(future, series.rows, values)
        else:
            _check_above_floor(law, table, series)
            given = curved_conditions.conditioned(law, future, series, values)
        path = _fixed_point(fitted, future, series.rows, values) if single else None
    except conditioning.Contradiction as error:
        raise ValueError(
            "The conditions contradict each other or the model: on "
            f"{show_date(index[error.step])}, "
            f"{table.columns[error.column]} must be {error.implied:.6g}, not "
            f"{values[error.step, error.column]:.6g}. Drop that condition: the model "
            "and the others leave it no freedom."
        ) from None
    except conditioning.Unreachable as error:
        step, reason = error.args
        raise ValueError(
            f"The fixed-point method cannot reach {show_date(index[step])}: {reason}. Use "
            "the default method."
        ) from None
    if path is not None:
        _check_detour(fitted, path, given.means)
    return Solved(fitted, table, series, given, path)


def usual_names(solved: Solved) -> list[str]:
    """Return the observed series, and any other maturities that have conditions."""
    observed, own = read_series(solved.fitted, None), solved.series.columns
    new = is_rate(solved.series) & ~solved.matches(observed).any(0)
    return [*observed.columns.labels, *np.array(own.labels, dtype=object)[new]]


def estimates(solved: Solved, names: MaturitiesLike, signal_only: bool) -> Estimates:
    """Return the distribution of any series; a single path has errors of NaN."""
    columns, rows, noise = series = read_series(solved.fitted, names)
    loadings, covs = rows[:, 1:], solved.given.covs
    covs = signal_covs(solved.fitted.law, covs) if signal_only else covs
    noise, free = noise * (not signal_only), ~solved.pinned(series)
    if not (law := _law_ahead(solved.fitted, series, len(free))).is_affine:
        if solved.path is not None:
            single = law.values_of(series, solved.means)
            return Estimates(single, np.nan * single, solved.table.index, columns)
        moments = Moments(solved.means, covs)
        skewed = law.predict(moments, series._replace(noise=noise), solved.table.index)
        set_ = np.where(free, np.nan, law.values_of(series, solved.means))
        skewed = cast(SkewedPrediction, skewed).pinned(set_)
        skewed.signal_only = signal_only
        return skewed
    shared = None if noise.ndim == 1 else noise * free[:, :, None] * free[:, None]
    errors = (
        np.sqrt(variances(loadings, covs, noise)) * free * (1 if solved.path is None else np.nan)
    )
    joint = partial(covariances, loadings, covs, shared)
    found = Estimates(affine(rows, solved.means), errors, solved.table.index, columns, joint)
    found.signal_only = signal_only
    return found


def draws(
    solved: Solved, n: int, rng: Seed, names: MaturitiesLike, signal_only: bool
) -> pd.DataFrame:
    """Return paths, each of which meets the conditions."""
    if solved.path is not None:
        raise ValueError(
            "The fixed-point method gives one path. Use the default method to simulate."
        )
    columns, rows, noise = series = read_series(solved.fitted, names)
    steps, k = solved.means.shape
    check_paths(steps, len(rows) + 4 * k, count("n", n, 1))
    rng = np.random.default_rng(rng)
    states, factors = solved.given.draw(n, rng), len(solved.fitted.law.spec.factors)
    held, shown = (law_for(solved.fitted, one) for one in (solved.series, series))
    if held.is_affine and shown.is_affine:
        values = rows[:, :1] + rows[:, 1:] @ states
    else:
        values = np.empty((steps, len(rows), n))
        for step, conditions in enumerate(solved.table.to_numpy()):
            row, near = len(solved.fitted.panel.index) + step, states[step].T
            if not held.is_affine:
                near = curved_conditions.projected(held.on(row), solved.series, conditions, near)
            states[step], values[step] = near.T, shown.on(row).values_of(series, near).T
    if signal_only and k > factors:  # only a condition keeps more of an error than its mean
        surprises = rows[:, 1 + factors :] @ (states - solved.means[..., None])[:, factors:]
        values -= surprises * ~solved.pinned(series)[..., None]
    for step, pinned in enumerate(solved.pinned(series) if not signal_only else ()):
        values[step] += noise_draws(noise, n, rng) * ~pinned[:, None]
    return by_path(values, solved.table.index, columns)


def plot(solved: Solved, names: MaturitiesLike | None, fig: "Figure | None") -> "Figure":
    """Draw fan charts, with the conditions and the unconditional forecast."""
    fitted, steps = solved.fitted, len(solved.table)
    shown = figures.listed(fitted.panel, names)
    if names is None:
        fresh = ~solved.matches(read_series(fitted, shown)).any(1)
        shown = [*solved.series.columns.labels, *np.array(shown, dtype=object)[fresh]]
    found = estimates(solved, shown, False)
    mean = found.predicted_mean
    bounds = {alpha: found.conf_int(alpha=alpha).to_numpy() for alpha in (0.1, 0.3, 0.5)}
    pinned = mean.where(solved.pinned(read_series(fitted, shown)))
    baseline = forecasts.forecast(fitted, steps, maturities=shown)
    past, units = figures.history(fitted, shown, steps), figures.units_of(fitted, shown)
    return plots.fans(mean, bounds, past, baseline, pinned, units, fig)
