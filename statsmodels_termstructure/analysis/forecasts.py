"""Predictions in and after the sample, from the states' moments."""

from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, refuse_exog
from statsmodels_termstructure._typing import ByDate, Date, Index
from statsmodels_termstructure.analysis.errors import signal_covs
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.par_yields import law_for
from statsmodels_termstructure.analysis.prediction import INFORMATION_SETS, Estimates, Moments
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.positions import locate, span


def state_moments(fitted: Fitted, kind: str, start: int, stop: int, last_data: int) -> Moments:
    """Return those of periods ``start`` to ``stop - 1``, with no new yields from ``last_data``."""
    known = slice(start, max(min(stop, last_data), start))
    means, covs = (one[known] for one in fitted.given(kind))
    steps, k = max(stop - last_data, 0), means.shape[1]
    ahead, ahead_covs = np.empty((steps, k)), np.empty((steps, k, k))
    mean, cov = fitted.state_at(last_data)
    for step in range(steps):
        ahead[step], ahead_covs[step] = mean, cov
        mean, cov = fitted.law.advance(mean, cov)
    skip = max(start - last_data, 0)
    return Moments(np.concatenate([means, ahead[skip:]]), np.concatenate([covs, ahead_covs[skip:]]))


def get_prediction(
    fitted: Fitted,
    start: Date | None = None,
    end: Date | None = None,
    dynamic: bool | Date | None = False,
    information_set: str = "predicted",
    signal_only: bool = False,
    index: Index | None = None,
    exog: None = None,
    extend_model: object = None,
    extend_kwargs: object = None,
    *,
    maturities: MaturitiesLike | None = None,
) -> Estimates:
    """Predict yields in and out of sample.

    Parameters
    ----------
    start, end : int, str or datetime, optional
        The first and last period, as dates or positions. The default is the sample.
    dynamic : bool, int, str or datetime
        From this date, or this many periods after ``start``, use no new yields.
    information_set : {"predicted", "filtered", "smoothed"}
        Whether a prediction uses the data before its date, up to it, or all data.
    signal_only : bool
        Whether to leave measurement error out of the variance. Unlike in
        statsmodels the mean keeps its intercept, so that it is still a yield.
    index : Index, optional
        Row labels to use for the output.
    exog, extend_model, extend_kwargs
        Present for statsmodels. These models have no regressors, so ``exog`` must be None.
    maturities : float, str or sequence, optional
        Any maturities, or other series that a scenario takes. The default is all
        that are observed. A new maturity's noise is interpolated from its neighbours'.

    Returns
    -------
    YieldPrediction
        Means, standard errors and intervals.
    """
    choose("information_set", information_set, *INFORMATION_SETS)
    refuse_exog(exog)
    fitted = fitted.with_errors
    panel, series = fitted.panel, read_series(fitted, maturities)
    first, last, labels = span(panel, 0 if start is None else start, end, index)
    last_data = len(panel.index)
    if dynamic is not False and dynamic is not None:
        if information_set == "smoothed":
            raise ValueError("A smoothed prediction uses all data, so it cannot be dynamic.")
        if isinstance(dynamic, int | np.integer):
            last_data = min(first + (0 if dynamic is True else int(dynamic)), last_data)
        else:
            last_data = min(locate(panel, dynamic)[0], last_data)
        if last_data < 0:
            raise ValueError("A dynamic prediction cannot begin before the sample.")
    steps = np.arange(first, last + 1) + 1 - last_data
    fitted.reach.check_forecast(steps[-1], panel.dt)
    means, covs = state_moments(fitted, information_set, first, last + 1, last_data)
    moments = Moments(means, covs + fitted.reach.unknown_drift(steps, panel.dt, fitted.shocks))
    if signal_only:
        series = series._replace(noise=0 * series.noise)
        moments = Moments(means, signal_covs(fitted.law, moments.covs))
    rows = np.arange(first, last + 1)
    if last_data < len(panel.index):  # nor is a later change of a bound known
        rows = np.minimum(rows, max(last_data - 1, 0))
    found = law_for(fitted, series).on(rows).predict(moments, series, labels)
    found.information_set, found.signal_only = information_set, bool(signal_only)
    return found


def get_forecast(
    fitted: Fitted, /, steps: Date = 1, signal_only: bool = False, **kwargs: Any
) -> Estimates:
    """Forecast yields, with standard errors and intervals.

    Parameters
    ----------
    steps : int, str or datetime
        The number of periods after the sample, or the last date.
    signal_only : bool
        Whether to leave measurement error out of the variance.
    **kwargs
        ``maturities`` and ``index``, as in `get_prediction`.

    Returns
    -------
    YieldPrediction
        Means, standard errors and intervals.
    """
    nobs = len(fitted.panel.index)
    if isinstance(steps, int | float | np.number):
        if not (steps >= 1 and float(steps).is_integer()):
            raise ValueError(f"steps must be a whole number, at least 1, not {steps!r}.")
        steps = nobs + int(steps) - 1
    elif locate(fitted.panel, steps)[1] < nobs:
        raise ValueError(f"{steps} is inside the sample. Use get_prediction for such dates.")
    return get_prediction(fitted, nobs, steps, signal_only=signal_only, **kwargs)


def forecast(
    fitted: Fitted, /, steps: Date = 1, signal_only: bool = False, **kwargs: Any
) -> ByDate:
    """Forecast yields.

    Parameters
    ----------
    steps : int, str or datetime
        The number of periods after the sample, or the last date.
    signal_only : bool
        Has no effect on the mean.
    **kwargs
        ``maturities`` and ``index``, as in `get_prediction`.

    Returns
    -------
    DataFrame or Series
        Future dates by maturities.
    """
    return get_forecast(fitted, steps, signal_only, **kwargs).predicted_mean
