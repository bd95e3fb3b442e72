"""Stretches of a series that are not quotes: zeros for gaps, and a value that is repeated.

Rates are in percent.
"""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.outliers.neighbours import expected

#: A zero is a gap if its neighbours expect this much, and more than the series' usual move.
_FROM_ZERO = 0.08
#: Bills stray further from their neighbours, and do trade at zero.
_BILLS, _BILL_FROM_ZERO = 0.5, 0.3
#: A stale run has so many repeats, and less than this chance of arising by rounding.
_REPEATS, _CHANCE = 3, 1e-7
#: Its neighbours move by so much meanwhile, or by so many times the step of its last digit.
_DRIFT, _DIGITS, _COARSEST = 0.2, 100, 0.1
#: A neighbour is one that moves on more than this share of the dates.
_MOVING = 0.1
#: A series that sits at its own minimum below this rate is at the lower bound.
_LOWER_BOUND, _AT_MINIMUM = 0.55, 0.005
#: Rates up to this maturity, in years, are a central bank's, which stand still between meetings.
_OVERNIGHT = 0.02


def runs_of(marks: Array, least: int = 1) -> list[Array]:
    """Return the positions in each stretch of at ``least`` so many true values."""
    starts, ends = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2).T
    return [np.arange(*span) for span in np.column_stack([starts, ends])[ends - starts >= least]]


def zeros(values: Array, years: Array, x: Array) -> Array:
    """Mark the runs of exact zeros that begin or end where no zero is expected."""
    zero, found = values == 0, np.zeros(values.shape, bool)
    if not zero.any():
        return found
    others = np.where(zero, np.nan, values)
    sizes = np.nan_to_num(expected(others, x, zero))
    # Some publishers put a floor of zero under their rates.
    sizes = np.abs(sizes) if (values < 0).any() else sizes
    for column in np.flatnonzero(zero.any(0)):
        rows = np.flatnonzero(~np.isnan(values[:, column]))
        usual = np.median(np.abs(np.diff(values[rows, column]))) if len(rows) > 1 else 0
        least = max(usual, _BILL_FROM_ZERO if years[column] < _BILLS else _FROM_ZERO)
        for run in runs_of(zero[rows, column]):
            found[rows[run], column] = sizes[rows[run[[0, -1]]], column].max() > least
    # If the shortest rate may well be zero, so may those that follow it without a break.
    found &= ~(np.logical_and.accumulate(zero, axis=1) & ~found[:, :1])
    # No market has a whole curve at exactly zero.
    whole = np.isnan(others).all(1, keepdims=True) & (zero.sum(1, keepdims=True) > 2)
    return np.asarray(found | (zero & whole))


def _moves_beside(changes: Array, column: int, series: Array, run: Array) -> Array:
    """Return those of the two nearest series that move; if none does, the series' earlier ones."""
    changes = np.nan_to_num(changes)
    others = np.flatnonzero((changes != 0).mean(0) > _MOVING)
    if not len(others):
        return np.resize(np.diff(series[max(run[0] - len(run), 0) :]), (1, len(run)))
    return np.asarray(changes[:, others[np.argsort(np.abs(others - column), kind="stable")[:2]]].T)


def _stale_runs(series: Array, changes: Array, column: int) -> Iterator[Array]:
    """Yield the runs of repeats that are too long, given the whole curve's ``changes``."""
    moves = np.abs(np.diff(series))
    digit, count = moves[moves > 0].min(initial=_COARSEST), (moves == 0).sum()
    bound = min(_LOWER_BOUND, series.min() + _AT_MINIMUM)
    for run in runs_of(moves == 0, _REPEATS):
        # Thin markets repeat often, which the rest of the series shows.
        usual = (count - len(run)) / len(moves)
        if series[run[0]] < bound or usual ** len(run) > _CHANCE:
            continue
        beside = _moves_beside(changes[run], column, series, run)
        drift = np.abs(np.cumsum(beside, axis=1)).max(1).min()
        # A move of size m rounds to nothing with a chance of about digit / 2m.
        chances = np.maximum(digit / np.maximum(2 * np.abs(beside).min(0), digit), usual)
        if drift > min(_DRIFT, _DIGITS * digit) and np.log(chances).sum() < np.log(_CHANCE):
            yield run


def stale(values: Array, years: Array) -> Array:
    """Mark the repeats of a value while the rest of the curve moves, or the whole stands still."""
    found, dates = np.zeros(values.shape, bool), np.flatnonzero(~np.isnan(values).all(1))
    values = values[dates]
    changes = np.diff(values, axis=0)
    still = changes == 0
    for _ in range(_REPEATS - 1):
        still = still[1:] & still[:-1]
    for column in np.flatnonzero(still.any(0) & (years > _OVERNIGHT)).tolist():
        rows = np.flatnonzero(~np.isnan(values[:, column]))
        for run in _stale_runs(values[rows, column], changes[rows[1:] - 1], column):
            found[dates[rows[run + 1]], column] = True
    return found
