"""Ways in which a plain ``MLEModel`` goes silently wrong, and ours must not."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import statsmodels_termstructure as ts
from tests import independent


@pytest.fixture
def res(yields):
    return ts.AFNS(yields.iloc[:-2]).fit()


def start_of(model, **changes):
    params = pd.Series(model.start_params, model.param_names)
    for name, value in changes.items():
        params[name.replace("_", ".")] = value
    return params


def plain_loglike(model, params):
    system = independent.nelson_siegel_system(
        params, model.state_names, model.maturities, model.endog_names, model.dt, False
    )
    return independent.kalman_filter(model.endog, *system)[0].sum()


@pytest.mark.parametrize("root", [1.0, 1.0001, 1.2, -1.0])
def test_a_unit_root_does_not_score_zero(yields, root):
    model = ts.DNS(yields * 100)
    for method in (model.loglike, model.smooth, model.score, model.fit):
        with pytest.raises(ValueError, match="not stationary"):
            method(start_of(model, phi_level=root))


def test_a_transform_that_rounds_to_one_is_caught(yields):
    model = ts.DNS(yields)
    point = model.untransform_params(model.start_params)
    point[model.param_names.index("phi.level")] = 20
    with pytest.raises(ValueError, match="not stationary"):
        model.loglike(point, transformed=False)


def test_exact_diffuse_initialization_is_refused(yields):
    with pytest.raises(ValueError, match="Exact diffuse"):
        ts.DNS(yields, initialization="diffuse")
    model = ts.DNS(yields)
    model.ssm.initialize_diffuse()
    with pytest.raises(ValueError, match="Exact diffuse"):
        model.fit()


@pytest.mark.parametrize("flag", ["filter_collapsed", "filter_univariate"])
def test_unreliable_filters_are_refused(yields, flag):
    with pytest.raises(TypeError, match=flag):
        ts.AFNS(yields, **{flag: True})
    model = ts.AFNS(yields)
    setattr(model.ssm, flag, True)
    with pytest.raises(ValueError, match=flag):
        model.loglike(model.start_params)


def test_small_units_neither_freeze_the_filter_nor_drop_data(yields):
    model = ts.DNS(yields / 100)
    weak = start_of(model, sigma_curvature=1e-5, noise_1Y=1e-6, noise_5Y=5e-6)
    expected = plain_loglike(model, weak)
    assert model.loglike(weak) == pytest.approx(expected, abs=1e-5)
    assert model.smooth(weak, cov_type="none").llf == pytest.approx(expected, abs=1e-5)


def test_more_exact_maturities_than_factors_are_refused(yields):
    model = ts.DNS(yields)
    exact = {"noise_3M": 0, "noise_1Y": 0, "noise_10Y": 0}
    params = start_of(model, noise_6M=0.1, noise_3Y=0.1, noise_5Y=0.1, **exact)
    assert model.loglike(params) == pytest.approx(plain_loglike(model, params), abs=0.05)
    with pytest.raises(ValueError, match="cannot fit 4 maturities"):
        model.loglike(start_of(model, noise_5Y=0, **exact))
    with pytest.raises(ValueError, match="cannot fit 4 maturities"):
        model.fit_constrained({f"noise.{m}": 0 for m in ("3M", "1Y", "5Y", "10Y")})


def test_the_stationary_mean_survives_a_tiny_intercept(yields):
    model = ts.DNS(yields / 100)
    params = start_of(model, phi_level=1 - 1e-8, mean_slope=0, mean_curvature=0)
    output = model.smooth(params, return_ssm=True)
    assert output.initial_state[0] == pytest.approx(params["mean.level"])


def test_extend_keeps_its_state_and_does_not_burn_again(yields):
    res = ts.AFNS(yields.iloc[:-2], loglikelihood_burn=5).fit()
    appended, extended = res.append(yields.iloc[-2:]), res.extend(yields.iloc[-2:])
    assert appended.nobs_effective == len(yields) - 5
    assert extended.llf == pytest.approx(appended.llf - res.llf)
    assert extended.model.loglike(res.params) == pytest.approx(extended.llf)
    assert extended.apply(yields).llf == pytest.approx(appended.llf_obs.sum())


def test_new_columns_go_by_label(yields, res):
    new = yields.iloc[-2:]
    for method, data in ((res.apply, yields), (res.extend, new), (res.append, new)):
        assert method(data.iloc[:, ::-1]).llf == pytest.approx(method(data).llf)
        with pytest.raises(ValueError, match="'7Y' is not one of"):
            method(data.rename(columns={"5Y": "7Y"}))
        with pytest.raises(ValueError, match="infinite"):
            method(data.assign(**{"5Y": np.inf}))


def test_clone_keeps_every_option(yields):
    options = {"dynamics": "correlated", "time": "continuous", "noise": "scalar", "dt": 0.1}
    model = ts.DNS(yields / 30, units="percent", initialization="approximate_diffuse", **options)
    assert model.clone(yields / 30).loglike(model.start_params) == model.loglike(model.start_params)


def test_complex_steps_leave_nothing_behind(res):
    res.model.score_obs(res.params)
    sampler = res.model.simulation_smoother(rng=0)
    sampler.simulate()
    assert sampler.simulated_state.dtype == float
    assert_allclose(sampler.simulated_state, res.smoothed_state, atol=2)


@pytest.mark.slow
def test_inherited_covariances_can_be_trusted(yields):
    model = ts.AFNS(yields / 100, noise="scalar", dynamics="correlated")
    res = model.fit(search=0)
    hessian = model.hessian(res.params, approx_complex_step=True)
    assert_allclose(np.sqrt(np.diag(np.linalg.inv(-res.nobs * hessian))), res.bse, rtol=0.01)
    assert 0.5 < model.smooth(res.params, cov_type="oim").bse["decay"] / res.bse["decay"] < 2


def test_results_ignore_later_use_of_the_model(res):
    twin = pickle.loads(pickle.dumps(res))
    res.model.loglike(res.params * 0.9)
    res.model.fit_constrained({"decay": 2.0})
    assert_frame_equal(res.get_forecast(3).conf_int(), twin.get_forecast(3).conf_int())
    assert_frame_equal(res.yield_curve(), twin.yield_curve())
    assert_frame_equal(res.simulate(4, rng=0), twin.simulate(4, rng=0))
    assert_allclose(res.smoothed_state_autocov, twin.smoothed_state_autocov)
    assert_allclose(res.standardized_forecasts_error, twin.standardized_forecasts_error)


def test_a_numpy_integer_counts_steps(res):
    assert_frame_equal(res.forecast(np.int64(3)), res.forecast(3))


def test_the_first_forecast_is_one_step_ahead(yields, res):
    assert_allclose(res.forecast(1), res.append(yields.iloc[-2:]).fittedvalues.iloc[[-2]])


def test_signal_only_keeps_the_yield_adjustment(res):
    assert_frame_equal(res.forecast(2, signal_only=True), res.forecast(2))


def test_numeric_columns_get_text_labels(yields):
    numeric = yields.set_axis([0.25, 0.5, 1, 3, 5, 10], axis=1)
    res = ts.DNS(numeric.iloc[:-1]).fit()
    assert "3M" in res.plot_diagnostics().axes[0].get_title()
    assert "10Y" in str(res.news(numeric, impact_date="1991-03").summary())


def test_an_impulse_is_never_a_maturity(res):
    with pytest.raises(ValueError, match="Unknown factor '6M'"):
        res.impulse_responses(3, "6M")
    expected = res.impulse_responses(3, "slope")
    assert_frame_equal(res.impulse_responses(3, np.int64(1)), expected)
    with res.model.fix_params({"decay": 1.0}):
        assert_frame_equal(res.impulse_responses(3, "slope"), expected)


def test_a_fixed_entry_does_not_distort_its_neighbours(yields):
    model = ts.DNS(yields, dynamics="correlated")
    params = start_of(model, phi_level_slope=0)
    with model.fix_params({"phi.level.slope": 0}):
        assert_allclose(model.transform_params(model.untransform_params(params)), params)


def test_gaps_are_not_zero_residuals(yields):
    holes = np.random.default_rng(0).random(yields.shape) < 0.3
    res = ts.DNS(yields.mask(holes), noise="scalar").fit()
    errors = res.standardized_forecasts_error
    assert (np.isnan(errors.T) == holes).all()
    kurtosis = pd.Series(errors[0]).dropna().pipe(lambda e: (e - e.mean()) ** 2)
    assert res.test_normality(None)[0, 3] == pytest.approx(
        (kurtosis**2).mean() / kurtosis.mean() ** 2
    )
    assert np.isfinite(res.test_serial_correlation(None)).all()
    assert np.isfinite(res.test_heteroskedasticity(None)).all()


def test_low_memory_and_remove_data_lose_nothing(yields, res):
    lean = ts.AFNS(yields.iloc[:-2]).fit(low_memory=True)
    lean.remove_data()
    assert_frame_equal(lean.get_forecast(2).conf_int(), res.get_forecast(2).conf_int())
    assert str(lean.summary()) == str(res.summary())


def test_small_standard_errors_are_legible(yields):
    res = ts.AFNS(yields / 100).fit()
    row = next(line for line in str(res.summary()).splitlines() if line.startswith("sigma.level"))
    assert float(row.split()[2]) == pytest.approx(res.bse["sigma.level"], rel=1e-3)


def test_either_name_seeds_a_simulation(res):
    for simulate in (res.simulate, partial(res.model.simulate, res.params)):
        assert_frame_equal(simulate(3, random_state=4), simulate(3, rng=4))
        assert (simulate(3, random_state=5) != simulate(3, rng=4)).all(axis=None)
