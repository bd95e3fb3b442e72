"""The joint model of nominal and real yields."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg
from statsmodels.tools.sm_exceptions import SpecificationWarning

import statsmodels_termstructure as ts
from tests import independent
from tests.marks import may_extrapolate, may_fit_poorly
from tests.reference_data import nominal_and_real, spf

pytestmark = pytest.mark.xdist_group("real_nominal")

FACTORS = ["level", "slope", "curvature", "real_level", "liquidity"]
NOMINAL, REAL = np.array([0.5, 1, 2, 5, 10, 20]), np.array([2, 3, 5, 10, 20.0])
OWN = pd.DataFrame(
    {
        "mean": [5, -2, -1, 2.5, 0.4],
        "kappa": [0.3, 0.6, 1.2, 0.4, 1.5],
        "sigma": [0.6, 1.0, 2.0, 0.5, 0.8],
    },
    FACTORS,
)
TRUTH = pd.Series(
    {"decay": 0.5, "real_scale": 0.6, "liquidity_speed": 0.9}
    | {f"{key}.{name}": value for key in OWN for name, value in OWN[key].items()}
    | {"noise": 0.04, "noise.real": 0.03, "noise.inflation": 2.0, "noise.CPI": 0.15}
)
OPTIONS = {"dynamics": "independent", "noise": "scalar"}
INFLATION = np.array([1, 1 - 0.6, 0, -1, 0])


def loadings(years, real):
    level, slope, curvature = independent.nelson_siegel_loadings(FACTORS[:3], [0.5], years).T
    if not real:
        return np.array([level, slope, curvature, 0 * level, 0 * level]).T
    fading = -np.expm1(-0.9 * np.asarray(years)) / (0.9 * np.asarray(years))
    return np.array([0 * level, 0.6 * slope, 0.6 * curvature, level, fading]).T


def curve(years, real):
    def convexity(end):
        def squared(u):
            return np.sum((u * loadings(u, real) * OWN["sigma"].to_numpy()) ** 2)

        return -integrate.quad(squared, 0, end)[0] / end / 200

    return np.array([convexity(end) for end in years]), loadings(years, real)


@pytest.fixture(scope="module")
def data():
    """Real yields start four years late. Surveys are of inflation from one to five years ahead."""
    rng, dates = np.random.default_rng(1), pd.date_range("1990-01-31", periods=300, freq="ME")
    dynamics = independent.read_dynamics(TRUTH, FACTORS, 1 / 12)
    states = independent.simulate(300, np.zeros(5), np.eye(5), np.full(5, 1e-30), *dynamics, rng)
    tables = []
    for years, real, noise in ((NOMINAL, False, 0.04), (REAL, True, 0.03)):
        intercept, design = curve(years, real)
        values = intercept + states @ design.T + rng.normal(0, noise, (300, len(years)))
        tables.append(pd.DataFrame(values, dates, years))
    mean, kappa = OWN["mean"].to_numpy(), OWN["kappa"].to_numpy()
    ahead = mean + (states - mean) * (np.exp(-kappa) - np.exp(-5 * kappa)) / (4 * kappa)
    surveys = pd.DataFrame(
        {"date": dates, "series": "CPI", "maturity": "inflation", "start": 1, "end": 5}
    )
    surveys["value"] = ahead @ INFLATION + rng.normal(0, 0.15, 300)
    realised = pd.Series(states @ INFLATION + rng.normal(0, 2, 300), dates)
    return {
        "nominal": tables[0],
        "real": tables[1][48:],
        "inflation": realised,
        "surveys": surveys[::3],
    }


@pytest.fixture(scope="module")
def res(data):
    return ts.RealNominal(**data, liquidity=True, **OPTIONS).fit()


def test_parameters_are_recovered(res):
    assert set(res.params.index) == set(TRUTH.index)
    assert (np.abs(res.params - TRUTH) < 3.5 * res.bse).all()
    assert res.bse["real_scale"] < 0.02


@pytest.mark.parametrize("phi", [None, 0.6])
def test_the_likelihood_is_that_of_a_plain_filter(data, phi):
    tables = {name: data[name] for name in ("nominal", "real", "inflation")}
    model = ts.RealNominal(**tables, liquidity=True, persistent_noise=bool(phi), **OPTIONS)
    params = pd.concat([TRUTH, pd.Series({"noise_phi": phi or 0})])[model.param_names]
    intercepts, designs = zip(
        curve(NOMINAL, False), curve(REAL, True), ([0], [INFLATION]), strict=True
    )
    noise = np.repeat([0.04, 0.03, 2.0], [6, 5, 1]) ** 2
    system = np.concatenate(intercepts), np.vstack(designs), noise
    system += independent.read_dynamics(TRUTH, FACTORS, 1 / 12)
    if phi:
        system = independent.with_persistent_errors(*system, phi, np.arange(12) < 11)
    endog = pd.concat(tables.values(), axis=1, sort=True)
    assert model.loglike(params) == pytest.approx(
        independent.kalman_filter(endog, *system)[0].sum()
    )


def test_the_split_against_simulated_discount_factors(data):
    """Both price the same shocks, and the price level is their ratio. Shocks are correlated."""
    model = ts.RealNominal(data["nominal"], data["real"], noise="scalar")
    kappa = np.diag([0.05, 0.5, 0.55, 0.04]) + 0.015 * np.cos(np.arange(16)).reshape(4, 4)
    kappa[1, 2] -= 0.5  # near the risk-neutral one, or a few paths would carry all the weight
    sigma = np.diag([1.5, 1.2, 2.0, 0.9]) + 0.4 * np.tri(4, k=-1)
    mean, params = np.array([10, -0.5, -0.3, 2.0]), TRUTH.to_dict()
    for (row, column), value in np.ndenumerate(kappa):
        pair = f"{FACTORS[row]}.{FACTORS[column]}"
        params |= {f"kappa.{pair}": value, f"sigma.{pair}": sigma[row, column]}
    params |= {f"mean.{name}": value for name, value in zip(FACTORS, mean, strict=False)}
    res = model.smooth(pd.Series(params)[model.param_names], cov_type="none")

    neutral, dt = np.zeros((4, 4)), 1 / 40
    neutral[1, 1], neutral[1, 2], neutral[2, 2] = 0.5, -0.5, 0.5
    rates = np.array([[1, 1, 0, 0], [0, 0.6, 0, 1]])
    rng, states = np.random.default_rng(0), np.tile(res.factors.to_numpy()[-1], (60_000, 1))
    accrued, risk = np.zeros((len(states), 2)), np.zeros(len(states))
    for _ in range(120):
        shocks = rng.standard_normal((len(states) // 2, 4)) * np.sqrt(dt)
        shocks, drift = np.vstack([shocks, -shocks]), (mean - states) @ kappa.T
        prices = (drift + states @ neutral.T) @ linalg.inv(sigma).T
        risk += (prices * shocks).sum(1) + (prices**2).sum(1) * dt / 2
        later = states + drift * dt + shocks @ sigma.T
        accrued, states = accrued + (states + later) @ rates.T * dt / 200, later
    weights = np.exp(-risk) / np.exp(-risk).mean()
    nominal, real = (weights[:, None] * np.exp(-accrued)).T
    value_of_money = nominal / real

    def rate(factor):
        return -100 * np.log(np.mean(factor)) / 3

    premium = rate(nominal / real.mean() / value_of_money.mean())
    found = {
        res.yield_curve: rate(nominal),
        res.real_curve: rate(real),
        res.expected_inflation: -100 * np.log(value_of_money).mean() / 3,
        res.real_expectations: 100 * accrued[:, 1].mean() / 3,
        lambda years: res.expected_inflation(years, convexity=False): rate(value_of_money),
        lambda years: res.inflation_risk_premium(years, convexity=False): premium,
    }
    assert_allclose([one(3).iloc[-1] for one in found], list(found.values()), atol=0.02)
    assert abs(premium) > 0.15
    jensen = res.expected_inflation(3) - res.expected_inflation(3, convexity=False)
    assert_allclose(jensen, 100 * np.log(value_of_money).var() / 6, rtol=0.03)


@pytest.mark.parametrize("period", [0, "10Y", "5Y5Y", "1Y6M", 100])
@may_extrapolate
def test_the_parts_add_up(res, period):
    liquidity = res.liquidity_premium(period)
    parts = res.expected_inflation(period) + res.inflation_risk_premium(period) - liquidity
    assert_allclose(res.breakeven(period), parts, atol=1e-9)
    parts = res.real_expectations(period) + res.real_term_premium(period) + liquidity
    assert_allclose(res.real_curve(period), parts, atol=1e-9)


def test_forward_periods_and_the_nominal_split(res):
    spot = res.breakeven(["1Y", "18M", "5Y", "10Y"])
    expected = np.c_[2 * spot["10Y"] - spot["5Y"], 3 * spot["18M"] - 2 * spot["1Y"], spot["5Y"]]
    assert_allclose(res.breakeven(["5Y5Y", "1Y6M", 5]), expected)
    assert list(res.real_curve()) == ["2Y", "3Y", "5Y", "10Y", "20Y"]
    assert_allclose(res.term_premium(7), res.real_term_premium(7) + res.inflation_risk_premium(7))
    assert_allclose(res.r_star, 2 * res.real_expectations(10) - res.real_expectations(5))
    with pytest.raises(ValueError, match="no length"):
        res.breakeven("5Y0Y")


def test_bands_cover_the_truth_and_are_wider_before_real_yields(res):
    names = ["expected_inflation.5Y5Y", "inflation_risk_premium.10Y", "liquidity_premium.5Y"]
    found, true = res.get_estimates(names), res.model.smooth(TRUTH[res.params.index])
    assert_allclose(found.predicted_mean[names[1]], res.inflation_risk_premium("10Y"))
    gaps = found.predicted_mean - true.yield_curve(names)
    assert (gaps.abs() < 2 * found.se_mean).mean(axis=None) > 0.9
    assert found.se_mean[names[2]].iloc[10] > 2 * found.se_mean[names[2]].iloc[100]
    assert [len(ax.lines) for ax in res.plot_breakeven("5Y5Y").axes] == [2, 2]


def test_scenarios(res):
    last = res.breakeven("5Y5Y").iloc[-1]
    scenario = res.scenario({"breakeven.5Y5Y": {12: last + 0.5}})
    spot = scenario.get(["5Y", "10Y", "real.5Y", "real.10Y"]).predicted_mean.iloc[-1]
    assert spot @ [-1, 2, 1, -2] == pytest.approx(last + 0.5)
    with pytest.warns(SpecificationWarning, match="not to be believed"):
        res.scenario({"expected_inflation.5Y5Y": [6.0]})


def test_new_dates_and_storage(res, data, tmp_path):
    early = {
        name: table[table["date"] < "2014"] if name == "surveys" else table[:"2013"]
        for name, table in data.items()
    }
    first = ts.RealNominal(**early, liquidity=True, **OPTIONS).smooth(res.params)
    others = {name: table for name, table in data.items() if name != "nominal"}
    assert_allclose(first.append(data["nominal"]["2014":], **others).r_star, res.r_star)
    res.to_json(tmp_path / "fit.json")
    for copy in (ts.read_json(tmp_path / "fit.json"), pickle.loads(pickle.dumps(res))):
        assert copy.expected_inflation().equals(res.expected_inflation())


def test_bad_input(data):
    nominal, real = data["nominal"], data["real"].copy()
    with pytest.raises(ValueError, match="needs real yields"):
        ts.RealNominal(nominal)
    with pytest.raises(ValueError, match="leave out liquidity"):
        ts.RealNominal(nominal, real[[5.0, 10.0]], liquidity=True)
    with pytest.raises(ValueError, match="real= seem to be in other units"):
        ts.RealNominal(nominal, real / 100)
    with pytest.raises(ValueError, match="values of inflation average"):
        ts.RealNominal(nominal, real, inflation=data["inflation"].cumsum())
    with pytest.warns(UserWarning, match="over the past year"):
        ts.RealNominal(nominal, real, inflation=data["inflation"].rolling(12).mean())
    real.attrs["kind"] = "real"
    with pytest.raises(ValueError, match="nominal ones first"):
        ts.RealNominal(real, nominal)


def test_a_short_sample_warns(data):
    res = ts.RealNominal(data["nominal"][-24:], data["real"], **OPTIONS).fit(search=0)
    quoted = (data["nominal"][10.0] - data["real"][10.0])[-24:].dropna()
    assert (res.breakeven("10Y") - quoted).abs().mean() < 0.15
    with pytest.warns(SpecificationWarning, match="too short"):
        res.expected_inflation("10Y")


@pytest.mark.slow
@may_fit_poorly
def test_tips():
    options = {"noise": "scalar", "surveys": spf("CPI6", "CPI10", "TBILL6", "BILL10")}
    usual = ts.RealNominal(*nominal_and_real(10), **options).fit()
    assert np.sqrt((usual.fit_errors()["rmse"].filter(regex=r"\dY$") ** 2).mean()) < 10
    survey = spf("CPI10").set_index("date")["value"].to_period("M")
    assert np.sqrt(((usual.expected_inflation("10Y").to_period("M") - survey) ** 2).mean()) < 0.2
    with pytest.warns(SpecificationWarning, match="wider range of real maturities"):
        ts.RealNominal(*nominal_and_real(10), liquidity=True, **options).fit(search=0)
    wide = ts.RealNominal(*nominal_and_real(20), liquidity=True, **options).fit(search=0)
    assert wide.liquidity_premium("10Y").idxmax().year == 2008
    with pytest.warns(SpecificationWarning, match="real= lie.*Leave out persistent_noise"):
        ts.RealNominal(*nominal_and_real(10), persistent_noise=True, **options).fit(search=0)


@may_fit_poorly
def test_a_real_curve_that_takes_over_the_shared_factors_warns():
    nominal, real = (table.loc["2012":"2019"] for table in nominal_and_real(10))
    nominal, options = (
        nominal[["1Y", "3Y", "5Y", "10Y"]],
        {"noise": "scalar", "dynamics": "independent"},
    )
    with pytest.warns(SpecificationWarning, match="Give real= fewer maturities"):
        ts.RealNominal(nominal, real, **options).fit(search=0)
    res = ts.RealNominal(nominal, real[["5Y", "7Y", "10Y"]], **options).fit(search=0)
    assert (res.breakeven("10Y") - (nominal["10Y"] - real["10Y"])).abs().max() < 0.15

    with pytest.warns(UserWarning, match="no real yields.*Pass real= too"):
        res.apply(nominal)
    assert_allclose(res.apply(nominal, real[["5Y", "7Y", "10Y"]]).breakeven(), res.breakeven())
    quarterly, rates = nominal.resample("QE").last(), nominal["1Y"].diff() + 2
    with pytest.raises(ValueError, match="more frequent than the yields"):
        ts.RealNominal(quarterly, real, inflation=rates)
    assert ts.RealNominal(quarterly, real, inflation=rates.resample("QE").mean()).k_endog == 11
