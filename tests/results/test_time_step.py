"""Parameters per period are never used for another period."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts

DAY = 1 / 252


@pytest.fixture
def days(yields):
    return yields.set_axis(pd.bdate_range("2020-01-01", periods=len(yields)))


@pytest.mark.parametrize(
    "build",
    [
        ts.DNS,
        ts.JSZ,
        ts.SRB,
        ts.AFSRB,
        ts.EmpiricalFactor,
        lambda y: ts.ACM(y, k_factors=3),
        lambda y: ts.Vasicek(y, k_factors=2, time="discrete"),
        lambda y: ts.ShadowRate(y, kind="srb"),
    ],
)
def test_a_model_in_discrete_time_refuses_another_step(yields, days, build):
    res = build(yields).fit(method="two-step")
    with pytest.raises(ValueError, match="Resample them"):
        res.apply(days)
    with pytest.raises(ValueError, match=r"per period of 0.0833 years.*refit=True"):
        res.apply(days, dt=DAY)
    assert res.apply(yields, dt=1 / 12).llf == pytest.approx(res.llf)


def test_another_count_of_business_days_is_the_same_step(days):
    res = ts.DNS(days).fit(method="two-step")
    assert res.apply(days, dt=1 / 250).llf == pytest.approx(res.llf)


def test_the_remedies_work(yields):
    quarters = yields.iloc[2::3]
    res = ts.DNS(yields).fit()
    assert res.apply(quarters, dt=0.25, refit=True).llf == pytest.approx(ts.DNS(quarters).fit().llf)
    assert ts.DNS(quarters).fit().apply(yields.resample("QE").last()).nobs == 40
    continuous = ts.AFNS(yields).fit()
    premia = continuous.apply(quarters, dt=0.25).term_premium("10Y")
    assert_allclose(premia, continuous.term_premium("10Y").iloc[2::3], atol=0.05)


def test_a_refit_cannot_hold_what_is_per_period(yields):
    model, quarters = ts.DNS(yields), yields.iloc[2::3]
    with pytest.raises(ValueError, match=r"build a new model, as phi.level is held"):
        model.fit_constrained({"phi.level": 0.99}).apply(quarters, dt=0.25, refit=True)
    held = model.fit_constrained({"decay": 0.7}).apply(quarters, dt=0.25, refit=True)
    assert held.params["decay"] == 0.7


def test_no_other_door_lets_in_another_step(yields, days):
    res = ts.AFNS(yields.iloc[:-3]).fit()
    for add in (res.append, res.extend):
        with pytest.raises(ValueError, match="keep the model's time step"):
            add(yields.iloc[-3:], dt=DAY)
    undated = ts.AFNS(yields.reset_index(drop=True), dt=1 / 12).fit()
    with pytest.raises(ValueError, match="new data by 1 day"):
        undated.apply(days)
    gaps = np.random.default_rng(0).integers(2, 25, len(yields)).cumsum()
    with pytest.raises(ValueError, match="new data are irregular"):
        res.apply(yields.set_axis(pd.to_datetime(gaps, unit="D")))
