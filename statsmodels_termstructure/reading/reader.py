"""The reader of downloaded files."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.data.conventions import BREAKEVEN, NOMINAL, REAL
from statsmodels_termstructure.data.labels import maturity_in
from statsmodels_termstructure.reading import (
    headers,
    joining,
    selection,
    sheet_choice,
    sources,
    wording,
)
from statsmodels_termstructure.reading.archives import refusal
from statsmodels_termstructure.reading.long import key_column, long_series
from statsmodels_termstructure.reading.numbers import is_number
from statsmodels_termstructure.reading.selection import Columns, Options, listed
from statsmodels_termstructure.reading.series import Series
from statsmodels_termstructure.reading.snapshot import as_long_table
from statsmodels_termstructure.reading.table import NoTableError, Table, find_table
from statsmodels_termstructure.reading.wide import wide_series

_TIMEOUT = 30.0
_NAMED_MATURITY = re.compile(r"([^\W\d_]{2,})[-_. ]+\d+ ?[^\W\d]+")
_INSTRUMENT = r"yield|rate|bill|note|bond|ibor|swap|^(tb|tn|gs|govt?)$"


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Start an error's message with the file that it is about."""
    try:
        yield
    except ValueError as error:
        message = str(error) if name in str(error) else f"{name}: {error}"
        raise ValueError(message) from error.__cause__


def _each(source: Any) -> list[Any]:
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        source = sorted(p for p in Path(source).iterdir() if p.is_file() and p.name[0] not in ".~")
    found = (
        list(source)
        if isinstance(source, list | tuple | Iterator) and not hasattr(source, "read")
        else [source]
    )
    if not found:
        raise ValueError("There are no files to read. Check the folder or the list.")
    return found


def _find_series(table: Table) -> list[Series]:
    places = [at for at in range(len(table.columns)) if at != table.date_column]
    filled = [row for row in table.headings if any(cell != "" for cell in row)]
    # A row of units may stand below the headings.
    heading = ([row for row in filled if headers.heads_dates(row[table.date_column])] or filled)[-1]
    wide = sum(maturity_in(heading[place]) is not None for place in places) > 1
    key = None if wide else key_column(table, heading, places)
    return wide_series(table, places) if key is None else long_series(table, heading, places, key)


def _sheets(
    grids: list[sources.Grid], dayfirst: bool | None, date_format: str | None, one_day: bool
) -> tuple[list[list[Series]], NoTableError | None]:
    """Return the series of each grid that has a table, and why the last other one has none."""
    sheets, problem = [], None
    for grid in grids:
        try:
            if ready := as_long_table(grid) if one_day else grid:
                sheets.append(_find_series(find_table(ready, dayfirst, date_format)))
        except NoTableError as error:
            problem = error
    return sheets, problem


def _sheets_in(
    source: Any,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    timeout: float = _TIMEOUT,
) -> tuple[str, sheet_choice.Sheets]:
    name, content = sources.fetch(source, timeout)
    place = sources.Place(name)
    with _naming(name):
        if not content.strip():
            raise ValueError(f"{name} is empty. Download it again.")
        grids = sources.grids(place, content, encoding)
        grids = grids if sheet is None else sheet_choice.named_sheets(grids, sheet)
        sheets, problem = _sheets(grids, dayfirst, date_format, one_day=False)
        if not sheets:  # without a column of dates, it is numbers that show the delimiter
            is_text = len(grids) == 1 and grids[0].delimiter and sheet is None
            again = sources.grids(place, content, encoding, is_key=is_number) if is_text else grids
            sheets, later = _sheets(again, dayfirst, date_format, one_day=True)
            problem = later or problem
        refused = " ".join(filter(None, (refusal(grid.place.name, grid.rows) for grid in grids)))
        if not sheets:
            nothing = "There is no table in it. Give a CSV, text or Excel file."
            raise ValueError(refused or problem or nothing)
        if refused:
            warn(f"Skipped part of {name}. {refused} Or choose a sheet with sheet=.", DataWarning)
        return name, sheets


