"""Maturities, units and values as users pass them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import statsmodels_termstructure as ts
from statsmodels_termstructure.data.maturities import parse_maturities
from tests.marks import may_extrapolate

YEARS = [0.25, 0.5, 1, 3, 5, 10]


def test_sample_data():
    sample = ts.datasets.load_mcculloch_kwon()
    assert sample.shape == (531, 10)
    assert list(sample.index[[0, -1]].strftime("%Y-%m")) == ["1946-12", "1991-02"]
    assert sample.loc["1991-02-28", "10Y"] == 8.069
    assert sample.notna().all(axis=None)


@pytest.mark.parametrize(
    ("label", "years"),
    [
        ("3M", 0.25),
        ("10y", 10),
        ("1.5 Mo", 0.125),
        (" 30 Yr ", 30),
        ("DGS10", 10),
        ("DGS3MO", 0.25),
        ("SVENY05", 5),
        ("ZC025YR", 0.25),
        ("y3m", 0.25),
        ("6-month", 0.5),
        ("13W", 0.25),
        ("2.5", 2.5),
        (np.float32(0.5), 0.5),
    ],
)
def test_maturity_labels(label, years):
    assert parse_maturities(label).years == pytest.approx([years])


@pytest.mark.parametrize("label", ["T10Y2Y", "SVENF05", "r12", "", "-3M", None, True, -1, np.nan])
def test_what_is_not_a_maturity(label):
    with pytest.raises(ValueError, match="maturity"):
        parse_maturities([label])


@pytest.mark.parametrize(
    "numbers",
    [
        [3, 6, 12, 36, 60, 120],
        [1, 2, 3, 6, 9, 12],
        [3, 6, 12, 24, 36, 48],
        [30, 91, 182, 365, 730, 1825],
    ],
)
def test_months_and_days_are_never_taken_as_years(yields, numbers):
    with pytest.raises(ValueError, match="months or days"):
        ts.DNS(yields.set_axis(numbers, axis=1))
    with pytest.raises(ValueError, match="months or days"):
        ts.DNS(yields.to_numpy(), numbers)


@may_extrapolate
def test_months_are_not_taken_as_years_in_a_query(yields):
    res = ts.DNS(yields).fit()
    with pytest.raises(ValueError, match="months or days"):
        res.yield_curve([3, 6, 12, 24, 60])
    with pytest.raises(ValueError, match="months or days"):
        res.forecast(1, maturities=120)
    assert list(res.yield_curve([0, 1 / 12, 0.125, 1.5, 2.37, 80]).columns) == [
        "0Y", "1M", "1.5M", "18M", "2.37Y", "80Y",
    ]  # fmt: skip


@pytest.mark.slow
def test_the_same_curves_in_any_form_give_the_same_fit(yields):
    expected = ts.AFNS(yields).fit()
    forms = [
        ts.AFNS(yields.to_numpy(), YEARS, dt=1 / 12),
        ts.AFNS(yields.to_numpy()[:, ::-1].tolist(), yields.columns[::-1], dt=1 / 12),
        ts.AFNS(yields.iloc[::-1, [3, 0, 5, 1, 4, 2]]),
        ts.AFNS(yields.set_axis(YEARS, axis=1).to_period("M")),
        ts.AFNS(yields.set_axis(list("abcdef"), axis=1), YEARS),
        ts.AFNS(yields.astype("Float64").set_axis(yields.index.date)),
        ts.AFNS(yields.astype(str).set_axis(yields.index.strftime("%Y-%m-%d"))),
    ]
    for model in forms:
        res = model.fit()
        assert list(res.params.index) == list(expected.params.index)
        assert_allclose(res.params, expected.params)
    for factor in (0.01, 100):
        assert_allclose(
            ts.AFNS(yields * factor).fit().forecast(9) / factor, expected.forecast(9), rtol=1e-5
        )


def test_output_keeps_the_users_labels(yields):
    labels = ["DGS3MO", "DGS6MO", "12M", "DGS3", "DGS5", "10 Yr"]
    res = ts.DNS(yields.set_axis(labels, axis=1)).fit()
    assert list(res.forecast(1).columns) == labels
    assert list(res.params.index[-6:]) == [
        f"noise.{m}" for m in ("3M", "6M", "12M", "3Y", "5Y", "10Y")
    ]


def test_the_model_neither_changes_nor_follows_its_input(yields):
    given = yields.copy()
    model = ts.DNS(given)
    llf = model.fit().llf
    assert_frame_equal(given, yields)
    given.iloc[5] = 0.0
    assert model.fit().llf == llf


def test_negative_yields_only_move_the_level(yields):
    res, shifted = ts.AFNS(yields).fit(), ts.AFNS(yields - 9).fit()
    assert (yields - 9).min(axis=None) < -3
    assert shifted.llf == pytest.approx(res.llf, abs=1e-4)
    assert_allclose(shifted.forecast(6) + 9, res.forecast(6), atol=1e-3)


def test_yields_near_zero_are_percent(yields):
    low, high = yields.min(axis=None), yields.max(axis=None)
    near_zero = -0.4 + 0.51 * (yields - low) / (high - low)
    assert ts.DNS(near_zero).units == "percent"
    assert ts.DNS(near_zero / 100).units == "decimal"
    assert ts.DNS(near_zero * 100).units == "bp"


def test_stated_units_that_cannot_be_right_warn(yields):
    with pytest.warns(UserWarning, match="Check units"):
        ts.DNS(yields, units="decimal")


def with_value(frame, value):
    frame = frame.astype(object) if isinstance(value, str) else frame.copy()
    frame.iloc[7, 2] = value
    return frame


BAD_DATA = {
    "Duplicate date 1981-04-30": lambda y: pd.concat([y, y.iloc[[3]]]),
    "Duplicate maturity.*'1Y' and '12M'": lambda y: y.assign(**{"12M": y["1Y"]}),
    "Duplicate maturity.*'3M' and '3M'": lambda y: y.iloc[:, [0, 0, 1, 2, 3]],
    "'1Y' is infinite in row 1981-08-31": lambda y: with_value(y, np.inf),
    "'1Y' holds text, such as 'ND' in row 1981-08-31": lambda y: with_value(y, "ND"),
    "'1Y' holds -999.99.*NaN": lambda y: with_value(y, -999.99),
    "'3M' holds -99, .*NaN": lambda y: y.mask(np.arange(y.size).reshape(y.shape) % 11 == 0, -99),
    "'1Y' holds -850.*NaN": lambda y: with_value(y, -850.0),
    "'date'.*set_index": lambda y: y.reset_index().assign(other=y.index),
    "holds bool": lambda y: y > 8,
    "holds complex": lambda y: y + 0j,
    "Empty column: 7Y": lambda y: y.assign(**{"7Y": np.nan}),
    "Too few maturities": lambda y: y[["1Y", "10Y"]],
    "needs 3 and the data have 1": lambda y: y["10Y"],
    "Too few dates": lambda y: y.iloc[:5],
    "are empty": lambda y: y.iloc[:0],
    "never change": lambda y: y * 0 + 5,
    "units are in doubt.*units=": lambda y: y / 30,
    "different units": lambda y: y.assign(**{"10Y": 100 * y["10Y"]}),
    "no labels.*maturities=": lambda y: y.to_numpy(),
    "Cannot read 'cpi'": lambda y: y.assign(cpi=3.0),
    "Row 1 has no date": lambda y: y.set_axis([pd.NaT, *y.index[1:]]),
    "to_datetime": lambda y: y.set_axis(y.index.strftime("%d/%m/%Y")),
    "DataFrame or an array": lambda y: "yields.csv",
}


@pytest.mark.parametrize("message", BAD_DATA)
def test_bad_data_are_named(yields, message):
    with pytest.raises(ValueError, match=message):
        ts.AFNS(BAD_DATA[message](yields))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dynamics": "full"}, "'independent' or 'correlated'"),
        ({"noise": 0.1}, "'diagonal' or 'scalar'"),
        ({"time": "daily"}, "'discrete' or 'continuous'"),
        ({"units": "%"}, "Unknown units"),
        ({"dt": 12}, "time step in years"),
        ({"dt": "M"}, "time step in years"),
        ({"maturities": [1, 2]}, "2 maturities for 6 columns"),
        ({"maturities": YEARS[::-1]}, "order of the columns"),
        ({"loglikelihood_burn": 500}, "loglikelihood_burn"),
        ({"initialization": "known"}, "Unsupported initialization"),
    ],
)
def test_bad_options_are_named(yields, options, message):
    with pytest.raises(ValueError, match=message):
        ts.DNS(yields, **options)


def test_undated_rows_need_a_time_step_only_in_continuous_time(yields):
    with pytest.raises(ValueError, match="dt="):
        ts.AFNS(yields.to_numpy(), YEARS)
    res = ts.DNS(yields.to_numpy(), YEARS).fit()
    assert res.llf == pytest.approx(ts.DNS(yields).fit().llf)
    assert list(res.forecast(2).index) == [120, 121]


def test_new_data_in_other_units_are_refused(yields):
    res = ts.DNS(yields.iloc[:-1]).fit()
    for method in (res.append, res.extend, res.apply):
        with pytest.raises(ValueError, match="look like decimal"):
            method(yields.iloc[-1:] / 100)
    with pytest.raises(ValueError, match="Convert"):
        res.apply(yields / 100, units="decimal")


def test_new_columns_are_matched_as_they_were_given(yields):
    expected = ts.DNS(yields.iloc[:-1]).fit().append(yields.iloc[-1:]).llf
    backward = yields.iloc[:, ::-1]
    res = ts.DNS(backward.iloc[:-1]).fit()
    for new in (backward.to_numpy()[-1], yields.iloc[-1], yields.iloc[-1:].set_axis(YEARS, axis=1)):
        assert res.append(new).llf == pytest.approx(expected)
    months = yields.set_axis([3, 6, 12, 36, 60, 120], axis=1)
    res = ts.DNS(months.iloc[:-1], yields.columns).fit()
    assert res.append(months.iloc[-1:]).llf == pytest.approx(expected)
    assert np.isnan(res.append(yields.iloc[-1:, :4]).model.endog[-1, 4:]).all()


def test_marks_for_missing_values_never_pass_in_silence(yields):
    with pytest.warns(UserWarning, match="holds -999.99"):
        ts.DNS(with_value(yields, -999.99), units="percent")
    res = ts.DNS(yields.iloc[:100]).fit(search=0)
    with pytest.raises(ValueError, match="holds 999"):
        res.append(with_value(yields.iloc[100:], 999.0))
    assert ts.DNS(with_value(100 * yields, 999.0)).units == "bp"
