"""The series of a table that has a column for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from statsmodels_termstructure.data import publishers
from statsmodels_termstructure.data.labels import is_plain, maturity_in, prefixed
from statsmodels_termstructure.data.maturities import look_like_months
from statsmodels_termstructure.reading import headers, wording
from statsmodels_termstructure.reading.countries import country_in
from statsmodels_termstructure.reading.dates import is_date
from statsmodels_termstructure.reading.series import (
    Series,
    bare_numbers,
    notes_of,
    text_of,
    with_conventions,
)
from statsmodels_termstructure.reading.sources import Row
from statsmodels_termstructure.reading.table import Table, extent

# The fields of a quote's history: the one to read, and those that stand beside it.
_CLOSE = re.compile(r"(?i)price|(px.)?last( price)?|close|mid( yield)?|dernier|zuletzt|[uú]ltimo")
_BESIDE = re.compile(
    r"(?i)(px.)?(open|high|low|bid|ask)( price| yield)?|adj\.? close|vol(ume|\.)|change ?%?"
)
_NO_BOND = r"futur|etf|fund|index|cds|spread|stock|share|price|\bvol|option|swaption"
_LOWEST_PRICE = 25  # of a bond, per 100, and above most yields in percent
# The first cell of a row that has a note for each column.
_ROW_LABEL = r"(:|type|basis|description|units?|series|kind|name|code|convention|notes?)$"


def _heading_row(table: Table, places: list[int]) -> int:
    """Return the row that names the most maturities, or else the last that names the columns."""

    def score(at: int) -> tuple[int, bool, bool, bool, int]:
        row = table.headings[at]
        cells = [row[place] for place in places]
        stated = sum(maturity_in(cell) is not None for cell in cells)
        bare = {number for number in bare_numbers(cells) if number is not None}
        # A row of multipliers or of decimal places repeats itself.
        labelled = headers.heads_maturities(row[table.date_column])
        count = max(stated, len(bare) * (len(bare) > 1 or labelled))
        full = sum(cell != "" for cell in cells) > len(cells) / 2
        return count, stated > 0, full, full and headers.heads_dates(row[table.date_column]), at

    return max(range(len(table.headings)), key=score)


def _bare_maturities(cells: Row) -> list[float | None]:
    """Return the headings that are numbers. R puts an X before those, but also counts X1, X2."""
    typed = [re.sub(r"^X(?=\d+(\.\d+)?$)", "", c) if isinstance(c, str) else c for c in cells]
    marked = [cell for cell, given in zip(typed, cells, strict=True) if cell != given]
    counted = marked == [str(n) for n in range(1, len(marked) + 1)]
    return bare_numbers(cells if counted else typed)


def _groups(row: Row, places: list[int]) -> list[str]:
    """Spread headings that span several columns, as merged cells do."""
    cells = [text_of(row[place]) for place in places]
    if not (1 < sum(map(bool, cells)) < len(cells) and cells[0]):
        return [""] * len(cells)
    return list(pd.Series(cells).replace("", None).ffill())


def _is_title(row: Row, heading: Row, table: Table, numeric: list[int]) -> bool:
    """Return whether a row is one sentence that the delimiter has cut up, and no columns' notes."""
    pieces, names = ([text_of(cell) for cell in one[: extent(one)]] for one in (row, heading))
    if not (pieces and all(pieces) and len(set(pieces)) == len(pieces)):
        return False
    first, *rest = pieces
    if headers.heads_dates(first) or wording.mentions(_ROW_LABEL, first):
        return False
    if wording.states_columns(rest):
        return False
    if pieces in table.spaced and list(filter(None, names)) not in table.spaced:
        return True
    aligned = max(numeric, default=0) < len(pieces) <= len(names)
    has_unit = any(wording.mentions(r"^(in )?(%|per ?cent)", piece) for piece in rest)
    return (not aligned or has_unit) and (pieces in table.spaced or " " in first)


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


