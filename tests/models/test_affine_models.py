"""Vasicek, SRB, JSZ, ACM and empirical factors, beyond the contract."""

import io
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tools.sm_exceptions import SpecificationWarning

import statsmodels_termstructure as ts
from statsmodels_termstructure.curves.interpolation import interpolation_matrix
from statsmodels_termstructure.estimation.starts.nesting import lift, nested_problems
from tests import independent, independent_affine
from tests.cases import CASES, LABELS, YEARS, Case
from tests.marks import may_extrapolate, may_fit_poorly


@pytest.mark.parametrize(
    ("kappa", "price"), [(1e-7, 0.6167242683325149), (1e-8, 0.6167242197654975)]
)
def test_vasicek_bonds_as_mean_reversion_vanishes(yields, kappa, price):
    params = [kappa, 0, 0.03, 0.01, 0.001]
    loadings = ts.Vasicek(yields / 100, noise="scalar").smooth(params).loadings(10)
    assert np.exp(-10 * loadings.to_numpy()[0] @ [1, 0.05]) == pytest.approx(price, rel=1e-14)


@pytest.mark.parametrize("speeds", [(0.5, 0.5, 0.5), (0.5 + 1e-9, 0.5, 1e-9), (30, 1e-5, 1e-6)])
def test_vasicek_where_speeds_meet(speeds):
    case = Case(ts.Vasicek, {"k_factors": 3})
    params = case.truth()
    params.iloc[:3] = speeds
    intercept, design, *_ = case.system(params)
    found = case.model(initialization="approximate_diffuse").smooth(params).loadings()
    assert_allclose(found, np.column_stack([intercept, design]), rtol=1e-9, atol=1e-11)


def test_modal_vasicek_factors_are_babbs_and_nowmans(yields):
    res = ts.Vasicek(yields, k_factors=2).fit()
    modal, kappa = res.rotate("modal"), res.params.filter(like="kappa").to_numpy()
    assert_allclose(modal.factors.sum(axis=1), res.factors["short_rate"])
    assert_allclose(modal.dynamics.kappa, np.diag(kappa), atol=1e-12)
    assert_allclose(modal.loadings(7).iloc[0, 1:], (1 - np.exp(-7 * kappa)) / (7 * kappa))


@pytest.mark.parametrize(
    "case",
    [
        Case(ts.Vasicek, {"k_factors": 3}),
        Case(ts.Vasicek, {"k_factors": 2, "dynamics": "independent", "time": "discrete"}),
        Case(ts.Vasicek, {"k_factors": 3, "risk_price": "affine"}),
        Case(ts.Vasicek, {"k_factors": 2, "risk_price": "affine", "time": "discrete"}),
        Case(ts.AFSRB, {"k_factors": 4}),
        Case(ts.SRB, {"k_factors": 4}),
    ],
    ids=str,
)
def test_lifted_estimates_keep_their_likelihood(case):
    problem = case.model().setup.problem
    for one in nested_problems(problem):
        space = one.spec.parameters
        point = 0.2 * np.cos(np.arange(space.k_free)) - 0.5
        lifted = lift(space.unpack(space.constrain(point)), one.spec, problem)
        start = problem.start_point(problem.spec.parameters.pack(lifted))
        expected = one.evaluate(point[None])[0].loglike
        assert problem.evaluate(start[None])[0].loglike == pytest.approx(expected, rel=1e-5)


def test_equivalent_models_reach_the_same_likelihood(yields):
    options = {"k_factors": 2, "noise": "scalar"}
    affine = ts.Vasicek(yields, time="discrete", risk_price="affine", **options).fit()
    for portfolios in (None, ["3M", "5Y"], [np.ones(6), np.arange(6)]):
        res = ts.JSZ(yields, portfolios=portfolios, exact=False, **options).fit()
        assert res.llf == pytest.approx(affine.llf, abs=1e-4)
        assert_allclose(res.term_premium(), affine.term_premium(), atol=2e-3)
    assert affine.llf > ts.AFSRB(yields, **options).fit().llf
    assert affine.llf > ts.Vasicek(yields, time="discrete", **options).fit().llf


