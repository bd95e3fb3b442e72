"""Results of a lower-bound model."""

from typing import cast

import pandas as pd

from statsmodels_termstructure._typing import ByDate
from statsmodels_termstructure.analysis.prediction import affine, labelled
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.models.shadow.law import ShadowLaw
from statsmodels_termstructure.results.results import TermStructureResults


class ShadowRateResults(TermStructureResults):
    """A fitted `ShadowRate` model. Its ``factors`` and ``dynamics`` are the shadow ones.

    Parameters
    ----------
    model, params, results, cov_type, cov_kwds
        As in `TermStructureResults`.
    """

    _law = ShadowLaw

    @property
    def lower_bound(self) -> float:
        """The bound, in the data's units."""
        return cast(ShadowLaw, self._fitted.law).lower_bound

    @property
    def shadow_rate(self) -> "pd.Series[float]":
        """The short rate that would hold without the bound, by date."""
        rate: pd.Series[float] = self.shadow_curve(self._setup.spec.cross_section.period)
        return rate.rename("shadow_rate")

    def shadow_curve(self, maturities: MaturitiesLike | None = None) -> ByDate:
        """Return the yields that would hold without the bound.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        fitted, columns = self._fitted, self._fitted.panel.maturities(maturities)
        rates = affine(fitted.law.curve(columns.years), fitted.states())
        return labelled(rates, fitted.panel.index, columns)
