"""Current data, from a server on this machine that has the publishers' layouts."""

import http.server
import io
import os
import threading
import time
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from statsmodels_termstructure.datasets.catalogue import DATASETS

YEARS = [1, 3, 5, 10]
CURVES = ts.datasets.load_mcculloch_kwon().loc["1981":"1990", [f"{n}Y" for n in YEARS]]
CURVES.index = pd.date_range(end=pd.Timestamp.now().normalize(), periods=120, freq="ME")
LEGEND = '"Note: research on real and nominal yields."\n\nSeries,Convention,Mnemonic\n'


def federal(curves, codes, before):
    columns = {
        code.format(years): curves[f"{years}Y"] + shift
        for code, shift in codes.items()
        for years in YEARS
    }
    table = pd.DataFrame(columns).assign(BETA0=4.0, TAU2=-999.99)
    table.loc[curves.index[0] - pd.Timedelta(days=1)] = np.nan
    return (before + table.sort_index().to_csv(index_label="Date", na_rep="NA")).encode()


def nominal(curves=CURVES):
    codes = {"SVENF{:02}": 2, "SVENPY{:02}": 1, "SVENY{:02}": 0}
    return federal(curves, codes, f"{LEGEND}Par yield,Coupon-Equivalent,SVENPYXX\n\n")


def euro():
    rows = [
        f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_{label},B,U2,EUR,4F,G_N_A,SV_C_YM,SR_{label},{day:%F},{rate}"
        for label, column in CURVES.items()
        for day, rate in column.items()
    ]
    top = "KEY,FREQ,REF_AREA,CURRENCY,PROVIDER_FM,INSTRUMENT_FM,PROVIDER_FM_ID,DATA_TYPE_FM"
    return "\r\n".join([f"{top},TIME_PERIOD,OBS_VALUE", *rows, ""]).encode()


def forecasters():
    rounds, file = CURVES["1Y"].resample("QE").last(), io.BytesIO()
    table = pd.DataFrame({"YEAR": rounds.index.year, "QUARTER": rounds.index.quarter})
    table.assign(TBILL6=rounds.to_numpy()).to_excel(file, sheet_name="TBILL", index=False)
    return file.getvalue()


PREMIA = {
    "THREEFF{:02}00.B": 3,
    "THREEFFTP{:02}00.B": 2,
    "THREEFY{:02}00.B": 1,
    "THREEFYTP{:02}00.B": 0,
}
FILES = {
    "us-nominal": nominal(),
    "us-real": federal(CURVES, {"BKEVEN{:02}": 2, "TIPSPY{:02}": 1, "TIPSY{:02}": 0}, LEGEND),
    "kim-wright": federal(CURVES, PREMIA, "Mnemonics\nTHREEFY0100.B,1 year fitted yield\n\n"),
    "euro-aaa": euro(),
    "spf": forecasters(),
}


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files[self.path.split("/")[1]]
        self.send_response(503 if content is None else 200)
        self.send_header("Content-Length", str(len(content or b"")))
        self.end_headers()
        self.wfile.write(content or b"")

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("TERMSTRUCTURE_CACHE", str(tmp_path / "cache"))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as local:
        local.files, local.asked = dict(FILES), []
        for name, dataset in DATASETS.items():
            parts = urlsplit(dataset.url)
            here = parts._replace(scheme="http", netloc=f"127.0.0.1:{local.server_port}/{name}")
            monkeypatch.setitem(DATASETS, name, dataset._replace(url=here.geturl()))
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        yield local
        local.shutdown()


def age(tmp_path):
    for file in (tmp_path / "cache").iterdir():
        os.utime(file, (time.time() - 86_400,) * 2)


@pytest.mark.parametrize(
    ("name", "kind", "publisher"),
    [
        ("us-nominal", "zero", "Federal Reserve"),
        ("us-real", "real", "Federal Reserve"),
        ("kim-wright", "premium", "Kim and Wright"),
        ("euro-aaa", "zero", "European Central Bank"),
    ],
)
def test_each_file_gives_its_table(name, kind, publisher):
    table = ts.datasets.download(name)
    assert_allclose(table, CURVES)
    assert (list(table), table.attrs["kind"]) == (list(CURVES), kind)
    assert publisher in table.attrs["credit"]


