"""The Vasicek model with any number of factors."""

from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.models.gaussian_curve import (
    AffinePrices,
    ConstantPrices,
    Layout,
    free_dynamics,
    tied_dynamics,
)
from statsmodels_termstructure.models.vasicek.garch import fit_garch
from statsmodels_termstructure.models.vasicek.measurements import (
    Inflation,
    SecondCountry,
    Volatilities,
    is_shared,
)
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.macro import Macro
from statsmodels_termstructure.parts.surveys import Surveys


class Vasicek(TermStructureModel):
    """A Gaussian short rate with one or more factors.

    The ``short_rate`` reverts to a ``target``, which reverts more slowly to a
    ``target2``, and so on. ``rotate("modal")`` gives Babbs and Nowman's factors,
    whose sum is the short rate. Independent factors are such a sum from the start, as are
    those that inflation or a second country shares.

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
    short_rate : float or str, optional
        A maturity, such as ``"3M"``, that is observed without error and so sets the short rate.
    volatilities : DataFrame, optional
        Observed standard deviations of yield changes, dates by maturities, in the
        yields' units per root of a year. They measure the model's own.
    inflation : Series, optional
        In the yields' units. The slowest factor is then expected inflation, less a constant.
    inflation_factor : bool
        Whether inflation also has a factor of its own, and a free loading on the shared one.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.
        With ``spread="shared"``, the default under constant prices of risk, ``second_curve``
        is a country that shares the slowest factor and has its own faster ones.

    Notes
    -----
    With one factor, ``fit(method="two-step", volatility="garch")`` lets the
    volatility vary over time, and returns `GarchVasicekResults`.

    Babbs and Nowman's volatilities go to infinity when two speeds meet, and these do not. Constant
    prices of risk have the parameter ``premium``, the real-world less the risk-neutral drift.
    Affine ones have the risk-neutral speeds ``kappa_q`` and the drift ``k_inf``.

    Inflation and a second country need two factors or more, which are then independent by default.
    With correlated factors and affine prices of risk, nothing identifies ``inflation_factor``.
    These models have no two-step estimator, no ``macro`` and no exchange rate. Volatilities from
    overlapping windows count for more than they should, since their noises are taken as
    independent.

    References
    ----------
    :cite:t:`babbs1999`, "Kalman filtering of generalized Vasicek term structure models".
    """

    measurements = (SecondCountry, Volatilities, Inflation, Macro, Surveys)

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int = 1,
        time: str = "continuous",
        risk_price: str = "constant",
        short_rate: float | str | None = None,
        volatilities: Any = None,
        inflation: Any = None,
        inflation_factor: bool = False,
        **kwargs: Any,
    ) -> None:
        self.k_factors = count("k_factors", k_factors, 1)
        self.time = choose("time", time, "continuous", "discrete")
        self.risk_price = choose("risk_price", risk_price, "constant", "affine")
        self.inflation_factor = bool(inflation_factor)
        self._spread, self._short_rate = kwargs.get("spread"), short_rate
        others = {"volatilities": volatilities, "inflation": inflation}
        super().__init__(endog, maturities, inflation_factor=inflation_factor, **others, **kwargs)

    @property
    def _shares(self) -> bool:
        """Whether another series shares the slowest factor."""
        abroad = self._panel.names_of(SecondCountry.keyword)
        shared = abroad and is_shared(self._spread, self.risk_price == "constant")
        return bool(shared or self._panel.names_of(Inflation.keyword))

    def _usual_dynamics(self) -> str:
        return "independent" if self._shares else "correlated"

    def _observed_rate(self, maturity: float | str) -> Array:
        """Return the weights that pick the maturity of ``short_rate``."""
        if np.ndim(maturity):
            raise ValueError(
                'short_rate names one maturity of the yields, such as "3M". Add your series to '
                "them as a column, and name that."
            )
        self._require_maturities(self.k_factors + 1)
        (place,) = self._panel.columns_of([maturity])
        self._options["short_rate"] = self._panel.labels[place]
        return np.eye(len(self.maturities))[[place]]

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        period = self._panel.require_dt() if self.time == "discrete" else 0.0
        if self.inflation_factor and not self._panel.names_of(Inflation.keyword):
            raise ValueError("inflation_factor needs a series. Pass inflation=.")
        if self._short_rate is not None:
            self._exact = self._observed_rate(self._short_rate)
        layout = Layout(self.k_factors, self.dynamics == "correlated" and not self._shares, period)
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
        if self._short_rate is not None:
            raise ValueError(
                "GARCH volatility always takes the shortest yield for the short rate. Leave "
                "short_rate out."
            )
        return fit_garch(self)
