"""The Cox-Ingersoll-Ross model with any number of factors."""

from typing import Any

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure.base.assembly import Form
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.estimation.problem import Family
from statsmodels_termstructure.models.cir.parts import (
    DiscreteSquareRootCurve,
    DiscreteSquareRootDynamics,
    SquareRootCurve,
    SquareRootDynamics,
    starts,
)
from statsmodels_termstructure.models.cir.results import CIRResults
from statsmodels_termstructure.models.cir.second_country import SharedRoot
from statsmodels_termstructure.models.gaussian_curve import Layout
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.macro import Macro
from statsmodels_termstructure.parts.surveys import Surveys
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.pricing.contracts import number
from statsmodels_termstructure.statespace.nonlinear.system import Method


class CIR(TermStructureModel):
    """A short rate that is a sum of independent square-root factors.

    It is estimated by quasi-maximum likelihood, with the exact conditional mean and
    variance, and robust standard errors. Two factors are Longstaff and Schwartz's model.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : int
        The number of factors.
    shift : float
        How far below zero the short rate can go, in the data's units.
    time : {"continuous", "discrete"}
        Whether the short rate is instantaneous, or for one period.
    **kwargs
        ``noise``, ``units``, ``dt`` and the other options of `TermStructureModel`. A
        ``second_curve`` is a country that shares the slowest factor and has its own faster ones.

    Notes
    -----
    In percent, ``sigma`` is ten times what it is in decimals. Forecast intervals come from a gamma
    distribution with the exact mean and variance. A filtered factor near zero is raised to its
    expected positive part, so where one rests at zero, forecasts start a little above the fitted
    curve. A positive ``shift`` then often fits far better. Two countries have the same ``shift``.

    Scenarios, rotations, impulse responses, ``news``, ``risk_prices``, the simulation smoother,
    the minimax filter, the bootstrap, ``convexity=False`` and macro variables need a linear
    Gaussian model, and raise ``NotImplementedError``.

    References
    ----------
    :cite:t:`chen2003`, "Multi-factor Cox-Ingersoll-Ross models of the term structure".
    """

    measurements = (SharedRoot, Macro, Surveys)

    _default_dynamics = "independent"
    _counterpart = "Vasicek"
    _form = Form(Linearity.AFFINE, Family(Method(0), starts, noise_moves=4), CIRResults)

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int = 1,
        shift: float = 0.0,
        time: str = "continuous",
        **kwargs: Any,
    ) -> None:
        self.k_factors, self.shift = count("k_factors", k_factors, 1), number("shift", shift)
        self.time = choose("time", time, "continuous", "discrete")
        super().__init__(endog, maturities, **kwargs)

    def _usual_dynamics(self) -> str:
        return self._default_dynamics

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        if self.dynamics == "correlated":
            raise ValueError("Square-root factors cannot be correlated. Leave dynamics out.")
        panel = self._panel
        curves = panel.observed[[*panel.labels, *panel.names_of(SharedRoot.keyword)]]
        if (lowest := curves.min().min()) < -self.shift:
            raise ValueError(
                f"The yields fall to {lowest:g}, and this CIR model cannot go below "
                f"{0 - self.shift:g}. "
                f"Pass a shift= above {-lowest:g}, such as shift={-2 * lowest:.2g}, or use Vasicek."
            )
        given = Layout(self.k_factors, False, 0.0).factors, self.shift / panel.scale
        if self.time == "continuous":
            return SquareRootCurve(*given), SquareRootDynamics(False)
        dt = panel.require_dt()
        return DiscreteSquareRootCurve(*given, dt), DiscreteSquareRootDynamics(False, dt)
