"""One part of a report."""

from typing import NamedTuple

import pandas as pd

from statsmodels_termstructure.report.charts import Chart


class Section(NamedTuple):
    """A heading, a sentence for the opening, a paragraph, charts, and a table of text."""

    title: str
    answer: str
    text: str
    charts: list[Chart]
    table: pd.DataFrame | None = None


def withheld(title: str, what: str, answer: str | None = None) -> Section:
    """Return a part that only says why its figures are left out."""
    sentence = f"This page gives no {what}: the warnings at its top say why."
    return Section(title, sentence if answer is None else answer, sentence, [])
