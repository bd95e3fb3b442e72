"""The report and the command line read the list, and print nothing that it calls meaningless."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.cases import every_day
from tests.diagnostics.reading import STEPS, codes, quietly
from tests.pages import Page

QUICK = ["--model", "dns", "--method", "two-step"]
ZEROS = ["--kind", "zero", "--compounding", "continuous"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(yields, *flags):
    yields.to_csv("yields.csv")
    assert main(["report", "yields.csv", "--overwrite", *ZEROS, *flags]) == 0
    return Page("report.html")


def page_of(res):
    quietly(res.report, "report.html")
    return Page("report.html")


def test_a_sound_fit_has_no_box_of_warnings(yields):
    page = report(yields, *QUICK)
    assert "warnings" not in page.text
    assert "suspects" not in page.text
    assert "Nothing anchors" in page.text["cautions"]


def test_warnings_stand_before_the_first_number_and_the_quotes_are_listed(yields, capsys):
    yields.loc["1985-06-30", "5Y"] *= 10
    page = report(yields, *QUICK)
    assert list(page.text).index("warnings") < list(page.text).index("answer")
    for text in (page.text["warnings"], capsys.readouterr().err):
        assert "5Y on 1985-06-30 (slipped decimal point" in text
    assert "1985-06-30" in page.text["suspects"]


def test_a_page_gives_remedies_in_the_words_of_whoever_made_it(yields):
    yields.loc["1985-06-30", "5Y"] *= 10
    page = report(yields, *QUICK)
    assert 'pass --outliers "drop"' in page.text["warnings"]
    assert "--long-run" in page.text["cautions"]
    in_python = page_of(quietly(ts.DNS(yields).fit, **STEPS))
    assert 'pass outliers="drop"' in in_python.text["warnings"]


def test_the_flag_that_the_warning_names_gives_the_answer_without_that_quote(yields, capsys):
    bad, gappy = yields.copy(), yields.copy()
    bad.loc["1985-06-30", "5Y"], gappy.loc["1985-06-30", "5Y"] = 99.7, np.nan
    report(bad, *QUICK)
    drop, keep = map(shlex.split, re.findall(r'--outliers "\w+"', capsys.readouterr().err)[:2])
    page = report(bad, *QUICK, *drop)
    assert capsys.readouterr().err == ""
    assert "1985-06-30" in page.text["suspects"]
    assert_allclose(page.run()["res"].params, ts.DNS(gappy).fit(**STEPS).params)
    assert page.text["answer"] == report(gappy, *QUICK).text["answer"]
    assert "look like mistakes" not in report(bad, *QUICK, *keep).text["warnings"]


@pytest.mark.parametrize("flags", [[], ["--outliers", "drop"]])
def test_a_suspect_last_curve_is_not_the_headline(yields, flags):
    yields.iloc[-1] -= [0, 1, 2, 4, 6, 7]
    page = report(yields, *QUICK, *flags)
    assert (
        f"30 November 1990 the 10Y zero-coupon yield was {yields['10Y'].iloc[-2]:.2f}%"
        in (page.text["answer"])
    )
    assert ("31 December 1990 is suspect" in page.text["answer"]) == (not flags)
    assert "1990-12-31" in page.text["suspects"]
    variables = quietly(page.run)
    assert len(variables.get("today", variables["res"]).factors) == len(yields) - 1


def test_a_move_is_not_measured_from_a_suspect_curve(yields):
    yields.iloc[-2] = 0
    move = 100 * abs(yields["10Y"].iloc[-1] - yields["10Y"].iloc[-3])
    assert f"fell {move:.0f} bp from 31 October" in report(yields, *QUICK).text["answer"]


def test_the_printed_parts_of_a_ragged_curve_add_up(yields):
    yields.iloc[-1] += [0.5, -0.5, 0.5, -0.5, 0.5, -0.5]
    answer = page_of(ts.DNS(yields, outliers="keep").fit(**STEPS)).text["answer"]
    level, *parts = (
        float(re.search(rf"{words} ([-+]?\d+\.\d\d)", answer)[1])
        for words in ("yield was", "to average", "premium at", "The other")
    )
    assert sum(parts) == pytest.approx(level)


def test_a_meaningless_short_rate_is_printed_nowhere(yields):
    long = yields[["3Y", "5Y", "10Y"]]
    res = quietly(ts.DNS(long).fit_constrained, {"decay": 4.0}, **STEPS)
    assert "short_rate" in codes(res)
    page = page_of(res)
    assert "no term premium" in page.text["answer"]
    assert "short rate" not in page.text["answer"]
    assert not [title for title in page.charts if re.search("premium|short rate|Change", title)]
    assert re.search("Long-run short rate: +not meaningful", page.text["diagnostics"])


def test_forecasts_that_no_change_beats_are_left_out(yields):
    page = page_of(quietly(ts.Vasicek(yields.loc["1985":]).fit))
    assert "Do not rely on its forecasts" in page.text["warnings"]
    assert "is forecast at" not in page.text["answer"]
    assert page.text["warnings"].count("k_factors=3") == 1


def test_the_flags_of_a_better_model_work(yields, capsys):
    yields.loc["1985":].to_csv("yields.csv")
    command = ["fit", "yields.csv", *ZEROS]
    assert main([*command, "--model", "vasicek"]) == 0
    advice = re.search(r"Fit with (.*), or better with (.*)\.$", capsys.readouterr().err, re.M)
    for flags in advice.groups():
        assert main([*command, *flags.split()]) == 0
        assert "One step ahead" not in capsys.readouterr().err


def test_two_days_below_a_file_of_months_give_a_page(yields):
    days = yields.iloc[-2:].set_axis(pd.to_datetime(["1991-01-14", "1991-01-15"]))
    page = report(pd.concat([yields, days]), *QUICK)
    assert "On 15 January 1991" in page.text["answer"]
    assert "from 31 December 1990" in page.text["answer"]
    assert page.run()["today"].model.dt == pytest.approx(1 / 12)


def test_an_update_names_the_age_of_the_estimate_and_a_gap(capsys):
    yields = ts.datasets.load_mcculloch_kwon().loc["1970":, ["3M", "1Y", "3Y", "5Y", "10Y"]]
    report(yields.loc[:"1983"], *QUICK, "--save", "old.json")
    whole = report(yields, "--update", "old.json").text["warnings"]
    assert "7.2 years before" in whole
    assert "by leaving out --update" in capsys.readouterr().err
    assert "no yields from" not in whole
    assert (
        "no yields from 1984-01" in report(yields["1989":], "--update", "old.json").text["warnings"]
    )
    assert "warnings" not in report(yields, *QUICK).text


def test_a_folder_has_both_lists(yields):
    yields.loc["1985-06-30", "5Y"] *= 10
    yields.to_csv("yields.csv")
    assert main(["fit", "yields.csv", *ZEROS, *QUICK, "--out", "out"]) == 0
    listed = pd.read_csv("out/diagnostics.csv", keep_default_na=False)
    assert list(listed.itertuples(index=False)) == ts.read_json("out/results.json").diagnostics
    (quote,) = pd.read_csv("out/outliers.csv").itertuples()
    assert (quote.start, quote.maturity) == ("1985-06-30", "5Y")
    assert "Warning (outliers)" in Path("out/summary.txt").read_text()


@pytest.mark.parametrize(
    ("date", "warned"),
    [("1985-06-12", set()), ("1985-07-31", {"fit", "report"}), ("1990-06-12", {"report"})],
)
def test_a_mistake_warns_only_if_its_date_is_used(yields, capsys, date, warned):
    days = every_day(yields)
    clean = report(days, *QUICK).text["answer"]
    days.loc[date, "5Y"] *= 10
    days.to_csv("yields.csv")
    for command in ("fit", "report"):
        capsys.readouterr()
        assert main([command, "yields.csv", "--overwrite", *ZEROS, *QUICK]) == 0
        out, err = capsys.readouterr()
        assert (f"5Y on {date}" in err) == (command in warned)
        assert (f"not used: 5Y on {date}" in out) == (command not in warned)
    page = Page("report.html")
    assert date in page.text["suspects"]
    assert ("warnings" in page.text) == bool(warned)
    assert warned or page.text["answer"] == clean


def test_a_mistake_warns_if_it_is_the_last_quote_of_its_maturity_in_a_month(yields):
    days = every_day(yields)
    days.loc["1985-06-12", "5Y"] *= 10
    days.loc["1985-06-13":"1985-06-30", "5Y"] = np.nan
    assert "slipped decimal point" in report(days, *QUICK).text["warnings"]
