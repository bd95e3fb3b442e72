"""The three ways to filter a panel, and the choice among them."""

from typing import Protocol

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.collapsed import CollapsedFilter
from statsmodels_termstructure.likelihood.compiled import States
from statsmodels_termstructure.likelihood.error_states import ErrorStates
from statsmodels_termstructure.likelihood.quasi_differences import (
    QuasiDifferences,
    can_difference,
)
from statsmodels_termstructure.likelihood.score import Pass, moments_of
from statsmodels_termstructure.likelihood.system import Prior, System


class Filter(Protocol):
    """The exact likelihood of one panel. Each method may raise ``LinAlgError``."""

    def loglikeobs(self, system: System, prior: Prior) -> Array:
        """Return the log likelihood of each date."""

    def states(self, system: System, prior: Prior) -> States:
        """Return the factors by date."""

    def smoother_pass(self, system: System, prior: Prior) -> Pass:
        """Return the log likelihood of stacked systems, and its gradient for every matrix."""


class WhiteErrors:
    """The `Filter` for errors that are independent over time."""

    def __init__(self, panel: CollapsedFilter) -> None:
        self._panel = panel

    def loglikeobs(self, system: System, prior: Prior) -> Array:
        """Return the log likelihood of each date."""
        return self._panel.run(system, prior)

    def states(self, system: System, prior: Prior) -> States:
        """Return the factors by date."""
        self._panel.run(system, prior)
        return self._panel.compiled.states()

    def smoother_pass(self, system: System, prior: Prior) -> Pass:
        """Return the log likelihood of stacked systems, and its gradient for every matrix."""
        back, found = self._panel.smooth(system, prior)
        share = found.free / np.maximum(self._panel.gaps.counts, 1)
        moments = moments_of(back, prior.mean.shape[1], share, system.noise_phi)
        gradient = System(*found[:3], *back.dynamics, system.noise_phi)
        return Pass(back.loglike, gradient, back.prior, moments)


def filter_for(
    endog: Array, k: int, mixing: Array | None, persistent: Array, prior: Prior | None
) -> Filter:
    """Return the fastest exact filter; ``persistent`` marks the series whose errors are."""
    if not persistent.any():
        return WhiteErrors(CollapsedFilter(endog, k, mixing))
    holds_errors = prior is not None and len(prior.mean) > k
    if holds_errors or not can_difference(endog[:, persistent], mixing is not None):
        return ErrorStates(endog, k, mixing, persistent)
    return QuasiDifferences(endog, k, mixing, persistent)
