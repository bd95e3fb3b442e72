import warnings

import joblib
import numpy as np
import pytest
from distributed import Client
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import stats

import statsmodels_termstructure as ts
from statsmodels_termstructure.evaluation.diebold_mariano import equal_accuracy
from tests.reference_data import gsw_yields

TWO_STEP = (ts.DNS, {"dynamics": "correlated", "method": "two-step"})
MODELS = {"two-step": TWO_STEP, "ML": (ts.DNS, {"noise": "scalar"})}


@pytest.mark.slow
def test_the_published_forecast_errors_are_reproduced():
    yields = gsw_yields([0.25, *range(1, 11)]).resample("ME").last()
    with pytest.warns(ts.EstimateWarning, match="3M on 1964-02-29"):
        rmse = ts.backtest({"DNS": TWO_STEP}, yields, "1994-01", [1, 2, 3, 6, 12]).rmse
    published = {
        "DNS": [[18, 28, 39, 68, 121], [30, 44, 53, 75, 102], [29, 40, 46, 62, 77]],
        "random walk": [[20, 32, 44, 75, 127], [27, 41, 49, 69, 89], [27, 39, 45, 62, 77]],
    }
    for name, table in published.items():
        assert_allclose(rmse.loc[name, ["3M", "5Y", "10Y"]].T, table, atol=2)


@pytest.mark.parametrize("window", [None, 60])
def test_a_forecast_is_that_of_a_fit_to_its_window(yields, window):
    found = ts.backtest({"m": TWO_STEP}, yields, "1989-06", [1, 3], window)
    for origin in found.origins[[0, -1]]:
        sample = yields.loc[:origin].iloc[-(window or 0) :]
        fit = ts.DNS(sample, dynamics="correlated").fit(method="two-step")
        assert_allclose(found.forecasts.loc["m", 3, origin], fit.forecast(3).iloc[-1], atol=1e-4)
        change = yields.diff(-3).loc[origin]
        assert_allclose(found.errors.loc["random walk", 3, origin], -100 * change)


def test_the_future_does_not_change_a_forecast(yields):
    macro = yields["1Y"].diff(12).rename("momentum")
    changed = yields + 3 * (yields.index > "1990-01-31")[:, None]

    def forecasts(y, series):
        models = {
            **MODELS,
            "pca": (ts.EmpiricalFactor, {"method": "two-step"}),
            "macro": (ts.DNS, {"macro": series, "method": "two-step"}),
        }
        found = ts.backtest(models, y, "1989-10", [1, 6], end="1990-01")
        assert found.failures.empty
        return found.forecasts

    later = macro + 50 * (macro.index > "1990-01-31")
    assert forecasts(yields, macro).equals(forecasts(changed, later))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_workers_do_not_change_the_results(yields):
    def run(n_jobs):
        return ts.backtest(MODELS, yields, "1987-06", 1, n_jobs=n_jobs).forecasts

    alone = run(1)
    assert run(2).equals(alone)
    cluster = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with Client(n_workers=2, **cluster), joblib.parallel_config("dask"):
        assert run(-1).equals(alone)


def test_a_failed_window_loses_no_other(yields):
    def fragile(sample):
        if len(sample) == 111:
            raise ZeroDivisionError("on purpose")
        return ts.DNS(sample)

    with pytest.warns(UserWarning, match="1 fits failed.*on purpose"):
        found = ts.backtest({"m": (fragile, {"method": "two-step"})}, yields, 108, 1)
    assert list(found.failures["origin"]) == [yields.index[110]]
    assert found.forecasts.loc["m"].isna().any(axis=1).sum() == 1
    assert "m has 1 failures" in str(found.summary())


def overlapping_losses(size, horizon, spread, draws=2000):
    """Return differences of the squared errors of two forecasts of a random walk."""
    shocks = np.random.default_rng(size + horizon).normal(size=(3, draws, size + horizon - 1))
    shared, first, second = sliding_window_view(shocks, horizon, axis=2).sum(3)
    return (shared + spread * first) ** 2 - (shared + second) ** 2


@pytest.mark.parametrize(("size", "horizon"), [(100, 1), (100, 12), (200, 12), (60, 6)])
def test_diebold_mariano_has_its_size(size, horizon):
    pvalues = [equal_accuracy(one, horizon)[1] for one in overlapping_losses(size, horizon, 1)]
    assert 0.03 < np.mean(np.less(pvalues, 0.05)) < 0.065


def test_diebold_mariano_has_power():
    found = np.array([equal_accuracy(one, 3) for one in overlapping_losses(200, 3, 0.5, 200)])
    assert np.mean((found[:, 0] < 0) & (found[:, 1] < 0.05)) > 0.5


