"""Nyholm's short-rate based models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.affine.loadings import average_decay, decay_grid
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.parts.blocks import Block, Positive
from statsmodels_termstructure.parts.cross_section import ArbitrageFree, CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics

FACTORS = ("short_rate", "slope", "curvature", "curvature2")


@dataclass(frozen=True)
class ShortRateBased(CrossSection):
    """Loadings in powers of ``gamma = exp(-decay * dt)``, for any real number of periods."""

    factors: tuple[str, ...]
    dt: float
    units_note = "The decay is per year."
    fewest = 3

    @property
    def period(self) -> float:
        """The short rate is for one period."""
        return self.dt

    def blocks(self) -> list[Block]:
        """Declare the decay."""
        return [Positive("decay")]

    def candidates(self, maturities: Array) -> Sequence[Values]:
        """Propose decays."""
        return [{"decay": decay} for decay in decay_grid(maturities)[:, None]]

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the yield loadings."""
        decay, dt = values["decay"], self.dt
        first = average_decay(decay * dt)
        average = average_decay(decay * maturities) / first
        last = np.exp(-decay * (maturities - dt))
        second = decay * first * (maturities - dt) / 2 * last * np.exp(decay * dt)
        columns = [np.ones_like(average), 1 - average, average - last, second]
        return np.stack(columns[: len(self.factors)], axis=-1)

    def nested(self, dynamics: Dynamics) -> list[tuple[CrossSection, Dynamics]]:
        """Add the model without the last factor."""
        fewer = [(replace(self, factors=self.factors[:-1]), dynamics)]
        return [*super().nested(dynamics), *fewer[: len(self.factors) - self.fewest]]


class ArbitrageFreeShortRateBased(ArbitrageFree, ShortRateBased):
    """The same loadings, with the intercept that rules out arbitrage."""

    linear = ("k_inf",)
    units_note = "The decay is per year, and k_inf per period."
    fewest = 2

    def blocks(self) -> list[Block]:
        """Declare the decay and the short rate's risk-neutral drift."""
        return [Positive("decay"), Block("k_inf", rate=True)]

    def risk_neutral(self, values: Values) -> ShortRate:
        """Return the first factor and the process that gives the loadings."""
        k, sigma = len(self.factors), values["sigma"]
        first = np.eye(k)[0]
        shape = -np.triu(np.ones((k, k)))
        shape[0] = 1 - first
        matrix = np.eye(k) - np.expm1(-values["decay"] * self.dt)[..., None] * shape
        process = Process(values["k_inf"] * first, matrix, sigma @ transpose(sigma), self.dt)
        return ShortRate(process, np.zeros(()), first)


class _ShortRateBased(TermStructureModel):
    _curve: type[ShortRateBased]

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int = 3,
        **kwargs: Any,
    ) -> None:
        self.k_factors = count("k_factors", k_factors, self._curve.fewest, len(FACTORS))
        super().__init__(endog, maturities, **kwargs)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        curve = self._curve(FACTORS[: self.k_factors], self._panel.require_dt())
        return curve, VAR(self.dynamics == "correlated")


class SRB(_ShortRateBased):
    """The short-rate based model: ``short_rate``, ``slope``, ``curvature``, ``curvature2``.

    With three correlated factors it is a rotation of `DNS`.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : {3, 4}
        The number of factors.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`nyholm2020`, "A Practitioner's Guide to Discrete-Time Yield Curve Modelling".
    """

    _curve = ShortRateBased
    _counterpart = "AFSRB"


class AFSRB(_ShortRateBased):
    """The arbitrage-free short-rate based model, with the factors of `SRB`.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : {2, 3, 4}
        The number of factors.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.

    References
    ----------
    :cite:t:`nyholm2020`, "A Practitioner's Guide to Discrete-Time Yield Curve Modelling".
    """

    _curve = ArbitrageFreeShortRateBased
