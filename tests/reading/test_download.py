"""Downloads, from a server on this machine."""

import gzip
import http.server
import threading
import time
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pandas as pd
import pytest

import statsmodels_termstructure as ts
from tests.reading.test_formats import feed

TABLE = b"Date,1Y,5Y\n2024-01-02,4.81,3.93\n2024-01-03,4.82,3.91\n"
OK = b"HTTP/1.1 200 OK\r\n"


def stated(content, size=None):
    return OK + b"Content-Length: %d\r\n\r\n" % (size or len(content)) + content


def moved(place):
    return b"HTTP/1.1 302 Found\r\nLocation: " + place + b"\r\n\r\n"


# Pieces to send, a twentieth of a second apart.
REPLIES = {
    "/yields.csv": [stated(TABLE)],
    "/März 1.csv?q=é": [stated(TABLE)],
    "/no-last-newline": [stated(TABLE[:-1])],
    "/unstated": [OK + b"\r\n" + TABLE],
    "/unstated.gz": [OK + b"\r\n" + gzip.compress(TABLE)],
    "/odd-length": [OK + b"Content-Length: many\r\n\r\n" + TABLE],
    "/endless-redirect-body": [moved(b"/yields.csv"), *[b"x" * 1000] * 200],
    "/moved-for-now": [moved(b"/yields.csv\r\nRetry-After: 120")],
    "/unstated-cut": [OK + b"\r\n" + TABLE[:-2]],
    "/cut": [stated(TABLE, 999)],
    "/cut-chunks": [OK + b"Transfer-Encoding: chunked\r\n\r\nff\r\n" + TABLE],
    "/big": [stated(TABLE, 10**9)],
    "/slow-body": [stated(b"", 200), *[b"x"] * 200],
    "/slow-headers": [OK + b"X-Slow: ", *[b"x"] * 200],
    **{f"/hop{n}": [b"", b"", b"", moved(b"/hop%d" % (n + 1))] for n in range(9)},
    "/to-ftp": [moved(b"ftp://127.0.0.1:1/yields.csv")],
    **{f"/{n}": [b"HTTP/1.1 %d No\r\nRetry-After: 120\r\n\r\n" % n] for n in (429, 503)},
    **{f"/{n}": [b"HTTP/1.1 %d No\r\n\r\n" % n] for n in (403, 404)},
}


DAYS = pd.DataFrame({"BC_10YEAR": np.arange(750) / 100}, pd.bdate_range("2001", periods=750))


def reply(path, asked):
    if path.startswith("/busy"):
        busy = b"HTTP/1.1 503 No\r\n" + b"Retry-After: 1\r\n" * (path == "/busy-a-second") + b"\r\n"
        return [busy if asked.count(path) == 1 else stated(TABLE)]
    if path.startswith(("/feed", "/unpaged", "/failing")):
        page = int(dict(parse_qsl(urlsplit(path).query)).get("page", 0))
        rows = DAYS if path.startswith("/unpaged") else DAYS[300 * page : 300 * page + 300]
        return [stated(b"<html>Sorry</html>" if page and "failing" in path else feed(rows))]
    return REPLIES["/yields.csv" if path.startswith(("http:", "/csv")) else path]


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        for at, piece in enumerate(reply(unquote(self.path), self.server.asked)):
            time.sleep(0.05 * bool(at))
            self.wfile.write(piece)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as local:
        local.handle_error, local.asked = lambda *_: None, []
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{local.server_port}"
        local.shutdown()


@pytest.mark.parametrize("path", [*list(REPLIES)[:8], "/busy", "/csv?field_tdr_date_value=all"])
def test_whole_files_are_read(server, path):
    table = ts.read_yields(server + path, timeout=5)
    assert table.to_numpy().tolist() == [[4.81, 3.93], [4.82, 3.91]]


@pytest.mark.parametrize("path", ["/slow-body", "/slow-headers", "/hop0"])
def test_the_timeout_is_one_deadline(server, path):
    with pytest.raises(TimeoutError, match="timeout="):
        ts.read_yields(server + path, timeout=0.4)


@pytest.mark.parametrize(
    ("path", "error", "message"),
    [
        ("/404", OSError, "404.*Check the address"),
        ("/403", OSError, "in a browser"),
        ("/429", OSError, "Try again later. It asks for 120 seconds"),
        ("/503", OSError, "Try again later"),
        ("/cut", OSError, "broke off"),
        ("/cut-chunks", OSError, "broke off"),
        ("/to-ftp", OSError, "other than a web address"),
        ("/big", ValueError, "limit of"),
        (":port/yields.csv", ValueError, "not a web address"),
    ],
)
def test_each_failure_has_its_own_advice(server, path, error, message):
    with pytest.raises(error, match=message):
        ts.read_yields(server + path)


def test_a_download_that_may_be_cut_off_warns(server):
    with pytest.warns(UserWarning, match="ends within a line"):
        ts.read_yields(f"{server}/unstated-cut")


def test_a_busy_server_gets_the_wait_that_it_asks_for(server, monkeypatch):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)
    assert ts.read_yields(f"{server}/busy-a-second").iloc[0, 0] == 4.81
    assert 1 in waits


def test_the_systems_proxy_is_used(server, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("http_proxy", server)
    assert ts.read_yields(f"{server}/404").iloc[0, 0] == 4.81


def test_the_treasurys_pages_are_followed(server):
    query = "?data=daily_treasury_yield_curve&field_tdr_date_value=all"
    for path in ("/feed", "/unpaged"):
        assert list(ts.read_yields(server + path + query)["10Y"]) == list(DAYS["BC_10YEAR"])
    assert len(ts.read_yields(f"{server}/feed{query}&page=2")) == 150
    with pytest.raises(OSError, match="page=1 is no page of the feed"):
        ts.read_yields(f"{server}/failing{query}")
