"""Models of yields at a lower bound."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure.base.assembly import Form
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.frames import as_frame
from statsmodels_termstructure.data.given_dates import with_dates
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.views import VIEW
from statsmodels_termstructure.estimation import two_step
from statsmodels_termstructure.models.nelson_siegel.curve import THREE_FACTORS, NelsonSiegel
from statsmodels_termstructure.models.shadow import bounds
from statsmodels_termstructure.models.shadow.curves import PSI, Krippner, Nyholm
from statsmodels_termstructure.models.shadow.estimation import family
from statsmodels_termstructure.models.shadow.results import ShadowRateResults
from statsmodels_termstructure.models.shadow.surveys import BoundedSurveys
from statsmodels_termstructure.models.short_rate_based import FACTORS, ShortRateBased
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.macro import Macro
from statsmodels_termstructure.parts.second_curve import SecondCurve
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.pricing.contracts import number


class ShadowRate(TermStructureModel):
    """A linear model of shadow yields, which a lower bound turns into observed ones.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    kind : {"krippner", "srb"}
        The shadow-rate `AFNS`, fitted by maximum likelihood; or Nyholm's bounded
        `SRB`, which is solved date by date before a VAR is fitted.
    k_factors : {2, 3}, optional
        Krippner's model has two by default, and Nyholm's always three.
    lower_bound : float, Series, "running" or "estimate"
        In the data's units. Each value of a Series holds until the next. ``"running"`` is the
        lower of zero and the lowest yield so far.
    psi : sequence of four floats, optional
        Nyholm's constants: the steepness and offset for the slope, and for the curvature.
        The default is his own, ``(-5, 1, 4, 1)``, for factors in percent.
    filter : {"iterated", "unscented"}
        The iterated extended Kalman filter, or the unscented one.
    **kwargs
        ``noise``, ``macro``, ``surveys`` and the other options of `TermStructureModel`.

    Notes
    -----
    A yield over 25 bp below a constant bound raises an error. Prices on each date take that date's
    bound to last for ever. In Nyholm's model, ``alpha`` is the product of
    ``(tanh(a x + b) + 3) / 2`` over the slope and the curvature, with ``a`` and ``b`` from ``psi``.
    Its least squares stop 20 percentage points below the bound, where yields no longer tell depths
    apart. With surveys it takes minutes, so prefer Krippner's.

    After a long spell at the bound, the highest likelihood can have level shocks ten times the
    yields' own, and the fit can take minutes. Forecast means and variances average over 1,024
    fixed points, and ``fittedvalues`` and ``resid`` are of the filter's linearisation. Forecasts
    and scenarios take no names such as ``"term_premium.10Y"``. The model has no loadings, prices,
    expected returns, rotations, impulse responses, ``news``, simulation smoother or minimax filter.

    References
    ----------
    :cite:t:`krippner2015`, "Zero Lower Bound Term Structure Modeling".

    :cite:t:`nyholm2020`, "A Practitioner's Guide to Discrete-Time Yield Curve Modelling".
    """

    measurements = (SecondCurve, Macro, BoundedSurveys)

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        kind: str = "krippner",
        k_factors: int | None = None,
        lower_bound: Any = 0.0,
        psi: Sequence[float] | None = None,
        filter: str = "iterated",
        **kwargs: Any,
    ) -> None:
        self.kind = choose("kind", kind, "krippner", "srb")
        fewest = 2 if kind == "krippner" else 3
        self.k_factors = count("k_factors", fewest if k_factors is None else k_factors, fewest, 3)
        endog = with_dates(endog, kwargs.get("dates"), None, None)[0]
        index = endog.index if isinstance(endog, Panel) else as_frame(endog).index
        self._bound = self._options["lower_bound"] = bounds.read_bound(lower_bound, index)
        if psi is not None and (kind != "srb" or np.shape(psi) != (len(PSI),)):
            raise ValueError('psi is four constants of kind="srb". Pass those, or leave it out.')
        self._psi = PSI if psi is None else tuple(number("psi", one) for one in psi)
        if psi is not None:
            self._options["psi"] = list(self._psi)
        unscented = choose("filter", filter, "iterated", "unscented") == "unscented"
        self._form = Form(Linearity.GAUSSIAN, family(unscented), ShadowRateResults)
        self._counterpart = "AFNS" if kind == "krippner" else "SRB"
        super().__init__(endog, maturities, **kwargs)

    def _bounds(self) -> float | tuple[float, ...] | None:
        """Return the bound in decimals: a number, one for each date, or None to estimate it."""
        panel, bound = self._panel, self._bound
        if bound == bounds.ESTIMATE:
            return None
        if bound == bounds.RUNNING:
            lows = bounds.running(panel, panel.derived.get("lows") if panel.continues else None)
            self._panel = replace(panel, derived={**panel.derived, "lows": lows})
            return tuple(lows[-len(panel.index) :, 1] / panel.scale)
        values = bounds.by_date(bound, panel) if isinstance(bound, dict) else float(bound)
        bounds.check_breach(panel, values)
        return values / panel.scale if isinstance(values, float) else tuple(values / panel.scale)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        panel, correlated, bound = self._panel, self.dynamics == "correlated", self._bounds()
        if self.kind == "srb":
            if not (
                bound is None
                or self.persistent_noise
                or {one.kind for one in panel.others} - {VIEW, Macro.keyword}
            ):
                self._default_method = two_step.METHOD
            curve = ShortRateBased(FACTORS[:3], panel.require_dt())
            return Nyholm(curve, bound, self._psi), VAR(correlated)
        shadow = NelsonSiegel(THREE_FACTORS[: self.k_factors], arbitrage_free=True)
        return Krippner(shadow, bound), OrnsteinUhlenbeck(correlated)
