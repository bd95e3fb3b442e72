"""Summaries as HTML, LaTeX and CSV, in which labels stay text.

statsmodels' own writers escape nothing but a first column's underscores, and end a
LaTeX table after its headings.
"""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from statsmodels.iolib import summary, summary2
from statsmodels.iolib.table import SimpleTable

_LATEX = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_{}"},
        # After a row's end, these would be read as its options.
        **{mark: f"{{{mark}}}" for mark in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
    }
)
# A spreadsheet would run a cell that starts so and is no number.
_FORMULA = re.compile(r"[=+@]|-(?![\d.]+(e[-+]\d+)?$)")


def _one_line(text: object) -> str:
    return " ".join(str(text).split())


def _latex(text: object) -> str:
    return _one_line(text).translate(_LATEX)


def _csv(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        ["'" * bool(_FORMULA.match(cell)) + cell for cell in map(_one_line, row)] for row in rows
    )
    return buffer.getvalue()


class Table(SimpleTable):  # type: ignore[misc]
    """A table of text, whose first row may be headings."""

    @property
    def _has_headings(self) -> bool:
        return bool(self[0].datatype == "header")

    @property
    def _aligns(self) -> str:
        size = len(self[0])
        return "l" + "r" * (size - 1) if self._has_headings else ("lr" * size)[:size]

    def as_html(self, **options: Any) -> str:
        """Return the table as HTML."""
        lines = ['<table class="simpletable">']
        lines += [f"<caption>{html.escape(self.title)}</caption>"] if self.title else []
        for at, row in enumerate(self.data):
            heading = at == 0 and self._has_headings
            tags = ["th" if heading or side == "l" else "td" for side in self._aligns]
            cells = [
                f"<{tag}>{html.escape(_one_line(cell))}</{tag}>"
                for tag, cell in zip(tags, row, strict=True)
            ]
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return "\n".join([*lines, "</table>"])

    def as_latex_tabular(self, center: bool = True, **options: Any) -> str:
        """Return the table for LaTeX with the package booktabs."""
        rows = [" & ".join(map(_latex, row)) + r" \\" for row in self.data]
        rows[1:1] = [r"\midrule"] * self._has_headings
        if self.title:
            rows[:0] = [
                rf"\multicolumn{{{len(self[0])}}}{{c}}{{{_latex(self.title)}}} \\",
                r"\midrule",
            ]
        lines = [
            rf"\begin{{tabular}}{{{self._aligns}}}",
            r"\toprule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join([r"\begin{center}", *lines, r"\end{center}"] if center else lines)

    def as_csv(self, **options: Any) -> str:
        """Return the table as comma-separated values."""
        return _csv([[self.title]] * bool(self.title) + self.data)


class Summary(summary.Summary):  # type: ignore[misc]
    """statsmodels' summary, of `Table` objects."""

    @property
    def _notes(self) -> list[str]:
        # An indented line continues a note.
        return re.split(r"\n(?! )", self.extra_txt) if self.extra_txt else []

    def as_html(self) -> str:
        """Return the tables and notes as HTML."""
        notes = [f"<p>{html.escape(_one_line(note))}</p>" for note in self._notes]
        return "\n".join([table.as_html() for table in self.tables] + notes)

    def as_latex(self) -> str:
        """Return the tables and notes for LaTeX with the package booktabs."""
        notes = [rf"\noindent {_latex(note)}" for note in self._notes]
        return "\n\n".join([table.as_latex_tabular() for table in self.tables] + notes)

    def as_csv(self) -> str:
        """Return the tables, and the notes in a cell each, as comma-separated values."""
        notes = _csv([note] for note in self._notes)
        return "\n".join([*(table.as_csv() for table in self.tables), notes])


class FrameSummary(summary2.Summary):  # type: ignore[misc]
    """statsmodels' summary of DataFrames, written as `Summary` is."""

    def _plain(self) -> Summary:
        plain = Summary()
        for frame, settings in zip(self.tables, self.settings, strict=True):
            cells = pd.DataFrame(frame).map(lambda x, style=settings["float_format"]: style % x)
            rows = cells.reset_index().to_numpy().tolist()
            plain.tables.append(
                Table(rows, ["", *cells.columns], title=None if plain.tables else self.title)
            )
        plain.add_extra_txt(self.extra_txt)
        return plain

    def as_html(self) -> str:
        """Return the tables and notes as HTML."""
        return self._plain().as_html()

    def as_latex(self, label: str = "") -> str:
        """Return the tables and notes for LaTeX with the package booktabs."""
        return self._plain().as_latex() + f"\n\\label{{{label}}}" * bool(label)

    def as_csv(self) -> str:
        """Return the tables and notes as comma-separated values."""
        return self._plain().as_csv()
