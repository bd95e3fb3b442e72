"""Where a date, a span such as a year, or a position lies in or after a panel."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array, Date, Index
from statsmodels_termstructure.data.alignment import align
from statsmodels_termstructure.data.calendar import (
    DAY,
    calendar_days,
    first_and_last_day,
    is_dated,
    show_date,
)
from statsmodels_termstructure.data.panel import Panel

_SPANS = {"W": 7, "M": 30.4, "Q": 91.3, "Y": 365}
#: A gap is long from so many periods and so many years on.
_GAP_PERIODS, _GAP_YEARS = 4, 0.25


class Span(NamedTuple):
    """The first and last position of some periods, and their labels."""

    first: int
    last: int
    labels: Index


def locate(panel: Panel, key: Date) -> tuple[int, int]:
    """Return the first and last position of a date, a span such as a year, or a position."""
    nobs = len(panel.index)
    if isinstance(key, int | np.integer):
        if key < -nobs:
            raise KeyError(f"Position {key} is before the first of the {nobs} rows.")
        position = int(key + nobs if key < 0 else key)
        return position, position
    if not is_dated(panel.index):
        raise KeyError(f"Cannot find {key!r}: the rows have no dates. Use a position.")
    return panel.calendar.locate(panel.index, key, panel.dt)


def span(panel: Panel, start: Date, end: Date | None, index: Index | None = None) -> Span:
    """Return the periods from ``start`` to ``end``, by default the sample's, under ``index``."""
    nobs, first = len(panel.index), locate(panel, start)[0]
    last = max(first, nobs - 1) if end is None else locate(panel, end)[1]
    if last < first:
        raise ValueError(f"The end, {show_date(end)}, is before the start, {show_date(start)}.")
    labels = panel.extended_index(last + 1 - nobs)[first : last + 1]
    if index is not None and len(index) != len(labels):
        raise ValueError(f"index= has {len(index)} labels for {len(labels)} periods.")
    return Span(first, last, labels if index is None else pd.Index(index))


def row_of(panel: Panel, date: Date | None) -> int:
    """Return the last position of a date or span in the sample; by default the last with yields."""
    if date is None:
        return int(np.flatnonzero(panel.frame.notna().any(axis=1))[-1])
    if np.ndim(date):  # type: ignore[arg-type]
        raise ValueError("Give one date.")
    first, last = locate(panel, date)
    if first >= len(panel.index):
        raise KeyError(f"{date} is after the sample, which ends {show_date(panel.index[-1])}.")
    return min(last, len(panel.index) - 1)


def row_known_on(panel: Panel, date: Date | None) -> int:
    """Return the position of the last curve on or before a date."""
    index = panel.index
    plain = date is None or isinstance(date, int | np.integer) or bool(np.ndim(date))  # type: ignore[arg-type]
    if plain or not isinstance(index, pd.DatetimeIndex):
        return row_of(panel, date)
    days, (first, last) = calendar_days(index), first_and_last_day(date)
    if first > days[-1] and np.busday_count(days[-1] + DAY, first + DAY):
        return row_of(panel, date)  # which raises, unless the date is in the last period
    if (row := int(np.searchsorted(days, last, "right")) - 1) < 0:
        raise KeyError(f"{date} is before the sample, which starts {show_date(index[0])}.")
    return row


def position(panel: Panel, key: Date, last: bool) -> int:
    """Return the first row on or after a date, or the last on or before it."""
    if isinstance(key, int | np.integer):
        return int(key) + len(panel.index) * bool(key < 0)
    if not is_dated(panel.index):
        raise ValueError(f"The rows have no dates, so {key!r} cannot be found. Use a position.")
    try:
        return panel.calendar.locate(panel.index, key, panel.dt)[last]
    except KeyError as error:
        raise ValueError(f"{error.args[0]} Choose a date in the sample.") from error


def _between(panel: Panel, period: Any) -> Array:
    """Mark the rows of a span, or from a first to a last date, either of which may be None."""
    ends = (period.start, period.stop) if isinstance(period, slice) else period
    ends = ends if isinstance(ends, tuple | list) else (ends, ends)
    if len(ends) != 2:
        raise ValueError(f"A period is a span, or a first and a last date, not {period!r}.")
    inside, size = np.ones(len(panel.index), bool), len(panel.index)
    for side, end in enumerate(ends):
        if end is None:
            continue
        if is_dated(panel.index) and not isinstance(end, int | np.integer):
            past = (calendar_days(panel.index) - first_and_last_day(end)[side]).astype(int)
        else:
            past = np.arange(size) - position(panel, end, bool(side))
        inside &= past <= 0 if side else past >= 0
    if not inside.any():
        raise ValueError(
            f"The period {period!r} holds no date of the sample, which runs from "
            f"{show_date(panel.index[0])} to {show_date(panel.index[-1])}. Numbers are "
            "positions, so give a year as text."
        )
    return inside


def _marked_spans(panel: Panel, marks: "pd.Series[Any]") -> Array | None:
    """Mark all rows in each marked week, month, quarter or year, if the rows are finer."""
    index = marks.index
    if not (is_dated(index) and is_dated(panel.index)):
        return None
    if isinstance(index, pd.DatetimeIndex):
        gap = np.median(np.diff(np.sort(calendar_days(index))) / DAY) if len(index) > 2 else 0
        near = [name for name, days in _SPANS.items() if abs(gap - days) < days / 10]
        if not near or gap < 1.5 * 365 * panel.require_dt():
            return None
        index = index.tz_localize(None).to_period(near[0])
    assert isinstance(index, pd.PeriodIndex)
    own = pd.DatetimeIndex(calendar_days(panel.index)).to_period(index.freqstr)
    return np.asarray(own.isin(index[marks.to_numpy() == 1]))


def rows_in(panel: Panel, periods: Any) -> Array:
    """Mark the rows in a period or a list of them, or those that a user has marked."""
    if isinstance(periods, pd.DataFrame):
        periods = periods.squeeze(axis=1) if periods.shape[1] == 1 else periods.to_numpy().tolist()
    periods = list(periods) if isinstance(periods, pd.Index) else periods
    if isinstance(periods, list) and all(isinstance(one, bool | np.bool_) for one in periods):
        periods = np.array(periods)
    if not isinstance(periods, pd.Series | np.ndarray):
        each = periods if isinstance(periods, list) else [periods]
        return np.asarray(np.any([_between(panel, one) for one in each], axis=0))
    if not (len(periods) and np.isin(periods, [0, 1]).all()):
        raise ValueError("Mark each date of periods= with True or False.")
    if isinstance(periods, pd.Series) and (spans := _marked_spans(panel, periods)) is not None:
        return spans
    marks = align(periods.astype(float), panel.index, panel.calendar, panel.index, "periods")
    return np.asarray(marks.iloc[:, 0] == 1)


def after_gaps(panel: Panel) -> tuple[Array, Array]:
    """Return the rows that end a long stretch without any curve, and the length of each stretch."""
    quoted = np.flatnonzero(np.isfinite(panel.frame.to_numpy()).any(1))
    lengths = np.diff(quoted) - 1
    long = lengths >= max(_GAP_PERIODS, _GAP_YEARS / (panel.dt or np.inf))
    return quoted[1:][long], lengths[long]