def _unit(label: str, notes: str) -> str | None:
    """Return the unit of bare maturities, from the cell that begins their row or the notes."""
    # "Month" alone heads the dates, while "months:" labels the maturities.
    unit = headers.unit_in(label) if re.search(r"(?i)s\b|matur|:", label) else None
    stated = re.search(r"(?i)(?:maturit\w+|tenors?)\W+(?:are\W+)?(?:in\W+)?(\w+)", notes)
    return unit or (headers.unit_in(stated[1]) if stated else None)


def _price_is_a_yield(one: Series, stem: str) -> bool:
    """Return whether a file's name and numbers show that its column of prices holds yields."""
    if publishers.by_code(stem) or wording.mentions("yield|rendi|rendem", stem):
        return True
    of_a_bond = country_in(stem) or is_plain(stem) or wording.mentions_yields(stem)
    sizes = [size for size in bare_numbers(one.cells) if size is not None]
    small = np.median(sizes or [0]) < _LOWEST_PRICE
    return bool(of_a_bond and small and not wording.mentions(_NO_BOND, stem))


def _named_by_file(one: Series, titles: list[str]) -> Series:
    """Return a file's only series, with the maturity, code and country in the file's name."""
    stem = next((title for title in titles if maturity_in(title)), titles[0] if titles else "")
    code, quoted = publishers.by_code(stem), _CLOSE.fullmatch(one.name)
    quoted = quoted if quoted and _price_is_a_yield(one, stem) else None
    return replace(
        one,
        years=maturity_in(stem),
        bare=None,
        description=one.description + f" {stem}" * bool(code),
        other=one.other and not quoted,
        country=one.country or country_in(stem),
    )


def _without_false_years(found: list[Series]) -> list[Series]:
    """Take back the years of labels such as y3, y12 and y120, whose letter stands for yield."""
    counted = {one: pair[1] for one in found if (pair := prefixed(one.name)) and pair[0] == 1}
    if not counted or not look_like_months(np.array(list(counted.values())), observed=True):
        return found
    return [replace(s, years=None, bare=counted[s]) if s in counted else s for s in found]


def wide_series(table: Table, places: list[int]) -> list[Series]:
    """Return a series for each of some columns."""
    at = _heading_row(table, places)
    heading, rows = table.headings[at], np.arange(len(table.dates))
    numeric = [place for place in places if table.has_numbers(place)]
    _check_one_calendar(table, numeric)
    titles = [row for row in table.headings[:at] if _is_title(row, heading, table, numeric)]
    full = [r for r in table.headings if 2 * sum(r[p] != "" for p in numeric) > len(numeric)]
    full, above = [row for row in full if row not in titles], table.headings[at - 1]
    groups = _groups(above, places) if at and above not in titles else [""] * len(places)
    notes, label = notes_of(table, full), text_of(heading[table.date_column])
    closes, beside = (
        [p for p in numeric if any(field.fullmatch(text_of(row[p])) for row in full)]
        for field in (_CLOSE, _BESIDE)
    )
    beside, unit = beside if closes else [], _unit(label, notes.text)
    alone = numeric if len(numeric) == 1 or not beside else closes

    found = []
    bares = _bare_maturities([heading[place] for place in places])
    for place, group, bare in zip(places, groups, bares, strict=True):
        own = [text_of(row[place]) for row in full]
        name = text_of(heading[place]) or next(filter(None, reversed(own)), f"column {place + 1}")
        description, name = " ".join([group, name, *own]), f"{group} {name}".strip()
        one = Series(
            name, description, maturity_in(heading[place]), bare, unit, table.columns[place], rows,
            table, place, other=wording.is_no_yield(description) or place in beside,
            expected=place in beside, country=country_in(name),
        )  # fmt: skip
        if one.years is None and alone == [place] and not headers.heads_maturities(label):
            one = _named_by_file(one, table.place.titles)
        found.append(one)
    return with_conventions(_without_false_years(found), notes)
