"""Checks of square-root factors, which must fit the curve and its volatility at once."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.diagnostics.sample import moves

#: A gap, in decimals, between the means of the short rate and of its expectation for years ahead.
_BIASED = 0.01
_OFTEN = 0.05
#: Volatility is what such a model is for, so it is held closer to the sample than others' is.
_TOO_VOLATILE = 1.5
_FEWEST_CHANGES = 24


def _share_at_zero(fitted: Fitted, factors: slice) -> float:
    return float((fitted.states(fitted.best_known)[:, factors] <= 0).any(1).mean())


def factors_at_zero(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if any factor of a Cox-Ingersoll-Ross model is often at zero."""
    if (share := _share_at_zero(fitted, slice(None))) >= _OFTEN:
        message = f"A factor is held at zero on {share:.0%} of the dates."
        yield Diagnostic("factor_at_zero", MILD, message, "A larger shift= would free it.")


def variance_at_zero(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the factor that drives all volatility is often at zero."""
    if (share := _share_at_zero(fitted, slice(1))) > _OFTEN:
        yield Diagnostic(
            "factor_at_zero",
            SERIOUS,
            f"The yields ask for a negative {fitted.law.names[0]} on {share:.0%} of the dates, "
            "where it is held at zero. Do not rely on these volatilities.",
            "Fit AFNS, or ShadowRate near the lower bound.",
        )


def overstated(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the shocks exceed the changes of the quotes, which their noise can only enlarge."""
    law, panel, spec = fitted.law, fitted.panel, fitted.law.spec
    variances = spec.dynamics.variances(law.values, spec.dt)
    assert variances is not None
    loadings = spec.cross_section.loadings(law.values, spec.maturities)
    own, driven = (((loadings @ one) * loadings).sum(-1) for one in (variances[0], variances[1][0]))
    squares = (moves(fitted)[1:, : len(panel.years)] / panel.scale) ** 2
    known, driver = np.isfinite(squares), fitted.states(fitted.best_known)[:-1, :1]
    expected = (known * (own + driven * driver / law.scales.states[0])).sum(0)
    ratios = np.sqrt(expected / (np.nansum(squares, 0) + 1e-30)) * (known.sum(0) >= _FEWEST_CHANGES)
    if ratios.max() > _TOO_VOLATILE:
        yield Diagnostic(
            "volatility",
            SERIOUS,
            f"The model's volatility at {panel.years[ratios.argmax()]:.3g} years is on average "
            f"{ratios.max():.1f} times the sample's. Do not rely on its volatilities, intervals "
            "or option prices.",
            f'{"Fit AFNS with" if spec.dynamics.correlated else "Pass"} dynamics="correlated".',
        )


def biased_expectations(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if rates are expected to rise or fall on average over the whole sample."""
    law, panel = fitted.law, fitted.panel
    years, centre = min(panel.years[-1], 10), fitted.states(fitted.best_known).mean(0)
    gap = law.expected(np.array([years]), centre) - law.rates(np.zeros(1), centre)
    if abs(gap := gap.item() / panel.scale) > _BIASED:
        yield Diagnostic(
            "biased_expectations",
            SERIOUS,
            f"Over the sample, the model expects short rates for {years:g} years to lie "
            f"{100 * gap:+.1f} percentage points from where they are on average, as its means "
            "must also fit the curve and its volatility. Do not rely on its term premia or long "
            "forecasts.",
            "For those, fit AFNS.",
        )
