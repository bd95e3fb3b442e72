"""The series in a table, whether it has a column for each or a row for each value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.reading import headers
from statsmodels_termstructure.reading.dates import is_date
from statsmodels_termstructure.reading.numbers import decimal_mark, is_number, parse_numbers
from statsmodels_termstructure.reading.sources import Row
from statsmodels_termstructure.reading.table import Table

_MATURITY_HEADING = re.compile(
    r"(?i).*(matur|tenor|laufzeit|horizon).*|(term|ttm|tau|years?|months?)(\W.*|_.*)?"
)
_VALUE_HEADING = re.compile(r"(?i)(obs.?)?value|wert|valeur")
_ISSUER_HEADING = re.compile(
    r"(?i)(ref.?)?(country|area|geo|land|currency|ccy|issuer|curve|rating).*"
)
_PARAMETER = re.compile(r"(?i)(beta|tau)[ _]?(\d)")


@dataclass(frozen=True, eq=False)
class Series:
    """One series of a file, before its cells are read as numbers.

    Attributes
    ----------
    description : str
        All that the file says about this series alone.
    years, bare : float or None
        Its maturity, if written with a unit; or else the number, if there is one.
    unit : str or None
        The unit that the file gives for ``bare``.
    """

    name: str
    description: str
    years: float | None
    bare: float | None
    unit: str | None
    cells: Sequence[Any]
    rows: Array
    table: Table
    kind: str | None = None
    #: In a long table, whose curve this belongs to.
    issuer: str = ""

    @property
    def parameter(self) -> str | None:
        """The name of the Svensson parameter that this is, if any."""
        match = _PARAMETER.search(self.name) or _PARAMETER.search(self.description)
        return f"{match[1].upper()}{match[2]}" if match else None

    def has_numbers(self) -> bool:
        """Return whether any cell is a number."""
        return any(map(is_number, dict.fromkeys(self.cells)))

    def read(self, decimal: str) -> tuple["pd.Series[float]", "pd.Series[Any]"]:
        """Return the values by date, without gaps, and which of them have a percent sign."""
        values, unreadable, percent = parse_numbers(self.cells, decimal)
        if unreadable:
            at = unreadable[0]
            raise ValueError(
                f"Row {self.table.lines[self.rows[at]]} has {self.cells[at]!r} under "
                f"{self.name!r}, "
                "which is neither a number nor a usual mark for a missing value. Correct it, or "
                "pass missing= or decimal=."
            )
        kept, dates = ~np.isnan(values), self.table.dates[self.rows]
        return pd.Series(values, dates)[kept], pd.Series(percent, dates)[kept]


def _text(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else " ".join(str(cell).split())


def _bare(cells: Sequence[Any]) -> list[float | None]:
    numeric = [cell if is_number(cell) else "" for cell in cells]
    decimal = "," if any("," in str(cell) for cell in numeric) else "."
    return [float(x) if 0 <= x <= 40_000 else None for x in parse_numbers(numeric, decimal).values]


def _heading_row(table: Table, places: list[int]) -> int:
    """Return the row that names the most maturities, or else the last that names the columns."""

    def score(at: int) -> tuple[int, bool, bool, int]:
        row = table.headings[at]
        cells = [row[place] for place in places]
        stated = sum(headers.maturity_in(cell) is not None for cell in cells)
        bare = {number for number in _bare(cells) if number is not None}
        # A row of multipliers or of decimal places repeats itself.
        labelled = _MATURITY_HEADING.fullmatch(_text(row[table.date_column])) is not None
        count = max(stated, len(bare) * (len(bare) > 1 or labelled))
        return count, stated > 0, sum(cell != "" for cell in cells) > len(cells) / 2, at

    return max(range(len(table.headings)), key=score)


def _groups(row: Row, places: list[int]) -> list[str]:
    """Spread headings that span several columns, as merged cells do."""
    cells = [_text(row[place]) for place in places]
    if not (1 < sum(map(bool, cells)) < len(cells) and cells[0]):
        return [""] * len(cells)
    return list(pd.Series(cells).replace("", None).ffill())


def _notes(table: Table, full: list[Row]) -> str:
    sparse = [row for row in table.headings if row not in full]
    return " ".join([PurePath(table.name).stem, *(_text(cell) for row in sparse for cell in row)])


def _with_kinds(found: list[Series], notes: str) -> list[Series]:
    mentioned = [kind for kind in headers.kinds_in(notes) if kind != "other"]
    general = (
        mentioned[0]
        if len(mentioned) == 1 or (mentioned[:1] == ["real"] and len(mentioned) == 2)
        else None
    )
    if not mentioned and headers.are_treasurys([one.name for one in found if one.years]):
        general = "par"
    return [
        replace(one, kind=next(iter(headers.kinds_in(one.description)), general)) for one in found
    ]


def _check_one_calendar(table: Table, numeric: list[int]) -> None:
    """Raise if series stand side by side with dates of their own, and those differ."""
    dates = table.columns[table.date_column]
    for place in range(table.date_column + 2, max(numeric, default=0)):
        cells = table.columns[place]
        if place - 1 in numeric and is_date(cells[0]) and type(cells[0]) is type(dates[0]):
            for row in (row for row in range(len(dates)) if cells[row] not in ("", dates[row])):
                raise ValueError(
                    f"The series have their own columns of dates, which differ in row "
                    f"{table.lines[row]}. Align them, or save each series as its own file."
                )


def _wide(table: Table, places: list[int]) -> list[Series]:
    at = _heading_row(table, places)
    heading, rows = table.headings[at], np.arange(len(table.dates))
    numeric = [p for p in places if any(map(is_number, dict.fromkeys(table.columns[p])))]
    _check_one_calendar(table, numeric)
    full = [r for r in table.headings if 2 * sum(r[p] != "" for p in numeric) > len(numeric)]
    groups = _groups(table.headings[at - 1], places) if at else [""] * len(places)
    notes = _notes(table, full)
    stated = re.search(r"(?i)(?:maturit\w+|tenors?)\W+(?:are\W+)?(?:in\W+)?(\w+)", notes)
    label = _text(heading[table.date_column])
    # "Month" alone heads the dates, while "months:" labels the maturities.
    unit = headers.unit_in(label) if re.search(r"(?i)s\b|matur|:", label) else None
    unit = unit or (stated and headers.unit_in(stated[1]))

    found = []
    bares = _bare([heading[place] for place in places])
    for place, group, bare in zip(places, groups, bares, strict=True):
        own = [_text(row[place]) for row in full]
        name = _text(heading[place]) or next(filter(None, reversed(own)), f"column {place + 1}")
        years = headers.maturity_in(heading[place])
        if years is None and numeric == [place] and not _MATURITY_HEADING.fullmatch(label):
            years, bare = headers.maturity_in(PurePath(table.name).stem), None
        description, name = " ".join([group, name, *own]), f"{group} {name}".strip()
        found.append(
            Series(name, description, years, bare, unit, table.columns[place], rows, table)
        )
    return _with_kinds(found, notes)


def _key_column(table: Table, heading: Row, places: list[int]) -> int | None:
    """Return the column that holds each row's maturity, if the table is long."""
    best, best_rank = None, (0.0, False, 0.0)
    for place in places:
        distinct = list(dict.fromkeys(table.columns[place]))
        if len(distinct) > 5000:
            continue
        named = _MATURITY_HEADING.fullmatch(_text(heading[place])) is not None
        named &= headers.maturity_in(heading[place]) is None
        count = sum(
            is_number(c)
            if named and is_number(c)
            else bool(headers.maturity_in(c) or _PARAMETER.search(str(c)))
            for c in distinct
        )
        rank = float(count), named, -float(np.mean([len(str(cell)) for cell in distinct]))
        if count and rank > best_rank:
            best, best_rank = place, rank
    return best


