"""How the factors move under the real-world measure."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.discretize import discretize, discretize_diagonal
from statsmodels_termstructure.affine.linalg import apply, continuous_lyapunov, transpose
from statsmodels_termstructure.core.blocks import Block, Volatility
from statsmodels_termstructure.core.stable import Autoregression, MeanReversion
from statsmodels_termstructure.estimation.regression import stable_autoregression


@dataclass(frozen=True)
class Dynamics(ABC):
    """Stationary Gaussian dynamics around a mean."""

    correlated: bool
    continuous: ClassVar[bool]
    #: The key of the block that sets the factors' persistence.
    key: ClassVar[str]
    units_note: ClassVar[str]

    @abstractmethod
    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the parameters."""

    @abstractmethod
    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""

    @abstractmethod
    def from_step(self, mean: Array, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return values that have about this mean, transition and shock covariance."""

    def matrices(self, values: Values, dt: float) -> tuple[Array, Array, Array]:
        """Return the state intercept, the transition and the shock covariance."""
        phi, cov = self.step(values, dt)
        return apply(np.eye(phi.shape[-1]) - phi, values["mean"]), phi, cov

    def start(self, factors: Array, dt: float) -> dict[str, Array]:
        """Return start values from a history of the factors."""
        return self.from_step(*stable_autoregression(factors, self.correlated), dt)

    def agitated(self, values: Values, shock: Array, damping: float) -> Values | None:
        """Return the values with one more shock and no more variance, if that can be."""
        return None

    def is_aliased(self, values: Values, dt: float) -> Array:
        """Return whether the factors turn more than half a cycle between two dates."""
        return np.zeros(values["mean"].shape[:-1], dtype=bool)

    def with_idle_factors(
        self, values: Values, kept: Sequence[int], k: int, dt: float
    ) -> dict[str, Array]:
        """Return the dynamics of ``k`` factors, of which all but those ``kept`` stay at zero."""
        wider = self.from_step(np.zeros(k), 0.9 * np.eye(k), 1e-20 * np.eye(k), dt)
        for key, value in wider.items():
            value[np.ix_(*[kept] * value.ndim)] = values[key]
        return wider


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
            Autoregression("phi", factors, self.correlated),
            Volatility("sigma", factors, self.correlated),
        ]

    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""
        return values["phi"], values["sigma"] @ transpose(values["sigma"])

    def from_step(self, mean: Array, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return the values that have this mean, transition and shock covariance."""
        return {"mean": mean, "phi": phi, "sigma": np.linalg.cholesky(cov)}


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
            MeanReversion("kappa", factors, self.correlated),
            Volatility("sigma", factors, self.correlated),
        ]

    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""
        kappa, covariance = values["kappa"], values["sigma"] @ transpose(values["sigma"])
        if self.correlated:
            return discretize(kappa, covariance, dt)
        return discretize_diagonal(np.diagonal(kappa, axis1=-2, axis2=-1), covariance, dt)

    def from_step(self, mean: Array, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return values that have about this mean, transition and shock covariance."""
        # Unlike the logarithm, this is real and stable for every stable phi.
        eye = np.eye(len(phi))
        kappa = 2 / dt * np.linalg.solve(eye + phi, eye - phi)
        if np.linalg.eigvals(kappa).real.max() * dt > 2:
            kappa = (eye - phi) / dt
        widen = eye + kappa * dt / 2  # undoes the decay of shocks within a step
        sigma = np.linalg.cholesky(widen @ cov @ widen.T / dt)
        return {"mean": mean, "kappa": kappa, "sigma": sigma}

    def agitated(self, values: Values, shock: Array, damping: float) -> Values | None:
        """Return the values with one more shock, and ``damping`` times the pull that offsets it."""
        kappa, covariance = values["kappa"], values["sigma"] @ values["sigma"].T
        offset = np.linalg.solve(continuous_lyapunov(kappa, covariance), shock) / 2
        sigma = np.linalg.cholesky(covariance + np.outer(shock, shock) + 1e-16 * np.eye(len(shock)))
        return {**values, "kappa": kappa + damping * np.outer(shock, offset), "sigma": sigma}

    def is_aliased(self, values: Values, dt: float) -> Array:
        """Return whether the factors turn more than half a cycle between two dates."""
        roots = np.linalg.eigvals(np.nan_to_num(values["kappa"]))
        aliased: Array = (roots.imag * dt > np.pi).any(-1)
        return aliased
