"""Static curves, fitted to each date's zero-coupon yields."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._progress import tracked
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.curves import decays as search
from statsmodels_termstructure.curves import flexible
from statsmodels_termstructure.curves.restraint import restrained
from statsmodels_termstructure.curves.shapes import (
    ExponentialPolynomial,
    Interpolated,
    Shape,
    Svensson,
)
from statsmodels_termstructure.curves.static import (
    NAMES,
    FittedCurves,
    check_applies,
    checked_range,
    restrains,
)
from statsmodels_termstructure.data.convention_attrs import warn_unless_zero
from statsmodels_termstructure.data.curves import read_curves
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.outliers.findings import screened_curves
from statsmodels_termstructure.data.units import SCALES
from statsmodels_termstructure.statespace.missing import MissingPatterns

_THROUGH = ("spline", "linear")


class _Family(NamedTuple):
    """A shape, its parameters of which the leading ones are rates, and what fits all dates."""

    shape: Shape
    names: list[str]
    rates: int
    fewest_yields: int
    fit: Callable[[Array], Array]


def _weighted_svensson(
    bounds: tuple[float, float], years: Array, rows: Array, weights: Array
) -> Array:
    return search.best_params(years, rows, 2, bounds, weights)


def _fit_svensson(years: Array, k: int, decay_range: Any, restrain: bool, values: Array) -> Array:
    gaps, params = MissingPatterns(values), np.empty((len(values), 2 * k - 2))
    ranges: dict[tuple[float, float], list[int]] = {}
    for at, seen in enumerate(gaps.patterns > 0):
        ranges.setdefault(checked_range(decay_range, years[seen]), []).append(at)
    for bounds, patterns in ranges.items():
        dates = np.isin(gaps.pattern_of, patterns)
        params[dates] = search.best_params(years, values[dates], k - 2, bounds)
        again = partial(_weighted_svensson, bounds)
        for at in patterns if restrain else ():
            dates, seen = gaps.pattern_of == at, gaps.patterns[at] > 0
            quotes = values[np.ix_(dates, seen)]
            params[dates] = restrained(
                params[dates], years[seen], quotes, bounds, Svensson(), again
            )
    return params


class _Yields(NamedTuple):
    """One date's zero yields, as quotes whose errors are linear in the betas."""

    times: Array
    rates: Array
    weights: Array

    def linear(self) -> tuple[Array, Array]:
        return np.diag(self.weights), self.weights * self.rates

    def solve(self, design: Array) -> tuple[Array, Array]:
        design, rates = self.weights[:, None] * design, self.weights * self.rates
        betas = np.linalg.lstsq(design, rates, rcond=1e-10)[0]
        return betas, 1e4 * (rates - design @ betas)


def _fit_polynomials(
    years: Array, shape: ExponentialPolynomial, decay_range: Any, restrain: bool, values: Array
) -> Array:
    params = np.empty((len(values), len(shape.names)))
    for row, seen in enumerate(tracked(list(~np.isnan(values)), "Fitting")):
        bounds = checked_range(decay_range, years[seen])
        fit, given = partial(_fit_rows, shape, bounds), (years[seen], values[None, row, seen])
        own = fit(*given, np.ones(seen.sum()))
        params[row] = restrained(own, *given, bounds, shape, fit)[0] if restrain else own[0]
    return params


def _fit_rows(
    shape: ExponentialPolynomial,
    bounds: tuple[float, float],
    years: Array,
    rows: Array,
    weights: Array,
) -> Array:
    quotes = (_Yields(years, rates, weights) for rates in rows)
    return np.array([flexible.fit_polynomials(one, shape, bounds) for one in quotes])


def _at_knots(years: Array, values: Array) -> Array:
    """Return the yields by ascending maturity, with the average of any that share one."""
    return np.asarray(pd.DataFrame(values.T).groupby(years).mean().T)


