"""The command line."""

import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.reference_data import path


@pytest.fixture
def file(yields, tmp_path):
    codes = ["DGS3MO", "DGS6MO", "DGS1", "DGS3", "DGS5", "DGS10"]
    yields.set_axis(codes, axis=1).assign(DFF=1.0).to_csv(tmp_path / "par.csv")
    return str(tmp_path / "par.csv")


def test_from_a_file_to_a_folder(file, yields, tmp_path, capsys):
    out = tmp_path / "new" / "out"
    options = [
        "--model",
        "DNS",
        "--start",
        "1982",
        "--end",
        "1990-06",
        "--maturities",
        "3M,12M",
        "5Y",
        "120M",
    ]
    assert main(["fit", file, *options, "--forecast", "3", "--out", str(out)]) == 0
    printed, warned = capsys.readouterr()
    assert "Read 120 dates from 1981-01-31 to 1990-12-31 at 6 maturities" in printed
    assert "Converted par yields" in printed
    assert warned == "termstructure: warning: Dropped what is not among the par yields: 'DFF'.\n"

    expected = ts.DNS(ts.par_to_zero(yields).loc["1982":"1990-06", ["3M", "1Y", "5Y", "10Y"]]).fit()
    assert f"{expected.llf:.3f}" in printed
    assert ts.read_json(out / "results.json").llf == pytest.approx(expected.llf)
    tables = {
        "factors": expected.factors,
        "term_premia": expected.term_premium(),
        "forecast": expected.forecast(3),
    }
    for name, table in tables.items():
        assert_allclose(pd.read_csv(out / f"{name}.csv", index_col=0), table, atol=1e-4)
    assert (out / "forecast.csv").read_text().startswith('"date","3M","12M","5Y","120M"')
    assert [p.read_bytes()[1:4] for p in out.glob("*.png")] == [b"PNG"] * 4


def test_nothing_is_overwritten_unasked(file, tmp_path, capsys):
    (tmp_path / "factors.csv").write_text("mine")
    before, command = (
        set(tmp_path.iterdir()),
        ["fit", file, "--method", "two-step", "--out", str(tmp_path)],
    )
    assert main(command) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "factors.csv").read_text() == "mine"
    assert set(tmp_path.iterdir()) == before
    assert main([*command, "--overwrite"]) == 0
    assert "level" in (tmp_path / "factors.csv").read_text()


def test_resampling_takes_whole_curves(yields, tmp_path, capsys):
    daily = yields.set_axis(pd.bdate_range("2020-01-01", periods=120))
    daily.loc["2020-01-10", "1Y"] = None
    daily.to_csv(tmp_path / "daily.csv")
    command = ["fit", str(tmp_path / "daily.csv"), "--freq", "weekly", "--method", "two-step"]
    assert main([*command, "--out", str(tmp_path)]) == 0
    res = ts.read_json(tmp_path / "results.json")
    assert list(res.factors.index[:3].day) == [3, 9, 17]
    assert "1/52 year" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--start", "2020"], "No date lies between"),
        (["--start", "soon"], "as a date"),
        (["--maturities", "2Y"], "have no 2Y"),
        (["--maturities", "3M,10Y"], "Too few maturities"),
        (["--k-factors", "2"], "fixed number of factors"),
        (["--freq", "weekly"], "less frequent"),
        (["--sheet", "spot"], "Pass --sheet one of"),
        (["--model", "sarimax"], "invalid choice"),
        (["--forecast", "-1"], "--forecast"),
    ],
)
def test_bad_input_ends_with_one_line(file, options, message, capsys):
    with pytest.raises(SystemExit) as stopped:
        raise SystemExit(main(["fit", file, "--columns", "DGS", *options]))
    assert stopped.value.code in (1, 2)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("termstructure: error: ")
    assert message in line


