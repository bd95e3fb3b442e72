"""Every public member of ``MLEModel``, ``MLEResults`` and predictions, beside a plain model's.

The members are listed by introspection, so one that statsmodels adds fails here until it
is compared or its difference is stated.
"""

import inspect
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.tools import compute_smoothed_state_weights

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import CASES, NONLINEAR
from tests.marks import may_fit_poorly

pytestmark = pytest.mark.xdist_group("members")

FACTORS = ["level", "slope", "curvature"]
NAMES = ["decay", *(f"{key}.{f}" for key in ("mean", "phi", "sigma") for f in FACTORS), "noise"]


class Plain(MLEModel):
    """A model as statsmodels' manual would have it, from a function of the parameters."""

    def __init__(self, endog, system, names, states):
        k = len(states)
        super().__init__(endog, k, selection=np.eye(k), initialization="stationary", tolerance=0)
        self._system, self._param_names, self._state_names = system, names, states

    def clone(self, endog, exog=None, **kwargs):
        return Plain(endog, self._system, self._param_names, self._state_names)

    def update(self, params, *args, **kwargs):
        intercept, design, noise, mean, phi, cov = self._system(
            super().update(params, *args, **kwargs)
        )
        self["obs_intercept"], self["design"] = intercept, design
        self["obs_cov"], self["state_cov"] = independent.as_matrix(noise), cov
        self["state_intercept"], self["transition"] = mean - phi @ mean, phi


def dns(params):
    x = params[0] * np.array([0.25, 1, 3, 5, 10])
    slope = (1 - np.exp(-x)) / x
    design = np.column_stack([1 + 0 * x, slope, slope - np.exp(-x)])
    noise = np.full(5, params[10] ** 2)
    return 0 * x, design, noise, params[1:4], np.diag(params[4:7]), np.diag(params[7:10] ** 2)


DATA = (
    ts.datasets.load_mcculloch_kwon().loc["1984":, ["3M", "1Y", "3Y", "5Y", "10Y"]].to_period("M")
)
SAMPLE, LATER = DATA.iloc[:-2], DATA.iloc[-2:]
FITTED = ts.DNS(SAMPLE, noise="scalar").fit()
PARAMS = FITTED.params.to_numpy()
PLAIN = Plain(SAMPLE, dns, NAMES, FACTORS).smooth(PARAMS, cov_type="approx")
for name in ("mlefit", "mle_retvals", "mle_settings"):  # which its fit would add
    setattr(PLAIN._results, name, {"optimizer": "lbfgs"})
SHOCKS = {
    "measurement_shocks": np.full((3, 5), 0.1),
    "state_shocks": np.full((3, 3), 0.2),
    "initial_state": np.ones(3),
}


def likelihood_after(name, *args):
    def use(model):
        model = model.clone(SAMPLE)
        getattr(model, name)(*args)
        return model.loglike(PARAMS)

    return use


def with_a_fixed_decay(model):
    with model.fix_params({"decay": 0.6}):
        return model.loglike(PARAMS[1:])


def smoother_mean(model):
    model.update(PARAMS)
    sampler = model.simulation_smoother(method="cfa")
    sampler.simulate()
    return sampler.posterior_mean


def matrices(model):
    model.update(PARAMS)
    return [model.ssm[name] for name in ("design", "obs_cov", "transition", "state_cov")]


def decompositions(res):
    res = res.model.smooth(PARAMS, cov_type="none")  # statsmodels reads its model's last run
    return [res.get_smoothed_decomposition(of) for of in ("smoothed_state", "smoothed_signal")]


def at_params(name):
    return lambda model: getattr(model, name)(PARAMS)


