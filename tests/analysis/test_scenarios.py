"""Conditional forecasts, simulated curves and returns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import statsmodels_termstructure as ts
from tests.reference_data import path

STEPS = 8


@pytest.fixture(scope="module")
def res():
    yields = ts.datasets.load_mcculloch_kwon().loc["1975":, ["3M", "1Y", "3Y", "5Y", "10Y"]]
    return ts.AFNS(yields, dynamics="correlated", noise="scalar").fit(search=0)


def stacked_future(res):
    """Return the joint mean and covariance of all future states."""
    ssm, k = res.filter_results, res.model.k_states
    phi, means = ssm.transition[..., 0], [res.predicted_state[:, -1]]
    for _ in range(STEPS - 1):
        means.append(ssm.state_intercept[:, 0] + phi @ means[-1])
    power = np.linalg.matrix_power
    moves = np.block(
        [[power(phi, max(i - j, 0)) * (i >= j) for j in range(STEPS)] for i in range(STEPS)]
    )
    shocks = np.kron(np.eye(STEPS), ssm.state_cov[..., 0])
    shocks[:k, :k] = res.predicted_state_cov[..., -1]
    return np.concatenate(means), moves @ shocks @ moves.T


def row_of(res, name):
    if name in res.model.state_names:
        return np.eye(4)[1 + res.model.state_names.index(name)]
    if name.startswith("term_premium"):
        regressors = np.column_stack([np.ones(res.nobs), res.factors])
        return np.linalg.lstsq(regressors, res.term_premium(name.split(".")[1]), rcond=None)[0]
    return res.loadings([name]).to_numpy()[0]


@pytest.mark.parametrize("seed", range(5))
def test_scenarios_are_gaussian_conditioning(res, seed):
    rng = np.random.default_rng(seed)
    names = ["3M", "7Y", "slope", "term_premium.10Y"]
    values = res.forecast(STEPS, maturities=names) + rng.normal(0, 0.3, (STEPS, 4))
    conditions = values.where(rng.permuted(np.tile([1, 1, 0, 0], (STEPS, 1)), axis=1) > 0)
    conditions.iloc[rng.integers(STEPS, size=3)] = np.nan
    curve, given = np.array([row_of(res, n) for n in names]), conditions.notna().to_numpy().ravel()
    design = np.kron(np.eye(STEPS), curve[:, 1:])[given]
    mean, cov = stacked_future(res)
    surprise = (conditions - curve[:, 0]).to_numpy().ravel()[given] - design @ mean
    gain = np.linalg.solve(design @ cov @ design.T, design @ cov).T
    variances = np.diag(cov - gain @ design @ cov).reshape(STEPS, 3)

    scenario = res.scenario(conditions)
    assert_allclose(scenario.factors, (mean + gain @ surprise).reshape(STEPS, 3), atol=1e-7)
    assert_allclose(scenario.get(res.model.state_names).se_mean ** 2, variances, atol=1e-8)
    distance = surprise @ np.linalg.solve(design @ cov @ design.T, surprise)
    assert scenario.distance**2 == pytest.approx(distance)
    assert scenario.pvalue == pytest.approx(stats.chi2.sf(distance, given.sum()))


def test_without_conditions_it_is_the_forecast(res):
    for conditions in (None, pd.DataFrame({"10Y": [np.nan]})):
        pd.testing.assert_frame_equal(
            res.scenario(conditions, 5).conf_int(), res.get_forecast(5).conf_int()
        )


def test_draws_meet_the_conditions_and_have_the_stated_moments(res):
    scenario = res.scenario({"3M": {2: 5.0, 6: 4.0}}, steps=STEPS)
    paths = scenario.simulate(20_000, rng=0)
    assert_allclose(paths["3M"].iloc[[1, 5]].T, np.tile([5.0, 4.0], (20_000, 1)), atol=1e-6)
    for label in ("3M", "10Y"):
        assert_allclose(paths[label].mean(axis=1), scenario.predicted_mean[label], atol=0.025)
        assert_allclose(paths[label].std(axis=1), scenario.se_mean[label], rtol=0.03, atol=1e-6)
    assert paths.equals(scenario.simulate(20_000, rng=0))
    assert len(scenario.plot().axes) == 3


def test_dates_and_steps_name_the_same_rows(res):
    by_step = res.scenario({"3M": {3: 5.0}}).predicted_mean
    for label in ("1991-05", pd.Timestamp("1991-05-01"), pd.Period("1991-05")):
        assert res.scenario({"3M": {label: 5.0}}).predicted_mean.equals(by_step)
    assert res.scenario({"3M": [np.nan, np.nan, 5.0]}).predicted_mean.equals(by_step)


def test_a_condition_that_the_others_imply_is_accepted(res):
    curve = res.yield_curve().iloc[[-10]].set_axis([1])
    assert res.scenario(curve).df == 3


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"3M": [1.0], "1Y": [5.0], "5Y": [2.0], "10Y": [9.0]}, "contradict"),
        ({"1Y": [1.0], "12M": [2.0]}, "contradict"),
        ({"gdp": [1.0]}, "Other choices"),
        ({"3M": {"1985-01": 1.0}}, "not after the sample"),
        ({"3M": [np.inf]}, "(?i)infinite"),
        (None, "Pass steps"),
    ],
)
def test_bad_conditions_are_named(res, conditions, message):
    with pytest.raises(ValueError, match=message):
        res.scenario(conditions)


def test_the_fixed_point_method_hits_its_targets_even_across_the_mean(yields):
    res = ts.DNS(yields).fit()
    mean, now = res.params["mean.level"], res.factors["level"].iloc[-1]
    target = mean + 3 * (now - mean)
    path = res.scenario({"level": {6: target}}, 9, method="fixed-point").factors["level"]
    assert_allclose(path.iloc[:6] - mean, (now - mean) * 3 ** (np.arange(1, 7) / 6))
    path = res.scenario({"level": {6: 2 * mean - now}}, method="fixed-point").factors["level"]
    assert_allclose(path - mean, (now - mean) * np.cos(np.pi * np.arange(1, 7) / 6), atol=1e-12)


@pytest.mark.parametrize("shocks", ["gaussian", "bootstrap"])
def test_simulated_curves_have_the_forecasts_moments(res, shocks):
    paths = res.simulate_curves(6, 40_000, ["2Y", "10Y"], shocks=shocks, block=1, rng=1)["2Y"]
    forecast = res.get_forecast(6, signal_only=True, maturities="2Y")
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, atol=0.03)
    assert_allclose(paths.std(axis=1), forecast.se_mean, rtol=0.04)
    assert (stats.kurtosis(paths.iloc[0]) > 1) == (shocks == "bootstrap")


def test_blocks_keep_the_clustering_of_volatility(res):
    def clustering(block):
        paths = res.simulate_curves(3, 20_000, ["1Y"], shocks="bootstrap", block=block, rng=0)
        return np.corrcoef(paths.diff().abs().iloc[1:])[0, 1]

    assert clustering(12) > 0.15 > 0.05 > clustering(1)


def test_returns_agree_with_the_expected_excess_return(res):
    barbell = {"2Y": 0.25, "10Y": 0.75}
    draws = res.simulate_returns(12, 50_000, ["1Y", "2Y", "10Y"], portfolios={"b": barbell}, rng=0)
    logs, riskless = 100 * np.log1p(draws / 100), res.yield_curve("1Y").iloc[-1]
    assert_allclose(logs["1Y"], riskless)
    expected = res.expected_excess_returns("10Y", 12).iloc[-1] + riskless
    assert abs(logs["10Y"].mean() - expected) < 4 * logs["10Y"].sem()
    assert_allclose(draws["b"], 0.25 * draws["2Y"] + 0.75 * draws["10Y"])
    with pytest.raises(ValueError, match="matures within"):
        res.simulate_returns(12, 10, "3M")


def test_too_many_paths_are_refused_at_once(res):
    with pytest.raises((ValueError, MemoryError), match="paths"):
        res.simulate_curves(600, 10**7)


def test_each_series_in_a_dict_has_its_own_dates(res):
    given = {"3M": pd.Series([5, 5.5]), "1Y": [6], "10Y": {3: 8}, "slope": -2}
    expected = [[5, 6, np.nan, -2], [5.5, np.nan, np.nan, -2], [np.nan, np.nan, 8, -2]]
    assert_allclose(res.scenario(given).conditions, expected)
    assert_allclose(res.scenario({"3M": 4}, steps=3).predicted_mean["3M"], [4, 4, 4])


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"term_premium_10Y": [1]}, "Cannot read"),
        ({"real 10Y": [1]}, "Cannot read"),
        ({"cpi_12m": [1]}, "Cannot read"),
        ({3: [5], 12: [5], 60: [5], "level": [np.nan]}, "look like months"),
        (pd.Series([6.0, 7.0]), "no names"),
        (np.ones((1, 3)), "no names"),
        (pd.DataFrame({"3M": [5, 6]}, index=[1992, 1993]), "looks like a year"),
        ({"3M": {"6M": 5}}, "Cannot read '6M' as a date.* steps from 1"),
        ({"3M": {0: 5}}, "not after the sample"),
        ({"3M": 5}, "Pass steps="),
    ],
)
def test_conditions_that_could_be_misread_raise(res, conditions, message):
    with pytest.raises(ValueError, match=message):
        res.scenario(conditions)


def test_shares_in_percent_warn(res):
    with pytest.warns(UserWarning, match="add up to 100"):
        res.simulate_returns(1, 2, portfolios={"barbell": {"3Y": 50, "10Y": 50}})


@pytest.mark.parametrize(
    "build",
    [ts.AFNS, ts.CIR, lambda y, **options: ts.ShadowRate(y, dynamics="independent", **options)],
)
def test_a_days_return_has_the_volatility_of_a_days_shock(build):
    """Noisy quotes leave today's curve in more doubt than a day moves it."""
    rng, years = np.random.default_rng(0), np.array([1.0, 3, 5, 10])
    level = 5 + rng.normal(0, 0.03, (150, 1)).cumsum(0)
    model = build(
        level + rng.normal(0, 0.3, (150, 4)), maturities=years, dt=1 / 252, noise="scalar"
    )
    params = pd.Series(model.start_params, model.param_names)
    cir = isinstance(model, ts.CIR)
    params[params.index.str.startswith("sigma")], params["noise"] = 0.2 if cir else 0.5, 0.3
    res = model.smooth(params)
    shocks = res.filter_results.state_cov[..., -1]
    loadings = res.model.setup.spec.cross_section.loadings(res.fitted.law.values, years[-1:])[0]
    own = 10 * np.sqrt(loadings @ shocks @ loadings)
    logs = 100 * np.log1p(res.simulate_returns(1, 20_000, "10Y", rng=0) / 100)
    assert logs.std().item() == pytest.approx(own, rel=0.05)


def test_a_condition_in_percent_on_decimal_yields_warns(yields):
    res = ts.DNS(yields / 100).fit(method="two-step")
    with pytest.warns(UserWarning, match="3M reaches 500%.* which are decimal"):
        res.scenario({"3M": 5.0}, steps=3)
    assert_allclose(res.scenario({"3M": 0.05}, steps=3).predicted_mean["3M"], 0.05)


def test_a_wide_detour_of_the_fixed_point_path_warns():
    table = pd.read_csv(path("world/wright_us.csv"), index_col=0, parse_dates=True).loc["1990":]
    res = ts.DNS(
        table[["3M", "1Y", "2Y", "5Y", "10Y"]], noise="scalar", dynamics="correlated"
    ).fit()
    with pytest.warns(UserWarning, match="far outside its start and its targets"):
        res.scenario({"3M": {12: 6.0}}, method="fixed-point")
    assert res.scenario({"3M": {12: 6.0}}).predicted_mean["10Y"].between(3.5, 6.5).all()
