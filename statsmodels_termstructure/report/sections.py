"""The parts of a report that answer a question, each with its sentence for the opening."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import critical_value
from statsmodels_termstructure.analysis import curves, figures
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.maturities import quoted_label
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import row_of
from statsmodels_termstructure.diagnostics.figures import (
    CURVE,
    EXPECTATIONS,
    FORECASTS,
    INTERVALS,
    meaningless,
)
from statsmodels_termstructure.report import charts, long_run, policy
from statsmodels_termstructure.report.charts import BLUE, GREY, INK, ORANGE
from statsmodels_termstructure.report.section import Section, withheld
from statsmodels_termstructure.report.subject import (
    Subject,
    day,
    first_to_last,
    percent,
    signed,
    whole,
)

_HORIZONS = {"3 months": 0.25, "6 months": 0.5, "a year": 1.0, "2 years": 2.0}
_MOST_BARS = 12


def _curve(about: Subject) -> Section:
    panel, latest = about.panel, about.latest
    years = np.unique(np.r_[figures.grid(panel.years[-1])[::4], panel.years].round(4))
    years = years[years >= panel.years[0] - 1e-4]
    fit = percent(latest.yield_curve([f"{one:.4f}Y" for one in years]), latest).set_axis(
        years, axis=1
    )
    quotes = pd.Series(curves.quoted(latest.fitted, panel.maturities(None))[about.row], panel.years)
    traces = [charts.dots(percent(quotes, latest), "observed")] * bool(quotes.notna().any())
    if CURVE not in about.withheld:
        traces.insert(0, charts.line(fit.iloc[about.row], "fitted", INK))
        earlier = [row for name, row in about.earlier.items() if name != "a week"][-2:]
        for row, colour in zip(earlier, (BLUE, GREY), strict=False):
            traces.append(charts.line(fit.iloc[row], day(panel.index, row), colour, "dot"))
    now = about.parts.iloc[about.row]
    quoted = np.isfinite(now["observed"])
    level = now["observed"] if quoted else now["expectations"] + now["term_premium"]
    return Section(
        "The curve",
        f"On {about.today} the {'' if quoted else 'fitted '}{about.maturity} zero-coupon yield "
        f"was {level:.2f}%.",
        "These are continuously compounded zero-coupon yields, which differ a little from the "
        "yields of coupon bonds that the press quotes.",
        [charts.by_years(f"Yields on {about.today}", traces, "maturity in years")],
    )


def _move(about: Subject, since: int) -> str:
    change = whole(100 * (about.parts.iloc[about.row] - about.parts.iloc[since]))
    total = change["observed"] if np.isfinite(change["observed"]) else change.sum()
    size = abs(round(total))
    moved = f"{'rose' if total > 0 else 'fell'} {size} bp" if size else "was unchanged"
    moved = f"It {moved} from {day(about.panel.index, since)}"
    if EXPECTATIONS in about.withheld:
        return f"{moved}."
    left = change["residual"]
    rest = f", and {signed(left)} bp is unexplained" if abs(left) > 0 else ""
    return (
        f"{moved}: expected short rates contributed {signed(change['expectations'])} bp and the "
        f"term premium {signed(change['term_premium'])} bp{rest}."
    )


def _moves(about: Subject) -> Section:
    panel, rows = about.panel, list(about.earlier.values())
    if EXPECTATIONS in about.withheld:
        return withheld("What moved, and why", "reasons for the move", _move(about, rows[0]))
    shown = list(panel.labels[:: -(len(panel.labels) // _MOST_BARS + 1)][::-1])
    bars = [
        charts.stacked(
            f"Change since {day(panel.index, row)}",
            100
            * percent(
                about.latest.decompose_change(row, about.row, shown, "filtered"), about.latest
            ),
        )
        for row in dict.fromkeys([rows[0], about.earlier.get("a month", rows[-1])])
    ]
    table = 100 * (about.parts.iloc[about.row] - about.parts.iloc[rows])
    table.columns = pd.Index(["observed", "expectations", "premium", "residual"])
    table.index = pd.Index(
        [show_date(panel.index[row]) for row in rows], name=f"{about.maturity}, bp since"
    )
    return Section(
        "What moved, and why",
        _move(about, rows[0]),
        "A yield is the average short rate that is expected until it matures, plus a term premium "
        "for bearing risk. The residual is the part of a move that the model does not explain.",
        bars,
        table.apply(whole, axis=1).map(signed),
    )


def _remainder(parts: "pd.Series[float]") -> str:
    """Return a sentence on what the printed parts leave of the printed yield, if they leave any."""
    printed = parts.round(2)
    left = printed["observed"] - printed["expectations"] - printed["term_premium"]
    return f" The other {left:+.2f} percentage points are unexplained." if abs(left) > 0.015 else ""


def _premia(about: Subject) -> Section:
    results, label, index = about.results, about.maturity, about.results.fitted.panel.index
    if EXPECTATIONS in about.withheld:
        return withheld("Term premia", "term premium or expected rates")
    usual = ["5Y5Y"] * bool(about.panel.years[-1] >= 10 and about.reaches("5Y5Y"))
    names = [label, *(about.periods or usual)]
    premia = percent(results.term_premium(names), results)
    widths = np.nan * premia
    if results.cov_type != "none":
        widths = critical_value(0.05) * percent(results.get_term_premium(names).se_mean, results)
    drawn = [
        charts.over_time(
            f"{name} term premium" + ", with a 95% band" * bool(widths[name].notna().any()),
            [
                *charts.band(premia[name] - widths[name], premia[name] + widths[name], "band"),
                charts.line(premia[name], "term premium", BLUE),
            ],
            index,
        )
        for name in names
    ]
    parts = about.parts
    split = [
        charts.line(
            parts["observed"].fillna(parts["expectations"] + parts["term_premium"]), "yield", INK
        ),
        charts.line(parts["expectations"], "expectations", ORANGE),
        charts.line(parts["term_premium"], "term premium", BLUE),
    ]
    drawn.append(charts.over_time(f"The {label} yield and its parts", split, parts.index))
    now, width = parts.iloc[about.row], widths[label].iloc[row_of(results.fitted.panel, None)]
    band = f", give or take {width:.2f} percentage points or more (a 95% band)"
    return Section(
        "Term premia",
        f"The model expects short rates to average {now['expectations']:.2f}% until it matures, "
        f"and puts the term premium at {now['term_premium']:.2f}%"
        + (f"{band}." if np.isfinite(width) else ".")
        + _remainder(now),
        f"From {first_to_last(results.fitted.panel)}, the {label} premium averaged "
        f"{premia[label].mean():.2f}%, and ranged from {premia[label].min():.2f}% to "
        f"{premia[label].max():.2f}%."
        + " 5Y5Y is the five years that begin five years ahead."
        * ("5Y5Y" in names),
        drawn,
    )


def _forecasts(about: Subject) -> Section:
    latest, panel, dt = about.latest, about.panel, about.panel.require_dt()
    if FORECASTS in about.withheld:
        return withheld("Forecasts", "forecasts")
    ahead = {name: round(years / dt) for name, years in _HORIZONS.items() if years / dt > 0.99} or {
        quoted_label(dt): 1
    }
    reach = latest.fitted.reach.years or np.inf
    ahead = {name: n for name, n in ahead.items() if n * dt <= reach} or dict([*ahead.items()][:1])
    names, steps = figures.listed(panel, None), max(ahead.values())
    forecast = latest.get_forecast(steps, maturities=names)
    mean, bounds = (percent(one, latest) for one in (forecast.predicted_mean, forecast.conf_int()))
    bounded = INTERVALS not in about.withheld
    bounds = bounds if bounded else np.nan * bounds
    lower, upper = (
        {name: bounds[f"{side} {name}"] for name in names} for side in ("lower", "upper")
    )
    past = percent(figures.history(latest.fitted, names, steps), latest)
    drawn = [
        charts.over_time(
            f"{name} yield" + ", with a 95% interval" * bounded,
            [
                *charts.band(lower[name], upper[name], "interval"),
                charts.line(past[name], "past", INK),
                charts.line(mean[name], "forecast", BLUE),
            ],
            past.index.append(mean.index),
        )
        for name in dict.fromkeys([names[0], names[-1]])
    ]
    cells = {
        name: [
            f"{mean[name].iloc[n - 1]:.2f}"
            + f" ({lower[name].iloc[n - 1]:.1f} to {upper[name].iloc[n - 1]:.1f})" * bounded
            for n in ahead.values()
        ]
        for name in names
    }
    when = "a year" if "a year" in ahead else [*ahead][-1]
    middle, low, high = (one[names[-1]].iloc[ahead[when] - 1] for one in (mean, lower, upper))
    return Section(
        "Forecasts",
        f"In {when} the {names[-1]} yield is forecast at {middle:.2f}%"
        + (f", with a 95% interval from {low:.1f}% to {high:.1f}%." if bounded else "."),
        "Yields are hard to forecast: few models beat a forecast of no change. "
        + (
            "The intervals assume that rates will be as volatile as they were over the sample."
            if bounded
            else "This page gives no intervals: the warnings at its top say why."
        ),
        drawn,
        pd.DataFrame(cells, pd.Index(list(ahead), name="percent, in")),
    )


def _quoted_breakeven(panel: Panel, date: Any) -> float:
    """Return the 10-year nominal less real quote, or NaN."""
    row, names = panel.observed.loc[date], list(panel.names_of("real"))
    nominal = row[list(panel.labels)][np.isclose(panel.years, 10)]
    return float(nominal.mean() - row[names][np.isclose(panel.years_of("real"), 10)].mean())


def _inflation(about: Subject) -> Section:
    results = about.inflation
    assert results is not None
    if EXPECTATIONS in meaningless(results.diagnostics):
        return withheld("Inflation", "split of the breakevens")
    panel = results.fitted.panel
    real = panel.observed[list(panel.names_of("real"))].dropna(how="all").index
    kinds = {
        "breakeven": ("breakeven", "10Y"),
        "expected inflation": ("expected_inflation", "10Y"),
        "risk premium": ("inflation_risk_premium", "10Y"),
        "liquidity premium": ("liquidity_premium", "10Y"),
        "real yield": ("real_curve", "10Y"),
        "r*": ("real_expectations", "5Y5Y"),
    }
    table = pd.DataFrame({name: getattr(results, kind)(at) for name, (kind, at) in kinds.items()})
    table = percent(table.loc[real[0] : real[-1]], results)
    now, liquid = table.iloc[-1], table["liquidity premium"].any()
    quoted = _quoted_breakeven(panel, real[-1]) * 100 / panel.scale
    seen = f", and the observed one {quoted:.2f}%" * bool(np.isfinite(quoted))
    split = table.iloc[:, : 3 + bool(liquid)]
    return Section(
        "Inflation",
        f"The fitted 10Y breakeven was {now['breakeven']:.2f}% on {day(table.index, -1)}{seen}. "
        f"Expected inflation was {now['expected inflation']:.2f}%.",
        "A breakeven is the nominal less the real yield. Beside expected inflation it holds "
        "premia for inflation risk and liquidity. r* is the real short rate that is expected for "
        "five years from five years ahead. All are from a joint model of nominal and real yields.",
        [
            charts.over_time("The 10Y breakeven and its parts", charts.lines(split), table.index),
            charts.over_time(
                "The 10Y real yield and r*", charts.lines(table.iloc[:, 4:]), table.index
            ),
        ],
    )


def answers(about: Subject) -> Iterator[Section]:
    """Yield the sections that a reader comes for."""
    yield _curve(about)
    if about.earlier:
        yield _moves(about)
    yield _premia(about)
    if about.results.fitted.law.spec.endpoint and EXPECTATIONS not in about.withheld:
        yield long_run.section(about)
    yield from (policy.section(about), _forecasts(about))
    if about.inflation is not None:
        yield _inflation(about)


def suspects(table: pd.DataFrame) -> Section | None:
    """Return the list of suspect quotes, with a curve's maturities in one row."""
    if table.empty:
        return None
    rows = {}
    for (start, end, reason), own in table.groupby(["start", "end", "reason"], sort=False):
        worst = own.iloc[int(np.nan_to_num(abs(own["value"] - own["expected"])).argmax())]
        rows[start, end, reason, worst["maturity"]] = {
            "dates": " to ".join(dict.fromkeys(map(show_date, (start, end)))),
            "maturities": shortened(list(map(str, dict.fromkeys(own["maturity"])))),
            "reason": reason,
            "furthest off": str(worst["maturity"]),
            "quoted": f"{worst['value']:.4g}",
            "expected": f"{worst['expected']:.3g}" if np.isfinite(worst["expected"]) else "",
        }
    return Section(
        "Suspect quotes",
        "",
        "These quotes disagree with the neighbouring dates and maturities. For a run of dates, "
        "the values are those of its first. They affect this page only if a warning says so.",
        [],
        pd.DataFrame(list(rows.values())).set_index("dates"),
    )


def errors(about: Subject) -> Section:
    """Return how well the model fits."""
    results, panel = about.results, about.results.fitted.panel
    quotes, fit = curves.quotes_and_fit(results.fitted, "smoothed")
    misses = 100 * percent(quotes - fit, results)
    shown = misses[[name for name in figures.listed(panel, None) if name in misses]]
    table = pd.DataFrame(
        {
            "fit error": results.fit_errors()["rmse"],
            "a period ahead": results.fit_errors("predicted")["rmse"],
            "no change": curves.error_checks(results.fitted, "smoothed")["random walk"],
        }
    ).iloc[: len(panel.years) : len(panel.years) // _MOST_BARS + 1]
    return Section(
        "How well the model fits",
        "",
        "The table has typical errors in the sample: of the fitted curve, of the model's forecast "
        "for the next date, and of a forecast of no change. The second should not be much above "
        "the third.",
        [
            charts.over_time(
                "Observed less fitted yields", charts.lines(shown), misses.index, "basis points"
            )
        ]
        * bool(shown.size),
        table.rename_axis("bp").map(lambda size: f"{size:.1f}" if np.isfinite(size) else ""),
    )