def _long(table: Table, heading: Row, places: list[int], key: int) -> list[Series]:
    others = [place for place in places if place != key]
    numeric = [p for p in others if any(map(is_number, dict.fromkeys(table.columns[p])))]
    numeric = [place for place in numeric if heading[place] != ""] or numeric
    values = [p for p in numeric if _VALUE_HEADING.fullmatch(_text(heading[p]))] or numeric
    # Columns such as a country tell series apart where the maturity does not.
    keys = pd.DataFrame({"date": table.dates, key: list(map(_text, table.columns[key]))})
    issuers = [
        p for p in others if p not in numeric and _ISSUER_HEADING.fullmatch(_text(heading[p]))
    ]
    for place in (place for place in others if place not in numeric):
        if place in issuers and len(set(table.columns[place])) > 1:
            keys[str(place)] = list(map(_text, table.columns[place]))
        elif repeats := keys.duplicated().sum():
            wider = keys.assign(**{str(place): list(map(_text, table.columns[place]))})
            keys = wider if wider.duplicated().sum() < repeats else keys

    found, unit = [], headers.unit_in(_text(heading[key]))
    for labels, group in keys.groupby(list(keys.columns[1:]), sort=False):
        rows = group.index.to_numpy()
        cell = table.columns[key][rows[0]]
        about = [_text(table.columns[p][rows[0]]) for p in places if p not in numeric]
        issuer = " ".join(_text(table.columns[p][rows[0]]) for p in issuers if str(p) in keys)
        for place in values:
            title = _text(heading[place])
            name = " ".join([*map(str, labels), *[title] * (len(values) > 1)])
            cells = [table.columns[place][row] for row in rows]
            maturity = headers.maturity_in(cell), _bare([cell])[0], unit
            one = Series(name, " ".join([title, *about]), *maturity, cells, rows, table)
            found.append(replace(one, issuer=issuer))
    return _with_kinds(found, _notes(table, [heading]))


def find_series(table: Table) -> list[Series]:
    """Split a table into its series."""
    places = [at for at in range(len(table.columns)) if at != table.date_column]
    heading = next(row for row in reversed(table.headings) if any(cell != "" for cell in row))
    wide = sum(headers.maturity_in(heading[place]) is not None for place in places) > 1
    key = None if wide else _key_column(table, heading, places)
    return _wide(table, places) if key is None else _long(table, heading, places, key)


def decimal_of(found: Sequence[Series]) -> str:
    """Return the decimal mark of series from one table."""
    return decimal_mark([cell for one in found for cell in one.cells], found[0].table.delimiter)
