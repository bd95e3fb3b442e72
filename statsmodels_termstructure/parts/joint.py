"""A model of yields, widened by the spread of a second curve and by macro variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import ShortRate
from statsmodels_termstructure.affine.linalg import stack_rows
from statsmodels_termstructure.affine.loadings import decay_grid, slope_and_curvature
from statsmodels_termstructure.parts.blocks import Block, Positive
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import own_values


@dataclass(frozen=True)
class Spread(CrossSection):
    """A spread with the first ``k`` of Nelson and Siegel's loadings."""

    k: int

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The factors' names."""
        return ("spread_level", "spread_slope", "spread_curvature")[: self.k]

    def blocks(self) -> list[Block]:
        """Declare the decay, if a loading has one."""
        return [Positive("spread_decay")] if self.k > 1 else []

    def candidates(self, maturities: Array) -> Sequence[Values]:
        """Propose decays."""
        return (
            [{"spread_decay": d} for d in decay_grid(maturities)[:, None]] if self.k > 1 else [{}]
        )

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the loadings."""
        slope, curvature = slope_and_curvature(values.get("spread_decay", 1.0) * maturities)
        return np.stack([np.ones_like(slope), slope, curvature], axis=-1)[..., : self.k]


@dataclass(frozen=True, eq=False)
class Widened(CrossSection):
    """The curve of ``base``, among further factors on which its yields do not load."""

    base: CrossSection

    @property
    def linear(self) -> Any:  # type: ignore[override]
        """Those of the base."""
        return self.base.linear

    @property
    def period(self) -> float:
        """That of the base."""
        return self.base.period

    @property
    def portfolios(self) -> Array | None:
        """Those of the base."""
        return self.base.portfolios

    def _own(self, values: Values) -> Values:
        return own_values(values, len(self.base.factors))

    def _padded(self, curve: Array) -> Array:
        padded = np.zeros((*curve.shape[:-1], 1 + len(self.factors)), curve.dtype)
        padded[..., : curve.shape[-1]] = curve
        return padded

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the base curve."""
        return self._padded(self.base.curve(self._own(values), maturities))

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the base curve's intercept."""
        return self.base.intercept(self._own(values), maturities)

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the base curve's loadings."""
        return self.curve(values, maturities)[..., 1:]

    def forward(self, values: Values, maturities: Array) -> Array:
        """Return the base curve's forward rates."""
        return self._padded(self.base.forward(self._own(values), maturities))

    def risk_neutral(self, values: Values) -> ShortRate | None:
        """Return the base's short rate, in its own factors alone."""
        return self.base.risk_neutral(self._own(values))


@dataclass(frozen=True, eq=False)
class Joint(Widened):
    """The factors of ``base``, then those of a spread, then macro variables.

    The later ones are not spanned: they move the yields only through the dynamics.
    """

    spread: Spread
    second_maturities: Array
    macro: tuple[str, ...]

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The factors' names."""
        return (*self.base.factors, *self.spread.factors, *self.macro)

    @property
    def units_note(self) -> Any:  # type: ignore[override]
        """That of the base."""
        return self.base.units_note + " Macro variables keep their own units." * bool(self.macro)

    def blocks(self) -> list[Block]:
        """Declare the base's parameters and the spread's."""
        return [*self.base.blocks(), *self.spread.blocks()]

    def given_factors(self, values: Values, factors: Array, yields: Array) -> Values:
        """Return the base's regressions."""
        return self.base.given_factors(
            self._own(values), factors[:, : len(self.base.factors)], yields
        )

    def second_curve(self, values: Values, maturities: Array) -> Array:
        """Return the base curve plus the spread."""
        k, loadings = len(self.base.factors), self.spread.loadings(values, maturities)
        spread = np.zeros((*loadings.shape[:-1], 1 + len(self.factors)), loadings.dtype)
        spread[..., 1 + k : 1 + k + self.spread.k] = loadings
        curve: Array = self.curve(values, maturities) + spread
        return curve

    def others(self, values: Values) -> Array:
        """Return the second curve, then the macro variables."""
        size = 1 + len(self.factors)
        macro = np.eye(size)[size - len(self.macro) :]
        return (
            stack_rows(self.second_curve(values, self.second_maturities), macro)
            if self.spread.k
            else macro
        )
