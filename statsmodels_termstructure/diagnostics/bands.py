"""The band of a term premium, held against the range of rates.

It needs the parameters' covariance, which costs as much as a refit. So ``fit`` leaves this check
out, it is mild in the list, and it is the request for a band that warns.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from statsmodels_termstructure._warnings import MILD, Diagnostic
from statsmodels_termstructure.analysis import bands
from statsmodels_termstructure.analysis.figures import usual_maturity
from statsmodels_termstructure.analysis.fitted import Fitted

_STEP = 1e-4  # of a standard error


def band(fitted: Fitted, uncertainty: bands.Uncertainty) -> Iterator[Diagnostic]:
    """Say if the latest premium has no band, or one that is wider than the range of rates."""
    law, panel = fitted.law.on(np.array([len(fitted.panel.index) - 1])), fitted.panel
    if (lacking := uncertainty.lacking & bands.vital(law)).any():
        yield bands.without_errors(law, lacking)._replace(severity=MILD)
        return
    # The quotes pin the yield down, so the premium is as uncertain as the expectations.
    label, states = usual_maturity(panel), fitted.states(fitted.best_known)[-1:]
    years = panel.years[[panel.labels.index(label)]]
    with np.errstate(all="ignore"):
        centre, *moved = (
            replace(law, params=law.params + step).expected(years, states).item()
            for step in (0, *(_STEP * uncertainty.directions))
        )
    error = float(np.linalg.norm(np.array(moved) - centre)) / _STEP
    for one in bands.too_wide(fitted, label, error):
        yield one._replace(severity=MILD)
