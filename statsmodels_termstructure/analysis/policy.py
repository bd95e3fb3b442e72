"""The path of the short rate, by horizon or by a central bank's meetings."""

from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import rate
from statsmodels_termstructure._typing import Date
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.analysis.decomposition import expected_and_fit
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.data.calendar import calendar_days, is_dated, show_date
from statsmodels_termstructure.data.maturities import Maturities
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import row_known_on
from statsmodels_termstructure.reading.dates import given_days

SMOOTH = (
    "A smooth curve cannot tell neighbouring meetings apart. It spreads each move over several, so "
    "read the change over a few meetings, and not the odds at one."
)
_MONTH = 1 / 12
_FURTHEST = 100
#: In days, the time to the next meeting if only one is given: there are usually eight a year.
_USUAL_INTERVAL = 46
#: In years, how long today's rate is taken to hold at the most.
_LONGEST_WAIT = _USUAL_INTERVAL / 365.25
#: In decimals. Bills have stood a point from the policy rate in a crisis, and seldom further.
_WIDEST_BASIS = 0.0125


def _meeting_days(panel: Panel, row: int, meetings: Any) -> pd.DatetimeIndex:
    """Return the row's day, the meetings after it, and when the one after those may be."""
    if not is_dated(panel.index):
        raise ValueError("Meetings need yields that are indexed by date. Give the yields dates.")
    today = pd.Timestamp(calendar_days(panel.index)[row])
    days = given_days(meetings, "meetings").unique().sort_values()
    if days[-1] <= today:
        raise ValueError(
            f"The last meeting, of {show_date(days[-1])}, is not after the curve of "
            f"{show_date(today)}. Give later meetings, or an earlier date."
        )
    interval = np.median((days[1:] - days[:-1]).days) if len(days) > 1 else _USUAL_INTERVAL
    return pd.DatetimeIndex(
        [today, *days[days > today], days[-1] + pd.Timedelta(days=int(interval))]
    )


def _basis(panel: Panel, policy_rate: object, own: float) -> float:
    """Return the policy rate less the model's own rate for the time in which that holds."""
    if policy_rate is None:
        return 0.0
    given = rate("policy_rate", policy_rate, panel.units)
    if abs(basis := given - own) > _WIDEST_BASIS * panel.scale:
        warn(
            f"The policy rate is {given:g}, and the short end of the curve {own:.3g}. The "
            f"path takes that gap to last. Check that policy_rate= is today's, in {panel.units}."
        )
    return basis


def policy_path(
    fitted: Fitted,
    date: Date | None = None,
    years: float = 10,
    kind: str = "smoothed",
    *,
    meetings: Any = None,
    policy_rate: float | None = None,
) -> pd.DataFrame:
    """Return the short rate that is expected at each horizon or meeting, and the forward rate.

    Both are averages: over a month, over a discrete model's period if that is longer, or from one
    meeting to the next. A smooth curve cannot tell neighbouring meetings apart.

    Parameters
    ----------
    date : str, datetime or int, optional
        It stands for the last curve on or before it. The default is the last.
    years : float
        The furthest horizon, unless there are meetings.
    kind : {"smoothed", "filtered"}
        As in `decompose`.
    meetings : sequence of dates, optional
        When decisions take effect. Those up to the curve's date are past, and have no row. The
        last one's rate is taken to hold for the usual time between them.
    policy_rate : float, optional
        The central bank's rate on that date, in the data's units. Its gap to the model's rate until
        the first meeting, or for 46 days at most, is the basis, and is added to the whole path.

    Returns
    -------
    DataFrame
        By years ahead or by meeting: ``expected``, ``forward`` and their gap, ``term_premium``.
        By meeting there is also ``change_bp``, the expected rate less today's in basis points.
        ``attrs`` holds the ``date`` that was used. It also has any ``basis``, and with meetings
        today's ``rate`` and the ``end`` of the last period.
    """
    if not 0 < years <= _FURTHEST:
        raise ValueError(f"years must be above 0 and at most {_FURTHEST}, not {years!r}.")
    panel, row = fitted.panel, row_known_on(fitted.panel, date)
    panel.require_dt()
    if meetings is None:
        step = max(fitted.law.process.period, _MONTH)
        edges = np.arange(int(years / step + 1e-9) + 2) * step
    else:
        days = _meeting_days(panel, row, meetings)
        edges = (days - days[0]).days.to_numpy() / 365.25
        if (years := float(edges[-1])) > _FURTHEST:
            raise ValueError(f"The path can reach {_FURTHEST} years ahead. Give earlier meetings.")
    fitted.reach.check_premia(np.array([2 * years]))
    panel.check_within(np.array([years] if meetings is None else edges[[1, -1]]))
    periods = Maturities(edges[1:], (), starts=edges[:-1])
    (expected,), (forward,) = expected_and_fit(fitted, periods, kind, np.array([row]))
    # The first meeting that is listed may not be the next one.
    soon = Maturities(np.minimum(edges[1:2], edges[1] if meetings is None else _LONGEST_WAIT), ())
    now = float(expected_and_fit(fitted, soon, kind, np.array([row]))[0].item())
    basis, premium = _basis(panel, policy_rate, now), forward - expected
    table = pd.DataFrame(
        {"expected": expected + basis, "forward": forward + basis, "term_premium": premium},
        pd.Index(edges[:-1].round(10), name="years"),
    )
    table.attrs["date"] = show_date(panel.index[row])
    table.attrs |= {} if policy_rate is None and meetings is None else {"basis": basis}
    if meetings is None:
        return table
    table["change_bp"] = (expected - now) * 10_000 / panel.scale
    table.attrs |= {"rate": now + basis, "end": show_date(days[-1])}
    return table.iloc[1:].set_axis(days[1:-1].rename("meeting"))


def as_steps(path: pd.DataFrame) -> pd.DataFrame:
    """Return a path by meeting with rows for today and for its end, to draw as steps."""
    rates, today, end = path[["expected", "forward"]], path.attrs["date"], path.attrs["end"]
    values = np.vstack([[path.attrs["rate"]] * 2, rates, rates.iloc[-1]])
    first = pd.Period(today).end_time.normalize()
    return pd.DataFrame(values, pd.DatetimeIndex([first, *path.index, end]), rates.columns)