def test_errors_name_flags(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Date,1Y,5Y\n01/02/2024,1,2\n01/03/2024,1,2\n")
    assert (
        main(["fit", str(tmp_path / "a.csv")]) == main(["fit", str(tmp_path / "absent.csv")]) == 1
    )
    unclear, absent = capsys.readouterr().err.splitlines()
    assert unclear.endswith("Pass --dayfirst or --no-dayfirst.")
    assert "There is no file" in absent


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "FBFitted.txt",
        "FRB_H15.csv",
        "bundesbank",
        "canada_zero.csv",
        "ecb_aaa_spot.xlsx",
        "fred",
        "fredgraph.csv",
        "jgbcm_all.csv",
        "jgbcme_all.csv",
        "treasury_2024.csv",
        "treasury_2025_resaved.csv",
    ],
)
def test_each_download_goes_to_a_summary(name, capsys):
    assert main(["fit", str(path(f"downloads/{name}"))]) == 0
    printed, warned = capsys.readouterr()
    assert " yes, " in printed
    # A wrong 8Y yield; a short end that is calmer than the model allows; a year of days or less.
    reasons = {"FBF": "8Y on 2000-01-31", "ecb": "--dynamics correlated", "can": "too short"}
    expected = (reasons | {"tre": "too short|--model jsz"}).get(name[:3], "Dropped")
    assert all(re.search(f"Dropped|{expected}", line) for line in warned.splitlines())


def test_six_digits_are_a_year_and_a_month(file, capsys):
    assert main(["fit", file, "--method", "two-step", "--start", "198202", "--end", "199001"]) == 0
    assert "1982-02-28 to 1990-01-31" in capsys.readouterr().out


@pytest.mark.slow
def test_negative_yields_take_a_bound_or_a_shift(yields, tmp_path, capsys):
    (yields - 6.5).to_csv(tmp_path / "low.csv")
    command = ["fit", str(tmp_path / "low.csv"), "--noise", "scalar", "--start", "1986", "--model"]
    assert main([*command, "cir"]) == main([*command, "shadowrate"]) == 1
    shift, bound = capsys.readouterr().err.splitlines()
    assert "--shift" in shift
    assert "--lower-bound" in bound
    assert main([*command, "cir", "--shift", "3"]) == 0
    assert main([*command, "shadowrate", "--lower-bound", "-1.5", "--out", str(tmp_path)]) == 0
    rate = ts.read_json(tmp_path / "results.json").shadow_rate
    assert_allclose(pd.read_csv(tmp_path / "factors.csv")["shadow_rate"], rate)


@pytest.mark.slow
def test_the_peak_is_credible_unless_the_highest_is_asked_for(tmp_path, capsys):
    ts.datasets.load_mcculloch_kwon().to_csv(tmp_path / "zero.csv")
    command = ["fit", str(tmp_path / "zero.csv")]
    for arguments, llf in (
        ([], "A prior worth"),
        (command, "2649.8"),
        ([*command, "--peak", "highest"], "2836."),
    ):
        assert main(arguments) == 0
        printed, warned = capsys.readouterr()
        assert llf in printed
        assert ("times those of a forecast of no change" in warned) == ("highest" in arguments)


@pytest.mark.slow
def test_hundreds_of_maturities_have_no_credible_peak_and_ten_have(capsys):
    command = ["fit", str(path("downloads/LW_monthly.xlsx"))]
    assert main(command) == 0
    assert "no credible peak. Keep about ten maturities" in capsys.readouterr().err
    assert main([*command, "--maturities", "3M,6M,1Y,2Y,3Y,5Y,7Y,10Y,20Y,30Y"]) == 0
    assert not capsys.readouterr().err


