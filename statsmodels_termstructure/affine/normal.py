"""The expected positive part of a normal variable."""

import numpy as np
from scipy.special import ndtr

from statsmodels_termstructure._typing import Array

_MANY = 4000  # entries
_NEAR = 3e-3  # the trapezoid rule errs by a thirtieth of the cube of this


def _chances(means: Array, density: Array) -> Array:
    """Return the normal distribution function, which costs twenty times its density.

    The rows of a batch of small steps differ so little that it is needed for the first alone.
    """
    if means.size > _MANY and means.ndim > 2 and len(means) > 1:
        gap = means - means[0]
        if gap.real.min() > -_NEAR and gap.real.max() < _NEAR:
            gap *= density + density[0]
            gap *= 0.5
            gap += ndtr(means[0])
            return np.asarray(gap)
    return np.asarray(ndtr(means))


def unit_positive_part(means: Array) -> tuple[Array, Array]:
    """Return the expected positive part for a variance of one, and its slope in the mean."""
    density = means * means
    density *= -0.5
    np.exp(density, out=density)
    density *= (2 * np.pi) ** -0.5
    chances = _chances(means, density)
    density += means * chances
    return density, chances


def positive_part(means: Array, spreads: Array) -> Array:
    """Return the expected positive part, given means and standard deviations."""
    return np.asarray(spreads * unit_positive_part(means / spreads)[0])
