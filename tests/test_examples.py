"""The scripts in examples/, on the reference data."""

import runpy
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import statsmodels_termstructure as ts
from statsmodels_termstructure.datasets import current
from tests.reference_data import gsw_yields, path

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*below the lower bound")]

FOLDER = Path(__file__).parents[1] / "examples"
H15, EURO, SPF = "downloads/FRB_H15.csv", "downloads/ecb_aaa_spot.xlsx", "surveys/meanLevel.xlsx"
NOMINAL, REAL = (f"panels/gsw_{kind}_monthly_average.csv" for kind in ("nominal", "tips"))
BONDS = [f"bonds/germany_2009_{table}.csv" for table in ("quotes", "cashflows")]
# The daily yields are made from the published parameters.
DAILY = "gsw_daily.csv"
# Each script's files, and words that it must print.
SCRIPTS = {
    "term_premium": ([H15, SPF], "5Y5Y"),
    "forecast_race": ([H15], "combination"),
    "breakevens": ([NOMINAL, REAL, SPF], "2025-11-30"),
    "euro_area_bound": ([EURO], "2026-12-31"),
    "stress_scenario": ([H15], "stressed"),
    "asset_purchases": ([DAILY], "'observed': -89.0"),
    "restricted_risk_prices": ([H15], "BIC falls by"),
    "two_countries": ([H15, EURO], "effect after a year"),
    "morning_note": ([H15], "2023-11-01"),
    "tutorial": ([H15, "published/kim_wright_daily_2023.csv"], "long_run=3.5         20.0"),
    "german_bonds": (BONDS, "svensson: 10Y 3.39%"),
    "hesse": (["panels/liu_wu_1961_2022.csv"], "16732.8"),
    "diebold_rudebusch_aruoba": (["panels/fama_bliss_1972_2000.csv"], "Log likelihood 3184.55"),
}
# What the manual says that a script warns of.
WARNINGS = {"german_bonds": "Do not rely on its forecasts"}
DOWNLOADING = [name for name in SCRIPTS if "download(" in (FOLDER / f"{name}.py").read_text()]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def printed(name, files):
        if name == "asset_purchases":
            days = gsw_yields(range(1, 11)).loc["1990":]
            days = days.set_axis([f"SVENY{n:02}" for n in range(1, 11)], axis=1)
            days.to_csv(DAILY if files else "feds200628.csv")
        paths = (one if one == DAILY else str(path(one)) for one in files)
        monkeypatch.setattr(sys, "argv", [name, *paths])
        runpy.run_path(str(FOLDER / f"{name}.py"))
        assert (tmp_path / f"{name}.png").read_bytes()[1:4] == b"PNG"
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TERMSTRUCTURE_CACHE", str(tmp_path))
    monkeypatch.setattr(current, "fetch", lambda url, _: pytest.fail(f"{url} was asked for"))
    return printed


@pytest.mark.parametrize("name", sorted(one.stem for one in FOLDER.glob("*.py")))
def test_on_a_users_files(run, name):
    files, words = SCRIPTS[name]
    with pytest.warns(match=WARNINGS[name]) if name in WARNINGS else nullcontext():
        assert words in run(name, files)


@pytest.mark.parametrize("name", DOWNLOADING)
def test_on_downloads(run, name):
    cached = {"feds200628.csv": NOMINAL, "feds200805.csv": REAL, "spf_mean_level.xlsx": SPF}
    for file, source in cached.items():
        shutil.copyfile(path(source), file)
    if EURO in SCRIPTS[name][0]:
        ts.read_yields(path(EURO)).add_prefix("SR_").to_csv("ecb_aaa.csv")
    assert SCRIPTS[name][1] in run(name, [])
