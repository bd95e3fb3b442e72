"""The bootstrap, and estimates in real time."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import SpecificationWarning

import statsmodels_termstructure as ts
from statsmodels_termstructure.analysis.simulation import sample_like
from tests.cases import NONLINEAR, Case, may_drift
from tests.estimation.test_shrinkage import curves
from tests.marks import may_fit_poorly
from tests.parts import test_surveys as surveyed


@cache
def fitted():
    return ts.DNS(curves(0.8), noise="scalar").fit_constrained({"decay": 0.6}, method="two-step")


@cache
def refits():
    return fitted().bootstrap(79, rng=0)


@pytest.mark.slow
def test_where_the_estimates_are_normal_the_bands_are_the_usual_ones():
    res, boot = fitted(), refits()
    assert (boot.params["decay"] == 0.6).all()
    assert boot.failures.empty
    dynamic = res.params.filter(regex="mean|phi|sigma").index
    assert_allclose(boot.params[dynamic].std(), res.bse[dynamic], rtol=0.3)
    assert (boot.simulated_from > res.params).filter(like="phi").all()
    band, usual = boot.term_premium("10Y"), res.get_term_premium("10Y")
    pd.testing.assert_series_equal(band.estimate, res.term_premium("10Y"))
    assert_allclose(band.upper - band.estimate, 1.96 * usual.se_mean, rtol=0.35)
    assert_allclose(band.upper + band.lower, 2 * band.estimate)
    assert list(band.to_frame()) == ["estimate", "lower", "upper"]


@pytest.mark.slow
@pytest.mark.parametrize("maturities", ["10Y", ["3M", "10Y"]])
def test_intervals_are_laid_out_as_the_usual_ones(maturities):
    found, usual = refits().term_premium(maturities), fitted().get_term_premium(maturities)
    assert list(found.conf_int()) == list(usual.conf_int())
    assert_allclose(found.conf_int()["upper 10Y"], refits().term_premium("10Y").upper)


@pytest.mark.slow
def test_forecast_bands_add_the_parameters_to_the_shocks():
    band, known = refits().forecast(60, ["3M", "10Y"]), fitted().get_forecast(60)
    ratios = (band.upper - band.estimate) / (1.96 * known.se_mean[["3M", "10Y"]])
    # The variance of a mean over that of one value is (1 + phi) / (1 - phi) / dates.
    assert_allclose(ratios.iloc[-1], np.sqrt(1 + 9 / 240), atol=0.02)
    assert (ratios > 1).all(axis=None)
    assert [ax.get_title("left") for ax in band.plot().axes] == ["3M", "10Y"]


@pytest.mark.slow
def test_any_function_gets_a_band_of_its_own_shape():
    boot = refits()
    number = boot.band(lambda res: res.params["phi.slope"], alpha=0.5)
    assert number.upper - number.estimate == pytest.approx(0.674 * fitted().bse["phi.slope"], 0.4)
    responses = boot.impulse_responses(1, "slope")
    assert_allclose(responses.lower.iloc[0], responses.upper.iloc[0])
    assert (responses.lower.iloc[1] < responses.upper.iloc[1]).all()
    with pytest.warns(UserWarning, match="too few for a 99.9% band"):
        assert boot.band(lambda res: [res.llf, 1.0], alpha=0.001).upper[1] == 1
    cube = fitted().bootstrap(2, 0).band(lambda res: np.ones((2, 2, 2)) * res.bse.iloc[1], 0.5)
    assert (cube.upper > cube.estimate).all()
    assert "(2, 2, 2)" in repr(cube)
    with pytest.raises(ValueError, match="alpha must be"):
        boot.band(lambda res: res.llf, alpha=95)


def test_the_seed_sets_the_draws_and_the_results_can_be_pickled():
    first = fitted().bootstrap(6, rng=0)
    assert first.params.equals(refits().params.iloc[:6])
    assert not first.params.equals(fitted().bootstrap(6, rng=1).params)
    again = pickle.loads(pickle.dumps(first))
    assert again.term_premium(5, alpha=0.5).upper.equals(first.term_premium(5, alpha=0.5).upper)


@pytest.mark.slow
def test_workers_change_nothing():
    assert_allclose(fitted().bootstrap(12, rng=0, n_jobs=2).params, refits().params.iloc[:12])
    assert_allclose(fitted().real_time(5, -14, n_jobs=2), fitted().real_time(5, -14))


def test_samples_have_the_models_likelihood_its_gaps_and_its_surveys():
    yields = surveyed.yields().copy()
    yields.iloc[5, 2] = np.nan
    model = ts.JSZ(yields, surveys=surveyed.surveys(), persistent_noise=True, noise="scalar")
    res = model.fit(method="two-step")
    sample = sample_like(res.fitted, np.random.default_rng(0))
    assert (np.isnan(sample) == np.isnan(model.endog)).all()
    assert_allclose(sample[0, :11], yields.iloc[0], atol=1e-4)
    frame = pd.DataFrame(sample, yields.index, model.endog_names)
    errors = res.apply(frame).standardized_forecasts_error[:, 1:]
    assert np.nanstd(errors[-3:]) == pytest.approx(1, abs=0.2)
    assert np.nanstd(errors[:8]) == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", NONLINEAR)
@may_drift
@may_fit_poorly
def test_nonlinear_models_get_bands_that_respect_their_bound(name):
    cls, options = NONLINEAR[name]
    res = cls(Case(ts.AFNS).sample().iloc[:130, :8] + 3, noise="scalar", **options).fit()
    boot = res.bootstrap(4, rng=0)
    band = boot.term_premium("5Y", alpha=0.3)
    assert_allclose(band.estimate, res.term_premium("5Y"))
    assert (band.upper - band.lower).between(0.02, 10).all()
    assert (boot.forecast(60, "3M", 0.3).lower >= options.get("lower_bound", 0) - 1e-9).all()


def test_parameters_from_other_dates_are_refused_and_the_remedy_works():
    res = ts.DNS(curves(0.8).iloc[:-2]).fit(method="two-step")
    new = curves(0.8).iloc[-2:]
    with pytest.raises(ValueError, match=r"band\(lambda res: res.append\(new\)"):
        res.append(new).bootstrap(5)
    assert (
        len(res.bootstrap(4, 0).band(lambda res: res.append(new).term_premium(), 0.5).upper) == 240
    )
    with pytest.raises(ValueError, match="draws must be"):
        res.bootstrap(1)


def test_the_parts_of_a_yield_add_up():
    res = Case(ts.AFNS).fitted()
    table = res.decompose("10Y")
    assert list(table) == ["observed", "expectations", "term_premium", "residual"]
    assert_allclose(table["observed"], res.model.data.orig_endog["10Y"])
    assert_allclose(table.iloc[:, 1:].sum(axis=1, skipna=False), table["observed"])
    assert_allclose(table["term_premium"], res.term_premium(10))
    assert res.decompose(4).count().tolist() == [0, 200, 200, 0]
    with pytest.raises(ValueError, match="one maturity"):
        res.decompose(["2Y", "10Y"])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mle", "two-step"])
def test_each_date_in_real_time_is_a_fit_to_what_was_known(method):
    yields, surveys = surveyed.yields().iloc[:140, 2:].copy(), surveyed.surveys()
    yields.iloc[:138, -1] = np.nan
    surveys = surveys[(surveys["series"] != "half") | (surveys["date"] >= yields.index[139])]

    def fit(frame):
        options = {"surveys": surveys, "persistent_noise": True, "noise": "scalar"}
        model = ts.JSZ(frame.dropna(axis=1, how="all"), **options)
        return model.fit(method=method, shrinkage="auto")

    table = fit(yields).real_time("10Y", yields.index[137])
    assert list(table.index) == list(yields.index[137:])
    assert table.attrs["warnings"] == {}
    for date in table.index[[0, 2]]:
        assert_allclose(
            table.loc[date], fit(yields.loc[:date]).decompose("10Y").iloc[-1], atol=3e-3
        )


def test_real_time_says_which_dates_failed():
    res = ts.DNS(curves(0.8).iloc[:20]).fit(method="two-step")
    with pytest.warns(SpecificationWarning, match=r"failed and are NaN \(2\)"):
        table = res.real_time("3M", 5)
    assert table["term_premium"].isna().tolist() == [True] * 2 + [False] * 13
    assert "Too few dates" in table.attrs["warnings"]["2000-06"]
    with pytest.raises(ValueError, match="must lie in the sample"):
        res.real_time("3M", "2030")
