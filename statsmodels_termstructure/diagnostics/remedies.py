"""The calls that several diagnostics name as their remedy."""

import re

from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.parts.anchored import can_anchor

#: On every market in benchmarks/diagnostics.py, this follows the curve and forecasts as well as
#: no change does.
RECOMMENDED = 'ts.JSZ(yields, noise="scalar", persistent_noise=True).fit(shrinkage="auto")'
FIXED_DECAY = 'ts.DNS(yields, dynamics="correlated").fit_constrained({"decay": 0.7})'
_FEWEST_MATURITIES = 4
#: With so many errors taken as independent, the cross-section outweighs the dynamics.
_MANY_MATURITIES = 20


def takes_a_view(fitted: Fitted) -> bool:
    """Return whether the model could be given ``long_run``."""
    spec = fitted.law.spec
    return can_anchor(spec.dynamics, len(spec.yield_curve.factors)) and not fitted.instruments


def view(fitted: Fitted) -> str:
    """Return how to anchor the level of expected rates."""
    given = "long_run= your neutral short rate"
    if takes_a_view(fitted):
        return f"Pass {given}, or surveys= with forecasts of the short rate."
    if fitted.law.spec.dynamics.unrestricted:
        return f"Pass surveys= with forecasts of the short rate, or in place of risk_price {given}."
    return f"Fit JSZ with {given}."


def is_recommended(fitted: Fitted) -> bool:
    """Return whether the model is that one, whatever its estimator."""
    spec = fitted.law.spec
    return spec.noise.persists and spec.noise.exact is not None and len(spec.noise.exact) > 2


def _within_its_family(fitted: Fitted, for_intervals: bool) -> str | None:
    """Return a call of the same class that mends what its default lacks, if one does."""
    spec, name = fitted.law.spec, fitted.law.traits.cls.__name__
    if name == "Vasicek" and len(spec.current) < 3:
        return "ts.Vasicek(yields, k_factors=3).fit()"
    if name in ("DNS", "AFNS") and for_intervals and not spec.dynamics.correlated:
        return f'ts.{name}(yields, dynamics="correlated").fit()'
    return None


def better_model(fitted: Fitted, for_intervals: bool = False) -> str:
    """Return the remedy for a model that does not suit the data."""
    panel = fitted.panel
    if fitted.instruments:
        return f"Get zero yields from ts.fit_bond_curve, and fit {RECOMMENDED}."
    if len(panel.years) < _FEWEST_MATURITIES:
        remedy = f"With four maturities or more, fit {RECOMMENDED}."
    elif len(panel.years) > _MANY_MATURITIES:
        remedy = f"Keep about ten maturities. If that is not enough, fit {RECOMMENDED} to them."
    elif is_recommended(fitted) or panel.names_of("real"):
        remedy = "Leave out the maturities that are furthest off, or use a smoothed curve."
    elif own := _within_its_family(fitted, for_intervals):
        remedy = f"Fit {own}, or better {RECOMMENDED}."
    else:
        remedy = f"Fit {RECOMMENDED}."
    remedy = "One factor is too few for a whole curve. " * (len(fitted.law.current) == 1) + remedy
    has_suspects = panel.suspects and not panel.dropped
    return (
        f'First pass outliers="drop". If that is not enough: {remedy}' if has_suspects else remedy
    )


def keeping_the_view(fitted: Fitted, remedy: str) -> str:
    """Return a remedy in which any other model that takes ``long_run`` is given this one's."""
    if (endpoint := fitted.law.spec.endpoint) is None:
        return remedy
    number = f"{endpoint.level * fitted.panel.scale:g}"
    view = "views" if endpoint.dated else number if endpoint.weight else '"curve"'
    return re.sub(r"(ts\.(JSZ|DNS|ShadowRate)\(yields[^()]*)\)", rf"\1, long_run={view})", remedy)
