import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

import statsmodels_termstructure as ts
from tests.diagnostics.reading import codes, found, quietly
from tests.marks import may_fit_poorly
from tests.pricing.test_pricing import check_against_simulation
from tests.reference_data import panel

YEARS, DT = np.array([0.25, 1, 3, 5, 10, 20]), 1 / 12
TRUTH = {
    "kappa_q": [0.9, 0.08],
    "mean": [0.025, 0.035],
    "kappa": [1.1, 0.25],
    "sigma": [0.07, 0.04],
    "noise": [0.0005],
}


def curve(values):
    """Return intercepts and loadings from QuantLib's bond prices."""
    logs = np.log(
        [
            [
                [
                    ql.CoxIngersollRoss(0.03, kappa * mean / q, q, sigma).discountBond(0, t, x)
                    for t in YEARS
                ]
                for x in (0, 1)
            ]
            for q, mean, kappa, sigma in zip(*list(values.values())[:4], strict=True)
        ]
    )
    return -logs[:, 0].sum(0) / YEARS, ((logs[:, 0] - logs[:, 1]) / YEARS).T


def transition(state, values, dt=DT):
    mean, kappa, sigma = (np.array(values[key]) for key in ("mean", "kappa", "sigma"))
    unit = sigma**2 * -np.expm1(-kappa * dt) / (4 * kappa)
    return stats.ncx2(4 * kappa * mean / sigma**2, state * np.exp(-kappa * dt) / unit, scale=unit)


@pytest.fixture(scope="module")
def sample():
    rng, states = np.random.default_rng(3), [np.array(TRUTH["mean"])]
    for _ in range(299):
        states.append(transition(states[-1], TRUTH).rvs(random_state=rng))
    intercept, design = curve(TRUTH)
    values = intercept + np.array(states) @ design.T + rng.normal(0, 5e-4, (300, 6))
    values[rng.random(values.shape) < 0.03] = values[20] = np.nan
    values[-1] = intercept + design @ states[-1]
    return pd.DataFrame(values, pd.period_range("1990-01", periods=300, freq="M"), YEARS)


@pytest.fixture(scope="module")
def res(sample):
    return ts.CIR(sample, k_factors=2, noise="scalar").fit()


def test_parameters_are_recovered_with_robust_errors(res):
    assert res.cov_type == "robust"
    assert (np.abs(res.params - np.concatenate(list(TRUTH.values()))) < 3.5 * res.bse).all()
    assert res.bse["kappa_q.factor1"] < 0.05


def sandwich(loglikeobs, params, step=3e-4):
    """Return robust standard errors, from differences in the parameters' logarithms."""
    logs = np.log(params)
    scores = approx_fprime(logs, lambda x: loglikeobs(np.exp(x)), step, centered=True)
    bread = np.linalg.inv(approx_hess3(logs, lambda x: loglikeobs(np.exp(x)).sum(), step))
    return params * np.sqrt(np.diag(bread @ scores.T @ scores @ bread))


def plain_likelihood(values, sample, dt=DT):
    """Return the quasi-likelihood by date, from QuantLib's prices and SciPy's moments."""
    (intercept, design), terms = curve(values), []
    state, decay = np.array(values["mean"]), np.exp(-np.array(values["kappa"]) * dt)
    cov = np.diag(transition(state, values, 1e3).var())
    # The variance is linear in the state.
    low, high = (transition(level + 0 * state, values, dt).var() for level in (1.0, 2.0))
    for row in np.asarray(sample):
        seen = ~np.isnan(row)
        rows, errors = design[seen], (row - intercept - design @ state)[seen]
        spread = rows @ cov @ rows.T + values["noise"][0] ** 2 * np.eye(seen.sum())
        terms.append(
            -(np.linalg.slogdet(2 * np.pi * spread)[1] + errors @ np.linalg.solve(spread, errors))
            / 2
        )
        gain = np.linalg.solve(spread, rows @ cov).T
        state, cov = state + gain @ errors, cov - gain @ rows @ cov
        cov = cov * np.outer(decay, decay) + np.diag(low + (high - low) * (state - 1))
        state = values["mean"] + decay * (state - values["mean"])
    return np.array(terms)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dt", "size", "seed"), [(DT, 150, 0), (1 / 252, 750, 1), (1 / 252, 750, 2)]
)
def test_robust_errors_equal_a_plain_sandwich(dt, size, seed):
    """On three years of days, the data determine little but kappa times the mean."""
    truth = dict(zip(TRUTH, [[0.15], [0.05], [0.3], [0.06], [0.0005]], strict=True))
    rng, states = np.random.default_rng(seed), [np.array(truth["mean"])]
    for _ in range(size - 1):
        states.append(np.ravel(transition(states[-1], truth, dt).rvs(random_state=rng)))
    intercept, design = curve(truth)
    data = intercept + np.array(states) @ design.T + rng.normal(0, 5e-4, (size, 6))
    res = ts.CIR(data, YEARS, dt=dt, noise="scalar").fit()
    expected = sandwich(
        lambda params: plain_likelihood(dict(zip(TRUTH, params[:, None], strict=True)), data, dt),
        res.params.to_numpy(),
    )
    assert_allclose(res.bse, expected, rtol=0.03)
    assert res.get_term_premium(5).se_mean.mean() > 0.002


