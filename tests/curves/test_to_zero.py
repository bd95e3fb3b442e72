"""Quoted rates become continuously compounded zero yields."""

import io

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.integrate import quad

import statsmodels_termstructure as ts
from tests.reference_data import panel, path

DAYS = pd.to_datetime(["2024-01-15", "2024-01-16"])
PERCENT = {"units": "percent"}


def table(**rates):
    return pd.DataFrame({label.lstrip("_"): rate for label, rate in rates.items()}, DAYS)


def read(text, **options):
    return ts.read_yields(io.StringIO(text), **options)


def curve(years):
    return 0.045 - 0.03 * np.exp(-np.asarray(years) / 3)


def test_a_bank_discount_is_a_share_of_the_face_value_over_whole_weeks():
    zeros = ts.to_zero(table(_4W=5.0, _90D=5.0, _6M=5.0, _1Y=6.26), "bank discount")
    days = np.array([28, 90, 182, 364])
    prices = 1 - np.array([5, 5, 5, 6.26]) / 100 * days / 360
    assert_allclose(zeros.iloc[0], -100 * np.log(prices) * 365 / days)
    assert zeros["1Y"].iloc[0] == pytest.approx(6.557, abs=5e-4)


def test_the_treasurys_two_quotes_of_a_bill_agree():
    """Its first rates of September 2023, which are rounded to a basis point."""
    labels = ["4W", "8W", "13W", "17W", "26W", "52W"]
    discounts = pd.Series([5.28, 5.29, 5.30, 5.32, 5.27, 5.10], labels)
    equivalents = pd.Series([5.39, 5.42, 5.46, 5.51, 5.50, 5.38], labels)
    # Those yields count the 366 days of the year that followed.
    zeros = ts.to_zero(equivalents, "money-market", compounding=2, day_count="act/365") * 365 / 366
    gaps = (ts.to_zero(discounts, "bank-discount") - zeros).abs()
    assert gaps[:"26W"].max() < 0.007
    # That bill is sold only every four weeks, so it has fewer than its 364 days left.
    assert gaps["52W"] < 0.02


@pytest.mark.parametrize("rate", [-0.6, 3.0, 45.0])
@pytest.mark.parametrize(
    ("options", "theirs"),
    [
        ({"kind": "money-market"}, (ql.Actual360(), ql.Simple, ql.Annual)),
        ({"kind": "money-market", "day_count": "ACT/365"}, (ql.Actual365Fixed(), ql.Simple, 1)),
        ({"compounding": "annual"}, (ql.Actual365Fixed(), ql.Compounded, ql.Annual)),
        ({"compounding": 4, "day_count": "act/360"}, (ql.Actual360(), ql.Compounded, 4)),
        ({"kind": "zero", "day_count": "act/360"}, (ql.Actual360(), ql.Continuous, 1)),
    ],
)
def test_single_payments_against_quantlib(rate, options, theirs):
    today, days = ql.Date(15, 1, 2024), np.array([1, 91, 365, 3650])
    growth = [
        ql.InterestRate(rate / 100, *theirs).compoundFactor(today, today + int(n)) for n in days
    ]
    zeros = ts.to_zero(pd.Series(rate, [f"{n}D" for n in days]), **options, **PERCENT)
    assert_allclose(zeros, 100 * np.log(growth) * 365 / days)


