"""Finding the dated rows of a grid, and the headings above them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from statsmodels_termstructure.data.labels import maturity_in
from statsmodels_termstructure.reading.dates import is_date, parse_dates
from statsmodels_termstructure.reading.headers import heads_dates
from statsmodels_termstructure.reading.numbers import is_number
from statsmodels_termstructure.reading.sources import Grid, Place, Row

_SAMPLE = 300
_ALMOST_A_DATE = re.compile(
    r"[\W\d]*\d{4}[\W\d]*|\d+\W\w+\W\d+.{0,20}|\d{4}\W?\d\d.{0,8}|\d\d?[-/. ]\w{2,3}"
)
_DATE_PARTS = (r"year|yyyy|jahr", r"month|mm|monat", r"day|dd|tag")


class NoTableError(ValueError):
    """A grid that holds no yields, as a sheet of notes does not."""


@dataclass(frozen=True)
class Table:
    """A grid's headings and dated rows, all of one width.

    Attributes
    ----------
    lines : list of int
        Where each dated row stands in the file, counting from one.
    early : dict
        The dated rows before the first that has a number, by their line.
    attrs : mapping
        What pandas saved with the table.
    spaced : sequence
        As in `Grid`.
    """

    place: Place
    delimiter: str
    headings: list[Row]
    columns: list[tuple[Any, ...]]
    date_column: int
    dates: pd.DatetimeIndex
    lines: list[int]
    early: dict[int, Row]
    attrs: Mapping[str, Any]
    spaced: Sequence[Row]

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.place.name

    def has_numbers(self, place: int) -> bool:
        """Return whether any cell of a column is a number."""
        return any(map(is_number, dict.fromkeys(self.columns[place])))


def _cell(row: Row, at: int) -> Any:
    return row[at] if at < len(row) else ""


def extent(row: Row) -> int:
    """Return how many cells a row has up to its last filled one; none if it is blank."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1] != ""), 0)


