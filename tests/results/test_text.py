"""Users' labels stay text, in every summary and plot."""

import csv
import html
import io
import json
import shutil
import subprocess

import pytest

import statsmodels_termstructure as ts

pytestmark = pytest.mark.xdist_group("text")

MONEY, MARKUP, FORMULA = "GDP US$ % of C$", "<b>a_b, {c} & #", "=1+2 $^$"


@pytest.fixture(scope="module")
def table():
    yields = ts.datasets.load_mcculloch_kwon().loc["1975":, ["3M", "1Y", "3Y", "5Y", "10Y"]]
    return yields.rename(columns={"1Y": MARKUP, "10Y": FORMULA})


YEARS = [0.25, 1, 3, 5, 10]


@pytest.fixture(scope="module")
def res(table):
    macro = table["3M"].diff(12).to_frame(MONEY).assign(_own=table["5Y"].diff(6))
    return ts.DNS(table, YEARS, macro=macro, dynamics="independent").fit()


@pytest.fixture(params=["usual", "garch"])
def summary(request, res, table):
    if request.param == "usual":
        return res.summary(title=f"[{MARKUP}]~\\")
    with pytest.warns(ts.EstimateWarning, match="The fitted yields miss"):
        return ts.Vasicek(table, YEARS).fit(method="two-step", volatility="garch").summary()


def test_html_escapes_labels(summary):
    for text in (summary.as_html(), summary._repr_html_()):
        assert "<b>" not in text
        assert f"<th>{html.escape(MARKUP)}</th>" in text


def test_html_escapes_what_a_received_file_says(res):
    res.to_json(buffer := io.StringIO())
    record = json.loads(buffer.getvalue()) | {"cov_description": "<b>", "cov_type": "<b>"}
    summary = ts.read_json(io.StringIO(json.dumps(record))).summary()
    assert "<b>" not in summary.as_html() + summary.tables[1].as_html()


def test_csv_reads_back_cell_by_cell(summary):
    rows = {row[0]: row[1:] for row in csv.reader(io.StringIO(summary.as_csv())) if row}
    assert len(rows[MARKUP]) == len(rows["3M"]) == len(rows[f"'{FORMULA}"])
    assert all(abs(float(cell)) < 1000 for cell in rows[MARKUP] if cell)


def test_latex_has_one_tabular_a_table_and_no_bare_marks(summary):
    text = summary.as_latex()
    assert text.count(r"\begin{tabular}") == len(summary.tables)
    assert r"\textless{}b\textgreater{}a\_b, \{c\} \& \#" in text
    assert all(text.count(mark) == text.count(f"\\{mark}") for mark in "_$%#")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex and booktabs")
def test_latex_compiles(summary, tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{preamble}\n{summary.as_latex()}\n\\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout


def texts(figure):
    figure.canvas.draw()
    found = figure.findobj(lambda item: hasattr(item, "get_parse_math"))
    return " ".join(text.get_text() for text in found if not text.get_parse_math())


@pytest.mark.slow
def test_plots_show_labels_as_they_are(res, table):
    for figure in (
        res.plot_factors(),
        res.plot_loadings(),
        res.plot_forecast(maturities=[MONEY]),
        res.plot_diagnostics(MONEY),
        res.scenario({MONEY: [1.0]}).plot(),
        res.rotate("pca").plot_factors(),
    ):
        assert MONEY in texts(figure)
    assert "_own" in texts(res.plot_loadings())
    assert FORMULA in texts(res.plot_term_premium())
    assert FORMULA in texts(ts.describe(table, maturities=YEARS).plot())
    race = ts.backtest(
        {f"_{MONEY}": (ts.DNS, {"method": "two-step"})}, table, -3, 1, maturities=YEARS
    )
    assert f"_{MONEY}" in texts(race.plot())
