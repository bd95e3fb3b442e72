"""Reading and checking the terms of contracts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.maturities import check_not_months, parse_maturities

SAME_DAY = 1e-9
_LONGEST = 1000
_DEAREST = 20


def numbers(name: str, value: Any, least: float = -np.inf) -> Array:
    """Return finite numbers of at least ``least``, or raise."""
    try:
        if np.asarray(value).dtype.kind in "mM":
            raise TypeError("dates")
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or an array of them, not {value!r}.") from None
    if not (valid := np.isfinite(values) & (values >= least)).all():
        bound = f" and at least {least:g}" * (least > -np.inf)
        raise ValueError(f"{name} must be finite{bound}, not {values[~valid][0]:g}.")
    return values


def number(name: str, value: Any, least: float = -np.inf) -> float:
    """Return one finite number of at least ``least``, or raise."""
    if (values := numbers(name, value, least)).size != 1:
        raise ValueError(f"{name} must be one number, not {values.size}.")
    return float(values.item())


def times(name: str, value: Any) -> Array:
    """Return years from now, given as numbers or as labels such as ``"10Y"``."""
    given = np.asarray(value)
    if labelled := given.dtype.kind in "UO" and given.size:
        value = np.reshape(
            [parse_maturities(one).years[0] for one in given.ravel().tolist()], given.shape
        )
    years = numbers(f"{name}, in years from now,", value, 0)
    if years.max(initial=0) > _LONGEST:
        raise ValueError(f"{name} is in years from now, not {years.max():g}.")
    if not labelled:
        check_not_months(years.ravel())
    return years


def prices(name: str, value: Any) -> Array:
    """Return prices of a bond that pays one."""
    values = numbers(name, value, 0)
    if values.max(initial=0) > _DEAREST:
        raise ValueError(f"{name} is for a face value of 1, not {values.max():g}. Divide by 100.")
    return values


def check_order(first: Array, last: Array, message: str, strict: bool = False) -> None:
    """Raise unless each of ``first`` is no later than, or before, its ``last``."""
    if (first > last + (-SAME_DAY if strict else SAME_DAY)).any():
        raise ValueError(f"{message} Both are in years from now.")


def sign_of(kind: str, positive: str = "call", negative: str = "put") -> float:
    """Return one for a call and minus one for a put."""
    return 1.0 if choose("kind", kind, positive, negative) == positive else -1.0


def schedule(start: float, end: float, frequency: int) -> Array:
    """Return the payment dates after ``start``, counted back from ``end``."""
    size = max(int(np.ceil((end - start) * count("frequency", frequency, 1, 365) - 1e-6)), 1)
    return end - np.arange(size)[::-1] / frequency


def bond_flows(start: float, end: float, coupon: float, frequency: int) -> tuple[Array, Array]:
    """Return the dates and amounts of a bond's payments after ``start``."""
    dates = schedule(start, end, frequency)
    amounts = np.full(len(dates), coupon / frequency * (end > start + SAME_DAY))
    amounts[-1] += 1
    return (dates, amounts) if coupon else (dates[-1:], amounts[-1:])


def accrued(date: Any, maturity: float, coupon: float, frequency: int) -> Any:
    """Return the interest earned since the last coupon, which is none on a coupon date."""
    periods = (maturity - date) * frequency
    return coupon / frequency * (np.ceil(periods - 1e-6) - periods)


def alike(*terms: Array) -> Iterator[tuple[Array, list[float]]]:
    """Yield a mask and the terms of each distinct contract among arrays of one shape."""
    rows = np.stack([term.ravel() for term in terms], axis=1)
    distinct, places = np.unique(rows, axis=0, return_inverse=True)
    for at, row in enumerate(distinct):
        yield (places == at).reshape(terms[0].shape), row.tolist()


def plain(values: Any) -> Any:
    """Return a float for a single contract, and else the array."""
    return float(values) if np.ndim(values) == 0 else values
