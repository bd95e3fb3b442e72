"""What every model class promises, on simulated data with gaps and no ``freq``."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal
from scipy import integrate, stats
from statsmodels.tsa.statespace.mlemodel import MLEModel, MLEResults

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import CASES, LABELS, LATER, NOBS, NONLINEAR, YEARS, cases, every_case

TOLERANCE = 1e-6


likelihood_cases = cases(lambda case: case.method is None)


@pytest.fixture
def res(case):
    return case.fitted()


def test_every_model_class_has_a_case():
    public = [getattr(ts, name) for name in ts.__all__]
    models = {c for c in public if isinstance(c, type) and issubclass(c, ts.TermStructureModel)}
    covered = {case.cls for case in CASES} | {cls for cls, _ in NONLINEAR.values()}
    # RealNominal takes two tables, so test_real_nominal.py holds it to these promises.
    assert models - {ts.TermStructureModel, ts.RealNominal} == covered


@every_case
def test_is_a_statsmodels_model(res):
    assert isinstance(res.model, MLEModel)
    assert isinstance(res._results, MLEResults)
    assert res.aic == pytest.approx(2 * len(res.params) - 2 * res.llf)


@every_case
def test_likelihood_equals_a_plain_filter(case, res):
    terms, _, _ = independent.kalman_filter(case.sample(), *case.system(res.params))
    assert_allclose(res.llf_obs, terms, atol=TOLERANCE)
    total = terms[res.loglikelihood_burn :].sum()
    assert res.llf == pytest.approx(total, abs=TOLERANCE)
    assert res.model.loglike(res.params) == pytest.approx(total, abs=TOLERANCE)


@likelihood_cases
def test_score_equals_finite_differences(case):
    model, truth = case.model(), case.truth().to_numpy()
    steps = 1e-5 * np.where(np.char.startswith(model.param_names, "phi"), 1 - truth, truth)
    rough = independent.centred_differences(model.loglike, truth, np.abs(steps))
    assert_allclose(model.score(truth), rough, rtol=1e-4, atol=2e-3)


@every_case
def test_score_equals_statsmodels_complex_step(case):
    model, truth = case.model(case.sample().iloc[:70]), case.truth().to_numpy()
    assert_allclose(model.score(truth), model.score_obs(truth).sum(0), rtol=1e-6, atol=1e-6)


@every_case
def test_score_of_unconstrained_parameters(case):
    model = case.model()
    point = model.untransform_params(case.truth())
    assert_allclose(model.transform_params(point), case.truth(), rtol=1e-8)
    direction = np.cos(np.arange(len(point)))
    up, down = (model.loglike(point + h * direction, transformed=False) for h in (1e-7, -1e-7))
    exact = model.score(point, transformed=False) @ direction
    assert exact == pytest.approx((up - down) / 2e-7, rel=1e-5)


@cases(lambda case: case.method is None and case.source is None)
@pytest.mark.slow
def test_recovers_simulated_parameters(case, res):
    truth = case.truth()
    assert res.llf > res.model.loglike(truth)
    res = case.fitted_on_a_long_sample()
    assert res.mle_retvals["converged"]
    # Twice the gain over the truth is chi-squared, with one degree per parameter.
    assert 0 < 2 * (res.llf - res.model.loglike(truth)) < 2.2 * len(truth)
    error = res.params - truth
    assert (error / res.bse).abs().max(skipna=False) < 4
    # So is each block's Wald statistic, if the covariance is right.
    for _, block in error.groupby(lambda name: name.split(".")[0]):
        wald = block @ np.linalg.solve(res.cov_params().loc[block.index, block.index], block)
        assert stats.chi2.sf(wald, len(block)) > 1e-4


@pytest.mark.slow
@likelihood_cases
def test_standard_errors_invert_the_hessian(case):
    res = case.fitted_on_a_long_sample()
    model, params = res.model, res.params.to_numpy()
    hessian = independent.centred_differences(model.score, params, 1e-4 * res.bse.to_numpy())
    assert_allclose(res.bse, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=2e-3)
    scale = np.sqrt(np.outer(np.diag(hessian), np.diag(hessian)))
    assert_allclose(res.nobs_effective * model.hessian(params) / scale, hessian / scale, atol=2e-3)


@pytest.mark.slow
@likelihood_cases
def test_outer_product_and_robust_covariances(case):
    res = case.fitted_on_a_long_sample()
    scores = res.model.score_obs(res.params)
    outer, cov = scores.T @ scores, res.cov_params().to_numpy()
    opg = res.model.smooth(res.params, cov_type="opg")
    robust = res.model.smooth(res.params, cov_type="robust")
    assert_allclose(opg.bse, np.sqrt(np.diag(np.linalg.inv(outer))), rtol=1e-3)
    assert_allclose(robust.bse, np.sqrt(np.diag(cov @ outer @ cov)), rtol=1e-3)


@every_case
def test_forecast(case, res):
    intercept, design, noise_var, mean, transition, cov = case.system(res.params)
    state, spread = case.next_state(res)
    forecast = res.get_forecast(LATER)
    for step in range(LATER):
        variance = design @ spread @ design.T + independent.as_matrix(noise_var)
        assert_allclose(forecast.predicted_mean.iloc[step], intercept + design @ state, atol=1e-7)
        assert_allclose(forecast.var_pred_mean[step], variance, atol=1e-8)
        assert_allclose(forecast.se_mean.iloc[step], np.sqrt(np.diag(variance)), atol=1e-7)
        state = mean + transition @ (state - mean)
        spread = transition @ spread @ transition.T + cov
    assert_frame_equal(res.forecast(LATER), forecast.predicted_mean)
    assert_index_equal(forecast.predicted_mean.index, case.later().index)
    upper = forecast.predicted_mean["5Y"] + 1.6448536 * forecast.se_mean["5Y"]
    assert_allclose(forecast.conf_int(alpha=0.1)["upper 5Y"], upper)
    assert_allclose(forecast.summary_frame("5Y", alpha=0.1)["mean_ci_upper"], upper)


@every_case
def test_forecast_of_maturities_never_observed(case, res):
    state, spread = case.next_state(res)
    intercept, design, *_ = case.system(res.params, [4, 40], LABELS[:2])
    forecast = res.get_forecast(1, maturities=["4Y", 40], signal_only=True)
    assert list(forecast.predicted_mean.columns) == ["4Y", "40Y"]
    assert_allclose(forecast.predicted_mean.iloc[0], intercept + design @ state, atol=1e-7)
    assert_allclose(forecast.var_pred_mean[0], design @ spread @ design.T, atol=1e-8)
    assert (res.get_forecast(1, maturities=["4Y", 40]).se_mean > forecast.se_mean).all(axis=None)
    assert_series_equal(res.forecast(3, maturities="10Y"), res.forecast(3)["10Y"])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"start": 150, "end": NOBS + 3},
        {"start": 150, "end": NOBS + 3, "dynamic": 20},
        {"start": 150, "dynamic": True},
        {"start": NOBS + 2, "end": NOBS + 4},
        {"start": 30, "end": NOBS + 1, "information_set": "filtered"},
        {"start": 30, "end": NOBS + 1, "information_set": "smoothed"},
    ],
)
@likelihood_cases
def test_prediction_equals_statsmodels_own(res, options):
    ordinary = MLEModel.smooth(res.model, res.params, cov_type="none")._results
    expected = MLEResults.get_prediction(ordinary, **options)
    found = res.get_prediction(**options)
    assert_allclose(found.predicted_mean, expected.predicted_mean, atol=1e-7)
    assert_allclose(found.se_mean, expected.se_mean, atol=1e-6)
    assert_index_equal(found.conf_int().columns, expected.conf_int().columns)


@likelihood_cases
def test_filter_output_equals_the_ordinary_smoother(res):
    ordinary = res.model.smooth(res.params, return_ssm=True)
    for name in (
        "filtered_state",
        "predicted_state_cov",
        "smoothed_state",
        "smoothed_state_cov",
        "smoothed_state_autocov",
        "forecasts",
        "forecasts_error",
        "forecasts_error_cov",
        "smoothed_measurement_disturbance",
    ):
        assert_allclose(getattr(res, name), getattr(ordinary, name), atol=1e-6, err_msg=name)
    assert_allclose(res.filter_results.kalman_gain, ordinary.kalman_gain)
    assert_allclose(res.filter_results.smoothed_forecasts.T, res.yield_curve())
    assert_frame_equal(res.states.smoothed, res.factors)


@every_case
def test_simulate(res):
    paths = res.simulate(3, anchor="end", repetitions=600, rng=1)
    forecast = res.get_forecast(3)
    assert_index_equal(paths.index, forecast.predicted_mean.index)
    error = forecast.se_mean["10Y"]
    assert (abs(paths["10Y"].mean(axis=1) - forecast.predicted_mean["10Y"]) < error / 6).all()
    assert_allclose(paths["10Y"].std(axis=1), error, rtol=0.12)
    assert_frame_equal(res.simulate(5, rng=2), res.simulate(5, rng=np.random.default_rng(2)))
    assert not res.simulate(5, rng=2).equals(res.simulate(5, rng=3))


@every_case
def test_impulse_responses_by_factor_name(case, res):
    _, design, _, _, transition, cov = case.system(res.params)
    name = res.model.state_names[-1]
    paths = [design @ np.linalg.matrix_power(transition, step) for step in range(5)]
    responses = res.impulse_responses(4, name)
    assert list(responses.columns) == LABELS
    assert_allclose(responses, [path[:, -1] for path in paths], atol=1e-9)
    shock = np.linalg.cholesky(cov)[:, 0]
    orthogonal = res.impulse_responses(4, res.model.state_names[0], orthogonalized=True)
    assert_allclose(orthogonal, [path @ shock for path in paths], atol=1e-9)


@every_case
def test_append_extend_and_apply(case, res):
    terms, _, _ = independent.kalman_filter(case.everything(), *case.system(res.params))
    appended, extended = res.append(case.later()), res.extend(case.later())
    applied = res.apply(case.everything())
    total = terms[res.loglikelihood_burn :].sum()
    assert appended.llf == pytest.approx(total, abs=TOLERANCE)
    assert applied.llf == pytest.approx(total, abs=TOLERANCE)
    if case.method is None:
        assert extended.llf == pytest.approx(terms[NOBS:].sum(), abs=TOLERANCE)
    assert_index_equal(appended.factors.index, case.everything().index)
    for other in (extended, applied):
        assert_frame_equal(other.forecast(3), appended.forecast(3))
        assert_series_equal(other.bse, res.bse)
    one_by_one = res.extend(case.later().iloc[:1]).append(case.later().iloc[1:])
    assert one_by_one.llf == pytest.approx(extended.llf)


@likelihood_cases
@pytest.mark.slow
def test_refit_after_append(case, res):
    refit = res.append(case.later(), refit=True)
    assert refit.mle_retvals["converged"]
    assert refit.llf > res.append(case.later()).llf
    score = refit.model.score(refit.params)
    assert score @ refit.cov_params() @ score < 1e-3


@every_case
@pytest.mark.slow
def test_news(case, res):
    updated = res.append(case.later().iloc[:1])
    date = case.later().index[2]
    news = updated.news(res, impact_date=date, impacted_variable="10Y")
    revision = updated.forecast(2).loc[date] - res.forecast(3).loc[date]
    assert_allclose(news.total_impacts.loc[date], revision, atol=1e-6)
    assert news.details_by_impact["impact"].sum() == pytest.approx(revision["10Y"], abs=1e-6)
    from_data = res.news(case.everything().iloc[: NOBS + 1], impact_date=date)
    assert_allclose(from_data.total_impacts, news.total_impacts, atol=1e-8)
    assert "10Y" in str(news.summary())


@likelihood_cases
def test_fit_constrained(case, res):
    name = res.params.index[0]
    value = res.params[name] + 0.5 * res.bse[name]
    held = case.model().fit_constrained({name: value}, start_params=res.params)
    assert held.params[name] == value
    assert held.df_model == res.df_model - 1
    # Half a standard error away, a quadratic likelihood is an eighth lower.
    assert res.llf - held.llf == pytest.approx(0.125, rel=0.15)
    assert np.isnan(held.bse[name])
    assert np.isfinite(held.bse.drop(name)).all()
    assert held.append(case.later(), refit=True).params[name] == value
    assert f"{name} (fixed)" in str(held.summary())


@every_case
def test_t_test(res):
    name = res.params.index[-1]
    test = res.t_test(f"{name} = 0.01")
    assert test.tvalue.item() == pytest.approx((res.params[name] - 0.01) / res.bse[name])


@pytest.mark.parametrize("method", ["kfs", "cfa"])
@likelihood_cases
@pytest.mark.slow
def test_simulation_smoother(res, method):
    res.model.update(res.params)
    sampler = res.model.simulation_smoother(method=method, rng=5)
    draws = []
    for _ in range(25):
        sampler.simulate()
        draws.append(np.array(sampler.simulated_state))
    z = (draws - res.smoothed_state) / np.sqrt(res.smoothed_state_cov.diagonal().T)
    assert abs(z.mean()) < 0.15
    assert z.std() == pytest.approx(1, abs=0.1)
    again = res.simulation_smoother(method=method, rng=5)
    again.simulate()
    assert_allclose(again.simulated_state, draws[0])


@every_case
@pytest.mark.slow
def test_plot_diagnostics(res):
    figure = res.plot_diagnostics("30Y")
    assert len(figure.axes) == 4
    assert "30Y" in figure.axes[0].get_title()
    assert np.isfinite(figure.axes[3].lines[-1].get_ydata()).all()


@every_case
def test_curves(case, res):
    intercept, design, *_ = case.system(res.params)
    assert_allclose(res.loadings(), np.column_stack([intercept, design]), atol=1e-9)
    assert list(res.loadings().columns) == ["const", *res.factors.columns]
    assert_allclose(res.yield_curve(), intercept + res.factors.to_numpy() @ design.T, atol=1e-8)
    assert_allclose(res.discount_curve(), np.exp(-res.yield_curve() / 100 * YEARS))
    step = 1e-4
    prices = np.log(res.discount_curve([7.04 - step, 7.04 + step]).to_numpy())
    assert_allclose(res.forward_curve(7.04), -100 * np.diff(prices)[:, 0] / (2 * step), atol=1e-6)
    assert_allclose(res.yield_curve(0), res.forward_curve(0), atol=1e-9)
    assert_allclose(res.yield_curve(0), res.yield_curve(1e-12), atol=1e-9)
    assert (res.discount_curve(0) == 1).all()


@every_case
def test_summary(res):
    text = str(res.summary())
    assert max(map(len, text.splitlines())) <= 100
    for expected in (*res.params.index, "percent", "1/12 year", f"{res.llf:.3f}", "(bp)"):
        assert expected in text
    assert f"{res.fit_errors().loc['7Y', 'rmse']:.2f}" in text
    assert "nan" not in text


@every_case
@pytest.mark.slow
def test_storage(case, res, tmp_path):
    res.to_json(tmp_path / "fit.json")
    res.save(tmp_path / "fit.pickle")
    restored = [
        ts.read_json(tmp_path / "fit.json"),
        type(res).load(tmp_path / "fit.pickle"),
        pickle.loads(pickle.dumps(res)),
        copy.deepcopy(res),
    ]
    for other in restored:
        assert type(other.model) is case.cls
        assert_frame_equal(other.forecast(4), res.forecast(4), check_exact=True)
        assert_frame_equal(other.cov_params(), res.cov_params(), check_exact=True)
        assert str(other.summary()) == str(res.summary())
    assert pickle.loads(pickle.dumps(res.model)).loglike(res.params) == pytest.approx(res.llf)


@pytest.mark.parametrize(("units", "factor"), [("decimal", 0.01), ("bp", 100)])
@every_case
@pytest.mark.slow
def test_units_and_order_do_not_matter(case, res, units, factor):
    shuffled = (case.sample() * factor).sample(frac=1, random_state=0).iloc[:, ::-1]
    options = {k: v[:, ::-1] for k, v in case.options.items() if isinstance(v, np.ndarray)}
    model = case.model(shuffled, **options)
    assert model.units == units
    point = res.model.untransform_params(res.params)
    other = model.fit(point, transformed=False, method=case.method)
    observed = case.sample().iloc[res.loglikelihood_burn :].notna().sum().sum()
    assert other.llf + observed * np.log(factor) == pytest.approx(res.llf, abs=1e-5)
    assert_frame_equal(other.forecast(6) / factor, res.forecast(6), atol=1e-4)
    assert_allclose(other.params / other.bse, res.params / res.bse, rtol=5e-3, atol=2e-3)
    assert_allclose(other.fit_errors(), res.fit_errors(), atol=5e-3)
    assert isinstance(other.params, pd.Series)


@every_case
@pytest.mark.slow
def test_term_premium(case, res):
    """Expectations are the mean of forecasts of the short rate."""
    if res.dynamics.kappa is None:
        ahead = res.forecast(23, maturities="1M")
        expected = np.mean([res.yield_curve("1M").iloc[-1], *ahead])
    else:
        path = [res.yield_curve(0).iloc[-1], *res.forecast(24, maturities=0)]
        expected = integrate.simpson(path) / 24
    assert res.expectations("2Y").iloc[-1] == pytest.approx(expected, abs=1e-4)
    assert_allclose(res.term_premium() + res.expectations(), res.yield_curve(), atol=1e-9)
    assert_allclose(res.term_premium(0), 0, atol=1e-9)
    bands = res.get_term_premium(["2Y", 12.3])
    assert_frame_equal(bands.predicted_mean, res.term_premium(["2Y", 12.3]), atol=1e-6)
    assert (bands.se_mean > 0.01).all(axis=None)
    assert len(res.plot_term_premium().axes[0].lines) == 3


@every_case
def test_rotations_leave_the_yields_alone(res):
    k = res.model.k_states
    matrix = np.eye(k) + 0.3 * np.tri(k, k=-1)
    for target in ("short_rate", "pca", ["1Y", "10Y", "3M", "4Y", "25Y"][:k], matrix):
        rotated = res.rotate(target)
        loadings, dynamics = rotated.loadings(), rotated.dynamics
        const, slopes = loadings["const"], loadings.drop(columns="const")
        assert_allclose(rotated.factors @ slopes.T + const, res.yield_curve(), atol=1e-6)
        ahead = dynamics.mean + dynamics.phi @ (rotated.factors.iloc[-1] - dynamics.mean)
        assert_allclose(const + slopes @ ahead, res.forecast(1).iloc[0], atol=1e-6)
        assert_frame_equal(rotated.forecast(2), res.forecast(2))


@likelihood_cases
@pytest.mark.slow
def test_two_steps_come_near_the_likelihood(case, res):
    quick = case.model().fit(method="two-step")
    assert type(quick) is type(res)
    assert quick.llf == pytest.approx(quick.model.loglike(quick.params), abs=TOLERANCE)
    assert quick.llf < res.llf
    assert quick.fit_errors()["rmse"].mean() < res.fit_errors()["rmse"].mean() + 5
    assert np.isfinite(quick.bse).all()
    assert "ignore the first step" in str(quick.summary())
