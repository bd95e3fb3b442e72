"""The check of a shadow rate's depth."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._warnings import MILD, Diagnostic
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.prediction import affine
from statsmodels_termstructure.diagnostics.sample import date


def depth(deepest: float, fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the shadow rate stops as far below the bound as it may go. Asking for it warns."""
    rate = affine(fitted.law.short_rate[None], fitted.states(fitted.best_known))[:, 0]
    stuck = np.isclose((fitted.law.floor - rate) / fitted.panel.scale, deepest, rtol=0, atol=1e-9)
    if stuck.any():
        yield Diagnostic(
            "shadow_depth",
            MILD,
            f"On {stuck.sum()} date(s), the first {date(fitted, int(stuck.argmax()))}, the yields "
            f"do not determine the shadow rate, and it stops {100 * deepest:.0f} percentage "
            "points below the bound. Do not quote those depths.",
            'With kind="krippner" the dynamics set them.',
        )