@pytest.mark.parametrize("freq", ["B", "W-FRI", "QE", "YE"])
def test_srb_equals_dns_at_any_frequency_and_maturity(yields, freq):
    odd = yields.set_axis(pd.date_range("1900-01-01", periods=120, freq=freq))
    odd.columns = ["1.5M", "4M", "11M", "2.7Y", "5Y", "10Y"]
    srb = ts.SRB(odd, noise="scalar", units="percent").fit()
    dns = ts.DNS(odd, noise="scalar", units="percent", dynamics="correlated").fit()
    assert srb.llf == pytest.approx(dns.llf, abs=1e-4)
    assert_allclose(srb.yield_curve(srb.model.dt), srb.factors["short_rate"])


@pytest.mark.parametrize("dt", [1 / 252, 1 / 52, 1 / 4])
def test_arbitrage_free_srb_between_and_on_whole_periods(yields, dt):
    res = ts.AFSRB(yields, k_factors=4, dt=dt).fit(method="two-step")
    neutral, whole = res.risk_prices.risk_neutral, np.array([1, 2, 5, 10]) / dt // 1 * dt
    sigma = neutral.sigma.to_numpy()
    curve = independent_affine.recursion(
        neutral.constant.to_numpy(),
        neutral.phi.to_numpy(),
        sigma @ sigma.T,
        np.eye(4)[0],
        whole,
        dt=dt,
    )
    assert_allclose(res.loadings(whole), np.column_stack(curve), rtol=1e-8)
    plain = ts.SRB(yields, k_factors=4, dt=dt).smooth(res.params.drop("k_inf"))
    between = [0.01, 0.37, 4.123]
    assert_allclose(
        res.loadings(between).iloc[:, 1:], plain.loadings(between).iloc[:, 1:], atol=1e-3
    )
    step = res.yield_curve([5 - 1e-7, 5, 5 + 1e-7]).diff(axis=1).iloc[:, 1:]
    assert step.abs().max(axis=None) < 1e-5


@pytest.mark.parametrize("portfolios", [None, ["10Y", 0.25, "1Y"], np.tri(3, 6, 2)], ids=str)
@pytest.mark.parametrize("noise", ["scalar", "diagonal"])
@pytest.mark.slow
def test_jsz_prices_its_portfolios_exactly(yields, portfolios, noise):
    res = ts.JSZ(yields, portfolios=portfolios, noise=noise).fit()
    weights = res.model.portfolios
    assert_allclose(res.factors, yields @ weights.T, atol=1e-4)
    assert_allclose(res.yield_curve() @ weights.T, res.factors, atol=1e-9)
    # The portfolios' VAR is then least squares, as the paper shows.
    regressors = np.column_stack([np.ones(119), res.factors[:-1]])
    assert_allclose(
        res.dynamics.phi, np.linalg.lstsq(regressors, res.factors[1:], None)[0][1:].T, atol=2e-3
    )


@may_extrapolate
def test_jsz_with_equal_roots_is_the_limit(yields):
    res = ts.JSZ(yields).fit()
    equal, near = res.params.copy(), res.params.copy()
    equal[["phi_q.2", "phi_q.3"]], near[["phi_q.2", "phi_q.3"]] = 0.95, [0.95001, 0.94999]
    intercept, design, *_ = independent_affine.jsz(res.model, near, YEARS, [])
    found = res.model.smooth(equal).loadings(LABELS)
    assert_allclose(found, np.column_stack([intercept, design]), atol=1e-5)


def test_a_table_of_weights_is_matched_by_maturity(yields):
    table = pd.DataFrame({"120M": [0.5, 1], "3M": [0.5, -1]})
    res = ts.JSZ(yields.iloc[:, ::-1], portfolios=table).fit(method="two-step")
    assert_allclose(res.factors["portfolio2"], yields["10Y"] - yields["3M"], atol=1e-9)
    assert_frame_equal(pickle.loads(pickle.dumps(res)).factors, res.factors)


