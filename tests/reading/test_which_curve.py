"""Files that hold several curves, or that say in their own way what they hold."""

import io
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from openpyxl import Workbook

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.reading.test_formats import DATENUMS, EXPECTED, feed, matlab, written
from tests.reading.test_reader_layouts import with_rows

LEVELS = {"nominal": 4.5, "implied real": 1.0, "implied inflation": 3.5, "OIS": 4.2}
REFUSAL = "are breakeven inflation rates.*not the yield of any bond"


def named(name, content, **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return ts.read_yields(file, **options)


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def curve(level, *above):
    return [*above, ["years:", 2.5, 5, 10], *([day, level, level, level] for day in EXPECTED.index)]


def forwards_and_spots(word):
    sheets = {"1. fwd curve": ("forward", 1), "2. spot curve": ("spot", 0)}
    return workbook(
        **{
            title: curve(LEVELS[word] + more, ["", f"UK {word} {kind} curve"])
            for title, (kind, more) in sheets.items()
        }
    )


def archive(*words):
    def write(file):
        with zipfile.ZipFile(file, "w") as packed:
            for word in words:
                packed.writestr(f"{word}.xlsx", forwards_and_spots(word))

    return written(write)


def test_an_archive_gives_its_nominal_curve():
    table = named("all.zip", archive("implied inflation", "implied real", "nominal"))
    assert (table == 4.5).all(axis=None)
    assert table.attrs["tables"] == ["nominal.xlsx: 2. spot curve"]


def test_a_choice_in_an_archive_names_the_member():
    content = archive("implied inflation", "OIS", "implied real", "nominal")
    with pytest.raises(ValueError, match=r"files 'OIS.xlsx', 'nominal.xlsx' all hold.*sheet="):
        named("all.zip", content)
    with pytest.raises(ValueError, match=r"Several files.*'nominal.xlsx: 2. spot curve'"):
        named("all.zip", content, sheet="2. spot curve")
    for word, level in LEVELS.items():
        for sheet in (f"{word}.xlsx", f"{word}.xlsx: 2. spot curve"):
            assert (named("all.zip", content, sheet=sheet) == level).all(axis=None)
    assert named("one.zip", archive("nominal"), sheet="1. fwd curve").iloc[0, 0] == 5.5


@pytest.mark.parametrize(
    ("word", "kind"),
    [("nominal", "zero"), ("implied real", "real"), ("implied inflation", "breakeven")],
)
def test_each_workbook_gives_its_spot_curve(word, kind):
    table = named("curves.xlsx", forwards_and_spots(word))
    assert (table.iloc[0, 0], table.attrs["kind"]) == (LEVELS[word], kind)


@pytest.mark.parametrize(
    ("name", "top", "kind"),
    [
        ("breakevens.csv", "date,5Y,10Y", "breakeven"),
        ("uk_inflation.csv", "date,5Y,10Y", "breakeven"),
        ("breakevens.csv", "Nominal minus real\ndate,5Y,10Y", "breakeven"),
        ("a.csv", "Break-even inflation: nominal less real yields\ndate,5Y,10Y", "breakeven"),
        ("a.csv", "Euro inflation swaps\ndate,5Y,10Y", "breakeven"),
        ("a.csv", "date,T5YIE,T10YIE", "breakeven"),
        ("a.csv", "date,BKEVEN05,BKEVEN10", "breakeven"),
        ("a.csv", "date,USGGBE05 Index,USGGBE10 Index", "breakeven"),
        ("a.csv", "date,5-Year Breakeven Inflation Rate,10Y BEI", "breakeven"),
        ("a.csv", "Nominal minus real yields\ndate,5Y,10Y", "breakeven"),
        ("a.csv", "Euro area inflation-linked swap rates\ndate,5Y,10Y", "breakeven"),
        ("a.csv", "date,US BEI 5Y,US BEI 10Y", "breakeven"),
        ("uk_rpi_swaps.csv", "date,5Y,10Y", "breakeven"),
        ("Breakeven.csv", "Zero-coupon, from nominal gilts\ndate,5Y,10Y", "breakeven"),
        ("a.csv", "Real curve (for breakevens see below)\ndate,5Y,10Y", "real"),
        ("a.csv", "Yields used to compute breakeven inflation\ndate,5Y,10Y", None),
        ("a.csv", "Inflation and the term structure\ndate,5Y,10Y", None),
        ("us_inflation_study.csv", "date,5Y,10Y", None),
        ("inflation_linked.csv", "date,5Y,10Y", "real"),
        ("a.csv", "TIPS yields and breakevens\ndate,5Y,10Y", "real"),
        ("yields_and_breakevens.csv", "date,5Y,10Y", None),
        ("low_inflation_era.csv", "date,5Y,10Y", None),
        ("inflation_targeters_yields.csv", "date,5Y,10Y", None),
        ("a.csv", "Source: Inflation Report\ndate,5Y,10Y", None),
        ("a.csv", "Datum,Rendite bei 5 Jahren,Rendite bei 10 Jahren", None),
        ("breakevens.csv", "date,DGS5,DGS10", "par"),
        ("breakevens.csv", "date,nominal 5Y,nominal 10Y", None),
    ],
)
def test_what_a_table_measures(name, top, kind):
    table = named(name, with_rows(top))
    assert (list(table), table.attrs["kind"]) == (["5Y", "10Y"], kind)


@pytest.mark.parametrize(
    ("name", "sheet", "kind"),
    [
        ("a.xlsx", "4. inf spot curve", "breakeven"),
        ("breakevens.xlsx", "Sheet1", "breakeven"),
        ("tips.xlsx", "nominal", None),
        ("tips.xlsx", "Sheet1", "real"),
        ("breakevens.xlsx", "Treasuries", None),
        ("real_effects_of_qe.xlsx", "Sheet1", None),
        ("forward_guidance.xlsx", "Sheet1", None),
    ],
)
def test_a_sheet_speaks_before_its_workbook(name, sheet, kind):
    assert named(name, workbook(**{sheet: curve(2)})).attrs["kind"] == kind


def test_a_workbooks_name_does_not_speak_for_sheets_that_differ():
    content = workbook(US=curve(4.5), TIPS=curve(1.5))
    assert named("breakevens.xlsx", content).iloc[0, 0] == 4.5
    assert named("breakevens.xlsx", content, measure="real").iloc[0, 0] == 1.5


def test_a_measure_chooses_among_files_and_relabels_none_of_them(tmp_path):
    for code in ("DGS2", "DFII10"):
        (tmp_path / f"{code}.csv").write_text(with_rows(f"date,{code}"))
    assert list(ts.read_yields(tmp_path, measure="real")) == ["10Y"]
    assert list(ts.read_yields(tmp_path, measure="nominal")) == ["2Y"]


def test_swaps_do_not_displace_bonds_by_being_zero_rates():
    content = workbook(Gilts=curve(4.5), OIS=curve(4.2, ["OIS spot curve"]))
    with pytest.raises(ValueError, match="all hold yields"):
        named("a.xlsx", content)


def test_breakevens_are_refused_for_yields(yields, tmp_path, capsys):
    yields.to_csv(path := tmp_path / "breakevens.csv")
    table = ts.read_yields(path)
    assert set(ts.conventions(table)["measure"]) == {"breakeven"}
    table.to_parquet(tmp_path / "kept.parquet")
    renamed = table.loc["1985":].set_axis([0.25, 0.5, 1, 3, 5, 10], axis=1)
    for one in (table, renamed, ts.read_yields(tmp_path / "kept.parquet")):
        for call in (
            ts.AFNS,
            ts.fit_curve,
            ts.to_zero,
            ts.par_to_zero,
            lambda rates: ts.to_zero(rates, "zero", compounding="continuous"),
            lambda rates: ts.RealNominal(yields, rates),
        ):
            with pytest.raises(ValueError, match=REFUSAL):
                call(one)
    for command in ("fit", "report"):
        assert main([command, str(path), "--out", str(tmp_path / command)]) != 0
        assert "breakeven inflation rates" in capsys.readouterr().err
    assert_allclose(ts.AFNS(ts.read_yields(path, measure="nominal")).endog, yields)
    assert main(["fit", str(path), "--measure", "nominal", "--method", "two-step"]) == 0


def test_a_record_without_a_measure_is_still_read():
    table = pd.DataFrame({"5Y": [1.0]})
    old = {"kind": "par", "compounding": 2, "day_count": None, "real": True, "source": "a"}
    table.attrs = {"kind": "real", "conventions": [{"columns": ["5Y"], **old}]}
    assert ts.conventions(table).loc["5Y"].to_dict() == old


def test_real_zero_yields_come_before_real_par_yields_and_forwards():
    with pytest.warns(ts.DataWarning, match="not among the real yields"):
        table = named("a.csv", with_rows("Date,BKEVEN05,TIPSF05,TIPSPY05,TIPSY05,TIPSPY10,TIPSY10"))
    assert table.iloc[0].to_dict() == {"5Y": 4, "10Y": 6}


@pytest.mark.parametrize(
    "title",
    [
        "Spot rates, annual compounding",
        "Spot rates, annual compounding, per cent",
        "Spot rates, annual compounding, per cent,",
        "Spot rates,annual compounding,per cent",
        "Spot rates,annual compounding,per cent,end of day",
        "Utopia, spot rates, annual compounding, per cent",
        "Utopia, spot rates, per cent, before inflation, annual compounding, end of day",
    ],
)
def test_a_title_with_commas_is_about_all_columns(title):
    rows = "Date,1Y,5Y,10Y\n2021-03-15,6,6,6\n2021-03-16,6,6,6\n"
    sheet = [line.split(",") for line in f"{title}\n{rows}".splitlines()]
    spaced = f"{title}\n{rows.replace(',', ', ')}"
    files = [f"{title}\n{rows}", workbook(a=sheet), *[spaced] * (title.count(",") != 3)]
    for content in files:
        assert_allclose(ts.to_zero(named("a", content)), 100 * np.log(1.06))


@pytest.mark.parametrize(
    "notes",
    [
        "Type,bank discount,par,par",
        "Quoted as, bank discount, par yield, par",
        "Series description,Bank discount,Par yield,Par,Notes",
    ],
)
def test_a_row_of_notes_is_about_each_column(notes):
    table = named("a.csv", with_rows(f"{notes}\nDate,3M,5Y,10Y"))
    assert list(ts.conventions(table)["kind"]) == ["bank-discount", "par", "par"]


@pytest.mark.parametrize(
    ("top", "labels"),
    [
        ("date,X1.5.Month,X3.Mo,X10.Yr", ["1.5M", "3M", "10Y"]),
        ("date,x1_5_month,x3_mo,x10_yr", ["1.5M", "3M", "10Y"]),
        ("date,X2.Year.Treasury.Rate,X10.Year.Treasury.Rate", ["2Y", "10Y"]),
        ("date,X0.25,X2,X10", ["3M", "2Y", "10Y"]),
    ],
)
def test_headings_that_r_has_made_names_of(top, labels):
    assert list(named("a.csv", with_rows(top))) == labels


@pytest.mark.parametrize("top", ["date,X1,X2,X3,X4,X5", "date,X3.5.years,X7.10.years"])
def test_r_s_counters_and_ranges_are_no_maturities(top):
    with pytest.raises(ValueError, match="No maturity"):
        named("a.csv", with_rows(top))


@pytest.mark.parametrize("words", ["Coupon Equiv", "COUPON EQUIVALENT", "Bond Equiv. Yield", "BEY"])
def test_coupon_equivalent_bills(words):
    table = named("a.csv", f"Date,13 Wk {words}\n2024-01-16,5\n2024-01-17,5\n")
    assert_allclose(ts.to_zero(table), 100 * np.log(1 + 0.05 * 91 / 365) * 365 / 91)


def test_a_price_is_a_yield_where_the_name_and_the_size_say_so():
    history = "Date,Price,Open,Change %\n01/17/2024,{0},{0},0.3%\n01/16/2024,{0},{0},1.1%\n".format
    for name in ("italy5y.csv", "5Y.csv", "DE 5 year bond.csv"):
        assert named(name, history(3.25)).iloc[0].to_dict() == {"5Y": 3.25}
    for name, price in [("italy5y.csv", 98.5), ("italy5y_cds.csv", 45), ("gas_5y.csv", 3.25)]:
        with pytest.raises(ValueError, match="No maturity"):
            named(name, history(price))


def test_the_treasurys_archives_have_another_root():
    content = feed(EXPECTED.set_axis(["BC_3MONTH", "BC_2YEAR", "BC_10YEAR"], axis=1))
    table = named("a.xml", content.replace(b"<feed", b"<pre").replace(b"</feed", b"</pre"))
    assert_allclose(table, EXPECTED)
    assert table.attrs["kind"] == "par"


def matlab_object(name):
    """Return a variable of the class 17, as MATLAB saves a table."""

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    texts = b"".join(element(1, text) for text in (name, b"MCOS", b"table"))
    shape = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1))
    handle = element(14, shape + element(1, b"") + element(6, struct.pack("<I", 0xDD000000)))
    return element(14, element(6, struct.pack("<II", 17, 0)) + texts + handle)


def test_the_arrays_beside_matlabs_tables_are_read():
    arrays = matlab(y=EXPECTED.to_numpy(), dates=DATENUMS, maturities=[0.25, 2, 10])
    assert_allclose(named("a.mat", arrays + matlab_object(b"a") + matlab_object(b"b")), EXPECTED)
    with pytest.raises(ValueError, match="Tables and datetime objects cannot be read"):
        named("a.mat", matlab() + matlab_object(b"a"))
