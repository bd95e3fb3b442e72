"""The summary of a fit, at most 100 columns wide."""

import textwrap
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, serious
from statsmodels_termstructure.analysis.curves import error_checks
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.overridden import unless_refused
from statsmodels_termstructure.analysis.persistence import half_lives, long_run_short_rate
from statsmodels_termstructure.analysis.tables import z_table
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.diagnostics.figures import EXPECTATIONS, meaningless
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.results.description import (
    endpoint_in_words,
    fit_options,
    model_options,
)
from statsmodels_termstructure.results.formats import Summary, Table
from statsmodels_termstructure.storage.records import Origin

if TYPE_CHECKING:
    from statsmodels_termstructure.results.results import TermStructureResults

_WIDTH = 92
_MOST_MATURITIES = 40
_LETTERS = 25  # of an option's value
_COVARIANCES = {"approx": "Hessian", "opg": "outer product", "none": "not computed"}
_UNDER_A_PRIOR = {
    **dict.fromkeys(
        ("approx", "two-step"), "Standard errors are the posterior's, given that tightness."
    ),
    **dict.fromkeys(
        ("robust", "robust_approx"),
        "Standard errors measure the estimates' spread, not their bias.",
    ),
    "none": "",
}


class Facts(NamedTuple):
    """What a summary says that the results do not show."""

    setup: Setup
    origin: Origin
    #: The free parameters that are on a boundary, and which.
    boundary: dict[str, str]


class Layout(NamedTuple):
    """The arguments of ``summary`` that say what to show."""

    start: int
    title: str | None
    model_name: str | list[str] | None
    params: bool
    errors: bool
    letters: int | None
    maturities: int | None
    left: list[Any]
    right: list[Any]


