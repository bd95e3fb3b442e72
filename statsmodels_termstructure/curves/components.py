"""Principal components of yields, signed to read as level, slope and curvature."""

import numpy as np

from statsmodels_termstructure._typing import Array


def with_usual_signs(weights: Array) -> Array:
    """Sign rows of weights: the first is positive, the second rises and the third is a hump."""
    count, size = weights.shape
    shapes = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, size), count - 1).T
    shapes[1:] -= shapes[1:].mean(1, keepdims=True)
    shapes[2:3] *= -1
    signed: Array = weights * np.where((weights * shapes).sum(1) < 0, -1, 1)[:, None]
    return signed


def component_weights(yields: Array, count: int) -> Array:
    """Return the unit weights of the first components, as rows; dates with gaps are skipped."""
    yields = yields[~np.isnan(yields).any(1)]
    if len(yields) <= count:
        raise ValueError(
            f"Too few dates: {count} principal components need more than {count} dates with at "
            f"least {count} yields each. Use a longer sample, or fewer factors."
        )
    centred = yields - yields.mean(0)
    variances, vectors = np.linalg.eigh(centred.T @ centred)
    if not variances[-count] > 1e-15 * variances[-1]:
        raise ValueError(f"These yields move in fewer than {count} ways. Use fewer factors.")
    return with_usual_signs(vectors.T[::-1][:count])
