"""A second country that shares the slowest square-root factor, and has faster ones of its own.

See Fung, Mitnick and Remolona (1999), "Uncovering inflation expectations and risk premiums from
internationally integrated financial markets".
"""

from typing import cast

import numpy as np

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, Index, Table, Values
from statsmodels_termstructure.affine.linalg import stack_rows
from statsmodels_termstructure.data.others import Columns, zero_yields
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.models.cir.parts import SquareRootCurve
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.parts.measurement import Measurement, Setting
from statsmodels_termstructure.parts.second_curve import SecondCurve

#: The shares of the common factor's mean that starts move to each country's own factors.
_MOVED = (0, 0.5, 0.9)
_LEAST_MEAN = 1e-3


class SharedRoot(Measurement):
    """Its short rate is the sum of its own factors and the common one, less the same shift."""

    keyword, prefix = SecondCurve.keyword, SecondCurve.prefix
    options, curves = SecondCurve.options, SecondCurve.curves
    persistent = nonlinear = True
    gaussian = False

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        choose("spread", cast(str, setting.options["spread"] or "shared"), "shared")
        self._curve = cast(SquareRootCurve, setting.cross_section)
        if (k := len(self._curve.factors)) < 2:
            raise ValueError("A second country shares one of several factors. Pass k_factors=2.")
        self.factors = tuple(f"second_factor{i}" for i in range(1, k))
        self._key, self._roots = f"{self._curve.key}_{self.prefix}", setting.dynamics.key

    @classmethod
    def read(cls, table: Table, panel: Panel, given: Index) -> Columns:
        """Return zero yields in the first curve's units."""
        return zero_yields(table, panel, given, cls.keyword, cls.prefix)

    def blocks(self) -> list[Block]:
        """Declare its factors' risk-neutral speeds."""
        return [self._curve.speeds(self._key, self.factors)]

    def priced(self, joint: Joint) -> tuple[str, ...]:
        """Return its own factors and the common one."""
        return (*self.factors, joint.base.factors[-1])

    def own(self, values: Values, joint: Joint) -> Values:
        """Return the values of this country's model alone."""
        places = np.array([joint.factors.index(name) for name in self.priced(joint)])
        speeds = stack_rows(values[self._key][..., None], values[self._curve.key][..., -1:, None])
        own = {key: values[key][..., places] for key in ("mean", self._roots, "sigma")}
        return {**own, self._curve.key: speeds[..., 0]}

    def curve(self, kind: str, values: Values, joint: Joint, maturities: Array) -> Array:
        """Return this country's curve, or that less the first."""
        places = np.vstack([joint.constant, joint.select(self.priced(joint))])
        rows: Array = self._curve.curve(self.own(values, joint), maturities) @ places
        return rows - joint.curve(values, maturities) if kind == "spread" else rows

    def rows(self, values: Values, joint: Joint) -> Array:
        """Return the second curve at its maturities."""
        return self.curve("second", values, joint, self.maturities)

    def starts(self, base: Values, factors: Array, series: Array) -> list[Values]:
        """Propose factors like the first country's, with the level shared in several ways."""
        starts: list[Values] = []
        gap = series[:, 0].mean() + self._curve.shift - factors.sum(1).mean()
        for share in _MOVED:
            moved = share * base["mean"][-1]
            first = base["mean"][:-1] + moved / len(self.factors)
            second = first + gap / len(self.factors)
            mean = np.maximum(np.r_[first, base["mean"][-1] - moved, second], _LEAST_MEAN)
            both = {key: np.r_[base[key], base[key][:-1]] for key in (self._roots, "sigma")}
            starts.append({"mean": mean, **both, self._key: base[self._curve.key][:-1]})
        return starts
