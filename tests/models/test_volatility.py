"""Stochastic volatility, against each model's equations as they are usually written."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import solve_ivp
from statsmodels.tools.sm_exceptions import SpecificationWarning

import statsmodels_termstructure as ts
from statsmodels_termstructure import pricing
from tests.marks import may_extrapolate, may_fit_poorly
from tests.reference_data import panel

YEARS = np.array([0.25, 1, 2, 5, 10, 20])
LEVEL = {"decay": 0.6, "mean.level": 5, "kappa.level": 0.03, "sigma_level.level": 0.3}
LEVEL |= {"sigma.slope": 0.5, "sigma.curvature": 1, "sigma_level.slope": 0.35}
LEVEL |= {"sigma_level.curvature": 0.7, "noise": 0.03}
LEVEL |= {"spillover.slope.level": -0.5, "spillover.curvature.level": 0.3}
LEVEL |= {"spillover.curvature.slope": 0.2, "price.slope": -0.2, "price.curvature": 0.05}
LEVEL |= {"mean.slope": -1.5, "mean.curvature": 0.3, "kappa.slope": 0.5, "kappa.curvature": 1.2}
VARIANCE = {"mean.variance": 1.5, "kappa.variance": 0.4, "kappa_q.variance": 0.15, "noise": 0.03}
VARIANCE |= {"sigma.variance": 0.7, "correlation": 0.4, "price.short_rate": -0.4}
VARIANCE |= {"kappa.short_rate": 0.9, "mean.short_rate": 4, "mean.target": 4, "sigma.target": 0.8}
VARIANCE |= {"kappa.target": 0.3, "kappa_q.target": 0.05, "premium.target": -0.1}
KINDS = {
    "afns": ({"dynamics": "independent"}, LEVEL),
    "complete": ({"risk_price": "completely-affine"}, LEVEL),
    "fong-vasicek": ({"kind": "fong-vasicek"}, VARIANCE),
    "bdfs": ({"kind": "bdfs"}, VARIANCE),
}


def equations(name):
    """Return the real-world drift, the risk-neutral one and the volatility, in percent."""
    if KINDS[name][1] is VARIANCE:
        k = 2 + (name == "bdfs")

        def real(x):
            target = x[-1] if k == 3 else 4
            return np.array([0.4 * (1.5 - x[0]), 0.9 * (target - x[1]), 0.3 * (4 - x[-1])][:k])

        def neutral(x):
            own = [0.6 - 0.15 * x[0], real(x)[1] + 0.4 * x[0], 0.05 * (4 - x[-1]) + 0.1]
            return np.array(own[:k])

        def sigma(x):
            root = np.sqrt(max(x[0], 0))
            rows = [[0.7 * root, 0, 0], [0.4 * root, np.sqrt(0.84) * root, 0], [0, 0, 0.8]]
            return np.array(rows)[:k, :k]

        return real, neutral, sigma, np.eye(k)[1]

    def sigma(x):
        sizes = np.sqrt([0, 0.25, 1] + np.square([0.3, 0.35, 0.7]) * max(x[0], 0))
        spill = [[1, 0, 0], [-0.5, 1, 0], [0.3, 0.2, 1]] if name == "complete" else np.eye(3)
        return spill * sizes

    def neutral(x):
        return np.array([0.03 * 5, 0.6 * (x[2] - x[1]), -0.6 * x[2]])

    def real(x):
        if name == "complete":
            prices = sigma(x).diagonal() * [-0.03 / 0.09, -0.2, 0.05]
            return neutral(x) + sigma(x) @ prices
        return np.array([0.03, 0.5, 1.2]) * ([5, -1.5, 0.3] - x)

    return real, neutral, sigma, np.array([1.0, 1, 0])


def affine_terms(function, k):
    origin = function(np.zeros(k))
    return origin, np.stack([function(one) - origin for one in np.eye(k)], axis=-1)


def curve_of(name, years):
    """Return intercepts and loadings, by an adaptive solver of the Riccati equations."""
    _, neutral, sigma, rate = equations(name)
    (drift, feedback), k = affine_terms(neutral, len(rate)), len(rate)
    own, driven = affine_terms(lambda x: sigma(x) @ sigma(x).T, k)

    def change(_, found):
        b = found[1:]
        slopes = rate + b @ feedback - np.einsum("i,ijk,j", b, driven, b) / 200
        return np.r_[b @ drift - b @ own @ b / 200, slopes]

    found = solve_ivp(
        change, (0, years[-1]), np.zeros(k + 1), "DOP853", years, rtol=1e-11, atol=1e-12
    )
    return found.y.T / years[:, None]


def moments_of(name, state, dt):
    """Return the mean and covariance after ``dt``, from their own differential equations."""
    real, _, sigma, _ = equations(name)
    k, feedback = len(state), affine_terms(real, len(state))[1]

    def change(_, found):
        mean, half = found[:k], feedback @ found[k:].reshape(k, k)
        return np.r_[real(mean), (half + half.T + sigma(mean) @ sigma(mean).T).ravel()]

    end = solve_ivp(change, (0, dt), np.r_[state, np.zeros(k * k)], rtol=1e-10, atol=1e-12).y[:, -1]
    return end[:k], end[k:].reshape(k, k)


def simulated(name, nobs):
    """Return yields from ten Euler steps a month."""
    (real, _, sigma, rate), rng = equations(name), np.random.default_rng(0)
    state, states = (
        np.array([5.0, -1, 0] if KINDS[name][1] is LEVEL else [1.5, 4, 4])[: len(rate)],
        [],
    )
    for shock in rng.standard_normal((10 * nobs, len(rate))) / np.sqrt(120):
        state = state + real(state) / 120 + sigma(state) @ shock
        states.append(np.r_[1, state])
    values = np.array(states[9::10]) @ curve_of(name, YEARS).T + rng.normal(0, 0.03, (nobs, 6))
    return pd.DataFrame(values, pd.period_range("1950-01", periods=nobs, freq="M"), YEARS)


def at_the_truth(name, nobs=130):
    options, truth = KINDS[name]
    model = ts.StochasticVolatility(simulated(name, nobs), noise="scalar", **options)
    return model.smooth(pd.Series(truth)[model.param_names])


@pytest.fixture(scope="module", params=KINDS)
def case(request):
    return request.param, at_the_truth(request.param)


@may_extrapolate
def test_yields_solve_the_riccati_equations(case):
    (name, res), years = case, np.array([1 / 365, 0.3, 2, 10, 30, 100])
    assert_allclose(res.loadings(years), curve_of(name, years), atol=2e-6)
    logs = res.yield_curve([6.999, 7.001]).iloc[-1] * [6.999, 7.001]
    assert res.forward_curve(7).iloc[-1] == pytest.approx(logs.diff().iloc[-1] / 0.002, abs=1e-4)


@pytest.mark.parametrize("dt", [1 / 252, 1 / 12, 2])
@may_fit_poorly
@pytest.mark.slow
def test_conditional_moments_are_exact(case, dt):
    name, res = case
    law = res.apply(res.fitted.panel.frame.to_numpy(), dt=dt).fitted.law
    state = res.factors.to_numpy()[-1]
    found = law.advance(state, np.zeros((len(state),) * 2))
    for own, expected in zip(found, moments_of(name, state, dt), strict=True):
        assert_allclose(own, expected, rtol=1e-6, atol=1e-10)


def above_zero(mean, spread):
    """Return the expected positive part of a normal variable."""
    return mean * stats.norm.cdf(mean / spread) + spread * stats.norm.pdf(mean / spread)


def test_the_likelihood_is_a_plain_filters(case):
    name, res = case
    rows, total = curve_of(name, YEARS), 0
    k = rows.shape[1] - 1
    move = affine_terms(lambda x: moments_of(name, x, 1 / 12)[0], k)
    spread = affine_terms(lambda x: moments_of(name, x, 1 / 12)[1], k)
    mean, cov = moments_of(name, np.ones(k), 900)
    for quotes in res.model.endog:
        errors, shared = quotes - rows @ np.r_[1, mean], rows[:, 1:] @ cov
        scale = shared @ rows[:, 1:].T + 0.03**2 * np.eye(6)
        total += stats.multivariate_normal.logpdf(errors, cov=scale)
        gain = np.linalg.solve(scale, shared).T
        mean, cov = mean + gain @ errors, cov - gain @ shared
        doubt = np.sqrt(cov[0, 0])
        mean = mean + cov[0] / cov[0, 0] * (above_zero(mean[0], doubt) - mean[0])
        mean[0] = above_zero(mean[0], doubt / 4)
        cov = move[1] @ cov @ move[1].T + spread[0] + spread[1] @ mean
        mean = move[0] + move[1] @ mean
    assert res.llf == pytest.approx(total, abs=2e-3)


@pytest.mark.slow
def test_volatility_premia_and_intervals_against_paths(case):
    name, res = case
    state, rows = res.states.filtered.to_numpy()[-1], curve_of(name, YEARS)[:, 1:]
    expected = np.sqrt(12 * (rows @ moments_of(name, state, 1 / 12)[1] @ rows.T).diagonal())
    assert_allclose(res.conditional_volatility().iloc[-1], expected, rtol=1e-5)
    names = ["short_rate", "10Y", res.factors.columns[0]]
    paths = res.simulate_curves(60, 20_000, names, rng=0)
    short = np.r_[res.yield_curve(0).iloc[-1], paths["short_rate"].mean(axis=1)]
    average = (short[1:] + short[:-1]).mean() / 2
    assert res.expectations(5).iloc[-1] == pytest.approx(average, abs=0.03)
    forecast = res.get_forecast(60, maturities=names, signal_only=True)
    for one in names:
        row, ends = forecast.summary_frame(one, alpha=0.1).iloc[-1], paths[one].iloc[-1]
        assert_allclose(row.iloc[:2], [ends.mean(), ends.std()], atol=0.03 * ends.std())
        # Two moments are exact. The skew is not, so the manual promises a coverage.
        outside = [(ends < row.iloc[2]).mean(), (ends > row.iloc[3]).mean()]
        assert_allclose(outside, 0.05, atol=0.02)
    assert paths[names[-1]].min(axis=None) >= 0


def test_the_pricer_is_the_named_one():
    res = at_the_truth("bdfs")
    held = {"price.short_rate": 0, "premium.target": 0}
    res = res.model.smooth({**res.params, **held})
    own = res.pricer()
    variance, rate, target = own.state
    named = pricing.BalduzziDasForesiSundaram(
        rate, 0.9, target, 0.05, 4, 0.8, variance, 0.15, 4, 0.7, 0.4, units="percent"
    )
    assert own.swaption(2, 5) == pytest.approx(named.swaption(2, 5), rel=1e-5)


def test_the_pricer_has_the_fitted_curve_in_any_units(case):
    name, res = case
    assert_allclose(res.pricer().yield_curve(YEARS), res.yield_curve().iloc[-1], atol=1e-5)
    model = ts.StochasticVolatility(100 * res.fitted.panel.frame, noise="scalar", **KINDS[name][0])
    other = model.smooth(model.transform_params(res.model.untransform_params(res.params)))
    assert other.llf + res.model.endog.size * np.log(100) == pytest.approx(res.llf)
    assert_allclose(other.conditional_volatility() / 100, res.conditional_volatility())
    assert_allclose(other.pricer().discount(7), res.pricer().discount(7))


def test_any_numbers_are_admissible(case):
    model = case[1].model
    for point in np.random.default_rng(0).normal(0, 1, (10, len(model.param_names))):
        params = model.transform_params(point)
        assert_allclose(model.transform_params(model.untransform_params(params)), params)
        law = model.setup.spec.dynamics
        values = model.setup.spec.parameters.unpack(model.setup.in_decimals(params))
        constant, (slope,) = law.variances(values, 1 / 12)
        assert min(np.linalg.eigvalsh([constant, slope]).min(1)) > -1e-15
        assert law.mean(values)[0] > 0
        assert np.linalg.eigvals(law.matrix(values)).real.min() > 0


@may_extrapolate
def test_infinite_prices_are_refused():
    res = at_the_truth("fong-vasicek")
    wild = {"price.short_rate": 0.05, "sigma.variance": 3, "kappa_q.variance": 0.05}
    with pytest.raises(ValueError, match="infinite beyond"):
        res.model.smooth({**res.params, **wild}).yield_curve("200Y")


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_simulated_parameters_are_recovered(name):
    truth = at_the_truth(name, 600)
    res = truth.model.fit()
    assert res.llf > truth.llf
    assert ((res.params - truth.params).abs() < 4 * res.bse).all()
    assert_allclose(res.conditional_volatility(), truth.conditional_volatility(), rtol=0.25)


@pytest.mark.slow
def test_real_yields_and_what_warns():
    yields = panel("fama_bliss_1972_2000")[["3M", "1Y", "2Y", "5Y", "10Y"]]
    res = ts.StochasticVolatility(yields, noise="scalar").fit()
    assert res.llf > ts.AFNS(yields, noise="scalar", dynamics="correlated").fit().llf + 50
    with pytest.warns(SpecificationWarning, match="Do not rely on its term premia"):
        ts.StochasticVolatility(yields, kind="fong-vasicek", noise="scalar").fit()
    with pytest.warns(SpecificationWarning) as caught:
        ts.StochasticVolatility(yields.loc["1991":] - 6.5, noise="scalar").fit(
            maxiter=10, warn_convergence=False
        )
    assert any("negative level" in str(one.message) for one in caught)
    # Both are sent to AFNS, which warns of nothing there.
    for sample in (yields, yields.loc["1991":] - 6.5):
        assert ts.AFNS(sample, noise="scalar").fit().mle_retvals["converged"]


@pytest.mark.slow
def test_overstated_volatilities_warn_and_the_remedy_works():
    yields = panel("liu_wu_1961_2022").loc["1990":, ["3M", "1Y", "2Y", "5Y", "10Y"]]
    with pytest.warns(SpecificationWarning, match='0.25 years .* Pass dynamics="correlated"'):
        ts.StochasticVolatility(yields, noise="scalar", dynamics="independent").fit()
    fitted = ts.StochasticVolatility(yields, noise="scalar").fit().conditional_volatility()
    assert_allclose(fitted.mean(), np.sqrt(12) * yields.diff().std(), rtol=0.25)


def test_refusals_name_no_vain_remedy(case):
    with pytest.raises(ValueError, match="Drop bias_correction"):
        case[1].model.fit(bias_correction="pope")
