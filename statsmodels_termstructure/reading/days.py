"""A file that lists days, such as those of a central bank's meetings."""

import re
from itertools import dropwhile
from typing import Any

import pandas as pd

from statsmodels_termstructure.reading.dates import given_days, is_date, is_day
from statsmodels_termstructure.reading.sheet import grids

_TIMEOUT = 30.0


def _may_be_a_day(cell: object) -> bool:
    return is_day(cell) or re.match(r"\W*\d", str(cell)) is not None


def read_days(source: Any, dayfirst: bool | None) -> pd.DatetimeIndex:
    """Return the days in a file's first column of dates. Above them there may be headings."""
    rows = [row for grid in grids(source, _TIMEOUT, is_date) for row in grid.rows if any(row)]
    # One column has no delimiter, and "18 March 2026" is then split at its spaces.
    rows = [[whole] if is_date(whole := " ".join(map(str, row))) else row for row in rows]
    # A heading does not start with a digit, as a mistyped date does.
    rows = list(dropwhile(lambda row: not (_may_be_a_day(row[0]) or any(map(is_day, row))), rows))
    if not rows:
        raise ValueError(f"{source} holds no dates. Write one a line, as YYYY-MM-DD.")
    if len(rows) == 1 and all(map(is_day, filter(None, rows[0]))):
        return given_days(list(filter(None, rows[0])), source, dayfirst)
    at = next((at for at, cell in enumerate(rows[0]) if is_day(cell)), None)
    cells = [
        row[at] if at is not None and at < len(row) else " ".join(map(str, row)) for row in rows
    ]
    return given_days(cells, source, dayfirst)
