"""Damaged and hostile files give a right table or a ValueError, and cost little."""

import gzip
import io
import json
import os
import re
import struct
import tracemalloc
import warnings
import zipfile
from functools import reduce
from operator import getitem

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import statsmodels_termstructure as ts
from tests.marks import may_extrapolate
from tests.release import SAVED

# A longer run: TERMSTRUCTURE_FUZZ=20000 pytest tests/test_hostile_files.py
EXAMPLES = int(os.environ.get("TERMSTRUCTURE_FUZZ", 150))
fuzzing = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
ROWS = [["Date", "1Y", "5Y"], ["2024-01-02", 4.81, 3.93], ["2024-01-03", 4.82, 3.91]]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in ROWS).encode()


def zipped(content, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("yields.csv"), content, method)
    return buffer.getvalue()


def workbook(**cells):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def read(content):
    return ts.read_yields(io.BytesIO(content))


def test_a_zip_file_cannot_expand_past_the_size_that_it_states():
    content = bytearray(zipped(TEXT + b"0" * 60_000_000))
    for at in (22, content.rindex(b"PK\x01\x02") + 24):
        content[at : at + 4] = struct.pack("<I", 100)
    tracemalloc.start()
    with pytest.raises(ValueError, match="damaged"):
        read(bytes(content))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gzip.compress(b"\n" * 40_000_000, 1), "No column of dates"),
        (lambda: gzip.compress(b"\n" * 40_000_000 + TEXT, 1), "limit of 5,000,000 lines"),
        (lambda: b"\r" * 2_000_000 + TEXT, "nearly empty. Delete the blank lines"),
        (lambda: TEXT + b"," * 3_000_000, "characters in a line"),
        (lambda: b"," * 100_000 + TEXT + TEXT[11:] * 1000, "nearly empty"),
        (lambda: workbook(ZZ500000="stray"), "500,000 rows and 702 columns.*stray cell"),
        (lambda: zipped(TEXT, zipfile.ZIP_BZIP2), "Unpack it first"),
    ],
)
def test_small_files_that_would_fill_memory_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        read(build())


def test_their_harmless_relatives_are_read():
    for content in (gzip.compress(TEXT + b"\n" * 10_000_000, 1), workbook(H300="a note")):
        assert read(content).to_numpy().tolist() == [row[1:] for row in ROWS[1:]]


def test_a_stray_cell_spoils_only_its_own_sheet():
    book = openpyxl.load_workbook(io.BytesIO(workbook()))
    book.create_sheet("notes")["ZZ500000"] = "stray"
    book.save(buffer := io.BytesIO())
    with pytest.warns(UserWarning, match=r"'notes' spans 500,000 rows.*sheet="):
        assert read(buffer.getvalue()).shape == (2, 2)
    assert ts.read_yields(io.BytesIO(buffer.getvalue()), sheet="Sheet").shape == (2, 2)
    with pytest.raises(ValueError, match="'notes' spans 500,000 rows"):
        ts.read_yields(io.BytesIO(buffer.getvalue()), sheet="notes")


WORDS = "Date date year month day maturity value country 1Y 5Y 3M 0Y 1e9Y DGS10 BETA0 Q1 10_Yr"
DATES = "2024-01-02 2024-01-03 01/02/2024 13/01/24 202401 20240230 45000 2024Q1 Jan_2024 H31.4.1"
ODD = '_ . ND 4.8 -0.2 4,8 1,234 5% (3) 1 12 1e999 inf nan " \0 \r # ² ٣ 0000-00-00 9999-12-31'
CELLS = st.text(max_size=6) | st.sampled_from(
    [cell.replace("_", " ") for cell in f"{WORDS} {DATES} {ODD}  {'9' * 400}".split(" ")]
)
TABLES = st.builds(
    lambda rows, mark: "\n".join(mark.join(row) for row in rows).encode(),
    st.lists(st.lists(CELLS, max_size=5), max_size=6),
    st.sampled_from(",;\t |"),
)
LONG = b"date,maturity,value\n2024-01-02,1Y,4.81\n2024-01-02,5Y,3.93\n2024-01-03,1Y,4.82\n"


@st.composite
def spliced(draw, originals, pieces):
    content = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 3))):
        at, piece = draw(st.integers(0, len(content))), draw(pieces)
        content = content[:at] + piece + content[at + draw(st.sampled_from([0, len(piece), 4])) :]
    return content


