"""Factors, loadings and fitted curves, at any maturity."""

from functools import partial

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, ByDate
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.overridden import OverriddenLaw
from statsmodels_termstructure.analysis.par_yields import law_for
from statsmodels_termstructure.analysis.prediction import INFORMATION_SETS, labelled
from statsmodels_termstructure.analysis.second import either_curve
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.analysis.track import Track
from statsmodels_termstructure.curves.errors import describe_errors
from statsmodels_termstructure.curves.par import par_rates
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.data.positions import after_gaps
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.statespace.errors import FLOOR


def by_date(fitted: Fitted | Track, names: MaturitiesLike, kind: str = "smoothed") -> ByDate:
    """Return the fit of yields, and where they are affine of any series that can be named."""
    if isinstance(fitted, Fitted):
        series = read_series(fitted, names)
        values = law_for(fitted, series).values_of(series, fitted.states(kind))
        return labelled(values, fitted.panel.index, series.columns)
    columns = fitted.panel.maturities(names, forward=True)
    rates = columns.over(partial(fitted.law.rates, states=fitted.states(kind)))
    return labelled(rates, fitted.panel.index, columns)


def quoted(fitted: Fitted, columns: Maturities) -> Array:
    """Return the observed rates of some periods by date; NaN where a quote is lacking."""
    panel = fitted.panel
    same = np.isclose(columns.spots[:, None], panel.years) & (fitted.instruments is None)
    spots = np.column_stack([panel.frame.loc[:, one].mean(axis=1).to_numpy(float) for one in same])
    return np.column_stack([spots[:, one != 0] @ one[one != 0] for one in columns.weights])


def factors(fitted: Fitted) -> pd.DataFrame:
    """Return the smoothed factors by date, in the data's units."""
    names = fitted.law.current
    return pd.DataFrame(fitted.states()[:, : len(names)].copy(), fitted.panel.index, names)


def loadings(fitted: Fitted, maturities: MaturitiesLike | None = None) -> pd.DataFrame:
    """Return the intercept and each factor's loading.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.

    Returns
    -------
    DataFrame
        One row per maturity. The columns are ``const``, in the data's units,
        and then the factors.
    """
    fitted.require("A constant loading", Linearity.AFFINE)
    rows = fitted.panel.maturities(maturities, forward=True)
    index = pd.Index(rows.labels, name="maturity")
    names = ["const", *fitted.law.current]
    return pd.DataFrame(rows.over(fitted.law.curve, 0)[:, : len(names)], index, names)


def yield_curve(fitted: Fitted | Track, maturities: MaturitiesLike | None = None) -> ByDate:
    """Return fitted zero-coupon yields.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.
        ``"5Y5Y"`` is the rate for five years from five years ahead. Zero gives the
        instantaneous short rate, and ``"second.10Y"`` the yield of any second curve.

    Returns
    -------
    DataFrame or Series
        Dates by maturities, in the data's units.
    """
    return by_date(fitted, fitted.panel.labels if maturities is None else maturities)


@either_curve
def forward_curve(fitted: Fitted, maturities: MaturitiesLike | None = None) -> ByDate:
    """Return fitted forward rates: instantaneous, or the average over a forward period.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.

    Returns
    -------
    DataFrame or Series
        Dates by maturities, in the data's units.
    """
    columns, states = fitted.panel.maturities(maturities, forward=True), fitted.states()
    rates = fitted.law.rates(columns.years, states, forward=True)
    if columns.starts is not None:
        averages = columns.over(partial(fitted.law.rates, states=states))
        rates = np.where(columns.starts > 0, averages, rates)
    return labelled(rates, fitted.panel.index, columns)


@either_curve
def discount_curve(fitted: Fitted, maturities: MaturitiesLike | None = None) -> ByDate:
    """Return fitted prices of zero-coupon bonds that pay one, at the start of each period.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.

    Returns
    -------
    DataFrame or Series
        Dates by maturities.
    """
    panel, columns = fitted.panel, fitted.panel.maturities(maturities, forward=True)
    rates = columns.over(partial(fitted.law.rates, states=fitted.states())) / panel.scale
    return labelled(np.exp(-rates * (columns.years - columns.begins)), panel.index, columns)


