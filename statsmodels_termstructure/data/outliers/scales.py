"""Stretches of a table that are in other units than the rest. These tests need no units."""

import numpy as np

from statsmodels_termstructure._typing import Array

#: Units differ by 100 or 10,000. A step of over this power of ten is taken for one of those.
_STEP = 1.5
#: One series' stretch must differ from the rest, in its level and in its moves, by this power.
_APART = 1.3
_FEWEST_DATES = 3
#: A curve that passes through zero also steps so. Its size on so many dates each side does not.
_AROUND = 5
#: A curve has slipped if this share of its quotes is within a factor of 1.4 of one power of ten.
_SHARE, _ALIKE, _FEWEST_MATURITIES = 0.6, 0.15, 3
#: The typical size of rates in percent.
_PERCENT = (0.15, 40)
#: Stretches vote for their units by length. The first, and any in percent, count so many times.
_FAVOUR = 3


def _median(values: Array) -> Array:
    """Return that of each row, skipping NaN; NumPy's own is slow, and warns of empty rows."""
    counts = (~np.isnan(values)).sum(1, keepdims=True)
    middle = np.hstack([(counts - 1) // 2, counts // 2])
    return np.asarray(np.take_along_axis(np.sort(values), middle, 1).mean(1))


def _powers(values: Array) -> Array:
    return np.asarray(np.log10(np.abs(np.where(values == 0, np.nan, values))))


def _whole_curves(values: Array) -> Array:
    """Mark the dates whose whole curve is in other units."""
    powers, found = _powers(values), np.zeros(len(values), bool)
    rows = np.flatnonzero(~np.isnan(powers).all(1))
    steps = np.nan_to_num(_median(np.diff(powers[rows], axis=0)))
    if not (large := np.abs(steps) > _STEP).any():
        return found
    sizes = np.nanmax(np.abs(values[rows]), axis=1)
    for at in np.flatnonzero(large) + 1:
        before, after = sizes[max(at - _AROUND, 0) : at], sizes[at : at + _AROUND]
        large[at - 1] = abs(np.log10(np.median(after) / np.median(before))) > _APART
    units = np.r_[0, np.cumsum(np.round(steps / 2) * large)]

    def votes(unit: float) -> float:
        in_percent = _PERCENT[0] < np.median(sizes[units == unit]) < _PERCENT[1]
        return float((units == unit).sum() * _FAVOUR ** (int(unit == 0) + int(in_percent)))

    found[rows] = units != max(np.unique(units), key=votes)
    return found


def _one_series(series: Array, rest: Array) -> Array:
    """Mark the stretches of a series that are out of scale with the ``rest`` of the curve."""
    found = np.zeros(len(series), bool)
    rows = np.flatnonzero((series != 0) & ~np.isnan(series + rest))
    breaks = np.flatnonzero(np.abs(np.diff(_powers(series[rows]))) > _STEP) + 1
    stretches = [one for one in np.split(rows, breaks) if len(one) >= _FEWEST_DATES]
    if not stretches:
        return found

    def sizes(values: Array) -> Array:
        means = [[np.abs(v).mean() for v in (values[s], np.diff(values[s]))] for s in stretches]
        return _powers(np.array(means))

    ratios = np.nan_to_num(sizes(series) - sizes(rest))
    usual = ratios[np.abs(ratios).sum(1).argmin()] * (len(stretches) > 1)
    for one, gaps in zip(stretches, ratios - usual, strict=True):
        found[one[0] : one[-1] + 1] = (gaps > _APART).all() or (gaps < -_APART).all()
    return found


def other_units(values: Array) -> Array:
    """Mark the quotes that are 100 or 10,000 times too large or too small, from some date on."""
    sizes = np.abs(values[~np.isnan(values).all(1)])
    low, high = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    if not (jumps := ((low > 0) & (high > 10**_STEP * low)).any(0)).any():
        return np.zeros(values.shape, bool)
    found = np.repeat(_whole_curves(values)[:, None], values.shape[1], axis=1)
    kept = np.where(found, np.nan, values)
    for column in np.flatnonzero(jumps) if values.shape[1] > 1 else ():
        found[:, column] |= _one_series(kept[:, column], _median(np.delete(kept, column, 1)))
    return np.asarray(found & ~np.isnan(values))


def slipped_curves(values: Array) -> Array:
    """Mark the curves that are a power of ten from those of the three dates on each side."""
    found, powers = np.zeros(values.shape, bool), _powers(values)
    rows = np.flatnonzero(~np.isnan(powers).all(1))
    sizes = np.nanmax(powers[rows], axis=1)
    for at in np.flatnonzero(np.abs(np.diff(sizes)) > 1 - _ALIKE).tolist():
        for own in range(max(at - 1, 0), min(at + 3, len(rows))):
            around = rows[max(own - _FEWEST_DATES, 0) : own + _FEWEST_DATES + 1]
            gaps = powers[rows[own]] - _median(powers[around].T)
            gaps = gaps[~np.isnan(gaps)]
            alike = (np.abs(gaps - (power := np.round(np.median(gaps)))) < _ALIKE).sum()
            found[rows[own]] = power and alike >= max(_FEWEST_MATURITIES, _SHARE * len(gaps))
    return np.asarray(found & ~np.isnan(values))