def table_or_none(content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            return read(content)
        except ValueError as error:
            if type(error) is not ValueError:  # such as a parser's own
                raise
            return None


@fuzzing
@given(TABLES | spliced([TEXT, LONG], CELLS.map(str.encode) | st.binary(max_size=3)))
def test_any_text_gives_a_table_or_a_value_error(content):
    if (table := table_or_none(content)) is not None:
        assert isinstance(table.index, pd.DatetimeIndex)
        assert table.index.is_monotonic_increasing
        assert table.index.is_unique
        assert table.size
        assert not np.isinf(table.to_numpy()).any()
        assert all(label[-1] in "DWMY" for label in table)


@fuzzing
@given(
    spliced(
        [gzip.compress(TEXT, mtime=0), zipped(TEXT), workbook()], st.binary(min_size=1, max_size=4)
    )
)
def test_a_damaged_archive_gives_the_right_table_or_a_value_error(content):
    table = table_or_none(content)
    assert table is None or table.to_numpy().tolist() == [row[1:] for row in ROWS[1:]]


@fuzzing
@given(
    st.lists(
        st.dates(pd.Timestamp("1900").date(), pd.Timestamp("2100").date()),
        min_size=3,
        max_size=6,
        unique=True,
    ),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]),
    st.sampled_from([",.", ";,", "\t."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.data(),
)
def test_a_written_table_reads_back(dates, form, marks, encoding, data):
    values = data.draw(
        st.lists(st.integers(-150, 2000), min_size=2 * len(dates), max_size=2 * len(dates))
    )
    table = pd.DataFrame(
        np.reshape(values, (-1, 2)) / 100, pd.DatetimeIndex(dates, name="Date"), ["6M", "10Y"]
    )
    found = read(table.to_csv(sep=marks[0], decimal=marks[1], date_format=form).encode(encoding))
    assert list(found.index) == sorted(table.index)
    assert np.array_equal(found, table.sort_index())


RECORDS = {path.stem: path.read_text() for path in sorted(SAVED.glob("*/*.json"))}
RECORDS = {name: text for name, text in RECORDS.items() if text.startswith('{"format"')}
NUMBERS = [0, -1, 1, 2, 0.5, 1e-300, 1e16, -1e16, 1e308, 10**30]
OTHERS = [..., None, True, "", "x", "1", "day", [], [1], [[]], {}, {"a": 1}]


def altered(name, place, value):
    record = json.loads(RECORDS[name])
    node = reduce(getitem, place[:-1], record)
    if value is ...:
        del node[place[-1]]
    else:
        node[place[-1]] = value
    return io.StringIO(json.dumps(record))


@st.composite
def places(draw):
    name = draw(st.sampled_from(list(RECORDS)))
    node = json.loads(RECORDS[name])
    place = [key := draw(st.sampled_from([*node, *["data"] * 8]))]
    while node[key] and isinstance(node[key], dict | list) and draw(st.integers(0, 4)):
        node = node[key]
        key = draw(st.sampled_from(list(node) if isinstance(node, dict) else [0, len(node) - 1]))
        place.append(key)
    return name, place


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
@fuzzing
@given(places(), st.sampled_from([*NUMBERS, *OTHERS]))
@example(("vasicek", ["mle_settings"]), {})
@example(("afgns", ["cov_params", 17, 0]), 1e308)
def test_an_altered_record_gives_results_that_work_or_a_value_error(where, value):
    try:
        res = ts.read_json(altered(*where, value))
    except ValueError as error:
        refusal = error
    else:
        assert str(res.summary())
        assert np.isfinite([getattr(res, "llf", 0), *res.forecast(2).to_numpy().ravel()]).all()
        return
    assert not isinstance(refusal, np.linalg.LinAlgError)
    assert re.search(r"\. [A-Z].*\.$", str(refusal)), "the message names no remedy"


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("shadow_krippner", ("data", "maturities", -1), 1e16),
        ("dns_days_in_decimals", ("data", "index", "zone"), "dateutil/{file}"),
        ("dns_days_in_decimals", ("data", "index", "zone"), "../{file}"),
        ("jsz", ("data", "dt"), 1e-300),
        ("afns", ("data", "calendar", "size"), 10**12),
        ("afns", ("data", "index", "labels", 0), "2050-01-31"),
        ("afns", ("data", "yields", 0), [1]),
        ("afns", ("mle_retvals", "chosen"), 99),
        ("afns_extended", ("initial_state", "cov", 0, 0), -5),
        ("vasicek_garch", ("sigma",), [0.01]),
    ],
)
def test_a_record_is_checked_before_it_is_used(name, place, value, tmp_path):
    value = value.format(file=tmp_path / "zone") if isinstance(value, str) else value
    with pytest.raises(ValueError, match=r"damaged \(ValueError: \w+ is invalid"):
        ts.read_json(altered(name, place, value))


def test_deep_nesting_is_damage_too():
    with pytest.raises(ValueError, match="damaged"):
        ts.read_json(io.StringIO("[" * 200_000))


@may_extrapolate
def test_models_refuse_such_sizes_too(yields):
    with pytest.raises(ValueError, match="over 1000 years"):
        ts.ShadowRate(yields.rename(columns={"10Y": "99999999999Y"}))
    with pytest.raises(ValueError, match="go to 1000 years"):
        ts.TermStructureResults.load(SAVED / "d58a3ed/shadow_krippner.json").yield_curve(
            "99999999999Y"
        )
    with pytest.raises(ValueError, match="Too many factors"):
        ts.Vasicek(
            np.random.default_rng(0).normal(5, 0.2, (9, 99)),
            np.linspace(0.1, 30, 99),
            k_factors=99,
            dt=1,
        )
