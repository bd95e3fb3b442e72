"""What the summary says about the peak that a fit has reached, and the others."""

from typing import Any

import numpy as np

_OVERSTATED = 1.5


def _overstated_factors(results: Any) -> list[str]:
    """Return the factors whose shocks are far larger than their changes in the sample."""
    if results.smoothed_state is None or results.nobs < 10:
        return []
    uncertain = results.smoothed_state_cov.diagonal().mean(0)
    changes = np.mean(np.diff(results.smoothed_state) ** 2, axis=1) + 2 * uncertain
    shocks = results.filter_results.state_cov[:, :, 0].diagonal()
    names = results.model.state_names
    return [names[at] for at in np.flatnonzero(shocks > _OVERSTATED**2 * changes)]


def _alternative(results: Any, peaks: list[dict[str, Any]]) -> str:
    model = results.model._on(results.model._panel)
    for at, peak in enumerate(peaks[1:], 1):
        if not _overstated_factors(model.smooth(peak["params"], cov_type="none")):
            return (
                f"The highest peak without this fault is {peaks[0]['llf'] - peak['llf']:.2f} "
                f'lower: model.fit(results.mle_retvals["peaks"][{at}]["params"]).'
            )
    return "Try more factors, or a model without a convexity term."


def peak_notes(results: Any) -> list[str]:
    """Return notes on the other peaks, and on a peak whose dynamics are not credible."""
    peaks = (getattr(results, "mle_retvals", None) or {}).get("peaks", [])
    notes = []
    if len(peaks) > 1:
        notes.append(
            f"This is the highest of {len(peaks)} peaks found; the next is "
            f'{peaks[0]["llf"] - peaks[1]["llf"]:.2f} lower. mle_retvals["peaks"] lists them.'
        )
    gaussian = results._problem.spec.dynamics.variances(results._values, 1) is None
    if (
        peaks
        and gaussian
        and results._problem.has_intercept
        and (factors := _overstated_factors(results))
    ):
        notes.append(
            f"Caution: the estimated shocks to {' and '.join(factors)} are far larger than the "
            "changes in the sample. That lets convexity fit the average curve, but spoils "
            f"forecasts and term premia. {_alternative(results, peaks)}"
        )
    return notes