@pytest.mark.slow
def test_the_hessian_is_right_away_from_the_peak(res):
    params = res.params.to_numpy() * 1.02
    expected = approx_hess3(params, res.model.loglike, 1e-4 * params)
    scale = np.sqrt(np.abs(np.outer(expected.diagonal(), expected.diagonal())))
    assert_allclose(res.nobs * res.model.hessian(params) / scale, expected / scale, atol=5e-3)


def test_the_likelihood_is_a_plain_quasi_likelihood(res, sample):
    total = plain_likelihood(TRUTH, sample).sum()
    assert res.model.loglike(np.concatenate(list(TRUTH.values()))) == pytest.approx(total, abs=1e-3)


def test_units_do_not_matter(res, sample):
    percent = ts.CIR(100 * sample, k_factors=2, noise="scalar").fit()
    assert_allclose(percent.params / res.params, [1, 1, 100, 100, 1, 1, 10, 10, 100], rtol=1e-3)
    assert_allclose(
        percent.get_forecast(9).conf_int(), 100 * res.get_forecast(9).conf_int(), rtol=1e-3
    )
    assert percent.pricer().swaption(1, 5) == pytest.approx(res.pricer().swaption(1, 5), rel=1e-3)


def test_the_short_rate_and_its_variance(res):
    assert_allclose(res.short_rate, res.yield_curve(0), atol=1e-9)
    sigma = res.params.filter(like="sigma").to_numpy()
    assert_allclose(res.variance, res.factors @ sigma**2)
    last, (kappa, mean) = (
        res.factors.to_numpy()[-1],
        (res.params.filter(regex=f"^{k}\\.").to_numpy() for k in ("kappa", "mean")),
    )
    expected = (mean + (last - mean) * -np.expm1(-5 * kappa) / (5 * kappa)).sum()
    assert res.expectations(5).iloc[-1] == pytest.approx(expected)
    assert (res.get_term_premium(5).se_mean > 1e-4).all()


def test_the_pricer_works(res):
    assert_allclose(res.pricer().discount(YEARS), res.discount_curve().iloc[-1])
    check_against_simulation(res.pricer(shift=True))


def test_negative_yields_need_a_shift(res, sample):
    low = sample - 0.05
    with pytest.raises(ValueError, match="shift="):
        ts.CIR(low, units="decimal")
    moved = ts.CIR(low, k_factors=2, noise="scalar", shift=0.05, units="decimal").smooth(res.params)
    assert moved.llf == pytest.approx(res.llf)
    assert_allclose(moved.forecast(3), res.forecast(3) - 0.05)
    assert moved.pricer().yield_curve(5) == pytest.approx(res.pricer().yield_curve(5) - 0.05)


def test_factors_at_zero_are_reported(res, sample):
    low = (sample - 0.03).clip(lower=0)
    held = ts.CIR(low, k_factors=2, noise="scalar", units="decimal").smooth(
        res.params, cov_type="none"
    )
    assert held.factors.min(axis=None) == 0
    assert held.get_forecast(6).conf_int().min(axis=None) >= 0
    assert "A larger shift=" in found(held, "factor_at_zero", "mild").remedy
    freed = quietly(ts.CIR(low, k_factors=2, noise="scalar", units="decimal", shift=0.05).fit)
    assert "factor_at_zero" not in codes(freed, "")


@may_fit_poorly
def test_simulations_agree_with_forecasts_where_a_factor_is_at_zero():
    yields = panel("liu_wu_1961_2022").loc["2003":"2012", ["3M", "1Y", "2Y", "5Y", "10Y"]]
    res = ts.CIR(yields, k_factors=2, noise="scalar").fit()
    assert res.factors.iloc[-1].min() == 0
    forecast = res.get_forecast(1, maturities="10Y")
    paths = res.simulate(1, anchor="end", repetitions=50_000, rng=0)["10Y"].iloc[0]
    assert paths.mean() == pytest.approx(forecast.predicted_mean.item(), abs=0.01)
    lower = forecast.conf_int().iloc[0, 0]
    assert lower == pytest.approx(paths.quantile(0.025), abs=0.04)
    assert lower < res.loadings("10Y")["const"].item()
