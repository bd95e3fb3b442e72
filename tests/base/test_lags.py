"""A VAR of several lags."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg
from statsmodels.tsa.statespace.tools import constrain_stationary_multivariate

import statsmodels_termstructure as ts
from statsmodels_termstructure.affine.companion import stationary_lags
from tests import independent
from tests.cases import every_day

FACTORS, YEARS = ["level", "slope", "curvature"], [0.25, 0.5, 1, 3, 5, 10]
LAGGED = {"order": 2, "dynamics": "correlated", "noise": "scalar"}


def plain_system(params, labels):
    """Return the companion form of a correlated DNS with two lags."""
    first = params[~params.index.str.contains("L2")]
    a, b, noise, mean, phi, cov = independent.nelson_siegel_system(
        first, FACTORS, YEARS, labels, 1 / 12, False
    )
    second, zero = params.filter(like="L2").to_numpy().reshape(3, 3), np.zeros((3, 3))
    move = np.block([[phi, second], [np.eye(3), zero]])
    return a, np.pad(b, ((0, 0), (0, 3))), noise, np.tile(mean, 2), move, np.pad(cov, (0, 3))


@pytest.fixture
def ragged(yields):
    table = yields.copy()
    table.iloc[30], table.iloc[-1, 2:] = np.nan, np.nan
    return table


@pytest.fixture
def res(ragged):
    return ts.DNS(ragged, **LAGGED).fit()


@pytest.fixture
def steps(yields):
    return ts.DNS(yields, **LAGGED).fit(method="two-step")


@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_transform_is_statsmodels(order):
    free = list(np.random.default_rng(order).standard_normal((order, 3, 3)))
    expected = constrain_stationary_multivariate(free, np.eye(3))[0]
    assert_allclose(stationary_lags(free), expected, atol=1e-7)


@pytest.mark.parametrize("dynamics", ["independent", "correlated"])
def test_any_numbers_give_stationary_factors(yields, dynamics):
    model = ts.DNS(yields, order=3, dynamics=dynamics)
    for point in np.random.default_rng(0).uniform(0.1, 2, (5, len(model.param_names))):
        params = model.transform_params(point)
        assert np.abs(model.smooth(params).dynamics.roots).max() < 1
        assert_allclose(model.untransform_params(params), point, atol=1e-6)


def test_the_likelihood_and_forecast_are_a_plain_filters(res, ragged):
    a, b, *_ = system = plain_system(res.params, list(ragged))
    llf, mean, _ = independent.kalman_filter(ragged, *system)
    assert res.llf == pytest.approx(np.sum(llf))
    assert_allclose(res.forecast(1).iloc[0], a + b @ mean)
    assert res.model.loglike(res.params) == pytest.approx(res.llf)


@pytest.mark.parametrize("persistent", [False, True])
def test_the_score_with_more_states_than_yields(ragged, persistent):
    model = ts.AFSRB(ragged.iloc[:, 1:], order=3, noise="scalar", persistent_noise=persistent)
    params = model.start_params
    numerical = model.score(params, approx_complex_step=False, approx_centered=True)
    assert_allclose(model.score(params), numerical, rtol=2e-3, atol=0.05)


def test_two_steps_are_statsmodels_var(steps):
    var = VAR(steps.factors.to_numpy()).fit(2)
    assert list(steps.factors) == FACTORS == list(steps.loadings())[1:]
    assert_allclose(steps.dynamics.phi.iloc[:3], np.hstack(var.coefs), atol=1e-6)
    ahead = var.forecast(steps.factors.to_numpy(), 120)
    assert_allclose(steps.forecast(12, maturities=FACTORS), ahead[:12], atol=1e-5)
    assert_allclose(steps.fevd(12, FACTORS), var.fevd(12).decomp.reshape(-1, 3), atol=1e-5)
    ratio = np.sqrt(var.df_resid / var.nobs)
    assert_allclose(steps.bse.filter(like="L2"), ratio * var.stderr[4:].T.ravel(), rtol=1e-3)
    responses = ratio * var.irf(6).orth_irfs[..., 1] @ steps.loadings()[FACTORS].T.to_numpy()
    assert_allclose(steps.impulse_responses(6, "slope", True), responses, atol=1e-5)
    short = steps.loadings(1 / 12).iloc[0][FACTORS].to_numpy()
    path = np.r_[steps.factors.iloc[-1] @ short, ahead[:-1] @ short]
    assert steps.expectations(10).iloc[-1] == pytest.approx(path.mean(), abs=1e-4)


def test_independent_factors_have_their_own_autoregressions(yields):
    res = ts.DNS(yields, order=3).fit(method="two-step")
    own = res.params[["phi.slope", "phi.L2.slope", "phi.L3.slope"]]
    assert_allclose(own, AutoReg(res.factors["slope"].to_numpy(), 3).fit().params[1:], atol=1e-6)


def test_the_choice_of_lags_is_statsmodels(steps, ragged):
    found, expected = steps.model.select_order(6), VAR(steps.factors.to_numpy()).select_order(6)
    assert found.selected_orders == expected.selected_orders
    for name, values in expected.ics.items():
        assert_allclose(found.ics[name], values, rtol=1e-5)
    assert ts.DNS(ragged).select_order().bic in (1, 2)
    with pytest.raises(ValueError, match="Lower maxlags"):
        steps.model.select_order(40)


@pytest.mark.slow
def test_simulated_lags_are_found_and_recovered(res, yields):
    truth = res.params.copy()
    truth[["phi.level.level", "phi.L2.level.level"]] += [-0.4, 0.35]
    rng, index = np.random.default_rng(0), pd.period_range("1900-01", periods=1500, freq="M")
    sample = res.model.simulate(truth, 1500, rng=rng).set_axis(index)
    assert ts.DNS(sample).select_order(5).bic == 2
    found = ts.DNS(sample, **LAGGED).fit()
    assert ((found.params - truth) / found.bse).abs().max() < 4


def test_more_lags_do_not_nest_what_they_hold(ragged):
    steps = {"method": "two-step"}
    one = ts.DNS(ragged, noise="scalar").fit(**steps)
    held = ts.DNS(ragged, noise="scalar", order=2).fit_constrained({"decay": 0.5}, **steps)
    with pytest.raises(ValueError, match="decay"):
        held.compare_lr_test(one)


def test_zeros_give_the_model_of_one_lag(res, ragged):
    one = ts.DNS(ragged, **{**LAGGED, "order": 1}).fit()
    held = res.model.fit_constrained(dict.fromkeys(res.params.filter(like="L2").index, 0))
    assert held.llf == pytest.approx(one.llf, abs=1e-3)
    assert res.compare_lr_test(one).df_diff == 9
    steps = [
        ts.DNS(ragged, order=order).fit_constrained(zeros, method="two-step")
        for order, zeros in ((1, {}), (2, {f"phi.L2.{name}": 0 for name in FACTORS}))
    ]
    assert_allclose(*(one.params["phi.slope"] for one in steps), atol=0.03)


def test_scenarios_and_paths_agree_with_forecasts(res):
    forecast = res.get_forecast(6, maturities="10Y", signal_only=True)
    mean, spread = forecast.predicted_mean.iloc[-1], forecast.se_mean.iloc[-1]
    scenario = res.scenario({"10Y": {6: mean + 2 * spread}})
    assert scenario.distance == pytest.approx(2)
    assert list(scenario.factors) == FACTORS
    assert_allclose(scenario.simulate(5, rng=0)["10Y"].iloc[-1], mean + 2 * spread)
    for shocks in ("gaussian", "bootstrap"):
        ends = res.simulate_curves(6, 20_000, "10Y", shocks=shocks, block=1, rng=0).iloc[-1]
        assert_allclose([ends.mean(), ends.std()], [mean, spread], atol=0.03)


def test_other_views(res, steps, yields):
    turned = res.rotate(["3M", "3Y", "10Y"])
    assert_allclose(turned.factors, res.yield_curve(["3M", "3Y", "10Y"]))
    assert_allclose(np.abs(turned.dynamics.roots), np.abs(res.dynamics.roots), atol=1e-8)
    assert_allclose(turned.impulse_responses(2, "3Y").loc[0, ["3Y", "10Y"]], [1, 0], atol=1e-9)
    assert len(res.plot_factors().axes) == 3
    assert_allclose(res.minimax().forecast(3), res.forecast(3), atol=0.5)
    assert (res.get_term_premium(10).se_mean > 0).all()
    assert (steps.get_term_premium(10).se_mean > 0).all()
    assert "order:" in str(res.summary())
    for one in (res, steps):
        news = one.news(one.append(yields.iloc[-1:].shift(1, "ME")), start=121, periods=1)
        assert_allclose(news.post_impacted_forecasts.iloc[-1], news.updated.forecast(1).iloc[0])


def test_new_dates_and_storage(res, ragged):
    early = res.apply(ragged.iloc[:-5])
    for later in (early.append(ragged.iloc[-5:]), early.extend(ragged.iloc[-5:])):
        assert_allclose(later.forecast(3), res.forecast(3), atol=1e-8)
    res.to_json(saved := io.BytesIO())
    assert ts.read_json(io.BytesIO(saved.getvalue())).forecast(3).equals(res.forecast(3))


def test_lags_leave_prices_alone_and_ignore_units(yields):
    res = ts.JSZ(yields, order=2, macro=yields["10Y"].diff().abs().rename("x")).fit()
    assert_allclose(res.pricer().yield_curve(7), res.yield_curve(7).iloc[-1], atol=1e-4)
    assert res.risk_prices.slope.shape == (3, 8)
    other = ts.JSZ(yields / 100, order=2, macro=50 * yields["10Y"].diff().abs().rename("x")).fit()
    assert_allclose(100 * other.term_premium(10), res.term_premium(10), atol=0.01)


def test_a_heavy_prior_gives_random_walks(yields):
    res = ts.DNS(yields, **LAGGED).fit(method="two-step", shrinkage=1e4)
    assert_allclose(res.dynamics.phi.iloc[:3], np.eye(3, 6), atol=0.005)


@pytest.mark.parametrize("correction", ["pope", "bootstrap"])
def test_a_correction_adds_persistence(steps, correction):
    found = steps.model.fit(method="two-step", bias_correction=correction)
    assert abs(steps.dynamics.roots[0]) < abs(found.dynamics.roots[0]) < 1


@pytest.mark.parametrize("dynamics", ["independent", "correlated"])
def test_an_explosive_sample_gets_stationary_lags(yields, dynamics):
    rising = yields.iloc[:40] + 0.01 * np.arange(40)[:, None] ** 2
    res = ts.DNS(rising, order=2, dynamics=dynamics).fit(method="two-step")
    assert res.mle_retvals["shrunk"]
    assert np.abs(res.dynamics.roots).max() < 1


@pytest.mark.parametrize(
    ("cls", "options", "words", "remedy"),
    [
        (ts.DNS, {"time": "continuous"}, "discrete time", {"time": "discrete"}),
        (ts.Vasicek, {"time": "discrete"}, "risk_price", {"risk_price": "affine"}),
        (ts.DNS, {"order": 30}, "order=21", {"order": 2}),
        (ts.DNS, {"order": 0}, "order", {"order": 2}),
    ],
)
def test_what_cannot_have_lags(yields, cls, options, words, remedy):
    with pytest.raises(ValueError, match=words):
        cls(yields, **{"order": 2, **options})
    assert "phi.L2" in "".join(cls(yields, **{"order": 2, **options, **remedy}).param_names)


def test_what_lags_rule_out(res, yields):
    with pytest.raises(ValueError, match="another frequency"):
        res.apply(every_day(yields.iloc[-6:]))
    with pytest.raises(ValueError, match="one lag"):
        res.scenario({"10Y": {3: 9}}, method="fixed-point")
    with pytest.raises(ValueError, match="no factors revert alone"):
        res.rotate("modal")
    with pytest.raises(NotImplementedError, match=r"order=2.*Use DNS"):
        ts.ShadowRate(yields, kind="srb", order=2)
