"""A second curve, as the first plus a spread."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array, Index, Table, Values
from statsmodels_termstructure.affine.gaussian import ShortRate
from statsmodels_termstructure.affine.linalg import side_by_side
from statsmodels_termstructure.affine.loadings import decay_grid, slope_and_curvature
from statsmodels_termstructure.curves.components import component_weights
from statsmodels_termstructure.curves.interpolation import interpolate_gaps, interpolation_matrix
from statsmodels_termstructure.data.others import Columns, zero_yields
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.parts.blocks import Block, Positive
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.parts.measurement import Measurement, Setting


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
class SpreadComponents(CrossSection):
    """A spread whose intercept and loadings are given at some maturities, and interpolated."""

    rows: Array
    maturities: Array

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The factors' names."""
        return tuple(f"spread_pc{at}" for at in range(1, self.rows.shape[1]))

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the part of the mean spread that the components leave."""
        return np.asarray(interpolation_matrix(self.maturities, maturities) @ self.rows[:, 0])

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the loadings."""
        return np.asarray(interpolation_matrix(self.maturities, maturities) @ self.rows[:, 1:])


def sample_spreads(panel: Panel, least: int = 1) -> Array:
    """Return the second curve less the first in decimals, where it has ``least`` yields."""
    years, names = panel.years_of(SecondCurve.keyword), panel.names_of(SecondCurve.keyword)
    first = interpolate_gaps(panel.frame.to_numpy(), panel.years, min(3, len(panel.years)))
    second = interpolate_gaps(panel.observed[list(names)].to_numpy(), years, least)
    return np.asarray((second - first @ interpolation_matrix(panel.years, years).T) / panel.scale)


def _components(panel: Panel, k: int) -> Array:
    spreads = sample_spreads(panel, k)
    loadings, mean = component_weights(spreads, k).T, np.nanmean(spreads, axis=0)
    return side_by_side(mean - loadings @ (mean @ loadings), loadings)


class SecondCurve(Measurement):
    """The spread's factors join the dynamics, and move the first curve only through them."""

    keyword, prefix = "second_curve", "second"
    options = ("k_spread", "spread")
    curves = ("second", "spread")
    two_steps = persistent = True
    own_curve: CrossSection

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        panel, k = setting.panel, count("k_spread", setting.options["k_spread"], 1, 3)
        if len(self.names) < k:
            raise ValueError(
                f"Too few maturities: the second curve has {len(self.names)} for {k} factors. "
                "Lower k_spread."
            )
        kind = cast(str, setting.options["spread"] or "nelson-siegel")
        self.own_curve = Spread(k)
        if choose("spread", kind, "nelson-siegel", "pca") == "pca":
            rows = panel.derived["spread"] if "spread" in panel.derived else _components(panel, k)
            self.derived = {"spread": np.ascontiguousarray(rows)}
            self.own_curve = SpreadComponents(self.derived["spread"], self.maturities)
        self.factors = self.own_curve.factors

    @classmethod
    def read(cls, table: Table, panel: Panel, given: Index) -> Columns:
        """Return zero yields in the first curve's units."""
        return zero_yields(table, panel, given, cls.keyword, cls.prefix)

    def curve(self, kind: str, values: Values, joint: Joint, maturities: Array) -> Array:
        """Return the spread, or the first curve plus it."""
        places = np.vstack([joint.constant, joint.select(self.factors)])
        spread: Array = self.own_curve.curve(values, maturities) @ places
        return spread if kind == "spread" else joint.curve(values, maturities) + spread

    def rows(self, values: Values, joint: Joint) -> Array:
        """Return the second curve at its maturities."""
        return self.curve("second", values, joint, self.maturities)


@dataclass(frozen=True, eq=False)
class _Second(CrossSection):
    """The second curve, as a function of all factors."""

    joint: Joint
    measurement: Measurement

    @property
    def period(self) -> float:
        return self.joint.period

    @property
    def priced(self) -> tuple[int, ...]:
        return tuple(map(self.joint.factors.index, self.measurement.priced(self.joint)))

    def curve(self, values: Values, maturities: Array) -> Array:
        return self.measurement.curve("second", values, self.joint, maturities)

    def loadings(self, values: Values, maturities: Array) -> Array:
        return self.curve(values, maturities)[..., 1:]

    def risk_neutral(self, values: Values) -> ShortRate:
        if (rate := self.measurement.risk_neutral(values, self.joint)) is None:
            raise ValueError(
                "A curve that is the first plus a spread admits arbitrage, so it has no "
                'risk-neutral measure. Fit Vasicek with k_factors=2 and spread="shared".'
            )
        return rate


def second_curve_of(joint: Joint | None) -> CrossSection:
    """Return the second curve of a model that has one."""
    assert joint is not None
    return _Second(joint, next(m for m in joint.measurements if m.keyword == SecondCurve.keyword))
