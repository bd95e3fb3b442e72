"""Prices of risk: their standard errors, and holding some at zero."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import statsmodels_termstructure as ts
from tests import independent
from tests.diagnostics.reading import codes, quietly
from tests.reference_data import panel, spf

pytestmark = pytest.mark.xdist_group("risk_prices")

MASK = np.array([[1, 1, 1, 0], [1, 0, 0, 1], [0, 0, 0, 0]], bool)
LABELS = ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]


@pytest.fixture(scope="module")
def data():
    return ts.datasets.load_mcculloch_kwon().loc["1970":, LABELS]


@pytest.fixture(scope="module")
def full(data):
    return ts.JSZ(data, noise="scalar").fit()


@pytest.fixture(scope="module")
def res(data):
    return ts.JSZ(data, noise="scalar", risk_price=MASK).fit()


def test_standard_errors_on_the_authors_sample():
    prices = ts.JSZ(panel("jsz_1990_2007"), noise="scalar").fit().risk_prices
    assert_allclose(prices.constant, [0.808, -1.083, -1.004], atol=1e-3)
    assert_allclose(prices.bse["constant"], [0.370, 0.377, 0.386], atol=1e-3)


def test_standard_errors_are_near_those_of_a_regression_of_the_shocks(full):
    prices, factors = full.risk_prices, full.factors.to_numpy()
    past = np.column_stack([np.ones(len(factors) - 1), factors[:-1]])
    plain = np.sqrt(np.linalg.inv(past.T @ past).diagonal())
    assert_allclose(prices.bse.iloc[0], plain, rtol=0.03)
    row = prices.summary(0.1).loc["pc1", "pc2"]
    assert row["z"] == pytest.approx(prices.tvalues.loc["pc1", "pc2"])
    assert row["0.95]"] - row["coef"] == pytest.approx(1.6449 * row["std err"], rel=1e-4)
    assert "std err" in repr(prices)


def test_without_a_covariance_there_are_prices_and_no_errors(full):
    prices = full.model.smooth(full.params, cov_type="none").risk_prices
    assert prices.bse.isna().all(axis=None)
    assert_allclose(prices.params, full.risk_prices.params)


@pytest.mark.parametrize("given", [np.ones((3, 4), bool), "affine"])
def test_with_every_price_free_it_is_the_usual_fit(data, full, given):
    assert ts.JSZ(data, noise="scalar", risk_price=given).fit().params.equals(full.params)


def test_held_prices_are_zero_in_the_dynamics_and_are_counted(res, full):
    prices = res.risk_prices
    real, neutral = prices.real_world, prices.risk_neutral
    gap = np.column_stack([real.constant - neutral.constant, real.phi - neutral.phi])
    assert_allclose(np.linalg.solve(real.sigma, gap), prices.params, atol=1e-9)
    assert np.array_equal(prices.params != 0, MASK)
    assert np.array_equal(prices.bse.notna(), MASK)
    assert prices.bse.loc["pc1", "pc2"] == pytest.approx(res.bse["risk_slope.pc1.pc2"], rel=1e-5)
    assert full.df_model - res.df_model == 7
    assert res.aic == pytest.approx(2 * res.df_model - 2 * res.llf)
    assert full.compare_lr_test(res)[::2] == pytest.approx((2 * (full.llf - res.llf), 7))


def test_the_likelihood_is_that_of_a_plain_filter(data):
    res = ts.JSZ(data, noise="scalar", exact=False, risk_price=MASK, loglikelihood_burn=24).fit()
    rows, own = res.loadings().to_numpy(), res.dynamics
    noise, cov = np.full(6, res.params["noise"] ** 2), (own.sigma @ own.sigma.T).to_numpy()
    system = rows[:, 0], rows[:, 1:], noise, own.mean.to_numpy(), own.phi.to_numpy(), cov
    assert independent.kalman_filter(data, *system)[0][24:].sum() == pytest.approx(
        res.llf, abs=1e-4
    )


def test_one_restriction_costs_about_its_wald_statistic(data, full):
    mask = np.arange(12).reshape(3, 4) != 2
    test = full.compare_lr_test(ts.JSZ(data, noise="scalar", risk_price=mask).fit())
    assert test.lr_stat == pytest.approx(full.risk_prices.tvalues.iloc[0, 2] ** 2, rel=0.05)


@pytest.mark.filterwarnings("ignore:The estimate drifts")
def test_without_prices_of_risk_the_premium_is_convexity_alone(data):
    res = ts.JSZ(data, noise="scalar", risk_price=np.zeros((3, 4), bool)).fit()
    assert_allclose(res.term_premium(convexity=False), 0, atol=1e-8)


@pytest.mark.filterwarnings("ignore:The estimate drifts")
def test_masks_are_tested_against_each_other_only_if_nested(data, res):
    smaller, other = MASK.copy(), MASK.copy()
    smaller[1, 3] = other[1, 3] = other[1, 0] = False
    other[2, 1] = True
    fits = [ts.JSZ(data, noise="scalar", risk_price=one).fit() for one in (smaller, other)]
    assert res.compare_lr_test(fits[0]).df_diff == 1
    with pytest.raises(ValueError, match=r"no special case.*risk_slope.pc3.pc1"):
        res.compare_lr_test(fits[1])


def test_it_is_saved_carried_over_and_banded(data, res, tmp_path):
    res.to_json(tmp_path / "fit.json")
    band = res.get_term_premium("10Y").conf_int()
    for copy in (ts.read_json(tmp_path / "fit.json"), pickle.loads(pickle.dumps(res))):
        assert copy.get_term_premium("10Y").conf_int().equals(band)
    assert np.isfinite(band).all(axis=None)
    early = res.apply(data.iloc[:-6])
    for later in (early.append(data.iloc[-6:]), early.extend(data.iloc[-6:])):
        assert_allclose(later.forecast(12), res.forecast(12), atol=1e-6)
        assert_allclose(later.apply(data).forecast(12), res.forecast(12), atol=1e-6)
    assert early.append(data.iloc[-6:], refit=True).llf == pytest.approx(res.llf, abs=1e-3)
    assert "1110 1001 0000" in str(res.summary())


def test_units_and_the_order_of_a_labelled_mask_do_not_matter(data, res):
    mask = (res.risk_prices.params != 0).iloc[::-1, ::-1]
    decimal = ts.JSZ(data / 100, noise="scalar", risk_price=mask).fit()
    assert_allclose(100 * decimal.term_premium("10Y"), res.term_premium("10Y"), atol=1e-3)


def test_it_takes_surveys():
    yields = panel("liu_wu_1961_2022").loc["1992":, LABELS]
    options = {"noise": "scalar", "surveys": spf("TBILL4", "TBILL6", "BILL10")}
    full, res = (quietly(ts.JSZ(yields, risk_price=one, **options).fit) for one in (None, MASK))
    assert res.mle_retvals["converged"]
    assert res.llf < full.llf
    assert res.term_premium("10Y").corr(full.term_premium("10Y")) > 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"long_run": 7}, "Leave out risk_price or long_run"),
        ({"order": 2}, "Further lags or factors"),
        ({"dynamics": "independent"}, "Leave out dynamics or risk_price"),
        ({"risk_price": MASK.T}, "3 rows, for pc1, pc2, pc3, by 4 columns"),
        ({"risk_price": 0.5 * MASK}, "True or False"),
        ({"risk_price": [[True], [True, False]]}, "True or False"),
        ({"risk_price": False}, "True or False"),
        ({"risk_price": pd.DataFrame(MASK, list("abc"))}, "for pc1, pc2, pc3"),
        ({"risk_price": "free"}, "constant"),
    ],
)
def test_what_it_cannot_be_combined_with_is_explained(data, options, message):
    with pytest.raises(ValueError, match=message):
        ts.JSZ(data, **{"risk_price": MASK, **options})


def test_estimators_that_need_free_dynamics_say_so(res):
    with pytest.raises(ValueError, match="no two-step"):
        res.model.fit(method="two-step")
    with pytest.raises(ValueError, match="free transition"):
        res.model.fit(bias_correction="bootstrap")


@pytest.mark.filterwarnings("ignore:The estimate drifts")
def test_afns_with_constant_prices_has_the_risk_neutral_mean_reversion(data):
    res = ts.AFNS(data, risk_price="constant", dynamics="correlated", noise="scalar").fit()
    decay, sigma = res.params["decay"], res.dynamics.sigma.to_numpy()
    kappa = np.array([[0, 0, 0], [0, decay, -decay], [0, 0, decay]])
    assert_allclose(res.dynamics.kappa, kappa, atol=1e-12)
    drift = np.zeros((4, 4))
    drift[:3] = np.column_stack([-kappa, sigma @ res.risk_prices.constant])
    ahead = expm(5 * drift) @ np.r_[res.factors.iloc[-1], 1]
    assert_allclose(res.forecast(60).iloc[-1], res.loadings() @ np.r_[1, ahead[:3]])
    assert_allclose(res.term_premium("10Y"), res.term_premium("10Y").iloc[0])
    assert "a unit root" in str(res.summary()) or "long_run" in codes(res)


def test_afns_with_constant_prices_reaches_the_peak_of_a_model_that_is_held_by_hand():
    yields = panel("fama_bliss_1987_2002") / 100
    res = quietly(ts.AFNS(yields, risk_price="constant", dynamics="correlated").fit)
    assert res.params["decay"] == pytest.approx(0.753, abs=5e-4)
    factors, decay = res.model.state_names, res.params["decay"]
    kappa = np.array([[1e-7, 0, 0], [0, decay, -decay], [0, 0, decay]])
    names = [f"kappa.{one}.{other}" for one in factors for other in factors]
    held = {"decay": decay, **dict(zip(names, kappa.flat, strict=True))}
    by_hand = quietly(ts.AFNS(yields, dynamics="correlated").fit_constrained, held)
    assert by_hand.llf == pytest.approx(16374.64, abs=0.01)
    # They differ in what they assume of the first date.
    assert res.llf_obs[1:].sum() == pytest.approx(by_hand.llf_obs[1:].sum(), abs=0.3)
    assert "long_run" in codes(res)


def test_a_simulation_starts_from_the_first_date_and_not_from_the_diffuse_state(res, data):
    for paths in (res.simulate(2, rng=0), res.model.simulate(res.params, 2, rng=0)):
        assert_allclose(paths.iloc[0], data.iloc[0], atol=0.4)
    assert_allclose(res.simulate(1, repetitions=3, rng=0), 7.9, atol=1)


def test_the_summary_says_if_the_diffuse_start_counts_in_the_criteria(res, data):
    counted = ts.JSZ(data, noise="scalar", risk_price=MASK, exact=False).fit()
    assert "ts.compare" in str(counted.summary())
    assert "ts.compare" not in str(res.summary())
