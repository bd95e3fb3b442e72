"""Zero, par, forward and discount curves, and conventions of compounding."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.curves.par import bootstrap, linear, par_rates
from statsmodels_termstructure.data import convention_attrs
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.conventions import (
    Convention,
    checked_compounding,
    checked_frequency,
    continuous_rates,
    period,
)
from statsmodels_termstructure.data.curves import Curves, read_curves
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.units import SCALES
from statsmodels_termstructure.statespace.missing import MissingPatterns

_KINDS = ("zero", "par", "forward", "discount")


def _average(forwards: Array, years: Array) -> Array:
    """Return the mean, from now to each maturity, of a spline through instantaneous forwards."""
    if len(years) == 1 or not np.isfinite(forwards).all():
        return forwards
    spline, first = CubicSpline(years, forwards, axis=1), years[0]
    before = first * (forwards[:, 0] - first / 2 * spline(first, 1))  # along the tangent
    accrued = before[:, None] + spline.antiderivative()(years)
    return np.where(years > 0, accrued / years, forwards)


def _to_zero(values: Array, years: Array, conventions: Sequence[Convention]) -> Array:
    kind, spans = conventions[0].kind, np.diff(years, prepend=0)
    rates = np.column_stack(
        [
            column * one.accrual if one.kind == "par" else continuous_rates(column, span, one)
            for column, span, one in zip(
                values.T, spans if kind == "forward" else years, conventions, strict=True
            )
        ]
    )
    if kind == "forward":
        return np.where(years > 0, np.cumsum(rates * spans, axis=1) / years, rates)
    if kind == "instantaneous-forward":
        return _average(rates, years)
    return bootstrap(
        rates, years, [c.compounding if c.kind == "par" else None for c in conventions]
    )


def _from_zero(zeros: Array, years: Array, target: Convention) -> Array:
    if target.kind == "par":
        return par_rates(lambda times: linear(zeros, years, times), years, target.compounding or 2)
    if target.kind == "discount":
        return np.asarray(np.exp(-zeros * years))
    if target.kind == "forward":
        forwards = np.diff(zeros * years, axis=1, prepend=0) / np.diff(years, prepend=0)
        return np.where(years > 0, forwards, zeros)
    return zeros


def converted(curves: Curves, sources: Sequence[Convention], target: Convention, units: str) -> Any:
    """Return curves under one convention, as the user gave them and marked with it."""
    scales = [1 if one.kind == "discount" else SCALES[units] for one in sources]
    given = curves.frame.to_numpy() / scales
    if sources[0].kind == "discount" and target.kind != "discount":
        given[:, curves.years == 0] = np.nan  # that factor is one, whatever the short rate
    gaps, result = MissingPatterns(given), np.full(given.shape, np.nan)
    with np.errstate(all="ignore"):
        for at, seen in enumerate(gaps.patterns.astype(bool)):
            cells, years = np.ix_(gaps.pattern_of == at, seen), curves.years[seen]
            if seen.any():
                own = [sources[column].completed() for column in np.flatnonzero(seen).tolist()]
                result[cells] = _from_zero(_to_zero(given[cells], years, own), years, target)
    for row, column in np.argwhere(~np.isfinite(result) & ~np.isnan(given))[:1].tolist():
        raise ValueError(
            f"No positive bond price fits the {sources[column].kind} curve at "
            f"{curves.frame.columns[column]} in row {show_date(curves.frame.index[row])}. Check "
            "that value and the units."
        )
    table = curves.like_given(result * (1 if target.kind == "discount" else SCALES[units]))
    table.attrs |= convention_attrs.attrs_of(curves.names, [_after(one, target) for one in sources])
    table.attrs |= {"kind": target.kind, "converted": True, "rate_units": units}
    # Of the longest par yield, since a publisher's bills may count otherwise.
    for one in (one.completed() for one in sources if one.kind == "par"):
        table.attrs["coupons"] = one.compounding
    return table


def _after(source: Convention, target: Convention) -> Convention:
    if str(source.completed()) == str(target := replace(target, measure=source.measure)):
        return replace(target, source=source.source)
    return replace(target, source=f"converted from {source.completed()}")


def refuse_twice(curves: Curves, kind: str) -> None:
    """Raise if curves that were converted here are said to be of another kind."""
    attrs = curves.attrs
    if attrs.get("converted") and attrs.get("kind") != kind:
        raise ValueError(
            f"This curve is already converted to {attrs['kind']}, so it is not {kind}."
        )


def _taken_for(curves: Curves, stated: Convention) -> list[Convention]:
    """Return what a call says of each column, and warn if the table records otherwise."""
    known = convention_attrs.recorded(curves.attrs, curves.names) or [Convention()] * len(
        curves.years
    )
    convention_attrs.refuse_breakevens(curves.names, known)
    taken = [
        one if one.is_bill and stated.kind == "par" else replace(stated, measure=one.measure)
        for one in known
    ]
    # That a table holds zero yields is what a call may correct, unless they were made so here.
    doubted = any(not one.may_be_zero or one.source.startswith("converted") for one in known)
    if doubted and any(
        one.kind not in (None, new.kind)
        or one.compounding not in (None, new.compounding)
        or one.accrual != new.accrual
        for one, new in zip(known, taken, strict=True)
    ):
        warn(
            f"These are {convention_attrs.described(curves.names, known)}, which are taken here "
            f"for {stated}. "
            "ts.to_zero converts them by their own convention.",
            DataWarning,
        )
    return taken


def _convention(kind: str, frequency: int | str) -> Convention:
    return Convention(kind, frequency if kind == "par" else None).completed()


def convert_curve(
    curve: Any,
    source: str,
    target: str,
    maturities: MaturitiesLike | None = None,
    *,
    frequency: int | str = 2,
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
    frequency : int or "continuous"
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
    frequency = checked_frequency(frequency)
    curves = read_curves(curve, maturities)
    refuse_twice(curves, source)
    if source == "discount":
        units = units or curves.attrs.get("rate_units")
        choose("units, which discount factors do not tell,", units, *SCALES)
    units = str(units) if source == "discount" else curves.units(units)
    sources = _taken_for(curves, _convention(source, frequency))
    return converted(curves, sources, _convention(target, frequency), units)


def par_to_zero(
    par: Any,
    maturities: MaturitiesLike | None = None,
    *,
    frequency: int | str = 2,
    units: str | None = None,
) -> Any:
    """Bootstrap continuously compounded zero-coupon yields from par yields.

    A maturity within one coupon period is a bill with simple interest. Zero yields
    are linear between the maturities that a date has, and flat before the first.
    Columns that the table records as bill rates keep their own convention.

    Parameters
    ----------
    par : DataFrame, Series or array_like
        Dates by maturities, or one curve. NaN marks a gap.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``par``.
    frequency : int or "continuous"
        Coupons a year: 2 in the US and Japan, and 1 for German bonds. The ECB's par
        yields have continuous coupons. `to_zero` knows these from the file.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them.

    Returns
    -------
    DataFrame or Series
        With the labels, units and gaps of ``par``.
    """
    return convert_curve(par, "par", "zero", maturities, frequency=frequency, units=units)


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
    before, after = (Convention("zero", checked_compounding(one)) for one in (source, target))
    sources, step = _taken_for(curves, before), period(checked_compounding(target), curves.years)
    with np.errstate(all="ignore"):
        zeros = continuous_rates(curves.in_decimals(units), curves.years, before)
    if (~np.isfinite(zeros) & curves.frame.notna().to_numpy()).any():
        raise ValueError("A rate loses more than the whole principal. Check units= and the data.")
    table = curves.like_given(np.expm1(zeros * step) / step * SCALES[units])
    # Restating par yields does not make them zero yields.
    if all(
        one.kind in (None, "zero")
        for one in convention_attrs.recorded(curves.attrs, curves.names) or ()
    ):
        table.attrs |= convention_attrs.attrs_of(
            curves.names, [_after(one, after) for one in sources]
        )
        table.attrs["kind"] = curves.attrs.get("kind") or "zero"
    return table
