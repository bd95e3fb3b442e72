"""Signs that one factor cannot fit the curve, its volatility and its mean all at once."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import ShortRate
from statsmodels_termstructure.parts.specification import Specification

#: A gap, in decimals, between the means of the short rate and of its expectation for years ahead.
_BIASED = 0.01
_OFTEN = 0.05
_TOO_VOLATILE = 1.5
_FEWEST_CHANGES = 24


def _negative_root(spec: Specification, states: Array) -> Iterator[str]:
    if (share := (states[:, 0] <= 0).mean()) > _OFTEN:
        yield (
            f"The yields ask for a negative {spec.factors[0]} on {share:.0%} of the dates, "
            "where it is held at zero. Do not rely on these volatilities. Fit AFNS, or "
            "ShadowRate near the lower bound."
        )


def _overstated(spec: Specification, values: Values, states: Array, yields: Array) -> Iterator[str]:
    """Compare with the changes of the quotes, which their noise can only enlarge."""
    variances = spec.dynamics.variances(values, spec.dt)
    assert variances is not None
    loadings = spec.cross_section.loadings(values, spec.maturities)
    own, driven = (((loadings @ one) * loadings).sum(-1) for one in (variances[0], variances[1][0]))
    squares = np.diff(yields, axis=0) ** 2
    known = np.isfinite(squares)
    expected = (known * (own + driven * np.maximum(states[:-1, :1], 0))).sum(0)
    ratios = np.sqrt(expected / (np.nansum(squares, 0) + 1e-30)) * (known.sum(0) >= _FEWEST_CHANGES)
    if ratios.max() > _TOO_VOLATILE:
        remedy = "Fit AFNS with" if spec.dynamics.correlated else "Pass"
        yield (
            f"The model's volatility at {spec.maturities[ratios.argmax()]:.3g} years is on average "
            f"{ratios.max():.1f} times the sample's. Do not rely on its volatilities, intervals "
            f'or option prices. {remedy} dynamics="correlated".'
        )


def _biased(spec: Specification, values: Values, states: Array) -> Iterator[str]:
    years, centre = min(spec.maturities[-1], 10), states.mean(0)
    slopes = spec.cross_section.loadings(values, np.zeros(1))[0]
    rate = ShortRate(spec.dynamics.process(values, spec.dt), np.zeros(()), slopes)
    if abs(gap := rate.curve(np.array([years]))[0] @ np.r_[1, centre] - slopes @ centre) > _BIASED:
        yield (
            f"Over the sample, the model expects short rates for {years:g} years to lie "
            f"{100 * gap:+.1f} points from where they are on average, as its means must also "
            "fit the curve and its volatility. Do not rely on its term premia or long "
            "forecasts. For those, fit AFNS."
        )


def doubts(spec: Specification, values: Values, states: Array, yields: Array) -> Iterator[str]:
    """Yield what speaks against an estimate, given its smoothed factors."""
    yield from _negative_root(spec, states)
    yield from _overstated(spec, values, states, yields)
    yield from _biased(spec, values, states)
