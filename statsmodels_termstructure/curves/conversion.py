"""Zero, par, forward and discount curves, and conventions of compounding."""

from collections.abc import Callable
from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.curves import read_curves
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.units import SCALES
from statsmodels_termstructure.likelihood.gaps import Gaps

_KINDS = ("zero", "par", "forward", "discount")
_PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_NEWTON_STEPS = 30


def coupon_schedule(maturity: float, frequency: int) -> tuple[Array, Array]:
    """Return the payment times of a bond issued today, and the years that each one pays for."""
    periods = max(int(np.ceil(maturity * frequency - 1e-9)), 1)
    times = maturity - np.arange(periods)[::-1] / frequency
    return times, np.diff(times, prepend=0)


def par_rates(zero: Callable[[Array], Array], years: Array, frequency: int) -> Array:
    """Return par yields by date, given dates by zero yields at any times; all in decimals."""
    count("frequency", frequency, 1, 12)
    columns = []
    for maturity in np.maximum(years, 1e-12):
        times, accruals = coupon_schedule(maturity, frequency)
        logs = -zero(times) * times
        columns.append(-np.expm1(logs[:, -1]) / (np.exp(logs) @ accruals))
    return np.column_stack(columns)


def _linear(zeros: Array, years: Array, times: Array) -> Array:
    """Interpolate each row linearly, and flat before the first maturity."""
    place = np.interp(times, years, np.arange(len(years)))
    below = np.floor(place).astype(int)
    above = np.minimum(below + 1, len(years) - 1)
    values: Array = zeros[:, below] + (place - below) * (zeros[:, above] - zeros[:, below])
    return values


def _bootstrap(par: Array, years: Array, frequency: int) -> Array:
    """Solve for one zero yield after another, by Newton's method on all dates at once."""
    zeros = np.zeros_like(par)
    for at, maturity in enumerate(np.maximum(years, 1e-12)):
        times, accruals = coupon_schedule(maturity, frequency)
        known = _linear(zeros, years, times)
        share = _linear(np.eye(1, len(years), at), years, times)[0]
        coupons, zero = par[:, at, None] * accruals, par[:, at, None].copy()
        for _ in range(_NEWTON_STEPS):
            logs = -(known + zero * share) * times
            values = coupons * np.exp(logs)
            excess = values.sum(1) + np.expm1(logs[:, -1])
            step = excess / (values @ (share * times) + np.exp(logs[:, -1]) * maturity)
            zero += step[:, None]
            if not (np.abs(step) > 1e-14).any():
                break
        zeros[:, at] = np.where(np.abs(step) < 1e-10, zero[:, 0], np.nan)
    return zeros


def _to_zero(values: Array, years: Array, kind: str, frequency: int) -> Array:
    if kind == "par":
        return _bootstrap(values, years, frequency)
    if kind == "discount":
        return np.asarray(-np.log(values) / years)
    if kind == "forward":
        accrued = np.cumsum(values * np.diff(years, prepend=0), axis=1)
        return np.where(years > 0, accrued / years, values)
    return values


def _from_zero(zeros: Array, years: Array, kind: str, frequency: int) -> Array:
    if kind == "par":
        return par_rates(lambda times: _linear(zeros, years, times), years, frequency)
    if kind == "discount":
        return np.asarray(np.exp(-zeros * years))
    if kind == "forward":
        forwards = np.diff(zeros * years, axis=1, prepend=0) / np.diff(years, prepend=0)
        return np.where(years > 0, forwards, zeros)
    return zeros