@either_curve
def par_curve(
    fitted: Fitted, maturities: MaturitiesLike | None = None, frequency: int = 2
) -> ByDate:
    """Return the fitted coupon rates of bonds that are issued at par, at the start of each period.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.
    frequency : int
        Coupons a year.

    Returns
    -------
    DataFrame or Series
        Dates by maturities, in the data's units.
    """
    panel, states = fitted.panel, fitted.states()
    columns = panel.maturities(maturities, forward=True)

    def zero(start: float, times: Array) -> Array:
        periods = Maturities(start + times, (), starts=start + 0 * times if start else None)
        return periods.over(partial(fitted.law.rates, states=states)) / panel.scale

    rates = [
        par_rates(partial(zero, start), np.array([end - start]), frequency)
        for start, end in zip(columns.begins, columns.years, strict=True)
    ]
    return labelled(np.hstack(rates) * panel.scale, panel.index, columns)


def quotes_and_fit(fitted: Fitted | Track, kind: str) -> tuple[pd.DataFrame, Array]:
    """Return the observed rates and their fit, with a survey's windows joined in one column.

    A prediction includes any persistent error.
    """
    quotes = fitted.panel.frame
    if isinstance(fitted, Fitted):
        if fitted.instruments:
            return fitted.instruments.quotes, fitted.instruments.fit(fitted.states(kind))
        quotes = fitted.panel.observed.drop(columns=fitted.own_units)
        fitted = fitted.with_errors if kind == "predicted" else fitted
    if isinstance(fitted, Fitted) and (
        not fitted.law.is_affine or isinstance(fitted.law, OverriddenLaw)
    ):
        observed = fitted.law.observed(fitted.states(kind))
        fit = pd.DataFrame(observed, quotes.index, fitted.quotes.columns)[quotes.columns]
    else:
        fit = by_date(fitted, list(quotes.columns), kind)
    if series := {one.name: one.series for one in fitted.panel.others if one.window}:
        fit = fit.where(quotes.notna().to_numpy()).set_axis(quotes.columns, axis=1)
        quotes, fit = (
            one.rename(columns=series).T.groupby(level=0, sort=False).mean().T
            for one in (quotes, fit)
        )
    return quotes, fit.to_numpy()


def predictable(fitted: Fitted | Track) -> Array:
    """Return the rows whose prediction rests on recent data."""
    rows = np.arange(fitted.first_prediction, len(fitted.panel.index))
    return np.setdiff1d(rows, after_gaps(fitted.panel)[0])


def fit_errors(fitted: Fitted | Track, kind: str = "smoothed") -> pd.DataFrame:
    """Describe observed less fitted yields for each maturity.

    Parameters
    ----------
    kind : {"smoothed", "filtered", "predicted"}
        Whether a fit uses all data, the data up to its date, or only earlier
        data. Predicted errors skip the first date, any burn-in and the first date after
        a long gap, where the prediction rests on little or no recent data.

    Returns
    -------
    DataFrame
        ``mean``, ``std`` and ``rmse`` in basis points, and ``relative``, the
        mean of ``|error / yield|`` over yields that are not zero.
    """
    quotes, fit = quotes_and_fit(fitted, choose("kind", kind, *INFORMATION_SETS))
    rows = predictable(fitted) if kind == "predicted" else slice(None)
    return describe_errors(quotes.iloc[rows], fit[rows], fitted.panel.scale)


def autocorrelations(errors: Array, scale: float) -> Array:
    """Return that of each column of errors; NaN for an exact fit, where only rounding is left."""

    def mean(values: Array) -> Array:
        counts = np.isfinite(values).sum(0)
        return np.asarray(np.nansum(values, 0) / np.where(counts, counts, np.nan))

    errors = errors - mean(errors)
    spread = mean(errors**2)
    spread = np.where(spread > (2 * FLOOR * scale) ** 2, spread, np.nan)
    return np.clip(mean(errors[1:] * errors[:-1]) / spread, -1, 1)


def error_checks(fitted: Fitted, kind: str) -> pd.DataFrame:
    """Return by series a random walk's error in bp, and the fit errors' autocorrelation."""
    quotes, fit = quotes_and_fit(fitted, kind)
    changes = (quotes - quotes.ffill().shift()).iloc[predictable(fitted)]
    walk = (changes**2).mean() ** 0.5 * (10_000 / fitted.panel.scale)
    lagged = autocorrelations(quotes.to_numpy() - fit, fitted.panel.scale)
    return pd.DataFrame({"random walk": walk, "autocorrelation": lagged})
