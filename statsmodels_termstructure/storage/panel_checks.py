"""Checks of a record from a file, which may be damaged or hostile, before anything uses it."""

import re
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.maturities import LONGEST
from statsmodels_termstructure.data.units import SCALES

# pandas opens a file for a zone that starts with "dateutil/".
_ZONE = re.compile(r"[+-]\d\d:\d\d|(?!dateutil)[A-Za-z][\w+-]*(/[\w+-]+){0,3}")
_LARGEST = 1e30
_SHORTEST_STEP, _LONGEST_STEP = 1e-9, 100


def require(condition: object, field: str) -> None:
    """Raise unless a field is valid."""
    if not condition:
        raise ValueError(f"{field} is invalid")


def is_number(value: object, low: float = -np.inf, high: float = np.inf) -> bool:
    """Return whether a value is a finite number in a range."""
    return type(value) in (int, float) and low <= value <= high and abs(value) < 1e300  # type: ignore[operator, arg-type]


def is_count(value: object, low: int, high: int) -> bool:
    """Return whether a value is a whole number in a range."""
    return type(value) is int and low <= value <= high


def numbers(
    value: Any, field: str, shape: tuple[int, ...] | None = None, gaps: bool = False
) -> Array:
    """Return nested lists of numbers as an array, in which only ``gaps`` may be null."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{field} is invalid") from None
    require(isinstance(value, list) and shape in (None, array.shape), field)
    require(((np.abs(array) < _LARGEST) | (gaps & np.isnan(array))).all(), field)
    return array


def _check_texts(value: Any, field: str, size: int) -> None:
    require(isinstance(value, list) and all(isinstance(one, str) for one in value), field)
    require(len(set(value)) == len(value) == size, field)


def _check_calendar(calendar: dict[str, Any]) -> None:
    unit, anchor = calendar["unit"], calendar["anchor"]
    anchored = {
        "row": True,
        "day": isinstance(anchor, str) and re.fullmatch("[01]{7}", anchor) and "1" in anchor,
        "week": is_count(anchor, 0, 6),
        "month": is_count(anchor, 1, 31) or anchor in ("business end", "business start"),
    }
    require(
        anchored[unit] and is_count(calendar["size"], 1, 2**62 if unit == "row" else 1200),
        "calendar",
    )
    np.array(calendar["holidays"], "datetime64[D]")


def check_panel(record: dict[str, Any]) -> None:
    """Raise unless a panel's record is consistent and of sane sizes."""
    years, index = numbers(record["maturities"], "maturities"), record["index"]
    size, nobs = len(years), len(index["labels"])
    require(
        years.shape == (size,) and size and 0 <= years.min() <= years.max() <= LONGEST, "maturities"
    )
    require("amounts" in record.get("derived", ()) or (np.diff(years) > 0).all(), "maturities")
    numbers(record["yields"], "yields", (nobs, size), gaps=True)
    require(record["units"] in SCALES, "units")
    require(record["dt"] is None or is_number(record["dt"], _SHORTEST_STEP, _LONGEST_STEP), "dt")
    _check_texts(record["labels"], "labels", size)
    require(list(map(type, record["given_labels"])) == [str] * size, "given_labels")
    require(sorted(record["given_order"]) == list(range(size)), "given_order")
    _check_calendar(record["calendar"])
    _check_texts(source := record.get("source", []), "source", len(source))
    require(index["kind"] in ("number", "date", "period"), "index")
    dated = index["kind"] != "number"
    require(
        all(isinstance(one, str) if dated else is_number(one) for one in index["labels"]), "index"
    )
    require(dated or record["calendar"]["unit"] == "row", "calendar")
    require(index.get("zone") is None or _ZONE.fullmatch(index["zone"]), "zone")
    require(index["freq"] is None or is_count(index["freq"]["n"], 1, 10**6), "freq")
    if others := record.get("others"):
        numbers(record["other_values"], "other_values", (nobs, len(others)), gaps=True)
        _check_texts([entry[0] for entry in others], "others", len(others))
        for _, _, maturity, *windows in others:
            require(maturity is None or is_number(maturity, 0, LONGEST), "others")
            for series, start, end in windows:
                spanned = is_number(start, 0) and is_number(end, start, LONGEST)
                require(spanned and isinstance(series, str), "others")
    require(isinstance(record.get("dropped", False), bool), "dropped")
    for one in record.get("suspects") or ():
        rows, names = one["rows"], [*record["labels"], *(entry[0] for entry in others or ())]
        require(rows and all(is_count(row, 0, nobs - 1) for row in rows), "suspects")
        require(one["label"] in names and isinstance(one["reason"], str), "suspects")
        numbers(one["values"], "suspects", (len(rows),))
    for name, value in record.get("derived", {}).items():
        numbers(value, name)
        require(name != "period" or (len(value) == 1 and is_number(value[0], 1e-9, 5)), name)
