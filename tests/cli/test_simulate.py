"""`termstructure simulate`."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.cases import every_day

QUICK = ["--model", "dns", "--method", "two-step", "--long-run", "7"]
SMALL = ["--years", "2", "--paths", "40", "--seed", "1"]


@pytest.fixture(autouse=True)
def days(yields, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample = ts.datasets.load_mcculloch_kwon().loc["1985":, yields.columns]
    every_day(sample).loc[:"1991-02-14"].to_csv("zeros.csv")


def simulate(*flags, file="zeros.csv", out="out"):
    assert main(["simulate", file, "--out", out, *SMALL, *flags]) == 0
    return Path(out)


def wide(table):
    return table.pivot(index="date", columns=["maturity", "path"], values="value")


def test_the_files_hold_the_paths_of_the_saved_fit(capsys):
    out = simulate("--floor", "5", "--maturities", "3M,par.10Y", "--coupons", "1", *QUICK)
    printed = capsys.readouterr()
    assert printed.err == ""
    assert "Taking the curve of 1991-02-14 for that of 1991-02-28" in printed.out
    res = ts.read_json(out / "results.json")
    assert res.fitted.panel.coupons == 1
    expected = res.simulate_curves(24, 40, ["3M", "par.10Y"], floor=5, rng=1)
    found = wide(pd.read_csv(out / "paths.csv", parse_dates=["date"]))
    assert list(found.index) == list(expected.index)
    assert_allclose(found[expected.columns], expected, atol=5.1e-5)
    table = pd.read_csv(out / "quantiles.csv").query("maturity == 'par.10Y'")
    assert_allclose(table["95%"], expected["par.10Y"].quantile(0.95, axis=1))
    assert (out / "fan_chart.png").read_bytes()[1:4] == b"PNG"


def test_the_same_seed_gives_the_same_paths_from_a_saved_fit_and_as_parquet():
    first = simulate(*QUICK)
    again = simulate(file="out/results.json", out="again")
    assert (again / "paths.csv").read_bytes() == (first / "paths.csv").read_bytes()
    other = simulate("--seed", "2", file="out/results.json", out="other")
    assert (other / "paths.csv").read_bytes() != (first / "paths.csv").read_bytes()
    simulate("--format", "parquet", "--overwrite", file="out/results.json")
    text, binary = pd.read_csv("again/paths.csv"), pd.read_parquet("out/paths.parquet")
    assert list(binary) == list(text) == ["date", "path", "maturity", "value"]
    assert list(binary["maturity"]) == list(text["maturity"])
    assert_allclose(binary[["path", "value"]], text[["path", "value"]], atol=5.1e-5)


@pytest.mark.filterwarnings("default::statsmodels_termstructure.TermStructureWarning")
def test_diagnostics_are_printed_and_saved(capsys):
    out = simulate("--years", "20", "--floor", "-50", *QUICK[:4])
    table, printed = pd.read_csv(out / "diagnostics.csv"), capsys.readouterr().out
    assert {"no_anchor", "short_sample"} <= set(table["code"])
    assert table["message"].str.contains("bounds nothing").any()
    assert "- mild: Nothing anchors" in printed


def test_labels_stay_text_in_a_spreadsheet(yields):
    table = yields[["3M", "1Y", "5Y", "10Y"]].set_axis(['=1+"1', "100%", "c", "d"], axis=1)
    ts.DNS(table, [0.25, 1, 5, 10], noise="scalar").fit().to_json("fit.json")
    out = simulate(file="fit.json")
    for name in ("paths.csv", "quantiles.csv"):
        assert list(pd.read_csv(out / name)["maturity"].unique()) == [
            "'=1+\"1",
            "100%",
            "c",
            "d",
            "par.d",
        ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--paths", "10000000"], "the limit is 100,000,000"),
        (["--years", "0"], "--years must be above 0"),
        (["--paths", "0"], "--paths must be at least 1"),
        (["--real", "zeros.csv"], "give its results.json"),
        (["--floor", "9", *QUICK], "Lower --floor"),
        (["--maturities", "soon", *QUICK], "Cannot read 'soon'"),
    ],
)
def test_refusals_leave_nothing_behind(flags, message, capsys):
    assert main(["simulate", "zeros.csv", "--out", "out", *flags]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert ("Fitting" in printed.out) == ("--model" in flags)
    assert not Path("out").exists()


def test_a_saved_fit_takes_no_model_flags_and_nothing_is_replaced_unasked(capsys):
    simulate(*QUICK)
    assert main(["simulate", "out/results.json", "--out", "new", "--long-run", "3"]) == 1
    assert main(["simulate", "out/results.json", "--out", "out"]) == 1
    errors = capsys.readouterr().err
    assert "The saved fit settles --long-run" in errors
    assert "Add --overwrite" in errors


@pytest.mark.filterwarnings("default::statsmodels_termstructure.TermStructureWarning")
def test_a_saved_fit_starts_from_a_later_curve_with_update(capsys):
    assert main(["report", "zeros.csv", "--end", "1990-06", *QUICK]) == 0
    simulate(file="report.html")
    assert "The saved fit ends on 1990-06-30" in capsys.readouterr().err
    out = simulate("--update", "report.html", out="later")
    assert pd.read_csv(out / "paths.csv")["date"].iloc[0] == "1991-03-31"
