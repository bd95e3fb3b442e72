"""The fitted yields, held against the quotes."""

from collections.abc import Iterator, Sequence

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic
from statsmodels_termstructure.analysis.curves import autocorrelations
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.diagnostics.remedies import better_model
from statsmodels_termstructure.diagnostics.sample import curve_columns, date, in_bp, moves, rms
from statsmodels_termstructure.regression.factors import fill_gaps, regress_factors

#: In bp. Three factors fit most markets to 10 or 20, and differences between premia begin at 50.
_NOTABLE, _LARGE = 20, 50
#: A large error must also exceed the series' own moves, unless half the curve is missed by this.
_THROUGHOUT = 40
_LAST_CURVE = 15
#: An autocorrelation from which white noise is a poor description of the errors.
_PERSISTENT = 0.5


def _errors(fitted: Fitted) -> Array:
    """Return those of all curves in bp."""
    return in_bp(fitted, fitted.errors(fitted.best_known)[:, curve_columns(fitted)])


def misfit(
    names: Sequence[str], errors: Array, changes: Array, remedy: str
) -> Iterator[Diagnostic]:
    """Say if errors of fit, by date and in bp, are large beside the quotes' own ``changes``."""
    sizes, usual = np.nan_to_num(rms(errors)), np.nan_to_num(rms(changes))
    if sizes.max() <= _NOTABLE:
        return
    large = (sizes > np.maximum(_LARGE, usual)).any()
    yield Diagnostic(
        "poor_fit",
        SERIOUS if large or np.median(sizes[sizes > 0]) > _THROUGHOUT else MILD,
        f"The fitted yields miss the {names[int(sizes.argmax())]} quotes by {sizes.max():,.0f} bp "
        f"(root mean square), and all maturities by {sizes[sizes > 0].mean():,.0f} on average. "
        "Term premia contain such errors too.",
        remedy,
    )


def poor_fit(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the fitted yields miss the quotes."""
    columns = curve_columns(fitted)
    names, changes = list(fitted.quotes.columns[columns]), in_bp(fitted, moves(fitted)[:, columns])
    return misfit(names, _errors(fitted), changes, better_model(fitted))


def last_curve(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the latest quotes are missed, whatever the fit of the rest."""
    errors = np.abs(_errors(fitted))
    for row in np.flatnonzero(np.isfinite(errors).any(1))[-1:]:
        if errors[row, at := np.nanargmax(errors[row])] > _LAST_CURVE:
            name = fitted.quotes.columns[curve_columns(fitted)[at]]
            yield Diagnostic(
                "last_curve",
                MILD,
                f"The model misses the last {name} yield, of {date(fitted, row)}, by "
                f"{errors[row, at]:,.0f} bp. Read little into its split there.",
            )


def persistent_errors(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if errors that the model takes for white noise last from one date to the next."""
    if fitted.law.spec.noise.persists or fitted.instruments:
        return
    lagged = autocorrelations(fitted.errors(fitted.best_known), fitted.panel.scale)
    lagged = lagged[: len(fitted.panel.years)]
    if np.isfinite(lagged).any() and (typical := np.nanmean(lagged)) > _PERSISTENT:
        yield Diagnostic(
            "persistent_errors",
            MILD,
            f"The fit errors persist, with an autocorrelation of {typical:.2f}, and the model "
            "takes them for noise. Forecasts then jump away from the last curve, and standard "
            "errors are too small.",
            "Try persistent_noise=True.",
        )


def errors_take_over(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the fit is far worse than its loadings allow, as other parts have taken it over."""
    spec, panel = fitted.law.spec, fitted.panel
    spans = [pair for pair in (spec.joint.spans if spec.joint else ()) if pair[0].persistent]
    if fitted.origin.estimator or not (spec.noise.persists or spans):
        return
    errors, others = np.split(
        in_bp(fitted, fitted.errors(fitted.best_known)), [len(panel.years)], 1
    )
    curve, yields = fitted.law.curve(panel.years), fill_gaps(panel.frame.to_numpy(), panel.years)
    least = regress_factors(yields - curve[:, 0], curve[:, 1:], np.ones(len(curve)))[1]
    own, best = rms(errors.ravel()), rms(in_bp(fitted, least).ravel())
    for one, span in spans:
        theirs = others[:, span][np.isfinite(others[:, span])]
        if spec.noise.persists and len(theirs) and abs(theirs.mean()) > _NOTABLE:
            yield Diagnostic(
                "errors_take_over",
                SERIOUS,
                f"The yields of {one.keyword}= lie {theirs.mean():+.0f} bp from their fitted curve "
                "on average: the persistent errors have taken over its level. Do not rely on its "
                "premia.",
                "Leave out persistent_noise.",
            )
        if own > np.max([_NOTABLE / 4, 2 * best, 10 * rms(theirs)]):
            yield Diagnostic(
                "errors_take_over",
                SERIOUS,
                f"The yields of {one.keyword}= are fitted to {rms(theirs):.1f} bp, and the others "
                f"to {own:.0f} where they could be to {best:.0f}: the first have taken over the "
                "shared factors, as many maturities of a smoothed curve can. Do not rely on the "
                "gap between the curves.",
                f"Give {one.keyword}= fewer maturities, further apart.",
            )
    if spec.noise.persists and own > max(_NOTABLE, 2 * best):
        yield Diagnostic(
            "errors_take_over",
            SERIOUS,
            f"The fitted curves lie {own:,.0f} bp from the yields, where the same loadings could "
            f"come within {best:.0f}: the persistent errors have taken over part of the curve. Do "
            "not rely on factors or term premia.",
            better_model(fitted),
        )
