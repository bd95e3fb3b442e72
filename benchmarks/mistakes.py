"""Mistakes to plant in a clean table of yields in percent, at random places.

Each function changes an array in place, and returns the rows and columns that it spoiled.
"""

import numpy as np

EVERY = slice(None)


def _cell(values, rng):
    return tuple(rng.choice(np.argwhere(np.isfinite(values))))


def _run(values, rng, shortest, longest):
    size = int(rng.integers(shortest, longest + 1))
    while True:
        row, column = _cell(values[1 : len(values) - size + 1], rng)
        if np.isfinite(values[row : row + size + 1, column]).all():
            return slice(row + 1, row + 1 + size), column


def times_ten(values, rng):
    values[place := _cell(values, rng)] *= 10
    return place


def a_tenth(values, rng):
    values[place := _cell(values, rng)] /= 10
    return place


def one_zero(values, rng):
    values[place := _cell(values, rng)] = 0
    return place


def run_of_zeros(values, rng):
    values[place := _run(values, rng, 3, 36)] = 0
    return place


def row_of_zeros(values, rng):
    values[row := _cell(values, rng)[0]] = 0
    return row, EVERY


def broken_curve(values, rng):
    """Bend one curve, so that its long end is 2 to 6 points off."""
    row, bend = _cell(values, rng)[0], np.linspace(0, 1, values.shape[1]) ** rng.uniform(1, 2)
    values[row] += rng.choice([-1, 1]) * rng.uniform(2, 6) * bend
    return row, EVERY


def wrong_last_quote(values, rng):
    """Move one quote of the last date by 1 to 3 points."""
    column = rng.choice(np.flatnonzero(np.isfinite(values[-1])))
    values[-1, column] += rng.choice([-1, 1]) * rng.uniform(1, 3)
    return len(values) - 1, column


def stale_series(values, rng):
    rows, column = _run(values, rng, 6, 36)
    values[rows, column] = values[rows.start - 1, column]
    return rows, column


def other_units(values, rng):
    rows = slice(int(rng.integers(len(values) // 5, len(values) - 1)), None)
    values[rows] *= rng.choice([0.01, 100])
    return rows, EVERY


def other_units_in_one_series(values, rng):
    rows, column = _run(values, rng, 6, 6)
    values[rows.start :, column] *= rng.choice([0.01, 100])
    return slice(rows.start, None), column


KINDS = (
    times_ten,
    a_tenth,
    one_zero,
    run_of_zeros,
    row_of_zeros,
    broken_curve,
    wrong_last_quote,
    stale_series,
    other_units,
    other_units_in_one_series,
)
