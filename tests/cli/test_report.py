"""`termstructure report`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.cases import every_day
from tests.pages import Page
from tests.reference_data import path

CODES = ["DGS3MO", "DGS6MO", "DGS1", "DGS3", "DGS5", "DGS10"]
QUICK = ["--model", "dns", "--method", "two-step"]


@pytest.fixture(autouse=True)
def days(yields, tmp_path, monkeypatch):
    """Par yields on each day to the middle of February 1991, also in par.csv."""
    monkeypatch.chdir(tmp_path)
    sample = ts.datasets.load_mcculloch_kwon().loc["1979":, yields.columns]
    days = every_day(sample).loc[:"1991-02-14"]
    days.set_axis(CODES, axis=1).to_csv("par.csv")
    return days


def report(*flags, file="par.csv"):
    assert main(["report", str(file), "--overwrite", *map(str, flags)]) == 0
    return Page("report.html")


def test_the_default_is_the_recommended_model_on_ended_months(days, capsys):
    page = report("--title", "Morning note")
    assert capsys.readouterr().err == ""
    zeros = ts.par_to_zero(days)
    months = zeros.resample("ME").last().loc[:"1991-01"]
    expected = ts.JSZ(months, noise="scalar", persistent_noise=True).fit(shrinkage="auto")
    for res in (ts.read_json("report.html"), page.run()["res"]):
        assert_allclose(res.term_premium(), expected.term_premium(), atol=1e-3)
    premium = expected.apply(zeros).decompose("10Y")["term_premium"].iloc[-1]
    assert "On 14 February 1991" in page.text["answer"]
    assert f"term premium at {premium:.2f}%" in page.text["answer"]
    assert "Morning note" in page.text[None]
    assert "converted from par yields" in page.text["data"]


@pytest.mark.slow
@pytest.mark.parametrize("saved", ["old.json", "old.html", "old/results.json"])
def test_an_update_adds_dates_and_keeps_the_estimates(saved):
    early = ["par.csv", *QUICK, "--end", "1990-09-30"]
    assert main(["report", *early, "--out", "old.html", "--save", "old.json"]) == 0
    assert main(["fit", *early, "--out", "old"]) == 0
    before = Path(saved).read_bytes()
    page = report("--update", saved, "--save", "new.json")
    old, new = ts.read_json(saved), ts.read_json("new.json")
    assert Path(saved).read_bytes() == before
    assert new.params.equals(old.params)
    assert new.nobs == old.nobs + 4
    assert "On 14 February 1991" in page.text["answer"]
    assert page.run()["res"].llf == pytest.approx(new.llf)
    assert report("--update", "new.json").text["answer"] == page.text["answer"]


@pytest.mark.slow
def test_an_update_speaks_the_saved_fits_units_and_labels(days):
    months = ts.par_to_zero(days).resample("ME").last().loc[:"1990-06"]
    ts.DNS(months).fit(method="two-step").to_json("percent.json")
    other = (months / 100).set_axis([0.25, 0.5, 1, 3, 5, 10], axis=1).to_period("M")
    ts.DNS(other).fit(method="two-step").to_json("decimal.json")
    page = report("--update", "decimal.json")
    assert page.run()["today"].factors.abs().max(axis=None) < 0.2
    assert page.text["answer"] == report("--update", "percent.json").text["answer"]


@pytest.mark.slow
def test_an_update_from_another_series_warns(days, capsys):
    report(*QUICK, "--end", "1990-06", "--save", "old.json")
    (days - 1).set_axis(CODES, axis=1).to_csv("other.csv")
    page = report("--update", "old.json", file="other.csv")
    assert "another series" in capsys.readouterr().err
    assert "another series" in page.text["warnings"]


@pytest.mark.slow
def test_forward_periods_are_shown_and_not_fitted(capsys):
    flags = [*QUICK, "--maturities", "3M,1Y,3Y,5Y,10Y,1Y1Y"]
    assert "1Y1Y term premium, with a 95% band" in report(*flags).charts
    assert main(["fit", "par.csv", *flags, "--out", "out"]) == 0
    res = ts.read_json("out/results.json")
    assert res.model.endog_names == ["3M", "1Y", "3Y", "5Y", "10Y"]
    premia, forecast = (pd.read_csv(f"out/{name}.csv") for name in ("term_premia", "forecast"))
    assert_allclose(premia["1Y1Y"], res.term_premium("1Y1Y"), atol=1e-4)
    assert_allclose(forecast["1Y1Y"], res.forecast(12, maturities="1Y1Y"), atol=1e-4)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--out", "mine.html"], "Add --overwrite"),
        (["--out", "par.csv", "--overwrite"], "must differ"),
        (["--save", "report.html"], "must differ"),
        (["--out", "absent/report.html"], "a folder that exists"),
        (["--update", "mine.html"], "mine.html"),
        (["--update", "mine.html", "--noise", "scalar"], "saved fit settles --noise"),
        (["--liquidity"], "with --real"),
    ],
)
def test_bad_flags_change_nothing(flags, words, capsys, tmp_path):
    Path("mine.html").write_text("mine")
    before = {one: one.read_bytes() for one in tmp_path.iterdir()}
    assert main(["report", "par.csv", *flags]) == 1
    assert words in capsys.readouterr().err
    assert {one: one.read_bytes() for one in tmp_path.iterdir()} == before


@pytest.mark.slow
def test_the_federal_reserves_file_with_surveys_and_real_yields():
    file = path("downloads/FRB_H15.csv")
    others = ["--surveys", path("surveys/meanLevel.xlsx")]
    others += ["--real", path("panels/gsw_tips_monthly_average.csv")]
    report(*others, "--start", "1990", "--end", "2022-11-15", file=file)
    old = ts.read_json("report.html", part="inflation")
    page = report(*others, "--update", "report.html", file=file)
    new = ts.read_json("report.html", part="inflation")
    assert new.params.equals(old.params)
    assert "on 28 February 2023" in page.text["answer"]
    # Kim and Wright's was -0.34 on this day.
    premium = page.charts["The 10Y yield and its parts"]["term premium"]
    assert premium["x"][-1] == "2023-03-21"
    assert np.isclose(premium["y"][-1], -0.34, atol=0.3)


@pytest.mark.slow
def test_an_update_tells_of_a_period_that_had_not_ended(capsys):
    assert main(["fit", "par.csv", *QUICK, "--end", "1990-09-04", "--out", "old"]) == 0
    page = report("--update", "old/results.json")
    assert "from the file's at the end of that period" in capsys.readouterr().err
    assert "leave out --update" in "".join(page.text.values())


@pytest.mark.parametrize(
    "text",
    [
        None,
        "date\n1991-03-26\n1991-05-14\n",
        "26 March 1991\n14 May 1991",
        "1991-03-26,1991-05-14",
        "no.;Tag\n1;26.03.1991\n2;14.05.1991\n",
    ],
)
def test_the_policy_rate_by_meeting(text):
    Path("meetings.csv").write_text(text or "")
    given = ["meetings.csv"] if text else ["1991-02-06,1991-03-26", "1991-05-14"]
    page = report("--meetings", *given, "--policy-rate", "6.25", *QUICK)
    path = page.run()["today"].policy_path(meetings=["1991-03-26", "1991-05-14"], policy_rate=6.25)
    first = f"now 6.25%, is expected to be {path['expected'].iloc[0]:.2f}% after the meeting of 26"
    assert first in page.text["answer"]
    assert "cannot tell neighbouring meetings apart" in page.text["part-4"]
    assert "1991-05-14" in page.text["part-4"]


@pytest.mark.parametrize(
    "text", ["1991-03-26\n1991-05-41", "1991-03-2b\n1991-05-14", "26 March 1991 (DC)\n14 May 1991"]
)
def test_a_file_of_meetings_with_a_mistake(capsys, text):
    Path("meetings.csv").write_text(text)
    assert main(["report", "par.csv", "--meetings", "meetings.csv"]) == 1
    assert "is no date of one day" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "coded", "title"),
    [
        ("poland.csv", True, ": United States"),
        ("new_zealand_2026.csv", False, ": New Zealand"),
        ("no_gaps_in_us_or_uk.csv", False, ""),
        ("no_gaps.csv", False, ""),
    ],
)
def test_the_title_names_the_market_if_the_file_tells_it(days, name, coded, title):
    days.set_axis(CODES if coded else days.columns, axis=1).to_csv(name)
    report(*QUICK, file=name)
    assert f"<h1>The yield curve{title}</h1>" in Path("report.html").read_text("utf-8")
