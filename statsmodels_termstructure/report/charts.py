"""Labelled tables as Plotly's figures, in JSON's types."""

import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Index
from statsmodels_termstructure.data.calendar import calendar_days, is_dated
from statsmodels_termstructure.storage.panel import plain

Json = dict[str, object]

# Okabe and Ito's colours, which the colour-blind can tell apart.
INK, BLUE, ORANGE, GREEN, PURPLE, GREY = (
    "#222222", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#a0a0a0",
)  # fmt: skip
_COLOURS = (INK, BLUE, ORANGE, GREEN, PURPLE, GREY)
_PARTS = {"expectations": ORANGE, "term_premium": BLUE, "residual": GREY}
_ZOOMS = (1, 5, 20)  # years


class Chart(NamedTuple):
    """A heading, and what Plotly draws under it."""

    title: str
    data: list[Json]
    layout: Json


def _text(label: object) -> str:
    """Keep a label as text, as Plotly reads tags."""
    return html.escape(str(label), quote=False)


def _places(index: Index) -> list[object]:
    if is_dated(index):
        return list(np.datetime_as_string(calendar_days(index), "D").tolist())
    return [_text(one) if isinstance(one, str) else plain(one) for one in index]


def _trace(values: "pd.Series[float]", name: object, **style: object) -> Json:
    heights = plain(values.to_numpy(float).round(4))
    return {"x": _places(values.index), "y": heights, "name": _text(name), **style}


def line(
    values: "pd.Series[float]",
    name: object,
    colour: str,
    dash: str = "solid",
    shape: str = "linear",
) -> Json:
    """Return a line, which passes over gaps. The ``shape`` of steps is ``"hv"``."""
    style = {"color": colour, "width": 1.8, "dash": dash, "shape": shape}
    return _trace(values.dropna(), name, mode="lines", line=style)


def lines(table: pd.DataFrame) -> list[Json]:
    """Return a line for each column."""
    return [
        line(column, name, _COLOURS[at % len(_COLOURS)])
        for at, (name, column) in enumerate(table.items())
    ]


def dots(values: "pd.Series[float]", name: object) -> Json:
    """Return points."""
    return _trace(values, name, mode="markers", marker={"color": INK, "size": 7})


def band(lower: "pd.Series[float]", upper: "pd.Series[float]", name: str) -> list[Json]:
    """Return a shaded range, unless it is unknown."""
    edge = {"mode": "lines", "line": {"width": 0, "color": BLUE}, "showlegend": False}
    shade = {"fill": "tonexty", "fillcolor": "rgba(0,114,178,0.16)"}
    edges = [
        _trace(lower, f"{name}, lower", **edge),
        _trace(upper, f"{name}, upper", **edge | shade),
    ]
    return edges if lower.notna().any() else []


def _layout(units: str, digits: int, across: Json, **more: object) -> Json:
    return {
        "hovermode": "x unified",
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {"automargin": True, "gridcolor": "#eeeeee", **across},
        "yaxis": {
            "title": {"text": units},
            "hoverformat": f".{digits}f",
            "automargin": True,
            "gridcolor": "#eeeeee",
            "zerolinecolor": "#bbbbbb",
            "fixedrange": True,  # the page fits it to the dates in view
        },
        **more,
    }


def over_time(title: str, traces: Sequence[Json], index: Index, units: str = "percent") -> Chart:
    """Return a chart that zooms in time."""
    across: Json = {}
    if is_dated(index):
        years = np.ptp(calendar_days(index)) / np.timedelta64(365, "D")
        buttons: list[Json] = [
            {"count": span, "label": f"{span}y", "step": "year", "stepmode": "backward"}
            for span in _ZOOMS
            if span < years
        ]
        selector = {"buttons": [*buttons, {"step": "all"}], "y": -0.12, "yanchor": "top"}
        across = {"type": "date", "hoverformat": "%e %b %Y"}
        across |= {"rangeselector": selector} if buttons else {}
    return Chart(title, list(traces), _layout(units, 2 if units == "percent" else 1, across))


def by_years(title: str, traces: Iterable[Json], axis: str) -> Chart:
    """Return a chart of rates by maturity or horizon."""
    across: Json = {"title": {"text": axis}, "hoverformat": ".3~f", "fixedrange": True}
    return Chart(title, list(traces), _layout("percent", 2, across))


def stacked(title: str, changes: pd.DataFrame) -> Chart:
    """Return the parts of changes as bars by maturity, with a dot for their sum."""
    bars = [
        _trace(changes[name], name.replace("_", " "), type="bar", marker={"color": colour})
        for name, colour in _PARTS.items()
    ]
    across: Json = {"type": "category", "fixedrange": True}
    layout = _layout("basis points", 1, across, barmode="relative")
    return Chart(title, [*bars, dots(changes["observed"], "observed")], layout)
