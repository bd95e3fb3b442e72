"""Forecasts from the Philadelphia Fed's Survey of Professional Forecasters, or from a table."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.data.surveys import FIELDS, INFLATION, checked_surveys
from statsmodels_termstructure.reading import professional_forecasters as spf
from statsmodels_termstructure.reading import sources
from statsmodels_termstructure.reading.dates import is_date, parse_dates
from statsmodels_termstructure.reading.numbers import decimal_mark, parse_numbers
from statsmodels_termstructure.reading.selection import listed

_HEADING_ROWS = 30


class _Sheet:
    """The columns of a grid below its headings."""

    def __init__(self, grid: sources.Grid, at: int) -> None:
        self.name, self._delimiter = grid.place.name, grid.delimiter
        self.headings = [str(cell).strip().upper() for cell in grid.rows[at]]
        self._rows = [row for row in grid.rows[at + 1 :] if any(cell != "" for cell in row)]
        widths = {len(row) for row in self._rows if any(row[len(self.headings) :])}
        short = self._rows and grid.open_ended and len(self._rows[-1]) < len(self.headings)
        if widths or short:
            raise ValueError(
                f"A row of {self.name} does not match its headings. Download it again."
            )

    def cells(self, heading: str) -> list[Any]:
        if self.headings.count(heading) > 1:
            raise ValueError(f"{self.name} has two columns named {heading}. Keep one.")
        at = self.headings.index(heading)
        return [row[at] if at < len(row) else "" for row in self._rows]

    def _refuse(self, heading: str, cell: Any, kind: str) -> ValueError:
        return ValueError(
            f"{heading} in {self.name} holds {cell!r}, which is no {kind}. Correct the file."
        )

    def numbers(self, heading: str) -> Array:
        cells = self.cells(heading)
        found = parse_numbers(cells, decimal_mark(cells, self._delimiter))
        if found.unreadable:
            raise self._refuse(heading, cells[found.unreadable[0]], "number")
        return found.values

    def dates(self) -> pd.DatetimeIndex:
        """Return each row's date; that of a year and quarter is the middle of the quarter."""
        if "DATE" in self.headings:
            cells = self.cells("DATE")
            for cell in (cell for cell in cells if not is_date(cell)):
                raise self._refuse("DATE", cell, "date")
            return parse_dates(cells, None)
        years, quarters = self.numbers("YEAR"), self.numbers("QUARTER")
        for at in np.flatnonzero(
            ~(np.isin(quarters, range(1, 5)) & np.isin(years, range(1900, 2200)))
        ):
            raise self._refuse("YEAR or QUARTER", f"{years[at]:g} {quarters[at]:g}", "quarter")
        return spf.survey_dates(years, quarters)


def _is_heading(cell: Any) -> bool:
    return str(cell).upper() in ("YEAR", "QUARTER", *map(str.upper, FIELDS), *spf.READABLE)


def _sheets(source: Any, timeout: float) -> Iterator[_Sheet]:
    name, content = sources.fetch(source, timeout)
    for grid in sources.grids(sources.Place(name), content, None, is_key=_is_heading):
        for at, row in enumerate(grid.rows[:_HEADING_ROWS]):
            headings = {str(cell).strip().upper() for cell in row}
            if "DATE" in headings or {"YEAR", "QUARTER"} <= headings:
                yield _Sheet(grid, at)
                break


def _long(sheet: _Sheet) -> pd.DataFrame:
    maturities = sheet.cells("MATURITY")
    bare = parse_numbers(maturities, decimal_mark(maturities, "")).values
    table = {
        "date": sheet.dates(),
        "series": [cell or None for cell in sheet.cells("SERIES")],
        "maturity": [cell if np.isnan(n) else n for cell, n in zip(maturities, bare, strict=True)],
    }
    return pd.DataFrame(table | {name: sheet.numbers(name.upper()) for name in FIELDS[3:]})


def _tables(sheet: _Sheet, asked: Sequence[str] | None) -> Iterator[pd.DataFrame]:
    if {name.upper() for name in FIELDS} <= set(sheet.headings):
        table = _long(sheet)
        yield table if asked is None else table[table["series"].isin(asked)]
        return
    wanted = spf.USUAL if asked is None else [name.upper() for name in asked]
    names = [name for name in sheet.headings if name in wanted and name in spf.READABLE]
    if names and "ID" in sheet.headings:
        raise ValueError(
            f"{sheet.name} holds each forecaster's answers. Use the file of means or medians."
        )
    for name in names:
        yield spf.forecasts(name, sheet.dates(), sheet.numbers(name))


def read_surveys(
    source: Any, *, series: str | Sequence[str] | None = None, timeout: float = 30.0
) -> pd.DataFrame:
    """Read forecasts for a model's ``surveys=``.

    Parameters
    ----------
    source : str, path, file or list of them
        The Survey of Professional Forecasters' files of mean or median levels, as the
        Philadelphia Fed publishes them; or a file with the columns that are returned.
    series : str or sequence of str, optional
        The series to read. Of that survey, the default is every forecast of the bill rate
        and of CPI inflation for a time that has not begun, and those for ten years.
    timeout : float
        The seconds that a download may take.

    Returns
    -------
    DataFrame
        A forecast a row: the ``date`` when it was known, its ``series``, the ``maturity``
        in years of the yield or else ``"inflation"``, the ``start`` and ``end`` in years after
        the date over which it averages, and its ``value``, continuously compounded.
        ``attrs["percent"]`` says whether the files are known to be in percent.
    """
    asked = [series] if isinstance(series, str) else None if series is None else list(series)
    if asked == []:
        raise ValueError("series= is empty. Name a series, or leave it out to read the usual ones.")
    tables = []
    for one in source if isinstance(source, list | tuple) else [source]:
        own = [table for sheet in _sheets(one, timeout) for table in _tables(sheet, asked)]
        if not any(map(len, own)) and asked is None:
            raise ValueError(
                f"{getattr(one, 'name', one)} has no forecasts of bill rates or inflation. Give a "
                "file with YEAR, QUARTER and columns such as TBILL3, or with the columns "
                f"{', '.join(FIELDS)}."
            )
        tables += own
    found = {name.upper() for table in tables for name in table["series"].dropna().map(str)}
    if absent := [name for name in asked or () if name.upper() not in found]:
        raise ValueError(
            f"There is no forecast {listed(absent)} to read. Leave out series=, or name those in "
            "the files that look wholly ahead, such as TBILL3, TBILLB or BILL10."
        )
    if par := sorted(name for name in found & set(spf.READABLE) if re.match("T?BOND", name)):
        warn(
            f"{listed(par)}: these forecast par yields, which a model takes for zero yields. "
            "On a steep curve they are lower, by tenths of a percent.",
            DataWarning,
        )
    table = checked_surveys(pd.concat(tables, ignore_index=True))
    mixed = (table["maturity"].astype(object) == INFLATION).any()
    table = table if mixed else table.astype({"maturity": float})
    table.attrs = {"percent": all(one.attrs.get("percent") for one in tables)}
    return table
