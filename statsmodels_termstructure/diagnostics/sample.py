"""The measures of a sample and of a fit's errors that several checks share."""

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.outliers.panels import OTHER_CURVES

#: With fewer changes than this, a series' typical move is not known.
FEWEST_CHANGES = 9


def rms(values: Array, least: int = 1) -> Array:
    """Return each column's root mean square; NaN if it has under ``least`` values."""
    counts = np.isfinite(values).sum(0)
    means = np.nansum(values**2, axis=0) / np.where(counts < least, np.nan, counts)
    return np.asarray(np.sqrt(means))


def in_bp(fitted: Fitted, rates: Array) -> Array:
    """Convert from the data's units."""
    return np.asarray(rates * (10_000 / fitted.panel.scale))


def date(fitted: Fitted, row: int) -> str:
    """Return a row's label for a message."""
    return show_date(fitted.panel.index[row])


def curve_columns(fitted: Fitted) -> Array:
    """Return the places of the observed series that are yields, of any curve."""
    others = [one.kind in OTHER_CURVES for one in fitted.panel.others]
    size = (fitted.instruments.quotes if fitted.instruments else fitted.panel.frame).shape[1]
    return np.flatnonzero([True] * size + others)


def moves(fitted: Fitted) -> Array:
    """Return the changes of the observed series since the date before; NaN without two quotes."""
    changes = np.diff(fitted.quotes.to_numpy(), axis=0, prepend=np.nan)
    changes[: fitted.first_prediction] = np.nan
    return changes


def one_step_errors(fitted: Fitted) -> Array:
    """Return the errors of the yields' forecasts, on the dates on which they have `moves`."""
    errors = np.where(np.isnan(moves(fitted)), np.nan, fitted.errors("predicted"))
    return errors[:, curve_columns(fitted)]
