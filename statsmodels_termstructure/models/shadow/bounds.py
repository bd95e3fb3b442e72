"""A user's lower bound: a number, a series, or a rule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, warn_of
from statsmodels_termstructure.analysis.conditions import read_conditions
from statsmodels_termstructure.data.alignment import align, has_dates, on_dates
from statsmodels_termstructure.data.calendar import calendar_days, is_dated, show_date
from statsmodels_termstructure.data.frames import numeric_values, sort_rows
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import locate
from statsmodels_termstructure.pricing.contracts import number

ESTIMATE, RUNNING = "estimate", "running"
#: A number, one of those two words, or a series as plain lists under ``_FIELDS``.
Bound = float | str | dict[str, list[Any]]

_FIELDS = ("labels", "values")
_BREACH = 0.0025  # how far noise can carry a yield below the bound
_HIGHEST = 0.25


def read_bound(given: Any, index: Index) -> Bound:
    """Return the option in a form that can be stored. ``index`` is that of the user's yields."""
    if isinstance(given, str):
        return choose("lower_bound", given, ESTIMATE, RUNNING)
    if isinstance(given, Mapping) and tuple(given) == _FIELDS:
        given = pd.Series(given["values"], given["labels"], dtype=float)
    elif isinstance(given, Mapping):
        given = pd.Series(given)
    elif np.ndim(given) == 0:
        return number("lower_bound", given)
    else:
        given = on_dates(given, index)
    table = sort_rows(pd.DataFrame(given).dropna(how="all"))
    if table.shape[1] != 1 or table.empty:
        raise ValueError("lower_bound must be a number or one series. Pass a Series by date.")
    dates = table.index
    labels = calendar_days(dates).astype(str) if is_dated(dates) else dates
    return dict(zip(_FIELDS, (labels.tolist(), numeric_values(table)[:, 0].tolist()), strict=True))


def positions(index: Index) -> Array:
    """Return row labels as ascending numbers."""
    return np.asarray(calendar_days(index) if is_dated(index) else index).astype(float)


def by_date(bound: Mapping[str, list[Any]], panel: Panel) -> Array:
    """Return a series' value on each date. Each holds until the next."""
    series = sort_rows(pd.DataFrame({"bound": bound["values"]}, bound["labels"]))
    own = align(series, panel.index, panel.calendar, pd.Index([]), "lower_bound")["bound"].ffill()
    earlier = series["bound"][positions(series.index) <= positions(panel.index)[0]]
    if own.hasnans and earlier.empty:
        raise ValueError(
            f"The lower bound starts on {show_date(series.index[0])}, after the yields. Give it a "
            f"value on {show_date(panel.index[0])}, such as zero; with append, give all of it."
        )
    return in_units("The lower bound", own.fillna(earlier.iloc[-1] if len(earlier) else 0), panel)


def _is_too_large(values: Any, panel: Panel) -> bool:
    # Among decimals, a rate in percent is the likelier mistake.
    return bool(np.abs(values).max() > _HIGHEST * panel.scale / (5 if panel.scale == 1 else 1))


def in_units(what: str, given: Any, panel: Panel) -> Array:
    """Return rates near the bound, or raise if they cannot be in the yields' units."""
    values = np.atleast_1d(np.asarray(given, dtype=float))
    if _is_too_large(values, panel):
        raise ValueError(
            f"{what} reaches {values[np.abs(values).argmax()]:g}. Give it in the yields' units, "
            f"{panel.units}."
        )
    return values


def running(panel: Panel, before: Array | None) -> Array:
    """Return positions and the lower of zero and the lowest yield so far, side by side.

    ``before`` is the same for any sample that the panel continues.
    """
    own = positions(panel.index)
    before = np.empty((0, 2)) if before is None else before[before[:, 0] < own[0]]
    lowest = np.fmin(panel.frame.min(axis=1).to_numpy(), before[:, 1].min(initial=0))
    return np.vstack([before[-1:], np.column_stack([own, np.minimum.accumulate(lowest)])])


def check_breach(panel: Panel, bound: float | Array) -> None:
    """Raise if yields fall well below a number, and warn if they do below a series."""
    if np.ndim(bound) == 0 and panel.scale == 1 and -1 < bound < 0 and _is_too_large(bound, panel):
        message = f"A lower bound of {bound:g} never binds these decimals."
        warn_of(Diagnostic("units", SERIOUS, message, "Is it in percent? Then divide it by 100."))
    lowest = panel.frame.min(axis=1).to_numpy()
    depths = np.nan_to_num(bound - lowest, nan=-np.inf) / panel.scale
    if depths.max() <= _BREACH:
        return
    if np.ndim(bound) == 0:
        raise ValueError(
            f"The yields fall to {np.nanmin(lowest):g}, well below the lower bound of {bound:g}. "
            'Pass lower_bound="running", which follows the lowest yield so far. Or pass '
            "lower_bound= a lower number or a Series such as the deposit rate, in the data's "
            'units, or build a model with lower_bound="estimate".'
        )
    worst = show_date(panel.index[int(depths.argmax())])
    message = (
        f"On {(depths > _BREACH).sum()} dates yields are over {1e4 * _BREACH:.0f} bp below the "
        f"lower bound, by {1e4 * depths.max():.0f} bp on {worst}. "
        "The model cannot fit them, and answers with a deeper shadow rate."
    )
    remedy = 'Build a model with a lower one, or with lower_bound="running".'
    warn_of(Diagnostic("below_bound", SERIOUS, message, remedy))


def path_ahead(panel: Panel, path: Any, last: float) -> Array:
    """Return the bound in the periods after the sample, as far as a user's path changes it."""
    if pd.api.types.is_scalar(path):
        return in_units("The lower bound", number("lower_bound", path), panel)
    if has_dates(dated := pd.Series(path)) and is_dated(panel.index):
        # A history may come with it, and several changes within a period.
        dated = sort_rows(dated.dropna().to_frame()).iloc[:, 0]
        dated = dated[positions(dated.index) > positions(panel.index)[-1]]
        steps = [max(locate(panel, date)[1] + 1 - len(panel.index), 1) for date in dated.index]
        path = dict(zip(steps, dated, strict=True)) or {1: last}
    table = read_conditions(panel, {"lower_bound": path}, None)
    return in_units("The lower bound", table.iloc[:, 0].ffill().fillna(last), panel)
