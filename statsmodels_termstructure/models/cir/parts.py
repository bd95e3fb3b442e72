"""The cross-section, dynamics and start values of independent square-root factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np

from statsmodels_termstructure._moved import renamed_in
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine import INSTANT, square_root
from statsmodels_termstructure.affine.gaussian import Process, split
from statsmodels_termstructure.affine.linalg import diagonal_matrix, side_by_side
from statsmodels_termstructure.estimation.estimate import linear_peaks
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.estimation.smoothing import states_at
from statsmodels_termstructure.estimation.starts.proposals import loosened
from statsmodels_termstructure.models.gaussian_curve import ConstantPrices, Layout, tied_dynamics
from statsmodels_termstructure.parts.blocks import Block, Positive, RootMean
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.speeds import Speeds


class _NeutralSpeeds(Speeds):
    most_explosive = 1.0  # yields stay finite however fast a square-root factor grows


@dataclass(frozen=True)
class SquareRootCurve(CrossSection):
    """Yields when the short rate is the factors' sum, less ``shift``."""

    factors: tuple[str, ...]
    shift: float
    units_note = "kappa_q is the risk-neutral kappa, and kappa times mean is the same there."
    key: ClassVar[str] = "kappa_q"

    def blocks(self) -> list[Block]:
        """Declare the risk-neutral speeds, from the fastest."""
        return [self.speeds(self.key, self.factors)]

    def speeds(self, key: str, factors: Sequence[str]) -> Speeds:
        """Return a block of risk-neutral speeds, or of the roots that they give."""
        return _NeutralSpeeds(key, factors, self.period, stationary=False)

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and loadings side by side."""
        kappa, sigma = (values[key][..., None, :] for key in ("kappa_q", "sigma"))
        years = np.maximum(maturities, INSTANT)[:, None]
        drifts, loadings = square_root.transform(kappa, sigma, np.ones(1), 0.0, years)
        intercept = (drifts * (values["kappa"] * values["mean"])[..., None, :]).sum(-1)
        return side_by_side(-intercept / years[:, 0] - self.shift, -loadings / years)

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the intercept."""
        return self.curve(values, maturities)[..., 0]

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the loadings."""
        return self.curve(values, maturities)[..., 1:]


@dataclass(frozen=True)
class DiscreteSquareRootCurve(SquareRootCurve):
    """The same when that sum is the rate for one period of ``dt`` years."""

    dt: float
    units_note = "phi_q is the risk-neutral phi, and (1 - phi) times mean is the same there."
    key = "phi_q"

    @property
    def period(self) -> float:
        """The maturity of the short rate."""
        return self.dt

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and loadings, with a flat forward rate within each period."""
        years = np.maximum(maturities, INSTANT)
        whole, rest = split(years, self.dt)
        phi, sigma = np.broadcast_arrays(values["phi_q"], values["sigma"])
        ends = square_root.recursion(phi, sigma, self.dt, np.r_[whole, whole + 1])
        share = (rest / self.dt)[:, None]
        drifts, loadings = (
            (1 - share) * one[..., : len(years), :] + share * one[..., len(years) :, :]
            for one in ends
        )
        intercept = (drifts * ((1 - values["phi"]) * values["mean"])[..., None, :]).sum(-1)
        return side_by_side(intercept / years - self.shift, loadings / years[:, None])


class SquareRootDynamics(Dynamics):
    """``dx = kappa (mean - x) dt + sigma sqrt(x) dW`` for each factor."""

    continuous = True
    key = "kappa"
    units_note = "sigma multiplies the root of a factor. It and kappa are per year."

    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the parameters."""
        sigma = Positive("sigma", factors)
        sigma.degree = 0.5
        return [RootMean("mean", factors, rate=True), Positive("kappa", factors), sigma]

    def matrix(self, values: Values) -> Array:
        """Return ``kappa`` or ``phi``."""
        return diagonal_matrix(values[self.key])

    def leading(self, values: Values, k: int) -> Values:
        """Return the values of the first ``k`` factors alone."""
        return {**values, **{key: values[key][..., :k] for key in ("mean", self.key, "sigma")}}

    def draw(self, values: Values, state: Array, dt: float, rng: np.random.Generator) -> Array:
        """Return the factors after ``dt``, in decimals, by their exact transition."""
        kappa = values["kappa"]
        return square_root.draw_step(state, kappa * values["mean"], kappa, values["sigma"], dt, rng)

    def _decay(self, values: Values, dt: float) -> Array:
        return np.exp(-values["kappa"] * dt)

    def _each(self, values: Values, dt: float) -> tuple[Array, Array]:
        kappa = values["kappa"]
        return square_root.step_variance(kappa * values["mean"], kappa, values["sigma"], dt)

    def variances(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the constant of the exact conditional covariance, and its slopes."""
        constant, slopes = map(diagonal_matrix, self._each(values, dt))
        return constant, diagonal_matrix(slopes)

    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition, and the shock covariance at the mean."""
        constant, slope = self._each(values, dt)
        shocks = diagonal_matrix(constant + slope * values["mean"])
        return diagonal_matrix(self._decay(values, dt)), shocks

    def from_step(self, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Raise: no regression gives these dynamics."""
        raise NotImplementedError

    def process(self, values: Values, dt: float) -> Process:
        """Return the process of the factors' expectation, which has no shocks."""
        kappa = self.matrix(values)
        return Process(values["kappa"] * values["mean"], -kappa, 0 * kappa, 0.0)


