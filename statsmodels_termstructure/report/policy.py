"""What a report says of the path of policy."""

import numpy as np
import pandas as pd

from statsmodels_termstructure.analysis.policy import SMOOTH, as_steps
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.diagnostics.figures import SHORT_RATE
from statsmodels_termstructure.report import charts
from statsmodels_termstructure.report.charts import GREEN, INK, ORANGE
from statsmodels_termstructure.report.section import Section, withheld
from statsmodels_termstructure.report.subject import Subject, day, percent, signed

_TITLE = "The path of policy"
_FORWARD = (
    "The forward rate is what can be locked in today. It differs from the expected rate by a term "
    "premium."
)


def _lines(path: pd.DataFrame, shape: str) -> list[charts.Json]:
    return [
        charts.line(path["forward"], "forward rate", INK, shape=shape),
        charts.line(path["expected"], "expected short rate", ORANGE, shape=shape),
    ]


def _with_meetings(about: Subject, plain: Section, name: str) -> Section:
    """Add a table and a chart by meeting, and answer in their terms."""
    latest = about.latest
    path = latest.policy_path(about.row, **about.policy.as_options())
    rates, steps = percent(path.iloc[:, :3], latest), percent(as_steps(path), latest)
    table = rates.map("{:.2f}".format).set_axis(["expected", "forward", "premium"], axis=1)
    table["change, bp"] = path["change_bp"].round().map(signed)
    first, last = (
        f"{rates['expected'].iloc[at]:.2f}% after the meeting of {day(path.index, at)}"
        for at in (0, -1)
    )
    chart = charts.over_time(f"The {name} by meeting", _lines(steps, "hv"), steps.index)
    return plain._replace(
        answer=f"The {name}, now {steps['expected'].iloc[0]:.2f}%, is expected to be "
        f"{', and '.join(dict.fromkeys([first, last]))}.",
        text=f"{plain.text} {SMOOTH}",
        charts=[chart, *plain.charts],
        table=table.rename(index=show_date).rename_axis("percent, from"),
    )


def section(about: Subject) -> Section:
    """Return the expected short rate by horizon, and by any meetings."""
    reach = about.latest.fitted.reach.years or np.inf
    years = float(min(np.clip(about.panel.years[-1], 2, 10), reach))
    if SHORT_RATE in about.withheld or years < 2:
        return withheld(_TITLE, "path of the short rate", "")
    meetings, given = about.policy
    path = about.latest.policy_path(about.row, years)
    if given is not None:  # with the basis of any meetings, so that both charts agree
        own = about.latest.policy_path(about.row, years, **about.policy.as_options())
        path[["expected", "forward"]] += own.attrs["basis"]
    path, name = percent(path, about.latest), "short rate" if given is None else "policy rate"
    now, one, two = np.interp([0, 1, 2], path.index, path["expected"])
    drawn = [
        charts.by_years(f"The {name} from {about.today}", _lines(path, "linear"), "years ahead")
    ]
    if (shadow := getattr(about.results, "shadow_rate", None)) is not None:
        rate = charts.line(percent(shadow, about.results), "shadow rate", GREEN)
        drawn.append(charts.over_time("The shadow rate", [rate], shadow.index))
    today, basis_in_words = (
        (
            f"which it puts at {now:.2f}%",
            "The model's short rate is the short end of this curve, and can lie some way from the "
            "central bank's own rate.",
        )
        if given is None
        else (
            f"now {now:.2f}%",
            "The policy rate is taken to keep today's distance from the short end of this curve.",
        )
    )
    answer = f"The {name}, {today}, is expected to be {one:.2f}% in a year and {two:.2f}% in two."
    plain = Section(_TITLE, answer, f"{_FORWARD} {basis_in_words}", drawn)
    return plain if meetings is None else _with_meetings(about, plain, name)
