"""What a report says of the short rate's endpoint, and of how much rests on it."""

import pandas as pd

from statsmodels_termstructure.analysis.long_run import share_of_view, with_endpoint_raised
from statsmodels_termstructure.analysis.persistence import beside_the_curve, views
from statsmodels_termstructure.analysis.premia import premium_at
from statsmodels_termstructure.diagnostics.expectations import has_anchor
from statsmodels_termstructure.diagnostics.remedies import takes_a_view
from statsmodels_termstructure.report import charts
from statsmodels_termstructure.report.charts import BLUE, GREY, INK, ORANGE
from statsmodels_termstructure.report.section import Section
from statsmodels_termstructure.report.subject import Subject, percent
from statsmodels_termstructure.results.description import endpoint_in_words

_HALF_A_POINT = 0.005
_STYLES = ((GREY, "solid"), (ORANGE, "solid"), (BLUE, "solid"), (INK, "dot"))


def notice(about: Subject) -> str:
    """Return what a page without any anchor says at its top, and else nothing."""
    fitted = about.results.fitted
    if has_anchor(fitted):
        return ""
    give = "Give" if takes_a_view(fitted) else "Use the default model, and give"
    return (
        "Do not rely on the level of the term premium or of expected rates on this page. Nothing "
        "tells the model where rates settle, so both can be a percentage point or more off. "
        f"{give} your neutral short rate with --long-run, or in Python with long_run=."
    )


def _if_moved(about: Subject, share: float) -> pd.DataFrame:
    """Return today's endpoint and split, in percent, if that is lower, as it is, or higher."""
    fitted, now = about.latest.fitted, about.parts.iloc[about.row]
    columns, states = about.panel.maturities(about.maturity), fitted.states("filtered")
    signs = pd.Series({"50 bp lower": -1.0, "as it is": 0.0, "50 bp higher": 1.0})
    shifts = signs * share * _HALF_A_POINT
    laws = (with_endpoint_raised(fitted.law, by) for by in shifts)
    premia = [premium_at(law, columns, states, True)[about.row, 0] for law in laws]
    changes = percent(pd.Series(premia, shifts.index) - premia[1], about.latest)
    table = {
        "endpoint": percent(about.latest.long_run, about.latest).iloc[about.row] + 100 * shifts,
        f"{about.maturity} expectations": now["expectations"] - changes,
        f"{about.maturity} term premium": now["term_premium"] + changes,
    }
    return pd.DataFrame(table)


def _current_view(about: Subject) -> str:
    """Return the words that give the view which holds on the page's date, if one does."""
    if (given := views(about.latest.fitted)) is None:
        return ""
    known = percent(given, about.latest).iloc[: about.row + 1].dropna()
    return f" of {known.iloc[-1]:.2f}%" if len(known) else ""


def section(about: Subject) -> Section:
    """Return the endpoint over time, and what another view would do to today's premium."""
    results, endpoint = about.results, about.results.fitted.law.spec.endpoint
    assert endpoint is not None
    what = "the long-run view" if endpoint.weight else "the endpoint"
    table = _if_moved(about, share_of_view(results.fitted.law) if endpoint.weight else 1)
    lower, _, higher = table.iloc[:, -1]
    history = percent(beside_the_curve(results.fitted), results)
    traces = [
        charts.line(column, name, *style)
        for (name, column), style in zip(history.items(), _STYLES, strict=False)
    ]
    return Section(
        "The long run",
        f"Short rates are expected to settle at {table['endpoint'].iloc[1]:.2f}%. If {what}"
        f"{_current_view(about)} were half a percentage point higher, the premium would be "
        f"{higher:.2f}%, and if as much lower, {lower:.2f}%.",
        "The endpoint is the level at which the short rate is expected to settle, once the cycle "
        f"is over. {endpoint_in_words(results.fitted)} The table moves {what}, and keeps the "
        "other estimates.",
        [charts.over_time("The endpoint and the curve", traces, history.index)],
        table.map("{:.2f}".format).rename_axis(f"percent, if {what} is"),
    )