class _Persistence(Positive):
    """Roots between zero and one, which the search moves as it would their speeds."""

    def __init__(self, key: str, labels: Sequence[str], period: float) -> None:
        super().__init__(key, labels)
        self._period = period

    def constrain(self, free: Array) -> Array:
        return np.exp(-super().constrain(free) * self._period)

    def unconstrain(self, params: Array) -> Array:
        return super().unconstrain(-np.log(params) / self._period)

    def violation(self, params: Array) -> str | None:
        return None if ((params > 0) & (params < 1)).all() else "must be between 0 and 1"


@dataclass(frozen=True)
class DiscreteSquareRootDynamics(SquareRootDynamics):
    """``x[t+1] = mean + phi (x[t] - mean) + sigma sqrt(x[t]) e[t+1]`` for each factor."""

    period: float
    continuous = False
    key = "phi"
    units_note = "sigma multiplies the root of a factor. It and phi are per period."

    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the parameters."""
        mean, _, sigma = super().blocks(factors)
        return [mean, _Persistence("phi", factors, self.period), sigma]

    def _decay(self, values: Values, dt: float) -> Array:
        return values["phi"]

    def _each(self, values: Values, dt: float) -> tuple[Array, Array]:
        return 0 * values["sigma"], values["sigma"] ** 2

    def variances(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the covariance over ``dt``, which on other dates is a share of the period."""
        (constant, slopes), fading = super().variances(values, dt), values["phi"] ** 2
        share = (1 - fading ** (dt / self.period)) / (1 - fading)
        return constant, slopes * share[..., None, None]

    def draw(self, values: Values, state: Array, dt: float, rng: np.random.Generator) -> Array:
        """Return gamma draws with the model's mean and variance. Normal ones could be negative."""
        mean = values["mean"] + values["phi"] ** (dt / self.period) * (state - values["mean"])
        variance = state * self.variances(values, dt)[1].sum((0, 1)) + 1e-17 * mean**2
        return np.asarray(rng.gamma(mean**2 / variance, variance / mean))

    def process(self, values: Values, dt: float) -> Process:
        """Return the process of the factors' expectation, which has no shocks."""
        phi = self.matrix(values)
        return Process((1 - values["phi"]) * values["mean"], phi, 0 * phi, self.period)


def _per_period(values: Values, period: float) -> Values:
    """Add the values of discrete time that resemble those of continuous time."""
    roots = {f"phi{end}": np.exp(-values[f"kappa{end}"] * period) for end in ("", "_q")}
    return {**values, **roots, "sigma": values["sigma"] * np.sqrt(period)}


def starts(problem: Problem, rounds: int) -> list[Values]:
    """Return a Gaussian model's peaks, with the level shared among the factors in several ways."""
    k, rng = len(problem.spec.factors), np.random.default_rng(0)
    period = problem.spec.cross_section.period
    rounds += bool(period)  # these starts suit discrete time less well, so it takes more
    layout, shift = Layout(k, False, 0.0), cast(SquareRootCurve, problem.spec.cross_section).shift
    gaussian = replace(
        problem, spec=replace(problem.spec, fixed={}), endog=problem.endog + shift, initial=None
    )
    linear, peaks = linear_peaks(gaussian, ConstantPrices(layout), tied_dynamics(layout))
    found: list[Values] = []
    for peak in peaks[: 2 * rounds]:
        values, states = linear.spec.parameters.unpack(peak), states_at(linear, peak).smoothed_state
        speeds, above = values["kappa"], states.mean(0) - states.min(0)
        drifts = speeds * (values["mean"] * layout.level - states.mean(0)) - values["premium"]
        for shares in [
            above / above.sum(),
            *rng.dirichlet(2 * np.ones(k), 2 * rounds * (k > 1)),
        ]:
            mean = shares * max(states.sum(1).mean(), 1e-3)
            found.append(
                {
                    "kappa_q": speeds,
                    "mean": mean,
                    "kappa": np.maximum(speeds + drifts / mean, 0.02),
                    "sigma": np.maximum(values["sigma"].diagonal(), 1e-4) / np.sqrt(mean),
                    **problem.spec.noise.adjusted(values, loosened),
                }
            )
    return [_per_period(one, period) for one in found] if period else found


__getattr__ = renamed_in(__name__)
