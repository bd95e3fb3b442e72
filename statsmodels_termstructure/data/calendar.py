"""The spacing of a panel's dates: its time step, absent periods and future dates."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array, Index

# Markets have closed for ten days. Past this many, data are missing.
_LONGEST_HOLIDAY = 14
# Holidays, as a share of the trading days. A longer step is not that of one day.
_MOST_CLOSED = 0.15
_WEEKDAYS = "1111100"
_FIRST_WEEKDAY = 3  # day zero, 1970-01-01, was a Thursday
# NumPy deprecates adding a bare integer to a date.
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def is_dated(index: Index) -> bool:
    """Return whether an index holds dates or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def show_date(label: object) -> str:
    """Return a row label as users write it."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.strftime("%Y-%m-%d")
    return str(label)


def with_freq(index: Index, freq: Any) -> Index:
    """Return dates with the given ``freq`` if they follow it, or else as they are."""
    if isinstance(index, pd.DatetimeIndex) and freq is not None:
        with suppress(ValueError):
            return pd.DatetimeIndex(index, freq=freq)
    return index


def calendar_days(index: Index) -> Array:
    """Return the calendar day of each row, on the local clock."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    return pd.DatetimeIndex(index).tz_localize(None).to_numpy().astype("datetime64[D]")


def first_and_last_day(key: Any) -> Array:
    """Return the ends of a date, or of a span such as ``"2001"``."""
    try:
        span = pd.Period(key) if isinstance(key, str | pd.Period) else None
        if span is not None and span.year == 1:  # pandas reads "6M" as six minutes into that year
            raise ValueError("It has no year.")
        ends = [pd.Timestamp(key)] * 2 if span is None else [span.start_time, span.end_time]
        return calendar_days(pd.DatetimeIndex(ends))
    except (ValueError, TypeError) as error:
        raise KeyError(f"Cannot read {key!r} as a date. Write it as YYYY-MM-DD.") from error


def _months(days: Array) -> Array:
    return days.astype("datetime64[M]").astype(int)


def _weekday(days: Array) -> Array:
    weekday: Array = (days.astype(int) + _FIRST_WEEKDAY) % 7
    return weekday


def _mode(values: Array) -> int:
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