def _series_of(files: list[tuple[str, sheet_choice.Sheets]], options: Options) -> list[Series]:
    """Return the series of each file's best sheet."""
    found, wanted = [], sheet_choice.of_measure([sheets for _, sheets in files], options.measure)
    for (name, _), sheets in zip(files, wanted, strict=True):
        with _naming(name):
            best = [sheet_choice.best_sheet(sheets, options)] if sheets[1:] else sheets
        found += [one for series in best for one in series]
    return found


def _told_apart(found: list[Series]) -> list[Series]:
    """Put the file's name before headings that several files share and that have no maturity."""
    tables: dict[str, set[int]] = {}
    for one in found:
        tables.setdefault(one.name, set()).add(id(one.table))
    return [
        replace(s, name=f"{Path(s.table.name).name} {s.name}", aliases=(s.name, *s.aliases))
        if len(tables[s.name]) > 1 and s.bare is None and maturity_in(s.name) is None
        else s
        for s in found
    ]


def _warn_of_choice(frame: pd.DataFrame, found: list[Series], chosen: list[Series]) -> None:
    """Warn of what the reader decided alone."""
    dropped = set(frame.attrs["dropped"])
    left = [one for one in found if one.name in dropped and not one.expected and one.has_numbers()]
    if left:
        kind = frame.attrs["kind"]
        kind = f"{kind} yields" if kind in ("zero", "par", "real", "forward") else "yields"
        warn(
            f"Dropped what is not among the {kind}: {listed(one.name for one in left)}.",
            DataWarning,
        )
    starts = [_NAMED_MATURITY.fullmatch(one.name) for one in chosen]
    families = sorted({s[1] for s in starts if s and not wording.mentions(_INSTRUMENT, s[1])})
    if len(families) > 1 and not all(one.convention.kind or one.country for one in chosen):
        warn(
            f"Joined columns of {listed(families)} into one curve. To choose, pass columns=.",
            DataWarning,
        )


