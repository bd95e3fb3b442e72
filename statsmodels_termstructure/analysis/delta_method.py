"""Standard errors of functions of the parameters, by the delta method."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.bands import Uncertainty
from statsmodels_termstructure.analysis.law import Law

_STEP = 1e-4  # of a standard error
#: A value does not depend on a parameter if a step moves it by less than this share.
_UNMOVED = 1e-10


def covariance_of(values: Callable[[Law], Array], law: Law, uncertainty: Uncertainty) -> Array:
    """Return that of a vector; NaN where it depends on a parameter without a standard error."""
    centre = values(law)

    def at(step: Array) -> Array:
        with suppress(np.linalg.LinAlgError, ValueError), np.errstate(all="ignore"):
            return values(replace(law, params=law.params + step))
        return np.nan * centre

    slopes = np.zeros((len(directions := uncertainty.directions), len(centre)))
    unknown = np.zeros(len(centre), bool)
    with one_thread():
        for row, step in enumerate(_STEP * directions):
            slopes[row] = (at(step) - at(-step)) / (2 * _STEP)
        for step in np.diag(_STEP * (law.params + 1e-3))[uncertainty.lacking]:
            unknown |= ~(np.abs(at(-step) - centre) <= _UNMOVED * np.abs(centre))
    return np.where(unknown | unknown[:, None], np.nan, slopes.T @ slopes)
