"""Putting a report together. Plotly and Jinja are imported on first use."""

import io
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files as package_files
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from statsmodels_termstructure._typing import Table
from statsmodels_termstructure._warnings import Diagnostic, collecting, recording, serious, warn_of
from statsmodels_termstructure.data.outliers.findings import as_table
from statsmodels_termstructure.report import limitations, long_run, recent, script, sections
from statsmodels_termstructure.report.subject import Policy, Subject, first_to_last
from statsmodels_termstructure.results.likelihoods import require_results
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.storage import files

_UNKNOWN = (
    "Nothing records where these yields came from. They are taken for continuously compounded "
    "zero-coupon yields."
)


class Background(NamedTuple):
    """How a report came about."""

    #: Sentences on the data.
    source: Sequence[str]
    script: str
    #: The fits to keep in the page, by the names that ``read_json`` takes.
    fits: Mapping[str, TermStructureResults]
    #: The suspect quotes, as ``find_outliers`` lists them.
    suspects: pd.DataFrame
    #: Rewrites the Python options in a diagnostic for whoever made the page.
    reword: Callable[[str], str] = str


def _saved(results: TermStructureResults) -> object:
    buffer = io.BytesIO()
    results.to_json(buffer)
    return json.loads(buffer.getvalue())


def _sample(about: Subject) -> str:
    panel = about.results.fitted.panel
    days = " Its parameters are then applied to each later curve." * (
        about.given is not about.results
    )
    what = f"at {len(panel.years)} maturities from {panel.labels[0]} to {panel.labels[-1]}"
    if bonds := about.results.fitted.instruments:
        what = f"with the prices of {bonds.quotes.shape[1]} bonds"
    return (
        f"The model is {type(about.results.model).__name__}, on {len(panel.index)} dates from "
        f"{first_to_last(panel)}, {what}.{days}"
    )


def render(about: Subject, background: Background, title: str | None) -> bytes:
    """Return the page, and warn of what it says not to trust and nobody has been told."""
    from jinja2 import Environment, StrictUndefined
    from plotly.offline import get_plotlyjs

    about.panel.require_dt()
    told = {one.code or one for one in about.raised}
    with collecting() as raised:
        answers = list(sections.answers(about))
    if not about.reaches(about.maturity):
        raised.append(about.latest.fitted.reach.diagnostic)
    # A request for a figure can show that it is meaningless.
    first, about = about, replace(about, raised=(*about.raised, *raised))
    with collecting():
        answers = answers if about.withheld == first.withheld else list(sections.answers(about))
        errors, warnings = sections.errors(about), serious(about.diagnostics)
    warn_of(*(one for one in warnings if (one.code or one) not in told))
    reword = background.reword
    worded = [
        one._replace(message=reword(one.message), remedy=reword(one.remedy))
        for one in about.diagnostics
    ]
    market = about.results.fitted.panel.market
    unknown = [] if about.results.fitted.instruments else [_UNKNOWN]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    template = package_files(__package__).joinpath("page.html").read_text("utf-8")
    page = environment.from_string(template).render(
        title=f"The yield curve{f': {market}' if market else ''}" if title is None else title,
        today=about.today,
        notice=long_run.notice(about),
        passed_over=about.passed_over,
        answers=answers,
        warnings=worded[: len(warnings)],
        limits=[*map(str, worded[len(warnings) :]), *limitations.limits(about)],
        errors=errors,
        suspects=sections.suspects(background.suspects),
        summary=str(about.results.summary()),
        source=[*(background.source or unknown), _sample(about)],
        script=background.script,
        fits={name: _saved(one) for name, one in background.fits.items()},
        plotly=get_plotlyjs(),
    )
    return page.encode()


def subject(
    results: TermStructureResults,
    latest: TermStructureResults,
    inflation: TermStructureResults | None,
    periods: Sequence[str],
    raised: Sequence[Diagnostic],
    policy: Policy,
) -> Subject:
    """Return what a page is about, which is never a suspect last curve."""
    sound = recent.before_suspect_end(latest)
    return Subject(results, sound, inflation, tuple(periods), tuple(raised), latest, policy)


def write(
    results: TermStructureResults,
    path: files.Target,
    daily: "Table | TermStructureResults | None",
    inflation: TermStructureResults | None,
    title: str | None,
    meetings: object,
    policy_rate: float | None,
) -> None:
    """Write the report of a fit that was made in Python."""
    fits = {files.MAIN: results}
    with recording() as raised:
        if daily is not None:
            fits["daily"] = recent.on_given_days(results, daily)
    if inflation is not None:
        require_results(inflation, "inflation")
        if not hasattr(inflation, "breakeven"):
            raise TypeError("inflation must be the results of RealNominal.")
        fits["inflation"] = inflation
    joint = fits.get("inflation", results if hasattr(results, "breakeven") else None)
    about = subject(
        results, fits.get("daily", results), joint, (), raised, Policy(meetings, policy_rate)
    )
    name = PurePath(path).name if isinstance(path, str | os.PathLike) else "report.html"
    source = list(dict.fromkeys(line for one in fits.values() for line in one.fitted.panel.source))
    panels = [one.fitted.panel for one in fits.values()]
    suspects = pd.concat([as_table(one.suspects or (), one.index) for one in panels])
    background = Background(source, script.from_page(about, name, list(fits)), fits, suspects)
    files.write(render(about, background, title), path)
