"""A model of yields, widened by its measurements' factors and rows, by lags or by an endpoint."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import ShortRate
from statsmodels_termstructure.affine.linalg import stack_rows
from statsmodels_termstructure.parts.anchored import anchored
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.endpoint import Endpoint
from statsmodels_termstructure.parts.lags import lag_names, lagged
from statsmodels_termstructure.parts.measurement import Measurement
from statsmodels_termstructure.parts.speeds import Speeds
from statsmodels_termstructure.statespace.nonlinear.system import Measure


@dataclass(frozen=True, eq=False)
class Joint(CrossSection):
    """The curve of ``base``, among further factors on which its yields do not load."""

    base: CrossSection
    base_dynamics: Dynamics
    measurements: tuple[Measurement, ...]
    order: int = 1
    #: What sets a moving endpoint, and the time step that it then needs.
    endpoint: Endpoint | None = None
    dt: float = 0.0

    def __post_init__(self) -> None:
        for name in {name for name in self.factors if self.factors.count(name) > 1}:
            raise ValueError(f"The series {name!r} has the name of a factor. Rename it.")

    @cached_property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The base's factors, then each measurement's, then any lags of all those."""
        own = (*self.base.factors, *(name for one in self.measurements for name in one.factors))
        return (*own, *lag_names(own, self.order))

    @cached_property
    def dynamics(self) -> Dynamics:
        """Those of all the factors."""
        dynamics = self.base_dynamics
        for one in self.measurements:
            dynamics = one.dynamics(dynamics)
        dynamics = lagged(dynamics, self.order)
        if self.endpoint is None:
            return dynamics
        return anchored(dynamics, self, len(self.base.factors), self.endpoint, self.dt)

    @property
    def spans(self) -> list[tuple[Measurement, slice]]:
        """Each measurement, and its place among the rows of `others`."""
        ends = list(accumulate((len(one.names) for one in self.measurements), initial=0))
        return list(zip(self.measurements, map(slice, ends, ends[1:]), strict=True))

    @property
    def constant(self) -> Array:
        """The row of a series that is always one."""
        return np.eye(1, 1 + len(self.factors))

    def select(self, factors: Sequence[str]) -> Array:
        """Return the rows of these factors themselves."""
        return np.eye(1 + len(self.factors))[[1 + self.factors.index(name) for name in factors]]

    def own(self, values: Values) -> Values:
        """Return the values with the dynamics of the base's factors alone."""
        k = len(self.base.factors)
        if self.endpoint:  # whose mean and persistence are not those of the factors
            kept = values.keys() - {"mean", self.base_dynamics.key}
            return {**{key: values[key] for key in kept}, "sigma": values["sigma"][..., :k, :k]}
        return values if k == len(self.factors) else self.base_dynamics.leading(values, k)

    def sigma(self, values: Values) -> Array:
        """Return the ``sigma`` of all factors, with zeros for any views, which have none."""
        more = len(self.factors) - values["sigma"].shape[-1]
        return np.pad(values["sigma"], [(0, 0)] * (values["sigma"].ndim - 2) + [(0, more)] * 2)

    @property
    def linear(self) -> tuple[str, ...]:  # type: ignore[override]
        """Those of the base."""
        return self.base.linear

    @property
    def units_note(self) -> str:  # type: ignore[override]
        """That of the base, and the measurements'."""
        notes = [one.units_note for one in self.measurements if one.units_note]
        return " ".join([self.base.units_note, *notes])

    @property
    def period(self) -> float:
        """That of the base."""
        return self.base.period

    @property
    def portfolios(self) -> Array | None:
        """Those of the base."""
        return self.base.portfolios

    def blocks(self) -> list[Block]:
        """Declare the base's parameters, then the measurements', with their speeds first."""
        added = [block for one in self.measurements for block in one.blocks()]
        return [*self.base.blocks(), *sorted(added, key=lambda one: not isinstance(one, Speeds))]

    def _padded(self, curve: Array) -> Array:
        padded = np.zeros((*curve.shape[:-1], 1 + len(self.factors)), curve.dtype)
        padded[..., : curve.shape[-1]] = curve
        return padded

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the base curve."""
        return self._padded(self.base.curve(self.own(values), maturities))

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the base curve's intercept."""
        return self.base.intercept(self.own(values), maturities)

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the base curve's loadings."""
        return self.curve(values, maturities)[..., 1:]

    def forward(self, values: Values, maturities: Array) -> Array:
        """Return the base curve's forward rates."""
        return self._padded(self.base.forward(self.own(values), maturities))

    def risk_neutral(self, values: Values) -> ShortRate | None:
        """Return the base's short rate, in its own factors alone."""
        return self.base.risk_neutral(self.own(values))

    def given_factors(self, values: Values, factors: Array, yields: Array) -> Values:
        """Return the base's regressions."""
        return self.base.given_factors(
            self.own(values), factors[:, : len(self.base.factors)], yields
        )

    def measure(self, values: Values, maturities: Array) -> Measure:
        """Return the base's yields."""
        k, yields = len(self.base.factors), self.base.measure(self.own(values), maturities)

        def padded(dates: Array, states: Array) -> tuple[Array, Array]:
            fitted, slopes = yields(dates, states[..., :k, :])
            widths = [(0, 0)] * (slopes.ndim - 2) + [(0, len(self.factors) - k), (0, 0)]
            return fitted, np.pad(slopes, widths)

        return yields if k == len(self.factors) else padded

    def rows_of(self, one: Measurement, values: Values) -> Array:
        """Return the rows of a measurement, or raise if they have the wrong shape."""
        rows, shape = one.rows(values, self), (len(one.names), 1 + len(self.factors))
        if rows.shape[-2:] != shape:
            raise ValueError(
                f"{type(one).__name__}.rows must end in the shape {shape}, a row for each "
                f"series of an intercept and a loading on each factor, not {rows.shape[-2:]}. "
                "Leading axes are batches; keep that of the series, as in rows[..., :1, :]."
            )
        return rows

    def others(self, values: Values) -> Array:
        """Return the rows of every measurement."""
        rows = [self.rows_of(one, values) for one in self.measurements]
        return stack_rows(super().others(values), *rows)

    def widenings(self, base: Values, factors: Array, others: Array) -> list[Values]:
        """Pair off the measurements' starts, with the base's dynamics unless a VAR is due."""
        each = [one.starts(base, factors, others[:, span]) or [{}] for one, span in self.spans]
        added = any(one.factors for one in self.measurements)
        proposals: list[Values] = []
        for at in range(max(map(len, each), default=1)):
            own = [starts[at % len(starts)] for starts in each]
            start = {key: value for one in own for key, value in one.items()}
            if self.base_dynamics.tied or not (added or self.endpoint):
                start = {**base, **start}
            if self.base_dynamics.tied and added:  # each gives the sigma of its own factors
                sizes = [base["sigma"].diagonal(), *(one.get("sigma", ()) for one in own)]
                start["sigma"] = np.diag(np.concatenate(sizes))
            proposals.append(start)
        return proposals
