"""The reader, on small files in many layouts and on real downloads."""

import datetime
import gzip
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import statsmodels_termstructure as ts
from statsmodels_termstructure.data.labels import maturity_in
from statsmodels_termstructure.reading import limits
from tests.marks import without_deprecations
from tests.reference_data import panel, path

DAYS = [datetime.date(2023, 12, 29), datetime.date(2024, 1, 2), datetime.date(2024, 3, 15)]
VALUES = [[-0.25, 1.5, 3.125], [0.1, np.nan, 3.2], [0.0, 1.75, 10.0]]
EXPECTED = pd.DataFrame(
    VALUES, pd.DatetimeIndex(DAYS, name="date").as_unit("ns"), ["3M", "2Y", "10Y"]
)


def text(head="Date,3M,2Y,10Y", date="%Y-%m-%d", sep=",", number=str, gap="", end="\n"):
    write = date if callable(date) else lambda day: day.strftime(date)
    rows = [
        sep.join([write(day), *(gap if np.isnan(x) else number(x) for x in row)])
        for day, row in zip(DAYS, VALUES, strict=True)
    ]
    return end.join([head.replace(",", sep), *rows]) + end


def long(head, row, labels=("3M", "2Y", "10Y")):
    cells = EXPECTED.set_axis(labels, axis=1).unstack().dropna().items()
    return "\n".join([head, *(row.format(m=m, d=d.date(), v=v) for (m, d), v in cells)])


def comma(number):
    return str(number).replace(".", ",")


def read(content, **options):
    return ts.read_yields(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell != cell else cell for cell in row])
    book.save(buffer)
    return buffer.getvalue()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


def cells(head=("Date", "3M", "2Y", "10Y"), shift=0):
    return [
        head,
        *([day, *np.add(row, shift).tolist()] for day, row in zip(DAYS, VALUES, strict=True)),
    ]


GERMAN = {12: "Dez", 1: "Jan", 3: "Mär"}
LAYOUTS = {
    "plain": text(),
    "Windows": ("\ufeff" + text(end="\r\n") + ",,,\r\n\x1a"),
    "old Mac": text(end="\r"),
    "UTF-16 with tabs": text(sep="\t").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-be"),
    "German": text("Datum,3 Monate,2 Jahre,10 Jahre", "%d.%m.%Y", ";", comma, "k.A.").encode(
        "cp1252"
    ),
    "German months": text(date=lambda d: f"{d.day}. {GERMAN[d.month]} {d.year}").encode("cp1252"),
    "French": text("Date,3 mois,2 ans,10 ans", "%d/%m/%Y", ";", lambda x: f"{comma(x)}\u202f%"),
    "quoted decimal commas": text(number=lambda x: f'"{comma(x)}"'),
    "Japanese": text(
        "基準日,3ヶ月,2年,10年", lambda d: f"R{d.year - 2018}.{d.month}.{d.day}"
    ).encode("cp932"),
    "American": text("Date,3 Mo,2 Yr,10 Yr", lambda d: f"{d.month}/{d.day}/{d:%y}", gap="N/A"),
    "names of months": text(date='"%a, %b %d, %Y"', gap="#N/A"),
    "short names": text(date="%d-%b-%y", number=lambda x: f"({-x})" if x < 0 else f"+{x}"),
    "times": text(
        date="%Y-%m-%dT16:00:00-05:00", number=lambda x: f"{x:e}".replace("-", "\u2212", x < 0)
    ),
    "serial numbers": text(
        date=lambda d: str((d - datetime.date(1899, 12, 30)).days), gap="-999.99"
    ),
    "spaces": text("Date,3,24,120", "%Y%m%d", "   ", gap="."),
    "spaces in headings": text("Date,3 Mo,2 Yr,10 Yr", sep=" ", gap="NA"),
    "R": text('"y0.25y","y2y","y10y"', '"%Y-%m-%d"', gap="NA"),
    "row numbers": pd.read_csv(io.StringIO(text())).to_csv(),
    "years": text("Date,0.25,2,10"),
    "a stated unit": text("Maturity (years),0.25,2,10"),
    "split dates": text("Year,Month,Day,3M,2Y,10Y", lambda d: f"{d.year},{d.month},{d.day}"),
    "notes": "sep=,\nYields, 1 to 30 years\n2024-04-01\n\n"
    + text(end="\n\n")
    + "Average,0,1,5\nAs of 2024-04-01",
    "a repeated heading and row": text() + text(),
    "newest first, columns shuffled": EXPECTED.iloc[::-1, [2, 0, 1]].to_csv(),
    "dates across": EXPECTED.T.to_csv(),
    "long": long("date,maturity,yield", "{d},{m},{v}"),
    "long in months": long("maturity_months;date;rate", "{m};{d};{v}", [3, 24, 120]),
    "SDMX": long(
        "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT_MULT",
        'YC.B.U2.SR_{m},B,SR_{m},{d},{v},A,6,"Spot rate, {m}",0',
    ),
    "gzip": gzip.compress(text().encode()),
    "zip": zipped(readme="About these data", data=text()),
    "Excel": workbook(
        about=[["Notes"]], forwards=[["", "Forward rates"], *cells(shift=1)], spot=cells()
    ),
    "Excel with months": workbook(
        a=[["months:", 3, 24, 120], *cells(("years:", 0.24999999, 2, 10))]
    ),
}