@pytest.mark.slow
def test_the_recommended_model_with_surveys_bands_and_real_time(yields, tmp_path, capsys):
    view = {"date": yields.index[11::12], "series": "view", "maturity": "3M", "start": 5, "end": 10}
    view = pd.DataFrame({**view, "value": 6.0})
    pd.concat([view, view.assign(series="other")]).to_csv(tmp_path / "views.csv", index=False)
    yields.to_csv(tmp_path / "yields.csv")
    command = [
        "fit",
        "yields.csv",
        "--model",
        "jsz",
        "--noise",
        "scalar",
        "--persistent-noise",
        "--shrinkage",
        "auto",
        "--surveys",
        "views.csv",
        "--survey-series",
        "view",
        "--method",
        "two-step",
        "--bias-correction",
        "bootstrap",
        "--bootstrap",
        "2",
        "--real-time",
        "1990-11",
    ]
    command = [str(tmp_path / word) if word.endswith(".csv") else word for word in command]
    assert main(command) == 1
    assert "Name a folder with --out" in capsys.readouterr().err
    out = tmp_path / "out"
    assert main([*command, "--out", str(out)]) == 0
    assert "2 draws are too few" in capsys.readouterr().err

    model = ts.JSZ(yields, noise="scalar", persistent_noise=True, surveys=view)
    expected = model.fit(method="two-step", shrinkage="auto", bias_correction="bootstrap")
    assert_allclose(ts.read_json(out / "results.json").params, expected.params, 1e-5)
    premia, then = (pd.read_csv(out / f"{name}.csv") for name in ("term_premia_bands", "real_time"))
    assert_allclose(
        premia[["lower 10Y", "upper 10Y"]].mean(axis=1), expected.term_premium(10), 1e-4
    )
    assert then["term_premium"].iloc[-1] == pytest.approx(expected.term_premium(10).iloc[-1], 1e-4)
    assert len(pd.read_csv(out / "forecast_bands.csv")) == 12


def test_remedies_for_the_prior_and_surveys_are_flags(yields, tmp_path, capsys):
    (yields / 100).to_csv(tmp_path / "yields.csv")
    (tmp_path / "spf.csv").write_text("YEAR,QUARTER,TBILL6\n1988,1,7\n1989,1,8\n")
    command = ["fit", str(tmp_path / "yields.csv"), "--surveys", str(tmp_path / "spf.csv")]
    command += ["--model", "vasicek", "--shrinkage", "5", "--method", "two-step"]
    for more, remedy in (
        ([], '--risk-price "affine"'),
        (["--survey-series", "TBILL2"], "Leave out --survey-series"),
        (["--real-time", "2050", "--out", str(tmp_path / "out")], "--real-time must lie"),
    ):
        assert main(command + more) == 1
        assert remedy in capsys.readouterr().err
    assert main([*command, "--risk-price", "affine"]) == 0
    assert "noise.TBILL6" in capsys.readouterr().out


@pytest.mark.slow
def test_real_yields_give_the_split_of_breakevens(tmp_path, capsys):
    nominal, real = (str(path(f"panels/gsw_{n}_monthly_average.csv")) for n in ("nominal", "tips"))
    options = f"--start 2004 --maturities 1Y,3Y,5Y,10Y --noise scalar --out {tmp_path}".split()
    assert main(["fit", nominal, "--real", real, *options]) == 0
    assert "Using real yields at 5Y, 7Y, 10Y." in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "inflation.csv", index_col=0, parse_dates=True)
    quoted = ts.read_yields(nominal)["10Y"] - ts.read_yields(real)["10Y"]
    assert (table["breakeven.10Y"] - quoted).std() < 0.15  # the real yield is fitted to 11 bp
    parts = table["expected_inflation.5Y5Y"] + table["inflation_risk_premium.5Y5Y"]
    assert_allclose(table["breakeven.5Y5Y"], parts)
    assert (tmp_path / "breakeven.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--model realnominal", "Give their file with --real"),
        ("--real-maturities 5Y", "Give their file with --real"),
        ("--model dns --real tips.csv", "DNS takes no real yields"),
        ("--liquidity", "Leave out --liquidity"),
    ],
)
def test_flags_for_real_yields_need_each_other(file, flags, message, capsys):
    assert main(["fit", file, *flags.split()]) == 1
    assert message in capsys.readouterr().err


def test_lags_need_discrete_time(yields, tmp_path, capsys):
    yields.to_csv(file := tmp_path / "yields.csv")
    command = ["fit", str(file), "--model", "vasicek", "--risk-price", "affine", "--order", "2"]
    assert main(command) == 1
    assert "Pass --discrete if" in capsys.readouterr().err
    assert main([*command, "--discrete", "--noise", "scalar"]) == 0
    assert "phi.L2" in capsys.readouterr().out


def test_the_short_rate_can_be_observed(yields, tmp_path, capsys):
    yields.to_csv(file := tmp_path / "yields.csv")
    assert main(["fit", str(file), "--model", "vasicek", "--short-rate", "3M"]) == 0
    shown = capsys.readouterr().out
    assert "noise.6M" in shown
    assert "noise.3M" not in shown