def convert_curve(
    curve: Any,
    source: str,
    target: str,
    maturities: MaturitiesLike | None = None,
    *,
    frequency: int = 2,
    units: str | None = None,
) -> Any:
    """Convert among zero, par, forward and discount curves, at the same maturities.

    Zero and forward rates are continuously compounded, and a forward rate runs from
    the date's previous maturity. Par bonds are issued on the date, with any short
    period first, and their coupons are discounted at linearly interpolated zero yields.

    Parameters
    ----------
    curve : DataFrame, Series or array_like
        Dates by maturities, or one curve. Each date uses the maturities that it has.
    source, target : {"zero", "par", "forward", "discount"}
        What ``curve`` is, and what to return.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``curve``.
    frequency : int
        Coupons a year, for par yields.
    units : {"percent", "decimal", "bp"}, optional
        Those of the rates, given or returned. The default infers them.

    Returns
    -------
    DataFrame or Series
        With the labels and gaps of ``curve``.
    """
    choose("source", source, *_KINDS)
    choose("target", target, *_KINDS)
    count("frequency", frequency, 1, 12)
    attrs = dict(getattr(curve, "attrs", {}))
    if attrs.get("converted") and attrs.get("kind") != source:
        raise ValueError(
            f"This curve is already converted to {attrs['kind']}, so it is not {source}."
        )
    curves = read_curves(curve, maturities)
    if source == "discount":
        units = units or attrs.get("rate_units")
        choose("units, which discount factors do not tell,", units, *SCALES)
    units = str(units) if source == "discount" else curves.units(units)
    given = curves.in_decimals("decimal" if source == "discount" else units)

    gaps, result = Gaps(given), np.full(given.shape, np.nan)
    with np.errstate(all="ignore"):
        for at, seen in enumerate(gaps.patterns.astype(bool)):
            cells, years = np.ix_(gaps.pattern_of == at, seen), curves.years[seen]
            if seen.any():
                zeros = _to_zero(given[cells], years, source, frequency)
                result[cells] = _from_zero(zeros, years, target, frequency)
    for row, column in np.argwhere(~np.isfinite(result) & ~np.isnan(given))[:1]:
        raise ValueError(
            f"No positive bond price fits the {source} curve at {curves.frame.columns[column]} in "
            f"row {show_date(curves.frame.index[row])}. Check that value and the units."
        )
    converted = curves.like_given(result * (1 if target == "discount" else SCALES[units]), curve)
    converted.attrs = {**attrs, "kind": target, "converted": True, "rate_units": units}
    return converted


def par_to_zero(
    par: Any,
    maturities: MaturitiesLike | None = None,
    *,
    frequency: int = 2,
    units: str | None = None,
) -> Any:
    """Bootstrap continuously compounded zero-coupon yields from par yields.

    A maturity within one coupon period is a bill with simple interest. Zero yields
    are linear between the maturities that a date has, and flat before the first.

    Parameters
    ----------
    par : DataFrame, Series or array_like
        Dates by maturities, or one curve. NaN marks a gap.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``par``.
    frequency : int
        Coupons a year: 2 in the US, the UK and Japan, and 1 in most of the euro area.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them.

    Returns
    -------
    DataFrame or Series
        With the labels, units and gaps of ``par``.
    """
    return convert_curve(par, "par", "zero", maturities, frequency=frequency, units=units)


def _period(compounding: str | int, years: Array) -> Array:
    """Return the years between additions of interest, which are none if continuous."""
    if isinstance(compounding, str):
        choose("compounding", compounding, "continuous", "simple", *_PERIODS)
        if compounding not in _PERIODS:
            return years * (compounding == "simple")
        compounding = _PERIODS[compounding]
    return np.full(len(years), 1 / count("compounding", compounding, 1))


def convert_compounding(
    rates: Any,
    source: str | int,
    target: str | int = "continuous",
    maturities: MaturitiesLike | None = None,
    *,
    units: str | None = None,
) -> Any:
    """Restate zero-coupon yields under another convention, with the same bond prices.

    Parameters
    ----------
    rates : DataFrame, Series or array_like
        Dates by maturities, or one curve.
    source, target : str or int
        ``"continuous"``, ``"simple"``, ``"annual"``, ``"semiannual"``, ``"quarterly"``,
        ``"monthly"``, or a number of periods a year.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``rates``.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them.

    Returns
    -------
    DataFrame or Series
        With the labels, units and gaps of ``rates``.
    """
    curves = read_curves(rates, maturities)
    units = curves.units(units)
    # A tiny period is continuous compounding, to rounding.
    before, after = (np.maximum(_period(one, curves.years), 1e-30) for one in (source, target))
    interest = curves.in_decimals(units) * before
    if (interest <= -1).any():
        raise ValueError("A rate loses more than the whole principal. Check units= and the data.")
    converted = curves.like_given(
        np.expm1(np.log1p(interest) / before * after) / after * SCALES[units], rates
    )
    converted.attrs = dict(getattr(rates, "attrs", {}))
    return converted
