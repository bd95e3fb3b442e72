"""Long-run views and anyone's surveys, on the command line and in the report."""

import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.cases import every_day
from tests.pages import Page

QUICK = ["--method", "two-step", "--kind", "zero", "--compounding", "continuous"]
VIEWS = "date,view\n1984-12-01,8\n1988-03-01,7.5\n1990-03-01,7\n"


@pytest.fixture(autouse=True)
def files(yields, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample = ts.datasets.load_mcculloch_kwon().loc["1985":, yields.columns]
    every_day(sample).loc[:"1991-02-14"].to_csv("zeros.csv")
    Path("views.csv").write_text(VIEWS)


def report(*flags):
    assert main(["report", "zeros.csv", "--overwrite", *flags]) == 0
    return Page("report.html")


@pytest.mark.parametrize("view", ["7", "7,0%", "views.csv"])
def test_the_page_says_what_another_view_would_do(view, capsys):
    page = report("--long-run", view, *QUICK)
    assert capsys.readouterr().err == ""
    assert "notice" not in page.text
    script = page.run()
    today, given = script["today"], 7.0
    if "views" in script:
        given = script["views"].set_index("date")["value"]
    assert f"settle at {today.long_run.iloc[-1]:.2f}%" in page.text["answer"]
    assert "If the long-run view of 7.00% were" in page.text["answer"]
    assert "or more (a 95% band)" in page.text["answer"]
    assert "From January 1985 to January 1991, the 10Y premium" in " ".join(page.text.values())
    printed = re.search(r"would be (\S+)%, and if as much lower, (\S+)%", page.text["answer"])
    moved = (today.apply(script["daily"]["1989":], long_run=given + by) for by in (0.5, -0.5))
    expected = [one.term_premium("10Y").iloc[-1] for one in moved]
    assert_allclose([float(one) for one in printed.groups()], expected, atol=0.011)


def test_a_page_without_an_anchor_says_so_at_its_top():
    notice = report("--model", "dns", "--start", "1985", *QUICK).text["notice"]
    assert "Do not rely on the level" in notice
    assert "--long-run" in notice
    page = report("--model", "dns", "--long-run", "curve", *QUICK)
    assert "notice" not in page.text
    assert "assumed premium" in page.text["cautions"]
    assert "If the endpoint were half a percentage point higher" in page.text["answer"]


def test_an_update_takes_later_views_but_no_other_number(capsys):
    report("--long-run", "views.csv", "--end", "1990-10", "--save", "fit.json", *QUICK)
    Path("views.csv").write_text(VIEWS + "1991-02-10,6\n")
    page = report("--update", "fit.json", "--long-run", "views.csv", *QUICK[2:])
    endpoint = page.run()["today"].long_run.iloc[-1]
    assert endpoint == pytest.approx(6, abs=0.15)
    assert f"settle at {endpoint:.2f}%" in page.text["answer"]
    assert main(["report", "zeros.csv", "--overwrite", "--update", "fit.json", "--long-run", "5"])
    assert "The saved fit settles --long-run" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--long-run", "neutral"], 'takes a number, a file or "curve"'),
        (["--long-run", "700"], "--long-run is about 700"),
        (["--long-run-noise", "1"], "Pass --long-run too"),
        (["--long-run", "zeros.csv"], "No forecasts of rates are recognised"),
    ],
)
def test_refusals(flags, message, capsys):
    assert main(["fit", "zeros.csv", *flags]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("command", ["fit", "report"])
def test_the_command_names_the_forecasts_that_it_uses(command, capsys):
    rounds = [f"{year}-03-20,Median,{year + 1},{7 + year % 2}" for year in range(1985, 1991)]
    Path("rounds.csv").write_text("\n".join(["Round,Statistic,Horizon,Value", *rounds]))
    flags = ["--surveys", "rounds.csv", "--long-run", "views.csv", "--model", "jsz"]
    assert main([command, "zeros.csv", *flags, *QUICK]) == 0
    printed = capsys.readouterr().out
    assert "Using the surveys policy rate year 2. They have 6 dates" in printed
    assert "Using 3 long-run views" in printed