MODEL = {
    "clone": lambda m: m.clone(DATA).loglike(PARAMS),
    "data": lambda m: m.data.orig_endog,
    "filter": lambda m: m.filter(PARAMS).filtered_state,
    "smooth": lambda m: m.smooth(PARAMS).smoothed_state,
    "fit": lambda m: m.fit(PARAMS, disp=False, warn_convergence=False).llf,
    "fit_constrained": lambda m: m.fit_constrained(dict(FITTED.params), [], disp=False).llf,
    "fix_params": with_a_fixed_decay,
    "impulse_responses": lambda m: m.impulse_responses(PARAMS, 3, 1, True, True),
    "initialization": lambda m: [matrices(m), m.initialization(model=m.ssm)[::2]],
    "initialize_approximate_diffuse": likelihood_after("initialize_approximate_diffuse", 100),
    "initialize_known": likelihood_after("initialize_known", np.ones(3), np.eye(3)),
    "initialize_stationary": likelihood_after("initialize_stationary"),
    "initialize": likelihood_after("initialize"),
    "prepare_data": lambda m: m.prepare_data()[0],
    "simulate": lambda m: m.simulate(PARAMS, 3, **SHOCKS),
    "simulation_smoother": smoother_mean,
    "ssm": matrices,
    "update": matrices,
    **{
        f"set_{name}": likelihood_after(f"set_{name}", value)
        for name, value in {
            "conserve_memory": 0,
            "filter_method": 1,
            "inversion_method": 2,
            "smoother_output": 1,
            "stability_method": 0,
        }.items()
    },
    **{
        name: at_params(name)
        for name in (
            "handle_params",
            "hessian",
            "loglike",
            "loglikeobs",
            "observed_information_matrix",
            "opg_information_matrix",
            "score",
            "score_obs",
        )
    },
}
RESULTS = {
    "append": lambda r: r.append(LATER).forecast(2),
    "extend": lambda r: r.extend(LATER).llf,
    "apply": lambda r: r.apply(DATA.iloc[20:]).smoothed_state,
    "conf_int": lambda r: r.conf_int(0.1),
    "cov_params": lambda r: r.cov_params(),
    "data": lambda r: r.data.orig_endog,
    "f_test": lambda r: r.f_test("phi.level = phi.slope").pvalue,
    "t_test": lambda r: r.t_test("decay = 0.6").tvalue,
    "wald_test": lambda r: r.wald_test(np.eye(11)[2:4], scalar=True).statistic,
    "forecast": lambda r: r.forecast(3, exog=None),
    "predict": lambda r: r.predict(50, 90, dynamic=5, exog=None),
    "get_forecast": lambda r: r.get_forecast("1991-06", exog=None).conf_int(),
    "get_prediction": lambda r: (
        r.get_prediction(5, 9, False, "smoothed", False, None, None).se_mean
    ),
    "get_smoothed_decomposition": decompositions,
    "normalized_cov_params": lambda r: getattr(r, "_results", r).normalized_cov_params,
    "impulse_responses": lambda r: r.impulse_responses(3, 1, True, True),
    "info_criteria": lambda r: r.info_criteria("hqic", "lutkepohl"),
    "model": lambda r: r.model.endog,
    "news": lambda r: r.news(DATA, impact_date="1991-05").total_impacts,
    "plot_diagnostics": lambda r: r.plot_diagnostics(2).axes[0].lines[0].get_ydata(),
    "simulate": lambda r: r.simulate(3, anchor="end", exog=None, **SHOCKS),
    "states": lambda r: r.states,
    "filter_results": lambda r: [r.filter_results.kalman_gain, r.filter_results.filtered_state],
    "smoother_results": lambda r: [
        r.smoother_results.smoothed_state_gain([(5, 0), (6, 1)], t=5),
        r.smoother_results.smoothed_state_autocovariance(2, start=3, end=9),
        r.smoother_results.smoothed_forecasts_error_cov,
    ],
    "test_heteroskedasticity": lambda r: r.test_heteroskedasticity(None),
    "test_normality": lambda r: r.test_normality(None),
    "test_serial_correlation": lambda r: r.test_serial_correlation("boxpierce", lags=4),
}
PREDICTION = {
    "conf_int": lambda p: p.conf_int(alpha=0.1),
    "dist": lambda p: p.dist.cdf(1),
    "summary_frame": lambda p: p.summary_frame(1, 0.1),
    "t_test": lambda p: [np.asarray(part) for part in p.t_test(7, "larger")],
    "tvalues": lambda p: np.asarray(p.tvalues),
}
UNIMPLEMENTED = "statsmodels' own raises for a state space model"
DIFFERENT = {
    "model": {
        "from_formula": "statsmodels' own raises",
        "information": UNIMPLEMENTED,
        "predict": UNIMPLEMENTED,
        "initialize_statespace": "the constructor's own",
        **dict.fromkeys(
            ["start_params", "transform_params", "untransform_params", "transform_jacobian"],
            "each model's own, and tested in the contract",
        ),
    },
    "results": {
        "cov_kwds": "describes the exact score",
        "cov_params_robust": "is cov_params_robust_approx",
        "initialize": "the constructor's own",
        "summary": "has other tables",
        "t_test_pairwise": UNIMPLEMENTED,
        "wald_test_terms": UNIMPLEMENTED,
        **dict.fromkeys(["mle_retvals", "mle_settings", "mlefit"], "of another optimiser"),
        **dict.fromkeys(["load", "save", "remove_data"], "results are stored as records"),
    },
    "prediction": dict.fromkeys(["model", "prediction_results"], "statsmodels' scaffolding"),
}
PAIRS = {
    "model": (FITTED.model, PLAIN.model, MODEL),
    "results": (FITTED, PLAIN, RESULTS),
    "prediction": (FITTED.get_forecast(3), PLAIN.get_forecast(3), PREDICTION),
}


