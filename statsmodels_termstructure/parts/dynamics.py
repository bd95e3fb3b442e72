"""How the factors move under the real-world measure."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.discretize import (
    discretize,
    discretize_diagonal,
    undiscretize,
)
from statsmodels_termstructure.affine.gaussian import Process
from statsmodels_termstructure.affine.linalg import (
    apply,
    continuous_lyapunov,
    root_of,
    side_by_side,
    transpose,
)
from statsmodels_termstructure.parts.blocks import Block, Volatility
from statsmodels_termstructure.parts.stable import MeanReversion, Transition
from statsmodels_termstructure.regression.autoregression import autoregression


@dataclass(frozen=True)
class Dynamics(ABC):
    """Stationary Gaussian dynamics around a mean."""

    correlated: bool
    continuous: ClassVar[bool]
    #: The key of the block that sets the factors' persistence.
    key: ClassVar[str]
    #: That of the block that sets their level.
    level_key: ClassVar[str] = "mean"
    #: Whether the mean and persistence are those of the cross-section.
    tied: ClassVar[bool] = False
    units_note: ClassVar[str]
    #: The lags of a VAR. Beyond one, the states are the factors and then their earlier values.
    order = 1
    #: The years of data that a prior is worth, if these dynamics need one whatever is asked.
    prior_years: ClassVar[float | None] = None

    @abstractmethod
    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the parameters."""

    @abstractmethod
    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""

    @abstractmethod
    def from_step(self, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return the values, but the mean, that come closest to this transition and covariance."""

    @property
    def unrestricted(self) -> "Dynamics | None":
        """If these dynamics hold some prices of risk, those that hold none."""
        return None

    def leading(self, values: Values, k: int) -> Values:
        """Return the values of the first ``k`` factors alone."""
        square = {key: values[key][..., :k, :k] for key in (self.key, "sigma")}
        return {**values, **square, "mean": values["mean"][..., :k]}

    def independent(self) -> "Dynamics":
        """Return the same dynamics with diagonal matrices."""
        return replace(self, correlated=False)

    def mean(self, values: Values) -> Array:
        """Return the factors' mean."""
        return values["mean"]

    def matrix(self, values: Values) -> Array:
        """Return ``phi`` in discrete time, and ``kappa`` in continuous time."""
        return values[self.key]

    def root_name(self, factor: str) -> str:
        """Return the parameter that sets a factor's own persistence."""
        return ".".join([self.key] + [factor] * (1 + self.correlated))

    def persistence(
        self, values: Values, factors: Sequence[str], dt: float
    ) -> tuple[Array, list[str]]:
        """Return the transition as far as it is estimated, and the `root_name` of each row."""
        return self.step(values, dt)[0], [*map(self.root_name, factors)] * self.order

    def span(self, key: str) -> slice:
        """Return the places among the states that a block is about."""
        return slice(None)

    def volatility(self, covariance: Array) -> Array:
        """Return the ``sigma`` of a covariance, which may be singular."""
        if not self.correlated:
            return np.diag(np.sqrt(np.maximum(covariance.diagonal(), 0)))
        return root_of(covariance)

    def variances(self, values: Values, dt: float) -> tuple[Array, Array] | None:
        """Return the shocks' covariance as a constant and a slope in each square-root factor.

        Those factors come first. None means that the covariance is constant.
        """
        return None

    def degree(self, factor: str) -> int:
        """Return the power of the yields' units that a factor carries."""
        return 1

    def matrices(self, values: Values, dt: float) -> tuple[Array, Array, Array]:
        """Return the state intercept, the transition and the shock covariance."""
        phi, cov = self.step(values, dt)
        return apply(np.eye(phi.shape[-1]) - phi, self.mean(values)), phi, cov

    def process(self, values: Values, dt: float) -> Process:
        """Return the factors' process, in continuous time if it has one."""
        if not self.continuous:
            return Process(*self.matrices(values, dt), dt)
        kappa, sigma = self.matrix(values), values["sigma"]
        return Process(apply(kappa, self.mean(values)), -kappa, sigma @ transpose(sigma), 0.0)

    def start(self, values: Values, factors: Array, dt: float) -> dict[str, Array]:
        """Return start values from a history of the factors."""
        found = autoregression(factors, self.correlated, mean=factors.mean(0), order=self.order)
        return {"mean": found.mean, **self.from_step(found.phi, found.cov, dt)}

    def expected_change(self, values: Values, dt: float) -> Array:
        """Return the intercept and loadings of the factors' expected change in one period."""
        constant, transition, _ = self.matrices(values, dt)
        return side_by_side(constant, transition - np.eye(transition.shape[-1]))

    def under_prior(self, values: Values, factors: Array, dt: float) -> tuple[Array, Array]:
        """Return the regressors by date, and the shocks' covariance, of `excess_drift`."""
        return factors, self.step(values, dt)[1]

    def excess_drift(self, values: Values, dt: float) -> Array:
        """Return the rows that a prior draws to zero: by default, toward random walks."""
        return self.expected_change(values, dt)

    def with_added_shock(self, values: Values, shock: Array, damping: float) -> Values | None:
        """Return the values with one more shock and no more variance, if that can be."""
        return None

    def agitated(self, values: Values, shock: Array, damping: float) -> Values | None:
        """Return `with_added_shock`, of which this is the earlier name."""
        return self.with_added_shock(values, shock, damping)


class VAR(Dynamics):
    """A first-order vector autoregression, with ``mean``, ``phi`` and ``sigma``.

    ``x[t+1] - mean = phi (x[t] - mean) + sigma e[t+1]``, so ``sigma`` is per period.

    Parameters
    ----------
    correlated : bool
        Whether ``phi`` is full and ``sigma`` lower triangular, or both are diagonal.
    """

    continuous = False
    key = "phi"
    units_note = "phi and sigma are per period."

    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the parameters."""
        return [
            Block("mean", factors, rate=True),
            Transition("phi", factors, self.correlated).shocked_by("sigma"),
            Volatility("sigma", factors, self.correlated),
        ]

    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""
        return self.matrix(values), values["sigma"] @ transpose(values["sigma"])

    def from_step(self, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return the values, but the mean, that have this transition and covariance."""
        return {"phi": phi, "sigma": self.volatility(cov)}


class OrnsteinUhlenbeck(Dynamics):
    """Continuous-time mean reversion, with ``mean``, ``kappa`` and ``sigma``.

    ``dx = kappa (mean - x) dt + sigma dW`` with time in years, discretised exactly.

    Parameters
    ----------
    correlated : bool
        Whether ``kappa`` is full and ``sigma`` lower triangular, or both are diagonal.
    """

    continuous = True
    key = "kappa"
    units_note = "kappa is per year, and sigma per root of a year."

    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the parameters."""
        return [
            Block("mean", factors, rate=True),
            MeanReversion("kappa", factors, self.correlated).shocked_by("sigma"),
            Volatility("sigma", factors, self.correlated),
        ]

    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""
        kappa, covariance = self.matrix(values), values["sigma"] @ transpose(values["sigma"])
        if self.correlated:
            return discretize(kappa, covariance, dt)
        return discretize_diagonal(np.diagonal(kappa, axis1=-2, axis2=-1), covariance, dt)

    def from_step(self, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return the values, but the mean, that come closest to this transition and covariance."""
        with suppress(np.linalg.LinAlgError):
            kappa, covariance = undiscretize(phi, cov, dt)
            return {"kappa": kappa, "sigma": self.volatility(covariance)}
        # Unlike the logarithm, this is real and stable for every stable phi.
        eye = np.eye(len(phi))
        kappa = 2 / dt * np.linalg.solve(eye + phi, eye - phi)
        if np.linalg.eigvals(kappa).real.max() * dt > 2:
            kappa = (eye - phi) / dt
        widen = eye + kappa * dt / 2  # undoes the decay of shocks within a step
        return {"kappa": kappa, "sigma": self.volatility(widen @ cov @ widen.T / dt)}

    def with_added_shock(self, values: Values, shock: Array, damping: float) -> Values | None:
        """Return the values with one more shock, and ``damping`` times the offsetting drift."""
        if self.tied:
            return None
        kappa, covariance = values["kappa"], values["sigma"] @ values["sigma"].T
        offset = np.linalg.solve(continuous_lyapunov(kappa, covariance), shock) / 2
        sigma = self.volatility(covariance + np.outer(shock, shock))
        return {**values, "kappa": kappa + damping * np.outer(shock, offset), "sigma": sigma}
