"""Surveys as measurements, against quadrature and a plain filter."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import LABELS, Case
from tests.marks import may_fit_poorly

AFNS = Case(ts.AFNS, {"dynamics": "correlated", "noise": "scalar"})
# The maturity, start and end of each series, its noise, and the months between its surveys.
SERIES = {
    "half": (0.25, 0.5, 0.5, 0.2, 3),
    "bond": (10.0, 0.8, 1.3, 0.25, 3),
    "decade": (0.25, 0.0, 10.0, 0.3, 12),
}
NOBS = 180


def expected_row(case, params, maturity, start, end):
    """Return the intercept and loadings of a yield's expectation, averaged by quadrature."""
    intercept, design, _, mean, transition, _ = case.system(params, np.array([maturity]), ["3M"])
    log = 12 * linalg.logm(transition).real

    def row(years):
        loadings = design[0] @ linalg.expm(log * years)
        return np.r_[intercept[0] + (design[0] - loadings) @ mean, loadings]

    return row(start) if start == end else integrate.quad_vec(row, start, end)[0] / (end - start)


def plain(case, params, phi=None):
    intercept, design, noise, *dynamics = case.system(params)
    rows = np.array([expected_row(case, params, *one[:3]) for one in SERIES.values()])
    noises = np.r_[noise, [one[3] ** 2 for one in SERIES.values()]]
    system = np.r_[intercept, rows[:, 0]], np.vstack([design, rows[:, 1:]]), noises, *dynamics
    if phi is None:
        return system
    return independent.with_persistent_errors(*system, phi, np.arange(len(noises)) < len(LABELS))


@cache
def simulated():
    values = independent.simulate(NOBS, *plain(AFNS, AFNS.truth()), np.random.default_rng(2))
    dates = pd.date_range("2000-01-31", periods=NOBS, freq="ME")
    wide = pd.DataFrame(values, dates, [*LABELS, *SERIES])
    rows = []
    for name, (maturity, start, end, _, every) in SERIES.items():
        wide.loc[np.arange(NOBS) % every != 1, name] = np.nan
        rows += [(d, name, maturity, start, end, v) for d, v in wide[name].dropna().items()]
    columns = ["date", "series", "maturity", "start", "end", "value"]
    return wide, pd.DataFrame(rows, columns=columns)


def yields():
    return simulated()[0][LABELS]


def surveys():
    return simulated()[1].copy()


def truth(case=AFNS):
    return pd.Series({**case.truth(), **{f"noise.{k}": v[3] for k, v in SERIES.items()}})


@cache
def fitted():
    return AFNS.model(yields(), surveys=surveys()).fit(search=0)


@pytest.mark.parametrize("phi", [None, 0.7])
@pytest.mark.parametrize(
    "case",
    [
        AFNS,
        Case(ts.DNS, {"dynamics": "correlated", "noise": "scalar"}),
        Case(ts.Vasicek, {"k_factors": 3}),
        Case(ts.JSZ, {"portfolios": ["6M", "2Y", "10Y"]}),
    ],
    ids=str,
)
@pytest.mark.parametrize("gaps", [False, True])
def test_the_likelihood_and_score_are_those_of_a_plain_filter(case, phi, gaps):
    wide = simulated()[0].iloc[:50].copy()
    wide.iloc[[10, 13], : 4 * gaps] = np.nan
    options = {"surveys": surveys(), "persistent_noise": bool(phi), "loglikelihood_burn": 0}
    model = case.model(wide[LABELS], **options)
    params = pd.Series({**truth(case), "noise_phi": phi})[model.param_names].astype(float)
    expected = independent.kalman_filter(wide, *plain(case, case.truth(), phi))[0].sum()
    assert model.smooth(params, cov_type="none").llf == pytest.approx(expected, rel=1e-5)
    step = 1e-6 * np.cos(np.arange(len(params))) * np.minimum(np.abs(params), 0.1)
    change = (model.loglike(params + step) - model.loglike(params - step)) / 2
    assert model.score(params) @ step == pytest.approx(change, rel=1e-3)


@pytest.mark.parametrize("freq", ["B", "W-FRI", "QE"])
@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_rows_are_averages_of_the_models_own_forecasts_at_any_step(freq, time):
    frame = yields().set_axis(pd.date_range("2000-01-01", periods=NOBS, freq=freq))
    view = {"date": frame.index[-1:], "series": "far", "maturity": "2Y", "start": 20, "end": 30}
    model = ts.DNS(frame, surveys={**view, "value": 5.0}, time=time)
    res = model.smooth(model.start_params, cov_type="none")
    steps = round(1 / model.dt)
    path = res.forecast(30 * steps, maturities="2Y").iloc[20 * steps - 1 :]
    average = integrate.trapezoid(path) / (len(path) - 1)
    assert res.yield_curve("far").iloc[-1] == pytest.approx(average, abs=1e-5)


