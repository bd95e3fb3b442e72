"""Vasicek's model with observed volatilities, inflation and a second country."""

import pickle

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import statsmodels_termstructure as ts
from tests import independent

YEARS, DT = np.array([0.5, 2, 5, 10]), 1 / 12
FACTORS = ["factor1", "factor2", "second_factor1", "inflation_factor"]
KAPPA, SIGMA, PREMIUM = (
    np.array([1, 0.2, 0.6, 1.5]),
    np.array([1.2, 0.8, 0.9, 0.7]),
    [-0.3, -0.1, 0.2],
)
TRUTH = {
    "kappa.factor1": 1,
    "kappa.factor2": 0.2,
    "kappa_second.second_factor1": 0.6,
    "kappa_inflation.inflation_factor": 1.5,
    "premium.factor1": -0.3,
    "premium.factor2": -0.1,
    "premium_second.second_factor1": 0.2,
    "mean.short_rate": 5,
    "mean_second": 3.5,
    "mean_inflation": 2,
    "inflation_loading": 0.6,
    **{f"sigma.{name}": size for name, size in zip(FACTORS, SIGMA, strict=True)},
    "noise": 0.05,
    "noise.second": 0.07,
    "noise.volatility": 0.1,
    "noise.inflation": 0.15,
}


def system(own_factor):
    """Return the model with factors of mean zero, from QuantLib's one-factor bond prices."""
    parts = [
        [
            -100 * np.log(ql.Vasicek(0, k, -p / k / 100, s / 100).discountBond(0, t, 0)) / t
            for t in YEARS
        ]
        for k, s, p in zip(KAPPA, SIGMA, PREMIUM, strict=False)
    ]
    loadings = -np.expm1(-np.outer(YEARS, KAPPA)) / np.outer(YEARS, KAPPA)
    home, volatilities = loadings * [1, 1, 0, 0], np.hypot(*(loadings * SIGMA).T[:2])
    inflation = [0, 0.6, 0, 1] if own_factor else [0, np.exp(0.2 * DT), 0, 0]
    design = np.vstack([home, loadings * [0, 1, 1, 0], 0 * home, inflation])
    intercept = np.r_[5 + np.sum(parts[:2], 0), 3.5 + np.sum(parts[1:], 0), volatilities, 2]
    noise = np.repeat([0.05, 0.07, 0.1, 0.15], [4, 4, 4, 1]) ** 2
    shocks = np.diag(SIGMA**2 * -np.expm1(-2 * KAPPA * DT) / (2 * KAPPA))
    return intercept, design, noise, np.zeros(4), np.diag(np.exp(-KAPPA * DT)), shocks


def tables(own_factor):
    values = independent.simulate(300, *system(own_factor), np.random.default_rng(1))
    values[:12, 8:12] = values[-1, -1] = values[50, 5] = np.nan
    index = pd.period_range("1995-01", periods=300, freq="M")
    frames = [pd.DataFrame(values[:, at : at + 4], index, YEARS) for at in (0, 4, 8)]
    names = ["endog", "second_curve", "volatilities", "inflation"]
    return values, dict(zip(names, [*frames, pd.Series(values[:, -1], index)], strict=True))


@pytest.mark.parametrize(
    ("given", "own_factor"),
    [
        (["volatilities"], False),
        (["inflation"], False),
        (["inflation"], True),
        (["second_curve"], False),
        (["second_curve", "volatilities", "inflation"], True),
    ],
)
def test_the_likelihood_is_a_plain_filters_and_recovers_the_parameters(given, own_factor):
    values, data = tables(own_factor)
    chosen = {name: data[name] for name in ["endog", *given]}
    options = {"k_factors": 2, "noise": "scalar", "dynamics": "independent"}
    model = ts.Vasicek(**chosen, inflation_factor=own_factor, **options)
    truth = pd.Series(TRUTH)[model.param_names]
    values[:, np.repeat([name not in chosen for name in data], [4, 4, 4, 1])] = np.nan
    expected = np.sum(independent.kalman_filter(values, *system(own_factor))[0])
    assert model.loglike(truth) == pytest.approx(expected, abs=1e-5)
    res = model.fit()
    assert (np.abs(res.params - truth) < 3.5 * res.bse).all()
    assert res.forecast(2).shape == (2, model.k_endog)
    assert pickle.loads(pickle.dumps(res)).forecast(2).equals(res.forecast(2))
    assert res.pricer().discount(5) == pytest.approx(res.discount_curve(5).iloc[-1])


def test_in_discrete_time_the_shared_factor_is_expected_inflation():
    data = tables(False)[1]
    res = ts.Vasicek(data["endog"], k_factors=2, time="discrete", inflation=data["inflation"]).fit()
    expected = res.forecast(1)["inflation"].item() - res.params["mean_inflation"]
    assert expected == pytest.approx(
        res.factors["factor2"].iloc[-1] - res.params["mean.short_rate"]
    )
    assert (
        res.scenario({"inflation": {6: 8.0}}).predicted_mean["10Y"].iloc[-1]
        > res.forecast(6)["10Y"].iloc[-1]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda d: {"inflation": d["inflation"]}, "k_factors=2"),
        (lambda d: {"k_factors": 2, "inflation": d["inflation"] / 100}, "yields' units"),
        (lambda d: {"volatilities": d["volatilities"] * 100}, "yields' units"),
        (lambda d: {"volatilities": -d["volatilities"]}, "cannot be negative"),
        (lambda d: {"inflation_factor": True}, "Pass inflation="),
        (lambda d: {"volatilities": d["volatilities"], "macro": d["inflation"]}, "do not combine"),
    ],
)
def test_bad_input_is_named(options, message):
    data = tables(False)[1]
    with pytest.raises(ValueError, match=message):
        ts.Vasicek(data["endog"], **options(data))