@pytest.mark.filterwarnings("ignore:Dropped what is not")
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    assert_frame_equal(read(LAYOUTS[name]), EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    ("heading", "years"),
    [
        ("Market yield at 10-year   constant maturity", 10),
        ("RIFLGFCM03_N.B", 0.25),
        ("YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_1Y6M", 1.5),
        ("1-year 6-month spot rate (SR_1Y6M)", 1.5),
        ("BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R005X.R.A.A._Z._Z.A", 0.5),
        ("BD.CDN.2YR.DQ.YLD", 2),
        ("USGG10YR Index", 10),
        ("Restlaufzeit 2,5 Jahre", 2.5),
        ("Five-year", 5),
        ("Y07", 7),
        ("T10Y2Y", None),
        ("5y5y", None),
        ("3-5 years", None),
        ("1 to 360 months", None),
        ("DFF", None),
    ],
)
def test_headings(heading, years):
    assert maturity_in(heading) == years


@pytest.mark.parametrize("form", ["%Y-%m", "%YM%m", "%Y%m", "%b-%y", "%B %Y", "%m/%Y"])
def test_a_month_is_dated_at_its_end(form):
    assert list(read(text(date=form)).index.strftime("%F")) == [
        "2023-12-31",
        "2024-01-31",
        "2024-03-31",
    ]


UNCLEAR = "Date,1Y,5Y\n01/02/2024,1,2\n01/03/2024,1,2\n"


