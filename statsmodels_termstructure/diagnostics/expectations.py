"""The short rate and its expectations, held against the shortest quotes, the sample and surveys."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic
from statsmodels_termstructure.affine.gaussian import Process
from statsmodels_termstructure.affine.linalg import spectral_radius
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.track import Track
from statsmodels_termstructure.data.surveys import years_of_surveys
from statsmodels_termstructure.diagnostics import remedies
from statsmodels_termstructure.diagnostics.sample import date, in_bp, rms
from statsmodels_termstructure.estimation.prior import HEAVIEST
from statsmodels_termstructure.statespace.system import is_stable, stationary_state

#: In bp. A steep curve parts the short rate from a yield by a quarter more for each of its years.
_SHORT_RATE = {SERIOUS: 200, MILD: 75}
#: A long-run rate may lie outside the sample's yields by their range, or by this if it is more.
_BEYOND, _NOTABLY_BEYOND = 0.05, 0.02
_CENTURY = 100
#: In bp. The forecasts of US professionals are fitted to about 30.
_SURVEYS = {SERIOUS: 100, MILD: 50}
#: A prior of so many times the sample's weight leaves the data little say.
_DOMINANT = 5
#: Surveys anchor little if they are of so few calendar years, or look only so many years ahead.
_FEW, _NEAR = 4, 3


def short_rate(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the short rate, from which premia follow, lies far from the shortest yield."""
    panel, law = fitted.panel, fitted.law
    rate = law.rates(np.array([law.spec.cross_section.period]), fitted.states(fitted.best_known))
    gap = in_bp(fitted, rms(rate[:, 0] - panel.frame.to_numpy()[:, 0]))
    for severity in [
        s for s, limit in _SHORT_RATE.items() if gap > limit * (1 + panel.years[0] / 4)
    ][:1]:
        size = f"{gap / 100:.1f}" if gap < 10_000 else "over 100"
        harm = " Do not rely on it, or on expectations and term premia." * (severity == SERIOUS)
        yield Diagnostic(
            "short_rate",
            severity,
            f"The model's short rate lies {size} percentage points from the {panel.labels[0]} "
            f"yield (root mean square).{harm}",
            f"Add a shorter maturity, or fit {remedies.FIXED_DECAY}."
            if gap > 2 * in_bp(fitted, rms(fitted.errors(fitted.best_known)[:, 0]))
            else remedies.better_model(fitted),
        )


def _has_its_level(fitted: Fitted) -> bool:
    """Return whether the user has said where rates settle."""
    spec = fitted.law.spec
    return bool(spec.endpoint) or any(name.startswith("mean") for name in spec.fixed)


def _steadier(fitted: Fitted) -> str:
    spec = fitted.law.spec
    if not spec.is_gaussian:
        return "Hold the mean with fit_constrained."
    if spec.dynamics.unrestricted:
        return "Free more prices of risk, or leave risk_price out."
    if fitted.origin.adjustments.years:
        return remedies.view(fitted)
    return f"Fit {remedies.RECOMMENDED}." if spec.dynamics.tied else 'Fit with shrinkage="auto".'


