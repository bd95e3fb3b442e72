"""Published estimates, reached by a default fit."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests.independent import kalman_filter, nelson_siegel_system, read_matrix
from tests.marks import has_bad_quotes, may_fit_poorly
from tests.reference_data import gsw_yields, panel, path

FACTORS = ["level", "slope", "curvature"]


def by_factor(results, key):
    return results.params[[f"{key}.{name}" for name in FACTORS]]


def test_diebold_rudebusch_aruoba():
    model = ts.DNS(panel("fama_bliss_1972_2000"), dynamics="correlated")
    res = model.fit()
    assert res.llf == pytest.approx(3184.553, abs=1e-3)
    assert res.params["decay"] == pytest.approx(0.9332, abs=1e-3)
    assert_allclose(by_factor(res, "mean"), [8.02, -1.44, -0.42], atol=0.05)
    phi = [[0.9944, 0.0286, -0.0221], [-0.0290, 0.9391, 0.0396], [0.0253, 0.0229, 0.8415]]
    assert_allclose(read_matrix(res.params, "phi", FACTORS), phi, atol=3e-4)
    sigma = read_matrix(res.params, "sigma", FACTORS)
    cov = [0.0946, -0.0139, 0.0437, 0.3827, 0.0093, 0.7995]
    assert_allclose((sigma @ sigma.T)[np.triu_indices(3)], cov, atol=5e-4)
    noise = res.params[["noise.3M", "noise.6M", "noise.10Y"]]
    assert_allclose(noise, [0.2682, 0.0755, 0.1728], atol=1e-4)

    assert res.bse["decay"] == pytest.approx(0.0251, abs=1e-4)
    assert model.fit(cov_type="opg").bse["decay"] == pytest.approx(0.0153, abs=1e-4)
    assert_allclose(res.fit_errors().loc["3M", ["mean", "std"]], [-12.64, 22.36], atol=0.01)
    forecast = res.get_forecast(12, maturities=["3M", "5Y", "10Y"])
    assert_allclose(forecast.predicted_mean.iloc[0], [5.835, 5.180, 5.232], atol=1e-3)
    assert_allclose(forecast.se_mean.iloc[0], [0.686, 0.409, 0.385], atol=1e-3)
    assert_allclose(forecast.predicted_mean.iloc[-1], [6.114, 6.020, 6.078], atol=1e-3)


@pytest.mark.parametrize(
    ("dynamics", "llf", "decay"),
    [("independent", 16332.938, 0.7248), ("correlated", 16415.293, 0.7497)],
)
def test_christensen_diebold_rudebusch_dns(dynamics, llf, decay):
    res = ts.DNS(panel("fama_bliss_1987_2002") / 100, dynamics=dynamics).fit()
    assert res.llf == pytest.approx(llf, abs=0.01)
    assert res.params["decay"] == pytest.approx(decay, abs=2e-4)


def test_christensen_diebold_rudebusch_afns():
    res = ts.AFNS(panel("fama_bliss_1987_2002") / 100).fit()
    assert res.llf == pytest.approx(16279.922, abs=0.01)
    assert res.params["decay"] == pytest.approx(0.5975, abs=2e-4)
    assert_allclose(by_factor(res, "kappa"), [0.081, 0.211, 1.23], rtol=0.01)
    assert_allclose(by_factor(res, "mean"), [0.0710, -0.0282, -0.0093], atol=1e-4)
    assert_allclose(by_factor(res, "sigma"), [0.0051, 0.0110, 0.0264], atol=1e-4)


def test_christensen_diebold_rudebusch_correlated_afns():
    res = ts.AFNS(panel("fama_bliss_1987_2002") / 100, dynamics="correlated").fit()
    assert res.llf > 16494.29
    assert res.model.loglike(res.params) == pytest.approx(res.llf, abs=1e-5)
    assert res.params["decay"] == pytest.approx(0.8244, abs=0.005)


def test_late_starting_maturities():
    yields = panel("liu_wu_1961_2022")[["3M", "1Y", "2Y", "5Y", "7Y", "10Y", "20Y", "30Y"]]
    res = ts.DNS(yields, noise="scalar").fit()
    assert res.llf == pytest.approx(323.406, abs=0.01)
    assert res.params["decay"] == pytest.approx(0.5279, abs=2e-4)
    assert np.isfinite(res.yield_curve("30Y")).all()


def assert_reaches(res, yields, best_known):
    """Check the height, and confirm it with a plain filter."""
    assert res.llf > best_known - 0.01
    model = res.model
    system = nelson_siegel_system(
        res.params,
        model.state_names,
        model.maturities,
        yields.columns,
        model.dt,
        isinstance(model, ts.AFNS | ts.AFGNS),
        100 if model.units == "percent" else 1,
    )
    assert kalman_filter(yields, *system)[0].sum() == pytest.approx(res.llf, abs=5e-3)


@pytest.mark.parametrize(
    ("cls", "best_known"), [(ts.DNSS, 16719.21), (ts.DGNS, 16843.296), (ts.AFGNS, 16968.972)]
)
@may_fit_poorly
def test_christensen_diebold_rudebusch_larger_models(cls, best_known):
    yields = panel("fama_bliss_1987_2002") / 100
    assert_reaches(cls(yields).fit(), yields, best_known)


LIU_WU = {
    "2006": [2615.089, 2499.141, 3348.270, 3442.855],
    "2019": [3612.487, 3407.957, 4959.069, 4975.862],
    "2022": [3925.677, 3646.107, 5296.141, 5364.468],
}


HESSE = [f"{years}Y" for years in (1, 2, 3, 5, 6, 8, 10, 12, 15, 20, 25)]


@pytest.mark.parametrize(
    ("first", "last", "llf", "decay", "sigma", "rmse"),
    [
        (
            "1985-11",
            "2006",
            16831.1,
            0.3139,
            [71, 118, 242],
            [14.24, 0, 4.41, 3.27, 4.12, 10.52, 8.89, 19.79],
        ),
        (
            "1985-11",
            "2009",
            18586.0,
            0.4239,
            [91, 137, 252],
            [13.00, 0, 4.45, 2.72, 3.84, 13.91, 21.48, 33.97],
        ),
        (
            "2015-02",
            "2019",
            4298.3,
            0.3601,
            [68, 76, 162],
            [9.08, 0, 3.06, 0.57, 1.29, 2.11, 7.97, 22.87],
        ),
    ],
)
@may_fit_poorly
def test_hesse(first, last, llf, decay, sigma, rmse):
    yields = panel("liu_wu_1961_2022").loc[first:last, HESSE] / 100
    burn = min(10, (dates := len(yields)) // 20)
    res = ts.DNS(yields, time="continuous", loglikelihood_burn=burn).fit()
    constant = (11 * (dates - burn) - 3 * dates) * np.log(2 * np.pi) / 2
    assert res.llf + constant == pytest.approx(llf, abs=0.1)
    assert res.params["decay"] == pytest.approx(decay, abs=3e-4)
    assert_allclose(1e4 * by_factor(res, "sigma"), sigma, atol=1)
    errors = pd.DataFrame(1e4 * res.fitted.errors("filtered"), columns=HESSE).drop(
        columns=["6Y", "8Y", "12Y"]
    )
    # His errors leave out the first two dates.
    assert_allclose((errors[2:] ** 2).mean() ** 0.5, rmse, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("end", LIU_WU)
@pytest.mark.parametrize(("at", "cls"), list(enumerate([ts.DNS, ts.AFNS, ts.DGNS, ts.AFGNS])))
def test_best_known_on_liu_wu(end, at, cls):
    yields = panel("liu_wu_1961_2022").loc["1985-11":end, HESSE]
    assert_reaches(cls(yields).fit(), yields, LIU_WU[end][at])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cls", "best_known", "decay"), [(ts.DNS, 241477.191, 0.458), (ts.AFNS, 241154.866, 0.385)]
)
def test_best_known_on_daily_yields(cls, best_known, decay):
    yields = gsw_yields(range(1, 21)).loc["1985-11-25":]
    res = cls(yields, noise="scalar").fit()
    assert_reaches(res, yields, best_known)
    assert res.params["decay"] == pytest.approx(decay, abs=1e-3)


@pytest.mark.parametrize(
    ("k", "scalar", "diagonal", "kappa"),
    [
        (1, -1112.464, -780.325, [0.0993]),
        (2, 649.362, 883.627, [0.2725, 0.0974]),
        (3, 1308.049, 1388.910, [1.0149, 0.5555, 0.0337]),
    ],
)
@may_fit_poorly
def test_best_known_vasicek(k, scalar, diagonal, kappa):
    yields = panel("jsz_1990_2007")
    assert ts.Vasicek(yields, k_factors=k, noise="scalar").fit().llf == pytest.approx(
        scalar, abs=0.01
    )
    res = ts.Vasicek(yields, k_factors=k).fit()
    assert res.llf == pytest.approx(diagonal, abs=0.01)
    assert_allclose(res.params.filter(like="kappa"), kappa, atol=2e-4)


def test_joslin_singleton_zhu():
    published = json.loads(path("published/jsz_estimates.json").read_text())
    res = ts.JSZ(panel("jsz_1990_2007") / 100, portfolios=["6M", "2Y", "10Y"], noise="scalar").fit()
    assert res.llf == pytest.approx(8210.0508, abs=1e-3)
    assert_allclose(res.llf_obs[1:], -np.array(published["llks"]), atol=1e-3)
    assert_allclose(res.params.filter(like="phi_q"), [0.998038, 0.959563, 0.910334], atol=2e-6)
    assert res.params["k_inf"] == pytest.approx(0.00018397, abs=2e-8)
    assert 1e4 * res.params["noise"] == pytest.approx(7.2017, abs=2e-4)
    assert_allclose(res.loadings()["const"], published["AcP"], atol=1e-6)
    assert_allclose(res.loadings().iloc[:, 1:].T, published["BcP"], atol=2e-5)
    neutral = res.risk_prices.risk_neutral
    assert_allclose(neutral.constant, published["K0Q_cP"], atol=1e-7)
    assert_allclose(neutral.phi - np.eye(3), published["K1Q_cP"], atol=1e-5)


def test_three_factor_srb_equals_dns():
    yields = panel("fama_bliss_1972_2000")
    srb, dns = ts.SRB(yields).fit(), ts.DNS(yields, dynamics="correlated").fit()
    assert srb.llf == pytest.approx(3184.553, abs=1e-3)
    assert_allclose(srb.forecast(12), dns.forecast(12), atol=1e-3)
    assert_allclose(srb.term_premium(), dns.term_premium(), atol=1e-3)


def test_diebold_rudebusch_aruoba_in_two_steps():
    model = ts.DNS(panel("fama_bliss_1972_2000"), dynamics="correlated")
    res = model.fit_constrained({"decay": 0.7308}, method="two-step")
    phi = [[0.9901, 0.0250, -0.0023], [-0.0281, 0.9426, 0.0287], [0.0518, 0.0125, 0.7881]]
    assert_allclose(res.dynamics.phi, phi, atol=6e-5)


def month_ends(years):
    return gsw_yields(years).resample("ME").last()


def new_york_fed():
    table = pd.read_csv(path("published/acm_new_york_fed.csv"), index_col=0, parse_dates=True)
    return table.resample("ME").last()


THREE = [8.42, 14.03, 4.89, 3.57, 5.31, 5.60, 4.54, 2.59, 6.45]
FOUR = [1.48, 4.76, 3.92, 2.77, 1.01, 1.94, 2.52, 2.12, 3.06]
MEANS = {"mean.short_rate": 2.0, "mean.slope": 1.79, "mean.curvature": -1.19}


@pytest.mark.parametrize(
    ("cls", "options", "fixed", "correction", "rmse", "roots"),
    [
        (ts.DNS, {"dynamics": "correlated"}, {}, None, THREE, [0.991, 0.957, 0.807]),
        (ts.SRB, {}, {}, None, THREE, [0.991, 0.957, 0.807]),
        (ts.SRB, {}, {}, "pope", THREE, [0.998, 0.962, 0.816]),
        (ts.SRB, {}, MEANS, None, THREE, [0.996, 0.960, 0.827]),
        (ts.SRB, {"k_factors": 4}, {}, None, FOUR, [0.990, 0.957, 0.893, 0.640]),
    ],
)
@has_bad_quotes
def test_nyholm_tables(cls, options, fixed, correction, rmse, roots):
    model = cls(month_ends([0.25, *range(1, 11)]), **options)
    res = model.fit_constrained(fixed, method="two-step", bias_correction=correction)
    assert_allclose(res.fit_errors()["rmse"].drop(["8Y", "9Y"]), rmse, atol=0.15)
    assert_allclose(np.abs(res.dynamics.roots), roots, atol=0.002)


@has_bad_quotes
@may_fit_poorly
def test_nyholms_short_rate():
    yields = month_ends([0.25, *range(1, 11)])
    model = ts.Vasicek(yields, time="discrete", risk_price="affine", short_rate="3M")
    own = model.fit(method="two-step").rotate(["3M"]).dynamics
    # His sample has three more months, and his table misprints the root as 0.9943.
    assert own.constant.item() == pytest.approx(0.0763, abs=5e-4)
    assert own.phi.iloc[0, 0] == pytest.approx(0.9842, abs=1e-4)
    assert own.sigma.iloc[0, 0] == pytest.approx(0.5886, abs=1.5e-3)


@has_bad_quotes
def test_nyholms_empirical_factors():
    res = ts.EmpiricalFactor(month_ends([0.25, *range(1, 11)]), noise="scalar").fit()
    assert_allclose(res.fit_errors()["rmse"], [6, 13, 4, 4, 6, 5, 4, 2, 1, 4, 6], atol=0.6)


@has_bad_quotes
def test_nyholms_svensson_errors():
    yields = month_ends([0.25, *range(1, 11)]).loc[:"2017-11"]
    published = [0.3, 2.6, 3.0, 2.0, 0.7, 1.4, 1.9, 1.6, 2.3]
    betas = pd.DataFrame(np.eye(4), columns=[f"BETA{n}" for n in range(4)])
    decays = {"TAU1": 1 / 12 / 0.0381, "TAU2": 1 / 12 / 0.1491}
    loadings = ts.svensson_yields(betas.assign(**decays), list(yields)).to_numpy()
    errors = yields - yields.to_numpy() @ np.linalg.pinv(loadings) @ loadings
    assert_allclose((100 * (errors**2).mean() ** 0.5).drop(["8Y", "9Y"]), published, atol=0.1)
    # His slope has the slower decay, and that of DNSS the faster.
    res = ts.DNSS(yields, dynamics="correlated").fit(method="two-step")
    assert_allclose(res.fit_errors()["rmse"].drop(["8Y", "9Y"]), published, atol=0.35)


@has_bad_quotes
def test_nyholms_fixed_point_scenario():
    yields = month_ends([0.25, *range(1, 11)])
    res = ts.EmpiricalFactor(yields, factors="short_rate_term_premium").fit()
    conditions = {"term_premium": {6: 0, 18: 2, 60: 1.5}, "short_rate": {60: 4}}
    path = res.scenario(conditions, method="fixed-point").factors
    assert_allclose(path["term_premium"].iloc[[5, 17, 59]], [0, 2, 1.5], atol=1e-12)
    assert path["short_rate"].iloc[-1] == pytest.approx(4, abs=1e-12)
    assert path.diff().abs().max().max() < 0.5


@has_bad_quotes
def test_premia_follow_the_new_york_feds():
    published, sparse = new_york_fed()["ACMTP10"], month_ends([0.25, *range(1, 11)])
    srb = ts.SRB(sparse).fit(method="two-step").term_premium("10Y")
    assert srb.corr(published) == pytest.approx(0.989, abs=1e-3)
    for yields in (month_ends(np.arange(1, 121) / 12), sparse, sparse.iloc[:, 1:]):
        assert ts.ACM(yields).fit().term_premium("10Y", convexity=False).corr(published) > 0.995


def test_acm_reproduces_the_new_york_feds_premium():
    table = pd.read_csv(
        path("published/acm_replication_fitted_1m_120m.csv"), index_col=0, parse_dates=True
    )
    res = ts.ACM(table.loc[:"2025-06"].resample("ME").last()).fit()
    errors = (res.term_premium("10Y", convexity=False) - new_york_fed()["ACMTP10"]).dropna()
    assert len(errors) > 750
    assert 100 * np.sqrt((errors**2).mean()) == pytest.approx(0.22, abs=0.005)


@pytest.mark.slow
def test_with_surveys_the_premium_is_near_kim_and_wrights():
    names = "surveys/mean_tbill_level.xlsx", "surveys/mean_bill10_level.xlsx"
    surveys = ts.read_surveys([path(name) for name in names], series=["TBILL4", "TBILL6", "BILL10"])
    yields = panel("liu_wu_1961_2022").loc[
        "1990":, ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
    ]
    res = ts.JSZ(yields, noise="scalar", persistent_noise=True, surveys=surveys).fit(
        shrinkage="auto"
    )
    theirs = pd.read_csv(path("published/kim_wright_daily_2023.csv"), index_col=0, parse_dates=True)
    errors = res.term_premium("10Y") - theirs["THREEFYTP10"].resample("ME").last()
    assert (errors**2).mean() ** 0.5 < 0.2