@may_fit_poorly
@pytest.mark.parametrize("cls", [ts.JSZ, ts.ACM, ts.EmpiricalFactor])
def test_components_are_kept_for_new_data_and_renewed_by_a_refit(yields, cls):
    first = cls(yields.iloc[:90], k_factors=2).fit(method="two-step")
    assert_allclose(first.append(yields.iloc[90:]).factors.iloc[:90], first.factors, atol=1e-9)
    fresh = cls(yields, k_factors=2).fit(method="two-step")
    assert_allclose(first.append(yields.iloc[90:], refit=True).forecast(3), fresh.forecast(3))


def test_acm_recovers_an_affine_curve():
    case = Case(ts.Vasicek, {"k_factors": 3, "time": "discrete", "noise": "scalar"})
    years = np.arange(1, 121) / 12
    intercept, design, _, *dynamics = case.system(case.truth(), years, years)
    rng = np.random.default_rng(0)
    values = independent.simulate(3000, intercept, design, np.full(120, 1e-10), *dynamics, rng)
    res = ts.ACM(values, years, k_factors=3, dt=1 / 12).fit()
    assert res.fit_errors()["rmse"].max() < 0.5
    assert_allclose(res.risk_prices.risk_neutral.roots, np.diag(dynamics[1])[::-1], atol=1e-5)
    assert (res.params.filter(like="lambda1") / res.bse).abs().max() < 3.5


def test_acm_says_when_it_misses_the_yields(yields):
    noisy = yields + np.random.default_rng(0).normal(0, 0.5, yields.shape)
    with pytest.warns(SpecificationWarning, match="miss the 6M quotes by .* Fit ts.JSZ"):
        ts.ACM(noisy).fit()


def test_interpolation_keeps_quotes_and_nelson_siegel_curves():
    wanted = np.array([0.01, 0.7, 4, 50])
    assert_allclose(interpolation_matrix(YEARS, YEARS), np.eye(len(YEARS)), atol=1e-12)
    known, expected = (
        independent.nelson_siegel_loadings(["level", "slope", "curvature"], [0.7308], years)
        for years in (YEARS, wanted)
    )
    assert_allclose(interpolation_matrix(YEARS, wanted) @ known, expected, atol=1e-12)


def test_empirical_factors_in_two_steps_are_principal_components(yields):
    res = ts.EmpiricalFactor(yields).fit(method="two-step")
    centred = yields - yields.mean()
    left, sizes, right = np.linalg.svd(centred, full_matrices=False)
    assert_allclose(
        res.yield_curve() - yields.mean(), left[:, :3] * sizes[:3] @ right[:3], atol=1e-9
    )
    level, slope, curvature = res.loadings().iloc[:, 1:].T.to_numpy()
    assert level.min() > 0
    assert slope[-1] > 0 > slope[0]
    assert curvature[2] > 0 > curvature[-1]


def test_estimated_loadings_obey_their_restriction_and_beat_nelson_siegel(yields):
    model = ts.EmpiricalFactor(yields)
    weights = model.fit(method="two-step").loadings().iloc[:, 1:].T
    res = model.fit()
    assert_allclose(weights @ res.loadings(), np.eye(3, 4, 1), atol=1e-9)
    assert res.llf > ts.DNS(yields, dynamics="correlated").fit().llf


