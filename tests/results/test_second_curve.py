"""Premia, returns and volatilities of a second curve, and a spread of principal components."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts

LABELS = ["6M", "1Y", "3Y", "5Y", "10Y"]


@pytest.fixture
def abroad(yields):
    """Return the curve of twenty years earlier."""
    early = ts.datasets.load_mcculloch_kwon().loc["1961":"1970", LABELS]
    return early.set_axis(yields.index)


@pytest.fixture(params=["nelson-siegel", "pca"])
def res(request, yields, abroad):
    model = ts.SRB(yields, second_curve=abroad, spread=request.param, k_spread=2)
    return model.fit(method="two-step")


def test_its_expectations_average_forecasts_of_its_own_short_rate(res, abroad):
    short = res.forecast(59, maturities="second.1M").to_numpy()
    expected = np.r_[res.yield_curve("second.1M").iloc[-1], short].mean()
    assert res.second.expectations("5Y").iloc[-1] == pytest.approx(expected)
    parts = res.decompose("second.5Y")
    assert parts.equals(res.second.decompose("5Y"))
    assert_allclose(parts["observed"], abroad["5Y"])
    assert_allclose(parts["term_premium"], res.yield_curve("second.5Y") - parts["expectations"])
    assert list(res.second.term_premium()) == LABELS
    assert_allclose(res.second.policy_path()["expected"].iloc[1:60], short)


@pytest.mark.parametrize(
    "name",
    [
        "term_premium",
        "expectations",
        "forward_curve",
        "par_curve",
        "discount_curve",
        "expected_excess_returns",
        "conditional_volatility",
    ],
)
def test_names_choose_the_curve(res, name):
    both = getattr(res, name)(["second.3Y", 3])
    assert list(both) == ["second.3Y", "3Y"]
    assert_allclose(both["3Y"], getattr(res, name)(3))
    assert both["second.3Y"].equals(getattr(res, name)("second.3Y"))
    assert_allclose(both["second.3Y"], getattr(res.second, name)(3))
    assert not np.allclose(*both.T.to_numpy())


def test_returns_and_volatilities_against_paths(res):
    bought = res.yield_curve(["second.5Y", "second.1Y"]).iloc[-1].to_numpy()
    paths = res.simulate_curves(12, 40_000, "second.4Y", rng=0)
    logs = 5 * bought[0] - 4 * paths.iloc[-1]
    expected = res.second.expected_excess_returns(5, 12).iloc[-1]
    assert expected == pytest.approx(logs.mean() - bought[1], abs=0.05)
    trade = {"trade": {"second.5Y": 1, "5Y": -1}}
    drawn = res.simulate_returns(12, 40_000, ["second.5Y", "5Y"], portfolios=trade, rng=1)
    assert drawn["second.5Y"].std() == pytest.approx(100 * np.expm1(logs / 100).std(), rel=0.02)
    assert_allclose(drawn["trade"], drawn["second.5Y"] - drawn["5Y"], atol=1e-9)
    size = res.volatility_curve(["second.4Y", 4])["second.4Y"]
    assert size == pytest.approx(paths.iloc[0].std() * np.sqrt(12), rel=0.02)


@pytest.mark.slow
def test_bands_scenarios_and_plots(res):
    band = res.second.get_term_premium("5Y5Y")
    assert_allclose(band.predicted_mean, res.term_premium("second.5Y5Y"))
    assert band.se_mean.between(0.02, 3).all()
    name = "term_premium.second.10Y"
    found = res.scenario({name: {6: 1.0}}, maturities=["second.10Y", "expectations.second.10Y"])
    assert -found.predicted_mean.iloc[-1].diff().iloc[-1] == pytest.approx(1)
    for plot in ("plot_term_premium", "plot_curve", "plot_change", "plot_policy_path"):
        assert getattr(res.second, plot)().axes


@pytest.mark.slow
def test_its_premium_in_real_time_and_bootstrapped(res):
    own = res.decompose("second.10Y")
    assert_allclose(res.real_time("second.10Y", -1).iloc[-1], own.iloc[-1], atol=1e-4)
    band = res.bootstrap(20, rng=0).term_premium("second.10Y", alpha=0.2)
    assert_allclose(band.estimate, own["term_premium"])
    with pytest.raises(ValueError, match="each curve's in turn"):
        res.get_term_premium(["10Y", "second.10Y"])


def test_a_spread_has_no_prices_and_one_curve_no_second(res, yields, abroad):
    with pytest.raises(ValueError, match='spread="shared"'):
        res.second.pricer()
    one = ts.DNS(yields).fit(method="two-step")
    assert not hasattr(one, "second")
    with pytest.raises(ValueError, match="second_curve="):
        one.term_premium("second.10Y")
    with pytest.raises(ValueError, match="second_curve="):
        ts.DNS(yields, spread="pca")
    with pytest.raises(ValueError, match="pca"):
        ts.DNS(yields, second_curve=abroad, spread="shared")


def test_the_spread_loads_on_its_components_and_keeps_them(yields, abroad):
    early = ts.DNS(yields.iloc[:90], second_curve=abroad, spread="pca", noise="scalar").fit()
    spreads = (abroad - yields[LABELS]).iloc[:90]
    vectors = np.linalg.svd(spreads - spreads.mean())[2][:3]
    loadings = early.second.loadings().filter(like="spread_pc")
    assert_allclose(np.abs(vectors @ loadings), np.eye(3), atol=1e-8)
    fit = early.yield_curve([f"spread.{label}" for label in LABELS])
    assert_allclose(fit.mean(), spreads.mean(), atol=0.1)
    early.append(yields.iloc[90:], second_curve=abroad).to_json(saved := io.BytesIO())
    later = ts.read_json(io.BytesIO(saved.getvalue()))
    pd.testing.assert_frame_equal(later.second.loadings(), early.second.loadings())
