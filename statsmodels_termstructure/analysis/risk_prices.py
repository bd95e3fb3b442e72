"""The prices of risk of an arbitrage-free model, with their standard errors."""

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.bands import Uncertainty
from statsmodels_termstructure.analysis.delta_method import covariance_of
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.premia import dynamics
from statsmodels_termstructure.analysis.tables import RiskPrices, factor_dynamics
from statsmodels_termstructure.parts.risk_prices import CONSTANT, SLOPE
from statsmodels_termstructure.parts.traits import Linearity


def _prices(law: Law) -> Array:
    """Return shocks by a constant and the states, which are in the data's units."""
    real, neutral = law.process, law.risk_neutral().process
    # Shocks to macro variables and spreads move no bond price, so their prices are unknown.
    k = len(neutral.constant)
    sigma = law.values["sigma"][:k, :k]
    if law.spec.dynamics.unrestricted:
        prices = np.column_stack([law.values[CONSTANT], law.values[SLOPE]])
    elif not sigma.diagonal().all():
        raise ValueError("A shock has no volatility, so it has no price. Use fewer factors.")
    else:
        gap = np.column_stack([real.constant, real.matrix])[:k]
        gap[:, : 1 + k] -= np.column_stack([neutral.constant, neutral.matrix])
        prices = np.linalg.solve(sigma, gap)
    return np.asarray(prices / np.r_[1, law.scales.states])


def risk_prices(fitted: Fitted, uncertainty: Uncertainty | None = None) -> RiskPrices:
    """Return the prices of risk, and the dynamics under both measures."""
    fitted.require("A Gaussian price of risk", Linearity.NORMAL_YIELDS)
    law = fitted.law
    prices = _prices(law)
    errors, priced = np.nan * prices, law.names[: len(prices)]
    if uncertainty:
        cov = covariance_of(lambda one: _prices(one).ravel(), law, uncertainty)
        errors = np.sqrt(cov.diagonal()).reshape(prices.shape)
    return RiskPrices(
        pd.Series(prices[:, 0], priced),
        pd.DataFrame(prices[:, 1:], priced, law.names),
        dynamics(fitted),
        factor_dynamics(law.scales.process(law.risk_neutral().process), priced, law.spec.dt),
        np.where(errors > 0, errors, np.nan),
    )