def test_the_short_rate_and_term_premium_as_factors(yields):
    res = ts.EmpiricalFactor(yields, factors="short_rate_term_premium").fit()
    srb = ts.SRB(yields).fit(method="two-step")
    assert list(res.factors) == ["short_rate", "term_premium", "curvature", "curvature2"]
    assert_allclose(res.factors["short_rate"], srb.factors["short_rate"])
    assert_allclose(res.factors["term_premium"], srb.term_premium("10Y"), atol=1e-9)
    assert_allclose(res.factors.corr().iloc[2:, :3], np.eye(2, 3, 2), atol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: ts.Vasicek(y, k_factors=0), "k_factors must be a whole number"),
        (lambda y: ts.Vasicek(y, k_factors=7), "needs 7 and the data have 6"),
        (lambda y: ts.Vasicek(y, risk_price="linear"), "risk_price must be"),
        (lambda y: ts.Vasicek(y).fit_constrained({"kappa.short_rate": -1}), "above 0"),
        (lambda y: ts.SRB(y, k_factors=2), "from 3 to 4"),
        (lambda y: ts.SRB(y.to_numpy(), y.columns), "Pass dt="),
        (lambda y: ts.JSZ(y, portfolios=["2Y", "5Y"]), "'2Y' is not one of"),
        (lambda y: ts.JSZ(y, portfolios=["5Y", 5]), "combination of the others"),
        (lambda y: ts.JSZ(y, portfolios=["1Y", "5Y"], k_factors=3), "2 portfolios for 3"),
        (lambda y: ts.JSZ(y, portfolios=np.eye(2, 5)), "5 columns"),
        (lambda y: ts.JSZ(y, k_factors=6), "needs 7"),
        (lambda y: ts.ACM(y).fit(method="bfgs"), "fit JSZ"),
        (lambda y: ts.ACM(y).fit_constrained({"delta0": 0}), "cannot hold"),
        (lambda y: ts.EmpiricalFactor(y, factors="ica"), "factors must be"),
        (lambda y: ts.Vasicek(y).fit(volatility="garch"), "two-step"),
    ],
)
def test_bad_requests_are_named(yields, call, message):
    with pytest.raises(ValueError, match=message):
        call(yields)


_PRICED = [c for c in CASES if c.cls in (ts.AFNS, ts.AFGNS, ts.Vasicek, ts.AFSRB, ts.JSZ, ts.ACM)]


@pytest.mark.parametrize("case", _PRICED, ids=str)
@pytest.mark.slow
def test_bond_prices_equal_a_risk_neutral_simulation(case):
    res = case.model().smooth(case.truth())
    prices = res.risk_prices
    state, rng, paths = res.factors.iloc[-1].to_numpy(), np.random.default_rng(1), 4000
    # The risk-neutral drift is rebuilt from the real-world one and the prices of risk.
    real, sigma = prices.real_world, prices.real_world.sigma.to_numpy()
    discrete = real.kappa is None
    constant = real.constant.to_numpy() - sigma @ prices.constant
    matrix = (real.phi if discrete else -real.kappa).to_numpy() - sigma @ prices.slope.to_numpy()
    assert_allclose(constant, prices.risk_neutral.constant, atol=1e-9)
    dt = 1 / 12 if discrete else 1 / 60
    short = res.loadings(dt * discrete).to_numpy()[0]
    if not discrete:  # the trapezoid rule
        backward = np.linalg.inv(np.eye(len(state)) - matrix * dt / 2)
        matrix, constant = 2 * backward - np.eye(len(state)), backward @ constant * dt
        sigma = backward @ sigma * np.sqrt(dt)

    states, integral = np.tile(state, (2 * paths, 1)), 0.0
    for _ in range(round(10 / dt)):
        shocks, before = rng.standard_normal((paths, len(state))) @ sigma.T, states
        states = constant + states @ matrix.T + np.vstack([shocks, -shocks])
        integral += dt * (short[0] + (before if discrete else (before + states) / 2) @ short[1:])
    pairs = np.exp(-integral / 100).reshape(2, -1).mean(0)
    error = pairs.mean() - res.discount_curve(10).iloc[-1]
    assert abs(error) < 4 * pairs.std() / np.sqrt(paths)


