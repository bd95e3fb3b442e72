"""The Nelson-Siegel family of dynamic models."""

from typing import Any

from statsmodels_termstructure._options import choose
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.bonds.panel import bond_panel, with_terms
from statsmodels_termstructure.bonds.prices import Terms, read_bonds
from statsmodels_termstructure.bonds.terms import SEMIANNUAL
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.models.nelson_siegel.bonds import BondAFNS
from statsmodels_termstructure.models.nelson_siegel.curve import (
    FIVE_FACTORS,
    FOUR_FACTORS,
    THREE_FACTORS,
    NelsonSiegel,
)
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.risk_prices import NAMED, read_mask, restricted

#: Duffee's names, which `StochasticVolatility` uses.
_RISK_PRICES = {"completely-affine": "constant", "essentially-affine": "affine"}


class _Dynamic(TermStructureModel):
    """Nelson-Siegel loadings with no restriction against arbitrage."""

    _factors: tuple[str, ...]
    _default_dynamics = "independent"
    _counterpart = "AFGNS"

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        time: str = "discrete",
        **kwargs: Any,
    ) -> None:
        self.time = choose("time", time, "discrete", "continuous")
        super().__init__(endog, maturities, **kwargs)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        process = VAR if self.time == "discrete" else OrnsteinUhlenbeck
        return NelsonSiegel(self._factors), process(self.dynamics == "correlated")


class _ArbitrageFree(TermStructureModel):
    """Nelson-Siegel loadings with the yield adjustment, in continuous time."""

    _factors: tuple[str, ...]
    _default_dynamics = "independent"

    def parts(self) -> tuple[CrossSection, Dynamics]:
        curve = NelsonSiegel(self._factors, arbitrage_free=True)
        return curve, OrnsteinUhlenbeck(self.dynamics == "correlated")


class DNS(_Dynamic):
    """The dynamic Nelson-Siegel model: ``level``, ``slope`` and ``curvature``.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    time : {"discrete", "continuous"}
        A VAR with ``phi``, or an Ornstein-Uhlenbeck process with ``kappa``.
    **kwargs
        ``dynamics``, ``noise``, ``macro`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`diebold2006`, "The macroeconomy and the yield curve".
    """

    _factors = THREE_FACTORS
    _counterpart = "AFNS"


class DNSS(_Dynamic):
    """The dynamic Svensson model: `DNS` and a ``curvature2`` with a slower decay.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    time : {"discrete", "continuous"}
        A VAR with ``phi``, or an Ornstein-Uhlenbeck process with ``kappa``.
    **kwargs
        ``dynamics``, ``noise``, ``macro`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`christensen2009`, "An arbitrage-free generalized Nelson-Siegel term structure model".
    """

    _factors = FOUR_FACTORS


class DGNS(_Dynamic):
    """The dynamic generalized Nelson-Siegel model: `DNSS` and a ``slope2``.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    time : {"discrete", "continuous"}
        A VAR with ``phi``, or an Ornstein-Uhlenbeck process with ``kappa``.
    **kwargs
        ``dynamics``, ``noise``, ``macro`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`christensen2009`, "An arbitrage-free generalized Nelson-Siegel term structure model".
    """

    _factors = FIVE_FACTORS


class AFNS(_ArbitrageFree):
    """The arbitrage-free Nelson-Siegel model: ``level``, ``slope`` and ``curvature``.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    risk_price : {"affine", "constant"}, optional
        By default prices of risk move with the factors. Constant, or completely affine, ones
        leave the mean reversion as it is under the risk-neutral measure. The level is then a
        random walk with drift.
    **kwargs
        ``dynamics``, ``noise``, ``macro`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`christensen2011`, "The affine arbitrage-free class of Nelson-Siegel term structure
    models".

    Examples
    --------
    >>> import statsmodels_termstructure as ts
    >>> results = ts.AFNS(ts.datasets.load_mcculloch_kwon()).fit()
    >>> results.forecast(12).shape
    (12, 10)
    """

    _factors = THREE_FACTORS
    risk_price = "affine"

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        risk_price: str | None = None,
        **kwargs: Any,
    ) -> None:
        given = (
            _RISK_PRICES.get(risk_price, risk_price) if isinstance(risk_price, str) else risk_price
        )
        self.risk_price = choose("risk_price", "affine" if given is None else given, *NAMED)
        super().__init__(endog, maturities, **kwargs)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        curve, free = super().parts()
        return curve, restricted(free, curve, read_mask(self.risk_price, curve.factors))

    @staticmethod
    def from_bonds(
        prices: Any,
        cashflows: Any = None,
        *,
        settlement_days: int = 0,
        frequency: int | None = None,
        day_count: str | None = None,
        equal_coupons: bool | None = None,
        ex_dividend_days: int = 0,
        holidays: Any = None,
        units: str = "percent",
        dt: float | None = None,
        **kwargs: Any,
    ) -> BondAFNS:
        """Build the model on coupon bonds' prices, for the extended Kalman filter.

        Parameters
        ----------
        prices, cashflows, settlement_days, frequency, day_count
            As in ``fit_bond_curve``, with dates. Bonds may enter, mature and have gaps.
        equal_coupons, ex_dividend_days, holidays
            As in ``bond_payments``.
        units : {"percent", "decimal", "bp"}
            The units of parameters and yields.
        dt : float, optional
            The time step in years. The default comes from the dates.
        **kwargs
            ``dynamics`` and the other options of `TermStructureModel`.

        Returns
        -------
        BondAFNS
            The model.
        """
        if cashflows is None and frequency is None:
            frequency = SEMIANNUAL
        terms = Terms(
            settlement_days, frequency, day_count, equal_coupons, ex_dividend_days, holidays
        )
        panel = bond_panel(read_bonds(prices, cashflows, terms), units, dt)
        return BondAFNS(with_terms(panel, terms), **kwargs)


class AFGNS(_ArbitrageFree):
    """The arbitrage-free generalized Nelson-Siegel model, with the factors of `DGNS`.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    **kwargs
        ``dynamics``, ``noise``, ``macro`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`christensen2009`, "An arbitrage-free generalized Nelson-Siegel term structure model".
    """

    _factors = FIVE_FACTORS
