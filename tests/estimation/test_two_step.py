"""Estimation by regressions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg

import statsmodels_termstructure as ts
from statsmodels_termstructure.curves.interpolation import interpolation_matrix
from statsmodels_termstructure.regression.autoregression import autoregression, corrected
from tests import independent
from tests.marks import may_fit_poorly, may_offset
from tests.reference_data import panel

FACTORS = ["level", "slope", "curvature"]


def two_steps(yields, fixed=(), correction=None, **options):
    model = ts.DNS(yields, **{"dynamics": "correlated", **options})
    return model.fit_constrained(dict(fixed), method="two-step", bias_correction=correction)


def test_factors_are_regressions_on_each_dates_own_yields(yields):
    yields.iloc[5, 1:3] = yields.iloc[50:60, -1] = yields.iloc[70, 1:] = np.nan
    res = two_steps(yields)
    design = independent.nelson_siegel_loadings(FACTORS, res.params[:1], res.model.maturities)
    for at in (0, 5, 55, 119):
        seen = yields.iloc[at].notna().to_numpy()
        expected = np.linalg.lstsq(design[seen], yields.iloc[at, seen], rcond=None)[0]
        assert_allclose(res.factors.iloc[at], expected, atol=1e-9)
    assert_allclose(res.factors.iloc[70], res.factors.iloc[[69, 71]].mean(), atol=0.5)


@pytest.mark.filterwarnings("ignore::statsmodels_termstructure.EstimateWarning")  # at poor decays
@pytest.mark.parametrize("holes", [0, 0.1])
@pytest.mark.parametrize("cls", [ts.DNS, ts.DNSS])
@pytest.mark.slow
def test_the_decays_leave_the_least_squared_error(yields, holes, cls):
    yields = yields.mask(np.random.default_rng(0).random(yields.shape) < holes)
    yields = yields[yields.count(axis=1) > 3].reset_index(drop=True)

    def squares(**options):
        res = cls(yields).fit_constrained(options, method="two-step")
        design, total = res.loadings().to_numpy()[:, 1:], 0
        for row in yields.to_numpy():
            seen = ~np.isnan(row)
            factors = np.linalg.lstsq(design[seen], row[seen], rcond=None)[0]
            total += ((row[seen] - design[seen] @ factors) ** 2).sum()
        return total

    grid = np.geomspace(0.1, 6, 7)
    tried = [{"decay": d} for d in grid]
    if cls is ts.DNSS:
        tried = [{"decay.1": a, "decay.2": b} for a in grid for b in grid[grid < a]]
    assert squares() <= min(squares(**fixed) for fixed in tried)


def test_dynamics_equal_statsmodels_own(yields):
    res = two_steps(yields)
    expected = VAR(res.factors).fit(1)
    assert_allclose(res.dynamics.phi, expected.coefs[0], atol=1e-9)
    assert_allclose(res.dynamics.constant, expected.intercept, atol=1e-9)
    assert_allclose(res.dynamics.sigma @ res.dynamics.sigma.T, expected.sigma_u_mle, rtol=1e-6)
    errors = expected.stderr.iloc[1:].T.to_numpy().ravel() * np.sqrt(115 / 119)
    assert_allclose(res.bse.filter(like="phi"), errors, rtol=1e-5)
    ahead = expected.forecast(res.factors.to_numpy()[-1:], 6)
    assert_allclose(res.forecast(6), ahead @ res.loadings().iloc[:, 1:].T, atol=1e-8)
    alone = two_steps(yields, dynamics="independent")
    assert alone.params["phi.slope"] == pytest.approx(
        AutoReg(res.factors["slope"], 1).fit().params.iloc[1]
    )


@pytest.mark.parametrize("dynamics", ["independent", "correlated"])
def test_continuous_time_has_the_same_step(yields, dynamics):
    fits = [two_steps(yields, dynamics=dynamics, time=time) for time in ("discrete", "continuous")]
    assert_allclose(*(res.get_forecast(3).conf_int() for res in fits), atol=1e-6)


def test_fixed_means_and_coefficients(yields):
    res = two_steps(yields, {"mean.level": 5, "phi.level.slope": 0})
    assert res.params["mean.slope"] == pytest.approx(res.factors["slope"].mean())
    centred = (res.factors - res.dynamics.mean).to_numpy()
    expected = np.linalg.lstsq(centred[:-1, [0, 2]], centred[1:, 0], rcond=None)[0]
    assert_allclose(res.dynamics.phi.iloc[0, [0, 2]], expected)
    assert res.forecast(3000, maturities=1e-9).iloc[-1] == pytest.approx(
        5 + res.params["mean.slope"]
    )


def test_popes_correction_removes_most_of_the_bias():
    rng, phi = np.random.default_rng(0), np.array([[0.8, 0.15], [-0.1, 0.6]])
    system = (
        np.zeros(2),
        np.eye(2),
        np.full(2, 1e-12),
        np.ones(2),
        phi,
        np.array([[1, 0.5], [0.5, 1]]),
    )
    errors = []
    for factors in np.split(independent.simulate(60_000, *system, rng), 1000):
        plain = autoregression(factors, True)
        errors.append(
            [plain.phi - phi, corrected(plain, factors, True, factors.mean(0), False).phi - phi]
        )
    before, after = np.abs(np.mean(errors, axis=0)).max(axis=(1, 2))
    assert before > 0.05
    assert after < 0.012


@may_fit_poorly
def test_corrections_and_trends_stay_stationary(yields):
    trending = (
        yields.add(0.02 * 1.05 ** np.arange(120), axis=0).sort_values("10Y").set_axis(yields.index)
    )
    for dynamics in ("independent", "correlated"):
        for correction in (None, "pope"):
            res = two_steps(trending, correction=correction, dynamics=dynamics)
            assert 0.98 < np.abs(res.dynamics.roots).max() < 1
    assert "shrunk" in str(res.summary())


def test_new_data_keep_the_estimator(yields):
    res = pickle.loads(pickle.dumps(two_steps(yields.iloc[:100], correction="pope")))
    later = res.append(yields.iloc[100:110])
    held = two_steps(yields.iloc[:110], {"decay": res.params["decay"]})
    assert_allclose(later.factors, held.factors, atol=1e-9)
    refit = later.append(yields.iloc[110:], refit=True)
    assert_allclose(refit.params, two_steps(yields, correction="pope").params)
    by_likelihood = later.append(yields.iloc[110:], refit=True, fit_kwargs={"method": "mle"})
    assert by_likelihood.llf > refit.llf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: ts.DNS(y).fit(bias_correction="pope"), 'Add method="two-step"'),
        (lambda y: two_steps(y, correction="kilian"), "must be 'pope'"),
        (lambda y: two_steps(y, {"phi.level.slope": 0}, "pope"), "free transition"),
        (lambda y: two_steps(y, {"kappa.level.slope": 0}, time="continuous"), "full kappa"),
        (lambda y: ts.Vasicek(y).fit(method="two-step", bias_correction="pope"), "affine"),
        (lambda y: ts.DNS(y).fit(method="two-step", cov_type="opg"), "maximum likelihood"),
        (lambda y: two_steps(y.mask(np.arange(720).reshape(120, 6) % 12 < 4)), "Too few dates"),
    ],
)
def test_bad_requests_are_named(yields, call, message):
    with pytest.raises(ValueError, match=message):
        call(yields)


@pytest.mark.parametrize("k_factors", [1, 3])
@may_fit_poorly
def test_a_held_mean_moves_the_premium_and_not_the_curve(yields, k_factors):
    model = ts.Vasicek(yields, k_factors=k_factors)
    free = model.fit(method="two-step")
    held = model.fit_constrained({"mean.short_rate": 4}, method="two-step")
    assert_allclose(held.fit_errors()["rmse"], free.fit_errors()["rmse"], atol=1)
    assert held.term_premium("10Y").mean() > free.term_premium("10Y").mean()


def test_a_mean_far_outside_the_sample_is_flagged(yields):
    level = 20 - 15 * 0.998 ** np.arange(len(yields))
    trending = 0.001 * yields + level[:, None]
    with pytest.warns(UserWarning, match="drifts far from the sample"):
        ts.DNS(trending).fit(method="two-step")


def test_the_short_end_is_extrapolated_from_short_maturities():
    years = np.array([1.0, 2, 3, 5, 7, 10, 15, 20, 30, 40])
    convex = 2 * years**2 / (200 + years**2)
    assert abs(interpolation_matrix(years, np.array([1 / 12])) @ convex) < 0.15


def test_independent_factors_are_already_modal(yields):
    res = ts.DNS(yields).fit(method="two-step")
    modal = res.rotate("modal").factors
    assert_allclose(np.sort(modal.abs().mean()), np.sort(res.factors.abs().mean()))


@pytest.mark.parametrize(
    ("cls", "name", "rows"),
    [
        (ts.AFNS, "liu_wu_1961_2022", np.s_["2008":, "1Y":"25Y"]),
        (ts.AFGNS, "liu_wu_1961_2022", np.s_["2008":, "1Y":"25Y"]),
        (ts.AFGNS, "fama_bliss_1987_2002", np.s_["1994":, :]),
        (ts.AFGNS, "jsz_1990_2007", np.s_["1998":, :]),
    ],
)
@may_offset
@may_fit_poorly
@pytest.mark.slow
def test_collinear_loadings_do_not_blow_up_the_convexity(cls, name, rows):
    res = cls(panel(name).loc[rows]).fit(method="two-step")
    assert res.fit_errors()["rmse"].mean() < 50


@may_fit_poorly
def test_dynamics_that_predict_badly_are_flagged():
    model = ts.DGNS(panel("fama_bliss_1987_2002").loc[:, :"10Y"])
    with pytest.warns(UserWarning, match="times those of a forecast of no change"):
        poor = model.fit(method="two-step")
    errors = [res.fit_errors("predicted")["rmse"].mean() for res in (poor, model.fit())]
    assert errors[1] < errors[0] / 1.5


@pytest.mark.filterwarnings("ignore:The parameters were estimated on data to")
def test_a_refit_after_extend_hands_no_initial_state_to_other_data():
    whole = ts.datasets.load_mcculloch_kwon()[["3M", "1Y", "3Y", "5Y", "10Y"]]
    early, middle, late = whole.iloc[:200], whole.iloc[200:350], whole.iloc[350:400]
    res = ts.JSZ(early).fit(method="two-step").extend(middle).append(late, refit=True)
    assert res.apply(early).llf == pytest.approx(res.apply(early, initialization="stationary").llf)


def test_a_held_noise_is_left_to_maximum_likelihood(yields):
    model = ts.SRB(yields)
    with pytest.raises(ValueError, match=r'cannot hold noise.3Y. Pass method="mle"'):
        model.fit_constrained({"noise.3Y": 0.02}, method="two-step")
    errors = model.fit_constrained({"noise.3Y": 0.02}, method="mle").fit_errors()["rmse"]
    assert errors["3Y"] < 2 < errors["10Y"]


@pytest.mark.parametrize("cls", [ts.SRB, ts.AFNS])
def test_a_noise_that_is_held_at_zero_makes_the_regressions_pass_through_it(yields, cls):
    gaps = yields.copy()
    gaps.iloc[5:9, 0] = gaps.iloc[20, 2] = np.nan
    res = cls(gaps).fit_constrained({"noise.3Y": 0}, method="two-step")
    for one in (res, res.apply(gaps.iloc[30:]), pickle.loads(pickle.dumps(res))):
        errors = one.fit_errors()["rmse"]
        assert errors["3Y"] < 0.01 < errors["10Y"]


@pytest.mark.parametrize("options", [{}, {"shrinkage": 5}])
def test_a_factor_keeps_its_variance_when_its_correlations_are_held_at_zero(yields, options):
    model, options = ts.DNS(yields, dynamics="correlated"), {"method": "two-step", **options}
    zeros = dict.fromkeys(
        ["sigma.slope.level", "sigma.curvature.level", "sigma.curvature.slope"], 0
    )
    free, held = model.fit(**options), model.fit_constrained(zeros, **options)
    expected = np.diag(np.linalg.norm(free.dynamics.sigma, axis=1))
    assert_allclose(held.dynamics.sigma, expected, rtol=0.02 if "shrinkage" in options else 1e-5)