def test_a_fit_recovers_the_noises_and_sharpens_the_premium():
    res, alone = fitted(), AFNS.model(yields()).fit(AFNS.truth())
    for name, (*_, noise, _) in SERIES.items():
        assert res.params[f"noise.{name}"] == pytest.approx(noise, abs=3 * res.bse[f"noise.{name}"])
    true = res.model.smooth(truth()).term_premium("10Y")
    errors = [(one.term_premium("10Y") - true).abs().mean() for one in (res, alone)]
    assert errors[0] < min(0.12, errors[1] / 2)
    assert ts.AFNS(yields(), surveys=surveys()).dynamics == "correlated"
    assert list(res.forecast(2)) == list(res.scenario(steps=2).predicted_mean) == LABELS
    assert res.simulate(2, anchor="end", repetitions=1).shape == res.simulate(2).shape


@pytest.mark.parametrize("method", ["mle", "two-step"])
def test_a_view_cannot_take_over(method):
    dates = yields().index[11::12]
    view = {"date": dates, "series": "view", "maturity": 0, "start": 15, "end": 20, "value": 7.0}
    res = ts.DNS(yields(), surveys=view, noise="scalar").fit(method=method)
    assert res.params["noise.view"] == pytest.approx(0.1, abs=1e-3)
    assert "noise at its floor (noise.view)" in " ".join(str(res.summary()).split())
    assert res.forecast(240, maturities=0).iloc[-1] == pytest.approx(7, abs=0.2)


@pytest.mark.slow
@may_fit_poorly
@pytest.mark.parametrize(
    ("cls", "options"), [(ts.ACM, {"k_factors": 3}), (ts.JSZ, {}), (ts.DNS, {})]
)
def test_two_steps_fit_the_dynamics_to_surveys_and_keep_the_curve(cls, options):
    alone = cls(yields(), dynamics="correlated", **options).fit(method="two-step")
    res = cls(yields(), surveys=surveys(), **options).fit(method="two-step")
    assert_allclose(res.factors, alone.factors, atol=0.02)
    assert_allclose(res.yield_curve("10Y"), alone.yield_curve("10Y"), atol=0.02)
    assert res.fit_errors().loc["decade", "rmse"] < 40
    assert np.abs(res.expectations("10Y") - fitted().expectations("10Y")).mean() < 0.2
    assert res.get_term_premium("10Y").se_mean.mean() < alone.get_term_premium("10Y").se_mean.mean()


def test_a_forecast_is_first_seen_on_the_next_date_and_keeps_its_calendar_window():
    early = surveys().assign(date=lambda table: table["date"] - pd.Timedelta(days=15))
    early[["start", "end"]] += 1 / 24
    assert AFNS.model(yields(), surveys=early).loglike(truth()) == pytest.approx(
        fitted().model.loglike(truth())
    )
    late = surveys().assign(date=lambda table: table["date"] + pd.Timedelta(days=1))
    seen = AFNS.model(yields(), surveys=late).data.orig_endog["half"].dropna()
    assert (seen.index == yields().index[2::3]).all()


def test_only_the_latest_survey_of_a_period_counts():
    annual = AFNS.model(yields().iloc[11::12], surveys=surveys()).data.orig_endog
    assert_allclose(annual["half"], simulated()[0]["half"].iloc[10::12])


def test_new_dates_bring_their_surveys_once():
    model = AFNS.model(yields().iloc[:170], surveys=surveys())
    res, whole = model.smooth(truth()), fitted().model.smooth(truth())
    appended = res.append(yields().iloc[170:], surveys=surveys())
    assert appended.llf == pytest.approx(whole.llf)
    assert res.llf + res.extend(yields().iloc[170:], surveys=surveys()).llf == pytest.approx(
        whole.llf
    )
    assert res.apply(yields(), surveys=surveys()).llf == pytest.approx(whole.llf)
    news = res.news(appended, start=NOBS, end=NOBS)
    assert "half" in news.update_impacts.columns.union(news.news.index.get_level_values(1))
    revision = appended.forecast(1).iloc[0] - res.forecast(11).iloc[-1]
    assert_allclose(news.total_impacts.iloc[0][LABELS], revision, atol=1e-8)
    with pytest.raises(ValueError, match="Pass surveys= too"):
        res.apply(yields(), refit=True)


def test_a_new_window_joins_its_series_and_a_new_series_is_left_out():
    res = AFNS.model(yields().iloc[:170], surveys=surveys()).smooth(truth())
    table = surveys()
    table.loc[table["date"] > yields().index[172], "end"] += 1
    appended = res.append(yields().iloc[170:], surveys=table)
    assert appended.llf == pytest.approx(AFNS.model(yields(), surveys=table).loglike(truth()))
    assert list(appended.fit_errors().index[-3:]) == sorted(SERIES)
    revision = appended.forecast(1).iloc[0] - res.forecast(11).iloc[-1]
    span = {"start": NOBS, "end": NOBS}
    for news in (
        res.news(appended, **span),
        appended.news(res, **span),
        res.news(yields(), surveys=table, **span),
    ):
        assert_allclose(news.total_impacts.iloc[0][LABELS], revision, atol=1e-8)
    buffer = io.BytesIO()
    appended.to_json(buffer)
    assert ts.read_json(io.BytesIO(buffer.getvalue())).llf == pytest.approx(appended.llf)
    with pytest.warns(UserWarning, match="Left out other: .* Build a new model"):
        res.append(yields().iloc[170:], surveys=table.replace({"series": {"bond": "other"}}))


