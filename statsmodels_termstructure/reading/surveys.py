"""Forecasts of rates, from a file in any of the layouts that are known."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.data.surveys import FAR, FIELDS, INFLATION, checked_surveys
from statsmodels_termstructure.reading import european_forecasters as ecb
from statsmodels_termstructure.reading import professional_forecasters as spf
from statsmodels_termstructure.reading import survey_tables
from statsmodels_termstructure.reading.dates import is_date, parse_dates
from statsmodels_termstructure.reading.horizons import LONG_RUN
from statsmodels_termstructure.reading.numbers import decimal_mark, parse_numbers
from statsmodels_termstructure.reading.selection import listed
from statsmodels_termstructure.reading.sheet import HEADING_ROWS, Sheet, grids, headed, heading_of
from statsmodels_termstructure.reading.sources import Grid

_HORIZONS = rf" (YEAR \d+|{LONG_RUN.upper()})"


def _rounds(sheet: Sheet) -> spf.Rounds:
    if "DATE" in sheet.headings:
        return spf.Rounds.dated(sheet.dates("DATE"))
    years, quarters = sheet.numbers("YEAR"), sheet.numbers("QUARTER")
    valid = np.isin(quarters, range(1, 5)) & np.isin(years, range(1900, 2200))
    for at in np.flatnonzero(~valid):
        raise sheet.refusal("YEAR or QUARTER", f"{years[at]:g} {quarters[at]:g}", "quarter")
    return spf.Rounds.of(years, quarters)


def _is_key(cell: Any) -> bool:
    known = ("YEAR", "QUARTER", *map(str.upper, FIELDS), *spf.READABLE, *ecb.HEADINGS)
    return heading_of(cell) in known or survey_tables.is_heading(heading_of(cell)) or is_date(cell)


def _is_dated(headings: set[str]) -> bool:
    return "DATE" in headings or {"YEAR", "QUARTER"} <= headings


def _sheet(grid: Grid) -> Sheet | None:
    """Return a table below its usual headings, or else below the last row before its dates."""
    if (sheet := headed(grid, _is_dated)) is not None:
        return sheet
    filled = [row for row in enumerate(grid.rows[:HEADING_ROWS]) if any(map(str, row[1]))]
    for (at, above), (_, row) in pairwise(filled):
        named = (survey_tables.is_date_heading(heading_of(cell)) for cell in above)
        column = next((place for place, is_named in enumerate(named) if is_named), 0)
        if column < len(row) and is_date(row[column]):
            return None if is_date(above[column]) else Sheet(grid, at)
    return None


def _window_ends(sheet: Sheet, heading: str, dayfirst: bool | None) -> list[Any]:
    """Return a column of years after the date, of dates, or of both."""
    cells = sheet.cells(heading)
    dated = [cell for cell in cells if is_date(cell)]
    days = iter(parse_dates(dated, dayfirst) if dated else ())
    years = parse_numbers(cells, decimal_mark(cells, ";"))
    for at in (at for at in years.unreadable if not is_date(cells[at])):
        raise sheet.refusal(heading, cells[at], "date or number of years")
    return [next(days) if is_date(cell) else n for cell, n in zip(cells, years.values, strict=True)]


def _long(sheet: Sheet, dayfirst: bool | None) -> pd.DataFrame:
    maturities = sheet.cells("MATURITY")
    bare = parse_numbers(maturities, decimal_mark(maturities, "")).values
    table = {
        "date": sheet.dates("DATE", dayfirst),
        "series": [cell or None for cell in sheet.cells("SERIES")],
        "maturity": [cell if np.isnan(n) else n for cell, n in zip(maturities, bare, strict=True)],
        **{name: _window_ends(sheet, name.upper(), dayfirst) for name in ("start", "end")},
        "value": sheet.numbers("VALUE"),
    }
    return pd.DataFrame(table)


def _philadelphia(sheet: Sheet, asked: Sequence[str]) -> Iterator[pd.DataFrame]:
    wanted = [name.upper() for name in asked] or spf.USUAL
    names = [name for name in sheet.headings if name in wanted and name in spf.READABLE]
    if names and "ID" in sheet.headings:
        raise ValueError(
            f"{sheet.name} holds each forecaster's answers. Use the file of means or medians."
        )
    if names:
        rounds = _rounds(sheet)
        yield from (spf.forecasts(name, rounds, sheet.numbers(name)) for name in names)


def _tables(file: list[Grid], asked: Sequence[str], dayfirst: bool | None) -> list[pd.DataFrame]:
    """Return a file's forecasts. Beside a sheet in a strict layout, others hold something else."""
    found, loose = [], []
    for grid in file:
        if ecb.is_round(grid):
            found.append(ecb.forecasts(grid))
        elif (sheet := headed(grid, _is_dated)) is None:
            loose.append(grid)
        elif {name.upper() for name in FIELDS} <= set(sheet.headings):
            found.append(_long(sheet, dayfirst))
        elif {"YEAR", "QUARTER"} <= set(sheet.headings) or set(sheet.headings) & set(spf.READABLE):
            found += _philadelphia(sheet, asked)
        else:
            loose.append(grid)
    sheets = (sheet for sheet in map(_sheet, [] if found else loose) if sheet is not None)
    found += [survey_tables.forecasts(sheet, dayfirst, LONG_RUN in asked) for sheet in sheets]
    return [table for table in found if len(table)]


