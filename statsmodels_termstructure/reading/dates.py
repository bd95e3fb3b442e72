"""Dates in the ways that people write them."""

import datetime
import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure.data.calendar import DAY, MONTH

# The starts of the months' names in the main European languages.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
_ERAS = {"S": 1925, "H": 1988, "R": 2018, "昭和": 1925, "平成": 1988, "令和": 2018}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +")
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d\d)?$")
_TRIPLE = re.compile(r"(\d{1,4}) ?([-/.年년 ]) ?(\d{1,2}) ?(?:\2|[月월]) ?(\d{1,4})[日일.]?")
_YEAR_MONTH = re.compile(r"(\d{4})(?:[-/]|[- :]?m|年)(\d{1,2})月?")
_MONTH_YEAR = re.compile(r"(\d{1,2})[-/](\d{4})|(0\d)\.((?:19|20)\d\d)|(1[0-2])\.((?:19|20)\d\d)")
_QUARTER = re.compile(r"(\d{4})[- :]?q([1-4])|q([1-4])[- /]?(\d{4})")
_NAMED = re.compile(
    r"(?:(\d+)(?:st|nd|rd|th|er)?[-./ ]*)?([a-z]{3,10})[-./, ]*(\d+)"
    r"(?:(?:st|nd|rd|th)?[-./, ]+(\d+))?"
)
_EXCEL_ZERO = datetime.date(1899, 12, 30)
_YEARS = range(1600, 2262)


class _Fields(NamedTuple):
    """A year, a month and a day; a day of zero is the month's last."""

    year: int
    month: int
    day: int = 0
    #: The separator, if the month and day might be the other way round.
    open_order: str = ""


def _from_number(number: float) -> _Fields | None:
    whole = int(number) if 1e4 < number < 1e8 else 0
    if whole > 1e7 and whole == number:
        return _Fields(whole // 10_000, whole // 100 % 100, whole % 100 or 99)
    if 1e5 < whole < 1e6 and whole == number:
        return _Fields(whole // 100, whole % 100)
    if 10_000 < whole < 80_000:
        return _Fields(*(_EXCEL_ZERO + datetime.timedelta(whole)).timetuple()[:3])
    return None


def _from_name(text: str) -> _Fields | None:
    match = _NAMED.fullmatch(text)
    month = match and next((i for i, m in enumerate(_MONTHS, 1) if re.match(m, match[2])), None)
    if not (match and month):
        return None
    numbers = [int(part) for part in match.group(1, 3, 4) if part]
    if len(numbers) == 1:
        return _Fields(numbers[0], month)
    day, year = numbers[:2] if numbers[0] < 100 else numbers[1::-1]
    return _Fields(year, month, day or 99) if len(numbers) == 2 else None


def _from_text(text: str) -> _Fields | None:
    text = unicodedata.normalize("NFKC", text).strip("'\"=").replace("元年", "1年")
    if era := re.match(r"([SHR]|昭和|平成|令和) ?(\d\d?)(?=[.年/]\d\d?[.月/])", text):
        text = str(_ERAS[era[1]] + int(era[2])) + text[era.end() :]
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.lower()))
    text = unicodedata.normalize("NFC", re.sub("[\u2010-\u2015\u2212]", "-", text))
    text = _TIME.sub("", _WEEKDAY.sub("", text)).replace(" de ", " ")
    if re.fullmatch(r"\d{5,8}(\.0*)?", text):
        return _from_number(float(text))
    if match := _TRIPLE.fullmatch(text):
        first, second, third = map(int, match.group(1, 3, 4))
        if len(match[1]) == 4:
            return _Fields(first, second, third or 99)
        return _Fields(third, first, second or 99, match[2]) if len(match[4]) in (2, 4) else None
    if match := _YEAR_MONTH.fullmatch(text):
        return _Fields(int(match[1]), int(match[2]))
    if match := _MONTH_YEAR.fullmatch(text):
        month, year = (int(part) for part in match.groups() if part)
        return _Fields(year, month) if "." not in text or text[0] == "0" else None
    if match := _QUARTER.fullmatch(text):
        return _Fields(int(match[1] or match[4]), 3 * int(match[2] or match[3]))
    return _from_name(text)


