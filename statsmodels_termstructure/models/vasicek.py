"""The Vasicek model with any number of factors."""

from typing import Any

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure.core.cross_section import CrossSection
from statsmodels_termstructure.core.dynamics import Dynamics
from statsmodels_termstructure.core.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.models.gaussian_curve import (
    AffinePrices,
    ConstantPrices,
    Layout,
    free_dynamics,
    tied_dynamics,
)
from statsmodels_termstructure.models.vasicek_garch import fit_garch


class Vasicek(TermStructureModel):
    """A Gaussian short rate with one or more factors.

    The ``short_rate`` reverts to a ``target``, which reverts more slowly to a
    ``target2``, and so on. ``rotate("modal")`` gives Babbs and Nowman's factors,
    whose sum is the short rate. Independent factors are such a sum from the start.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : int
        The number of factors.
    time : {"continuous", "discrete"}
        Whether the short rate is instantaneous, or for one period.
    risk_price : {"constant", "affine"}
        Whether prices of risk are constant, or move with the factors.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.

    Notes
    -----
    With one factor, ``fit(method="two-step", volatility="garch")`` lets the
    volatility vary over time, and returns `GarchVasicekResults`.

    References
    ----------
    Babbs and Nowman (1999), "Kalman filtering of generalized Vasicek term structure models".
    """

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int = 1,
        time: str = "continuous",
        risk_price: str = "constant",
        **kwargs: Any,
    ) -> None:
        self.k_factors = count("k_factors", k_factors, 1)
        self.time = choose("time", time, "continuous", "discrete")
        self.risk_price = choose("risk_price", risk_price, "constant", "affine")
        super().__init__(endog, maturities, **kwargs)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        period = self._panel.require_dt() if self.time == "discrete" else 0.0
        layout = Layout(self.k_factors, self.dynamics == "correlated", period)
        if self.risk_price == "constant":
            return ConstantPrices(layout), tied_dynamics(layout)
        return AffinePrices(layout), free_dynamics(layout)

    def fit(self, *args: Any, volatility: str = "constant", **kwargs: Any) -> Any:
        """Estimate the parameters.

        Parameters
        ----------
        *args, **kwargs
            As in `TermStructureModel.fit`.
        volatility : {"constant", "garch"}
            GARCH needs one factor, ``method="two-step"`` and the package arch.

        Returns
        -------
        TermStructureResults or GarchVasicekResults
            The results.
        """
        if choose("volatility", volatility, "constant", "garch") == "constant":
            return super().fit(*args, **kwargs)
        if self.k_factors > 1 or args or kwargs != {"method": "two-step"}:
            raise ValueError(
                'GARCH volatility needs k_factors=1 and fit(method="two-step", '
                'volatility="garch"), with no other option and no fixed parameter.'
            )
        return fit_garch(self)
