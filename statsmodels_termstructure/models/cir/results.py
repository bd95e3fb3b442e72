"""Results of the Cox-Ingersoll-Ross model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import gammaincinv, ndtr

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, Index, Values
from statsmodels_termstructure.affine import square_root
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.prediction import covariances
from statsmodels_termstructure.data.maturities import Maturities
from statsmodels_termstructure.likelihood.system import Prior
from statsmodels_termstructure.pricing.square_root import SquareRoot
from statsmodels_termstructure.results.nonlinear import BoundedResults, SkewedPrediction, refused

_TINY = 1e-100


class CIRResults(BoundedResults):
    """A fitted `CIR` model, whose factors and forecasts stay above their floor.

    Parameters
    ----------
    model, params, results, cov_type, cov_kwds
        As in `TermStructureResults`.
    """

    _default_cov_type = "robust"
    dynamics = property(refused("A Gaussian process"))

    @property
    def _terms(self) -> tuple[Array, Array, Array]:
        """Each factor's drift at zero, mean reversion and volatility, in the data's units."""
        values, scale = self._values, self._panel.scale
        return (
            values["kappa"] * values["mean"] * scale,
            values["kappa"],
            values["sigma"] * scale**0.5,
        )

    def _states_given(self, kind: str) -> Array:
        """Return the likeliest factors that are not negative."""
        states, covs = super()._states_given(kind).copy(), getattr(self, f"{kind}_state_cov").T
        for row in np.flatnonzero((states < 0).any(1)):
            whiten = np.linalg.inv(root_of(covs[row]))
            states[row] = nnls(whiten, whiten @ states[row])[0]
        return states

    def _cautions(self) -> list[str]:
        if (share := (self.factors == 0).any(axis=1).mean()) < 0.05:
            return []
        return [
            f"A factor is held at zero on {share:.0%} of the dates. A larger shift= would free it."
        ]

    @property
    def short_rate(self) -> "pd.Series[float]":
        """The instantaneous rate by date."""
        return pd.Series(self.factors.sum(axis=1) - self.model.shift, name="short_rate")

    @property
    def variance(self) -> "pd.Series[float]":
        """The short rate's variance a year by date: Longstaff and Schwartz's second factor."""
        return pd.Series(
            self.factors.to_numpy() @ self._terms[2] ** 2, self._panel.index, name="variance"
        )

    def _advance(self, mean: Array, cov: Array) -> tuple[Array, Array]:
        (drift, kappa, sigma), dt = self._terms, self._problem.spec.dt
        constant, slope = square_root.step_variance(drift, kappa, sigma, dt)
        decay, level = np.exp(-kappa * dt), drift / kappa
        shocks = np.diag(constant + slope * np.maximum(mean, 0))
        return level + decay * (mean - level), cov * np.outer(decay, decay) + shocks

    def _prediction(
        self,
        means: Array,
        covs: Array,
        curve: Array,
        noise: Array,
        index: Index,
        columns: Maturities,
    ) -> SkewedPrediction:
        """Take a yield's distance from its floor for a gamma variable with its exact moments."""
        floor, design = curve[:, 0], curve[:, 1:]
        if (design < 0).any():
            raise self._setup.traits.refusal("A forecast of anything but yields and factors")
        above = np.maximum(np.maximum(means, 0) @ design.T, _TINY)
        cov = covariances(design, covs)
        variance = np.maximum(cov.diagonal(0, 1, 2), 1e-14 * above**2)

        def quantile(z: float) -> Array:
            return np.asarray(floor + gammaincinv(above**2 / variance, ndtr(z)) * variance / above)

        # Noise can carry a yield below its own floor, as far as the short rate's.
        lowest = np.minimum(floor, -self.model.shift)
        return SkewedPrediction(floor + above, cov, quantile, noise, lowest, index, columns)

    def _paths(
        self,
        steps: int,
        paths: int,
        shocks: str,
        block: int,
        rng: np.random.Generator,
        start: Prior | None = None,
    ) -> Iterator[Array]:
        if choose("shocks", shocks, "gaussian", "bootstrap") == "bootstrap":
            raise self._setup.traits.refusal("The bootstrap")
        mean, cov = start or self._last_state()
        state = mean + rng.standard_normal((paths, len(mean))) @ root_of(cov).T
        for at in np.flatnonzero(cov.diagonal()):  # as in the filter, the others covary with it
            state += np.outer(np.maximum(-state[:, at], 0), cov[at] / cov[at, at])
        state = np.maximum(state, 0)
        for _ in range(steps):
            state = square_root.draw_step(state, *self._terms, self._problem.spec.dt, rng)
            yield np.vstack([np.ones(paths), state.T])

    def _premium_curve(self, years: Array, convexity: bool, values: Values | None = None) -> Array:
        self._check_convexity(convexity)
        return super()._premium_curve(years, convexity, values)

    def _pricer(self, row: int) -> SquareRoot:
        (drift, _, sigma), model = self._terms, self.model
        state, kappa = self._states_given("filtered")[row], self._values["kappa_q"]
        return SquareRoot(
            state,
            drift,
            kappa,
            sigma,
            delta0=-model.shift,
            names=model.state_names,
            units=model.units,
        )