def long_run(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the shortest yield heads far outside the sample, as when a trend is extrapolated."""
    panel, law = fitted.panel, fitted.law
    stable = is_stable(law.system.transition)
    if _has_its_level(fitted) or not (stable or law.spec.dynamics.unrestricted):
        return
    ends = [stationary_state(law.system).mean] if stable else []
    # Beside a unit root the mean is arbitrary, and the drift shows on the way to it.
    system = law.system
    process = Process(system.state_intercept, system.transition, system.state_cov, 1)
    with np.errstate(all="ignore"):
        constant, lasting, _ = process.after(round(_CENTURY / (panel.dt or 1)))
    if not stable or spectral_radius(lasting) > 0.5:
        ends.append(
            np.nan_to_num(constant + lasting @ fitted.states(fitted.best_known)[-1], nan=1e9)
        )
    rows, yields = law.curve(panel.years[:1])[0], panel.frame.to_numpy() / panel.scale
    rates, low, high = (
        (rows[0] + ends @ rows[1:]) / panel.scale,
        np.nanmin(yields),
        np.nanmax(yields),
    )
    rate = rates[np.abs(rates - (low + high) / 2).argmax()]
    beyond, far = max(low - rate, rate - high), max(high - low, _BEYOND)
    # A shadow rate may well settle a little below the yields.
    if beyond > (_NOTABLY_BEYOND if law.is_affine else far):
        size = f"{rate:.1%}" if abs(rate) < 1 else "over 100%" if rate > 0 else "under -100%"
        yield Diagnostic(
            "long_run",
            SERIOUS if beyond > far else MILD,
            f"The estimate drifts far from the sample: the {panel.labels[0]} rate heads for "
            f"{size}, where the yields lie between {low:.1%} and {high:.1%}."
            + " Do not rely on its term premia or long forecasts."
            * bool(beyond > far),
            _steadier(fitted),
        )


def surveys(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the model's expectations do not follow the forecasts that it was given."""
    others = fitted.panel.others
    for series in dict.fromkeys(one.series for one in others if one.window):
        own = len(fitted.panel.years) + np.flatnonzero([one.series == series for one in others])
        errors = in_bp(fitted, fitted.errors(fitted.best_known)[:, own])
        errors = errors[np.isfinite(errors)]
        size, last = np.nan_to_num([rms(errors), *np.abs(errors[-1:]), 0])[:2]
        for severity in [s for s, limit in _SURVEYS.items() if max(size, last) > limit][:1]:
            yield Diagnostic(
                "surveys",
                severity,
                f"The model's expectations miss the forecasts {series} by {size:.0f} bp (root mean "
                f"square), and the latest by {last:.0f}. They anchor the term premia only so far.",
                f"To follow them more closely, hold noise.{series} at a small value with "
                "fit_constrained.",
            )


def _last_survey(fitted: Fitted, of_rates: bool) -> int | None:
    """Return the last row with a forecast of rates, or else of inflation."""
    panel = fitted.panel
    names = [one.name for one in panel.others if one.window and (one.years is not None) == of_rates]
    rows = np.flatnonzero(fitted.quotes[names].notna().any(axis=1) if names else ())
    return int(rows[-1]) if len(rows) else None


def has_anchor(fitted: Fitted) -> bool:
    """Return whether a view, a held mean or more than a few surveys set the level of rates."""
    years = len(fitted.panel.index) * (fitted.panel.dt or 0)
    return _has_its_level(fitted) or len(years_of_surveys(fitted.panel)) > min(years / 4, _FEW)


def anchor(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if nothing but the sample's few cycles sets the level of expectations."""
    if not has_anchor(fitted):
        yield Diagnostic(
            "no_anchor",
            MILD,
            "Nothing anchors the level of expected rates, so it rests on the few cycles in the "
            "sample. A term premium can be a percentage point or more off, however narrow its "
            "band. Its changes are measured better.",
            remedies.view(fitted),
        )
    elif not (_has_its_level(fitted) or years_of_surveys(fitted.panel, _NEAR)):
        message = f"The surveys look at most {_NEAR} years ahead, and leave the long run open."
        yield Diagnostic("no_anchor", MILD, message, "Pass long_run= your neutral short rate.")
    if fitted.panel.names_of("real") and _last_survey(fitted, of_rates=False) is None:
        message = "No survey anchors expected inflation, which can be 70 bp or more off."
        yield Diagnostic("no_anchor", MILD, message, "Pass surveys= with forecasts of inflation.")


def old_surveys(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the forecasts end over a year before the yields do."""
    panel, last = fitted.panel, _last_survey(fitted, of_rates=True)
    if last is None or fitted.law.spec.endpoint:
        return
    if (len(panel.index) - 1 - last) * (panel.dt or 0) > 1:
        message = f"The last survey is of {date(fitted, last)}, and anchors little since."
        yield Diagnostic("no_anchor", MILD, message, "Pass later ones with surveys=.")


def prior(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the prior of random walks, and not the data, has set the dynamics."""
    _, asked, years = fitted.origin.adjustments
    weight = (years or 0) / (len(fitted.panel.index) * fitted.law.spec.dt)
    anchored = fitted.law.spec.endpoint or _last_survey(fitted, of_rates=True) is not None
    if weight < _DOMINANT or anchored:
        return
    # Its search stops just short of the limit.
    if asked == "auto" and weight > 0.9 * HEAVIEST:
        yield Diagnostic(
            "prior",
            SERIOUS,
            "The prior of random walks ends at its limit, as the sample shows no mean reversion. "
            "Short rates are then expected to stay where they are, the term premium is merely "
            "the curve's slope, and its band is far too narrow. Do not rely on them.",
            remedies.view(fitted),
        )
    else:
        yield Diagnostic(
            "prior",
            MILD,
            f"The prior of random walks weighs {weight:.0f} times as much as the sample. Expected "
            "short rates hardly move, and the premia's bands take that for certain.",
            remedies.view(fitted),
        )


def short_sample(fitted: Fitted | Track) -> Iterator[Diagnostic]:
    """Say if the premia of observed maturities reach beyond the sample. Asking for one warns."""
    if fitted.reach.excess_maturity(fitted.panel.years).any():
        yield fitted.reach.diagnostic._replace(severity=MILD)
