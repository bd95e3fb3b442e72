"""Yields that are bounded below, from a linear curve of shadow yields."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.convexity import average_over_maturity
from statsmodels_termstructure.affine.linalg import apply
from statsmodels_termstructure.affine.loadings import slope_and_curvature
from statsmodels_termstructure.data.maturities import LONGEST
from statsmodels_termstructure.likelihood.nonlinear_filter import positive_part
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.cross_section import CrossSection

#: Takes states, with the factors last, to rates and their Jacobian.
Rates = Callable[[Array], tuple[Array, Array]]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_WIDEST_PANEL = 0.6  # in the root of years
# Nyholm's constants in alpha, for a slope and a curvature in percent.
_STEEPNESS, _OFFSETS = np.array([-5.0, 4.0]), np.array([1.0, 1.0])


@dataclass(frozen=True)
class Bounded(CrossSection):
    """As a cross-section it is the ``shadow`` one. ``bound`` is None if it is estimated."""

    shadow: CrossSection
    bound: float | None

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The shadow factors' names."""
        return self.shadow.factors

    @property
    def units_note(self) -> str:  # type: ignore[override]
        """That of the shadow curve, and the bound."""
        fixed = "" if self.bound is None else f" The lower bound is {100 * self.bound:g} percent."
        return self.shadow.units_note + fixed

    @property
    def period(self) -> float:
        """That of the shadow curve."""
        return self.shadow.period

    def blocks(self) -> list[Block]:
        """Declare the shadow curve's parameters, and the bound."""
        return self.shadow.blocks() + [Block("lower_bound", rate=True)] * (self.bound is None)

    def candidates(self, maturities: Array) -> list[Values]:
        """Propose the shadow curve's values."""
        return list(self.shadow.candidates(maturities))

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the shadow yields' intercept."""
        return self.shadow.intercept(values, maturities)

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the shadow yields' loadings."""
        return self.shadow.loadings(values, maturities)

    def floor(self, values: Values) -> Array:
        """Return the bound, with a last axis of one."""
        return values["lower_bound"] if self.bound is None else np.array([self.bound])

    @abstractmethod
    def yields(self, values: Values, maturities: Array) -> Rates:
        """Return the bounded yields as a function of the states."""


@lru_cache(maxsize=32)
def _averaging(maturities: tuple[float, ...]) -> tuple[Array, Array]:
    """Return nodes, and weights that average over them up to each maturity.

    The rule is Gauss and Legendre's in the root of maturity, as which an option's value grows.
    """
    if max(maturities) > 1.01 * LONGEST:
        raise ValueError(f"Yields at a lower bound go to {LONGEST} years. Use shorter maturities.")
    roots, edges = np.sqrt(np.maximum(maturities, 1e-18)), [0.0]
    for end in np.unique(roots):
        pieces = int(np.ceil((end - edges[-1]) / _WIDEST_PANEL))
        edges += np.linspace(edges[-1], end, pieces + 1)[1:].tolist()
    half = np.diff(edges)[:, None] / 2
    nodes = (np.array(edges[:-1])[:, None] + half * (1 + _NODES)).ravel()
    weights = 2 * nodes * (half * _WEIGHTS).ravel() * (nodes < roots[:, None]) / roots[:, None] ** 2
    return nodes**2, weights


class Krippner(Bounded):
    """Each forward rate is the shadow one plus an option to hold cash at the bound."""

    def yields(self, values: Values, maturities: Array) -> Rates:
        """Return the shadow yields plus the average value of that option."""
        nodes, weights = _averaging(tuple(maturities.tolist()))
        curve, forward = self.curve(values, maturities), self.shadow.forward(values, nodes)

        def variance(years: Array) -> Array:
            exposures = self.shadow.forward(values, years)[..., 1:] @ values["sigma"]
            return np.asarray((exposures**2).sum(-1))

        spread = np.sqrt(average_over_maturity(variance, nodes) * nodes) + 1e-15
        room, slopes = self.floor(values) - forward[..., 0], np.ascontiguousarray(forward[..., 1:])
        intercept, loadings = curve[..., 0].copy(), curve[..., 1:].copy()

        def rates(states: Array) -> tuple[Array, Array]:
            option, chance = positive_part(room - apply(slopes, states), spread)
            fitted = intercept + apply(loadings, states) + option @ weights.T
            return fitted, loadings - weights @ (chance[..., None] * slopes)

        return rates


class Nyholm(Bounded):
    """Each yield is a smooth maximum of the shadow one and the bound."""

    def yields(self, values: Values, maturities: Array) -> Rates:
        """Return ``bound + s / (1 - exp(-alpha s))``, for a shadow yield ``s`` percent above it."""
        loadings, floor = self.loadings(values, maturities), self.floor(values)

        def rates(states: Array) -> tuple[Array, Array]:
            bends = np.tanh(100 * _STEEPNESS * states[..., 1:] + _OFFSETS)
            alpha = 100 * np.prod((bends + 3) / 2, axis=-1, keepdims=True)
            growth = 100 * _STEEPNESS * (1 - bends**2) / (bends + 3)
            excess = np.maximum(alpha * (apply(loadings, states) - floor), -300)
            excess = np.where(excess == 0, 1e-30, excess)
            average, hump = slope_and_curvature(excess)
            height, slope = 1 / average, hump / (excess * average**2)
            jacobian = slope[..., None] * loadings
            jacobian[..., 1:] += ((excess * slope - height) / alpha)[..., None] * growth[
                ..., None, :
            ]
            return floor + height / alpha, jacobian

        return rates
