"""The cross-section and dynamics of a Gaussian short rate with real speeds of mean reversion.

Correlated factors form a cascade: the short rate reverts to a target, which
reverts more slowly to another. That is a rotation of Babbs and Nowman's sum of
factors, but it stays identified, with finite volatilities, when two speeds meet.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.affine.linalg import apply, diagonal_matrix, side_by_side, transpose
from statsmodels_termstructure.affine.loadings import decay_grid
from statsmodels_termstructure.parts.blocks import Block, Volatility
from statsmodels_termstructure.parts.cross_section import ArbitrageFree, CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.speeds import Speeds
from statsmodels_termstructure.regression.autoregression import shock_covariance

_MOST_CANDIDATES = 60
_USUAL_SPEED = 0.5


@dataclass(frozen=True)
class Layout:
    """How the factors make up the short rate: as a cascade, or as a sum of independent ones."""

    k: int
    cascade: bool
    period: float

    @property
    def factors(self) -> tuple[str, ...]:
        """The factors' names, from the fastest to the slowest."""
        if self.cascade or self.k == 1:
            return ("short_rate", "target", *(f"target{i}" for i in range(2, self.k)))[: self.k]
        return tuple(f"factor{i + 1}" for i in range(self.k))

    @property
    def key(self) -> str:
        """The name of the parameters that set persistence."""
        return "phi" if self.period else "kappa"

    @property
    def slopes(self) -> Array:
        """The short rate's loadings."""
        return np.eye(self.k)[0] if self.cascade else np.ones(self.k)

    @property
    def level(self) -> Array:
        """The factors' resting point when the short rate's is one."""
        return np.ones(self.k) if self.cascade else np.eye(self.k)[-1]

    def matrix(self, roots: Array) -> Array:
        """Return ``phi`` or ``kappa``, given its diagonal."""
        pull = (1 - roots if self.period else -roots) * self.cascade
        matrix: Array = diagonal_matrix(roots) + pull[..., None] * np.eye(self.k, k=1)
        return matrix

    def short_rate(self, roots: Array, constant: Array, sigma: Array) -> ShortRate:
        """Return the short rate with this risk-neutral drift and volatility."""
        matrix = self.matrix(roots) * (1 if self.period else -1)
        process = Process(constant, matrix, sigma @ transpose(sigma), self.period)
        return ShortRate(process, np.zeros(()), self.slopes)

    def speeds(self, maturities: Array) -> list[Array]:
        """Propose sets of descending speeds, the slowest of which can be nearly zero."""
        size = max(n for n in range(self.k + 1, 15 + self.k) if comb(n, self.k) <= _MOST_CANDIDATES)
        grid = decay_grid(maturities, size - 1)
        return [np.array(speeds) for speeds in combinations([*grid, grid[-1] / 8], self.k)]


def free_dynamics(layout: Layout) -> Dynamics:
    """Return the real-world dynamics under affine prices of risk."""
    return (VAR if layout.period else OrnsteinUhlenbeck)(layout.cascade and layout.k > 1)


@dataclass(frozen=True)
class Tied(Dynamics):
    """Real-world dynamics that share their speeds with the risk-neutral ones."""

    layout: Layout
    tied = True

    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the short rate's mean and the volatilities."""
        mean = Block("mean", ["short_rate"], rate=True)
        return [mean, Volatility("sigma", factors, self.correlated)]

    def mean(self, values: Values) -> Array:
        """Return the factors' mean."""
        mean: Array = values["mean"] * self.layout.level
        return mean

    def matrix(self, values: Values) -> Array:
        """Return ``phi`` or ``kappa``."""
        return self.layout.matrix(values[self.key])

    def leading(self, values: Values, k: int) -> Values:
        """Leave out added factors, which have speeds of their own and no mean."""
        return {**values, "sigma": values["sigma"][..., :k, :k]}

    def root_name(self, factor: str) -> str:
        """Return the parameter that sets a factor's persistence."""
        return f"{self.key}.{factor}"

    def start(self, values: Values, factors: Array, dt: float) -> dict[str, Array]:
        """Return the volatilities of a history of the factors."""
        phi = self.step(values, dt)[0]
        cov = shock_covariance(factors, self.mean(values), phi, self.correlated)
        return {"sigma": self.from_step(phi, cov, dt)["sigma"]}


class _TiedVAR(Tied, VAR):
    pass


class _TiedOrnsteinUhlenbeck(Tied, OrnsteinUhlenbeck):
    pass


def tied_dynamics(layout: Layout) -> Dynamics:
    """Return the real-world dynamics under constant prices of risk."""
    kind = _TiedVAR if layout.period else _TiedOrnsteinUhlenbeck
    return kind(layout.cascade and layout.k > 1, layout)


@dataclass(frozen=True, eq=False)
class GaussianCurve(ArbitrageFree):
    """The yields of a short rate whose factors have real speeds."""

    layout: Layout

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The factors' names."""
        return self.layout.factors

    @property
    def period(self) -> float:
        """The maturity of the short rate."""
        return self.layout.period

    @property
    def _speeds(self) -> Speeds:
        raise NotImplementedError

    def candidates(self, maturities: Array) -> Sequence[Values]:
        """Propose speeds."""
        block = self._speeds
        return [{block.key: block.from_speeds(one)} for one in self.layout.speeds(maturities)]

    def _smaller(self) -> list[Layout]:
        layout = self.layout
        if layout.k == 1:
            return []
        return [replace(layout, k=layout.k - 1), *[replace(layout, cascade=False)] * layout.cascade]

    def from_nested(self, values: Values) -> Values:
        """Add a faster speed, if the smaller model has a factor fewer."""
        block = self._speeds
        speeds = block.to_speeds(values.get(block.key, values[self.layout.key]))
        if len(speeds) < self.layout.k:
            speeds = np.r_[3 * abs(speeds[0]) + 0.5, speeds]
        return {block.key: block.from_speeds(speeds)}


