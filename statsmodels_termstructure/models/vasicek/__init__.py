"""Vasicek's model, the other series that can measure it, and its GARCH version."""

from statsmodels_termstructure.models.vasicek.model import Vasicek

__all__ = ["Vasicek"]
