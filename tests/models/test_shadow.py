import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import statsmodels_termstructure as ts
from tests import independent
from tests.marks import has_bad_quotes
from tests.reference_data import gsw_yields, panel, path

YEARS = np.array([0.25, 1, 2, 5, 10])
TRUTH = pd.Series(
    {
        "decay": 0.4,
        "lower_bound": 0.001,
        "mean.level": 0.035,
        "mean.slope": -0.025,
        "kappa.level": 0.3,
        "kappa.slope": 0.4,
        "sigma.level": 0.008,
        "sigma.slope": 0.014,
        "noise": 0.0004,
    }
)
OPTIONS = {"dynamics": "independent", "noise": "scalar", "units": "decimal"}


def forward(tau, level, slope):
    """Return Krippner's bounded forward rate from its closed form."""
    decay, bound, first, second = TRUTH[
        ["decay", "lower_bound", "sigma.level", "sigma.slope"]
    ].to_numpy()
    shadow = level + slope * np.exp(-decay * tau) - (first * tau) ** 2 / 2
    shadow = shadow - (second * np.expm1(-decay * tau) / decay) ** 2 / 2
    spread = np.sqrt(first**2 * tau - second**2 * np.expm1(-2 * decay * tau) / (2 * decay))
    d = (shadow - bound) / spread
    return bound + (shadow - bound) * stats.norm.cdf(d) + spread * stats.norm.pdf(d)


def bounded_yields(states):
    def integrand(u):
        return 2 * u * forward(u**2 * YEARS, states[..., :1], states[..., 1:])

    return integrate.quad_vec(integrand, 0, 1, epsabs=1e-9, epsrel=0)[0]


@pytest.fixture(scope="module")
def simulated():
    rng, dynamics = (
        np.random.default_rng(4),
        independent.read_dynamics(TRUTH, ["level", "slope"], 1 / 12),
    )
    states = independent.simulate(180, np.zeros(2), np.eye(2), np.full(2, 1e-30), *dynamics, rng)
    values = bounded_yields(states) + rng.normal(0, 4e-4, (180, 5))
    values[10, 1:3] = values[30] = np.nan
    return states, pd.DataFrame(values, pd.period_range("2000-01", periods=180, freq="M"), YEARS)


@pytest.fixture(scope="module")
def res(simulated):
    return ts.ShadowRate(simulated[1], lower_bound="estimate", **OPTIONS).fit()


def test_parameters_and_the_shadow_rate_are_recovered(res, simulated):
    shadow = simulated[0].sum(1)
    assert (shadow < 0).mean() > 0.15
    assert (np.abs(res.params - TRUTH) < 3.5 * res.bse).all()
    assert res.bse["lower_bound"] < 2e-4
    assert np.std(res.shadow_rate - shadow) < 0.0015


def test_yields_and_forwards_match_quadrature(res):
    true = res.model.smooth(TRUTH)
    states = true.factors.to_numpy()
    assert_allclose(true.yield_curve(), bounded_yields(states), atol=3e-6)
    assert_allclose(true.forward_curve(3), forward(3, *states.T), atol=3e-6)
    assert_allclose(true.yield_curve(0), np.maximum(true.shadow_rate, 0.001), atol=1e-9)


@pytest.mark.slow
def test_the_unscented_filter_is_the_textbooks(simulated):
    sample = simulated[1].iloc[25:45]
    mean, phi, shocks = independent.read_dynamics(TRUTH, ["level", "slope"], 1 / 12)
    state, cov, total = mean, shocks / (1 - np.outer(phi.diagonal(), phi.diagonal())), 0
    weights = np.array([1 / 3, *[1 / 6] * 4])
    for row in sample.to_numpy():
        if not np.isnan(row).any():
            offsets = np.linalg.cholesky(3 * cov).T
            offsets = np.vstack([[0, 0], offsets, -offsets])
            series = bounded_yields(state + offsets)
            centred = series - weights @ series
            spread = centred.T * weights @ centred + 4e-4**2 * np.eye(5)
            total += stats.multivariate_normal(weights @ series, spread).logpdf(row)
            gain = offsets.T * weights @ centred @ np.linalg.inv(spread)
            state, cov = state + gain @ (row - weights @ series), cov - gain @ spread @ gain.T
        state, cov = mean + phi @ (state - mean), phi @ cov @ phi.T + shocks
    model = ts.ShadowRate(sample, lower_bound="estimate", filter="unscented", **OPTIONS)
    assert model.loglike(TRUTH) == pytest.approx(total, abs=0.02)


def test_both_filters_give_much_the_same_fit(res, simulated):
    model = ts.ShadowRate(simulated[1], lower_bound="estimate", filter="unscented", **OPTIONS)
    unscented = model.fit(res.params)
    assert unscented.llf == pytest.approx(unscented.mle_retvals["peaks"][0]["llf"])
    assert (np.abs(unscented.params - res.params) < 2 * res.bse).all()
    assert np.std(unscented.shadow_rate - res.shadow_rate) < 5e-4


def test_forecasts_respect_the_bound(res, simulated):
    deep = res.apply(simulated[1].iloc[: simulated[0].sum(1).argmin() + 1])
    assert deep.shadow_rate.iloc[-1] < -0.01
    assert deep.get_forecast(24).conf_int().min(axis=None) >= deep.lower_bound
    paths = deep.simulate_curves(24, 20_000, [0], rng=0)
    assert paths.min(axis=None) >= deep.lower_bound
    average = (paths.mean(axis=1).sum() - paths.iloc[-1].mean() / 2 + deep.lower_bound / 2) / 24
    assert deep.expectations(2).iloc[-1] == pytest.approx(average, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["iterated", "unscented", "srb"])