def public(item):
    return [name for name in dir(item) if not name.startswith("_")]


def assert_same(found, expected, tolerance):
    if isinstance(expected, SimpleNamespace):
        assert list(vars(found)) == list(vars(expected))
        found, expected = list(vars(found).values()), list(vars(expected).values())
    if isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair, tolerance)
    elif isinstance(expected, pd.Index):
        assert found.equals(expected)
    elif expected is None or isinstance(expected, str | bool):
        assert found == expected
    else:
        for axis in getattr(expected, "axes", ()):
            assert any(axis.equals(own) for own in found.axes)
        assert np.shape(found) == np.shape(expected)
        size = np.nanmax(np.abs(np.asarray(expected, dtype=float)), initial=0.01)
        assert_allclose(found, expected, rtol=tolerance, atol=tolerance * size)


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, pair in PAIRS.items() for name in public(pair[1])]
)
def test_member_equals_a_plain_models(kind, name):
    own, plain, uses = PAIRS[kind]
    if name in DIFFERENT[kind]:
        assert kind == "prediction" or hasattr(own, name)
        return
    use = uses.get(name, lambda item: getattr(item, name))
    expected = use(plain)
    assert not callable(expected), f"Say how to compare {name}."
    derived = name in ("bse", "conf_int", "hessian", "score") or any(
        part in name for part in ("cov_params", "values", "_test")
    )
    assert_same(use(own), expected, 2e-3 if derived and name != "fittedvalues" else 1e-6)


@pytest.mark.parametrize("kind", PAIRS)
def test_every_argument_is_taken(kind):
    own, plain = (getattr(item, "_results", item) for item in PAIRS[kind][:2])
    for name in public(type(plain)):
        if inspect.isfunction(method := inspect.getattr_static(plain, name)):
            arguments = list(inspect.signature(method).parameters.values())[1:]
            named = {a.name: None for a in arguments if a.kind is a.POSITIONAL_OR_KEYWORD}
            inspect.signature(getattr(own, name)).bind(**named)


@pytest.mark.parametrize("case", CASES[::3], ids=str)
def test_decompositions_equal_a_plain_models(case):
    data, truth = case.sample().iloc[30:50].to_period("M"), case.truth()
    res = case._template().clone(data, loglikelihood_burn=0).smooth(truth, factors="kalman")
    system = case.system(truth)
    plain = Plain(data, lambda _: system, ["none"], res.model.state_names).smooth(
        [0], cov_type="none"
    )
    assert_same(res.get_smoothed_decomposition(), plain.get_smoothed_decomposition(), 1e-4)
    assert_same(compute_smoothed_state_weights(res), compute_smoothed_state_weights(plain), 1e-4)


@pytest.mark.parametrize("method", ["mle", "two-step"])
def test_a_decomposition_adds_up_to_the_factors(method):
    res = ts.AFNS(SAMPLE).fit(method=method)
    total = sum(part.sum(axis=1) for part in res.get_smoothed_decomposition())
    assert_allclose(total.unstack(0)[FACTORS], res.factors, atol=1e-4)
    long = res.apply(pd.DataFrame(np.tile(SAMPLE, (40, 1)), columns=SAMPLE.columns))
    with pytest.raises(MemoryError, match="shorter span"):
        long.get_smoothed_decomposition()


def test_a_filtered_initial_state_is_refused_unless_it_is_the_stationary_one():
    model = ts.DNS(SAMPLE, noise="scalar")
    model.ssm.timing_init_filtered = True
    assert model.smooth(PARAMS).llf == pytest.approx(model.loglike(PARAMS))
    model.initialize_known(np.ones(3), np.eye(3))
    for call in (model.smooth, model.loglike, model.fit):
        with pytest.raises(ValueError, match=r"timing_init_filtered.*Turn it off"):
            call(PARAMS)
    model.ssm.timing_init_filtered = False
    assert model.smooth(PARAMS).llf == pytest.approx(model.loglike(PARAMS))


def test_cov_kwds_select_statsmodels_derivatives():
    options = {"cov_type": "opg", "cov_kwds": {"approx_complex_step": False}}
    own, plain = (m.smooth(PARAMS, **options) for m in (FITTED.model, PLAIN.model))
    assert_allclose(own.bse, plain.bse, rtol=1e-4)
    assert not np.array_equal(own.bse, FITTED.cov_params_opg.to_numpy().diagonal() ** 0.5)
    assert "numerical" in own.cov_kwds["description"]
    with pytest.raises(ValueError, match=r"Unknown cov_kwds \['maxlags'\]"):
        FITTED.model.fit(cov_kwds={"maxlags": 12})
    with pytest.raises(ValueError, match="cov_kwds are for maximum likelihood"):
        FITTED.model.fit(method="two-step", cov_kwds={"approx_centered": True})


