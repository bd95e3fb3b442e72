"""A zero curve fitted to the prices of coupon bonds."""

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._progress import tracked
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.bonds.outliers import screened_bonds
from statsmodels_termstructure.bonds.prices import Bonds, Payments, Terms, read_bonds
from statsmodels_termstructure.curves import decays as search
from statsmodels_termstructure.curves import flexible, restraint
from statsmodels_termstructure.curves.bond_decays import fit_svensson
from statsmodels_termstructure.curves.bond_quotes import Quotes
from statsmodels_termstructure.curves.shapes import Shape, Svensson
from statsmodels_termstructure.curves.static import (
    NAMES,
    FittedCurves,
    check_applies,
    checked_range,
    restrains,
)
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike, parse_maturities
from statsmodels_termstructure.data.units import SCALES

_FEWEST_FOR_A_SPLINE = 4
_USUAL_MATURITIES = [0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]


def usual_maturities(longest: float) -> Maturities:
    """Return the maturities at which to show a curve from bonds of up to ``longest`` years."""
    return parse_maturities([years for years in _USUAL_MATURITIES if years < longest + 0.25])


def _model_prices(payments: Payments, params: Array) -> Array:
    zeros = search.zero_yields(params[None], payments.times)[0]
    return np.asarray(payments.flows @ np.exp(-zeros * payments.times))


def _restrained(params: Array, payments: Payments, bounds: tuple[float, float]) -> Array:
    """Return Svensson parameters, fitted again if they stray between the bonds' maturities."""
    quotes, (knots, line) = Quotes.of(payments), restraint.knots_between(payments.maturities)

    def at_knots(values: Array) -> tuple[Array, Array]:
        errors = quotes.rates - payments.yields(_model_prices(payments, values))[0]
        return search.zero_yields(values[None], knots)[0], errors

    curve, errors = at_knots(fit_svensson(quotes, 1, bounds))
    guide = curve + line @ errors
    if restraint.strays(*at_knots(params), guide, line):
        return fit_svensson(quotes.guided(knots, guide), 2, bounds)
    return params


class FittedBondCurves(FittedCurves):
    """Curves fitted to bond prices. Returned by ``fit_bond_curve``.

    It has the members of `FittedCurves`, whose errors are here those of the bonds'
    continuously compounded yields to maturity.

    Parameters
    ----------
    params : DataFrame
        The betas, in ``units``, and the decays of each date.
    bonds : Bonds
        What was fitted.
    units : str
        The units of rates.
    shape : optional
        What turns the parameters into rates, if they are not Nelson-Siegel's or Svensson's.
    """

    def __init__(
        self, params: pd.DataFrame, bonds: Bonds, units: str, shape: Shape | None = None
    ) -> None:
        quoted, scale, self._shape = bonds.prices, SCALES[units], shape or self._shape
        observed, years, self._prices, self._yields = np.full((4, *quoted.shape), np.nan)
        for row, values in enumerate(params.to_numpy()):
            payments = bonds.payments(row)
            cells, times = (row, payments.bonds), payments.times
            observed[cells], years[cells] = payments.yields(payments.prices)[0], payments.maturities
            zeros = self._shape.zero(values[None], times)[0] / scale
            self._prices[cells] = payments.flows @ np.exp(-zeros * times)
            self._yields[cells] = scale * payments.yields(self._prices[cells])[0]
        self._quoted = quoted
        table = pd.DataFrame(scale * observed, quoted.index, quoted.columns)
        super().__init__(params, table, years, units, len(params) == 1)

    def _maturities(self, maturities: MaturitiesLike | None) -> Maturities:
        if maturities is None:
            return self._checked(usual_maturities(np.nanmax(self._years)))
        return self._checked(parse_maturities(maturities))

    def _fitted(self) -> Array:
        return np.asarray(self._yields)

    def _implied(self, row: int) -> Array:
        return np.asarray(self._yields[row])

    @property
    def fitted_prices(self) -> Any:
        """The curve's dirty price of each quoted bond."""
        return self._shaped(pd.DataFrame(self._prices, self._quoted.index, self._quoted.columns))

    @property
    def price_errors(self) -> Any:
        """Quoted less fitted prices."""
        return self._shaped(self._quoted - self._prices)


class _Family(NamedTuple):
    """A shape, its parameters of which the leading ones are rates, and what fits a date."""

    shape: Shape
    names: list[str]
    rates: int
    fewest_bonds: int
    fit: Callable[[Payments], Array]


