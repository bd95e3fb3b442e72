"""How square-root factors move, and the skewed yields that they give."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from scipy.optimize import nnls
from scipy.special import gammaincinv, ndtr

from statsmodels_termstructure._typing import Array, Index, Values
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.paths import Bootstrap
from statsmodels_termstructure.analysis.prediction import (
    Estimates,
    Moments,
    Series,
    SkewedPrediction,
    covariances,
)
from statsmodels_termstructure.diagnostics import volatility
from statsmodels_termstructure.models.cir.parts import SquareRootCurve, SquareRootDynamics
from statsmodels_termstructure.models.cir.second_country import SharedRoot
from statsmodels_termstructure.pricing.duffie_kan import DuffieKan
from statsmodels_termstructure.pricing.square_root import SquareRoot
from statsmodels_termstructure.statespace.system import InitialState

_TINY = 1e-100


class SquareRootLaw(Law):
    """Factors that stay above zero, whose variances grow with them."""

    checks = (volatility.factors_at_zero,)

    @property
    def _priced(self) -> tuple[list[int], Values]:
        """The places of the factors that add up to its short rate, and their values."""
        joint = self.spec.joint
        if joint and self.second:
            (country,) = (one for one in joint.measurements if isinstance(one, SharedRoot))
            return list(self.cross_section.priced), country.own(self.values, joint)
        k = len(self.spec.yield_curve.factors)
        return list(range(k)), joint.own(self.values) if joint else self.values

    @property
    def variance_weights(self) -> Array:
        """What each factor adds to the short rate's variance a year."""
        weights, (places, values) = np.zeros(len(self.names)), self._priced
        weights[places] = (
            values["sigma"] ** 2 * self.scales.rate / (self.spec.yield_curve.period or 1)
        )
        return weights

    @property
    def floor(self) -> float:
        """The lowest short rate."""
        return -cast(SquareRootCurve, self.spec.yield_curve).shift * self.scales.rate

    def admissible(self, moments: Moments) -> Array:
        """Return the likeliest factors that are not negative."""
        states, covs = moments.means.copy(), moments.covs
        for row in np.flatnonzero((states < 0).any(1)):
            whiten = np.linalg.inv(root_of(covs[row]))
            states[row] = nnls(whiten, whiten @ states[row])[0]
        return states

    def advance(self, mean: Array, cov: Array) -> tuple[Array, Array]:
        """Return a state's exact moments one period later."""
        constant, slopes = cast(
            tuple[Array, Array], self.spec.dynamics.variances(self.values, self.spec.step)
        )
        scale, transition = self.scales.rate, self.system.transition
        shocks = scale * (scale * constant + np.tensordot(np.maximum(mean, 0), slopes, 1))
        return self.ahead(mean), transition @ cov @ transition.T + shocks

    def predict(self, moments: Moments, series: Series, index: Index) -> Estimates:
        """Take a yield's distance from its floor for a gamma variable with its exact moments."""
        (means, covs), (columns, curve, noise) = moments, series
        floor, design = curve[:, 0], curve[:, 1:]
        if (design < 0).any():
            raise self.traits.refusal("A forecast of anything but yields and factors")
        above = np.maximum(np.maximum(means, 0) @ design.T, _TINY)
        cov = covariances(design, covs)
        variance = np.maximum(cov.diagonal(0, 1, 2), 1e-14 * above**2)

        def quantile(z: float) -> Array:
            return np.asarray(floor + gammaincinv(above**2 / variance, ndtr(z)) * variance / above)

        # Noise can carry a yield below its own floor, as far as the short rate's.
        lowest = np.minimum(floor, self.floor)
        return SkewedPrediction(floor + above, cov, quantile, noise, lowest, index, columns)

    def paths(
        self,
        start: InitialState,
        steps: int,
        size: int,
        rng: np.random.Generator,
        bootstrap: Bootstrap | None,
    ) -> Iterator[Array]:
        """Yield a one above the states, by paths, drawn exactly for each period after ``start``."""
        mean, cov = start
        state = mean + rng.standard_normal((size, len(mean))) @ root_of(cov).T
        for at in np.flatnonzero(cov.diagonal()):  # as in the filter, the others covary with it
            state += np.outer(np.maximum(-state[:, at], 0), cov[at] / cov[at, at])
        state = np.maximum(state, 0)
        dynamics, scale = cast(SquareRootDynamics, self.spec.dynamics), self.scales.rate
        for _ in range(steps):
            state = scale * dynamics.draw(self.values, state / scale, self.spec.step, rng)
            yield np.vstack([np.ones(size), state.T])

    def pricer(self, state: Array, units: str) -> DuffieKan:
        """Return the risk-neutral model at a state."""
        (places, values), scale = self._priced, self.scales.rate
        state, mean, sigma = state[places], values["mean"] * scale, values["sigma"] * scale**0.5
        names = [self.names[at] for at in places]
        given: dict[str, Any] = {"delta0": self.floor, "names": names, "units": units}
        if period := self.spec.yield_curve.period:
            drift = (1 - values["phi"]) * mean
            return DuffieKan(
                state, drift, values["phi_q"], sigma, alpha=0, beta=1, period=period, **given
            )
        return SquareRoot(state, values["kappa"] * mean, values["kappa_q"], sigma, **given)
