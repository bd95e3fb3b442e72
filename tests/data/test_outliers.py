"""The screen for bad quotes."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests.cases import every_day
from tests.reference_data import panel, path

QUICK = {"method": "two-step"}


@pytest.fixture
def clean():
    return ts.datasets.load_mcculloch_kwon().loc["1983":, ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]]


#: The rows and columns to spoil, how, and the reason that must be given.
MISTAKES = {
    "times ten": (40, 4, lambda v: v * 10, "slipped decimal point"),
    "a tenth": (40, 0, lambda v: v / 10, "slipped decimal point"),
    "on the first date": (0, 2, lambda v: v * 10, "slipped decimal point"),
    "a zero": (30, 5, lambda v: 0 * v, "zero for a gap"),
    "zeros": (slice(20, 60), 5, lambda v: 0 * v, "zero for a gap"),
    "a row of zeros": (50, slice(None), lambda v: 0 * v, "zero for a gap"),
    "a code": (50, 1, lambda v: -999.99, "mark for a gap"),
    "a bent curve": (70, slice(None), lambda v: v + np.linspace(0, 5, 6), "broken curve"),
    "a bent last curve": (-1, slice(None), lambda v: v - np.linspace(0, 6, 6), "broken curve"),
    "a wrong last quote": (-1, 3, lambda v: v + 0.8, "wrong quote"),
    "stale": (slice(61, 70), 3, lambda v: np.nan, "stale"),
    "a stale end": (slice(-8, None), 5, lambda v: np.nan, "stale"),
    "a frozen curve": (slice(61, 66), slice(None), lambda v: np.nan, "stale"),
    "decimals": (slice(35, None), slice(None), lambda v: v / 100, "change of units"),
    "decimals at first": (slice(30), slice(None), lambda v: v / 100, "change of units"),
    "basis points": (slice(60, None), slice(None), lambda v: v * 100, "change of units"),
    "one series in decimals": (slice(50, None), 5, lambda v: v / 100, "change of units"),
}


def spoiled(clean, name):
    """Return the table with a mistake, and the clean one with those cells missing."""
    rows, columns, change, _ = MISTAKES[name]
    values, gappy = clean.to_numpy(copy=True), clean.copy()
    values[rows, columns] = change(values[rows, columns])
    gappy.iloc[rows, columns] = np.nan
    return pd.DataFrame(values, clean.index, clean.columns).ffill(), gappy


def without(table):
    table = table.copy()
    for one in ts.find_outliers(table).itertuples():
        table.loc[one.start : one.end, one.maturity] = np.nan
    return table


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_found_and_nothing_else(clean, name):
    bad, gappy = spoiled(clean, name)
    assert set(ts.find_outliers(bad)["reason"]) == {MISTAKES[name][3]}
    pd.testing.assert_frame_equal(without(bad), gappy)


@pytest.mark.parametrize("name", MISTAKES)
def test_dropping_gives_the_fit_of_the_clean_table_with_gaps(clean, name):
    bad, gappy = spoiled(clean, name)
    params = ts.DNS(clean).start_params
    res, expected = ts.DNS(bad, outliers="drop").smooth(params), ts.DNS(gappy).smooth(params)
    assert res.llf == expected.llf
    assert [one.severity for one in res.diagnostics if one.code == "outliers"] == ["mild"]


def test_a_row_has_the_dates_the_value_and_what_is_expected(clean):
    (row,) = ts.find_outliers(spoiled(clean, "times ten")[0]).to_dict("records")
    right = clean.iloc[40, 4]
    assert (row["start"], row["end"], row["maturity"]) == (clean.index[40], clean.index[40], "5Y")
    assert row["value"] == 10 * right
    assert row["expected"] == pytest.approx(right, abs=0.1)
    assert list(ts.find_outliers(clean)) == list(row)


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_units_labels_and_order_make_no_difference(clean, scale):
    bad = (spoiled(clean, "a wrong last quote")[0] * scale).set_axis(
        [0.25, 0.5, 1, 3, 5, 10], axis=1
    )
    found = ts.find_outliers(bad.iloc[::-1, ::-1])
    assert found[["start", "maturity"]].to_numpy().tolist() == [[clean.index[-1], 3]]


def test_the_default_names_the_quote_and_changes_no_number(clean):
    bad = spoiled(clean, "a wrong last quote")[0]
    with pytest.warns(ts.DataWarning, match=r'3Y on 1991-02-28 \(wrong quote.*outliers="drop"'):
        res = ts.DNS(bad).fit(**QUICK)
    kept = ts.DNS(bad, outliers="keep").fit(**QUICK)
    assert res.params.equals(kept.params)
    assert "outliers" not in [one.code for one in kept.diagnostics]
    with pytest.raises(ValueError, match="outliers must be 'warn' or 'drop' or 'keep'"):
        ts.DNS(bad, outliers="remove")


def test_a_refusal_of_the_units_names_the_quotes_and_its_remedy_works(clean):
    bad = spoiled(clean, "a code")[0]
    with pytest.raises(ValueError, match=r'6M on 1987-03-31 \(mark for a gap.*outliers="drop"'):
        ts.DNS(bad)
    assert ts.DNS(bad, outliers="drop").units == "percent"


def test_static_curves(clean):
    bad, gappy = spoiled(clean, "times ten")
    with pytest.warns(ts.DataWarning, match="5Y on 1986-05-31"):
        warned = ts.fit_curve(bad)
    assert warned.params.equals(ts.fit_curve(bad, outliers="keep").params)
    assert ts.fit_curve(bad, outliers="drop").params.equals(ts.fit_curve(gappy).params)


def test_a_second_curve_is_screened_too(clean):
    second = clean[["1Y", "3Y", "5Y", "10Y"]] * 0.8 + 1
    second.iloc[40, 2] *= 10
    model = ts.DNS(clean, second_curve=second, k_spread=1, outliers="drop")
    assert np.argwhere(np.isnan(model.endog)).tolist() == [[40, 8]]


@pytest.mark.parametrize("method", ["append", "extend"])
def test_a_new_quote_is_judged_by_the_dates_before_it(clean, method):
    bad, gappy = spoiled(clean, "a wrong last quote")
    res = ts.DNS(clean.iloc[:-1]).fit(**QUICK)
    with pytest.warns(ts.DataWarning, match="3Y on 1991-02-28"):
        getattr(res, method)(bad.iloc[-1:])
    dropped = getattr(res, method)(bad.iloc[-1:], outliers="drop")
    assert dropped.llf == getattr(res, method)(gappy.iloc[-1:]).llf


def test_a_dropped_jump_comes_back_when_it_lasts_even_after_saving(clean):
    clean.iloc[-4:] += 5
    res = ts.DNS(clean.iloc[:-3], outliers="drop").fit(**QUICK)
    assert np.isnan(res.model.endog[-1]).all()
    res.to_json(file := io.BytesIO())
    assert json.loads(file.getvalue())["data"]["suspects"][0]["values"] == [clean.iloc[-4, 0]]
    saved = ts.read_json(io.BytesIO(file.getvalue()))
    assert saved.llf == pytest.approx(res.llf)
    assert_allclose(saved.append(clean.iloc[-3:]).model.endog, clean)


def test_history_is_left_alone(clean):
    assert ts.find_outliers(ts.datasets.load_mcculloch_kwon()).empty
    fading = np.exp(-np.array([0.25, 0.5, 1, 3, 5, 10]))
    for start in (50, -1):  # a central bank moves by four points, perhaps today
        jump = clean.copy()
        jump.iloc[start:] += 4 * fading
        assert ts.find_outliers(jump).empty
    for bound in (0, 0.1):
        assert ts.find_outliers((clean - 6.5).clip(lower=bound)).empty


def test_a_curve_that_passes_through_zero_keeps_its_units(clean):
    real = (clean[["3Y", "5Y", "10Y"]] - 9) / 3
    real.iloc[59:62] = [[0.2, 0.19, 0.1], [0.02, 0.007, 0.009], [-0.3, -0.35, -0.4]]
    assert "change of units" not in set(ts.find_outliers(real)["reason"])


@pytest.mark.parametrize(("row", "factor"), [(60, 0.01), (60, 0.1), (-1, 0.1), (0, 10)])
def test_a_low_curve_that_is_a_power_of_ten_off(clean, row, factor):
    low = clean / 20
    low.iloc[row] *= factor
    found = ts.find_outliers(low, units="percent")
    assert list(found["start"]) == [low.index[row]] * low.shape[1]


def test_dates_across_a_long_gap_are_not_compared(clean):
    days = every_day(clean.loc[:"1984"])
    assert ts.find_outliers(pd.concat([days.iloc[:200], days.iloc[-1:] + 3])).empty


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=14),
        elements=st.sampled_from([0, 0.01, 0.5, -1, 5, 5.1, 500, -999, np.nan]),
    )
)
@pytest.mark.slow
def test_any_table_gives_rows_that_name_its_own_quotes(values):
    values[0, 0] = 5
    table = pd.DataFrame(values, columns=[f"{n + 1}Y" for n in range(values.shape[1])])
    for one in ts.find_outliers(table).itertuples():
        assert table.loc[one.start, one.maturity] == one.value


@pytest.mark.parametrize(
    "file",
    [
        "FRB_H15.csv",
        "jgbcme_all.csv",
        "boe_nominal_daily.xlsx",
        "ecb_aaa_spot.xlsx",
        "canada_zero.csv",
    ],
)
@pytest.mark.slow
def test_decades_of_real_days_pass(file):
    assert ts.find_outliers(ts.read_yields(path(f"downloads/{file}"))).empty


@pytest.mark.parametrize("end", ["1979-10", "1980-04", "1987-10", "2008-10", "2008-12", "2020-03"])
def test_a_crisis_passes_even_on_the_last_date(end):
    assert ts.find_outliers(panel("liu_wu_1961_2022").loc[:end]).empty


def test_the_gilt_crisis_passes():
    yields = ts.read_yields(path("world/uk_2016_on.csv"))
    assert all(ts.find_outliers(yields.loc[:end]).empty for end in ("2022-09", "2022-10", "2024"))


@pytest.mark.slow
def test_the_australian_file_has_ten_broken_curves():
    found = ts.find_outliers(ts.read_yields(path("dirty/rba_f17hist.xlsx")))
    monday = pd.offsets.Week(weekday=0).rollforward
    dates = [
        monday(pd.Timestamp(year, month, 1)) for year in range(2017, 2022) for month in (8, 10)
    ]
    assert list(found["start"].unique()) == dates
    assert set(found["reason"]) == {"broken curve"}


def test_the_turkish_bills_are_stale_through_2014():
    found = ts.find_outliers(ts.read_yields(path("dirty/turkey_daily.csv")))
    stale = found[(found["reason"] == "stale") & (found["start"] == "2014-01-02")]
    assert list(stale["maturity"]) == ["1M", "3M", "6M", "9M"]
    assert (stale["end"] > "2014-12").all()
