"""The models whose volatility is a factor."""

from typing import Any

from statsmodels_termstructure._options import choose
from statsmodels_termstructure.base.assembly import Form
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.estimation.problem import Family
from statsmodels_termstructure.models.volatility.law import VolatileLaw
from statsmodels_termstructure.models.volatility.level import Level
from statsmodels_termstructure.models.volatility.parts import (
    Kind,
    VolatileCurve,
    VolatileDynamics,
    starts,
)
from statsmodels_termstructure.models.volatility.variance import FongVasicek, MovingTarget
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.statespace.nonlinear.system import Method

_KINDS: dict[str, type[Kind]] = {"afns": Level, "fong-vasicek": FongVasicek, "bdfs": MovingTarget}
_PRICES = ("essentially-affine", "completely-affine")


class StochasticVolatilityResults(TermStructureResults):
    """A fitted `StochasticVolatility` model; see its ``conditional_volatility``.

    Parameters
    ----------
    model, params, results, cov_type, cov_kwds
        As in `TermStructureResults`.
    """

    _law = VolatileLaw
    _default_cov_type = "robust"


class StochasticVolatility(TermStructureModel):
    """An affine model in which one square-root factor drives the volatility of all.

    It is estimated by quasi-maximum likelihood, with the exact conditional mean and
    covariance, and robust standard errors.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    kind : {"afns", "fong-vasicek", "bdfs"}
        `AFNS` whose level is that factor; a short rate whose variance is; or Balduzzi, Das,
        Foresi and Sundaram's, in which that short rate reverts to a moving target.
    risk_price : {"essentially-affine", "completely-affine"}
        Whether prices of risk are as free as Duffee allows, or in proportion to volatilities.
    **kwargs
        ``noise``, ``units`` and the other options of `TermStructureModel`.

    Notes
    -----
    ``spillover`` passes a shock on to the later factors. Independent factors often overstate the
    volatility of short yields, and the fit then warns. Forecasts have the exact mean and variance,
    and an approximate skew: in the tests, each tail of a 90% interval five years ahead holds 3% to
    7% of simulated paths. Far beyond the fitted maturities, bonds can have infinite prices, and
    asking for those raises an error. The model refuses what `CIR` does, and also surveys and a
    second curve.

    References
    ----------
    :cite:t:`christensen2014`, "Can spanned term structure factors drive stochastic yield
    volatility?".
    """

    _form = Form(
        Linearity.AFFINE, Family(Method(0), starts, noise_moves=2), StochasticVolatilityResults
    )
    _counterpart = "AFNS or Vasicek"

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        kind: str = "afns",
        risk_price: str = "essentially-affine",
        **kwargs: Any,
    ) -> None:
        self.kind = choose("kind", kind, *_KINDS)
        self.risk_price = choose("risk_price", risk_price, *_PRICES)
        super().__init__(endog, maturities, **kwargs)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        kind = _KINDS[self.kind](self.dynamics == "correlated", self.risk_price == _PRICES[0])
        return VolatileCurve(kind), VolatileDynamics(kind.correlated, kind)