def _with_formatted_dates(rows: list[Row], date_format: str) -> list[Row]:
    def parsed(cell: Any) -> Any:
        text = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)
        date = pd.to_datetime(text, format=date_format, errors="coerce")
        return cell if pd.isna(date) else date.date()

    middle = next((row for row in rows[len(rows) // 2 :] if extent(row) > 1), [])
    at = next((at for at, cell in enumerate(middle) if parsed(cell) is not cell), None)
    if at is None:
        raise NoTableError(
            f"No column has dates in the format {date_format!r}. Check date_format=."
        )
    return [[*row[:at], parsed(row[at]), *row[at + 1 :]] if len(row) > at else row for row in rows]


def _with_joined_dates(rows: list[Row]) -> list[Row]:
    """Make one column of dates from those headed year, month and day."""
    for start, row in enumerate(rows[:_SAMPLE]):
        places = [
            next((at for at, cell in enumerate(row) if re.fullmatch(part, str(cell).lower())), None)
            for part in _DATE_PARTS
        ]
        if places[0] is None or not any(map(maturity_in, row)):
            continue
        used = [at for at in places[: 3 if places[1] is not None else 1] if at is not None]

        def joined(cells: Row, used: list[int] = used) -> Row:
            parts = [str(_cell(cells, at)).removesuffix(".0") for at in used]
            rest = [cell for at, cell in enumerate(cells) if at not in used]
            return [
                "-".join(parts if len(parts) > 1 else [*parts, "12"]) if any(parts) else "",
                *rest,
            ]

        if not any(is_date(cell) for later in rows[start + 1 : start + 3] for cell in later):
            return [*rows[:start], *map(joined, rows[start:])]
    return rows


def _find_dates(rows: list[Row]) -> tuple[list[Row], int]:
    """Return the rows, turned if the dates run across, and the column of dates."""
    sample = rows[:_SAMPLE] + rows[_SAMPLE :: len(rows) // _SAMPLE + 1]
    width = min(max(map(len, sample), default=0), 60)
    down = [{_cell(row, at) for row in sample if is_date(_cell(row, at))} for at in range(width)]
    counts = [len(dates) for dates in down]
    across = max((len(set(filter(is_date, row[:_SAMPLE]))) for row in rows[:30]), default=0)
    if across > max([2, *counts]):
        widest = max(map(len, rows))
        return _find_dates([[_cell(row, at) for row in rows] for at in range(widest)])
    if not any(counts):
        *before, last = [row for row in rows if extent(row)] or [[]]
        numbers = any(map(is_number, last))
        alone = not before and re.search(r"[,;|\t]", ",".join(map(str, last)))
        if any(map(heads_dates, last)) or (not numbers and (alone or any(map(maturity_in, last)))):
            raise NoTableError(
                "No column of dates was found, as there are headings but no rows below them. "
                "Download it again, for dates that have data."
            )
        raise NoTableError("No column of dates was found. If there is one, pass date_format=.")

    def rank(at: int) -> tuple[bool, bool, int]:
        named = any(heads_dates(_cell(row, at)) for row in rows[:60])
        dated = sum(is_date(_cell(row, at)) for row in sample)
        return dated >= max(counts) / 2, named, -at

    return rows, max((at for at in range(width) if counts[at]), key=rank)


def _check_strays(rows: list[Row], column: int, dated: list[int]) -> None:
    """Raise for a row that holds yields but has no date, or that starts another table."""
    first, last, known = dated[0], dated[-1], set(dated)
    for at, row in enumerate(rows):
        if at in known or not extent(row) or (at > first and row in rows[:first]):
            continue
        label, others = str(_cell(row, column)), row[:column] + row[column + 1 :]
        almost = _ALMOST_A_DATE.fullmatch(label) is not None
        # At either end of a long table, a maturity shows that the row belongs to it.
        edge = rows[first if at < first else last] if at in (first - 1, last + 1) else []
        keyed = any(maturity_in(a) and maturity_in(b) for a, b in zip(row, edge, strict=False))
        inside = first < at < last or almost or (keyed and extent(row) == extent(edge))
        if any(map(is_number, others)) and inside and label[:1] != "#":
            raise ValueError(
                f"Row {at + 1} has numbers but its date, {label!r}, cannot be read. Correct or "
                "delete the row, or pass date_format=."
            )
        if first < at < last and sum(maturity_in(cell) is not None for cell in others) > 1:
            raise ValueError(f"Row {at + 1} starts another table. Save each table as its own file.")


def _check_widths(grid: Grid, rows: list[Row], dated: list[int], width: int) -> None:
    for at in dated:
        cut_off = grid.open_ended and at == len(rows) - 1 and len(rows[at]) < len(rows[dated[0]])
        unaligned = grid.delimiter == " " and 1 < len(rows[at]) < width
        if (extent(rows[at]) > width and grid.delimiter) or cut_off or unaligned:
            raise ValueError(
                f"Row {at + 1} has {len(rows[at])} cells where the headings have {width}. The file "
                "may be cut off, or lack quotes or marks for missing values. Correct the row."
            )


def _with_legend(headings: list[Row], lowest: int) -> tuple[list[Row], int]:
    """Turn rows that each explain one column's code into a row of headings."""
    codes = headings[lowest]
    legend = {
        row[0]: row[1:] for row in headings[:lowest] if row and row[0] and row[0] in codes[1:]
    }
    if not any(maturity_in(cell) for cells in legend.values() for cell in cells):
        return headings, lowest
    texts = [
        next((f"{code} {cell}" for cell in legend.get(code, ()) if maturity_in(cell)), "")
        for code in codes
    ]
    return [texts, codes], 1


def find_table(grid: Grid, dayfirst: bool | None, date_format: str | None) -> Table:
    """Locate the dated rows of a grid."""
    rows = grid.rows
    rows = _with_formatted_dates(rows, date_format) if date_format else _with_joined_dates(rows)
    rows, column = _find_dates(rows)
    dated = [at for at, row in enumerate(rows) if is_date(_cell(row, column))]
    with_numbers = (
        at for at in dated if any(map(is_number, rows[at][:column] + rows[at][column + 1 :]))
    )
    first = next(with_numbers, None)
    if first is None:
        raise NoTableError("There are dates but no numbers beside them. Check the download.")
    headings = [row for row in rows[:first] if not is_date(_cell(row, column))]
    above = max((at for at in set(range(first)) - set(dated) if extent(rows[at])), default=0)
    early = {at + 1: rows[at] for at in dated if above < at < first}
    dated = dated[dated.index(first) :]
    if not any(map(extent, headings)):
        raise NoTableError("There are no headings above the numbers. Add a row of maturities.")
    _check_strays(rows, column, dated)

    lowest = max(at for at, row in enumerate(headings) if extent(row))
    if (
        column == 0
        and len(headings[lowest]) == len(rows[first]) - 1
        and (maturity_in(headings[lowest][0]) or is_number(headings[lowest][0]))
    ):  # R leaves out the heading of its row names
        headings[lowest] = ["", *headings[lowest]]
    headings, lowest = _with_legend(headings, lowest)
    width = len(headings[lowest]) if grid.delimiter == " " else max(map(len, headings))
    _check_widths(grid, rows, dated, width)

    dates = parse_dates([rows[at][column] for at in dated], dayfirst)
    if dates.hasnans:
        at = dated[int(dates.isna().argmax())]
        raise ValueError(
            f"Row {at + 1} has {rows[at][column]!r}, which is no date in the order of the others. "
            "Correct it, or pass dayfirst= or date_format=."
        )
    padded = [
        [(row + [""] * width)[:width] for row in part]
        for part in (headings, [rows[at] for at in dated])
    ]
    columns = list(zip(*padded[1], strict=True))
    lines = [at + 1 for at in dated]
    return Table(
        grid.place, grid.delimiter, padded[0], columns, column, dates, lines, early, grid.attrs,
        grid.spaced,
    )  # fmt: skip