@dataclass(frozen=True)
class Calendar:
    """How the rows of a panel follow each other.

    Attributes
    ----------
    unit : {"day", "week", "month", "row"}
        What a step counts. With ``"row"`` the index sets no spacing.
    size : int
        Units per step.
    anchor : str or int
        Where a date falls in its week or month. For days, the mask of open weekdays.
    holidays : tuple of str
        Days known to be closed.
    """

    unit: str
    size: int = 1
    anchor: str | int = 0
    holidays: tuple[str, ...] = ()

    @property
    def dt(self) -> float | None:
        """The time step in years, if the index gives one."""
        days = 365 if self.anchor == "1111111" else 252
        per_year = {"day": days, "week": 52, "month": 12}.get(self.unit)
        return self.size / per_year if per_year else None

    def _business_days(self) -> np.busdaycalendar:
        return np.busdaycalendar(str(self.anchor), np.array(self.holidays, "datetime64[D]"))

    def steps(self, index: Index) -> Array:
        """Return the number of periods from each row to the next, zero if there is none."""
        if self.unit == "row" or len(index) < 2:
            return np.ones(max(len(index) - 1, 0), dtype=int)
        days = calendar_days(index)
        apart = np.diff(days).astype(int)
        if self.unit == "day":
            missing = np.busday_count(days[:-1] + DAY, days[1:], busdaycal=self._business_days())
            longest = 1 if self.anchor == "1111111" else _LONGEST_HOLIDAY
            return np.where(apart > longest, missing + 1, np.minimum(apart, 1))
        if self.unit == "week":
            # A week is placed by its usual weekday, which a holiday can bring forward.
            since_monday = days.astype(int) + _FIRST_WEEKDAY
            steps = np.diff((since_monday - int(self.anchor) + 4) // 7)
            steps = steps if steps.all() else np.diff(since_monday // 7)
        else:
            steps = np.diff(_months(days))
            steps = steps if steps.all() else np.round(apart / 30.44).astype(int)
        whole: Array = np.where(steps % self.size == 0, steps // self.size, 0)
        if 0 < steps[-1] < self.size:  # resampled data often end part-way through a period
            whole[-1] = 1
        return whole

    def _open_days(self, last: np.datetime64, ahead: Array, dt: float) -> Array:
        """Return how many open days pass in so many steps, with holidays spread evenly.

        A year has 261 weekdays but 252 steps. Holidays are assumed only after the known ones.
        """
        share = str(self.anchor).count("1") / 7
        if share == 1 or not 0 < (closed := 365.25 * share * dt - 1) < _MOST_CLOSED:
            return ahead
        until = max([last, *np.array(self.holidays, "datetime64[D]")])
        known = np.busday_count(last, until, busdaycal=self._business_days())
        return np.asarray(ahead + (closed * np.maximum(ahead - known, 0)).astype(int))

    def following(self, index: Index, count: int, dt: float | None = None) -> Index:
        """Return the ``count`` labels that come after ``index``; with ``dt``, at that pace."""
        ahead = np.arange(1, count + 1)
        if self.unit == "row":
            return _continued(index, ahead, self.size)
        last = calendar_days(index[-1:])[0]
        if self.unit == "day":
            ahead = self._open_days(last, ahead, dt) if dt else ahead
            days = np.busday_offset(last, ahead, roll="backward", busdaycal=self._business_days())
        elif self.unit == "week":
            usual = last + (4 - (_weekday(last) - int(self.anchor) + 4) % 7) * DAY
            days = usual + 7 * self.size * ahead * DAY
        else:
            days = self._month_days(index, ahead)
        try:
            return _like(index, days)
        except pd.errors.OutOfBoundsDatetime:
            raise ValueError(
                f"The dates would run to {days[-1]}, past what the index can hold. Use fewer steps."
            ) from None

    def _month_days(self, index: Index, ahead: Array) -> Array:
        recent = _months(calendar_days(index[-2:]))
        last = recent[-1] + (recent[0] - recent[-1]) % self.size
        months = (last + self.size * ahead).astype("datetime64[M]")
        first, end = months.astype("datetime64[D]"), (months + MONTH).astype("datetime64[D]") - DAY
        if self.anchor == "business end":
            days = np.busday_offset(end, 0, roll="backward")
        elif self.anchor == "business start":
            days = np.busday_offset(first, 0, roll="forward")
        else:
            days = np.minimum(first + (int(self.anchor) - 1) * DAY, end)
        return np.asarray(days)

    def locate(self, index: Index, key: Any, dt: float | None) -> tuple[int, int]:
        """Return the first and last position of a date, or of a span such as ``"2001"``.

        Positions past the end of ``index`` are future periods. Any day of a week or
        month finds that period's row.
        """
        first, last = first_and_last_day(key)
        days = calendar_days(index)
        if last > days[-1]:
            usual = 365 * self.dt if self.dt else np.median(np.diff(days).astype(int))
            count = int(1.2 * (last - days[-1]).astype(int) / max(usual, 1e-2)) + 3
            days = np.concatenate([days, calendar_days(self.following(index, count, dt))])
        start, stop = np.searchsorted(days, first), np.searchsorted(days, last, "right")
        if start < stop:
            return int(start), int(stop - 1)

        same = np.zeros(0, dtype=int)
        if self.unit == "month":
            same = np.flatnonzero(_months(days) // self.size == _months(first) // self.size)
        elif self.unit == "week":
            same = np.flatnonzero(days - _weekday(days) * DAY == first - _weekday(first) * DAY)
        if len(same) or start >= len(index):
            return (int(same[0] if len(same) else start),) * 2
        near = " and ".join(show_date(date) for date in index[max(start - 1, 0) : start + 1])
        raise KeyError(f"There is no row for {show_date(key)}. The nearest: {near}.")

    def complete(self, index: Index) -> Index:
        """Return ``index`` with its absent periods put in."""
        steps = self.steps(index)
        if not steps.all():
            at = int(np.argmin(steps))
            raise ValueError(
                f"The dates {show_date(index[at])} and {show_date(index[at + 1])} are not a whole "
                f"number of steps of {self.size} {self.unit}(s) apart. Keep one row per period."
            )
        absent = [
            self.following(index[max(at - 1, 0) : at + 1], steps[at] - 1)
            for at in np.flatnonzero(steps > 1)
        ]
        return index.append(absent).sort_values() if absent else index


def _like(index: Index, days: Array) -> Index:
    """Return ``days`` in the type, time of day and zone of ``index``."""
    dates = pd.DatetimeIndex(days, name=index.name)
    if isinstance(index, pd.PeriodIndex):
        if index[-1].freq.n > 1:
            return pd.period_range(index[-1] + 1, periods=len(days), name=index.name)
        return dates.to_period(index.freqstr)
    last = index[-1].tz_localize(None)
    dates = pd.DatetimeIndex(dates + (last - last.normalize())).as_unit(index[-1].unit)
    ambiguous = np.zeros(len(dates), dtype=bool)
    return dates.tz_localize(index[-1].tz, ambiguous=ambiguous, nonexistent="shift_forward")


def _continued(index: Index, ahead: Array, size: int) -> Index:
    """Continue an index that has no calendar at its typical spacing."""
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=len(ahead), name=index.name)
    gaps = (index[1:] - index[:-1]).sort_values()
    alone = pd.Timedelta(days=size) if is_dated(index) else size
    step = gaps[(len(gaps) - 1) // 2] if len(gaps) else alone
    labels: Index = pd.Index([index[-1] + step * int(i) for i in ahead], name=index.name)
    return labels.astype(index.dtype)


def _daily(index: Index, days: Array) -> Calendar:
    freq = getattr(index, "freq", None)
    if isinstance(freq, pd.offsets.CustomBusinessDay):
        known: Any = freq.calendar
        mask = "".join(str(int(is_open)) for is_open in known.weekmask)
        return Calendar("day", 1, mask, tuple(str(day) for day in known.holidays if day > days[0]))
    counts = np.bincount(_weekday(days), minlength=7)
    if (counts[5:] > counts.max() / 2).all():
        return Calendar("day", 1, "1111111")
    # Some markets open on Sundays and close on Fridays.
    return Calendar("day", 1, "1111001" if counts[6] > 2 * counts[4] else _WEEKDAYS)


def _monthly(days: Array) -> Calendar:
    months = days.astype("datetime64[M]")
    day = (days - months).astype(int) + 1
    left = ((months + MONTH).astype("datetime64[D]") - days).astype(int)
    anchor: str | int = _mode(day)
    last = left == 1
    if last.all() or (last.mean() > 0.5 and not np.is_busday(days[last]).all()):
        anchor = 31
    elif np.median(left) <= 3 and (day != anchor).any():
        anchor = "business end"
    elif np.median(day) <= 3 and np.is_busday(days).all() and (day != anchor).any():
        anchor = "business start"
    apart = np.diff(_months(days))
    size = int(np.gcd.reduce(apart[:-1] if len(apart) > 2 else apart))
    return Calendar("month", max(size, 1), anchor)


def infer_calendar(index: Index) -> Calendar:
    """Return the calendar that an ascending index follows; ``"row"`` if there is none."""
    if len(index) < 2:
        return Calendar("row")
    if not is_dated(index):
        return Calendar("row", max(int(np.median(np.diff(index))), 1))
    days = calendar_days(index)
    apart = np.diff(days).astype(int)
    usual = np.quantile(apart, 0.3, method="lower")
    if usual == 1:
        calendar = _daily(index, days)
    elif 6 <= usual <= 8 or usual == 14 or (apart == 28).all():
        calendar = Calendar("week", round(usual / 7), _mode(_weekday(days)))
    elif usual >= 26:
        calendar = _monthly(days)
    else:
        return Calendar("row")
    steps = calendar.steps(index)
    # Dates that mostly skip periods are irregular, not a calendar with gaps.
    return calendar if steps.all() and np.mean(steps == 1) >= 0.3 else Calendar("row")
