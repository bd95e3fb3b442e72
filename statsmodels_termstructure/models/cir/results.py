"""Results of the Cox-Ingersoll-Ross model."""

from typing import cast

import pandas as pd

from statsmodels_termstructure.models.cir.law import SquareRootLaw
from statsmodels_termstructure.results.results import TermStructureResults


class CIRResults(TermStructureResults):
    """A fitted `CIR` model, whose factors and forecasts stay above their floor.

    Parameters
    ----------
    model, params, results, cov_type, cov_kwds
        As in `TermStructureResults`.
    """

    _law = SquareRootLaw
    _default_cov_type = "robust"

    @property
    def short_rate(self) -> "pd.Series[float]":
        """The rate for an instant, or for one period, by date."""
        own = self.factors.iloc[:, : self.model.k_factors]
        return pd.Series(own.sum(axis=1) - self.model.shift, name="short_rate")

    @property
    def variance(self) -> "pd.Series[float]":
        """The short rate's variance a year by date: Longstaff and Schwartz's second factor."""
        weights = cast(SquareRootLaw, self._fitted.law).variance_weights
        return pd.Series(self.factors @ weights, name="variance")
