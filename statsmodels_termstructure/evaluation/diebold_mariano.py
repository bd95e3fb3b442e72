"""Diebold and Mariano's (1995) test of equal forecast accuracy."""

import numpy as np
from scipy import fft, stats

from statsmodels_termstructure._typing import Array


def equal_accuracy(losses: Array, horizon: int) -> tuple[float, float]:
    """Return the statistic and two-sided p-value for a mean of zero in differences of losses.

    The long-run variance is the equal-weighted cosine estimate, with Student's t, of Lazarus,
    Lewis, Stock and Watson (2018). Their rule for the number of cosines is capped, so that none
    is faster than one cycle in four horizons: overlapping errors have less variance beyond that.
    """
    losses = losses[~np.isnan(losses)]
    size = len(losses)
    if size < 2 * horizon + 1 or np.ptp(losses) == 0:
        return np.nan, np.nan
    terms = max(min(int(0.4 * size ** (2 / 3)), size // (2 * horizon)), 1)
    cosines = fft.dct(losses, norm="ortho")
    statistic = cosines[0] / np.sqrt(np.mean(cosines[1 : terms + 1] ** 2))
    return statistic, 2 * stats.t.sf(abs(statistic), terms)
