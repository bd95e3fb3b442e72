"""Pricers for one date of a fitted model."""

from functools import partial
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.pricing import DuffieKan, Gaussian
from statsmodels_termstructure.pricing.curve import LogDiscount, through


def _own_curve(results: Any, k: int, years: Array) -> Array:
    return np.asarray(results._curve(years)[:, : 1 + k] / results._panel.scale)


def gaussian(results: Any, row: int) -> Gaussian:
    """Return the risk-neutral model at the filtered factors, in the data's units."""
    rate, scale = results._risk_neutral(), results._panel.scale
    process, k = rate.process, len(rate.slopes)
    pricer = Gaussian(
        results.filtered_state[:k, row],
        process.constant * scale,
        process.matrix,
        root_of(process.covariance) * scale,
        delta0=rate.intercept * scale,
        delta1=rate.slopes,
        period=process.period,
        names=results.model.state_names[:k],
        units=results._panel.units,
    )
    # The model's own curve, which may differ between the dates of discrete time.
    pricer._curve = partial(_own_curve, results, k)
    return pricer


def _corrected(pricer: DuffieKan, errors: LogDiscount, last: float, years: Array) -> Array:
    correction = errors(np.minimum(years, last)) * np.maximum(years / last, 1)
    return np.asarray(pricer._log_discount(years) + correction)


def matching(pricer: DuffieKan, years: Array, quotes: Array) -> DuffieKan:
    """Shift a pricer by a spline through its errors, so that it keeps its shape between quotes."""
    errors = through(years, (quotes - pricer.yield_curve(years)) / pricer._scale)
    return pricer._matching(partial(_corrected, pricer, errors, years[-1]))
