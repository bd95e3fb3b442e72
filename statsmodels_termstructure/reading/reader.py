"""The reader of downloaded files."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from statsmodels_termstructure._options import choose, warn
from statsmodels_termstructure.reading import selection, sources
from statsmodels_termstructure.reading.archives import refusal
from statsmodels_termstructure.reading.selection import RANKS, Columns, Options, listed
from statsmodels_termstructure.reading.series import Series, find_series
from statsmodels_termstructure.reading.table import NoTableError, find_table

_TIMEOUT = 30.0
_SAME_CURVE = 1e-3  # relative to the yields' size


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


def _named_sheet(grids: list[sources.Grid], sheet: str | int) -> sources.Grid:
    for at, grid in enumerate(grids):
        if sheet in (grid.name, at, str(at)) and (
            sheet == grid.name or sheet not in [g.name for g in grids]
        ):
            return grid
    raise ValueError(
        f"There is no sheet {sheet!r}. Pass sheet= one of {listed(g.name for g in grids)}."
    )


def _is_part_of(part: pd.DataFrame, whole: pd.DataFrame) -> bool:
    """Return whether two tables show the same curves, as far as they overlap."""
    gap, size = (pd.Series(table.abs().to_numpy().ravel()).max() for table in (part - whole, whole))
    return bool(part.index.isin(whole.index).all() and gap < _SAME_CURVE * size)


def _best_sheet(sheets: list[list[Series]], options: Options) -> list[Series]:
    """Return the series of the sheet with the wanted yields, if only one can be meant."""
    usable = []
    for found in sheets:
        try:
            usable.append((found, selection.choose_yields(found, options)))
        except NoTableError:
            continue
    best = min((RANKS[chosen[0].kind] for _, chosen in usable), default=0)
    usable = [pair for pair in usable if RANKS[pair[1][0].kind] == best]
    if len(usable) < 2:
        return usable[0][0] if usable else sheets[0]
    usable.sort(key=lambda pair: -max(one.years or 0 for one in pair[1]))
    whole, *parts = (selection.join(chosen, options) for _, chosen in usable)
    if not all(_is_part_of(part, whole) for part in parts):
        names = listed(found[0].table.name for found, _ in usable)
        raise ValueError(f"The sheets {names} all hold yields. Choose one with sheet=.")
    return usable[0][0]


def _series_in(
    source: Any,
    options: Options,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    timeout: float = _TIMEOUT,
) -> tuple[str, list[Series]]:
    name, content = sources.fetch(source, timeout)
    with _naming(name):
        if not content.strip():
            raise ValueError(f"{name} is empty. Download it again.")
        grids = sources.grids(name, content, encoding)
        grids = grids if sheet is None else [_named_sheet(grids, sheet)]
        sheets, problem = (
            [],
            NoTableError("There is no table in it. Give a CSV, text or Excel file."),
        )
        for grid in grids:
            try:
                sheets.append(find_series(find_table(grid, dayfirst, date_format)))
            except NoTableError as error:
                problem = error
        refused = " ".join(filter(None, (refusal(grid.name, grid.rows) for grid in grids)))
        if not sheets:
            raise ValueError(refused) if refused else problem
        if refused:
            warn(f"Skipped part of {name}. {refused} Or choose a sheet with sheet=.")
        return name, sheets[0] if len(sheets) == 1 else _best_sheet(sheets, options)


def _describe(frame: pd.DataFrame, found: list[Series], chosen: list[Series]) -> None:
    kinds = {one.kind for one in chosen} - {None, "other"}
    if len(kinds) > 1:
        raise ValueError(
            f"These are a mix of {' and '.join(sorted(map(str, kinds)))} rates. Choose one kind "
            "with columns=."
        )
    used = {(id(one.table), one.name) for one in chosen}
    left = [one for one in found if (id(one.table), one.name) not in used]
    frame.attrs["kind"] = kinds.pop() if kinds else None
    frame.attrs["dropped"] = [one.name for one in left if any(cell != "" for cell in one.cells)]
    frame.attrs["tables"] = list(dict.fromkeys(one.table.name for one in chosen))
    text = " ".join(str(cell) for row in chosen[0].table.headings for cell in row)
    text += f" {chosen[0].description} {chosen[0].cells[-1]}"
    frame.attrs["percent"] = re.search(r"(?i)%|per ?cent|prozent", text) is not None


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
) -> pd.DataFrame:
    """Read yields from a CSV, text or Excel file, as its publisher wrote it.

    The reader finds the headings, dates, maturities and marks for missing values.
    Where a file can be read in two ways it raises, and names the option to pass.

    Parameters
    ----------
    source : str, path, file or list of them
        A path, a URL or an open file; or several, or a folder, with some maturities
        or dates in each. A file may be compressed, and may hold up to 200 MB.
    columns : str, list or dict, optional
        The series to read: a regular expression, their names, or a maturity for
        each name. The default takes zero-coupon yields before any other kind.
    sheet : str or int, optional
        The sheet of a workbook, or the file in an archive.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    date_format : str, optional
        The dates' format, as for ``strptime``.
    maturity_unit : {"years", "months", "weeks", "days"}, optional
        The unit of maturities that are bare numbers.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : str, float or list of them
        Further marks for a missing value.
    encoding : str, optional
        The encoding of a text file.
    timeout : float
        The seconds that a download may take.

    Returns
    -------
    DataFrame
        Ascending dates by maturities such as ``"3M"`` and ``"10Y"``, with the file's
        own numbers. Dates without a yield are left out, and a month is dated at its
        end. ``attrs["kind"]`` is ``"zero"``, ``"par"``, ``"real"``, ``"forward"`` or
        None, and ``attrs["dropped"]`` lists the columns that were not read.

    Warns
    -----
    UserWarning
        If columns of numbers were dropped that ``columns`` did not rule out.
    """
    if maturity_unit is not None:
        choose("maturity_unit", maturity_unit, "years", "months", "weeks", "days")
    if decimal is not None:
        choose("decimal", decimal, ".", ",")
    marks: Sequence[Any] = list(missing) if isinstance(missing, list | tuple | set) else [missing]
    options = Options(columns, maturity_unit, decimal, marks)
    files = [
        _series_in(one, options, sheet, dayfirst, date_format, encoding, timeout)
        for one in _each(source)
    ]
    found = [one for _, series in files for one in series]
    with _naming(files[0][0] if len(files) == 1 else f"{files[0][0]} and {len(files) - 1} more"):
        chosen = selection.choose_yields(found, options)
        frame = selection.join(chosen, options)
        _describe(frame, found, chosen)
    dropped = set(frame.attrs["dropped"])
    numeric = [one.name for one in found if one.name in dropped and one.has_numbers()]
    if numeric and columns is None:
        kind = f"{frame.attrs['kind']} yields" if frame.attrs["kind"] else "yields"
        warn(f"Dropped what is not among the {kind}: {listed(numeric)}.")
    return frame


def read_parameters(source: Any) -> pd.DataFrame:
    """Read the Svensson parameters in a file of the Federal Reserve or the ECB."""
    found = [one for file in _each(source) for one in _series_in(file, Options())[1]]
    chosen = [one for one in found if one.parameter]
    names = [one.parameter for one in chosen]
    if not chosen or len(set(names)) < len(names):
        raise ValueError("The file must hold one series each of BETA0 to BETA3, TAU1 and TAU2.")
    return pd.concat(selection.read_values(chosen, Options()), axis=1, keys=names, sort=True)