def _table(rows: list[list[str]], headers: list[str] | None, title: str | None = None) -> Table:
    """Return a table of the summary's width whose first column is on the left."""
    columns = list(zip(*rows, *([headers] if headers else []), strict=True))
    widths = [max(map(len, column)) for column in columns]
    spare = max(_WIDTH - sum(widths) - len(widths) + 1, 0)
    widths = [w + spare // len(widths) + (i < spare % len(widths)) for i, w in enumerate(widths)]
    aligns = "lrlr" if headers is None else "l" + "r" * (len(widths) - 1)
    style = {
        "colwidths": widths,
        "colsep": " ",
        "data_aligns": aligns,
        "table_dec_above": "=",
        "table_dec_below": "=",
        "header_dec_below": "-",
    }
    table = Table(rows, headers, title=title, txt_fmt=style, header_align="r")
    if headers:
        table[0][0].datatype = "stub"  # which is aligned left
    return table


def _most(layout: Layout) -> int:
    return layout.maturities or _MOST_MATURITIES


def _number(value: float) -> str:
    """Show about four digits, whatever the units."""
    if not np.isfinite(value):
        return ""
    if value == 0 or 1e-6 <= abs(value) < 1e6:
        leading = int(np.floor(np.log10(abs(value)))) if value else 0
        return f"{value:.{min(max(3 - leading, 4 if leading < 2 else 1), 7)}f}"
    return f"{value:.2e}"


def _time_step(dt: float | None) -> str:
    if dt is None:
        return "unknown"
    per_year = round(1 / dt)
    return (
        f"1/{per_year} year" if per_year > 1 and np.isclose(dt * per_year, 1) else f"{dt:.4g} year"
    )


def _convergence(origin: Origin) -> str:
    if not (retvals := origin.retvals):
        return "not estimated here"
    if origin.estimator:
        return "not needed: two steps"
    verdict = "yes" if retvals["converged"] else "NO"
    return f"{verdict}, {retvals['iterations']} iterations" if "iterations" in retvals else verdict


def _verdict(diagnostics: list[Diagnostic]) -> str:
    count = len(serious(diagnostics))
    mild = f"{len(diagnostics) - count} mild"
    return f"{count} SERIOUS, {mild}" if count else mild if diagnostics else "none"


def _long_run(fitted: Fitted, diagnostics: list[Diagnostic]) -> str:
    if EXPECTATIONS in meaningless(diagnostics):
        return "not meaningful"
    rate = long_run_short_rate(fitted)
    digits = {"percent": 2, "decimal": 4, "bp": 0}[fitted.panel.units]
    return f"{rate:.{digits}f}" if np.isfinite(rate) else "none: a unit root"


def _half_lives(fitted: Fitted) -> tuple[str, str]:
    roots = unless_refused(partial(half_lives, fitted), np.empty(0))
    lives = [f"{one:.2g}" if one < 10 else f"{one:.0f}" for one in roots]
    listed = ", ".join(lives if len(lives) <= 4 else [*lives[:2], "...", lives[-1]])
    return f"Half-lives ({'years' if fitted.panel.dt else 'periods'}):", listed or "unknown"


def _header(results: "TermStructureResults", facts: Facts, layout: Layout) -> Table:
    model, panel = results.model, facts.setup.panel
    gaps = int(np.isnan(panel.frame.to_numpy()).sum())
    time = "continuous" if facts.setup.spec.dynamics.continuous else "discrete"
    name = layout.model_name or type(model).__name__[:30]
    left = [
        ("Model:", name if isinstance(name, str) else " + ".join(name)),
        ("Dynamics:", f"{model.dynamics}, {time} time"),
        ("Noise:", model.noise + ", persistent" * model.persistent_noise),
        ("Units:", panel.units),
        ("Time step:", _time_step(panel.dt)),
        ("Sample:", " to ".join(show_date(panel.index[at])[:10] for at in (layout.start, -1))),
        ("Converged:", _convergence(facts.origin)),
    ]
    right = [
        (
            "Dates x maturities:",
            f"{results.nobs} x {len(panel.years)}"
            + f" + {len({one.series for one in panel.others})}" * bool(panel.others),
        ),
        ("Missing yields:", str(gaps)),
        ("Log likelihood:", f"{results.llf:.3f}"),
        ("AIC:", f"{results.aic:.3f}"),
        ("BIC:", f"{results.bic:.3f}"),
        ("Free parameters:", str(results.df_model)),
        ("Covariance:", _COVARIANCES.get(results.cov_type, results.cov_type)),
    ]
    left.append(
        (
            "Long-run short rate:",
            unless_refused(partial(_long_run, results.fitted, results.diagnostics), "unknown"),
        )
    )
    right.append(_half_lives(results.fitted))
    left.append(("Diagnostics:", _verdict(results.diagnostics)))
    options = model_options(model, facts.setup) | fit_options(facts.origin)
    for keyword, value in options.items():
        shown = value if len(value) <= _LETTERS else f"{value[: _LETTERS - 3]}..."
        min(left, right, key=len).append((f"{keyword[:_LETTERS]}:", shown))
    for side, extra in ((left, layout.left), (right, layout.right)):
        side += [(str(label), ", ".join(map(str, values or ()))) for label, values in extra]
    pairs = zip_longest(left, right, fillvalue=("", ""))
    rows = [[a, b, f"   {c}", d] for (a, b), (c, d) in pairs]
    return _table(rows, None, layout.title or "Term Structure Model Results")


def parameter_table(tests: pd.DataFrame) -> Table:
    """Format the columns of ``z_table``, without tests where there is no standard error."""
    rows = []
    for name, (value, error, score, chance, *ends) in zip(
        tests.index, tests.to_numpy(), strict=True
    ):
        rest = [f"{score:.2f}", f"{chance:.3f}", *map(_number, ends)]
        rows.append(
            [name, _number(value), _number(error), *(rest if np.isfinite(score) else [""] * 4)]
        )
    return _table(rows, ["", *tests.columns])


def _parameters(results: "TermStructureResults", facts: Facts, alpha: float) -> Table:
    edge = np.array([name in facts.boundary for name in results.model.param_names])
    names = [name + " *" * int(at) for name, at in zip(results.param_names, edge, strict=True)]
    tests = z_table(pd.Series(np.asarray(results.params), names), np.asarray(results.bse), alpha)
    tests.iloc[edge, 2:] = np.nan
    return parameter_table(tests)


def _fit(results: "TermStructureResults", layout: Layout) -> Table:
    errors = results.fit_errors(kind := results.fitted.best_known).iloc[:, :3]
    errors["one-step rmse"] = results.fit_errors("predicted")["rmse"]
    errors = errors.join(error_checks(results.fitted, kind))
    shown = np.linspace(0, len(errors) - 1, min(len(errors), _most(layout))).round().astype(int)
    rows = [
        [errors.index[at][: 30 if layout.letters is None else layout.letters or None]]
        + [f"{x:.2f}" if np.isfinite(x) else "" for x in errors.to_numpy()[at]]
        for at in shown
    ]
    return _table(rows, ["Fit errors (bp)", *errors.columns])


def as_note(diagnostic: Diagnostic) -> str:
    """Return a diagnostic with its severity and code."""
    kind = "Warning" if diagnostic.severity == SERIOUS else "Caution"
    return f"{kind} ({diagnostic.code}): {diagnostic}"


def _peak_notes(retvals: Mapping[str, Any]) -> list[str]:
    peaks, chosen = retvals.get("peaks", []), retvals.get("chosen", 0)
    if len(peaks) < 2:
        return []
    if chosen:
        return [
            f"This is the highest credible of {len(peaks)} peaks found. The highest, by "
            f"{peaks[0]['llf'] - peaks[chosen]['llf']:.2f}, overstates the factors' shocks to bend "
            'the average curve; fit(peak="highest") returns it.'
        ]
    return [
        f"This is the highest of {len(peaks)} peaks found; the next is "
        f'{peaks[0]["llf"] - peaks[1]["llf"]:.2f} lower. mle_retvals["peaks"] lists them.'
    ]


def _estimator_notes(origin: Origin, cov_type: str, anchored: bool) -> list[str]:
    notes, (correction, asked, years) = [], origin.adjustments
    if origin.estimator:
        notes += [
            "The factors are regressions; the likelihood is the Kalman filter's at these estimates."
        ]
    if correction == "pope":
        notes += ["The VAR has Pope's correction."]
    elif correction:
        notes += ["The persistence is corrected for bias by a bootstrap."]
        notes += ["Standard errors are those at the likelihood's peak."] * (not origin.estimator)
    if (origin.retvals or {}).get("shrunk"):
        notes += ["Its persistence was shrunk to keep the factors stationary."]
        notes[-1] = notes[-1] if origin.estimator else "Stationarity cut the correction short."
    notes = [" ".join(notes)] * bool(notes)
    if not years:
        return notes
    chosen = ", chosen by marginal likelihood," * (asked == "auto")
    toward = "a usual cycle, which mostly fades within five years" if anchored else "random walks"
    errors = _UNDER_A_PRIOR.get(cov_type, "Standard errors ignore the prior.")
    return [
        *notes,
        f"A prior worth {float(f'{years:.3g}'):,g} years of data{chosen} pulls the dynamics toward "
        f"{toward}. {errors} The log likelihood leaves the prior out and is below its "
        "peak, so AIC, BIC and likelihood-ratio tests do not hold.",
    ]


def _notes(results: "TermStructureResults", facts: Facts, layout: Layout) -> list[str]:
    fitted, origin = results.fitted, facts.origin
    spec = fitted.law.spec
    notes = [
        f"Any mean, sigma or noise is in the data's units. {spec.dynamics.units_note} "
        f"{spec.cross_section.units_note}",
        results.cov_kwds.get("description", "The covariance could not be calculated."),
    ]
    if spec.share != 1:
        notes.append(
            f"Parameters that are per period are per {_time_step(fitted.panel.period)}, the time "
            "step at which they were estimated."
        )
    if spec.endpoint:
        notes.append(
            f"{endpoint_in_words(fitted)} The long-run short rate above is that of the last date. "
            f"{spec.dynamics.key} and the half-lives are those of the gaps from it, of the short "
            "rate and the 1Y1Y forward rate."
        )
    notes += _estimator_notes(facts.origin, results.cov_type, bool(spec.endpoint))
    by_reason: dict[str, list[str]] = {}
    for name, reason in facts.boundary.items():
        by_reason.setdefault(reason, []).append(name)
    if by_reason:
        listed = "; ".join(f"{why} ({', '.join(names)})" for why, names in by_reason.items())
        notes.append(f"* On or near a boundary, where z tests do not hold: {listed}.")
    if facts.setup.starts_diffuse and not facts.setup.burn:
        notes.append(
            "The diffuse start lowers the first date's likelihood, and so counts against this "
            "model in AIC and BIC. ts.compare leaves that date out."
        )
    notes += _peak_notes(origin.retvals or {})
    if spec.noise.persists:
        notes.append("noise_phi is the share of an error left a period later, and noise its shock.")
    unknown = np.isnan(results.bse) & spec.parameters.is_free
    if unknown.any() and results.cov_type != "none":
        notes.append(
            "A blank standard error means that the likelihood is flat or not concave in that "
            "parameter. The others take it as given."
        )
    if layout.errors and results.model.k_endog > _most(layout):
        notes.append(f"The fit is shown for {_most(layout)} maturities; fit_errors() has all.")
    warnings = serious(results.diagnostics)
    notes = [*map(as_note, warnings), *notes, *map(as_note, results.diagnostics[len(warnings) :])]
    return [
        textwrap.fill(
            note, _WIDTH, initial_indent=f"[{i}] ", subsequent_indent="    ", break_on_hyphens=False
        )
        for i, note in enumerate(notes, 1)
    ]


def summarize(
    results: "TermStructureResults", facts: Facts, alpha: float, layout: Layout
) -> Summary:
    """Return statsmodels' ``Summary`` of term structure results."""
    summary = Summary()
    summary.tables.append(_header(results, facts, layout))
    if layout.params:
        summary.tables.append(_parameters(results, facts, alpha))
    if layout.errors:
        summary.tables.append(_fit(results, layout))
    summary.add_extra_txt(["Notes:", *_notes(results, facts, layout)])
    return summary
