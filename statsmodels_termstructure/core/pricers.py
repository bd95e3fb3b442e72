"""Pricers for one date of a fitted model."""

from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.pricing import DuffieKan, Gaussian
from statsmodels_termstructure.pricing.curve import through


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
    pricer._curve = lambda years: results._curve(years)[:, : 1 + k] / scale
    return pricer


def matching(pricer: DuffieKan, years: Array, quotes: Array) -> DuffieKan:
    """Shift a pricer by a spline through its errors, so that it keeps its shape between quotes."""
    errors = through(years, (quotes - pricer.yield_curve(years)) / pricer._scale)

    def target(maturities: Array) -> Array:
        within = np.minimum(maturities, years[-1])
        logs: Array = pricer._log_discount(maturities) + errors(within) * np.maximum(
            maturities / years[-1], 1
        )
        return logs

    return pricer._matching(target)
