"""The filter of a two-step estimate, which takes its factors as data.

Where a date's quotes do not give a factor firmly, they update its forecast instead.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import side_by_side
from statsmodels_termstructure.likelihood.collapsed import CollapsedFilter
from statsmodels_termstructure.likelihood.system import System


class Regression(NamedTuple):
    """Factors by date, NaN where unknown, and the constants and weights that give them."""

    factors: Array
    weights: Array

    def scaled(self, series: Array, states: Array) -> "Regression":
        """Return the same with each series and each factor multiplied by its scale."""
        states = states[: len(self.weights)]  # lags are no regressions
        return Regression(self.factors * states, self.weights * states[:, None] / np.r_[1, series])

    def nearest(self, system: System) -> tuple[System, Array]:
        """Return the nearest loadings that the weights invert, and a mixing they cannot see."""
        offset, weights = self.weights[:, 0], self.weights[:, 1:]
        own, lags = np.hsplit(system.design, [len(weights)])
        design = own @ np.linalg.inv(weights @ own)
        intercept = system.obs_intercept - design @ (offset + weights @ system.obs_intercept)
        unseen = np.eye(len(design)) - design @ weights
        return system._replace(obs_intercept=intercept, design=np.hstack([design, lags])), unseen


def regression_weights(system: System, size: int, portfolios: Array | None) -> Array:
    """Return the constants and weights that give the factors, if ``size`` series are yields."""
    k_endog, k_states = system.design.shape
    k = int(np.flatnonzero(system.design[:size].any(0)).max()) + 1
    # The yields give their own factors, and what those leave of other series gives the rest.
    weights = np.zeros((k_states, 1 + k_endog))
    excess = side_by_side(-system.obs_intercept, np.eye(k_endog))
    if portfolios is None:
        weights[:k] = np.linalg.pinv(system.design[:size, :k]) @ excess[:size]
    else:
        weights[:k, : 1 + size] = portfolios
    if k < k_states:
        left = (excess - system.design @ weights)[size:]
        weights[k:] = np.linalg.pinv(system.design[size:, k:]) @ left
    return weights


def negligible_variances(factors: Array, shocks: Array) -> Array:
    """Return variances at which a filter takes the factors as they are."""
    # Each on its own scale, which for a factor without shocks is that of its values.
    sizes = shocks.diagonal()[: factors.shape[1]] + 1e-10 * np.nan_to_num(factors**2).max(
        0, initial=0
    )
    return np.asarray(1e-14 * np.where(sizes > 0, sizes, 1e-12))


def still_needed(factors: Array, endog: Array, design: Array) -> Array:
    """Return the data that bear on an unknown factor, and NaN for the rest."""
    return np.where(np.isnan(factors) @ (design[:, : factors.shape[1]] != 0).T, endog, np.nan)


def observing(
    regression: Regression, endog: Array, system: System, floor: Array
) -> tuple[CollapsedFilter, System]:
    """Return a filter and a system that observe the known factors, and else the data."""
    factors, k = regression.factors, regression.factors.shape[1]
    variances = negligible_variances(factors, system.state_cov)
    design = np.eye(k, size := len(system.transition))
    direct = system._replace(obs_intercept=np.zeros(k), design=design, obs_var=variances)
    quotes = still_needed(factors, endog, system.design)
    if np.isnan(quotes).all():
        return CollapsedFilter(factors, size), direct
    near, unseen = regression.nearest(system)
    both = direct._replace(
        obs_intercept=np.r_[direct.obs_intercept, near.obs_intercept],
        design=np.vstack([direct.design, near.design]),
        obs_var=np.r_[variances, system.obs_var],
    )
    mixing, floors = block_diag(np.eye(k), unseen), np.r_[np.zeros(k), floor]
    return CollapsedFilter(np.hstack([factors, quotes]), size, mixing, floors), both
