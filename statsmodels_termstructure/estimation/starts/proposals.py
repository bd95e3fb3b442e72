"""Start values: screened guesses, random ones, and moves from a peak."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.estimation.problem import Problem
from statsmodels_termstructure.estimation.starts import screening
from statsmodels_termstructure.estimation.starts.convexity import (
    can_have_constant_factors,
    convexity_moves,
    with_constant_factors,
)
from statsmodels_termstructure.estimation.starts.joint import widened
from statsmodels_termstructure.estimation.starts.regression import start_values
from statsmodels_termstructure.estimation.starts.restricted import narrowed
from statsmodels_termstructure.regression.factors import regress_factors

_TIGHT = 0.1  # of the typical noise, for a maturity that the curve should pass through
_APART = 0.25  # in leverage, for two starts to count as different
_OTHER_CURVE = 0.6  # likewise, in the logarithm of a decay
_PATTERNS = 12  # of noise, for each candidate curve
_SCREENED_NOISES = 160_000  # starts times maturities; bounds the screen's memory
_RULED_OUT = 60  # in log likelihood


class Starts:
    """Proposes values of the parameters, by block, for one problem. It is seeded."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._spec = problem, problem.spec
        self._rng = np.random.default_rng(0)
        self._size, self._k = len(self._spec.maturities), len(self._spec.factors)

    @cached_property
    def _curves(self) -> Sequence[Values]:
        return self._spec.cross_section.candidates(self._spec.maturities)

    @cached_property
    def _roots(self) -> screening.Roots:
        if self._spec.noise.persists:
            return screening.quasi_differenced_roots(self._problem.filled, self._k)
        return screening.covariance_roots(self._problem.filled)

    def _batch(self, curves: Sequence[Values]) -> Values:
        """Stack candidate curves, with placeholders for the other blocks."""
        space = self._spec.parameters
        return space.unpack(space.pack_each(curves, self._spec.placeholders))

    @cached_property
    def _shapes(self) -> tuple[Array, Array]:
        """The loadings of each candidate curve, and the mean yields less its intercept."""
        problem, spec = self._problem, self._spec
        cross_section, curves = spec.cross_section, list(self._curves)
        shape = (len(curves), self._size, 1 + self._k)
        # An intercept with no parameters of its own depends on the factors' volatility.
        convex = problem.spec.has_intercept and not cross_section.linear
        if convex and cross_section.portfolios is not None:  # or on regressions
            curves, convex = [start_values(problem, curve) for curve in curves], False
        found = np.broadcast_to(cross_section.curve(self._batch(curves), spec.maturities), shape)
        if convex:
            for at, design in enumerate(found[..., 1:]):
                moves = regress_factors(self._roots.changes, design, np.ones(self._size))[0]
                cov = moves.T @ moves / (spec.dt if spec.dynamics.continuous else 1)
                curves[at] = {**curves[at], "sigma": spec.dynamics.volatility(cov)}
            found = cross_section.curve(self._batch(curves), spec.maturities)
        excess = (problem.filled.mean(0) - found[..., 0]) * (not cross_section.linear)
        return found[..., 1:], excess

    def points(self, proposals: Sequence[Values]) -> Iterator[Array]:
        """Turn proposals into unconstrained vectors, leaving out the impossible."""
        for values in proposals:
            with suppress(np.linalg.LinAlgError):
                yield self._problem.start_point(self._spec.parameters.pack(values))

    def _regressed(self, values: Values, noise: Array | None = None) -> list[Values]:
        """Return the two-step values for the curve in ``values``, if they exist."""
        with suppress(np.linalg.LinAlgError):
            return [
                start_values(self._problem, {key: values[key] for key in self._curves[0]}, noise)
            ]
        return []

    def _patterns(self, count: int) -> Array:
        """Return relative noises that trust a few maturities, and often one stretch."""
        size, rng = self._size, self._rng
        if not self._spec.noise.has_patterns:
            return np.ones((count, size))
        ranks = rng.random((count, size)).argsort(1).argsort(1)
        tight = ranks < rng.integers(1, self._k + 1, (count, 1))
        distance = np.abs(np.linspace(0, 1, size) - rng.random((count, 1)))
        tilt = np.exp(rng.choice([0, 3.0], (count, 1)) * distance)
        return np.asarray(np.where(tight, _TIGHT, 1) * tilt)

    def _combinations(self, patterns: int) -> tuple[Array, Array]:
        """Return the place of each candidate curve several times, and a noise for each."""
        room = max(_SCREENED_NOISES // (len(self._curves) * self._size), 1)
        patterns = min(patterns, room) if self._spec.noise.has_patterns else 1
        which = np.repeat(np.arange(len(self._curves)), patterns)
        return which, 1e-3 * self._patterns(len(which))

    def _screen(self, designs: Array, excess: Array, noise: Array) -> screening.Screened:
        scalar, correlated = not self._spec.noise.has_patterns, self._spec.dynamics.correlated
        return screening.screen(self._roots, designs, excess, noise, scalar, correlated)

    def screened(self, count: int, patterns: int = _PATTERNS) -> list[Values]:
        """Return the best few, and different, of many combinations of curve and noise."""
        spec, (which, noise) = self._spec, self._combinations(patterns)
        designs, excess = (array[which] for array in self._shapes)
        # Half the starts suppose that other parameters will let the intercept fit the mean curve.
        convex = self._problem.spec.has_intercept and not spec.cross_section.linear
        mean_fits = (np.arange(len(which)) % 2 == 1) & (convex and len(which) > len(self._curves))
        excess[mean_fits] = 0
        found = self._screen(designs, excess, noise)
        loglike = found.loglike
        if mean_fits.any():
            loglike[mean_fits] += loglike[~mean_fits].max() - loglike[mean_fits].max()
        chosen = screening.distinct(np.argsort(-loglike), found.leverage, count, _APART)
        return [v for i in chosen for v in self._regressed(self._curves[which[i]], found.noise[i])]

    @cached_property
    def rough_loglike(self) -> float:
        """The screen's log likelihood per date, with the mean curve left to any intercept."""
        designs, excess = self._shapes
        excess, noise = excess * (not self._problem.spec.has_intercept), np.full(excess.shape, 1e-3)
        scalar = not self._spec.noise.has_patterns
        found = screening.screen(self._roots, designs, excess, noise, scalar, True, 3)
        return float(found.loglike.max())

    def rules_out(self, smaller: "Starts") -> bool:
        """Return whether the screen finds a model with fewer noises or factors far worse."""
        complete = np.isfinite(self._problem.endog).all(1).sum()
        lead = complete * (self.rough_loglike - smaller.rough_loglike)
        return bool(lead > _RULED_OUT + self._size)

    def random(self, count: int) -> list[Values]:
        """Return starts that no screen has judged."""
        proposals = []
        for pattern in self._patterns(count):
            curve = self._curves[int(self._rng.integers(len(self._curves)))]
            for plain in self._regressed(curve):
                level = np.sqrt(self._spec.noise.variances(plain)[self._spec.noise.noisy].mean())
                proposals += self._regressed(curve, level / np.median(pattern) * pattern)
        return proposals

    def unthinned(self, values: Values) -> list[Values]:
        """Return a start on all dates from a peak on some of them."""
        spec = self._spec
        if spec.dynamics.continuous and not spec.noise.persists:
            return [values]
        starts = self._regressed(values, spec.noise.deviations(values))
        if not spec.noise.persists:
            return starts
        return [
            {**(values if spec.dynamics.continuous else start), **spec.noise.at_step(values, start)}
            for start in starts
        ]

    def noise_moves(self, values: Values, count: int) -> list[Values]:
        """Return a peak with other maturities trusted, the likeliest changes first."""
        spec, quoted = self._spec, self._spec.noise.noisy & ~self._spec.sparse
        sizes = spec.noise.deviations(values)
        noise, size, k = sizes[quoted], int(quoted.sum()), self._k - int((~spec.noise.noisy).sum())
        if not spec.noise.has_patterns or size <= k:
            return []
        design = spec.observed_curve(values)[:, 1:] * (~spec.sparse / sizes)[:, None]
        leverage = (np.linalg.qr(design)[0] ** 2).sum(1)[quoted]
        typical = max(np.median(noise), np.sort(noise)[k])
        tight, loose = _TIGHT * np.minimum(noise, typical), np.maximum(noise, typical)
        moves = [
            (0.3 + leverage[i] / 2, {i: tight[i]}) for i in np.flatnonzero(leverage < 0.9).tolist()
        ]
        for i in np.flatnonzero(leverage > 0.6).tolist():
            moves.append((0.8 * leverage[i], {i: max(typical, 2 * noise[i])}))
            moves += [
                (leverage[i] / abs(i - j), {i: loose[j], j: tight[j]})
                for j in range(max(i - 2, 0), min(i + 3, size))
                if leverage[j] < 0.95 and j != i
            ]
        proposals: list[Values] = []
        for _, changes in sorted(moves, key=lambda move: -move[0])[:count]:
            moved = np.maximum(noise, _TIGHT * typical / 2)
            moved[list(changes)] = list(changes.values())
            sizes[quoted] = moved
            proposals.append({**values, **spec.noise.estimate(sizes**2)})
        return proposals

    def convexity_moves(self, values: Values, mixtures: int) -> list[Values]:
        """Return a peak with one more shock, to each factor and to random ``mixtures`` of them."""
        return convexity_moves(self._problem, self._roots.changes, values, mixtures, self._rng)

    def without_level(self, count: int) -> list[Values]:
        """Return the best few starts at which slow factors stand in for a constant level."""
        if not can_have_constant_factors(self._problem):
            return []
        which, noise = self._combinations(3)
        found, proposals = self._screen(self._shapes[0][which, :, 1:], 0 * noise, noise), []
        # These peaks differ more in their curves than in their noises.
        places = np.log([np.concatenate(list(curve.values())) for curve in self._curves])[which]
        for at in screening.distinct(np.argsort(-found.loglike), places, count, _OTHER_CURVE):
            for values in self._regressed(self._curves[which[at]], found.noise[at]):
                with suppress(np.linalg.LinAlgError):
                    proposals.append(
                        with_constant_factors(self._problem, values, found.noise[at], [0])
                    )
        return proposals


def loosened(deviations: Array) -> Array:
    """Raise the tiniest noises of a linear model, whose factors a nonlinear one cannot keep."""
    return np.asarray(np.maximum(deviations, np.median(deviations) / 5))


def likeliest(problem: Problem, proposals: Sequence[Values]) -> Array:
    """Return the parameters of the best of some starts."""
    points = np.array(list(Starts(problem).points(proposals or [problem.spec.placeholders])))
    loglikes = [found.loglike for found in problem.evaluate(points, curvature=False)]
    return problem.spec.parameters.constrain(points[int(np.argmax(loglikes))])


def best_start(problem: Problem) -> Array:
    """Return the parameters of the likeliest of a few starts."""
    if wide := problem.unrestricted:
        return likeliest(problem, [narrowed(problem, wide, best_start(wide))])
    if base := problem.base:
        return likeliest(problem, widened(problem, base.spec.parameters.unpack(best_start(base))))
    family = problem.family
    return likeliest(problem, family.starts(problem, 1) if family else Starts(problem).screened(4))
