"""The yields among the variables of a MATLAB file."""

import datetime
import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import keeping_filters
from statsmodels_termstructure.data.labels import maturity_in
from statsmodels_termstructure.reading import headers, limits
from statsmodels_termstructure.reading.dates import is_date

# MATLAB counts days from the year zero. These are 1900 to 2190.
_DATENUMS = (693_962, 800_000)
_MATURITY_NAME = re.compile(r"(?i)mats?|taus?|ttms?")


class _AmbiguousError(Exception):
    """Names the vectors of which any could label a matrix."""


def _scopes(
    found: Mapping[str, Any], path: str = "", outer: Mapping[str, Array] | None = None
) -> Iterator[tuple[str, dict[str, Array], Mapping[str, Array]]]:
    """Yield the path and arrays of the file and of each structure, and the arrays around it."""
    arrays = {
        name: array
        for name, value in found.items()
        if not name.startswith("__") and not isinstance(value, Mapping)
        if (array := np.asarray(value)).dtype.kind in "fiuUO"
    }
    yield path, arrays, outer or {}
    for name, value in found.items():
        if isinstance(value, Mapping):
            yield from _scopes(value, f"{path}{name} ", {**(outer or {}), **arrays})


def _only(found: Mapping[str, list[Any] | None]) -> list[Any] | None:
    """Return the one list that some variables hold."""
    lists = {name: cells for name, cells in found.items() if cells}
    if len({tuple(cells) for cells in lists.values()}) > 1:
        raise _AmbiguousError(" and ".join(lists))
    return next(iter(lists.values()), None)


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return "" if math.isnan(value) else value
    return str(value).strip()


def _dates(values: Array) -> list[Any] | None:
    cells = [
        datetime.date.fromordinal(int(cell) - 366)
        if isinstance(cell, int | float) and _DATENUMS[0] <= cell < _DATENUMS[1]
        else _cell(cell)
        for cell in values.tolist()
    ]
    return cells if all(map(is_date, cells)) else None


def _calendar(vectors: Mapping[str, Array], size: int) -> list[Any] | None:
    return _only({name: _dates(one) for name, one in vectors.items() if len(one) == size})


def _headings(vectors: Mapping[str, Array], size: int) -> list[Any] | None:
    """Return a row of headings for so many columns: labels, or else bare maturities."""
    fitting = {name: list(map(_cell, v.tolist())) for name, v in vectors.items() if len(v) == size}
    labelled = {name: cells for name, cells in fitting.items() if any(map(maturity_in, cells))}
    named = {
        n: c
        for n, c in fitting.items()
        if headers.heads_maturities(n) or _MATURITY_NAME.fullmatch(n)
    }
    cells = _only(labelled or named)
    return cells and [next(iter(labelled or named)), *cells]


def _tables(
    arrays: Mapping[str, Array], outer: Mapping[str, Array]
) -> Iterator[tuple[str, list[list[Any]]]]:
    own, around = ({n: a for n, a in found.items() if a.ndim == 1} for found in (arrays, outer))
    for name, array in arrays.items():
        for matrix in (array, array.T) if array.ndim == 2 and array.dtype.kind != "O" else ():
            dates = _dates(matrix[:, 0])
            values = matrix[:, 1:] if dates else matrix
            dates = dates or _calendar(own, len(values)) or _calendar(around, len(values))
            width = values.shape[1]
            if dates and (heading := _headings(own, width) or _headings(around, width)):
                body = zip(dates, values.tolist(), strict=True)
                yield name, [heading, *([date, *map(_cell, row)] for date, row in body)]
                break
    columns = {n: list(map(_cell, v.tolist())) for n, v in own.items() if maturity_in(n)}
    if len(sizes := set(map(len, columns.values()))) == 1:  # a vector for each maturity
        size = sizes.pop()
        if dates := _calendar(own, size) or _calendar(around, size):
            yield (
                "vectors",
                [["date", *columns], *map(list, zip(dates, *columns.values(), strict=True))],
            )


def _variables(name: str, file: io.BytesIO) -> Mapping[str, Any]:
    from scipy.io.matlab import loadmat, whosmat

    with suppress(TypeError):  # an object, such as a table, has no shape
        limits.check_cells(name, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
    with keeping_filters():
        warnings.filterwarnings("ignore", 'Duplicate variable name "None"')  # as all objects have
        found: Mapping[str, Any] = loadmat(file, simplify_cells=True)
    return found


def tables(name: str, file: io.BytesIO) -> dict[str, list[list[Any]]]:
    """Return headings and dated rows for each matrix that has both dates and maturities."""
    if file.getvalue().startswith(b"MATLAB 7.3"):
        raise ValueError(f"{name} is in MATLAB's format 7.3. Save it with the option -v7.")
    scopes = list(_scopes(_variables(name, file)))
    try:
        found = {path + n: rows for path, own, outer in scopes for n, rows in _tables(own, outer)}
    except _AmbiguousError as error:
        raise ValueError(
            f"{name} has {error}, any of which could label the yields. Save only the one that "
            "does, or put each curve in a structure."
        ) from None
    if not found:
        names = [path + n for path, arrays, _ in scopes for n in arrays][:8]
        raise ValueError(
            f"{name} has no matrix with dates and maturities among {names}. Save the "
            "yields beside vectors named dates and maturities. Tables and datetime objects cannot "
            "be read: use datenum, or writetable."
        )
    return found
