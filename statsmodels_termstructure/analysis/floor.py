"""A lower bound on the simulated rates of a model that has none.

The model's rates become shadow rates, and each forward rate gains the value of an option to hold
cash at the floor, as in Krippner (2015), "Zero lower bound term structure modeling". Today's prices
already hold that option, so the shadow curve starts lower by as much.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.special import ndtr

from statsmodels_termstructure._options import rate
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.affine.normal import unit_positive_part
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.par_yields import is_rate
from statsmodels_termstructure.analysis.prediction import Series, affine
from statsmodels_termstructure.data.maturities import Maturities

#: The forward periods that carry an option each. They do not depend on what is asked for.
_ENDS = np.array([0, 1 / 12, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 14, 20, 30, 50, 100, 200])
#: In years: the shift of today's shadow curve fades about as fast as a cycle of rates does.
_HALF_LIFE = 2
#: In decimals, how far above the floor a forward rate starts at the least.
_MARGIN = 1e-5
#: In decimals, how far the floor may move today's curve without a warning.
_NOTABLE = 5e-4
#: The share of their moves that long yields keep today, below which there is a warning.
_DAMPED = 0.7
#: Beyond so many standard deviations from the floor, an option has no time value.
_FAR, _STEPS = 6, 2**15


@cache
def _time_values() -> Array:
    """Return the options' time values, by distance from the floor. A table is ten times as fast."""
    distances = (np.arange(_STEPS) + 0.5) * _FAR / _STEPS
    return np.append(unit_positive_part(-distances)[0], 0)


@lru_cache(maxsize=32)
def _weights(years: tuple[float, ...]) -> Array:
    """Return how much each period's forward rate adds to yields, by a local cubic spline."""
    areas = np.tril(np.ones((len(_ENDS), len(_ENDS) - 1)), -1) * np.diff(_ENDS)
    spline = CubicHermiteSpline(_ENDS, areas, np.gradient(areas, _ENDS, axis=0))
    weights = spline(np.array(years)) / np.where(np.array(years) > 0, years, np.inf)[:, None]
    return np.asarray(weights[:, : np.flatnonzero(weights.any(0)).max(initial=0) + 1])


@dataclass(frozen=True, eq=False)
class FlooredLaw(Law):
    """Gives an affine law's series, of which the rates of the first curve are bounded."""

    bound: float
    #: By period: the rows of forward rates, their standard deviations, and their shift at first.
    forwards: Array
    spreads: Array
    shifts: Array
    #: The position of the last date, and of the states' date.
    today: int
    row: int

    @property
    def is_affine(self) -> bool:
        """It is not."""
        return False

    def on(self, rows: Array | int) -> Law:
        """Return the law for states of one period."""
        return replace(self, row=int(rows))

    def _lifts(self, size: int, states: Array) -> Array:
        """Return what the floor adds to the first periods' forward rates, as periods by states."""
        rows, spreads = self.forwards[:size], self.spreads[:size, None]
        left = 0.5 ** ((self.row - self.today) * self.spec.dt / _HALF_LIFE)
        shifts = left * self.shifts[:size, None]
        depths = self.bound - shifts - rows[:, :1] - rows[:, 1:] @ states.T[: rows.shape[1] - 1]
        places = (np.abs(depths) * (_STEPS / _FAR / spreads)).astype(np.intp)
        lifts = spreads * _time_values().take(places, mode="clip")
        lifts += np.maximum(depths, 0, out=depths)
        lifts += shifts
        return np.asarray(lifts)

    def values_of(self, series: Series, states: Array) -> Array:
        """Return any series, for states that are paths by factors."""
        columns, rates = series.columns, ~np.isnan(series.columns.years)
        own = columns.take(np.flatnonzero(rates))
        shares = own.over(lambda years: _weights(tuple(years.tolist())), 0)
        weights = np.zeros((len(rates), shares.shape[1]))
        weights[rates] = shares
        terms = [np.ones((1, len(states))), states.T, self._lifts(shares.shape[1], states)]
        values = np.hstack([series.rows, weights]) @ np.vstack(terms)
        # Only fit errors and the spline's can leave a rate below the floor, and barely.
        least = np.where(rates, self.bound, -np.inf)[:, None]
        return np.asarray(np.maximum(values, least, out=values).T)