@lru_cache(maxsize=1 << 16)
def _fields(cell: Any) -> _Fields | None:
    found = None
    if isinstance(cell, datetime.date):
        found = _Fields(cell.year, cell.month, cell.day)
    elif isinstance(cell, int | float):
        found = _from_number(cell)
    elif isinstance(cell, str) and 5 <= len(cell) <= 45:
        iso = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", cell)
        found = _Fields(int(iso[1]), int(iso[2]), int(iso[3]) or 99) if iso else _from_text(cell)
    if found is None or not (found.year < 100 or found.year in _YEARS):
        return None
    return found if 0 < found.month <= (31 if found.open_order else 12) else None


def is_date(cell: Any) -> bool:
    """Return whether a cell is written as a date."""
    return _fields(cell) is not None


def _build(years: Any, months: Any, days: Any) -> Any:
    """Return days, with NaT where there is no such date."""
    # Two digits are the latest such year that is not far in the future.
    limit = datetime.date.today().year + 5
    years = np.where(years < 100, limit - (limit - years) % 100, years)
    first = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    last = (first + MONTH).astype("datetime64[D]") - DAY
    dates = np.where(days == 0, last, first.astype("datetime64[D]") + (days - 1) * DAY)
    return np.where((months <= 12) & (dates <= last), dates, np.datetime64("NaT", "D"))


def _choose_order(cells: Sequence[Any], fields: list[_Fields], dayfirst: bool | None) -> Any:
    year, month, day = np.array([one[:3] for one in fields]).T
    is_open = np.array([bool(one.open_order) for one in fields])
    monthly = _build(year, month, day)
    daily = _build(year, np.where(is_open, day, month), np.where(is_open, month, day))
    if dayfirst is not None or not is_open.any():
        return daily if dayfirst else monthly

    example = cells[int(is_open.argmax())]
    readings = [dates for dates in (monthly, daily) if not np.isnat(dates).any()]
    yearly = _build(month, day, year) if (year < 100).all() else np.array(["NaT"], "datetime64[D]")
    if not np.isnat(yearly).any() and all(np.ptp(yearly) <= np.ptp(one) for one in readings):
        raise ValueError(
            f"Dates such as {example!r} may start with the year, the day or the month. Pass "
            'dayfirst=True or False, or date_format=, such as "%y-%m-%d".'
        )
    if len(readings) < 2 or (monthly == daily).all():
        return min(monthly, daily, key=lambda dates: int(np.isnat(dates).sum()))
    if all(one.open_order in ("", ".") for one in fields):  # nobody writes month.day.year
        return daily
    raise ValueError(
        f"Dates such as {example!r} may have the day or the month first. Pass dayfirst=True or "
        "False."
    )


def parse_dates(cells: Sequence[Any], dayfirst: bool | None) -> pd.DatetimeIndex:
    """Read cells that all pass `is_date`; one that is no real date gives NaT."""
    places, distinct = pd.factorize(np.array(cells, dtype=object))
    fields = [one for one in map(_fields, distinct) if one is not None]
    dates = _choose_order(list(distinct), fields, dayfirst)[places]
    return pd.DatetimeIndex(dates.astype("datetime64[ns]"), name="date")


def is_day(cell: Any) -> bool:
    """Return whether a cell is written as one day, and not as a month or a quarter."""
    found = _fields(cell) if isinstance(cell, Hashable) and cell is not pd.NaT else None
    return found is not None and found.day > 0


def given_days(given: Any, name: str, dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """Return the days of a date or several that a user passed as an argument, or raise."""
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    given = given.values() if isinstance(given, Mapping) else given
    listed = list(given) if pd.api.types.is_list_like(given) else [given]
    cells = [str(one) if isinstance(one, pd.Period | np.datetime64) else one for one in listed]
    if not cells:
        raise ValueError(f'{name} is empty. Give dates, such as "2026-03-18".')
    if not (wrong := [cell for cell in cells if not is_day(cell)]):
        try:
            days = parse_dates(cells, dayfirst)
        except ValueError:
            raise ValueError(
                f"In {name}, {cells[0]!r} may have the day or the month first. Write YYYY-MM-DD."
            ) from None
        wrong = list(compress(cells, days.isna()))
    if wrong:
        raise ValueError(f"In {name}, {wrong[0]!r} is no date of one day. Write YYYY-MM-DD.")
    return days.rename(None)