def test_surveys_and_premia_go_where_they_belong():
    assert set(ts.datasets.download("spf")["series"]) == {"TBILL6"}
    with pytest.warns(UserWarning, match="term premia"):
        ts.DNS(ts.datasets.download("kim-wright"))


def test_the_cache_serves_until_it_is_stale(server, tmp_path):
    ts.datasets.download("us-nominal")
    server.files["us-nominal"] = nominal(CURVES + 1)
    assert_allclose(ts.datasets.download("us-nominal"), CURVES)
    age(tmp_path)
    assert_allclose(ts.datasets.download("us-nominal", refresh=False), CURVES)
    assert len(server.asked) == 1
    assert_allclose(ts.datasets.download("us-nominal"), CURVES + 1)
    server.files["us-nominal"] = nominal(CURVES + 2)
    assert_allclose(ts.datasets.download("us-nominal", refresh=True), CURVES + 2)


@pytest.mark.parametrize(
    "reply",
    [None, b"<html>Maintenance</html>", b"", nominal(CURVES[:-9]), nominal(CURVES[60:])],
    ids=["down", "web page", "empty", "no end", "no start"],
)
def test_a_bad_reply_loses_nothing(server, tmp_path, reply):
    ts.datasets.download("us-nominal")
    age(tmp_path)
    server.files["us-nominal"] = reply
    with pytest.warns(UserWarning, match=f"Using the copy of .* ends on {CURVES.index[-1]:%F}"):
        assert_allclose(ts.datasets.download("us-nominal"), CURVES)
    assert (tmp_path / "cache" / "feds200628.csv").read_bytes() == FILES["us-nominal"]


def test_a_shorter_file_is_taken_once_the_copy_is_deleted(server, tmp_path):
    ts.datasets.download("us-nominal")
    server.files["us-nominal"] = nominal(CURVES[60:])
    with pytest.warns(UserWarning, match=r"delete .*feds200628\.csv"):
        ts.datasets.download("us-nominal", refresh=True)
    (tmp_path / "cache" / "feds200628.csv").unlink()
    assert_allclose(ts.datasets.download("us-nominal"), CURVES[60:])


def test_a_file_saved_by_hand_is_used_and_a_damaged_one_replaced(server, tmp_path):
    server.files["us-real"] = None
    with pytest.raises(OSError, match=r"Try again later.*save it as .*feds200805\.csv"):
        ts.datasets.download("us-real")
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "feds200805.csv").write_bytes(FILES["us-real"])
    assert_allclose(ts.datasets.download("us-real"), CURVES)
    (tmp_path / "cache" / "ecb_aaa.csv").write_text("damaged")
    assert_allclose(ts.datasets.download("euro-aaa"), CURVES)


def test_old_data_and_an_unusable_folder_warn(server, tmp_path):
    server.files["us-nominal"] = nominal(CURVES[:-9])
    with pytest.warns(UserWarning, match="may have moved"):
        ts.datasets.download("us-nominal", refresh=True)
    (tmp_path / "cache" / "ecb_aaa.csv").mkdir()
    with pytest.warns(UserWarning, match="Set TERMSTRUCTURE_CACHE"):
        assert_allclose(ts.datasets.download("euro-aaa"), CURVES)
    with pytest.raises(ValueError, match="'us-nominal' or"):
        ts.datasets.download("gsw")


@pytest.mark.slow
def test_the_command_line_takes_the_names(server, capsys, tmp_path, monkeypatch):
    quick = ["--model", "dns", "--forecast", "0"]
    assert main(["fit", "us-nominal", "--surveys", "spf", *quick]) == 0
    printed, warned = capsys.readouterr()
    assert "Source of us-nominal: Board of Governors" in printed
    assert "Source of spf: Federal Reserve Bank of Philadelphia" in printed
    assert "Dropped" not in warned
    assert main(["fit", "spf"]) == 1
    assert "Give it to --surveys" in capsys.readouterr().err
    monkeypatch.chdir(tmp_path)
    CURVES.to_csv("euro-aaa")
    assert main(["fit", "euro-aaa", "--method", "two-step", *quick]) == 0
    assert len(server.asked) == 2
