"""Keeping a flexible curve sane between its quotes.

Least squares can buy a basis point at the quotes with a hump of a whole percentage point between
two of them. So the curve is compared, inside each wide gap, with a guide: the
Nelson-Siegel curve plus a straight line through its errors. A curve that strays is
fitted again, with the guide as lightly weighted data.
"""

from collections.abc import Callable

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.curves import decays as search
from statsmodels_termstructure.curves.shapes import Shape

_TOLERANCE = 0.001  # how far a curve may stray from its guide, in decimals
# So close a fit of so many quotes shows that they were read off a Svensson curve.
_EXACT, _PROOF = 1e-6, 8
#: The weight of an error from the guide, beside that of an error from a quote.
WEIGHT = 0.3
_WIDE = 1.2  # the ratio of two maturities
_SHARES = np.array([0.25, 0.5, 0.75])


def knots_between(years: Array) -> tuple[Array, Array]:
    """Return maturities inside the wide gaps, and weights that interpolate to them."""
    order = np.argsort(years)
    low, high = years[order[:-1]], years[order[1:]]
    wide = np.flatnonzero(high > _WIDE * low)
    shares, eye = np.tile(_SHARES, len(wide)), np.eye(len(years))
    at = np.repeat(wide, len(_SHARES))
    line = (1 - shares)[:, None] * eye[order[at]] + shares[:, None] * eye[order[at + 1]]
    return line @ years, line


def strays(curve: Array, errors: Array, guide: Array, line: Array) -> Array:
    """Mark the curves, given at the knots, that leave their guide for no fault at the quotes."""
    exact = (np.abs(errors).max(-1) < _EXACT) & (errors.shape[-1] >= _PROOF)
    return np.asarray(
        (np.abs(curve + errors @ line.T - guide).max(-1, initial=0) > _TOLERANCE) & ~exact
    )


def restrained(
    params: Array,
    years: Array,
    yields: Array,
    bounds: tuple[float, float],
    shape: Shape,
    fit: Callable[[Array, Array, Array], Array],
) -> Array:
    """Return the parameters, fitted again where they stray; ``yields`` have no gaps.

    ``fit`` takes maturities, rows of yields and the maturities' weights.
    """
    knots, line = knots_between(years)
    simple = search.best_params(years, yields, 1, bounds)
    guide = (
        search.zero_yields(simple, knots) + (yields - search.zero_yields(simple, years)) @ line.T
    )
    again = strays(shape.zero(params, knots), yields - shape.zero(params, years), guide, line)
    if again.any():
        weights = np.r_[np.ones(len(years)), np.full(len(knots), WEIGHT)]
        both, params = np.hstack([yields, guide])[again], params.copy()
        params[again] = fit(np.r_[years, knots], both, weights)
    return params
