"""The tests in turn, each on what the ones before have left."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.outliers import runs, scales, spikes
from statsmodels_termstructure.data.outliers.neighbours import expected, places
from statsmodels_termstructure.data.units import SCALES, likeliest_units, missing_marks

UNITS, MARK, ZERO, STALE, SLIP, QUOTE, CURVE = REASONS = (
    "change of units",
    "mark for a gap",
    "zero for a gap",
    "stale",
    "slipped decimal point",
    "wrong quote",
    "broken curve",
)
_FEWEST_DATES = 3
#: A curve is broken as a whole if so many of its quotes are wrong, and more than this share.
_MANY, _SHARE = 3, 1 / 3


class Suspect(NamedTuple):
    """A quote, or a run of them in one column, that seems to be a mistake."""

    label: str
    rows: tuple[int, ...]
    values: tuple[float, ...]
    #: What the first should have been; NaN if nothing says.
    expected: float
    reason: str


def _reasons(values: Array, years: Array, units: str | None) -> Array:
    """Return each cell's place among the reasons, or -1."""
    reasons, x = np.full(values.shape, -1), places(years)
    left = values.copy()

    def take(reason: str, marks: Array) -> None:
        reasons[marks], left[marks] = REASONS.index(reason), np.nan

    take(MARK, missing_marks(left))
    take(UNITS, scales.other_units(left))
    take(SLIP, scales.slipped_curves(left))
    left *= 100 / SCALES[units or likeliest_units(left, years)]
    take(ZERO, runs.zeros(left, years, x))
    take(STALE, runs.stale(left, years))
    quoted, (slipped, wrong) = ~np.isnan(left), spikes.quotes(left, years, x)
    take(SLIP, slipped)
    take(QUOTE, wrong)
    take(QUOTE, spikes.curves(left, years))
    counts = (quoted & np.isnan(left)).sum(1, keepdims=True)
    take(CURVE, quoted & (counts >= _MANY) & (counts > _SHARE * quoted.sum(1, keepdims=True)))
    return reasons


def screen(
    values: Array, years: Array, labels: tuple[str, ...], units: str | None
) -> tuple[Suspect, ...]:
    """Return the suspect quotes among dates by ascending maturities, by their first date."""
    if (~np.isnan(values)).any(1).sum() < _FEWEST_DATES:
        return ()
    reasons = _reasons(values, years, units)
    bad, found = reasons >= 0, []
    if not bad.any():
        return ()
    right = expected(np.where(bad, np.nan, values), places(years), bad)
    for column in np.flatnonzero(bad.any(0)).tolist():
        quoted = np.flatnonzero(~np.isnan(values[:, column]))
        for at in np.unique(reasons[bad[:, column], column]):
            for run in runs.runs_of(reasons[quoted, column] == at):
                rows = quoted[run]
                own = tuple(rows.tolist()), tuple(values[rows, column].tolist())
                found.append(
                    Suspect(labels[column], *own, float(right[rows[0], column]), REASONS[at])
                )
    return tuple(sorted(found, key=lambda one: one.rows[0]))


def _filled(frame: pd.DataFrame, suspects: Iterable[Suspect], share: float) -> pd.DataFrame:
    values = frame.to_numpy(float, copy=True)
    for one in suspects:
        values[one.rows, frame.columns.get_loc(one.label)] = np.multiply(share, one.values)
    return pd.DataFrame(values, frame.index, frame.columns)


def without(frame: pd.DataFrame, suspects: Iterable[Suspect]) -> pd.DataFrame:
    """Return a copy in which the suspect quotes are gaps."""
    return _filled(frame, suspects, np.nan)


def restored(frame: pd.DataFrame, suspects: Iterable[Suspect]) -> pd.DataFrame:
    """Invert `without`."""
    return _filled(frame, suspects, 1.0)
