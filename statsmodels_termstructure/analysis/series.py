"""The series that a user can name: yields, factors, premia, spreads and observed series."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.par_yields import PAR, is_par, tangent_row
from statsmodels_termstructure.analysis.prediction import Series
from statsmodels_termstructure.analysis.second import curve_of
from statsmodels_termstructure.data.maturities import Maturities, bare_number, check_not_months
from statsmodels_termstructure.data.views import VIEW

_DERIVED = ("term_premium", "expectations", "forward")
_NO_PERIOD = np.array([0, np.nan])


def _kinds(fitted: Fitted) -> set[str]:
    """Return what can stand before a maturity, as in ``"forward.10Y"``."""
    if not fitted.law.is_affine:
        return {PAR}
    return {
        PAR,
        *_DERIVED,
        *(kind for one in fitted.law.traits.measurements for kind in one.curves),
    }


def _own_names(fitted: Fitted) -> list[str]:
    """Return the series that are not named by a maturity."""
    law, others = fitted.law, [other.name for other in fitted.panel.others]
    return list(dict.fromkeys([*law.names, *others, *["shadow_rate"] * (not law.is_affine)]))


def _derived(fitted: Fitted, kind: str, period: Maturities) -> tuple[Array, float]:
    """Return one row of a curve, and the variance of its error."""
    law, years, weights = fitted.law, period.spots, period.weights[0]
    if kind == "forward":
        return weights @ law.curve(years, forward=period.starts is None), 0.0
    if kind in _DERIVED:
        fitted.reach.check_premia(period.equivalents)
        fitted.panel.require_dt()
        rows = (
            law.expected_curve(years, False) if kind == "expectations" else law.premium_curve(years)
        )
        return weights @ rows, 0.0
    joint = law.spec.joint
    for one, span in joint.spans if joint else ():
        if joint and kind in one.curves:
            fitted.reach.check_premia(period.equivalents * (kind in one.expectations))
            rows = law.in_units(one.curve(kind, law.values, joint, years))
            if kind != one.prefix:
                return weights @ rows, 0.0
            noises = np.sqrt(law.error_cov.diagonal()[len(fitted.panel.years) :][span])
            variance = float(((weights * np.interp(years, one.maturities, noises)) ** 2).sum())
            return weights @ (rows + law.second_errors(span, one.maturities, years)), variance
    keyword = next(one.keyword for one in law.traits.measurements if kind in one.curves)
    raise ValueError(
        f"The model has no {keyword.replace('_', ' ')} for {kind!r}. Build it with {keyword}=."
    )


def _one(fitted: Fitted, name: Any) -> tuple[str, Array, Array, float]:
    """Return a label, the ends of a rate of the first curve, a row and a variance."""
    panel, law, factors = fitted.panel, fitted.law, fitted.law.names
    others = [other.name for other in panel.others]
    if name in others and name not in factors:
        at = len(panel.years) + others.index(name)
        row = np.r_[law.system.obs_intercept[at], law.system.design[at]]
        return name, _NO_PERIOD, row, law.error_cov[at, at]
    if name in factors and name not in panel.labels:
        return name, _NO_PERIOD, np.eye(1 + len(factors))[1 + factors.index(name)], 0.0
    if name == "short_rate" or (name == "shadow_rate" and not law.is_affine):
        bounded = name == "short_rate" and not law.is_affine
        ends = np.array([0, law.spec.cross_section.period]) if bounded else _NO_PERIOD
        return name, ends, law.short_rate, 0.0
    kind, _, rest = str(name).partition(".")
    derived = kind in _kinds(fitted)
    fitted, rest = curve_of(fitted, rest) if kind in _DERIVED else (fitted, rest)
    try:
        period = fitted.panel.maturities(rest if derived else name, forward=True)
    except ValueError as error:
        more = ', or a name such as "par.10Y"' + ' or "term_premium.10Y"' * law.is_affine
        raise ValueError(
            f"{error} Other choices are {', '.join(_own_names(fitted))}{more}."
        ) from None
    if derived and kind == PAR:
        return name, _NO_PERIOD, tangent_row(fitted, name), _rates(fitted, period).noise.item()
    if derived:
        return name, _NO_PERIOD, *_derived(fitted, kind, period)
    _, rows, noise = _rates(fitted, period)
    return period.labels[0], np.r_[period.begins, period.years], rows[0], noise.item()


def _rates(fitted: Fitted, columns: Maturities) -> Series:
    """Return rates of the first curve. A forward rate has the errors of the yields at its ends."""
    if columns.starts is None:
        return Series(columns, fitted.law.quotes(columns.years), fitted.noise(columns.years))
    years, places = np.unique(columns.spots, return_inverse=True)
    weights, noise = columns.weights @ np.eye(len(years))[places], fitted.noise(years)
    noise = weights @ (np.diag(noise) if noise.ndim == 1 else noise) @ weights.T
    shared = fitted.law.traits.is_linear and noise.diagonal().any()
    return Series(
        columns, weights @ fitted.law.quotes(years), noise if shared else noise.diagonal()
    )


def _yields(fitted: Fitted, maturities: Any) -> Series:
    return _rates(fitted, fitted.panel.maturities(maturities, forward=True))


def read_series(fitted: Fitted, names: Any, may_be_empty: bool = False) -> Series:
    """Return the series of one name or several; by default all that are observed, but views."""
    panel, factors = fitted.panel, fitted.law.names
    usual = [other.name for other in panel.others if not (other.window or other.kind == VIEW)]
    if names is None and not usual:
        return _yields(fitted, names)
    names = [*panel.labels, *usual] if names is None else names
    single = isinstance(names, str) or not isinstance(names, Iterable)
    items = [names] if single or (isinstance(names, np.ndarray) and not names.ndim) else list(names)
    if may_be_empty and not items:
        return Series(Maturities(np.empty(0), ()), np.empty((0, 1 + len(factors))), np.empty(0))
    named, kinds = {"short_rate", *_own_names(fitted)} - set(panel.labels), _kinds(fitted)
    if not any(isinstance(n, str) and (n in named or n.partition(".")[0] in kinds) for n in items):
        try:
            return _yields(fitted, names if single else items)
        except ValueError as error:
            if "Cannot read" not in str(error):
                raise
    check_not_months(np.array([n for n in map(bare_number, items) if n is not None]))
    labels, ends, rows, noises = zip(*(_one(fitted, name) for name in items), strict=True)
    starts, years = np.transpose(ends)
    columns = Maturities(years, labels, single, starts if starts.any() else None)
    return Series(columns, np.array(rows), np.array(noises))


def affine_series(fitted: Fitted, names: Any) -> Series:
    """Return series whose rows are all there is to them."""
    series = read_series(fitted, names)
    for label in (one for one in series.columns.labels if is_par(one, fitted.panel)):
        raise ValueError(f"{label} is not linear in the factors. Here, give a zero-coupon yield.")
    return series
