"""Telling percent, decimals and basis points apart."""

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, warn_of

#: What a yield of one, in decimals, is in each unit.
SCALES = {"percent": 100.0, "decimal": 1.0, "bp": 10_000.0}
_REMEDY = 'Pass units="percent", "decimal" or "bp".'
_IF_A_MARK = "If that marks a missing value, replace it with NaN."

# What yield curves have been seen to do, in decimals.
_HIGHEST, _LOWEST = 0.6, -0.08
_QUIETEST, _WILDEST = 0.0002, 0.15  # volatility a year
_IMPOSSIBLE = (-0.5, 5.0)
# What publishers write for a missing value.
_MARKS = np.outer([-1, 1], [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.99, 99999]).ravel()


def _size(values: Array) -> float:
    """Return a high but typical magnitude."""
    return float(np.nanquantile(np.abs(values), 0.95))


def _typical_change(values: Array) -> float:
    """Return the size of a change from one date to the next, unmoved by a few wild ones."""
    changes = np.abs(np.diff(values, axis=0))
    changes = changes[~np.isnan(changes)]
    if not changes.size:
        return np.nan
    return float(np.sqrt(np.mean(np.minimum(changes, np.quantile(changes, 0.97)) ** 2)))


def missing_marks(values: Array) -> Array:
    """Mark numbers such as -999.99 that lie far outside all the others."""
    marks: Array = np.isin(values, _MARKS)
    others = values[~marks & ~np.isnan(values)]
    if marks.any() and others.size:
        reach = np.abs(others).max()
        marks &= (values < others.min() - reach) | (values > 3 * reach)
    return marks


def _holds(wild: Array, values: Array, labels: tuple[str, ...]) -> str:
    row, column = np.argwhere(wild)[0]
    return f"Column {labels[column]!r} holds {values[row, column]:g}, far from the other yields."


def _wild(wild: Array, values: Array, labels: tuple[str, ...]) -> ValueError:
    return ValueError(f"{_holds(wild, values, labels)} {_IF_A_MARK} If it is a yield, pass units=.")


def _plausible(values: Array, years: Array) -> list[str]:
    """Return the units in which the level of the yields is credible."""
    size, low = _size(values), float(np.nanquantile(values, 0.02))
    # Only money-market rates, or curves that dip below zero, stay very close to zero.
    least = 0.0002 if years.max() <= 2 else 0.001 if low < 0 else 0.0025
    return [u for u, s in SCALES.items() if least <= size / s <= _HIGHEST and low / s >= _LOWEST]


def _candidates(values: Array, years: Array, dt: float | None) -> list[str]:
    """Return the units that suit the yields' level, and if there are several their moves too."""
    candidates = _plausible(values, years)
    if len(candidates) < 2:
        return candidates
    volatility = _typical_change(values) / np.sqrt(dt or 1 / 12)
    return [u for u in candidates if _QUIETEST <= volatility / SCALES[u] <= _WILDEST] or candidates


def likeliest_units(values: Array, years: Array) -> str:
    """Return the units of rates that may hold mistakes; percent unless others fit better."""
    return (
        [*_candidates(values, years, None), "percent"][0]
        if np.isfinite(values).any()
        else "percent"
    )


def _check_one_scale(values: Array, labels: tuple[str, ...]) -> None:
    sizes = [_size(column) for column in values.T]
    for i in range(len(labels) - 1):
        small, large = (i, i + 1) if sizes[i] < sizes[i + 1] else (i + 1, i)
        if sizes[large] > 40 * sizes[small] and (
            _typical_change(values[:, large]) > 30 * _typical_change(values[:, small])
        ):
            raise ValueError(
                f"Columns {labels[small]!r} and {labels[large]!r} seem to be in different units: "
                f"they reach {sizes[small]:.3g} and {sizes[large]:.3g}. Convert one of them, or "
                "pass units= if they are right."
            )


def infer_units(values: Array, years: Array, labels: tuple[str, ...], dt: float | None) -> str:
    """Return the only credible unit of a panel, or raise."""
    if (marks := missing_marks(values)).any():
        raise _wild(marks, values, labels)
    _check_one_scale(values, labels)
    candidates = _candidates(values, years, dt)
    span = f"from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}"
    if len(candidates) != 1:
        reading = f"could be {' or '.join(candidates)}" if candidates else "suit no unit"
        raise ValueError(f"The units are in doubt: yields {span} {reading}. {_REMEDY}")

    units = candidates[0]
    decimals = values / SCALES[units]
    wild = (decimals < _IMPOSSIBLE[0]) | (decimals > _IMPOSSIBLE[1])
    if wild.any():
        raise _wild(wild, values, labels)
    return units


def check_stated_units(values: Array, units: str, labels: tuple[str, ...]) -> None:
    """Raise for an unknown unit, and warn if the yields cannot be in it."""
    if not isinstance(units, str) or units not in SCALES:
        raise ValueError(f"Unknown units {units!r}. {_REMEDY}")
    if (marks := missing_marks(values)).any():
        warn_of(Diagnostic("units", SERIOUS, _holds(marks, values, labels), _IF_A_MARK))
    percent = 100 * _size(values) / SCALES[units]
    if not 0.01 <= percent <= 150:
        message = f"With units={units!r} these yields reach {percent:.3g} percent."
        warn_of(Diagnostic("units", SERIOUS, message, "Check units=."))


def check_same_units(
    new: Array, old: Array, years: Array, units: str, labels: tuple[str, ...], kind: str = ""
) -> None:
    """Raise if ``new`` is plainly on another scale than ``old``, which is in ``units``.

    ``kind`` is the argument that gave ``new``, if it is another curve.
    """
    if np.isnan(new).all() or np.isnan(old).all():
        return
    if (marks := missing_marks(np.append(new, old))[: new.size].reshape(new.shape)).any():
        raise _wild(marks, new, labels)
    others = _plausible(new, years)
    if others and units not in others and not 1 / 30 < _size(new) / (_size(old) or 1) < 30:
        if kind:
            raise ValueError(
                f"The yields of {kind}= seem to be in other units than the first curve's, "
                f"{units}. Convert them."
            )
        raise ValueError(
            f"The model's units are {units}, but the new yields look like {others[0]}. "
            f"Convert them, or pass units={units!r} if they are right."
        )
