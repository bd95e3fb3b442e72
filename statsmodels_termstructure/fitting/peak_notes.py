"""What a fit says about the peak that it has reached, and the others."""

from collections.abc import Mapping
from typing import Any

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.fitting.credibility import (
    Verdict,
    can_overstate,
    judge,
)
from statsmodels_termstructure.fitting.problem import Problem

NOT_CREDIBLE = "This peak is not credible"
# With so many errors taken as independent, the cross-section outweighs the dynamics.
_MANY = 20


def _overstatement(verdict: Verdict) -> str:
    return (
        f"the estimated shocks to {' and '.join(verdict.overstated)} are far larger than the "
        "changes in the sample, which lets convexity fit the average curve"
    )


def _fault(verdict: Verdict) -> str:
    return (
        f"{_overstatement(verdict)}. The error one step ahead is "
        f"{verdict.error / verdict.no_change:.2f} times that of no change, so do not rely "
        "on forecasts, term premia or option prices."
    )


def _remedy(problem: Problem, searched: bool) -> str:
    if not searched:
        return "fit() without start values, or with search=1, looks for a credible peak."
    fewer = 'dynamics="independent", or ' * problem.spec.dynamics.correlated
    fewer += "about ten maturities, or " * (len(problem.spec.maturities) > _MANY)
    return f"The search found no credible peak. Try {fewer}a model without convexity such as DNS."


def doubt(problem: Problem, params: Array, searched: bool) -> str:
    """Return the warning for a peak that is not credible."""
    fault = _fault(judge(problem, params))
    return f"{NOT_CREDIBLE}: {fault} {_remedy(problem, searched)}"


def _place(peaks: list[dict[str, Any]], chosen: int) -> str:
    if chosen:
        return (
            f"This is the highest credible of {len(peaks)} peaks found. The highest, by "
            f"{peaks[0]['llf'] - peaks[chosen]['llf']:.2f}, overstates the factors' shocks and "
            'predicts the next date worse; fit(peak="highest") returns it.'
        )
    return (
        f"This is the highest of {len(peaks)} peaks found; the next is "
        f'{peaks[0]["llf"] - peaks[1]["llf"]:.2f} lower. mle_retvals["peaks"] lists them.'
    )


def peak_notes(
    problem: Problem, params: Array, retvals: Mapping[str, Any], settings: Mapping[str, Any]
) -> list[str]:
    """Return the summary's notes on the other peaks, and on shocks that are overstated."""
    peaks = retvals.get("peaks", [])
    notes = [_place(peaks, retvals.get("chosen", 0))] if len(peaks) > 1 else []
    if not (peaks and can_overstate(problem) and (verdict := judge(problem, params)).overstated):
        return notes
    searched = bool(settings.get("search")) and settings.get("peak") == "credible"
    if not verdict.credible:
        return [*notes, f"Caution: {_fault(verdict)} {_remedy(problem, searched)}"]
    rivals = " No peak was found that predicts the next date 5% better." * searched
    return [*notes, f"Caution: {_overstatement(verdict)}, and widens intervals.{rivals}"]