def test_with_a_distant_bound_it_is_the_linear_model(kind, yields):
    if kind == "srb":
        linear = ts.SRB(yields).fit(method="two-step")
        shadow = ts.ShadowRate(yields, kind="srb", lower_bound=-50).fit()
    else:
        options = {"noise": "scalar", "dynamics": "independent"}
        linear = ts.AFNS(yields, **options).fit()
        shadow = ts.ShadowRate(yields, k_factors=3, lower_bound=-50, filter=kind, **options).fit()
    assert shadow.llf == pytest.approx(linear.llf, abs=1e-4)
    assert_allclose(shadow.params, linear.params, atol=2e-3)
    assert_allclose(shadow.bse, linear.bse, rtol=0.02)
    assert_allclose(shadow.factors, linear.factors, atol=1e-3)
    assert_allclose(shadow.get_forecast(6).conf_int(), linear.get_forecast(6).conf_int(), atol=2e-3)
    assert_allclose(shadow.term_premium(), linear.term_premium(), atol=2e-3)


def nyholm(states, years, decay=0.6):
    """Return the book's bounded yields, in percent and months."""
    gamma, months = np.exp(-decay / 12), 12 * years
    average = (1 - gamma**months) / ((1 - gamma) * months)
    shadow = states @ [np.ones(len(years)), 1 - average, average - gamma ** (months - 1)]
    alpha = (np.tanh(1 - 5 * states[..., 1:2]) + 3) * (np.tanh(1 + 4 * states[..., 2:]) + 3) / 4
    return shadow / -np.expm1(-alpha * shadow)


def test_nyholms_model_is_solved_date_by_date_and_recovered():
    years, rng = np.array([0.25, 1, 2, 3, 5, 7, 10]), np.random.default_rng(0)
    dynamics = np.array([2.5, 3, -2]), np.diag([0.95, 0.9, 0.8]), np.diag([0.4, 0.3, 0.3]) ** 2
    states = independent.simulate(150, np.zeros(3), np.eye(3), np.full(3, 1e-30), *dynamics, rng)
    values = nyholm(states, years) + rng.normal(0, 0.02, (150, 7))
    model = ts.ShadowRate(
        values, years, kind="srb", dt=1 / 12, noise="scalar", dynamics="independent"
    )
    res = model.fit()
    factors, decay = res.factors.to_numpy(), res.params["decay"]
    assert_allclose(res.yield_curve(), nyholm(factors, years, decay), atol=1e-9)
    for row in np.argsort(states[:, 0])[:20:4]:

        def errors(x, row=row):
            return nyholm(np.r_[x, factors[row, 2]], years, decay) - values[row]

        best = min(optimize.least_squares(errors, x).cost for x in rng.normal(0, 3, (4, 2)))
        assert np.sum(errors(factors[row, :2]) ** 2) / 2 < best + 1e-9
    assert np.corrcoef(res.shadow_rate, states[:, 0])[0, 1] > 0.99
    likeliest = model.fit(method="mle")
    truth = np.r_[0.6, dynamics[0], dynamics[1].diagonal(), 0.4, 0.3, 0.3, 0.02]
    assert (np.abs(likeliest.params - truth) < 3.5 * likeliest.bse).all()


def published():
    return pd.read_csv(
        path("published/us_shadow_rates.csv"), index_col=0, parse_dates=True
    ).to_period("M")


def us_yields():
    maturities = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
    return panel("liu_wu_1961_2022").loc["1995":"2021", maturities]


@pytest.mark.slow
def test_a_climb_converges_with_two_noises_at_zero():
    res = ts.ShadowRate(us_yields(), k_factors=3).fit()
    assert res.params[["noise.6M", "noise.7Y"]].max() < 2e-4
    assert res.mle_retvals["converged"]
    assert res.llf > 2525.29


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "peak"), [("iterated", 1263.06), ("unscented", 1270.92)])
def test_the_us_shadow_rate_follows_the_published_ones(kind, peak):
    res = ts.ShadowRate(us_yields(), filter=kind).fit()
    assert res.llf > peak
    rate = res.shadow_rate.to_period("M")
    assert rate["2011":"2014"].max() < 0
    assert published().corrwith(rate).min() > 0.95


@has_bad_quotes
def test_nyholms_us_shadow_rate():
    yields = gsw_yields([0.25, *range(1, 11)]).resample("ME").last()
    rate = ts.ShadowRate(yields, kind="srb").fit().shadow_rate.to_period("M")
    assert rate["2011":"2014"].max() < 0
    assert published().corrwith(rate).min() > 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lower_bound": 12}, "well below the lower bound"),
        ({"lower_bound": "free"}, "estimate"),
        ({"kind": "srb", "k_factors": 2}, "k_factors"),
        ({"filter": "particle"}, "filter must be"),
    ],
)
def test_bad_options_raise(yields, options, message):
    with pytest.raises(ValueError, match=message):
        ts.ShadowRate(yields, **options)


def test_other_series_are_not_taken_for_yields(res):
    for name in ("term_premium.10Y", "forward.10Y"):
        with pytest.raises(ValueError, match="Cannot read"):
            res.forecast(1, maturities=name)


def test_new_yields_below_the_bound_raise(yields):
    res = ts.ShadowRate(yields, kind="srb", lower_bound=4).fit()
    with pytest.raises(ValueError, match="well below the lower bound"):
        res.append(yields.iloc[-1:].to_numpy() - 4)
