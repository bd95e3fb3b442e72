"""Forecasts from the Philadelphia Fed's Survey of Professional Forecasters, or from a table."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.data.surveys import FIELDS, INFLATION, checked_surveys
from statsmodels_termstructure.reading import professional_forecasters as spf
from statsmodels_termstructure.reading.numbers import decimal_mark, parse_numbers
from statsmodels_termstructure.reading.selection import listed
from statsmodels_termstructure.reading.sheet import Sheet, sheets


def _rounds(sheet: Sheet) -> spf.Rounds:
    if "DATE" in sheet.headings:
        return spf.Rounds.dated(sheet.dates("DATE"))
    years, quarters = sheet.numbers("YEAR"), sheet.numbers("QUARTER")
    valid = np.isin(quarters, range(1, 5)) & np.isin(years, range(1900, 2200))
    for at in np.flatnonzero(~valid):
        raise sheet.refusal("YEAR or QUARTER", f"{years[at]:g} {quarters[at]:g}", "quarter")
    return spf.Rounds.of(years, quarters)


def _is_heading(cell: Any) -> bool:
    return str(cell).upper() in ("YEAR", "QUARTER", *map(str.upper, FIELDS), *spf.READABLE)


def _is_dated(headings: set[str]) -> bool:
    return "DATE" in headings or {"YEAR", "QUARTER"} <= headings


def _long(sheet: Sheet) -> pd.DataFrame:
    maturities = sheet.cells("MATURITY")
    bare = parse_numbers(maturities, decimal_mark(maturities, "")).values
    table = {
        "date": sheet.dates("DATE"),
        "series": [cell or None for cell in sheet.cells("SERIES")],
        "maturity": [cell if np.isnan(n) else n for cell, n in zip(maturities, bare, strict=True)],
    }
    return pd.DataFrame(table | {name: sheet.numbers(name.upper()) for name in FIELDS[3:]})


def _tables(sheet: Sheet, asked: Sequence[str] | None) -> Iterator[pd.DataFrame]:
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
    if names:
        rounds = _rounds(sheet)
        yield from (spf.forecasts(name, rounds, sheet.numbers(name)) for name in names)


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
        dated = sheets(one, timeout, _is_heading, _is_dated)
        own = [table for sheet in dated for table in _tables(sheet, asked)]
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