def _svensson(kind: str, decay_range: Any, restrain: bool) -> _Family:
    names = NAMES[kind]

    def fit(payments: Payments) -> Array:
        bounds = checked_range(decay_range, payments.maturities)
        found = fit_svensson(Quotes.of(payments), len(names) // 2 - 1, bounds)
        return _restrained(found, payments, bounds) if restrain else found

    return _Family(Svensson(), names, len(names) // 2 + 1, len(names), fit)


def _polynomials(degrees: Any, decay_range: Any) -> _Family:
    shape = flexible.polynomials(degrees)

    def fit(payments: Payments) -> Array:
        bounds = checked_range(decay_range, payments.maturities)
        return flexible.fit_polynomials(Quotes.of(payments), shape, bounds)

    size = len(shape.names)
    return _Family(shape, shape.names, size - len(shape.degrees), size, fit)


def _spline(bonds: Bonds, smoothing: float | None) -> _Family:
    if smoothing is not None and not (isinstance(smoothing, Real) and 0 < smoothing < np.inf):
        raise ValueError(f"smoothing must be a positive number or None, not {smoothing!r}.")
    rows = range(len(bonds.prices))
    shape = flexible.spline_for(max(bonds.payments(row).times.max(initial=0.01) for row in rows))

    def fit(payments: Payments) -> Array:
        return flexible.fit_spline(Quotes.of(payments), shape, smoothing)

    return _Family(shape, shape.names, len(shape.knots), _FEWEST_FOR_A_SPLINE, fit)


def fit_bond_curve(
    prices: Any,
    cashflows: Any = None,
    kind: str = "nelson-siegel",
    *,
    times: Any = None,
    date: Any = None,
    settlement_days: int = 0,
    frequency: int | None = None,
    day_count: str | None = None,
    equal_coupons: bool | None = None,
    ex_dividend_days: int = 0,
    holidays: Any = None,
    decay_range: tuple[float, float] | None = None,
    units: str = "percent",
    method: str = "restrained",
    degrees: Any = None,
    smoothing: float | None = None,
    outliers: str = "warn",
) -> FittedBondCurves:
    """Fit a zero curve to coupon bonds' prices, with errors divided by modified duration.

    Parameters
    ----------
    prices : DataFrame, Series or array_like
        Quotes, with columns ``date``, ``bond`` (or ``isin``), and ``dirty_price`` or else
        ``clean_price`` and ``accrued``. Or dirty prices by bond, or as dates by bonds.
        Or, without ``cashflows``, a table of ``coupon``, ``maturity`` and ``clean_price``
        as in `bond_payments`.
    cashflows : DataFrame or array_like, optional
        Payments, with columns ``bond`` (or ``isin``), ``date`` (or ``time`` in years) and
        ``amount``. Or amounts as bonds by dates or years.
    kind : {"nelson-siegel", "svensson", "spline", "exponential-polynomial"}
        The shape of the curve.
    times : array_like, optional
        The years until each column of an array of cash flows.
    date : str or datetime, optional
        The date of undated prices, or the one to fit among many.
    settlement_days : int
        Business days from a quote to its settlement, from which time counts in 365-day years.
    frequency : int, optional
        Coupons a year, for working out the cash flows. The default is 2.
    day_count : str, optional
        Likewise. The default is ``"act/act"``.
    equal_coupons, ex_dividend_days, holidays
        As in `bond_payments`. The last two also apply to given ``cashflows``.
    decay_range : tuple of float, optional
        As in `fit_curve`.
    units : {"percent", "decimal", "bp"}
        The units of the rates returned.
    method : {"restrained", "least-squares"}
        As in `fit_curve`.
    degrees : int or sequence of int, optional
        For each decay of an exponential polynomial, its degree. The default is ``(1, 1)``.
    smoothing : float, optional
        The weight of a spline's roughness. The default is the likeliest, on each date.
    outliers : {"warn", "drop", "keep"}
        Whether to name the bonds that do not lie on the curve of the others, to leave them out,
        or to look for none.

    Returns
    -------
    FittedBondCurves
        One curve, or one for each date.

    Notes
    -----
    The forward rates of an exponential polynomial are a constant plus up to three polynomials,
    each times a decaying exponential, so ``degrees=(1,)`` is Nelson and Siegel's curve. A flexible
    curve warns if it strays 2 percentage points beyond the bonds' yields.

    With at least six bonds on a date, one is named if its yield is five standard errors from what
    the others imply. That is at least 25 bp, and for a bond of under a year a quarter of a percent
    of its price. The screen catches less where bonds are few or noisy, or where wrong ones stand
    together at an end of the curve. If prices fit far better without the coupons of the next three
    weeks, the warning suggests ``ex_dividend_days``.
    """
    choose("kind", kind, *NAMES, "spline", "exponential-polynomial")
    scale, restrain = SCALES[choose("units", units, *SCALES)], restrains(method, kind, "svensson")
    check_applies(kind, "degrees", degrees, kind == "exponential-polynomial")
    check_applies(kind, "smoothing", smoothing, kind == "spline")
    check_applies(kind, "decay_range", decay_range, kind != "spline")
    terms = Terms(settlement_days, frequency, day_count, equal_coupons, ex_dividend_days, holidays)
    bonds = screened_bonds(read_bonds(prices, cashflows, terms, times, date), outliers, scale)
    if kind in NAMES:
        family = _svensson(kind, decay_range, restrain)
    else:
        family = (
            _spline(bonds, smoothing) if kind == "spline" else _polynomials(degrees, decay_range)
        )
    counts, fewest = bonds.prices.count(axis=1).to_numpy(), family.fewest_bonds
    if counts.max() < fewest:
        raise ValueError(
            f"Too few bonds: this {kind} curve needs {fewest}, and there are {counts.max()}."
        )
    if short := int((counts < fewest).sum()):
        warn(f"{short} dates have fewer than {fewest} bonds, and get no curve.", DataWarning)
    params = np.full((len(counts), len(family.names)), np.nan)
    wild = 0
    with one_thread():
        for row in tracked(np.flatnonzero(counts >= fewest).tolist(), "Fitting"):
            params[row] = family.fit(payments := bonds.payments(row))
            if kind not in NAMES:
                quotes = payments.maturities, payments.yields(payments.prices)[0]
                wild += flexible.strays(family.shape, params[row], *quotes)
    flexible.warn_of_strays(wild, kind, "bonds' ")
    params[:, : family.rates] *= scale
    table = pd.DataFrame(params, bonds.prices.index, family.names)
    return FittedBondCurves(table, bonds, units, family.shape)
