"""The Python that a report shows."""

from collections.abc import Sequence

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.report.subject import Subject
from statsmodels_termstructure.results.description import estimator
from statsmodels_termstructure.storage.files import MAIN

IMPORT = "import statsmodels_termstructure as ts"
VARIABLES = {MAIN: "res", "daily": "today", "inflation": "inflation"}


def call(function: str, *arguments: str, **options: object) -> str:
    """Return a call of some expressions, with the options that are not None."""
    stated = [f"{name}={value!r}" for name, value in options.items() if value is not None]
    return f"{function}({', '.join([*arguments, *stated])})"


def _lost(about: Subject) -> list[Array]:
    """Return by maturity the rows whose quotes a page leaves out."""
    given, kept = about.given.fitted.panel.frame.to_numpy(), about.panel.frame.to_numpy()
    return [np.flatnonzero(one) for one in (np.isnan(kept) & ~np.isnan(given[: len(kept)])).T]


def figures(about: Subject) -> list[str]:
    """Return the lines that print a report's figures."""
    latest = "res" if about.given is about.results else "today"
    year, sound = max(round(1 / about.panel.require_dt()), 1), []
    if about.latest is not about.given:
        size = len(about.panel.index)
        sound = [
            "# The last quotes are suspect, so the page leaves them out.",
            f"sound = {latest}.model.data.orig_endog.iloc[:{size}].copy()",
            *(
                f"sound.iloc[{rows[0]}:, {at}] = float('nan')"
                for at, rows in enumerate(_lost(about))
                if len(rows)
            ),
            f"today = {latest}.apply(sound, units={about.panel.units!r})",
        ]
        latest = "today"
    lines = [
        *sound,
        f'print({latest}.decompose({about.maturity!r}, "filtered").tail())',
        f'print({latest}.decompose_change(kind="filtered"))' * bool(about.earlier),
        f"print(res.get_term_premium({about.maturity!r}).conf_int().tail())"
        * (about.results.cov_type != "none"),
        f"print({latest}.long_run.tail())" * bool(about.results.fitted.law.spec.endpoint),
        f"print({call(f'{latest}.policy_path', **about.policy.as_options())})",
        f"print({latest}.get_forecast({year}).conf_int().tail(1))",
    ]
    if about.inflation is not None:
        joint = "res" if about.inflation is about.results else "inflation"
        lines.append(f'print({joint}.expected_inflation("10Y").tail())')
    return [*filter(None, lines), "print(res.summary())"]


def from_page(about: Subject, page: str, parts: Sequence[str]) -> str:
    """Return a script that starts from the fits that the page holds."""
    reading = [
        f"{VARIABLES[part]} = "
        + call("ts.read_json", repr(page), part=None if part == MAIN else part)
        for part in parts
    ]
    again = [
        "# To estimate again, on the same data and in the same way:",
        "# res = res.apply(res.model.data.orig_endog, refit=True)",
    ] * (estimator(about.results.fitted) != "given")
    about_it = "# This page holds the estimates, with their data."
    return "\n".join([IMPORT, "", about_it, *reading, *again, "", *figures(about)])
