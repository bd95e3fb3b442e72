"""Start values for lower-bound models, and Nyholm's solution for each date."""

from dataclasses import replace
from typing import cast

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import apply, transpose
from statsmodels_termstructure.fitting.nonlinear import NonlinearProblem, highest_peaks
from statsmodels_termstructure.fitting.problem import Problem
from statsmodels_termstructure.fitting.starts import Starts
from statsmodels_termstructure.likelihood.nonlinear_filter import Measure
from statsmodels_termstructure.models.shadow.curves import Bounded, Rates

# Changes to the linear short rate and slope from which each date is solved, in decimals.
_GUESSES = np.array([[0, 0], [-0.01, 0.005], [-0.02, 0.02], [-0.06, 0.06], [-0.02, -0.005]])
_DEEPEST = 0.2  # below the bound, where yields no longer tell shadow rates apart
_MOST_ITERATIONS = 200


def _least_squares(rates: Rates, endog: Array, states: Array, least: float) -> tuple[Array, Array]:
    """Fit the first two factors to each row by Levenberg and Marquardt's method, all at once."""

    def misfit(rows: Array, trial: Array) -> tuple[Array, Array]:
        fitted, jacobian = rates(trial)
        return np.nan_to_num(endog[rows] - fitted), jacobian[..., :2] * ~np.isnan(
            endog[rows, :, None]
        )

    active, damping = np.arange(len(states)), np.full(len(states), 1e-6)
    costs = np.empty(len(states))
    for _ in range(_MOST_ITERATIONS):
        errors, slopes = misfit(active, trial := states[active])
        normal = transpose(slopes) @ slopes + damping[active, None, None] * np.eye(2)
        step = np.linalg.solve(normal, apply(transpose(slopes), errors)[..., None])[..., 0]
        trial[:, :2] += step
        trial[:, 0] = np.maximum(trial[:, 0], least)
        before, after = (errors**2).sum(1), (misfit(active, trial)[0] ** 2).sum(1)
        better, costs[active] = after < before, np.minimum(before, after)
        states[active[better]] = trial[better]
        damping[active] = np.maximum(damping[active] * np.where(better, 0.3, 8), 1e-10)
        if not len(active := active[np.abs(step).max(1) > 1e-10]):
            break
    return states, costs


class ShadowProblem(NonlinearProblem):
    """The likelihood of bounded yields."""

    @property
    def _curve(self) -> Bounded:
        return cast(Bounded, self.spec.cross_section)

    def measure(self, values: Values) -> Measure:
        """Return the bounded yields."""
        rates = self._curve.yields(values, self.spec.maturities)
        return lambda date, states: rates(states)

    def own_starts(self, rounds: int) -> list[Values]:
        """Return the linear model's estimate, and regressions with even noises."""
        if self.method.unscented:
            # Its likelihood has lower peaks on the way from the linear estimate.
            iterated = replace(self, method=self.method._replace(unscented=False))
            peaks = highest_peaks(iterated, rounds)[:rounds]
            return [self.spec.parameters.unpack(peak) for peak in peaks]
        linear, peaks = self.linear_peaks(self._curve.shadow, self.spec.dynamics)
        starts: list[Values] = [linear.spec.parameters.unpack(peak) for peak in peaks[:rounds]]
        starts += [
            {**values, "noise": values["noise"] * 0 + np.sqrt(np.mean(values["noise"] ** 2))}
            for values in Starts(linear).screened(rounds)
        ]
        bound = np.array([min(np.nanquantile(self.endog, 0.01), 0.0)])
        return [{**values, "lower_bound": bound} for values in starts]

    def regression_factors(self, values: Values, limit: float | None = None) -> Array:
        """Return the short rate and slope of least squares, beside the linear model's curvature."""
        linear = Problem.regression_factors(self, values, limit)
        whole, size = np.isfinite(linear).all(1), len(_GUESSES)
        guesses = (linear[whole] + np.pad(_GUESSES, ((0, 0), (0, 1)))[:, None]).reshape(-1, 3)
        rates, floor = self._curve.yields(values, self.spec.maturities), self._curve.floor(values)
        endog = np.tile(self.endog[whole], (size, 1))
        states, costs = _least_squares(rates, endog, guesses, floor.item() - _DEEPEST)
        best = costs.reshape(size, -1).argmin(0)
        linear[whole] = states.reshape(size, -1, 3)[best, np.arange(len(best))]
        return linear

    def residuals(self, values: Values, factors: Array) -> Array:
        """Return the yields less the bounded ones."""
        return np.asarray(self.endog - self._curve.yields(values, self.spec.maturities)(factors)[0])