def garch_yields():
    """Simulate the GARCH model, pricing each date with the book's closed form."""
    rng, rate, variance, rows = np.random.default_rng(0), 5.0, 0.04, []
    periods = np.array([1, 12, 36, 120])
    for _ in range(3000):
        sigma = np.sqrt(variance)
        const, phi = 0.1 - sigma * -0.1, 0.98 - sigma * 0.01
        total = (1 - phi**periods) / (1 - phi)
        squares = periods + (1 - phi ** (2 * periods)) / (1 - phi**2) - 2 * total
        convexity = variance / 1200 / (2 * (1 - phi) ** 2) * squares
        rows.append((const / (1 - phi) * (periods - total) - convexity + total * rate) / periods)
        shock = sigma * rng.normal()
        rate, variance = 0.1 + 0.98 * rate + shock, 0.004 + 0.15 * shock**2 + 0.75 * variance
    index = pd.period_range("1800-01", periods=3000, freq="M")
    return pd.DataFrame(rows, index, ["1M", "1Y", "3Y", "10Y"])


@pytest.mark.slow
def test_garch_vasicek():
    yields = garch_yields()
    res = ts.Vasicek(yields, risk_price="affine").fit(method="two-step", volatility="garch")
    z = (res.params[:5] - [0.1, 0.98, 0.004, 0.15, 0.75]) / res.bse[:5]
    assert z.abs().max() < 3
    assert res.fit_errors()["rmse"].max() < 4
    assert_allclose(res.term_premium() + res.expectations(), res.yield_curve())
    assert res.forecast(1, "1M").iloc[0] == pytest.approx(res.params[:2] @ [1, yields.iloc[-1, 0]])
    assert "ignore the first step" in " ".join(str(res.summary()).split())

    decimals = ts.Vasicek(yields / 100, risk_price="affine").fit(
        method="two-step", volatility="garch"
    )
    assert_allclose(100 * decimals.yield_curve(), res.yield_curve(), atol=1e-3)
    buffer = io.StringIO()
    res.to_json(buffer)
    for other in (ts.read_json(io.StringIO(buffer.getvalue())), pickle.loads(pickle.dumps(res))):
        assert_frame_equal(other.forecast(3), res.forecast(3), check_exact=True)


def test_garch_names_its_package(yields, monkeypatch):
    monkeypatch.setitem(sys.modules, "arch", None)
    with pytest.raises(ImportError, match="pip install arch"):
        ts.Vasicek(yields).fit(method="two-step", volatility="garch")


def test_jsz_warns_of_more_noises_than_its_errors_can_tell_apart():
    yields = ts.datasets.load_mcculloch_kwon().loc["1970":, ["3M", "1Y", "5Y", "10Y"]]
    with pytest.warns(SpecificationWarning, match='4 noises are not identified.*noise="scalar"'):
        each = ts.JSZ(yields).fit()
    assert ts.JSZ(yields, noise="scalar").fit().llf == pytest.approx(each.llf, abs=1e-3)


@pytest.mark.parametrize("method", ["mle", "two-step"])
@pytest.mark.parametrize(
    "options", [{}, {"k_factors": 2, "time": "discrete", "risk_price": "affine"}]
)
@may_fit_poorly
def test_an_observed_short_rate_is_fitted_exactly(yields, method, options):
    yields.iloc[7, 0] = yields.iloc[9, 2] = np.nan
    res = ts.Vasicek(yields, short_rate=0.25, **options).fit(method=method)
    assert "noise.3M" not in res.params
    for one in (res, pickle.loads(pickle.dumps(res)), res.apply(yields.iloc[:, ::-1])):
        assert (one.yield_curve("3M") - yields["3M"]).abs().max() < 1e-4
    assert (res.factors["short_rate"] - yields["3M"]).abs().mean() < 0.3  # it is shorter


def test_an_observed_short_rate_is_one_of_the_maturities(yields):
    with pytest.raises(ValueError, match="Add your series"):
        ts.Vasicek(yields, short_rate=yields["3M"])
    with pytest.raises(ValueError, match="1M"):
        ts.Vasicek(yields, short_rate="1M")
    with pytest.raises(ValueError, match="Leave short_rate out"):
        ts.Vasicek(yields, short_rate="1Y").fit(method="two-step", volatility="garch")
