"""The curves that a report is about: the recent ones, up to the last that can be believed."""

from typing import cast

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Index, Table
from statsmodels_termstructure._warnings import collecting
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.data.calendar import calendar_days, infer_calendar, is_dated
from statsmodels_termstructure.data.frames import as_frame, sort_rows
from statsmodels_termstructure.data.outliers.screen import without
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import row_of
from statsmodels_termstructure.report.subject import day
from statsmodels_termstructure.results.results import TermStructureResults

#: The daily curves that a report shows: enough for a year's change, after a year to settle.
_RECENT_DAYS = 730
_FEWEST = 3
_PERIODS = {("week", 1): "W", ("month", 1): "M", ("month", 3): "Q", ("month", 12): "Y"}


def recent_dates(dates: Index) -> Index:
    """Return those of some sorted dates whose curves a report shows."""
    days = calendar_days(dates)
    return dates.take(np.flatnonzero((days[-1] - days).astype(int) <= _RECENT_DAYS))


def thinning(panel: Panel, dates: Index) -> str | None:
    """Return the period of which to keep the last curve, if recent dates follow no calendar.

    That is so when a few days have been typed in below a file of months.
    """
    if infer_calendar(recent_dates(dates)).dt:
        return None
    return _PERIODS.get((panel.calendar.unit, panel.calendar.size))


def on_recent_days(
    results: TermStructureResults, daily: Table, **others: Table
) -> TermStructureResults:
    """Return a fit applied to the last of some yields."""
    frame = sort_rows(as_frame(daily)).dropna(how="all")
    if not is_dated(frame.index) or len(frame) < 3:
        raise ValueError("The daily yields must be indexed by date, and have three dates or more.")
    recent = frame.tail(len(recent_dates(frame.index)))
    if period := thinning(results.fitted.panel, recent.index):
        periods = pd.DatetimeIndex(calendar_days(recent.index)).to_period(period)
        recent = recent.groupby(periods).tail(1)
    latest: TermStructureResults = results.apply(recent, **others)  # type: ignore[arg-type]
    return latest


def before_suspect_end(results: TermStructureResults) -> TermStructureResults:
    """Return a fit on its dates up to the last that can be believed, which a page is about.

    A curve with a wrong quote is passed over. A series that has gone bad for longer is left out
    from then on.
    """
    panel = results.fitted.panel
    if panel.dropped or not panel.suspects:
        return results
    observed = panel.observed
    for one in sorted(panel.suspects, key=lambda one: -one.rows[-1]):
        quoted = np.flatnonzero(observed.iloc[:, : len(panel.years)].notna().any(axis=1))
        if one.label in panel.labels and len(quoted) > _FEWEST and one.rows[-1] >= quoted[-1]:
            observed = without(observed, [one])
            observed.iloc[list(one.rows * (len(one.rows) == 1)), : len(panel.years)] = np.nan
    if observed.equals(panel.observed):
        return results
    with collecting():  # the page reads its diagnostics
        earlier: TermStructureResults = results.apply(
            observed.loc[: observed[list(panel.labels)].last_valid_index()],
            copy_initialization=panel.continues,
            units=panel.units,
        )
    return earlier


def is_current(panel: Panel, dates: Index) -> bool:
    """Return whether some dates reach into a sample's last period."""
    before = max(row_of(panel, None) - 1, 0)
    dated = is_dated(panel.index) and is_dated(dates)
    return not dated or bool(calendar_days(dates)[-1] > calendar_days(panel.index)[before])


def on_given_days(
    results: TermStructureResults, daily: "Table | TermStructureResults"
) -> TermStructureResults:
    """Return a fit on the daily yields that a user passed, as a table or as ``apply`` gave it."""
    applied = isinstance(getattr(daily, "fitted", None), Fitted)
    latest = (
        cast(TermStructureResults, daily)
        if applied
        else on_recent_days(results, cast(Table, daily))
    )
    if not np.array_equal(latest.params, results.params):
        raise ValueError("daily has other parameters. Pass the yields, or what apply() gives.")
    if not is_current(results.fitted.panel, dates := latest.fitted.panel.index):
        raise ValueError(
            f"The daily yields end on {day(dates, -1)}, before the fit's own. Pass later ones, or "
            "leave them out."
        )
    return latest