def test_continuous_coupons_against_quadrature():
    years = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])

    def discount(time):
        return np.exp(-np.interp(time, years, curve(years)) * time)

    par = [
        (1 - discount(end)) / quad(discount, 0, end, points=years[years < end])[0] for end in years
    ]
    labels = [f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.PY_{12 * end:.0f}M" for end in years]
    zeros = ts.to_zero(pd.Series(par, labels), units="decimal")
    assert_allclose(zeros, curve(years), atol=1e-8)
    assert_allclose(ts.convert_curve(zeros, "zero", "par", frequency="continuous"), par, atol=1e-8)


def test_par_yields_are_bootstrapped_on_the_bills_before_them():
    quotes = table(DGS2=[4.0, 4.1], DTB6=[5.0, np.nan], DGS1=[4.6, 4.7])
    zeros = ts.to_zero(quotes)
    half = 1 - 0.05 * 182 / 360
    half = half ** (0.5 / (182 / 365))
    year = (1 - 0.023 * half) / 1.023
    assert zeros["1Y"].iloc[0] == pytest.approx(-100 * np.log(year))
    assert zeros["1Y"].iloc[1] == pytest.approx(200 * np.log(1.0235))
    assert list(zeros) == ["2Y", "6M", "1Y"]
    assert (zeros.isna().to_numpy() == quotes.isna().to_numpy()).all()
    assert read(zeros.to_csv()).attrs["kind"] is None
    assert_frame_equal(ts.to_zero(zeros), zeros)
    said = ts.to_zero(
        quotes.set_axis([2, 0.5, 1], axis=1), {"6M": "bank-discount", 1: "par", 2: "par"}
    )
    assert_allclose(said, zeros)
    assert_allclose(ts.par_to_zero(read(quotes.to_csv())), zeros[["6M", "1Y", "2Y"]])


def test_discount_factors_and_forwards():
    years = np.r_[0.1, np.arange(0.5, 20.1, 0.5)]
    zeros = pd.Series(100 * curve(years), years)
    assert_allclose(ts.to_zero(np.exp(-zeros * years / 100), "discount"), zeros)
    forwards = zeros + years * np.exp(-years / 3)
    assert_allclose(ts.to_zero(forwards, "instantaneous-forward"), zeros, atol=0.002)
    assert_allclose(ts.to_zero(ts.convert_curve(zeros, "zero", "forward")), zeros)
    with pytest.raises(ValueError, match="were left out"):
        ts.to_zero(ts.convert_curve(zeros, "zero", "forward").iloc[::2])
    with pytest.warns(UserWarning, match="extrapolated"):
        ts.to_zero(forwards.iloc[2:], "instantaneous-forward")
    unsure = read("date,forward 1M,forward 2Y,forward 3Y\n2024-01-15,3,3,3\n")
    with pytest.raises(ValueError, match='kind="instantaneous-forward", or kind="forward"'):
        ts.to_zero(unsure)
    for kind in ("instantaneous-forward", "forward"):
        assert_allclose(ts.to_zero(unsure, kind), 3)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(st.floats(-1, 12), min_size=2, max_size=2),
    st.sampled_from([1, 2, 4, 12, "continuous"]),
)
def test_par_yields_round_trip(ends, frequency):
    years = np.array([1 / 12, 0.75, 2, 4.3, 10, 50])
    zeros = pd.Series(ends[1] + (ends[0] - ends[1]) * np.exp(-years / 2) + 2.5, years) / 2
    par = ts.convert_curve(zeros, "zero", "par", frequency=frequency, **PERCENT)
    assert_allclose(ts.to_zero(par, **PERCENT), zeros, atol=1e-9)


