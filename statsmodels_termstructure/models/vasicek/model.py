"""The Vasicek model with any number of factors."""

from typing import Any

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.models.gaussian_curve import (
    AffinePrices,
    ConstantPrices,
    Layout,
    free_dynamics,
    tied_dynamics,
)
from statsmodels_termstructure.models.vasicek.garch import fit_garch
from statsmodels_termstructure.models.vasicek.measurements import Measured
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics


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
    volatilities : DataFrame, optional
        Observed standard deviations of yield changes, dates by maturities, in the
        yields' units per root of a year. They measure the model's own.
    inflation : Series, optional
        In the yields' units. The slowest factor is then expected inflation, less a constant.
    inflation_factor : bool
        Whether inflation also has a factor of its own, and a free loading on the shared one.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.
        With constant prices of risk, ``second_curve`` is a country that shares the
        slowest factor and has its own faster ones.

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
        volatilities: Any = None,
        inflation: Any = None,
        inflation_factor: bool = False,
        **kwargs: Any,
    ) -> None:
        self.k_factors = count("k_factors", k_factors, 1)
        self.time = choose("time", time, "continuous", "discrete")
        self.risk_price = choose("risk_price", risk_price, "constant", "affine")
        self.inflation_factor = bool(inflation_factor)
        self._tables = {"volatilities": volatilities, "inflation": inflation}
        super().__init__(endog, maturities, **kwargs)

    def _read(self, endog: Any, maturities: Any, units: Any, dt: Any, **others: Any) -> Panel:
        return super()._read(endog, maturities, units, dt, **others, **self._tables)

    def _shares_a_factor(self) -> bool:
        """Return whether inflation, or a second country, moves with the slowest factor."""
        abroad = self._panel.names_of("second_curve") and self.risk_price == "constant"
        return bool(abroad or self._panel.names_of("inflation"))

    def _usual_dynamics(self) -> str:
        return "independent" if self._shares_a_factor() else "correlated"

    def _joined(
        self, base: CrossSection, process: Dynamics, k_spread: int
    ) -> tuple[CrossSection, Dynamics]:
        panel, shares = self._panel, self._shares_a_factor()
        if not (shares or panel.names_of("volatilities")):
            return super()._joined(base, process, k_spread)
        second = panel.years_of("second_curve")
        if panel.names_of("macro") or (len(second) and not shares):
            raise ValueError(
                "Macro variables and spreads do not combine with these series. Drop one."
            )
        if shares and (self.k_factors < 2 or self.dynamics == "correlated" or not process.tied):
            raise ValueError(
                "Inflation or a second country shares one of several independent factors. Pass "
                "k_factors=2, and leave out dynamics and risk_price."
            )
        volatile, inflation = panel.years_of("volatilities"), bool(panel.names_of("inflation"))
        curve = Measured(
            base,
            self._layout,
            panel.require_dt(),
            second,
            volatile,
            inflation,
            self.inflation_factor,
        )
        return curve, curve.extended(process)

    @property
    def _has_two_steps(self) -> bool:
        return not isinstance(self._spec.cross_section, Measured)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        period = self._panel.require_dt() if self.time == "discrete" else 0.0
        if self.inflation_factor and not self._panel.names_of("inflation"):
            raise ValueError("inflation_factor needs a series. Pass inflation=.")
        self._layout = layout = Layout(self.k_factors, self.dynamics == "correlated", period)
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
