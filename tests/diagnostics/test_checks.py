"""Each check finds its fault, and the remedy that it names mends it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import statsmodels_termstructure as ts
from statsmodels_termstructure._warnings import CATEGORIES, collecting
from tests.diagnostics.reading import STEPS, called, codes, found, quietly, recommended
from tests.marks import without_deprecations

LABELS = ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]


@pytest.fixture
def sample():
    return ts.datasets.load_mcculloch_kwon().loc["1970":, LABELS]


def view(yields, values):
    dates = yields.index[11::12]
    table = pd.DataFrame({"date": dates, "value": np.resize(values, len(dates))})
    return table.assign(series="view", maturity="3M", start=5, end=10)


def test_the_manual_has_a_row_for_each_code():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "checks.md").read_text()
    assert sorted(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == sorted(CATEGORIES)


def test_a_sound_fit_has_only_mild_ones(sample):
    res = recommended(sample)
    assert {one.severity for one in res.diagnostics} == {"mild"}
    assert "surveys=" in found(res, "no_anchor", "mild").remedy


def test_one_factor_is_too_few_and_the_figures_are_those_of_the_results(sample):
    with pytest.warns(ts.EstimateWarning) as caught:
        res = ts.Vasicek(sample.loc["1985":]).fit()
    serious = [one for one in res.diagnostics if one.severity == "serious"]
    assert [str(one.message) for one in without_deprecations(caught)] == list(map(str, serious))
    assert res.diagnostics[: len(serious)] == serious
    yields, errors = res.fitted.panel.frame, res.fit_errors()["rmse"]
    assert f"{errors.idxmax()} quotes by {errors.max():.0f} bp" in found(res, "poor_fit").message
    ratios = (res.resid.iloc[1:] ** 2).mean() ** 0.5 / (yields.diff() ** 2).mean() ** 0.5
    assert f"{ratios.max():.1f} times at {ratios.idxmax()}" in found(res, "poor_forecasts").message
    widths = res.get_forecast(1).se_mean.iloc[0] / yields.diff().std()
    assert f"{widths.idxmax()} forecast is {widths.max():.1f}" in found(res, "intervals").message
    assert "One factor is too few" in serious[0].remedy
    for better in called(serious[0].remedy, yields):
        assert not codes(better) & codes(res)


@pytest.mark.parametrize("cls", [ts.DNS, ts.AFNS])
@pytest.mark.slow
def test_independent_factors_overstate_a_calm_short_end(cls):
    rng, years = np.random.default_rng(0), np.array([0.25, 1, 2, 5, 10])
    level, short, bend = (size * rng.standard_normal(150).cumsum() for size in (0.2, 0.04, 0.1))
    slope = -np.expm1(-0.6 * years) / (0.6 * years)
    curves = np.outer(6 + level, 1 - slope) + np.outer(3 + short, slope)
    curves += np.outer(bend, slope - np.exp(-0.6 * years)) + rng.normal(0, 0.005, curves.shape)
    yields = pd.DataFrame(curves, pd.date_range("2000", periods=150, freq="ME"), years)
    one = found(quietly(cls(yields).fit), "intervals")
    assert 'dynamics="correlated"' in one.remedy
    assert "intervals" not in codes(called(one.remedy, yields)[0])


def test_intervals_that_are_too_narrow(sample):
    params = ts.DNS(sample).fit(**STEPS).params
    res = ts.DNS(sample).smooth(params.where(~params.index.str.match("sigma|noise"), params / 4))
    assert "too narrow" in found(res, "intervals").message


def test_data_that_start_late_say_so_and_a_bill_mends_it(sample):
    with pytest.warns(ts.DataWarning, match="start at 3Y"):
        res = ts.DNS(sample[["3Y", "5Y", "10Y"]]).fit_constrained({"decay": 0.7}, **STEPS)
    with pytest.warns(ts.DataWarning, match="start at 3Y, so a rate at 3M"):
        res.yield_curve("3M")
    assert "no_short_end" not in codes(ts.DNS(sample[["6M", "3Y", "5Y", "10Y"]]).fit(**STEPS), "")


@pytest.mark.parametrize(
    "ask",
    [
        lambda res, at: res.yield_curve(at),
        lambda res, at: res.forward_curve(at),
        lambda res, at: res.par_curve(at),
        lambda res, at: res.forecast(2, maturities=at),
        lambda res, at: res.term_premium(f"5Y{at - 5}Y"),
        lambda res, at: res.decompose(at),
        lambda res, at: res.scenario({f"{at}Y": 8.0}, 2),
        lambda res, at: res.simulate_curves(2, 3, [at]),
        lambda res, at: res.policy_path(years=at),
    ],
)
def test_a_request_beyond_the_maturities_warns_when_it_is_made(sample, ask):
    res = ts.DNS(sample).fit(**STEPS)
    ask(res, 12)
    with pytest.warns(ts.DataWarning, match="end at 10Y, so a rate at 25Y"):
        ask(res, 25)
    ask(ts.DNS(sample.assign(**{"25Y": sample["10Y"]})).fit(**STEPS), 25)


def test_an_old_estimate_and_a_gap_warn_until_they_are_mended(sample):
    res = ts.DNS(sample.loc[:"1983"]).fit(**STEPS)
    assert found(res.append(sample.loc["1984":"1985"]), "old_estimate", "mild")
    with pytest.warns(ts.EstimateWarning, match="data to 1983-12-31, 7.2 years before"):
        whole = res.append(sample.loc["1984":"1987"]).append(sample.loc["1988":])
    gappy = quietly(res.append, sample.loc["1990":])
    assert "from 1984-01-31 to 1989-12-31" in found(gappy, "gap").message
    assert codes(whole) == {"old_estimate"}
    assert not codes(res.append(sample.loc["1984":], refit=True))


def test_the_change_across_a_gap_is_no_one_step_error(sample):
    sample.loc["1982":"1989"] = np.nan
    res, rows = ts.DNS(sample).fit(**STEPS), sample.diff().notna().all(axis=1)
    expected = 100 * (res.resid[rows] ** 2).mean() ** 0.5
    assert res.fit_errors("predicted")["rmse"].to_numpy() == pytest.approx(expected)
    walk = 100 * (sample["10Y"].diff() ** 2).mean() ** 0.5
    assert f"{walk:.2f}" in res.summary().tables[2].data[-1]
    assert found(res, "gap", "mild")


def test_a_view_anchors_the_level_until_it_grows_old(sample):
    res = ts.DNS(sample, surveys=view(sample, 7.0)).fit(**STEPS)
    assert "no_anchor" not in codes(res, "")
    early = ts.DNS(sample, surveys=view(sample.loc[:"1985"], 7.0)).fit(**STEPS)
    assert "1985-12-31" in found(early, "no_anchor", "mild").message


def test_a_view_that_is_not_followed(sample):
    model = ts.DNS(
        sample.loc["1979":], noise="scalar", surveys=view(sample.loc["1979":], [5.0, 9.0])
    )
    one = found(quietly(model.fit), "surveys")
    assert "noise.view" in one.remedy
    assert "surveys" not in codes(quietly(model.fit_constrained, {"noise.view": 0.1}, search=0))


def test_rates_near_zero_are_sent_to_a_model_with_a_bound(sample):
    yields = (sample.loc["1984":"1986"] - 5.6) / 2
    one = found(ts.DNS(yields, units="percent").fit(), "lower_bound", "mild")
    assert "lower_bound" not in codes(called(one.remedy, yields)[0], "")


def test_errors_that_persist_are_given_their_own_dynamics(sample):
    sample["3Y"] += 0.3 * np.sin(np.arange(len(sample)) / 9)
    one = found(ts.DNS(sample).fit(**STEPS), "persistent_errors", "mild")
    assert "persistent_noise=True" in one.remedy
    assert one.code not in codes(ts.DNS(sample, persistent_noise=True).fit(**STEPS), "")


def test_the_last_curve(sample):
    sample.iloc[-1, 1], sample.iloc[-1, 3] = np.nan, sample.iloc[-1, 3] + 0.5
    res = ts.DNS(sample, outliers="keep").fit(**STEPS)
    assert "no quote at 6M" in found(res, "missing_quotes", "mild").message
    miss = 100 * (sample - res.yield_curve()).iloc[-1].abs()
    assert f"by {miss.max():.0f} bp" in found(res, "last_curve", "mild").message


def test_a_band_wider_than_the_rates_warns_when_it_is_asked_for(sample):
    fit = ts.DNS(sample).fit(**STEPS)
    wide = {
        "custom_cov_type": "wide",
        "custom_description": "",
        "custom_cov_params": 2500 * fit.cov_params(),
    }
    res = ts.DNS(sample).smooth(fit.params, cov_type="custom", cov_kwds=wide)
    assert found(res, "wide_band", "mild")
    with pytest.warns(ts.EstimateWarning, match="times as wide as the whole range of rates"):
        res.get_term_premium("10Y")


def test_too_few_iterations(sample):
    with collecting():
        res = ts.AFNS(sample).fit(maxiter=1, search=0)
    assert found(res, "not_converged").remedy.startswith("Raise maxiter")
    assert "not_converged" not in codes(ts.AFNS(sample).fit(maxiter=500, search=0))
