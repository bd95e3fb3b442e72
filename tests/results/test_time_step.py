"""Parameters keep their meaning on data of another frequency."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import NONLINEAR, every_case, every_day, may_drift
from tests.marks import has_bad_quotes, may_fit_poorly
from tests.reference_data import gsw_yields, spf

DAY = 1 / 252
FACTORS = ["level", "slope", "curvature"]
RECOMMENDED = {"noise": "scalar", "persistent_noise": True}


def gaps_in_bp(res, daily, maturity="10Y"):
    """Return the daily less the monthly filtered parts, at month ends after the first year."""
    own, other = (one.decompose(maturity, "filtered") for one in (res, daily))
    gaps = other.reindex(own.index, method="ffill") - own
    return 100 * gaps.loc[other.index[250] :, ["expectations", "term_premium"]]


@pytest.fixture
def days(yields):
    return every_day(yields.loc["1988":])


@every_case
def test_every_model_takes_days(case):
    res, days = case.fitted(), every_day(case.sample().iloc[-24:].interpolate())
    daily = res.apply(days)
    assert daily.model.dt == pytest.approx(DAY, rel=0.05)
    assert daily.params.equals(res.params)
    assert_allclose(daily.loadings(), res.loadings(), atol=1e-9)
    assert np.sqrt((gaps_in_bp(res, daily) ** 2).mean()).max() < 5


@pytest.mark.slow
@pytest.mark.parametrize("name", NONLINEAR)
@may_drift
def test_so_do_the_nonlinear_ones(yields, days, name):
    cls, options = NONLINEAR[name]
    res = cls(yields, noise="scalar", **options).fit()
    assert np.sqrt((gaps_in_bp(res, res.apply(days)) ** 2).mean()).max() < 10


@pytest.mark.parametrize("persistent", [False, True])
def test_the_daily_likelihood_is_that_of_the_months_root(yields, days, persistent):
    res = ts.DNS(yields, dynamics="correlated", noise="scalar", persistent_noise=persistent).fit()
    daily = res.apply(days.iloc[:60], dt=1 / 240)
    years = [0.25, 0.5, 1, 3, 5, 10]
    *system, phi, cov = independent.nelson_siegel_system(
        res.params, FACTORS, years, list(yields), 1 / 12, False
    )
    root = linalg.fractional_matrix_power(phi, 1 / 20).real
    spread = linalg.solve_discrete_lyapunov(phi, cov)
    system += [root, spread - root @ spread @ root.T]
    if persistent:
        rho = res.params["noise_phi"]
        system[2] = system[2] * (1 - rho ** (2 / 20)) / (1 - rho**2)
        system = independent.with_persistent_errors(*system, rho ** (1 / 20))
    assert_allclose(daily.llf_obs, independent.kalman_filter(days.iloc[:60], *system)[0], 1e-5)


def test_a_year_ahead_is_the_same_in_days_months_and_quarters(yields, days):
    res = ts.JSZ(yields, **RECOMMENDED).fit()
    expected = res.get_forecast(12).conf_int().iloc[-1]
    for other in (days, yields.iloc[2::3]):
        applied = res.apply(other)
        found = applied.get_forecast(round(1 / applied.model.dt)).conf_int().iloc[-1]
        assert_allclose(found, expected, atol=0.01)


def test_a_quarterly_fit_takes_days_and_they_go_back(yields, days):
    quarters = yields.iloc[2::3]
    res = ts.JSZ(quarters, **RECOMMENDED).fit()
    daily = res.apply(days)
    assert gaps_in_bp(res, daily).abs().max(axis=None) < 1
    assert daily.apply(quarters).llf == pytest.approx(res.llf)


def test_daily_results_are_whole(yields, days):
    res = ts.JSZ(yields, **RECOMMENDED).fit()
    daily = res.apply(days.iloc[:-2]).append(days.iloc[-2:])
    assert daily.llf == pytest.approx(res.apply(days).llf)
    assert "are per 1/12 year" in " ".join(str(daily.summary()).split())
    daily.to_json(saved := io.BytesIO())
    read = ts.read_json(io.BytesIO(saved.getvalue()))
    assert read.decompose("5Y5Y").equals(daily.decompose("5Y5Y"))
    assert read.forecast(5).equals(daily.forecast(5))
    bands = [one.get_term_premium("10Y").se_mean.iloc[-1] for one in (daily, res)]
    assert bands[0] == pytest.approx(bands[1], rel=0.02)


def test_other_series_keep_their_values(yields, days):
    momentum = yields["1Y"].diff(12).rename("momentum")
    kept = ts.DNS(yields, macro=momentum).fit(method="two-step").apply(days).fitted.panel.observed
    assert_allclose(kept["momentum"].dropna(), momentum["1988":])
    assert kept["momentum"].dropna().index[3] == pd.Timestamp("1988-04-29")


@pytest.mark.slow
@has_bad_quotes
def test_the_recommended_model_on_real_days():
    daily = gsw_yields([0.25, 0.5, 1, 2, 3, 5, 7, 10]).loc["1990":"2017"]
    surveys = spf("TBILL4", "TBILL6", "BILL10")
    model = ts.JSZ(daily.resample("ME").last(), surveys=surveys, **RECOMMENDED)
    res = model.fit(shrinkage="auto")
    assert gaps_in_bp(res, res.apply(daily), "5Y5Y").abs().max(axis=None) < 1


@may_fit_poorly
def test_another_count_of_business_days_is_the_same_step(days):
    res = ts.DNS(days + np.random.default_rng(0).normal(0, 0.02, days.shape)).fit(method="two-step")
    assert res.apply(res.model.data.orig_endog, dt=1 / 250).llf == pytest.approx(res.llf)


def test_a_refit_is_per_the_new_period(yields):
    quarters = yields.iloc[2::3]
    expected = ts.DNS(quarters).fit()
    for res in (ts.DNS(yields).fit(), ts.DNS(yields).fit().apply(quarters)):
        assert_allclose(res.apply(quarters, refit=True).params, expected.params, atol=1e-3)


def test_a_refit_cannot_hold_what_is_per_period(yields):
    model, quarters = ts.DNS(yields), yields.iloc[2::3]
    res = model.fit_constrained({"phi.level": 0.99})
    with pytest.raises(ValueError, match=r"phi.level is held.*Leave out refit"):
        res.apply(quarters, refit=True)
    assert res.apply(quarters).filter_results.transition[0, 0, 0] == pytest.approx(0.99**3)
    held = model.fit_constrained({"decay": 0.7}).apply(quarters, refit=True)
    assert held.params["decay"] == 0.7


def test_no_other_door_lets_in_another_step(yields, days):
    res = ts.AFNS(yields.iloc[:-3]).fit()
    for add in (res.append, res.extend):
        with pytest.raises(ValueError, match="keep the model's time step"):
            add(yields.iloc[-3:], dt=DAY)
    undated = ts.AFNS(yields.reset_index(drop=True), dt=1 / 12).fit()
    assert undated.apply(days).model.dt == pytest.approx(DAY, rel=0.05)
    gaps = np.random.default_rng(0).integers(2, 25, len(yields)).cumsum()
    with pytest.raises(ValueError, match="new data are irregular"):
        res.apply(yields.set_axis(pd.to_datetime(gaps, unit="D")))


@pytest.fixture
def with_macro(yields):
    return ts.DNS(yields, macro=(yields["10Y"].diff() ** 2).rename("x")).fit(method="two-step")


@pytest.mark.parametrize("end", ["1990-05-02", "1990-05-29", "1990-06-29"])
def test_filtered_days_do_not_see_the_rest_of_their_month(with_macro, days, end):
    early, whole = (with_macro.apply(one).decompose(10, "filtered") for one in (days[:end], days))
    assert_allclose(early, whole[:end], atol=1e-9)


def test_a_quarter_has_its_own_last_month(with_macro, yields):
    quarters = with_macro.apply(yields.resample("QE").last()).factors["x"]
    assert_allclose(quarters, with_macro.factors["x"].reindex(quarters.index), atol=1e-5)


def test_one_day_is_enough_and_two_are_in_doubt(yields, days):
    res = ts.JSZ(yields, **RECOMMENDED).fit()
    assert_allclose(res.apply(days.tail(1)).factors, res.apply(days.tail(3)).factors.tail(1), 1e-4)
    with pytest.raises(ValueError, match="Pass three or more"):
        res.apply(days.loc["1990-02-28":"1990-03-01"])
