"""A bound that moves, and what shadow-rate results are used for."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests import independent
from tests.models.test_shadow import OPTIONS, TRUTH, YEARS, bounded_yields

pytestmark = pytest.mark.xdist_group("shadow_uses")

DATES = pd.date_range("2000-01-31", periods=150, freq="ME")
STEPS = pd.Series({"1999-01-01": 0.0, "2004-03-10": -0.004, "2008-07-20": -0.008})
BOUND = STEPS.set_axis(pd.to_datetime(STEPS.index)).reindex(DATES, method="ffill")
PARAMS = TRUTH.drop("lower_bound").mask(lambda p: p.index == "mean.level", 0.022)
DYNAMICS = independent.read_dynamics(PARAMS, ["level", "slope"], 1 / 12)
SRB = {"kind": "srb", "units": "decimal", "noise": "scalar"}


def yields_at(states, bounds):
    """Shift the level and the bound together, which moves every yield as much."""
    shift = np.asarray(bounds)[..., None] - TRUTH["lower_bound"]
    return bounded_yields(states - shift * [1, 0]) + shift


@cache
def sample():
    rng = np.random.default_rng(3)
    states = independent.simulate(150, np.zeros(2), np.eye(2), np.full(2, 1e-30), *DYNAMICS, rng)
    table = pd.DataFrame(yields_at(states, BOUND) + rng.normal(0, 4e-4, (150, 5)), DATES, YEARS)
    table.iloc[20] = table.iloc[-1, 3] = np.nan
    return states, table


@cache
def true(until=None):
    return ts.ShadowRate(sample()[1][:until], lower_bound=STEPS, **OPTIONS).smooth(
        PARAMS, cov_type="none"
    )


def at_the_bound():
    return true(int(np.argmin((sample()[0].sum(1) - BOUND)[60:])) + 61)


def future_states(res, steps, size, rng):
    (mean, transition, cov), found = DYNAMICS, []
    states = rng.multivariate_normal(
        res.filtered_state[:, -1], res.filtered_state_cov[..., -1], size
    )
    for _ in range(steps):
        states = mean + (states - mean) @ transition.T + rng.multivariate_normal([0, 0], cov, size)
        found.append(states)
    return np.array(found)


def test_a_moving_bound_recovers_the_truth():
    states = sample()[0]
    assert (states.sum(1) < BOUND).mean() > 0.2
    res = true().model.fit(start_params=PARAMS * 1.1)
    assert (np.abs(res.params - PARAMS) < 3.5 * res.bse).all()
    assert np.std(res.shadow_rate - states.sum(1)) < 0.002
    assert_allclose(res.lower_bound, BOUND)
    assert "moves from 0 to -0.8 percent" in " ".join(str(res.summary()).split())


def test_every_curve_has_its_dates_bound():
    res = true()
    expected = yields_at(res.factors.to_numpy(), BOUND)
    assert_allclose(res.yield_curve(), expected, atol=3e-6)
    assert_allclose(
        res.get_prediction(information_set="smoothed").predicted_mean, expected, atol=2e-4
    )
    assert (res.forward_curve().min(axis=1) >= BOUND).all()
    assert (res.expectations(1) >= BOUND - 1e-6).all()
    assert_allclose(
        res.plot_curve(DATES[3]).axes[0].lines[0].get_ydata()[-1], expected[3, -1], atol=3e-6
    )
    assert (res.simulate(40, rng=0).min(axis=1) > -0.002).all()
    assert res.simulate_returns(2, 9, rng=0).shape == (9, 5)


@pytest.mark.slow
def test_forecasts_hold_the_last_bound_or_follow_a_path():
    res, rng = at_the_bound(), np.random.default_rng(0)
    states, last = future_states(res, 3, 4000, rng), res.lower_bound.iloc[-1]
    dated = {res.forecast(2).index[-1]: 0.01}
    for path, bounds in ((None, [last] * 3), (0.01, [0.01] * 3), (dated, [last, 0.01, 0.01])):
        expected = yields_at(states, np.array(bounds)[:, None]).mean(1)
        assert_allclose(res.forecast(3, lower_bound=path), expected, atol=2e-4)
        assert (res.get_forecast(3, lower_bound=path).conf_int().min(axis=1) >= bounds).all()
        assert (res.simulate_curves(3, 50, lower_bound=path, rng=0).min(axis=1) >= bounds).all()


@pytest.mark.parametrize(
    "bound", [STEPS, BOUND.to_numpy(), "running"], ids=["steps", "array", "running"]
)
@pytest.mark.parametrize("persistent", [False, True])
@pytest.mark.slow
def test_new_dates_and_storage(bound, persistent, tmp_path):
    table, params = sample()[1], pd.concat([PARAMS, pd.Series({"noise_phi": 0.5})])
    model = ts.ShadowRate(table, lower_bound=bound, persistent_noise=persistent, **OPTIONS)
    whole = model.smooth(params[model.param_names], cov_type="none")
    early = whole.apply(table[:140])
    later = early.extend(table[140:145]).extend(table[145:])
    later.to_json(tmp_path / "fit.json")
    for res in (
        early.append(table[140:]),
        ts.read_json(tmp_path / "fit.json"),
        pickle.loads(pickle.dumps(whole)),
    ):
        assert_allclose(res.forecast(2), whole.forecast(2))
        assert res.lower_bound.iloc[-1] == whole.lower_bound.iloc[-1]


def test_the_running_bound_and_the_advice_for_negative_yields():
    table = sample()[1]
    with pytest.raises(ValueError, match=r'"running".*Series such as the deposit rate'):
        ts.ShadowRate(table, **OPTIONS)
    res = ts.ShadowRate(table, lower_bound="running", **SRB).fit()
    assert_allclose(res.lower_bound, table.min(axis=1).fillna(0).cummin().clip(upper=0))
    assert res.fit_errors()["rmse"].max() < 10
    with pytest.warns(UserWarning, match="over 25 bp below the lower bound"):
        ts.ShadowRate(table, lower_bound=STEPS / 4, **OPTIONS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lower_bound": STEPS[1:]}, "starts on 2004-03-10.*value on 2000-01-31"),
        ({"lower_bound": 100 * STEPS}, "units, decimal"),
        ({"lower_bound": pd.DataFrame({"a": STEPS, "b": STEPS})}, "one series"),
        ({"lower_bound": [0.0, -0.01]}, "Cannot match the rows"),
        ({"lower_bound": "moving"}, "'running'"),
        ({"psi": (1, 2, 3, 4)}, 'kind="srb"'),
        ({"psi": (1, 2), "kind": "srb"}, "four constants"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ts.ShadowRate(sample()[1], **options, **OPTIONS)


def test_nyholms_constants():
    res = ts.ShadowRate(sample()[1], lower_bound=STEPS, psi=np.array([-2, 0.5, 1, -1]), **SRB).fit()
    res = pickle.loads(pickle.dumps(res))
    slope, curvature = 100 * res.factors.to_numpy().T[1:]
    alpha = (np.tanh(0.5 - 2 * slope) + 3) * (np.tanh(curvature - 1) + 3) / 4
    above = res.shadow_curve(2) - BOUND
    assert_allclose(res.yield_curve(2), BOUND - above / np.expm1(-100 * alpha * above))


def surveys(dates):
    rows = [("soon", 0.25, 0.5, 0.5), ("decade", 0.25, 0, 10), ("bond", 5, 1, 2)]
    table = pd.DataFrame(rows, columns=["series", "maturity", "start", "end"])
    return table.merge(pd.DataFrame({"date": dates, "value": 0.005}), how="cross")


@pytest.mark.parametrize("options", [OPTIONS, SRB], ids=["krippner", "srb"])
def test_surveys_measure_the_simulated_expectation(options):
    table = sample()[1].loc[: at_the_bound().factors.index[-1]]
    alone = ts.ShadowRate(table, lower_bound=STEPS, **options)
    params = pd.Series(PARAMS if "kind" not in options else alone.fit().params)
    model = ts.ShadowRate(table, lower_bound=STEPS, surveys=surveys(table.index[::-12]), **options)
    res = model.smooth(params.reindex(model.param_names, fill_value=0.01), cov_type="none")
    paths = res.simulate_curves(120, 4000, [0.25, 5], rng=0)
    short, long = (np.r_[res.yield_curve(m).iloc[-1], paths[m].mean(axis=1)] for m in ("3M", "5Y"))
    averages = [(one[1:] + one[:-1]).mean() / 2 for one in (long[12:25], short)]
    fit = res.fitted.law.observed(res.factors.to_numpy())[-1, 5:]
    # Nyholm's expectation is along one direction, and the simulation errs by 2 bp.
    assert_allclose(fit, [*averages, short[6]], atol=7e-4 if "kind" in options else 4e-4)
    assert res.fit_errors().index[-1] == "soon"
    assert len(res.plot_surveys().axes) == 3


@pytest.mark.parametrize("more", [{}, {"persistent_noise": True}, {"filter": "unscented"}])
def test_far_from_the_bound_surveys_give_the_linear_likelihood(more):
    table, known = sample()[1][:60], {"surveys": surveys(DATES[:60:6]), **OPTIONS}
    model = ts.ShadowRate(table, k_factors=3, lower_bound=-1, **known, **more)
    extra = {"kappa.curvature": 1, "noise_phi": 0.5}
    params = pd.concat([PARAMS, pd.Series(extra)]).reindex(model.param_names, fill_value=0.004)
    linear = ts.AFNS(table, persistent_noise="persistent_noise" in more, **known).smooth(params)
    res = model.smooth(params, cov_type="none")
    assert res.llf == pytest.approx(linear.llf, abs=0.01)
    assert_allclose(res.fittedvalues, linear.fittedvalues, atol=1e-5)
    assert res.forecast(2).shape == (2, 5)


def test_far_from_the_bound_bands_and_scenarios_are_the_linear_ones(yields):
    linear = ts.AFNS(yields, noise="scalar").fit()
    model = ts.ShadowRate(
        yields, k_factors=3, lower_bound=-90, noise="scalar", dynamics="independent"
    )
    res = model.smooth(linear.params)
    assert_allclose(
        res.get_term_premium(10).se_mean, linear.get_term_premium(10).se_mean, rtol=0.01
    )
    ours, theirs = (one.scenario({"3M": {3: 9.0}, "10Y": {6: 7.0}}) for one in (res, linear))
    assert_allclose(ours.predicted_mean, theirs.predicted_mean, atol=1e-4)
    assert_allclose(ours.conf_int(), theirs.conf_int(), atol=0.01)
    assert ours.distance == pytest.approx(theirs.distance, rel=1e-4)


@pytest.mark.filterwarnings("ignore:A condition puts")
def test_a_scenario_against_the_paths_that_happen_to_meet_it():
    res = at_the_bound()
    target = res.lower_bound.iloc[-1] + 0.003
    scenario = res.scenario({"1Y": {12: target}}, maturities=["1Y", "10Y", "shadow_rate"])
    free = res.simulate_curves(12, 60_000, ["1Y", "10Y", "shadow_rate"], rng=0).iloc[[5, 11]]
    near = (free["1Y"].iloc[-1] - target).abs() < 3e-4
    paths = pickle.loads(pickle.dumps(scenario)).simulate(1000, rng=0, signal_only=True)
    assert_allclose(paths["1Y"].iloc[-1], target, atol=1e-8)
    assert scenario.conf_int().iloc[-1, [0, 3]].tolist() == pytest.approx([target] * 2)
    for name in ("10Y", "shadow_rate"):
        kept, found = free[name].loc[:, near], scenario.get(name, signal_only=True)
        assert_allclose(found.predicted_mean.iloc[[5, 11]], kept.mean(axis=1), atol=1e-3)
        assert_allclose(found.se_mean.iloc[5], kept.iloc[0].std(), rtol=0.15)
        assert_allclose(paths[name].mean(axis=1).iloc[[5, 11]], kept.mean(axis=1), atol=1e-3)


def test_holding_policy_at_the_bound():
    res = at_the_bound()
    bound = res.lower_bound.iloc[-1]
    with pytest.raises(ValueError, match="Hold the shadow_rate below"):
        res.scenario({"3M": bound}, 6)
    with pytest.warns(UserWarning, match="may be a tightening"):
        res.scenario({"3M": bound + 5e-4}, 6)
    held = res.scenario({"shadow_rate": -0.03}, 6, lower_bound=-0.012)
    assert_allclose(held.predicted_mean["3M"], -0.012, atol=1e-4)
    assert pickle.loads(pickle.dumps(held)).predicted_mean.equals(held.predicted_mean)
    assert len(held.plot().axes) == 4


def test_the_chance_of_the_bound_and_of_lift_off():
    res = at_the_bound()
    above = (
        future_states(res, 38, 20_000, np.random.default_rng(1)).sum(-1) - res.lower_bound.iloc[-1]
    )
    assert_allclose(res.bound_probability(38), (above <= 0).mean(1), atol=0.012)
    assert_allclose(
        res.bound_probability(38, lower_bound=res.lower_bound.iloc[-1] + 0.01),
        res.bound_probability(38, margin=0.01),
    )
    up = above > 0.0025
    stays = np.maximum.accumulate(up[:-2] & up[1:-1] & up[2:]).mean(1)
    found = res.liftoff(36, margin=0.0025, lasting=3, rng=0)
    assert_allclose(found["cumulative"], stays, atol=0.015)
    assert_allclose(found["probability"].cumsum(), found["cumulative"])
    assert found.index.equals(res.forecast(36).index)
    earlier = true().bound_probability(90, date=DATES[70])
    assert_allclose(earlier, true(71).bound_probability(90))
    assert earlier.index[0] == DATES[71]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:3 draws are too few")
def test_refits_follow_the_bound():
    table = sample()[1]
    res = ts.ShadowRate(table, lower_bound=STEPS, **SRB).fit()
    assert res.bootstrap(3, rng=0).term_premium("10Y", alpha=0.5).upper.notna().all()
    found = res.real_time("10Y", start=DATES[-2])
    assert_allclose(found.iloc[-1], res.decompose("10Y").iloc[-1], atol=1e-6)
    race = ts.backtest(
        {"shadow": (ts.ShadowRate, {"lower_bound": STEPS, **SRB})}, table, start=146, horizons=1
    )
    assert race.failures.empty


def lowered(units="percent"):
    sample = ts.datasets.load_mcculloch_kwon().loc["1976":"1990", ["3M", "1Y", "5Y", "10Y"]]
    yields = (sample - 6).clip(lower=0.05).resample("QE").last()
    return yields / (100 if units == "decimal" else 1)


def test_rates_in_percent_beside_decimal_yields():
    yields, options = lowered("decimal"), {"kind": "srb", "units": "decimal"}
    with pytest.warns(UserWarning, match="never binds these decimals"):
        ts.ShadowRate(yields, lower_bound=-0.5, **options)
    with pytest.raises(ValueError, match="yields' units, decimal"):
        ts.ShadowRate(yields, lower_bound={"1970-01-01": -0.1}, **options)
    res = ts.ShadowRate(yields, **options).fit()
    for call in (lambda: res.forecast(2, lower_bound=0.25), lambda: res.liftoff(8, margin=0.25)):
        with pytest.raises(ValueError, match="yields' units, decimal"):
            call()


def test_a_path_of_the_bound_by_date():
    res = ts.ShadowRate(lowered(), kind="srb").fit()
    dated = pd.Series({"1980-01-01": 0, "1991-04-10": -0.2, "1991-06-10": -0.5})
    assert res.forecast(4, lower_bound=dated).equals(res.forecast(4, lower_bound={2: -0.5}))
    assert res.forecast(4, lower_bound=dated[:1]).equals(res.forecast(4))
    with pytest.raises(ValueError, match="starts after the sample"):
        res.bound_probability(4, "1986", lower_bound=-0.5)


def test_new_yields_below_an_estimated_bound_warn():
    yields = lowered()
    model = ts.ShadowRate(yields[:-2], lower_bound="estimate", noise="scalar")
    res = model.smooth(model.start_params, cov_type="none")
    with pytest.warns(UserWarning, match="below the lower bound.*Build a model"):
        res.append(yields[-2:] - 3)


@pytest.mark.slow
def test_a_depth_that_the_yields_leave_open_is_warned_of():
    sample = ts.datasets.load_mcculloch_kwon().loc["1981":, ["3M", "1Y", "3Y", "5Y", "10Y"]]
    yields = (sample - 7).clip(lower=0.05)
    res = ts.ShadowRate(yields, kind="srb", units="percent").fit()
    with pytest.warns(UserWarning, match="stops 20 percentage points below the bound"):
        assert res.shadow_rate.min() == pytest.approx(-20)
    remedy = ts.ShadowRate(yields, noise="scalar", dynamics="independent", units="percent")
    assert remedy.fit().shadow_rate.min() > -15
