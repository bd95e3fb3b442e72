"""What announcements did to expected short rates and to the term premium."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.analysis.decomposition import PARTS, parts_on
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.second import curve_of
from statsmodels_termstructure.data.calendar import DAY, calendar_days, is_dated, show_date
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.reading.dates import given_days

#: The weekdays on which a market may be closed within a window, as over Easter.
_HOLIDAYS = 2


def _events(dates: Any) -> "pd.Series[pd.Timestamp]":
    """Return the events' days, by their names if they have any, and else by those days."""
    if isinstance(dates, Mapping):
        dates = pd.Series(dates, dtype=object)
    days = given_days(dates, "dates")
    named = isinstance(dates, pd.Series) and not pd.api.types.is_integer_dtype(dates.index)
    return pd.Series(days, (dates.index if named else days).rename("event"))


def _names(events: "pd.Series[pd.Timestamp]", marks: Array) -> str:
    return ", ".join(map(show_date, events.index[marks]))


def _check_windows(
    events: "pd.Series[pd.Timestamp]", first: Array, last: Array, window: int
) -> None:
    """Warn of windows that hold more than the event, given their first and last days."""
    long = np.busday_count(first, last) > window + _HOLIDAYS
    if long.any():
        warn(
            f"The windows of {shortened(_names(events, long).split(', '))} span up to "
            f"{(last - first).max() // DAY} days, and hold all other news of that time. Use "
            "apply() on daily yields first.",
            DataWarning,
        )
    elif (shared := ((first[:, None] < last) & (first < last[:, None])).sum(1) > 1).any():
        warn(
            f"The windows of {_names(events, shared)} overlap, so their sum counts a move twice. "
            "Keep one of them, or use a smaller window.",
            DataWarning,
        )


def event_study(
    fitted: Fitted, dates: Any, maturities: MaturitiesLike | None = None, window: int = 1
) -> pd.DataFrame:
    """Split the move around each announcement, as `decompose_change` does, from filtered values.

    A move starts from the last curve before the event's day. An event on a holiday or a weekend
    therefore counts on the next trading day. Date one that came after the close by the next day.

    Parameters
    ----------
    dates : sequence, Series or dict
        The days of the events, perhaps by their names.
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.
    window : int
        The curves over which the move runs. With one, it ends at the close of the event's day.

    Returns
    -------
    DataFrame
        By event and in the data's units, the columns of `decompose`, under each maturity if there
        are several. An event that the sample does not enclose has NaN, and a warning names it.
        ``attrs`` holds the ``start`` and ``end`` of each window.
    """
    fitted, maturities = curve_of(fitted, maturities)
    panel, events, window = fitted.panel, _events(dates), count("window", window, 1)
    if not is_dated(panel.index):
        raise ValueError("Events need yields that are indexed by date. Give the yields dates.")
    rows = np.flatnonzero(panel.frame.notna().any(axis=1))
    days = calendar_days(panel.index)[rows]
    before = np.searchsorted(days, calendar_days(pd.DatetimeIndex(events))) - 1
    inside = (before >= 0) & (before + window < len(rows))
    if not inside.all():
        warn(
            f"There is no move to measure for {_names(events, ~inside)}: the curves run from "
            f"{days[0]} to {days[-1]}. Use apply() on yields that enclose every event.",
            DataWarning,
        )
    ends = before[inside], before[inside] + window
    _check_windows(events[inside], days[ends[0]], days[ends[1]], window)
    asked, places = panel.maturities(maturities, forward=True), np.concatenate(ends)
    moves = np.full((len(events), len(asked.labels) * len(PARTS)), np.nan)
    if inside.any():
        first, last = np.split(parts_on(fitted, maturities, "filtered", rows[places]), 2)
        moves[inside] = (last - first).reshape(len(first), -1)
    unquoted = np.isnan(moves[:, :: len(PARTS)]) & inside[:, None]
    quoted = np.isin(asked.years, panel.years) & (asked.begins == 0)
    if (lacking := unquoted[:, quoted].any(1)).any():
        warn(
            f"A quote is missing around {_names(events, lacking)}, so the observed move and the "
            "residual are NaN there, and a sum of them leaves that out.",
            DataWarning,
        )
    columns = pd.MultiIndex.from_product([list(asked.labels), PARTS], names=["maturity", None])
    table = pd.DataFrame(moves, events.index, PARTS if asked.single else columns)
    for name, at in zip(("start", "end"), ends, strict=True):
        known = iter(days[at].astype(str).tolist())
        table.attrs[name] = [next(known) if is_inside else None for is_inside in inside]
    return table
