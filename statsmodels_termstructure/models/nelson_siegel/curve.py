"""The Nelson-Siegel cross-section and its extensions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.convexity import (
    forward_adjustment,
    with_weights,
    yield_adjustment,
)
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.affine.linalg import distinct_rows, side_by_side, transpose
from statsmodels_termstructure.affine.loadings import decay_grid, slope_and_curvature
from statsmodels_termstructure.parts.blocks import Block, Descending, Positive
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics

THREE_FACTORS = ("level", "slope", "curvature")
FOUR_FACTORS = ("level", "slope", "curvature", "curvature2")
FIVE_FACTORS = ("level", "slope", "slope2", "curvature", "curvature2")


@dataclass(frozen=True)
class NelsonSiegel(CrossSection):
    """A level, and slopes and curvatures at one or two decays."""

    factors: tuple[str, ...]
    arbitrage_free: bool = False
    units_note = "Decays are per year."

    @property
    def _two_decays(self) -> bool:
        return len(self.factors) > len(THREE_FACTORS)

    def blocks(self) -> list[Block]:
        """Declare the decays."""
        return [Descending("decay", ["1", "2"]) if self._two_decays else Positive("decay")]

    def candidates(self, maturities: Array) -> Sequence[Values]:
        """Propose decays, or pairs of them."""
        grid = decay_grid(maturities)
        return [{"decay": np.array(d)} for d in combinations(grid, 2 if self._two_decays else 1)]

    def _arrange(self, slopes: Array, curvatures: Array) -> Array:
        """Lay out arrays of decays by maturities as maturities by factors."""
        k_slopes = 2 if self.factors == FIVE_FACTORS else 1
        level = np.ones_like(slopes[..., :1, :])
        rows = np.concatenate([level, slopes[..., :k_slopes, :], curvatures], axis=-2)
        return rows[..., : len(self.factors), :].swapaxes(-1, -2)

    def _loadings(self, decays: Array, maturities: Array) -> Array:
        return self._arrange(*slope_and_curvature(decays[..., None] * maturities))

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the yield loadings."""
        decays, places = distinct_rows(values["decay"])
        return np.asarray(self._loadings(decays, maturities)[places])

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the yield adjustment, or zero if the model admits arbitrage."""
        if not self.arbitrage_free:
            return super().intercept(values, maturities)
        return self.curve(values, maturities)[..., 0]

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and the loadings, which it integrates, side by side."""
        if not self.arbitrage_free:
            return super().curve(values, maturities)
        decays, places = distinct_rows(values["decay"])
        loadings, weights = with_weights(partial(self._loadings, decays), maturities)
        return side_by_side(yield_adjustment(weights[places], values["sigma"]), loadings[places])

    def forward(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and loadings of forward rates."""
        x = values["decay"][..., None] * maturities
        intercept = np.zeros(len(maturities))
        if self.arbitrage_free:
            loadings = self.loadings(values, maturities)
            intercept = forward_adjustment(loadings, values["sigma"], maturities)
        return side_by_side(intercept, self._arrange(np.exp(-x), x * np.exp(-x)))

    def risk_neutral(self, values: Values) -> ShortRate | None:
        """Return the level plus the slopes, each of which reverts to its curvature."""
        if not self.arbitrage_free:
            return None
        decays, sigma = values["decay"], values["sigma"]
        count = decays.shape[-1]
        speeds = np.concatenate([0 * decays[..., :1], decays, decays], -1)
        pull = np.eye(1 + 2 * count, k=count) - np.eye(1 + 2 * count)
        slopes = np.array([not name.startswith("curvature") for name in self.factors], dtype=float)
        process = Process(0 * slopes, speeds[..., None] * pull, sigma @ transpose(sigma), 0.0)
        return ShortRate(process, np.zeros(()), slopes)

    def nested(self, dynamics: Dynamics) -> list[tuple[CrossSection, Dynamics]]:
        """Add the next smaller member of the family."""
        if not self._two_decays:
            return super().nested(dynamics)
        # Without its own slope a second curvature cannot be free of arbitrage.
        svensson = self.factors == FIVE_FACTORS and not self.arbitrage_free
        smaller = replace(self, factors=FOUR_FACTORS if svensson else THREE_FACTORS)
        return [*super().nested(dynamics), (smaller, dynamics)]

    def from_nested(self, values: Values) -> Values:
        """Add a second decay, which is free while its factors are zero."""
        decays = values["decay"]
        return {"decay": decays if len(decays) == 2 else decays * [1, 0.3]}