FREE = {"k_factors": 2, "noise": "scalar", "risk_price": "affine"}


def abroad(data):
    return {"endog": data["endog"], "second_curve": data["second_curve"], "spread": "shared"}


def test_correlated_shocks_price_as_in_g2():
    data = tables(False)[1]
    model = ts.Vasicek(**abroad(data), k_factors=2, noise="scalar", dynamics="correlated")
    shocks = {"factor1.factor1": 1.2, "factor2.factor1": -0.4, "factor2.factor2": 0.6}
    shocks |= {"second_factor1.factor1": 0.3, "second_factor1.factor2": 0.5}
    shocks |= {"second_factor1.second_factor1": 0.7}
    truth = {**TRUTH, **{f"sigma.{name}": size for name, size in shocks.items()}}
    res = model.smooth({name: truth[name] for name in model.param_names})
    rows = np.array([[0.3, 0.5, 0.7], [-0.4, 0.6, 0]]) / 100
    own, shared = np.linalg.norm(rows, axis=1)
    pricer = res.second.pricer()
    dates = [ql.Date(1, 1, 2001) + 365 * year for year in range(11)]
    curve = ql.DiscountCurve(dates, list(pricer.discount(np.arange(11))), ql.Actual365Fixed())
    rho = rows[0] @ rows[1] / own / shared
    g2 = ql.G2(ql.YieldTermStructureHandle(curve), 0.6, own, 0.2, shared, rho)
    strike = pricer.discount(7) / pricer.discount(2)
    expected = g2.discountBondOption(ql.Option.Call, strike, 2, 7)
    assert pricer.bond_option(2, 7, strike) == pytest.approx(expected)
    assert list(pricer.state.index) == ["second_factor1", "factor2"]
    assert pricer.yield_curve(7) == pytest.approx(res.yield_curve("second.7Y").iloc[-1])


def test_affine_prices_hold_constant_ones():
    values, data = tables(True)
    model = ts.Vasicek(**abroad(data), inflation=data["inflation"], inflation_factor=True, **FREE)
    # Without risk-neutral means, each factor's real-world mean is its premium over its speed.
    fast, own, level = PREMIUM[0] / KAPPA[0], PREMIUM[2] / KAPPA[2], 5 - PREMIUM[0] / KAPPA[0]
    truth = {
        **TRUTH,
        **{f"kappa.{name}": speed for name, speed in zip(FACTORS, KAPPA, strict=True)},
        **{f"mean.{n}": mean for n, mean in zip(FACTORS, [fast, level, own, 2], strict=True)},
        "kappa_q.factor1": 1,
        "kappa_q.factor2": 0.2,
        "kappa_q_second.second_factor1": 0.6,
        "k_inf": 0.2 * level - PREMIUM[1],
        "shift_second": 3.5 - own - level,
    }
    truth, values[:, 8:12] = pd.Series(truth)[model.param_names], np.nan
    expected = np.sum(independent.kalman_filter(values, *system(True))[0])
    assert model.loglike(truth) == pytest.approx(expected, abs=1e-5)
    res = model.fit()
    assert (np.abs(res.params - truth) < 3.5 * res.bse).all()


@pytest.mark.parametrize("time", ["continuous", pytest.param("discrete", marks=pytest.mark.slow)])
@pytest.mark.parametrize("risk_price", ["constant", "affine"])
def test_with_correlated_factors_the_slowest_is_still_expected_inflation(time, risk_price):
    data, options = tables(False)[1], {**FREE, "risk_price": risk_price, "time": time}
    apart, res = (
        ts.Vasicek(data["endog"], inflation=data["inflation"], dynamics=one, **options).fit()
        for one in ("independent", "correlated")
    )
    expected = res.forecast(1)["inflation"].item() - res.params["mean_inflation"]
    assert expected == pytest.approx((res.factors.iloc[-1] - res.dynamics.mean)["factor2"])
    assert res.compare_lr_test(apart).p_value > 0.01
    assert res.bse.notna().all()


@pytest.mark.parametrize(
    ("options", "words", "remedy"),
    [
        ({"dynamics": "correlated", "inflation_factor": True}, "macro=", {"dynamics": None}),
        ({"time": "discrete", "order": 2}, "inflation_factor", {"inflation_factor": True}),
    ],
)
def test_what_is_not_identified_is_refused(options, words, remedy):
    data = tables(True)[1]
    options = {**FREE, **options, "inflation": data["inflation"]}
    with pytest.raises(ValueError, match=words):
        ts.Vasicek(data["endog"], **options)
    assert ts.Vasicek(data["endog"], **options | remedy).fit().mle_retvals["converged"]
