"""Numbers and marks for missing values, in any locale."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array

_MISSING = re.compile(
    r"[-.:_?*x/\\\s]*|#.*|n[./ ]*[adcv]\.?|nan|null|none|nil|missing|no ?data|no value.*|"
    r"not available|<na>|\\n|k\.? ?a\.?|(bank )?holiday",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"([-+(]?)([\d.,']*\d[.,]?)(e[-+]?\d+)?(%|bps?|pct)?([-)]?)", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Numbers(NamedTuple):
    """A column's values, with NaN for the missing and the unreadable."""

    values: Array
    #: The positions of cells that are neither numbers nor marks for a missing value.
    unreadable: list[int]
    #: Marks the cells that have a percent sign.
    percent: Array


def _tidy(cell: str) -> str:
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", cell))
    return re.sub("[\u200b-\u200f]", "", text).strip("'\"= ").replace("\u2019", "'")


def _match(cell: str) -> re.Match[str] | None:
    text = re.sub(r"(?<=\d) (?=\d{3}\b)|(?<!\d) | (?!\d)", "", _tidy(cell))
    return _NUMBER.fullmatch(text)


def is_number(cell: Any) -> bool:
    """Return whether a cell is written as a number."""
    if isinstance(cell, str):
        return _match(cell) is not None
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def decimal_mark(cells: Sequence[Any], delimiter: str) -> str:
    """Return the decimal mark that a table's numbers use, or raise if it is in doubt."""
    with_commas = [
        match[2] for c in cells if isinstance(c, str) and "," in c and (match := _match(c))
    ]
    if not with_commas:
        return "."
    for digits in with_commas:
        if "." in digits:
            return max(",.", key=digits.rfind)
        if not _GROUPED.fullmatch(digits):
            return ","
    # Every comma has three digits after it.
    if delimiter == ";" and not any(
        isinstance(c, str) and "." in c and is_number(c) for c in cells
    ):
        return ","
    raise ValueError(
        f'The comma in {with_commas[0]!r} may mark decimals or thousands. Pass decimal="," or ".".'
    )


def _value(match: re.Match[str], decimal: str) -> float:
    sign, digits, exponent, _, closing = match.groups()
    other = "," if decimal == "." else "."
    digits = digits.replace("'", "")
    if other in digits:  # only groups of thousands may use it
        grouped = rf"[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{decimal}\d*)?"
        if not re.fullmatch(grouped, digits) or (decimal == "," and "," not in digits):
            raise ValueError(digits)
    if (sign == "(") != (closing == ")"):
        raise ValueError(digits)
    value = float(digits.replace(other, "").replace(decimal, ".") + (exponent or ""))
    return -value if sign in ("-", "(") or closing == "-" else value


def parse_numbers(cells: Sequence[Any], decimal: str) -> Numbers:
    """Read a column's cells."""
    values, percent = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    unreadable, blank = [], {""}
    for at, cell in enumerate(cells):
        if not isinstance(cell, str):
            if is_number(cell):
                values[at] = cell
            else:
                unreadable.append(at)
        elif decimal == "." and cell.isascii() and cell.replace(".", "", 1).isdigit():
            values[at] = float(cell)
        elif cell in blank or _MISSING.fullmatch(_tidy(cell)):
            blank.add(cell)
        elif match := _match(cell):
            try:
                values[at], percent[at] = _value(match, decimal), match[4] == "%"
            except ValueError:
                unreadable.append(at)
        else:
            unreadable.append(at)
    overflown = np.flatnonzero(np.isinf(values))
    values[overflown] = np.nan
    return Numbers(values, sorted([*unreadable, *overflown.tolist()]), percent)
