"""How far ahead the sample of an estimate can speak.

A short sample shows mean reversion to wherever rates happened to be, and makes it look
precise. So a horizon beyond the sample's length gets a warning, and the uncertainty of
a random walk for what lies beyond.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, warn_of
from statsmodels_termstructure.data.panel import Panel

# A decade holds a cycle of rates, and so says something about their mean.
_ENOUGH = 10.0
_SLACK = 1e-6
_VIEWS = ("mean", "phi", "kappa", "risk_price", "risk_slope")


class SampleSpan(NamedTuple):
    """The years of data behind an estimate; None if they set no limit."""

    years: float | None = None
    #: Whether the estimator can hold parameters fixed.
    can_hold: bool = True

    @property
    def _limit(self) -> float:
        return np.inf if self.years is None else self.years

    @property
    def diagnostic(self) -> Diagnostic:
        """What to tell a user who goes beyond."""
        holding = ", or hold the means and persistence with fit_constrained" * self.can_hold
        return Diagnostic(
            "short_sample",
            SERIOUS,
            f"The sample spans {self._limit:.2g} years: too short to say anything about "
            f"forecasts beyond that, or term premia and expectations beyond {2 * self._limit:.2g} "
            "years.",
            f"Fit a longer sample{holding}.",
        )

    def excess_maturity(self, maturities: Array) -> Array:
        """Return how far maturities go beyond those whose average horizon is in reach."""
        return np.asarray(np.maximum(maturities - 2 * self._limit - _SLACK, 0))

    def check_premia(self, maturities: Array) -> None:
        """Warn if expectations until these maturities are out of reach."""
        if self.excess_maturity(maturities).any():
            warn_of(self.diagnostic)

    def check_forecast(self, steps: int, dt: float | None) -> None:
        """Warn if so many periods ahead are out of reach."""
        self.check_premia(np.array([2 * steps * (dt or 0)]))

    def least_premium_variance(self, maturities: Array, variances: Array) -> Array:
        """Return that of each yield's average over the excess, given its variance a year."""
        return np.asarray(variances * self.excess_maturity(maturities) / 3)

    def unknown_drift(self, steps: Array, dt: float | None, shocks: Array) -> Array:
        """Return, by steps ahead, the covariance of a random walk for those out of reach."""
        return np.asarray(
            np.maximum(steps - self._limit / (dt or 1) - _SLACK, 0)[:, None, None] * shocks
        )


def sample_span(
    panel: Panel, names: Collection[str], fixed: Collection[str], more: float | None = None
) -> SampleSpan:
    """Return the reach of estimating what is not fixed, on a panel and so many ``more`` years."""
    dated = np.flatnonzero(panel.frame.notna().any(axis=1))
    estimated = any(name.split(".")[0] in _VIEWS for name in set(names) - set(fixed))
    if panel.dt is None or not (estimated and len(dated)):
        return SampleSpan()
    years = float(dated[-1] - dated[0] + 1) * panel.dt
    return SampleSpan(years if years + (more or 0) < _ENOUGH - _SLACK else None)
