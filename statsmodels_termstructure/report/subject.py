"""What a report is about: a fit, its latest curves, and the words for their figures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Index
from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, worst_first
from statsmodels_termstructure.analysis.figures import usual_maturity
from statsmodels_termstructure.data.calendar import calendar_days, is_dated, show_date
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import row_of
from statsmodels_termstructure.diagnostics.figures import EXPECTATIONS, SHORT_RATE, meaningless
from statsmodels_termstructure.reading.dates import given_days
from statsmodels_termstructure.results.results import TermStructureResults

Rates = TypeVar("Rates", pd.DataFrame, "pd.Series[float]")

_LOOKBACKS = {"a week": 7, "a month": 30, "a year": 365}  # in days
_OF_THE_LAST_CURVE = ("last_curve", "missing_quotes", "lower_bound")


def percent(rates: Rates, results: TermStructureResults) -> Rates:
    """Return rates in a fit's units as percent."""
    return rates * (100 / results.fitted.panel.scale)


def day(index: Index, row: int) -> str:
    """Return a row's date for a sentence."""
    label = index[row]
    if isinstance(label, pd.Timestamp):
        return f"{label.day} {label.month_name()} {label.year}"
    return show_date(label) if is_dated(index) else f"period {label}"


def first_to_last(panel: Panel) -> str:
    """Return a sample's first and last dates. Months are named so, as the last may be running."""
    index = panel.index
    if isinstance(index, pd.DatetimeIndex) and panel.calendar.unit == "month":
        return " to ".join(f"{one.month_name()} {one.year}" for one in index[[0, -1]])
    return f"{day(index, 0)} to {day(index, -1)}"


def signed(value: float) -> str:
    """Return a whole number with its sign, and nothing for a gap."""
    return "" if np.isnan(value) else f"{value:+.0f}" if value else "0"


def whole(change: "pd.Series[float]") -> "pd.Series[float]":
    """Round a total and the parts after it so that they still add up."""
    rounded = change.round()
    if excess := np.nan_to_num(rounded.iloc[1:].sum() - rounded.iloc[0]):
        rounded.iloc[1 + int((excess * (rounded - change).iloc[1:]).argmax())] -= excess
    return rounded


class Policy(NamedTuple):
    """A central bank's meetings and its rate today, as ``policy_path`` takes them."""

    meetings: Any = None
    policy_rate: float | None = None

    def as_options(self) -> dict[str, Any]:
        """Return them as plain values."""
        days = None if self.meetings is None else given_days(self.meetings, "meetings")
        return {
            "meetings": None if days is None else list(map(show_date, days)),
            "policy_rate": self.policy_rate.item()
            if isinstance(self.policy_rate, np.generic)
            else self.policy_rate,
        }


@dataclass(frozen=True, eq=False)
class Subject:
    """A fit; the same on the latest days, or else itself; and any fit with real yields."""

    results: TermStructureResults
    latest: TermStructureResults
    inflation: TermStructureResults | None
    #: Forward periods whose premia are shown, in place of the usual one.
    periods: tuple[str, ...]
    #: What was warned of on the way to the page.
    raised: tuple[Diagnostic, ...]
    #: ``latest`` as it was given, with any suspect quotes at its end.
    given: TermStructureResults
    policy: Policy

    @property
    def passed_over(self) -> str | None:
        """The date of the last curve, if that is suspect and the page is of an earlier one."""
        panel = self.given.fitted.panel
        last = row_of(panel, None)
        return None if last == self.row else day(panel.index, last)

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        """All that is known against the page's figures, worst first, and each kind once."""
        fits = [self.results, self.given, self.latest]
        own = [one for fit in dict.fromkeys(fits) for one in fit.diagnostics]
        own = [d for d in own if d.code not in _OF_THE_LAST_CURVE or d in self.latest.diagnostics]
        known = worst_first([*self.raised, *own])
        firsts = {one.code: one for one in reversed(known)}
        found = [one for one in known if not one.code or firsts[one.code] is one]
        if self.inflation is not None and self.inflation is not self.results:
            found += [
                one._replace(message=f"In the model of inflation: {one.message}")
                for one in self.inflation.diagnostics
                if one.severity == SERIOUS or one.code == "no_anchor"
            ]
        return worst_first(found)

    @cached_property
    def withheld(self) -> set[str]:
        """The kinds of figure that the page does not print."""
        kinds = meaningless([*self.raised, *self.results.diagnostics, *self.latest.diagnostics])
        return kinds if self.reaches(self.maturity) else kinds | {EXPECTATIONS, SHORT_RATE}

    def reaches(self, period: str) -> bool:
        """Return whether the sample is long enough to say something of a premium."""
        years = self.panel.maturities(period, forward=True).equivalents
        return not self.latest.fitted.reach.excess_maturity(years).any()

    @property
    def panel(self) -> Panel:
        """The latest yields."""
        return self.latest.fitted.panel

    @cached_property
    def row(self) -> int:
        """The position of the last curve."""
        return row_of(self.panel, None)

    @property
    def today(self) -> str:
        """Its date."""
        return day(self.panel.index, self.row)

    @property
    def maturity(self) -> str:
        """The maturity that the page is about."""
        return usual_maturity(self.panel)

    @cached_property
    def parts(self) -> pd.DataFrame:
        """Its decomposition in percent, as it was known on each date."""
        return percent(self.latest.decompose(self.maturity, "filtered"), self.latest)

    @cached_property
    def earlier(self) -> dict[str, int]:
        """The rows of the previous curve, and of those some time before the last."""
        panel, dt = self.panel, self.panel.require_dt()
        quoted = np.flatnonzero(panel.frame.iloc[: self.row].notna().any(axis=1))
        # A change from a bad quote would be as wrong as a change to one.
        clean = np.setdiff1d(
            quoted,
            [row for one in panel.suspects or () if one.label == self.maturity for row in one.rows],
        )
        quoted = clean if len(clean) and not panel.dropped else quoted
        found = {"the previous curve": int(quoted[-1])} if len(quoted) else {}
        for name, days in _LOOKBACKS.items():
            row = self.row - round(days / 365 / dt)
            if is_dated(panel.index) and dt < 1 / 13:
                dates = calendar_days(panel.index)
                then = dates[self.row] - np.timedelta64(days, "D")
                row = int(np.searchsorted(dates, then, "right")) - 1
            before = quoted[quoted <= row]
            if days / 365 > 1.5 * dt and len(before) and before[-1] not in found.values():
                found[name] = int(before[-1])
        return found
