"""Bauer, Rudebusch and Wu's correction of persistence, by an inverse bootstrap.

It looks for the transition whose simulated samples give the estimate on average. Each
sample's estimate is one step of least squares, in which surveys and a prior keep their weight.
See Bauer, Rudebusch and Wu (2012), "Correcting estimation bias in dynamic term structure models".
"""

from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.companion import whitening
from statsmodels_termstructure.affine.linalg import root_of, spectral_radius
from statsmodels_termstructure.estimation.drift import Drift
from statsmodels_termstructure.estimation.prior import MinnesotaPrior
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.regression.autoregression import consecutive
from statsmodels_termstructure.statespace.system_map import differentiate

_ROUNDS = 8
_DRAWN_DATES = 400_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 200, 2000


class Corrected(NamedTuple):
    """The transition over one period, and whether stationarity cut the correction short."""

    phi: Array
    cut: bool


def can_correct(problem: Problem) -> bool:
    """Return whether the whole transition is estimated, of Gaussian factors."""
    dynamics, space = problem.spec.dynamics, problem.spec.parameters
    free = (
        not (dynamics.tied or dynamics.unrestricted or problem.spec.endpoint)
        and space.is_free[space.among([dynamics.key])].all()
    )
    return bool(free and problem.spec.is_gaussian)


def check_correctable(problem: Problem) -> None:
    """Raise unless `can_correct`."""
    if not problem.spec.is_gaussian:
        raise ValueError("A bias correction needs Gaussian factors. Drop bias_correction.")
    if problem.spec.endpoint:
        raise ValueError(
            "A bias correction makes factors persistent enough, which the endpoint of long_run "
            "already does. Drop bias_correction."
        )
    if not can_correct(problem):
        raise ValueError(
            "A bias correction needs a free transition matrix, and this one is held or set by the "
            'loadings. Drop bias_correction, free it, or use risk_price="affine".'
        )


def _stationary(phi: Array, change: Array, largest: float, apart: bool) -> Corrected:
    """Add as much of a change as Kilian would, factor by factor if they move ``apart``."""
    if apart:
        roots = (phi + change).diagonal()
        limit = np.maximum(np.abs(phi.diagonal()), largest)
        return Corrected(
            np.diag(np.clip(roots, -limit, limit)), bool((np.abs(roots) > limit).any())
        )
    largest = max(largest, spectral_radius(phi))
    share = next(s for s in np.linspace(1, 0, 101) if spectral_radius(phi + s * change) <= largest)
    return Corrected(phi + share * change, bool(share < 1))


class _Estimator:
    """The error of the estimated drift, in samples as long as the factors'."""

    def __init__(
        self, drift: Drift, values: Values, factors: Array, shocks: Array, order: int
    ) -> None:
        space = drift.space
        point = space.pack(values)[None, space.is_free]

        def unpacked(at: Array) -> Values:
            return space.unpack(space.with_fixed(at))

        slopes = differentiate(lambda at: drift.of(unpacked(at)), point)[1][0]
        views = differentiate(lambda at: drift.views(unpacked(at)), point)[1][0]
        # Work in an orthonormal basis of the drifts that the free parameters can reach.
        left, sizes, right = np.linalg.svd(slopes.reshape(len(slopes), -1), full_matrices=False)
        kept = sizes > 1e-13 * sizes[0]
        views = (left[:, kept] / sizes[kept]).T @ views
        self._basis, self._views = right[kept], views @ views.T
        whiten = whitening(shocks + 1e-16 * np.eye(len(shocks)), order)
        self._precision = whiten.T @ whiten
        self._mean, self._pairs = values["mean"], consecutive(factors)
        self._first = factors[:-1][self._pairs][0]
        size = int(np.clip(_DRAWN_DATES // len(factors), _FEWEST_SAMPLES, _MOST_SAMPLES))
        normals = np.random.default_rng(0).standard_normal((size, len(self._pairs), len(shocks)))
        self._shocks = normals @ root_of(shocks).T

    def bias(self, phi: Array) -> Array:
        """Return the mean error of the estimated transition, if ``phi`` is the true one."""
        size, nobs, k = self._shocks.shape
        past, constant = np.ones((size, nobs, 1 + k)), self._mean - phi @ self._mean
        past[:, 0, 1:] = self._first
        for date in range(nobs - 1):
            past[:, date + 1, 1:] = constant + past[:, date, 1:] @ phi.T + self._shocks[:, date]
        past *= self._pairs[:, None]
        grams = past.swapaxes(1, 2) @ past
        scores = self._precision @ self._shocks.swapaxes(1, 2) @ past
        basis = self._basis
        weighted = self._precision @ basis.reshape(-1, k, 1 + k) @ grams[:, None]
        information = weighted.reshape(size, len(basis), -1) @ basis.T + self._views
        errors = np.linalg.solve(information, basis @ scores.reshape(size, -1, 1))
        return np.asarray((errors.mean(0)[:, 0] @ basis).reshape(k, 1 + k)[:, 1:])


def corrected_transition(
    problem: Problem, values: Values, factors: Array, prior: MinnesotaPrior | None
) -> Corrected:
    """Return the transition at ``values``, corrected for a sample such as the factors'."""
    dynamics = problem.spec.dynamics
    phi, shocks = dynamics.step(values, problem.spec.dt)
    estimator = _Estimator(
        Drift(problem, values, factors, prior), values, factors, shocks, dynamics.order
    )
    found, largest = Corrected(phi, False), 1 - 0.1 / len(factors)
    apart = not dynamics.correlated and dynamics.order == 1
    for _ in range(_ROUNDS):
        found = _stationary(phi, -estimator.bias(found.phi), largest, apart)
    return found
