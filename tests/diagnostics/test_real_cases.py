"""Fits to real data that were once confidently wrong."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import statsmodels_termstructure as ts
from tests.diagnostics.reading import called, codes, found, quietly, recommended
from tests.reference_data import german, gsw_yields, japanese_yields, panel, path, spf

pytestmark = pytest.mark.slow
USUAL = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]


def market(name):
    return pd.read_csv(path(f"world/{name}.csv"), index_col=0, parse_dates=True)


@cache
def treasuries():
    return ts.to_zero(ts.read_yields(path("downloads/FRB_H15.csv")).resample("ME").last())


def gsw():
    return gsw_yields([0.25, *range(1, 11)]).resample("ME").last().loc["1972":]


@pytest.mark.parametrize(
    ("cls", "data", "code", "words"),
    [
        (ts.Vasicek, lambda: market("us_gsw").loc["1992":], "poor_forecasts", "3.4 times at 10Y"),
        (ts.DNS, lambda: market("brazil"), "intervals", "3.4 times"),
        (ts.AFGNS, lambda: market("wright_japan"), "intervals", "too wide"),
        (ts.AFGNS, lambda: market("india"), "not_credible", "convexity"),
        (ts.EmpiricalFactor, gsw, "poor_fit", "3M quotes by 65 bp"),
        (ts.ACM, lambda: panel("fama_bliss_1972_2000"), "poor_fit", "184 bp"),
    ],
)
def test_a_poor_fit_says_so_and_the_calls_that_it_names_do_better(cls, data, code, words):
    with pytest.warns(ts.EstimateWarning):
        res = cls(yields := data()).fit()
    one = found(res, code)
    assert words in one.message
    assert one.message in " ".join(str(res.summary()).split())
    assert not any(codes(better) for better in called(one.remedy, yields))


def test_five_factors_out_to_thirty_years_pass_over_a_peak_that_never_moves():
    res = ts.AFGNS(treasuries().loc["2000":, "3M":]).fit()
    assert res.params.filter(like="kappa").max() < 20
    highest = res.mle_retvals["peaks"][0]["params"]
    assert max(value for name, value in highest.items() if name.startswith("kappa")) > 1e4


def test_twenty_five_years_are_far_from_ten():
    yields = market("uk_2016_on")
    res = recommended(yields.loc[:, "1Y":"10Y"])
    with pytest.warns(ts.DataWarning, match="extrapolation"):
        missed = res.yield_curve("25Y") - yields["25Y"]
    assert np.sqrt((missed**2).mean()) > 0.5


def test_a_prior_at_its_limit_warns_and_a_view_takes_its_place():
    yields = treasuries().loc["2008":"2021-05", USUAL]
    with pytest.warns(ts.EstimateWarning, match="ends at its limit.*surveys="):
        res = recommended(yields)
    assert "not meaningful" in str(res.summary())
    view = pd.DataFrame({"date": yields.index[::12], "value": 2.5})
    view = view.assign(series="view", maturity="3M", start=5, end=10)
    loose = quietly(recommended, yields, surveys=view)
    assert codes(loose) == {"surveys"}
    assert "hold noise.view at a small value" in found(loose, "surveys").remedy
    anchored = loose.model.fit_constrained({"noise.view": 0.1}, shrinkage="auto")
    # Kim and Wright's premium was -0.25, and this fit's without the view 1.68.
    assert abs(anchored.term_premium("10Y").iloc[-1] + 0.25) < 0.7


def test_nothing_anchors_japans_narrow_band():
    res = recommended(japanese_yields().loc["1995":, USUAL[2:]])
    assert "however narrow its band" in found(res, "no_anchor", "mild").message
    assert found(res, "prior", "mild")


def test_a_band_of_a_thousand_points():
    res = quietly(recommended, ts.to_zero(ts.read_yields(path("downloads/bundesbank"))))
    assert "wide_band" in codes(res, "")
    with pytest.warns(ts.EstimateWarning, match="as wide as the whole range"):
        res.get_term_premium("10Y")


def test_a_band_too_wide_for_eight_years_narrows_with_surveys_or_more_years():
    yields = treasuries().loc[:, USUAL]
    short = quietly(recommended, yields.loc["2001":"2008"])
    assert "wide_band" in codes(short, "")
    surveys = spf("TBILL4", "TBILL6", "BILL10")
    for res in (recommended(yields.loc["2001":"2008"], surveys=surveys), recommended(yields)):
        assert "wide_band" not in codes(res, "")


def test_turkeys_curve_is_fitted_once_its_worst_maturities_are_left_out():
    days = ts.read_yields(path("dirty/turkey_daily.csv"))
    for one in ts.find_outliers(days).itertuples():
        days.loc[one.start : one.end, one.maturity] = np.nan
    yields = days.resample("ME").last().iloc[:-1]
    res = quietly(recommended, yields, outliers="drop")
    assert "Leave out the maturities that are furthest off" in found(res, "poor_fit").remedy
    best = res.fit_errors()["rmse"].nsmallest(len(yields.columns) // 2 + 1).index
    assert "poor_fit" not in codes(quietly(recommended, yields[best], outliers="drop"))


def test_bonds_are_sent_to_a_model_of_their_zero_yields():
    quotes, flows = german(2009)
    res = quietly(ts.AFNS.from_bonds(quotes, flows, settlement_days=2).fit)
    remedy = found(res, "poor_forecasts").remedy
    assert "ts.fit_bond_curve" in remedy
    zeros = ts.fit_bond_curve(quotes, flows, settlement_days=2).yield_curve([0.5, 1, 2, 3, 5, 7])
    assert "poor_forecasts" not in codes(called(remedy, zeros)[0])


def test_a_very_smooth_curve_is_no_case_of_rounding():
    res = recommended(market("wright_japan").iloc[-120:])
    assert res.model.loglike(res.params) == pytest.approx(res.llf, abs=1e-3)
