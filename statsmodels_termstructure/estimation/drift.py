"""The factors' expected change, and what bears on it beside their own history."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.companion import whitening
from statsmodels_termstructure.estimation.prior import MinnesotaPrior
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.parts.joint_noise import OTHERS
from statsmodels_termstructure.parts.parameters import Parameters
from statsmodels_termstructure.regression.autoregression import consecutive
from statsmodels_termstructure.statespace.system_map import differentiate

_ROUNDS = 30
_IGNORED = 0.006  # a survey's noise
_SETTLED = 1e-3  # the relative change of the noises


class _Forecasts(NamedTuple):
    """Surveys' values, the factors and column of each, and their rows given the dynamics."""

    values: Array
    states: Array
    columns: Array
    rows: Callable[[Values], Array]
    #: The place of the first column among all series.
    first: int

    def errors(self, values: Values) -> Array:
        fitted = (self.rows(values)[..., self.columns, :] * self.states).sum(-1)
        return np.asarray(self.values - fitted)


class _Peak(NamedTuple):
    """Minus twice a log likelihood, the values there, and the largest variance of a survey."""

    cost: float
    values: dict[str, Array]
    noise: Array
    loosest: float


def _jacobian(errors: Callable[[Array], Array], point: Array) -> Array:
    return np.asarray(differentiate(errors, point[None])[1][0].T)


class Drift:
    """The mean and persistence as unknowns, when the factors and the curve are given.

    Functions take the values of both blocks, with any leading axes and complex steps.
    """

    def __init__(
        self, problem: Problem, values: Values, factors: Array, prior: MinnesotaPrior | None
    ) -> None:
        spec = self._spec = problem.spec
        self._values, self._factors, self._prior = values, factors, prior
        blocks = spec.dynamics.blocks(spec.factors)
        self.space = Parameters([one for one in blocks if one.key != "sigma"], spec.fixed)
        self._forecasts, states = [], np.column_stack([np.ones(len(factors)), factors])
        for one, span in spec.joint.spans if spec.joint else ():
            if spec.joint and (rows := one.given_curve(values, spec.joint)):
                series = problem.others[:, span]
                dates, columns = np.nonzero(np.isfinite(series + factors.sum(1)[:, None]))
                first = len(spec.maturities) + span.start
                own = series[dates, columns], states[dates], columns
                self._forecasts.append(_Forecasts(*own, rows, first))

    def of(self, values: Values) -> Array:
        """Return the rows of the factors' expected change."""
        return self._spec.dynamics.expected_change({**self._values, **values}, self._spec.dt)

    def views(self, values: Values) -> Array:
        """Return the errors of surveys and of the prior, in standard deviations."""
        values = {**self._values, **values}
        sizes = self._spec.noise.deviations(values)
        parts = [one.errors(values) / sizes[one.first + one.columns] for one in self._forecasts]
        if self._prior:
            parts.append(
                self._prior.errors(self._spec.dynamics.excess_drift(values, self._spec.dt))
            )
        return np.concatenate(
            [np.empty((*values[self._spec.dynamics.level_key].shape[:-1], 0)), *parts], axis=-1
        )

    def _noise(self, values: Values, noise: Array) -> Array:
        """Return ``noise`` with that of each free survey at its errors' size, or its floor."""
        spec, (squares, counts) = self._spec, np.zeros((2, len(self._spec.noise.noisy)))
        for one in self._forecasts:
            np.add.at(squares, one.first + one.columns, one.errors({**self._values, **values}) ** 2)
            np.add.at(counts, one.first + one.columns, 1)
        found = spec.noise.estimate(squares / np.maximum(counts, 1), counts)[OTHERS]
        free = spec.parameters.is_free[spec.parameters.among([OTHERS])]
        return np.where(free & np.isfinite(found), found, noise)

    def _errors(self, noise: Array, point: Array) -> Array:
        """Return those of the factors' changes, the surveys and the prior, at free values."""
        values = self.space.unpack(self.space.constrain(point))
        moves, triangle, whiten = self._history
        own = whiten @ (moves - self.of(values) @ triangle.T)
        views = self.views({**values, OTHERS: noise})
        return np.concatenate([own.reshape(*point.shape[:-1], -1), views], -1)

    @cached_property
    def _history(self) -> tuple[Array, Array, Array]:
        """The factors' changes and past, reduced to a few dates, and the shocks' whitening."""
        factors, pairs = self._factors, consecutive(self._factors)
        basis, triangle = np.linalg.qr(np.column_stack([np.ones(pairs.sum()), factors[:-1][pairs]]))
        shocks = self._spec.dynamics.step(self._values, self._spec.dt)[1]
        whiten = whitening(shocks, self._spec.dynamics.order)
        return np.diff(factors, axis=0)[pairs].T @ basis, triangle, whiten

    @property
    def _start(self) -> Array:
        return self.space.unconstrain(self.space.pack(self._values))

    def _least_squares(self, noise: Array, point: Array) -> Array:
        """Return the free values that fit best, given the surveys' noises."""
        errors = partial(self._errors, noise)
        if not len(point):  # every price of risk is held
            return point
        return np.asarray(least_squares(errors, point, partial(_jacobian, errors), max_nfev=100).x)

    def _maximize(self, noise: Array) -> _Peak:
        """Alternate between least squares and the noise that it leaves."""
        space, point = self.space, self._start
        for _ in range(_ROUNDS if space.k_free else 0):
            point = self._least_squares(noise, point)
            noise, before = self._noise(space.unpack(space.constrain(point)), noise), noise
            if np.abs(noise / before - 1).max() < _SETTLED:
                break
        variances = self._spec.noise.variances({**self._values, OTHERS: noise})
        used = np.concatenate([variances[one.first + one.columns] for one in self._forecasts])
        cost = np.sum(self._errors(noise, point) ** 2) + np.log(used).sum()
        return _Peak(float(cost), space.unpack(space.constrain(point)), noise, used.max(initial=0))

    def estimate(self) -> dict[str, Array]:
        """Return the likeliest mean and persistence, and any surveys' noises."""
        if not self._forecasts:
            point = self._least_squares(self._values.get(OTHERS, np.empty(0)), self._start)
            return self.space.unpack(self.space.constrain(point))
        spec, noise = self._spec, self._values[OTHERS]
        best = self._maximize(self._noise({}, noise))
        if best.loosest > _IGNORED**2:  # another peak may believe that survey
            free = self._noise({}, np.nan * noise)
            trusting = self._maximize(
                np.where(np.isnan(free), noise, 2 * spec.noise.floors[-len(noise) :])
            )
            best = min(best, trusting, key=lambda peak: peak.cost)
        return {**best.values, OTHERS: best.noise}
