"""A moving endpoint, held against the curve, the expectations and the dates of the views."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.long_run import far_rate, moving_endpoint
from statsmodels_termstructure.analysis.prediction import affine
from statsmodels_termstructure.data.views import VIEW
from statsmodels_termstructure.diagnostics.sample import date, in_bp, rms
from statsmodels_termstructure.parts.endpoint import PREMIUM, SHIFT

#: In bp, how far a view may lie from the forward rate less its premium: on average, and in any
#: year. Their errors add up to a standard deviation of about 130. US rates of 1990 lie 450 from a
#: view of 3.5 percent, and still give the published premia.
_APART = {SERIOUS: (400, 650), MILD: (250, 500)}
#: In bp. A usual cycle leaves expected 5Y5Y rates within about 30 of the endpoint.
_UNSETTLED = {SERIOUS: 100, MILD: 50}
#: In years. Views are usually renewed at least this often.
_OLD = 2
#: A view that changes by this factor at once is in other units.
_SLIPPED = 30
#: In years. Beyond 1.5 times the longest maturity, a rate is an extrapolation.
_LONGEST = 10 / 1.5


def assumed_premium(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the endpoint comes from the curve alone."""
    endpoint = fitted.law.spec.endpoint
    if endpoint and not endpoint.weight and SHIFT not in endpoint.estimated:
        yield Diagnostic(
            "assumed_premium",
            MILD,
            f"The level of expected rates rests on an assumed premium of {100 * PREMIUM:g} "
            "percentage point in the 5Y5Y forward rate. Every move of that rate is then read as "
            "one of expectations, so the term premium hardly varies, and can be a percentage "
            "point or more off.",
            "Pass long_run= your own neutral short rate.",
        )


def far_forward(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the endpoint rests on a forward rate that lies far beyond the data."""
    endpoint, panel = fitted.law.spec.endpoint, fitted.panel
    if endpoint and panel.years[-1] < _LONGEST:
        yield Diagnostic(
            "extrapolation",
            SERIOUS,
            f"The data end at {panel.labels[-1]}, so the 5Y5Y forward rate that the endpoint moves "
            "with is an extrapolation. Expectations can be half a percentage point or more off.",
            "Fit maturities out to seven years or more.",
        )


def against_the_curve(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the view and the far forward rate disagree by more than a premium can explain."""
    law, endpoint = fitted.law, fitted.law.spec.endpoint
    if not (endpoint and endpoint.weight):
        return
    scale, states = fitted.panel.scale, fitted.states(fitted.best_known)
    forward = far_rate(partial(law.rates, states=states))
    views = states[:, -1] if endpoint.dated else np.full(len(states), endpoint.level * scale)
    gaps = in_bp(fitted, forward - PREMIUM * scale - views)
    # The last date, or else the best of the worst year's, lest one wild curve decide.
    year = min(round(1 / fitted.panel.require_dt()) or 1, len(gaps))
    row = max(-1, np.argsort(np.abs(gaps))[-year], key=lambda at: abs(gaps[at]))
    for severity, (average, most) in _APART.items():
        if abs(gaps[row]) > most:
            when, rows = f"On {date(fitted, row)}", [row]
        elif abs(gaps.mean()) > average:
            when, rows = "On average", list(range(len(gaps)))
        else:
            continue
        yield Diagnostic(
            "view",
            severity,
            f"{when} the long-run view is {views[rows].mean() / scale:.1%}, and the 5Y5Y forward "
            f"rate {forward[rows].mean() / scale:.1%}. A premium can hardly explain that gap, and "
            "is measured as if it did.",
            "Check that long_run is a nominal rate. If the neutral rate has changed, pass "
            "long_run= a Series of views by date, or start the sample later.",
        )
        return


def settles(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the cycle is so slow that far expectations do not reach the endpoint."""
    if (endpoint := moving_endpoint(fitted)) is None:
        return
    states = fitted.states(fitted.best_known)
    expected = far_rate(lambda years: affine(fitted.law.expected_curve(years, False), states))
    gap = float(in_bp(fitted, rms(expected - endpoint)))
    for severity in [s for s, limit in _UNSETTLED.items() if gap > limit][:1]:
        yield Diagnostic(
            "slow_cycle",
            severity,
            f"The short rates that are expected 5 to 10 years ahead lie {gap:.0f} bp from the "
            "endpoint (root mean square), since the estimated cycle is slow. The view anchors the "
            "term premia only so far.",
            "Check the view. To follow it more closely, fit with shrinkage=1000.",
        )


def dates_of_views(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if views by date start after the yields, or end long before them."""
    endpoint, panel = fitted.law.spec.endpoint, fitted.panel
    if not (endpoint and endpoint.ages is not None):
        return
    ages = endpoint.ages
    if early := int(np.isnan(ages).sum()):
        yield Diagnostic(
            "assumed_premium",
            SERIOUS if early * panel.require_dt() > 1 else MILD,
            f"There is no view until after {date(fitted, early - 1)}. Until then the endpoint "
            f"rests on an assumed premium of {100 * PREMIUM:g} percentage point in the 5Y5Y "
            "forward rate, and term premia jump when the views begin.",
            "Date each view by the day on which it was held. Start the yields with the views, "
            "or add one for their first date.",
        )
    views = panel.observed[VIEW].to_numpy()
    sizes = np.sort(np.abs([views[:-1], views[1:]]), axis=0)
    slipped = (sizes[1] > _SLIPPED * sizes[0]) & (sizes[0] > 0) & (sizes[1] > PREMIUM * panel.scale)
    for row in np.flatnonzero(slipped & ~np.isnan(ages[:-1]))[:1]:
        message = (
            f"By {date(fitted, row + 1)} the view goes from {views[row]:g} to {views[row + 1]:g}."
        )
        yield Diagnostic("view", SERIOUS, message, f"Give every view in {panel.units}.")
    if ages[-1] > _OLD:
        message = f"The last view is {ages[-1]:.0f} years old, and is taken to hold still."
        yield Diagnostic("view", MILD, message, "Add a later one to long_run, even if the same.")