@pytest.mark.parametrize(
    ("heading", "option", "value", "expected"),
    [
        ("1Y", "kind", "par", 200 * np.log(1.025)),
        ("1Y par", "frequency", 1, 100 * np.log(1.05)),
        ("1Y zero", "compounding", "annual", 100 * np.log(1.05)),
        ("1Y LIBOR", "day_count", "act/365", 100 * np.log(1.05)),
    ],
)
def test_a_guess_is_told_and_can_be_settled(heading, option, value, expected):
    quotes = read(f"date,{heading}\n2024-01-15,5\n")
    with pytest.warns(UserWarning, match=f"a guess.*pass {option}="):
        ts.to_zero(quotes, **PERCENT)
    assert_allclose(ts.to_zero(quotes, **{option: value}, **PERCENT), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.to_zero(table(_1Y=5.0), "spot"), "kind must be"),
        (lambda: ts.to_zero(table(_1Y=5.0), {"2Y": "par"}), "not among the columns 1Y"),
        (lambda: ts.to_zero(table(_1Y=5.0), "par", compounding="simple"), "frequency must"),
        (lambda: ts.to_zero(table(_1Y=5.0), day_count="252"), "day_count must"),
        (lambda: ts.to_zero(table(_1Y=120.0), "bank-discount", **PERCENT), "No positive"),
        (lambda: ts.to_zero(ts.to_zero(table(DGS1=5.0)), "par"), "already converted"),
        (lambda: ts.to_zero(table(DGS1=5.0, DFII5=2.0)), "real and nominal"),
        (lambda: ts.to_zero(table(DGS1=5.0, SVENF05=2.0)), "Forward rates cannot be mixed"),
        (lambda: ts.to_zero(table(THREEFYTP10=1.0)), "term premia"),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_older_conversions_keep_the_record():
    annual = read("Zero yields compounded annually\ndate,1Y,5Y\n2024-01-15,4,5\n")
    restated = ts.convert_compounding(annual, "annual")
    assert_frame_equal(ts.to_zero(restated), restated)
    assert_allclose(ts.to_zero(annual), restated)
    with pytest.warns(UserWarning, match="continuous compounding, which are taken"):
        ts.convert_compounding(restated, "annual")
    with pytest.warns(UserWarning, match="continuous coupons.*ts.to_zero"):
        ts.par_to_zero(read("date,PY_1Y,PY_5Y\n2024-01-15,4,5\n"))
    days = read("Zero yields on act/360\ndate,1Y,5Y\n2024-01-15,4,5\n")
    assert_allclose(ts.to_zero(days, "zero", compounding="continuous", **PERCENT), days)
    real = ts.to_zero(table(DFII5=2.0, DFII10=2.5))
    assert ts.conventions(real)[["kind", "real"]].to_numpy().tolist() == [["zero", True]] * 2


def test_the_federal_reserves_par_yields_give_its_zero_yields():
    file = path("downloads/feds200628_head.csv")
    par, zeros = (ts.read_yields(file, columns=code) for code in ("SVENPY", "SVENY"))
    assert_allclose(ts.to_zero(par), zeros, atol=0.01)


@pytest.mark.parametrize(
    ("name", "code"),
    [("kim_wright_monthly_average_2025", "THREEFY"), ("acm_new_york_fed", "ACMY")],
)
def test_the_models_yields_are_compounded_continuously(name, code):
    """Where rates are high, semiannual compounding would add over 10 bp."""
    fitted = ts.read_yields(path(f"published/{name}.csv"), columns=rf"{code}\d").to_period("M")
    curve = ts.read_yields(io.StringIO(panel("gsw_nominal_monthly_average").to_csv())).to_period(
        "M"
    )
    gaps = (fitted - curve)[curve > 6].stack().dropna()
    assert len(gaps) > 100
    assert abs(gaps.mean()) < 0.03


def test_a_discount_factor_at_maturity_zero_gives_no_yield_and_moves_no_other():
    factors = pd.Series({"0Y": 1.0, "1Y": 0.96, "2Y": 0.92})
    zeros = ts.to_zero(factors, "discount")
    assert_allclose(zeros, [np.nan, -100 * np.log(0.96), -50 * np.log(0.92)])
    par = ts.convert_curve(factors, "discount", "par", **PERCENT)
    assert par["1Y"] == pytest.approx(200 * (1 - 0.96) / (0.96**0.5 + 0.96))
    assert_allclose(ts.convert_curve(factors, "discount", "discount", **PERCENT), factors)


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["Yields", "Forward rates"])
def test_the_australian_sheets_agree_with_their_discount_factors(sheet):
    ours, factors = (
        ts.read_yields(path("dirty/rba_f17hist.xlsx"), sheet=one).loc["2023":]
        for one in (sheet, "Discount factors")
    )
    years = [1, 2, 5, 10]
    labels = [f"{one}Y" for one in years]
    # Rounding in the two sheets makes up to 1 bp. Compounding twice a year would make nearly 4.
    assert_allclose(ts.to_zero(ours)[labels], -100 * np.log(factors[labels]) / years, atol=0.02)
