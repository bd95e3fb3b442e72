"""What every nonlinear model of yields does, and what it refuses."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.initialization import Initialization

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import NONLINEAR

pytestmark = pytest.mark.xdist_group("nonlinear")


@pytest.fixture(scope="module")
def data():
    table = ts.datasets.load_mcculloch_kwon().loc["1983":, ["3M", "1Y", "3Y", "5Y", "10Y"]].copy()
    table.iloc[5] = table.iloc[9, 2] = np.nan
    return table


@pytest.fixture(scope="module", params=NONLINEAR.values(), ids=NONLINEAR)
def res(request, data):
    cls, options = request.param
    return cls(data.iloc[:-6], noise="scalar", **options).fit()


def test_statsmodels_filter_has_the_same_likelihood(res):
    problem = res.model.setup.problem
    own = problem.evaluate(problem.start_point(res.fitted.law.params)[None])[0].loglike
    assert res.llf == pytest.approx(own + res.model.setup.llf_offset, abs=1e-5)
    assert res.model.loglike(res.params) == pytest.approx(res.llf)


@pytest.mark.slow
def test_scores_match_differences(res):
    params = res.params.to_numpy() * 0.99
    rough = independent.centred_differences(res.model.loglike, params, 1e-5 * np.abs(params))
    assert_allclose(res.model.score(params), rough, rtol=0.01, atol=0.02)


@pytest.mark.slow
def test_summary_plots_and_tests(res):
    assert max(map(len, str(res.summary()).splitlines())) <= 100
    for plot in (
        res.plot_factors,
        res.plot_curve,
        res.plot_forecast,
        res.plot_term_premium,
        res.plot_diagnostics,
    ):
        assert plot().axes
    assert res.fit_errors()["rmse"].max() < 25 < res.fit_errors("predicted")["rmse"].min()
    assert np.isfinite(res.t_test(np.eye(len(res.params))[0]).pvalue)
    assert_allclose(
        res.get_prediction(information_set="smoothed").predicted_mean, res.yield_curve(), atol=0.05
    )


def test_forecasts_match_simulation(res):
    forecast = res.get_forecast(12, maturities=["3M", "7Y"])
    paths = res.simulate_curves(12, 20_000, ["3M", "7Y"], signal_only=False, rng=0)
    for label in ("3M", "7Y"):
        table = forecast.summary_frame(label, alpha=0.2)
        assert_allclose(paths[label].mean(axis=1), table["mean"], atol=0.04)
        assert_allclose(paths[label].std(axis=1), table["mean_se"], rtol=0.04)
        assert_allclose(paths[label].quantile([0.1, 0.9], axis=1).T, table.iloc[:, 2:], atol=0.12)
    assert res.simulate(4, anchor="end", rng=1).index.equals(res.forecast(4).index)
    assert res.model.simulate(res.params, 200, rng=1).shape == (200, 5)


@pytest.mark.slow
def test_new_dates(res, data):
    whole = res.apply(data).forecast(3)
    assert_allclose(res.append(data.iloc[-6:]).forecast(3), whole)
    assert_allclose(res.extend(data.iloc[-6:]).forecast(3), whole)
    assert res.append(data.iloc[-6:], refit=True).mle_retvals["converged"]


def test_storage(res, tmp_path):
    res.to_json(tmp_path / "fit.json")
    for copy in (ts.read_json(tmp_path / "fit.json"), pickle.loads(pickle.dumps(res))):
        assert copy.get_forecast(3).conf_int().equals(res.get_forecast(3).conf_int())
        assert copy.bse.equals(res.bse)


def test_a_parameter_can_be_held(res):
    held = res.model.fit_constrained(
        {"noise": 0.2}, start_params=res.params.drop("noise"), method=res.model._default_method
    )
    assert held.params["noise"] == 0.2
    assert np.isfinite(held.bse.drop("noise")).all()


def test_what_needs_a_linear_model_raises(res, data):
    calls = [
        lambda: res.scenario({"3M": [6.0]}, method="fixed-point"),
        lambda: res.rotate("pca"),
        lambda: res.impulse_responses(3),
        lambda: res.news(data),
        lambda: res.simulation_smoother(),
        lambda: res.minimax(),
        lambda: res.risk_prices,
        lambda: res.volatility_curve(),
        lambda: res.term_premium(convexity=False),
    ]
    if isinstance(res.model, ts.ShadowRate):
        calls += [res.loadings, res.pricer, res.expected_excess_returns]
    else:
        calls += [
            lambda: res.scenario({"3M": [6.0]}),
            lambda: type(res.model)(data, macro=data["1Y"].diff().rename("change")),
        ]
    for call in calls:
        with pytest.raises(NotImplementedError, match="not linear and Gaussian"):
            call()
    if res.mle_settings["optimizer"] != "two-step":
        with pytest.raises(ValueError, match="no two-step"):
            res.model.fit(method="two-step")


@pytest.mark.parametrize(("cls", "options"), NONLINEAR.values(), ids=NONLINEAR)
def test_an_exactly_known_start_is_refused_and_the_remedy_works(cls, options, data):
    model = cls(data, noise="scalar", **options)
    k, params = model.k_states, model.start_params

    def starting(variance):
        known = Initialization(k, "known", constant=np.ones(k), stationary_cov=variance * np.eye(k))
        return cls(data, noise="scalar", initialization=known, **options)

    with pytest.raises(ValueError, match=r"known exactly.*stationary_cov"):
        starting(0).fit()
    with pytest.raises(ValueError, match="known exactly"):
        starting(0).smooth(params)
    assert np.isfinite(starting(1e-9).loglike(params))
