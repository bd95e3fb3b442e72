"""One day's curves, with the maturities down the rows and a column for each curve."""

import datetime
import re
from itertools import takewhile
from typing import Any

from statsmodels_termstructure.data.labels import maturity_in
from statsmodels_termstructure.reading import headers
from statsmodels_termstructure.reading.dates import is_date
from statsmodels_termstructure.reading.numbers import is_number
from statsmodels_termstructure.reading.series import bare_numbers, text_of
from statsmodels_termstructure.reading.sources import Grid, Row
from statsmodels_termstructure.reading.table import NoTableError, extent

_MOST_ROWS, _HEADING_ROWS, _FEWEST = 2000, 40, 3
_WITHIN_TEXT = re.compile(
    r"(?<!\d)(\d\d?[-_/.]\d\d?[-_/.]\d{4}|\d{4}[-_/.]\d\d[-_/.]\d\d|(?:19|20)\d{6})(?!\d)"
)


def _dates_in(cell: Any) -> list[Any]:
    if isinstance(cell, datetime.date) or (not is_number(cell) and is_date(cell)):
        return [cell]
    found = (text.replace("_", "-") for text in _WITHIN_TEXT.findall(str(cell)))
    return list(filter(is_date, found))


def _size(cell: Any) -> float | None:
    return bare_numbers([cell])[0] if is_number(cell) else maturity_in(cell)


def _maturities(body: list[Row], column: int, above: Any) -> list[Any]:
    """Return the maturities with which a column starts. Bare numbers must be in order."""
    cells = [row[column] for row in body]
    if "days" in (headers.unit_in(text_of(above)) or ""):  # which are whole, so a dot groups them
        cells = [re.sub(r"[.,](?=\d{3}$)", "", text_of(cell)) for cell in cells]
    cells = list(takewhile(lambda cell: _size(cell) is not None, cells))
    bare = [_size(cell) or 0 for cell in cells if is_number(cell)]
    quoted = sum(any(map(is_number, row[column + 1 :])) for row in body[: len(cells)])
    return cells if quoted >= _FEWEST and sorted(bare) in (bare, bare[::-1]) else []


def _block(rows: list[Row]) -> tuple[int, int, list[Any]] | None:
    """Return the row after the headings, the column of the maturities, and those."""
    filled, found = [at for at, row in enumerate(rows) if extent(row)], {}
    for column in range(min(len(rows[0]), 4)):
        for count, above in enumerate(filled[:_HEADING_ROWS], 1):
            heading = rows[above][column]
            if cells := _maturities([rows[at] for at in filled[count:]], column, heading):
                plain = headers.heads_maturities(heading) or not is_number(cells[0])
                found[not plain, column] = above + 1, column, cells
                break
    return found[min(found)] if found else None


def as_long_table(grid: Grid) -> Grid | None:
    """Return such a grid with a row for each value, or None if it has another layout."""
    width = max(map(len, grid.rows), default=0)
    if len(grid.rows) > _MOST_ROWS or not width or width > _MOST_ROWS:
        return None
    rows = [row + [""] * (width - len(row)) for row in grid.rows]
    if (block := _block(rows)) is None:
        return None
    start, column, maturities = block
    above = list(takewhile(extent, rows[start - 1 :: -1]))
    if any(maturity_in(cell) for row in above for cell in row[column + 1 :]):
        return None
    label = next(
        (text_of(row[column]) for row in above if headers.heads_maturities(row[column])), ""
    )
    dated = {cell: _dates_in(cell) for row in rows[:start] for cell in row}
    shared = {cell for cell, dates in dated.items() if dates == [cell]}
    shared = shared or {date for dates in dated.values() for date in dates}
    shared = shared or next(filter(None, (set(_dates_in(t)) for t in grid.place.titles)), set())

    below = list(filter(extent, rows[start:]))
    body, after = below[: len(maturities)], below[len(maturities) : len(maturities) + 2]
    if (
        after[1:]
        and all(any(map(is_number, row[column + 1 :])) for row in after)
        and _size(after[1][column])
    ):
        raise ValueError(
            f"Cannot read {after[0][column]!r} as a maturity. Correct or delete its row."
        )
    long: list[Row] = [[text_of(row[column])] for row in rows[:start]]
    long.append(["date", "curve", f"maturity {headers.unit_in(label) or ''}", "value"])
    for place in range(column + 1, width):
        values = [row[place] for row in body]
        if not any(map(is_number, values)):
            continue
        own = [row[place] for row in reversed(above) if row[place] != ""]
        dates = {date for cell in own for date in _dates_in(cell)} or shared
        if len(dates) != 1:
            if not label and is_number(maturities[0]):
                return None
            raise NoTableError(
                "The maturities run down the rows, as for one day, but no single date is given. "
                "Write it above each column of yields, or else in the file's name."
            )
        name = next((text_of(c) for c in own if not (is_number(c) or is_date(c))), "")
        long += [[*dates, name, *pair] for pair in zip(maturities, values, strict=True)]
    return Grid(grid.place, long, grid.delimiter)
