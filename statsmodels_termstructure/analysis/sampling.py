"""Predictions of series that are not affine in normal states, by quasi-Monte Carlo."""

from functools import cache

import numpy as np
from scipy.stats import qmc

from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.affine.linalg import root_of, transpose
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.paths import standardized
from statsmodels_termstructure.analysis.prediction import Moments, Series, SkewedPrediction

_POINTS = 1024
_AT_ONCE = 50_000  # states, to bound memory


@cache
def normal_points(k: int, size: int) -> Array:
    """Return evenly spread normal points whose first three moments are exact."""
    seed = np.random.default_rng(0)  # a bare 0 gives other points in older SciPy
    half = qmc.MultivariateNormalQMC(np.zeros(k), seed=seed).random(size // 2)
    return standardized(np.vstack([half, -half]))


def sampled_prediction(
    law: Law, moments: Moments, series: Series, index: Index, floor: Array
) -> SkewedPrediction:
    """Average over the state, and take quantiles along the direction that moves each series."""
    (means, covs), size = moments, len(series.rows)
    points, roots = normal_points(means.shape[1], _POINTS), np.array([root_of(c) for c in covs])
    centre = law.values_of(series, means)
    shift, cov, slopes = (np.zeros((len(means), size, n)) for n in (1, size, means.shape[1]))
    for part in np.array_split(points, min(len(means) * _POINTS // _AT_ONCE + 1, _POINTS)):
        draws = law.values_of(series, means[:, None] + part @ transpose(roots)) - centre[:, None]
        shift += draws.sum(1)[..., None] / _POINTS
        cov += transpose(draws) @ draws / _POINTS
        slopes += transpose(draws) @ part / _POINTS
    # Where no draw leaves a bound, the shadow yield says which way is up.
    slopes += 1e-6 * series.rows[:, 1:] @ roots
    lengths = np.linalg.norm(slopes, axis=-1, keepdims=True)
    moves = slopes / np.where(lengths > 0, lengths, 1) @ transpose(roots)

    def quantile(z: float) -> Array:
        each = (law.values_of(series.take(at), means + z * moves[:, at]) for at in range(size))
        return np.hstack(list(each))

    noise = series.noise.diagonal() if series.noise.ndim > 1 else series.noise
    mean, cov = centre + shift[..., 0], cov - shift @ transpose(shift)
    return SkewedPrediction(mean, cov, quantile, noise, floor, index, series.columns)