def read_yields(
    source: Any,
    *,
    columns: Columns = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    maturity_unit: str | None = None,
    decimal: str | None = None,
    missing: Any = (),
    encoding: str | None = None,
    timeout: float = _TIMEOUT,
    measure: str | None = None,
) -> pd.DataFrame:
    """Read yields from a file, as its publisher wrote it.

    The reader finds the headings, dates, maturities and marks for missing values.
    Where a file can be read in two ways it raises, and names the option to pass.

    Parameters
    ----------
    source : str, path, file or list of them
        A path, a URL or an open file; or several, or a folder, with some maturities
        or dates in each. CSV, text, Excel, Parquet, Stata, MATLAB or the US Treasury's
        XML. A file may be compressed, and may hold up to 200 MB.
    columns : str, list or dict, optional
        The series to read: a regular expression, their names, or a maturity for
        each name. The default takes zero-coupon yields before any other kind, and
        adds bill rates at maturities that the curve lacks.
    sheet : str or int, optional
        The sheet of a workbook, or the file in an archive, or both as ``"file.xlsx: sheet"``.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    date_format : str, optional
        The dates' format, as for ``strptime``.
    maturity_unit : {"years", "months", "weeks", "days", "business days"}, optional
        The unit of maturities that are bare numbers.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : str, float or list of them
        Further marks for a missing value.
    encoding : str, optional
        The encoding of a text file.
    timeout : float
        The seconds that a download may take.
    measure : {"nominal", "real", "breakeven"}, optional
        Which rates to read from a file that has several. If it seems to have none of these,
        its rates are taken for them. The default goes by its headings, titles and names.

    Returns
    -------
    DataFrame
        Ascending dates by maturities such as ``"3M"`` and ``"10Y"``, with the file's
        own numbers. Dates without a yield are left out, and a month is dated at its
        end. `conventions` shows what each column is, and `to_zero` converts them.
        ``attrs["kind"]`` sums that up as one of its kinds, ``"real"``, ``"breakeven"``,
        ``"mixed"`` or None, and ``attrs["dropped"]`` lists the columns that were not read.

    Warns
    -----
    UserWarning
        If columns of numbers were dropped that ``columns`` did not rule out, or if
        text became a gap.

    Notes
    -----
    Dates may be in ISO, US or European form, with names of months, as ``202401`` or ``2024Q1``, as
    Excel's serial numbers, or in Japanese eras. A maturity may be written as ``3M``, ``10 Yr`` or
    ``2 Jahre``, within a long title or the file's name, or as a code such as ``DTB3``,
    ``USGG10YR Index`` or ``US10YT=RR``. Decimal commas and percent signs are understood, and
    ``ND``, ``.``, ``-``, ``#N/A`` and -999.99 mark a gap.

    Among several kinds of rate, zero-coupon yields come first, then par or unnamed yields, real
    yields, forward rates, discount factors and breakevens. Bills are read as coupon equivalents
    where there is a choice. Of sheets with the same curve, the one with the longest maturities is
    read, and of a quote's history the close.

    Bare maturities such as 1, 3, 6 ... 120 can only be months, and 1, 2, 5, 10, 30 only years.
    Dates with dots have the day first, and a two-digit year is the latest such year up to five
    years from now. Series that stand side by side, each with its own dates, are read only if those
    dates agree. The measure comes from each heading, then from the text above the table and the
    sheet's name, and last from the file's name.

    Parquet and Arrow files need the package pyarrow. A MATLAB file, up to format 7, needs a matrix
    beside vectors of dates and maturities, or a vector for each maturity. Save its dates with
    ``datenum``, because tables and datetime objects are passed over.

    The reader refuses more than 200 MB before or after unpacking, 5 million lines or 25 million
    cells. It also refuses a table of over a million cells that is 95% empty, as one stray cell can
    make it, and zip files packed by bzip2 or LZMA, which cannot be stopped midway. Text files and
    ``.xlsx`` workbooks are checked before they are parsed. Other binary files go to their
    libraries first, so open only those that you trust.

    ``timeout`` is one deadline for a download with its redirects, pages and up to three retries.
    Proxies come from the system's settings. A failed download raises an ``OSError``.
    """
    if maturity_unit is not None:
        choose("maturity_unit", maturity_unit, *headers.UNITS)
    if measure is not None:
        choose("measure", measure, NOMINAL, REAL, BREAKEVEN)
    if decimal is not None:
        choose("decimal", decimal, ".", ",")
    marks: Sequence[Any] = list(missing) if isinstance(missing, list | tuple | set) else [missing]
    options = Options(columns, maturity_unit, decimal, marks, measure)
    files = [
        _sheets_in(one, sheet, dayfirst, date_format, encoding, timeout) for one in _each(source)
    ]
    found = _told_apart(_series_of(files, options))
    with _naming(files[0][0] if len(files) == 1 else f"{files[0][0]} and {len(files) - 1} more"):
        chosen = selection.choose_yields(found, options)
        frame = joining.described(chosen, found, options)
    joining.warn_of_text(found, chosen, options)
    if columns is None:
        _warn_of_choice(frame, found, chosen)
    return frame


def read_parameters(source: Any) -> pd.DataFrame:
    """Read the Svensson parameters in a file of the Federal Reserve or the ECB."""
    found = _series_of([_sheets_in(one) for one in _each(source)], Options())
    chosen = [one for one in found if one.parameter]
    names = [one.parameter for one in chosen]
    if not chosen or len(set(names)) < len(names):
        raise ValueError("The file must hold one series each of BETA0 to BETA3, TAU1 and TAU2.")
    return pd.concat(joining.read_values(chosen, Options()), axis=1, keys=names, sort=True)