def _family(kind: str, years: Array, decay_range: Any, restrain: bool, degrees: Any) -> _Family:
    if kind in NAMES:
        k = len(NAMES[kind]) // 2 + 1
        fit = partial(_fit_svensson, years, k, decay_range, restrain)
        return _Family(Svensson(), NAMES[kind], k, k, fit)
    if kind in _THROUGH:
        joined = Interpolated(np.unique(years), kind == "spline")
        return _Family(joined, joined.names, len(joined.names), 2, partial(_at_knots, years))
    shape = flexible.polynomials(degrees)
    fit, size = partial(_fit_polynomials, years, shape, decay_range, restrain), len(shape.names)
    return _Family(shape, shape.names, size - len(shape.degrees), size, fit)


def fit_curve(
    yields: Any,
    kind: str = "nelson-siegel",
    maturities: MaturitiesLike | None = None,
    *,
    decay_range: tuple[float, float] | None = None,
    units: str | None = None,
    method: str = "restrained",
    degrees: Any = None,
    outliers: str = "warn",
) -> FittedCurves:
    """Fit a curve to each date's zero-coupon yields.

    Parameters
    ----------
    yields : DataFrame, Series or array_like
        Dates by maturities, or one curve. NaN marks a gap.
    kind : {"nelson-siegel", "svensson", "exponential-polynomial", "spline", "linear"}
        Three betas and a decay; four betas and two decays at least 5% apart; or any terms of
        those kinds. The last two join the yields by a natural cubic spline or by straight lines,
        and are flat beyond them.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``yields``.
    decay_range : tuple of float, optional
        The lowest and highest decay per year. The default is from 0.1 over a date's
        longest maturity to 10 over its shortest. A narrower one gives steadier betas.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them.
    method : {"restrained", "least-squares"}
        Whether a Svensson curve or an exponential polynomial that swings between its quotes is
        held near the Nelson-Siegel one there, or is left at the least squared error.
    degrees : int or sequence of int, optional
        For each decay of an exponential polynomial, its degree. The default is ``(1, 1)``.
    outliers : {"warn", "drop", "keep"}
        Whether to name the quotes that `find_outliers` finds in a table of dates, to treat them
        as gaps, or not to look for any.

    Returns
    -------
    FittedCurves
        A date with fewer yields than betas gets NaN, with a warning unless it has none.

    Notes
    -----
    Betas can be large and cancel each other. To read them as factors, narrow ``decay_range`` or
    use a dynamic model. Of equally good fits, the one with the smallest betas is taken. A yield
    warns if its maturity is over three times the longest quote's, or if it lies 3 percentage
    points from the curve at the nearest quote.
    """
    choose("kind", kind, *NAMES, "exponential-polynomial", *_THROUGH)
    check_applies(kind, "degrees", degrees, kind == "exponential-polynomial")
    check_applies(kind, "decay_range", decay_range, kind not in _THROUGH)
    curves = read_curves(yields, maturities, distinct=False)
    restrain = restrains(method, kind, "svensson", "exponential-polynomial")
    family = _family(kind, curves.years, decay_range, restrain, degrees)
    warn_unless_zero(curves.given)
    curves = screened_curves(curves, outliers, units)
    units = curves.units(units)
    values, fewest = curves.in_decimals(units), family.fewest_yields
    counts, params = np.isfinite(values).sum(1), np.full((len(values), len(family.names)), np.nan)
    if counts.max() < fewest:
        raise ValueError(
            f"Too few maturities: a {kind} curve needs {fewest}, and there are {counts.max()}."
        )
    if short := int(((counts > 0) & (counts < fewest)).sum()):
        warn(f"{short} dates have fewer than {fewest} yields, and get no curve.", DataWarning)
    with one_thread():
        params[counts >= fewest] = family.fit(values[counts >= fewest])
    if kind == "exponential-polynomial":
        ends = np.where(np.isnan(values), np.nan, curves.years)
        rows = zip(
            params[counts >= fewest], ends[counts >= fewest], values[counts >= fewest], strict=True
        )
        flexible.warn_of_strays(sum(flexible.strays(family.shape, *one) for one in rows), kind, "")
    params[:, : family.rates] *= SCALES[units]
    table = pd.DataFrame(params, curves.frame.index, family.names)
    return FittedCurves(table, curves.frame, curves.years, units, curves.single, family.shape)