def test_windows_that_all_differ_share_few_columns():
    table = surveys()
    table["end"] += np.linspace(0, 0.01, len(table))
    assert AFNS.model(yields(), surveys=table).k_endog < len(LABELS) + 20
    # The first 60 dates have so few windows that they are not rounded.
    res = AFNS.model(yields().iloc[:60], surveys=table).smooth(truth(), cov_type="none")
    appended = res.append(yields().iloc[60:], surveys=table)
    assert np.isfinite(appended.model.endog[:, len(LABELS) :]).sum() == len(table)


def test_units_are_judged_by_the_yields_of_the_forecasts_own_dates():
    frame, table = yields().copy(), surveys()
    frame.iloc[120:] *= np.linspace(0.01, 0.3, len(LABELS))
    table = table[table["series"] == "half"]
    low = table[table["date"] > frame.index[120]].assign(value=0.07)
    assert ts.DNS(frame, surveys=low).k_endog == len(LABELS) + 1
    with pytest.raises(ValueError, match="units, decimal"):
        ts.DNS(frame / 100, units="decimal", surveys=low.assign(value=0.2))


@pytest.mark.slow
def test_surveys_combine_with_macro_series_scenarios_and_backtests():
    macro = yields()["3M"].rolling(6, min_periods=1).mean().rename("growth") + np.cos(range(NOBS))
    options = {"surveys": surveys(), "macro": macro, "persistent_noise": True, "noise": "scalar"}
    for method in ("two-step", "mle"):
        res = ts.SRB(yields().iloc[:, :8], **options).fit(method=method, shrinkage=5, search=0)
        assert res.params["noise.half"] == pytest.approx(0.2, abs=0.07)
        assert res.scenario({"growth": 3.0}, 2).predicted_mean["growth"].iloc[0] == pytest.approx(3)

    def forecasts(table):
        recipe = ts.DNS, {"surveys": table, "method": "two-step"}
        return ts.backtest({"DNS": recipe}, yields(), NOBS - 4, 1, end=NOBS - 3).errors

    later = surveys()
    later.loc[later["date"] > yields().index[NOBS - 3], "value"] += 1
    assert forecasts(later).equals(forecasts(surveys()))


def test_the_plot_has_a_panel_for_each_series():
    axes = fitted().plot_surveys().axes
    assert [ax.get_title("left") for ax in axes] == sorted(SERIES)
    dots, line = (one.get_ydata() for one in axes[-1].lines)
    assert_allclose(dots, simulated()[0]["half"].dropna())
    assert np.std(dots - line) == pytest.approx(0.2, abs=0.05)
    with pytest.raises(ValueError, match="Build it with surveys="):
        AFNS.fitted().plot_surveys()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="end"), "lack end"),
        (lambda t: "spf.csv", "read_surveys"),
        (lambda t: t.assign(value=t["value"] / 100), "yields' units, percent"),
        (lambda t: t.assign(value=t["value"] * 100), "yields' units, percent"),
        (lambda t: t.assign(start=-0.25), "years after the date"),
        (lambda t: t.assign(start=11), "in that order"),
        (lambda t: t.assign(date=t["date"] + pd.DateOffset(years=50)), "No forecast of a yield"),
        (lambda t: t.assign(maturity="inflation"), "No forecast of a yield"),
        (lambda t: t.assign(maturity="soon"), "Cannot read"),
        (lambda t: t.assign(date=2001), "pandas.to_datetime"),
        (lambda t: t.assign(value="high"), "holds text"),
        (lambda t: t.assign(series=None), "series is missing"),
        (lambda t: t.assign(series=range(len(t))), "one question one name"),
        (lambda t: pd.concat([t, t.assign(value=1.0)]), "two values"),
    ],
)
def test_a_bad_table_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ts.AFNS(yields(), surveys=change(surveys()))


@pytest.mark.slow
def test_what_cannot_use_surveys_names_a_remedy_that_works():
    with pytest.raises(ValueError, match="indexed by date"):
        ts.AFNS(yields().reset_index(drop=True), surveys=surveys(), dt=1 / 12)
    with pytest.raises(ValueError, match='risk_price="affine"'):
        ts.Vasicek(yields(), surveys=surveys()).fit(method="two-step")
    model = ts.Vasicek(yields(), surveys=surveys(), k_factors=3, risk_price="affine")
    with pytest.raises(ValueError, match='bias_correction="bootstrap"'):
        model.fit(method="two-step", bias_correction="pope")
    assert model.fit(method="two-step", bias_correction="bootstrap").params["noise.half"] < 0.3