def _spreads(fitted: Fitted, forwards: Array) -> Array:
    """Return the standard deviation of the short rate in the middle of each period."""
    slopes, lengths = forwards[:, 1:], np.diff(_ENDS)
    yearly = fitted.shocks / fitted.panel.require_dt()
    if fitted.law.spec.is_gaussian and fitted.law.spec.dynamics.continuous:
        yearly = fitted.law.process_in_units.covariance
    variances = ((slopes @ yearly) * slopes).sum(1) * lengths
    return np.asarray(np.sqrt(np.maximum(variances.cumsum() - variances / 2, 1e-20)))


def _shifts(room: Array, spreads: Array) -> Array:
    """Return how far a shadow forward rate lies from one with so much ``room`` above the floor."""
    distances = np.linspace(-_FAR, _FAR, 2 * _STEPS)
    shadows = spreads * np.interp(room / spreads, unit_positive_part(distances)[0], distances)
    return np.where(room < _FAR * spreads, shadows - room, 0)


def _check(fitted: Fitted, floor: object) -> float:
    panel = fitted.panel
    if not fitted.law.is_affine:
        raise ValueError("This model has a lower bound of its own. Leave floor= out.")
    bound, today = rate("floor", floor, panel.units), panel.frame.dropna(how="all").iloc[-1]
    if today.min() < bound:
        raise ValueError(
            f"The floor of {bound:g} lies above the last {today.idxmin()} yield, {today.min():.4g} "
            f"({panel.units}), so no path could start from today's curve. Lower floor=, or fit "
            "ShadowRate."
        )
    return bound


def with_floor(fitted: Fitted, floor: object) -> FlooredLaw:
    """Return the law of a fit, with a bound that leaves its last curve as it is."""
    bound, law, panel = _check(fitted, floor), fitted.law, fitted.panel
    state, last = fitted.states("filtered")[-1], len(panel.index) - 1
    # Far beyond its maturities, a model may overflow. Those periods are not used.
    with np.errstate(all="ignore"):
        forwards = Maturities(_ENDS[1:], (), starts=_ENDS[:-1]).over(law.curve, 0)
        spreads, room = _spreads(fitted, forwards), affine(forwards, state) - bound
        shifts = _shifts(np.maximum(room, _MARGIN * panel.scale), spreads)
    shifts += np.maximum(_MARGIN * panel.scale - room, 0)
    found = FlooredLaw(
        law.spec, law.params, law.scales, law.traits, bound, forwards, spreads, shifts, last, last
    )
    yields = Series(panel.maturities(None), law.curve(panel.years), 0 * panel.years)
    moved = np.abs(found.values_of(yields, state[None])[0] - affine(yields.rows, state))
    if moved.max() > _NOTABLE * panel.scale:
        warn(
            f"Some of today's forward rates lie below the floor, so paths start "
            f"{moved.max() * 1e4 / panel.scale:.0f} bp above the fitted "
            f"{panel.labels[int(moved.argmax())]} yield. Lower floor=."
        )
    free = ndtr((room + shifts) / spreads)[: (weights := _weights((panel.years[-1],))).shape[1]]
    if (kept := (weights @ free).item()) < _DAMPED:
        warn(
            f"Rates are so near the floor that it damps the first moves of the {panel.labels[-1]} "
            f"yield by {1 - kept:.0%}, upward too. Fit ShadowRate, whose shocks allow for a bound."
        )
    return found


def bounded_series(fitted: Fitted, series: Series) -> Series:
    """Return series with the short rate among the rates, and warn of others that keep no floor."""
    columns, period = series.columns, fitted.law.spec.cross_section.period
    years = np.where(np.array(columns.labels) == "short_rate", period, columns.years)
    series = series._replace(columns=replace(columns, years=years))
    free = {*fitted.law.names[: len(fitted.law.spec.factors)], *fitted.own_units}
    marked = zip(columns.labels, is_rate(series), strict=True)
    if others := [label for label, bounded in marked if not bounded and label not in free]:
        warn(
            f"The floor bounds only rates such as 10Y, par.10Y and 5Y5Y, so {', '.join(others)} "
            "are as without it. Leave them out of maturities=."
        )
    return series