def _is_of(table: pd.DataFrame, name: str) -> "pd.Series[bool]":
    """Return which rows a name stands for: a series, all of a variable's, or the long run."""
    own = table["series"].map(str).astype(str).str.upper()
    named = (own == name.upper()) | own.str.fullmatch(re.escape(name.upper()) + _HORIZONS)
    return named | (table["start"] >= FAR) if name == LONG_RUN else named


def _chosen(table: pd.DataFrame, asked: Sequence[str]) -> pd.DataFrame:
    if absent := [name for name in asked if not _is_of(table, name).any()]:
        others = (
            listed(list(map(str, table["series"].unique()))) if len(table) else "TBILL3 or BILL10"
        )
        raise ValueError(
            f"There is no forecast {listed(absent)} to read. Leave out series=, or name those in "
            f"the files that look wholly ahead, such as {others}."
        )
    kept = np.any([_is_of(table, name) for name in asked], axis=0) if asked else slice(None)
    return table[kept].reset_index(drop=True)


def _unknown(source: Any) -> ValueError:
    name = getattr(source, "name", "the file") if hasattr(source, "read") else source
    return ValueError(
        f"No forecasts of rates are recognised in {name}. Give a file of the Philadelphia Fed's or "
        "the ECB's survey, or a table with a column of dates such as 2026-03-18. Beside the dates, "
        'have one column of long-run views, or one for each horizon (such as 2027 and "Longer '
        f'run"), or horizon and value, or {", ".join(FIELDS[1:])}.'
    )


def read_surveys(
    source: Any,
    *,
    series: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    timeout: float = 30.0,
) -> pd.DataFrame:
    """Read forecasts for a model's ``surveys=`` or ``long_run=``.

    Parameters
    ----------
    source : str, path, file or list of them
        The Philadelphia Fed's files of mean or median levels; the ECB's zip file of individual
        forecasts; a table of dated forecasts with a row or a column for each horizon; or a file
        with the columns that are returned, in which ``start`` and ``end`` may be dates.
    series : str or sequence of str, optional
        The series to read, of which ``"long run"`` is any forecast for five years ahead or more.
        The default is every forecast for a time that has not begun, except those of par yields.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February, if the file leaves that open.
    timeout : float
        The seconds that a download may take.

    Returns
    -------
    DataFrame
        A forecast a row: the ``date`` when it was known, its ``series``, the ``maturity``
        in years of the yield (zero for a policy rate) or else ``"inflation"``, the ``start``
        and ``end`` in years after the date over which it averages, and its ``value``.
        ``attrs["percent"]`` says whether the files are known to be in percent.

    Notes
    -----
    The Philadelphia Fed's series ``TBILL3`` to ``TBILL6`` are of the next four quarters,
    ``TBILLB`` to ``TBILLD`` of the next three calendar years, and ``BILL10`` of ten years. They
    are converted from bank discount rates, and the like series ``CPI`` from annual compounding.
    ``TBOND`` and ``BOND10`` stay par yields, and are read only if named. Column B of 1985Q1,
    1986Q1 and 1990Q1 is left out, as its years begin one earlier.

    No round is dated before it appeared. From 1990Q2 to 2004 the date is the day of release. Later
    rounds are dated on the 17th of the quarter's middle month, except those that shutdowns
    delayed, and earlier ones on the 26th. The round of 1990Q2 came out with the next, and is left
    out of a file that has both.

    Of the ECB's ``SPF_individual_forecasts.zip``, the assumed policy rate is read, as the mean of
    at least five answers. ``IRQ1`` to ``IRQ4`` are of the next quarters, and ``IRY1`` and ``IRY2``
    of the next years. The file has no dates, so rounds are dated late: on the 20th of the
    quarter's middle month until 2014, and on the 7th since.

    Any other table needs a column of dates, and either a column for each horizon or the columns
    ``horizon`` and ``value``. Its values are used as they stand.

    - ``2027``, ``2027Q2`` and ``Sep-27`` mean the end of that period, unless the word "average" is
      added. ``12 months ahead`` is that long after the round.
    - ``6-10 years ahead``, ``2031-2035``, ``5Y5Y`` and ``10-year average`` are averages over those
      years.
    - ``Long run``, ``Longer run``, ``Neutral`` and a lone column without a horizon are the average
      from five to ten years ahead.
    - A column ``variable`` names the rate, such as ``10Y yield``, and without it all forecasts are
      of the policy rate. Of a column ``statistic``, the median is read, or else the mean.
    """
    asked = [series] if isinstance(series, str) else [] if series is None else list(series)
    if series is not None and not asked:
        raise ValueError("series= is empty. Name a series, or leave it out to read the usual ones.")
    tables = []
    for one in source if isinstance(source, list | tuple) else [source]:
        own = _tables(grids(one, timeout, _is_key), asked, dayfirst)
        if not own and asked in ([], [LONG_RUN]):
            raise _unknown(one)
        tables += own
    table = pd.concat([one[FIELDS] for one in tables or [pd.DataFrame(columns=FIELDS)]])
    # A mistake in a series that is not asked for does no harm.
    table = checked_surveys(_chosen(checked_surveys(table) if LONG_RUN in asked else table, asked))
    found = set(table["series"].str.upper())
    if par := sorted(name for name in found & set(spf.READABLE) if re.match("T?BOND", name)):
        warn(
            f"{listed(par)}: these forecast par yields, which a model takes for zero yields. "
            "On a steep curve they are lower, by tenths of a percent.",
            DataWarning,
        )
    mixed = (table["maturity"].astype(object) == INFLATION).any()
    table = table if mixed else table.astype({"maturity": float})
    table.attrs = {"percent": all(one.attrs.get("percent") for one in tables)}
    return table
