"""Pricers for one date of a fitted model."""

from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array, Date
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.positions import row_known_on
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.pricing import DuffieKan
from statsmodels_termstructure.pricing.curve import Quotes


def pricer(fitted: Fitted, date: Date | None = None, *, shift: bool = False) -> DuffieKan:
    """Return a pricer of bonds and options, if the model is free of arbitrage.

    Parameters
    ----------
    date : str, datetime or int, optional
        The day of pricing, whose filtered factors are used; between two dates of
        the sample, the earlier's. The default is the last with yields.
    shift : bool
        Whether to add a function of time to the short rate, so that the pricer
        returns that day's observed yields exactly.

    Returns
    -------
    pricing.DuffieKan
        Its rates are in the data's units.
    """
    fitted.require("A pricer", Linearity.AFFINE)
    panel, row = fitted.panel, row_known_on(fitted.panel, date)
    found = fitted.law.pricer(fitted.states("filtered")[row], panel.units)
    if not shift:
        return found
    if fitted.instruments:
        raise ValueError("Bonds quote no zero yields to match. Use pricer().shifted(curve).")
    quotes = panel.frame.to_numpy()[row]
    if not panel.years[seen := ~np.isnan(quotes)].any():
        raise ValueError(f"There are no yields to match on {show_date(panel.index[row])}.")
    return found.shifted(Quotes(panel.years[seen], quotes[seen]))


# The first release's pickles of pricers name these two.


def _own_curve(holder: Any, k: int, years: Array) -> Array:
    return np.asarray(holder.fitted.law.curve(years)[:, : 1 + k] / holder.fitted.panel.scale)


_corrected = DuffieKan._corrected  # noqa: SLF001