class ConstantPrices(GaussianCurve):
    """Constant prices of risk: the drifts under the two measures differ by ``premium``."""

    linear = ("premium", "mean")
    units_note = "premium is the real-world less the risk-neutral drift, a year."

    @cached_property
    def _speeds(self) -> Speeds:
        return Speeds(self.layout.key, self.factors, self.period, stationary=True)

    def blocks(self) -> list[Block]:
        """Declare the speeds and the premia."""
        return [self._speeds, Block("premium", self.factors, rate=True)]

    def risk_neutral(self, values: Values) -> ShortRate:
        """Return the short rate with the premium taken off its drift."""
        layout = self.layout
        roots, mean = values[layout.key], values["mean"] * layout.level
        pull = apply(layout.matrix(roots), mean)
        constant = (mean - pull if self.period else pull) - values["premium"] * (self.period or 1)
        return layout.short_rate(roots, constant, values["sigma"])

    def nested(self, dynamics: Dynamics) -> list[tuple[CrossSection, Dynamics]]:
        """Return the models with a factor fewer, and with independent factors."""
        return [(ConstantPrices(layout), tied_dynamics(layout)) for layout in self._smaller()]


class AffinePrices(GaussianCurve):
    """Affine prices of risk: the risk-neutral dynamics have parameters of their own."""

    linear = ("k_inf",)
    units_note = "Those ending in _q, and the drift k_inf, are risk-neutral and timed alike."

    @cached_property
    def _speeds(self) -> Speeds:
        return Speeds(f"{self.layout.key}_q", self.factors, self.period, stationary=False)

    def blocks(self) -> list[Block]:
        """Declare the risk-neutral speeds, and the drift of the slowest factor."""
        return [self._speeds, Block("k_inf", rate=True)]

    def risk_neutral(self, values: Values) -> ShortRate:
        """Return the short rate under the risk-neutral measure."""
        constant = values["k_inf"] * np.eye(self.layout.k)[-1]
        return self.layout.short_rate(values[self._speeds.key], constant, values["sigma"])

    def nested(self, dynamics: Dynamics) -> list[tuple[CrossSection, Dynamics]]:
        """Add the model with constant prices of risk."""
        smaller = [(AffinePrices(layout), free_dynamics(layout)) for layout in self._smaller()]
        return [*smaller, (ConstantPrices(self.layout), tied_dynamics(self.layout))]


class _SlowestDrift(Block):
    """``k_inf``, which has a pole where a second root is one, though the yields have none."""

    def __init__(self, period: float) -> None:
        super().__init__("k_inf", rate=True)
        self._period = period

    def stretch(self, others: Values) -> Array:
        speeds = (1 - others["phi_q"][..., 1:]) / self._period
        stretch: Array = np.prod(1 + _USUAL_SPEED / speeds, axis=-1, keepdims=True)
        return stretch


@dataclass(frozen=True, eq=False)
class PortfolioPrices(AffinePrices):
    """The same in discrete time, rotated so that the factors are portfolios of yields."""

    names: tuple[str, ...]
    weights: Array
    maturities: Array
    units_note = "So are the risk-neutral roots phi_q and drift k_inf."

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The portfolios' names."""
        return self.names

    @property
    def portfolios(self) -> Array:
        """A constant of zero and the weights of each factor."""
        return np.column_stack([np.zeros(len(self.weights)), self.weights])

    @cached_property
    def _speeds(self) -> Speeds:
        labels = [str(i + 1) for i in range(self.layout.k)]
        return Speeds("phi_q", labels, self.period, stationary=False, slowest_first=True)

    def blocks(self) -> list[Block]:
        """Declare the risk-neutral roots, and the drift of the slowest factor."""
        return [self._speeds, _SlowestDrift(self.period)]

    def risk_neutral(self, values: Values) -> ShortRate:
        """Return the short rate in terms of the portfolios."""
        roots = values["phi_q"][..., ::-1]
        constant = values["k_inf"] * np.eye(self.layout.k)[-1]
        loadings = self.layout.short_rate(roots, constant, values["sigma"]).curve(self.maturities)
        matrix = self.weights @ loadings[..., 1:]
        latent = self.layout.short_rate(roots, constant, np.linalg.solve(matrix, values["sigma"]))
        return latent.rotated(latent.curve(self.maturities)[..., 0] @ self.weights.T, matrix)

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and loadings, pricing in the cascade where it is accurate."""
        roots, size = values["phi_q"][..., ::-1], len(self.maturities)
        constant = values["k_inf"] * np.eye(self.layout.k)[-1]
        both = (
            self.maturities if maturities is self.maturities else np.r_[self.maturities, maturities]
        )
        exposures = self.layout.short_rate(roots, constant, values["sigma"]).exposures(both)
        inverse = np.linalg.inv(self.weights @ exposures.loadings[..., :size, :])
        sigma = inverse @ values["sigma"]
        intercept = exposures.intercept(constant, sigma @ transpose(sigma))
        loadings = exposures.loadings[..., -len(maturities) :, :] @ inverse
        shift = apply(loadings, intercept[..., :size] @ self.weights.T)
        return side_by_side(intercept[..., -len(maturities) :] - shift, loadings)

    def nested(self, dynamics: Dynamics) -> list[tuple[CrossSection, Dynamics]]:
        """Return the model with independent portfolios."""
        return CrossSection.nested(self, dynamics)