@pytest.mark.parametrize(
    ("content", "option", "value", "check"),
    [
        (UNCLEAR, "dayfirst", True, lambda y: y.index[0].month == 2),
        (UNCLEAR, "dayfirst", False, lambda y: y.index[0].month == 1),
        (text(date="%y-%m-%d"), "date_format", "%y-%m-%d", lambda y: y.equals(EXPECTED)),
        (text("Date,3,6,12"), "maturity_unit", "months", lambda y: list(y) == ["3M", "6M", "1Y"]),
        (text("Date,1,2,3"), "maturity_unit", "years", lambda y: list(y) == ["1Y", "2Y", "3Y"]),
        (text("Date,3M,US 10Y,DE 10Y"), "columns", "M|DE", lambda y: y["10Y"].iloc[0] == 3.125),
        (text("Date,a,b,c"), "columns", {"c": "7Y"}, lambda y: y["7Y"].iloc[0] == 3.125),
        (workbook(us=cells(), uk=cells(shift=1)), "sheet", "uk", lambda y: y.iloc[0, 0] == 0.75),
        (
            zipped(us=text(), uk=text(number=lambda x: str(-x))),
            "sheet",
            1,
            lambda y: y.iloc[0, 0] == 0.25,
        ),
        ('Date,1Y,5Y\n2024-01-02,"1,234","1,300"', "decimal", ",", lambda y: y.iloc[0, 0] == 1.234),
        (text(gap="suspended"), "missing", "suspended", lambda y: y.equals(EXPECTED)),
        (
            "date,country,tenor,value\n2024-01-02,US,2Y,4\n2024-01-02,DE,2Y,2",
            "columns",
            "DE",
            lambda y: y.iloc[0, 0] == 2,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 15 else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, option, value, check):
    with pytest.raises(ValueError, match=f"{option}="):
        read(content)
    assert check(read(content, **{option: value}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        ("Date,3M\n", "headings but no rows"),
        (text().split("\n", 1)[1], "no headings"),
        (text() + "2024-03-18,1.2", "Row 5 has 2 cells.*cut off"),
        (text(number=comma), "Row 2 has 7 cells"),
        (text(sep=" "), "Row 3 has 3 cells"),
        (text().replace("2024-01-02", "2024-02-30"), "Row 3 has '2024-02-30'"),
        (text().replace("2024-03-15", "2024-13-15"), "Row 4 has numbers but its date"),
        (text().replace("2024-01-02", ""), "Row 3 has numbers but its date"),
        (text().replace("1.75", "1.7.5"), "Row 4 has '1.7.5' under '2Y'"),
        (text() + "2024-03-15,0,1.8,10\n", "two values on 2024-03-15"),
        (text() + text("Date,1Y,5Y,7Y"), "Row 5 starts another table"),
        ("Date,1Y,5Y\n2024-01-02,4.1%,0.042\n", "Only some values have a percent sign"),
        (workbook(a=cells())[:900], "truncated or damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_faults_are_named(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_zero_yields_are_preferred_and_the_rest_reported():
    head = "Date,SVENY02,SVENPY02,T10Y2Y"
    with pytest.warns(UserWarning, match="zero yields: 'SVENPY02', 'T10Y2Y'"):
        yields = read(text(head))
    assert yields.attrs["kind"] == "zero"
    assert yields.attrs["dropped"] == ["SVENPY02", "T10Y2Y"]
    assert list(yields["2Y"]) == [-0.25, 0.1, 0]
    assert read(text(head), columns="SVENPY").attrs["kind"] == "par"
    with pytest.warns(UserWarning, match="DFII5"):
        assert list(read(text("Date,DGS2,DFII5,DGS10"))) == ["2Y", "10Y"]


def test_files_are_joined_by_maturity_and_by_date(tmp_path):
    for label, column in EXPECTED.items():
        column.rename("value").to_csv(tmp_path / f"yield_{label}.csv")
    assert_frame_equal(ts.read_yields(tmp_path), EXPECTED)
    parts = [io.StringIO(part.to_csv()) for part in (EXPECTED[1:], EXPECTED[:2])]
    assert_frame_equal(ts.read_yields(parts), EXPECTED)
    with pytest.raises(ValueError, match="3M has two values"):
        ts.read_yields([io.StringIO(table.to_csv()) for table in (EXPECTED, EXPECTED + 1)])
    series = [
        pd.Series(1.0, pd.date_range("2020", periods=9, freq=f), name=n)
        for f, n in (("B", "1Y"), ("ME", "2Y"))
    ]
    with pytest.raises(ValueError, match="one frequency"):
        ts.read_yields([io.StringIO(one.to_csv()) for one in series])


def test_large_files_are_refused(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 200 MB"):
        ts.read_yields(tmp_path / "big.csv")
    monkeypatch.setattr(limits, "MOST_BYTES", 5000)
    for content in (gzip.compress(b" " * 10_000), zipped(a=" " * 10_000), b" " * 10_000):
        with pytest.raises(ValueError, match="limit of"):
            read(content)


def test_a_model_warns_once_about_par_yields(yields):
    par = read(
        yields.set_axis(["DGS3MO", "DGS6MO", "DGS1", "DGS3", "DGS5", "DGS10"], axis=1).to_csv()
    )
    with pytest.warns(UserWarning, match="ts.par_to_zero") as caught:
        ts.DNS(par.iloc[:-1]).fit(search=0).append(par.iloc[-1:], refit=True)
    assert [warning.filename for warning in without_deprecations(caught)] == [__file__]
    zero = ts.DNS(ts.par_to_zero(par).iloc[:-1]).fit(search=0)
    with pytest.warns(UserWarning, match="ts.par_to_zero"):
        zero.append(par.iloc[-1:])


def download(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Dropped what is not")
        return ts.read_yields(path(f"downloads/{name}"))


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("treasury_2024.csv", {}, "par"),
        ("treasury_2025_resaved.csv", {}, "par"),
        ("FRB_H15.csv", {"header": 5, "na_values": "ND"}, "par"),
        ("fredgraph.csv", {"usecols": [0, 2, 3, 4], "na_values": "."}, "par"),
        ("fred/DGS10.csv", {}, "par"),
        (
            "feds200628_head.csv",
            {"skiprows": 9, "usecols": lambda c: c == "Date" or "NY" in c},
            "zero",
        ),
        ("canada_zero.csv", {}, "zero"),
        ("jgbcme_all.csv", {"header": 1, "na_values": "-"}, "par"),
        ("FBFitted.txt", {"sep": r"\s+"}, None),
        ("bundesbank/BBK01.WZ9826.csv", {"skiprows": 4, "usecols": [0, 1]}, "zero"),
    ],
)
def test_text_downloads_equal_what_pandas_reads_with_help(name, options, kind):
    table = pd.read_csv(path(f"downloads/{name}"), index_col=0, **options)
    if "bundes" in name:  # on the 31st of a month, pandas 2.2.0 cannot guess this format
        table.index = pd.to_datetime(table.index, format="%Y-%m") + pd.offsets.MonthEnd(0)
    else:
        table.index = pd.to_datetime(table.index.astype(str))
    table = table.dropna(how="all").dropna(axis=1, how="all").sort_index()
    yields = download(name)
    assert yields.attrs["kind"] == kind
    assert list(yields.index) == list(table.index)
    expected = table.iloc[:, [1, 2, 0]] if "graph" in name else table
    np.testing.assert_allclose(yields, expected, rtol=1e-14)


@pytest.mark.slow
def test_other_downloads():
    japanese = download("jgbcm_all.csv")
    assert_frame_equal(japanese, download("jgbcme_all.csv").loc[: japanese.index[-1]])
    assert list(download("fred")) == ["3M", "2Y", "5Y", "10Y"]
    assert list(download("bundesbank")) == ["6M", "2Y", "5Y", "10Y"]
    liu_wu, known = download("LW_monthly.xlsx"), panel("liu_wu_1961_2022")
    assert liu_wu.shape == (739, 360)
    np.testing.assert_allclose(liu_wu.loc[known.index, known.columns], known, atol=1e-6)
    for name, sheet, header, column, label in (
        ("ecb_aaa_spot.xlsx", "DATA", 14, 1, "10Y"),
        ("boe_nominal_daily.xlsx", "4. spot curve", 3, 2, "18M"),
    ):
        table = pd.read_excel(
            path(f"downloads/{name}"), sheet, header=header, index_col=0, engine="calamine"
        )
        assert list(download(name)[label]) == list(table.iloc[:, column].dropna())