def test_robust_says_how_it_differs():
    res = FITTED.model.smooth(PARAMS, cov_type="robust")
    assert_same(res.cov_params(), PLAIN.cov_params_robust_approx, 2e-3)
    assert 'What it calls "robust" is "robust_oim" here' in " ".join(str(res.summary()).split())
    assert_same(
        FITTED.model.smooth(PARAMS, cov_type="robust_oim").cov_params(),
        PLAIN.cov_params_robust,
        1e-6,
    )


def test_mlefit_holds_the_unconstrained_estimate():
    assert_allclose(FITTED.model.transform_params(FITTED.mlefit.params), PARAMS)
    assert FITTED.mlefit.mle_retvals["converged"]
    assert not hasattr(FITTED.model.smooth(PARAMS), "mlefit")


def test_the_summary_takes_statsmodels_options():
    extra = [("Source:", ["a survey"])]
    text = str(FITTED.summary(0.1, 12, "Title", "Mine", extra_top_left=extra, display_max_endog=2))
    for part in ("Title", "Mine", "1985-01 to 1990-12", "a survey", "shown for 2 maturities"):
        assert part in text
    assert "Fit errors" not in str(FITTED.summary(display_diagnostics=False))


def test_formulas_drop_columns_and_find_names():
    data = DATA.set_axis(["y3m", "y1y", "y3y", "y5y", "y10y"], axis=1).assign(
        a=np.cos(range(86)), b=np.sin(range(86))
    )
    formula, twice = "y3m + y1y + y5y + y10y ~ twice(a) + b", lambda x: 2 * x

    def inner(**options):
        return ts.DNS.from_formula(formula, data, **options).state_names[3:]

    assert ts.DNS.from_formula(formula, data, None, ["b"]).state_names[3:] == ["twice(a)"]
    assert inner(eval_env=1) == ["twice(a)", "b"]
    assert twice(1) == 2
    with pytest.raises(ValueError, match="Cannot evaluate"):
        ts.DNS.from_formula(formula, data, eval_env=-1)
    with pytest.raises(ValueError, match="Cannot drop"):
        ts.DNS.from_formula(formula, data, drop_cols="c")


@pytest.mark.parametrize("name", [*NONLINEAR, "scenario"])
def test_every_prediction_has_the_members_and_the_covariance_of_its_draws(name):
    if name == "scenario":
        found = FITTED.scenario({"1Y": {6: 6.0}})
        draws = found.simulate(40_000, rng=0)
    else:
        cls, options = NONLINEAR[name]
        res = cls(SAMPLE, noise="scalar", **options).fit()
        found = res.get_forecast(6, exog=None)
        draws = res.simulate(6, anchor="end", repetitions=40_000, rng=0, exog=None)
        assert_allclose(res.fittedvalues.iloc[1:], res.predict().iloc[1:], atol=0.15)
    assert set(public(PAIRS["prediction"][1])) - set(public(found)) == set(DIFFERENT["prediction"])
    assert_same(found.var_pred_mean[-1], np.cov(draws.to_numpy()[-1].reshape(5, -1)), 0.03)
    assert_allclose(
        found.t_test(5)[0].iloc[0], ((found.predicted_mean - 5) / found.se_mean).iloc[0]
    )
    assert found.row_labels.equals(draws.index)


def test_premia_at_nearby_maturities_covary():
    cov = FITTED.get_term_premium([9.99, 10]).var_pred_mean
    assert_allclose(cov[:, 0, 1], cov[:, 1, 1], rtol=0.01)


@may_fit_poorly
@pytest.mark.parametrize("k_factors", [3, 5])
@pytest.mark.slow
def test_the_hessian_of_a_model_that_the_likelihood_does_not_identify(k_factors):
    yields = ts.datasets.load_mcculloch_kwon().loc["1986":, ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]]
    res = ts.ACM(yields, k_factors=k_factors).fit()
    params = res.params.to_numpy()
    expected = independent.centred_differences(
        res.model.score, params, 1e-6 * np.abs(params) + 1e-9
    )
    scale = np.sqrt(np.abs(np.outer(expected.diagonal(), expected.diagonal()))) + 1e-6
    assert_allclose(res.nobs * res.model.hessian(params) / scale, expected / scale, atol=1e-3)
