"""Maturities as years and as labels."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from statsmodels_termstructure._typing import Array

Maturity: TypeAlias = float | str
MaturitiesLike: TypeAlias = Maturity | Iterable[Maturity]

_PER_YEAR = {"d": 365.0, "w": 52.0, "m": 12.0, "y": 1.0}
_NUMBER = r"(?P<number>\d+(?:\.\d+)?|\.\d+)"
_UNIT = r"(?P<unit>d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|ths?|onths?)?|y(?:rs?|ears?)?)"
_WITH_UNIT = re.compile(rf"(?:[a-z][a-z_ .]*)?{_NUMBER}[ _-]*{_UNIT}(?:[_ ][a-z_ ]+)?")
# A column may carry any name, but in a request "real_10Y" would mean another series.
_YIELD = re.compile(rf"(?:(?:y|yield|dgs|gs)[_ .]?)?{_NUMBER}[ _-]*{_UNIT}")
# Series codes that end in whole years: FRED's, the Federal Reserve's and the New York Fed's.
_IN_YEARS = re.compile(r"(?:dgs|gs|dfii|sveny|svenpy|tipsy|acmy|threefy)(?P<number>\d+)")
# The Bank of Canada counts hundredths of a year.
_IN_HUNDREDTHS = re.compile(r"zc(?P<number>\d{3,4})yr")
_PLAIN_LABEL = re.compile(r"\d+(\.\d+)?[DWMY]")
#: In years, for data and for what is integrated over maturity.
LONGEST = 1000
_LONGEST = 100  # years, as a bare number


@dataclass(frozen=True, eq=False)
class Maturities:
    """Maturities in years, with a label for each."""

    years: Array
    labels: tuple[str, ...]
    single: bool = False  # given as one maturity rather than a list


def bare_number(value: object) -> float | None:
    """Return ``value`` as a number if it carries no unit."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real | str):
        return None
    try:
        return float(value)
    except ValueError:
        return None


def label_to_years(label: object, any_name: bool = True) -> float | None:
    """Return the years that a label such as ``"3M"`` or ``"DGS10"`` names, if any."""
    if not isinstance(label, str):
        return None
    text = label.strip().lower()
    if match := _IN_YEARS.fullmatch(text):
        return float(match["number"])
    if match := _IN_HUNDREDTHS.fullmatch(text):
        return float(match["number"]) / 100
    if match := (_WITH_UNIT if any_name else _YIELD).fullmatch(text):
        return float(match["number"]) / _PER_YEAR[match["unit"][0]]
    return None


def years_to_label(years: float) -> str:
    """Return the usual label of a maturity, such as ``"18M"`` or ``"2Y"``."""
    for unit, below in (("y", np.inf), ("m", np.inf), ("w", 0.5), ("d", 0.1)):
        count = years * _PER_YEAR[unit]
        if (years < below and abs(count - round(count)) < 1e-6 * max(count, 1e-300)) or years == 0:
            return f"{round(count)}{unit.upper()}"
    if years < 1 and (24 * years).is_integer():
        return f"{12 * years:g}M"
    return np.format_float_positional(years, precision=6, fractional=False, trim="-") + "Y"


def plain_label(label: str, years: float) -> str:
    """Return ``label`` if it is already as short as ``"12M"``, or else the usual one."""
    return label if _PLAIN_LABEL.fullmatch(label) else years_to_label(years)


def _look_like_months(numbers: Array, observed: bool) -> bool:
    """Return whether bare numbers could hardly be years.

    The test is stricter for columns of data than for maturities asked of a model,
    where a long extrapolation is a fair question.
    """
    if numbers.max() > _LONGEST:
        return True
    if (numbers % 1).any():
        return False
    quarters = ((numbers % 3 == 0) | (numbers < 3)).all() and len(numbers) >= 3
    if observed:
        yearly = numbers.max() in (24, 36, 48) and 12 in numbers and 10 not in numbers
        return bool(numbers.max() > 50 or yearly or (quarters and numbers.max() >= 12))
    return bool(quarters and numbers.max() >= 24 and numbers.max() % 12 == 0)


def check_not_months(numbers: Array, observed: bool = False) -> None:
    """Raise if maturities that were given without a unit could hardly be years."""
    if numbers.size and _look_like_months(numbers, observed):
        shown = ", ".join(f"{n:g}" for n in numbers[:3])
        raise ValueError(
            f"The maturities {shown}{f' ... {numbers[-1]:g}' * (len(numbers) > 3)} look like "
            "months or days, and bare numbers mean years. Give the unit"
            f'{" in maturities=" * observed}, as in "{numbers.max():g}M" or "{numbers.max():g}Y".'
        )


def _years_of(label: object, observed: bool) -> float:
    if (years := label_to_years(label, observed)) is not None:
        return years
    if (within := label_to_years(label)) is not None:
        raise ValueError(
            f"Cannot read {label!r} as a maturity. If you mean the yield, write "
            f"{years_to_label(within)!r}."
        )
    raise ValueError(
        f"Cannot read {label!r} as a maturity. Use years, or labels such as "
        '"3M" and "10Y", as column names or in maturities=.'
    )


def parse_maturities(
    maturities: MaturitiesLike, *, observed: bool = False, own: Mapping[str, float] | None = None
) -> Maturities:
    """Read one maturity or several, given as years, as labels, or by the data's ``own`` names."""
    if isinstance(maturities, np.ndarray) and maturities.ndim == 0:
        maturities = maturities.item()
    single = isinstance(maturities, str) or not isinstance(maturities, Iterable)
    items: list[object] = [maturities] if single else list(maturities)  # type: ignore[arg-type]
    if not items:
        raise ValueError('No maturities were given. Pass years, or labels such as "3M" and "10Y".')

    years, labels, bare = [], [], []
    for item in items:
        if own and isinstance(item, str) and item in own:
            number, value = None, own[item]
        else:
            number = bare_number(item)
            value = _years_of(item, observed) if number is None else number
        if not 0 <= value < np.inf:
            raise ValueError(f"A maturity must be finite and not negative, but one is {item}.")
        years.append(value)
        labels.append(str(item) if number is None else years_to_label(value))
        if number is not None:
            bare.append(number)

    check_not_months(np.array(bare), observed)
    if observed and max(years) > LONGEST:
        longest = labels[int(np.argmax(years))]
        raise ValueError(f"The maturity {longest} is over {LONGEST} years. Check its unit.")
    return Maturities(np.array(years), tuple(labels), single)