def test_tests_and_coverage_are_of_the_errors(yields):
    found = ts.backtest({"m": TWO_STEP}, yields, "1985", [1, 4])
    squares = found.errors["5Y"] ** 2
    losses = (squares["m"][4] - squares["random walk"][4]).dropna().to_numpy()
    # The mean's t-statistic among the lowest frequencies, of which 6 suit this sample.
    times = (np.arange(len(losses)) + 0.5) / len(losses)
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(1, 7), times)) @ losses
    statistic = found.diebold_mariano()["statistic"].to_dict()["m", 4, "5Y"]
    assert statistic == pytest.approx(losses.sum() / np.sqrt(np.mean(cosines**2)))
    assert (found.coverage(0.05) >= found.coverage(0.5)).all(axis=None)
    assert found.coverage().min(axis=None) > 0.85
    assert len(found.plot().axes) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "1995"}, "No origin"),
        ({"horizons": [0]}, "horizons"),
        ({"models": {"m": "DNS"}}, "must be a class"),
        ({"models": {"m": (ts.DNS, {"dynamic": "correlated"})}}, "dynamic"),
        ({"models": {"m": (ts.DNS, {"dynamics": "full"})}}, "dynamics must be"),
    ],
)
def test_bad_options_raise(yields, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ts.backtest(**{"models": MODELS, "y": yields, **options})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y / 100, "in decimal"),
        (lambda y: y.resample("QE").last(), "keep their frequency"),
        (lambda y: y.iloc[:-1], "must end on"),
    ],
)
def test_a_function_must_keep_the_units_and_dates(yields, change, message):
    models = {"m": (lambda y: ts.DNS(change(y)), {"method": "two-step"})}
    with pytest.warns(UserWarning, match=message):
        found = ts.backtest(models, yields, "1990-09", 1)
    assert len(found.failures) == 3


@pytest.mark.parametrize("category", [DeprecationWarning, FutureWarning])
def test_a_librarys_deprecation_is_no_fault_of_a_fit(yields, category):
    def build(data):
        warnings.warn("This call will change.", category, stacklevel=1)
        return ts.DNS(data)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = ts.backtest({"m": (build, {"method": "two-step"})}, yields, "1990-09", 1)
    assert found.failures.empty
    assert not [one for one in caught if issubclass(one.category, ts.TermStructureWarning)]


def test_macro_variables_without_dates_follow_the_rows(yields):
    macro = yields["1Y"].rename("gdp").rolling(4).mean() ** 2
    models = {
        name: (ts.DNS, {"macro": given, "method": "two-step"})
        for name, given in {"dated": macro, "array": macro.to_numpy()}.items()
    }
    found = ts.backtest(models, yields, "1990-09", 1, window=80).forecasts
    assert_allclose(found.loc["array"], found.loc["dated"])


def test_an_option_as_long_as_the_sample_arrives_as_given(yields):
    def build(data, kept):
        assert kept.shape == (60,)
        return ts.DNS(data[kept[: len(data)]])

    recipe = (build, {"method": "two-step", "kept": np.arange(60) > 10})
    found = ts.backtest({"m": recipe}, yields.iloc[-60:], start=yields.index[-2], horizons=[1])
    expected = ts.DNS(yields.iloc[-49:-1]).fit(method="two-step").forecast(1)
    assert_allclose(found.forecasts.loc["m"].iloc[:1], expected)


@pytest.fixture
def race(yields):
    return ts.backtest(MODELS, yields, "1990-06", [1, 2])


def densities(yields, race, options):
    """Return the mean and s.d. in bp of the 10Y forecasts a month ahead, and the outcomes."""
    method = options.get("method")
    own = {name: value for name, value in options.items() if name != "method"}
    forecasts = [
        ts.DNS(yields.loc[:origin], **own).fit(method=method).get_forecast(1, maturities="10Y")
        for origin in race.origins
    ]
    moments = [[one.predicted_mean.iloc[0], one.se_mean.iloc[0]] for one in forecasts]
    return *(100 * np.array(moments).T), 100 * yields["10Y"].shift(-1)[race.origins].to_numpy()


def test_the_log_score_and_the_combination(yields, race):
    means, spreads, outcomes = np.stack(
        [densities(yields, race, options) for _, options in MODELS.values()], axis=1
    )
    mixture = np.sqrt((spreads**2 + means**2).mean(0) - means.mean(0) ** 2)
    expected = stats.norm.logpdf(outcomes[0], [*means, means.mean(0)], [*spreads, mixture])
    both = race.with_combination()
    found = both.log_score["10Y"].xs(1, level="horizon")
    assert list(found.index) == [*MODELS, "combination", "random walk"]
    assert_allclose(found.iloc[:3], expected.mean(1), atol=1e-3)
    assert_allclose(
        both.errors.loc["combination", 1]["10Y"], outcomes[0] - means.mean(0), atol=0.02
    )
    assert both.rmse.drop("combination", level="model").equals(race.rmse)
    assert "combination" in both.summary().partition("Log score")[2]


def test_the_random_walk_can_be_combined(race):
    errors = race.with_combination(["ML", "random walk"], "half").errors
    assert_allclose(errors.loc["half"], (errors.loc["ML"] + errors.loc["random walk"]) / 2)
    for arguments, words in ((["ML"], "two or more"), ([None, "ML"], "Pass another name")):
        with pytest.raises(ValueError, match=words):
            race.with_combination(*arguments)


def test_a_combination_is_not_combined_again(race):
    errors = race.with_combination(["ML", "random walk"], "half").with_combination().errors
    assert errors.loc["combination"].equals(race.with_combination().errors.loc["combination"])


def test_swapped_arguments_are_named(yields):
    with pytest.raises(TypeError, match="models come first"):
        ts.backtest(yields, [ts.DNS])
