"""The yields, forecasts and expectations that a lower bound makes of Gaussian shadow factors."""

from functools import cache
from typing import cast

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.stats import qmc

from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.paths import standardized
from statsmodels_termstructure.analysis.prediction import (
    Estimates,
    Moments,
    Series,
    SkewedPrediction,
)
from statsmodels_termstructure.models.shadow.curves import Bounded

_ROWS = 4096  # states that are priced together, to bound memory
_HORIZONS = 32


@cache
def _points(k: int, size: int) -> Array:
    """Return evenly spread normal points whose first three moments are exact."""
    seed = np.random.default_rng(0)  # a bare 0 gives other points in older SciPy
    half = qmc.MultivariateNormalQMC(np.zeros(k), seed=seed).random(size // 2)
    return standardized(np.vstack([half, -half]))


class ShadowLaw(Law):
    """Its rows are those of the shadow yields, and its rates are bounded."""

    @property
    def _bounded(self) -> Bounded:
        return cast(Bounded, self.spec.cross_section)

    @property
    def lower_bound(self) -> float:
        """The bound."""
        return float(self._bounded.floor(self.values).item() * self.scales.rate)

    def rates(self, years: Array, states: Array, forward: bool = False) -> Array:
        """Return bounded yields or forward rates."""
        if forward:
            around = self.rates(np.r_[years, years * 1.0001, years * 0.9999], states)
            centre, up, down = np.split(around, 3, axis=-1)
            return np.asarray(np.maximum(centre + (up - down) / 2e-4, self.lower_bound))
        rates, scale = (
            self._bounded.yields(self.values, years),
            self.scales.rate,
        )
        flat = states.reshape(-1, states.shape[-1]) / scale
        parts = [rates(part)[0] for part in np.array_split(flat, len(flat) // _ROWS + 1)]
        values = np.concatenate(parts).reshape(*states.shape[:-1], len(years)) * scale
        return np.asarray(np.maximum(values, self.lower_bound))

    def predict(self, moments: Moments, series: Series, index: Index) -> Estimates:
        """Average over the state, and take quantiles along the direction that moves each yield."""
        (means, covs), (columns, curve, noise) = moments, series
        points, years = _points(means.shape[1], 1024), columns.years
        roots = np.array([root_of(cov) for cov in covs])
        parts = []
        for part in np.array_split(np.arange(len(means)), len(means) // 50 + 1):
            draws = self.rates(years, means[part, None] + points @ roots[part].swapaxes(1, 2))
            centred = (draws - draws.mean(1, keepdims=True)).swapaxes(1, 2)
            parts.append(
                (draws.mean(1), centred @ centred.swapaxes(1, 2) / len(points), centred @ points)
            )
        mean, cov, slopes = map(np.concatenate, zip(*parts, strict=True))
        # Where no draw leaves the bound, the shadow yield says which way is up.
        slopes = slopes + 1e-6 * curve[:, 1:] @ roots
        moves = slopes / np.linalg.norm(slopes, axis=-1, keepdims=True) @ roots.swapaxes(1, 2)

        def quantile(z: float) -> Array:
            states = means[:, None] + z * moves
            return np.hstack([self.rates(years[[at]], states[:, at]) for at in range(len(years))])

        floor = np.full(len(years), self.lower_bound)
        return SkewedPrediction(mean, cov, quantile, noise, floor, index, columns)

    def expected(self, years: Array, states: Array, jensen: bool = False) -> Array:
        """Add to the expected shadow rate the average of what the bound lifts it by."""
        shadow = super().expected(years, states, jensen)
        process, scale = self.process, self.scales.rate
        period, short = process.period, np.array([process.period])
        horizons = np.linspace(0, 1, _HORIZONS) ** 2 * max(years.max(), 4 * period, 0.01)
        horizons = np.unique(np.ceil(horizons / period)) * period if period else horizons
        points, lifts = _points(states.shape[1], 256), []
        for horizon in horizons:
            constant, transition, cov = process.after(horizon)
            ahead = (scale * constant + states @ transition.T)[:, None] + scale * points @ root_of(
                cov
            ).T
            lifts.append((self.rates(short, ahead) - super().rates(short, ahead)).mean((1, 2)))
        total = CubicSpline(horizons + period / 2, lifts).antiderivative()
        spans = np.maximum(years, 1e-8)
        lift = np.where(years <= period, lifts[0][:, None], (total(spans) - total(0)).T / spans)
        return np.asarray(shadow + lift)
