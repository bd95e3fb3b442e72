"""Affine models with stochastic volatility."""

from statsmodels_termstructure.models.volatility.model import StochasticVolatility

__all__ = ["StochasticVolatility"]
