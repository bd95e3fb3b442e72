"""How much yields move: where that is constant, and date by date."""

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import ByDate
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.prediction import labelled
from statsmodels_termstructure.analysis.second import either_curve
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.parts.traits import Linearity


@either_curve
def volatility_curve(
    fitted: Fitted, maturities: MaturitiesLike | None = None
) -> "pd.Series[float]":
    """Return the model's volatility of yields, without their noise.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.

    Returns
    -------
    Series
        By maturity, in the data's units per root of a year.
    """
    if fitted.law.is_affine and Linearity.GAUSSIAN not in fitted.law.traits.linearity:
        raise NotImplementedError(
            f"{fitted.law.traits.cls.__name__} is not linear and Gaussian, so its volatilities "
            "change. Use conditional_volatility()."
        )
    fitted.require("A constant volatility curve", Linearity.NORMAL_YIELDS)
    rows, process = fitted.panel.maturities(maturities, True), fitted.law.process_in_units
    fitted.panel.require_dt()
    loadings = rows.over(fitted.law.curve, 0)[:, 1:]
    variances = ((loadings @ process.covariance) * loadings).sum(1) / (process.period or 1)
    index = pd.Index(rows.labels, name="maturity")
    return pd.Series(np.sqrt(np.maximum(variances, 0)), index, name="volatility")


@either_curve
def conditional_volatility(
    fitted: Fitted, maturities: MaturitiesLike | None = None, kind: str = "filtered"
) -> ByDate:
    """Return the standard deviation of each fitted yield a period later, given a date's factors.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.
    kind : {"filtered", "smoothed"}
        Whether the factors use the data up to each date, or all.

    Returns
    -------
    DataFrame or Series
        Dates by maturities, in the data's units per root of a year.
    """
    fitted.require("A volatility in closed form", Linearity.AFFINE)
    law, columns = fitted.law, fitted.panel.maturities(maturities, forward=True)
    states = fitted.states(choose("kind", kind, "filtered", "smoothed"))
    covs = np.array([law.advance(state, 0 * fitted.shocks)[1] for state in states])
    loadings = columns.over(law.curve, 0)[:, 1:]
    variances = ((loadings @ covs) * loadings).sum(-1) / fitted.panel.require_dt()
    return labelled(np.sqrt(np.maximum(variances, 0)), fitted.panel.index, columns)
