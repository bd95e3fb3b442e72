"""Time steps, absent periods and future dates."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

import statsmodels_termstructure as ts
from statsmodels_termstructure.data.calendar import calendar_days

N = 120
TRADING = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())


def dates(freq, start="2019-01-01", **options):
    return pd.date_range(start, periods=N + 3, freq=freq, **options)


def bare(index):
    return pd.DatetimeIndex(list(index))


def results_on(yields, index):
    model = ts.DNS(yields.set_axis(index))
    return model.smooth(model.start_params, cov_type="none")


INDEXES = {
    "month ends": (dates("ME"), 1 / 12),
    "month ends without freq": (bare(dates("ME")), 1 / 12),
    "month starts": (bare(dates("MS")), 1 / 12),
    "mid-month": (bare(dates("MS") + pd.Timedelta(days=14)), 1 / 12),
    "last weekdays": (bare(dates("BME")), 1 / 12),
    "first weekdays": (bare(dates("BMS")), 1 / 12),
    "quarters": (bare(dates("QE")), 1 / 4),
    "quarters to February": (dates("QE-FEB"), 1 / 4),
    "years": (bare(dates("YE", "1900-01-01")), 1),
    "Fridays": (bare(dates("W-FRI")), 1 / 52),
    "Mondays": (dates("W-MON"), 1 / 52),
    "fortnights": (bare(dates("2W-WED")), 2 / 52),
    "weekdays": (dates("B"), 1 / 252),
    "trading days": (bare(dates(TRADING)), 1 / 252),
    "known holidays ahead": (dates(TRADING, "2019-01-11"), 1 / 252),
    "every day": (bare(dates("D")), 1 / 365),
    "closes in New York": (bare(dates("B", "2019-01-01 16:00", tz="America/New_York")), 1 / 252),
    "monthly periods": (pd.period_range("2000-01", periods=N + 3, freq="M"), 1 / 12),
    "quarterly periods": (pd.period_range("1970Q1", periods=N + 3, freq="Q"), 1 / 4),
    "weekly periods": (pd.period_range("2000-01-01", periods=N + 3, freq="W"), 1 / 52),
    "daily periods": (dates("B").to_period("D"), 1 / 252),
    "counts": (pd.Index(np.arange(N + 3) * 2 + 10), None),
}


@pytest.mark.parametrize("name", INDEXES)
def test_index_is_kept_and_continued(yields, name):
    index, dt = INDEXES[name]
    res = results_on(yields, index[:N])
    assert res.model.dt == pytest.approx(dt)
    for table in (res.factors, res.fittedvalues, res.states.filtered, res.predict(), res.resid):
        assert_index_equal(table.index, index[:N])
    forecast = res.forecast(3)
    assert_index_equal(forecast.index, index[N:])
    assert_index_equal(res.simulate(3, anchor="end", rng=0).index, index[N:])
    assert_index_equal(res.append(forecast).factors.index, index)
    assert_index_equal(res.append(forecast.to_numpy()).factors.index, index)
    assert_index_equal(res.extend(forecast.iloc[:1]).forecast(2).index, index[N + 1 :])
    restored = pickle.loads(pickle.dumps(res))
    assert_frame_equal(restored.forecast(3), forecast)
    assert_frame_equal(restored.factors, res.factors)
    assert len(res.plot_diagnostics().axes) == 4


@pytest.mark.parametrize("name", ["month ends", "last weekdays", "Fridays", "quarterly periods"])
def test_an_absent_period_is_a_missing_observation(yields, name):
    index = INDEXES[name][0][:N]
    emptied = yields.set_axis(index)
    emptied.iloc[[10, 50, 51, 52, N - 2]] = np.nan
    model = ts.DNS(emptied.dropna())
    assert list(model.data.row_labels) == list(index)
    assert_allclose(model.endog, emptied)


@pytest.mark.parametrize(
    ("index", "dt"),
    [
        (dates("B"), None),
        (dates("B"), 1 / 261),
        (dates("B"), 1 / 245),
        (bare(dates(TRADING)), None),
        (dates(pd.offsets.CustomBusinessDay(holidays=["2019-12-25"]), "2019-06-03"), None),
        (dates("B").to_period("D"), None),
        (bare(dates("D")), None),
    ],
)
def test_daily_dates_keep_pace_with_the_models_time(yields, index, dt):
    model = ts.DNS(yields.set_axis(index[:N]), dt=dt)
    res = model.smooth(model.start_params, cov_type="none")
    forecast = res.forecast(2520)
    ends = (calendar_days(one) for one in (forecast.index, index[N - 1 : N]))
    elapsed = (next(ends) - next(ends)).astype(int)
    assert np.abs(elapsed - 365.25 * model.dt * np.arange(1, 2521)).max() < 5
    assert forecast.index.is_monotonic_increasing
    assert forecast.index.is_unique
    day = forecast.index[1007]
    assert_frame_equal(res.predict(day, day), forecast.iloc[[1007]], check_freq=False)


def test_a_scenario_may_name_every_weekday(yields):
    res = results_on(yields, dates("B")[:N])
    path = pd.Series(np.linspace(6, 7, 90), pd.bdate_range(dates("B")[N], periods=90))
    found = res.scenario({"3M": path}).predicted_mean["3M"]
    assert found.index[-1] == path.index[-1]
    assert_allclose(found, path[found.index], atol=0.02)
    skipped = path.index.difference(found.index)[0]
    days = [skipped, found.index[found.index > skipped][0]]
    both = res.scenario(pd.DataFrame({"3M": [5, np.nan], "10Y": [np.nan, 9]}, days))
    assert list(both.conditions.iloc[-1]) == [5, 9]


def test_append_skips_months_but_not_holidays(yields):
    res = results_on(yields, dates("ME")[:N])
    assert res.append(res.forecast(3).iloc[2:]).nobs == N + 3
    assert res.extend(res.forecast(3).iloc[2:]).nobs == 3
    res = results_on(yields, dates("B")[:N])
    assert res.append(res.forecast(3).iloc[1:]).nobs == N + 2


def test_a_month_without_trading_days_is_not_a_holiday(yields):
    index = dates("B")[:N]
    assert ts.DNS(yields.set_axis(index).drop(index[30:52])).nobs == N


def test_a_holiday_moves_a_weekly_or_monthly_date(yields):
    for freq in ("W-FRI", "BME"):
        index = dates(freq)
        moved = index[:N] - pd.to_timedelta(1 * (np.arange(N) % 7 == 0), unit="D")
        res = results_on(yields, moved)
        assert res.nobs == N
        assert list(res.forecast(3).index) == list(index[N:])


def test_a_sample_may_end_within_a_period(yields):
    for freq, days in (("ME", 25), ("QE", 45)):
        index = dates(freq)
        res = results_on(yields, [*index[: N - 1], index[N - 1] - pd.Timedelta(days=days)])
        assert res.nobs == N
        assert list(res.forecast(3).index) == list(index[N:])


def test_dates_select_periods(yields):
    res = results_on(yields, bare(dates("BME", "1981-01-01")[:N]))
    assert len(res.forecast("1991-06")) == len(res.forecast("1991-06-30")) == 6
    assert len(res.forecast(pd.Timestamp("1992-12-31"))) == len(res.forecast("1992")) == 24
    assert_frame_equal(res.predict("1985", "1985"), res.predict(48, 59))
    assert_frame_equal(res.predict("1985", dynamic="1986-01"), res.predict(48, dynamic=12))
    with pytest.raises(KeyError, match="no row for 1970"):
        res.predict("1970-01-31")
    with pytest.raises(KeyError, match="as a date"):
        res.predict("soon")
    with pytest.raises(ValueError, match="inside the sample"):
        res.forecast("1985-01")
    for steps in (0, -1, 2.5):
        with pytest.raises(ValueError, match="whole number"):
            res.forecast(steps)


def test_irregular_dates_need_a_time_step(yields):
    index = pd.Timestamp("2000-01-01") + pd.to_timedelta(np.cumsum(np.arange(N) % 19 + 2), unit="D")
    with pytest.raises(ValueError, match="Resample them, or pass dt="):
        ts.AFNS(yields.set_axis(index))
    assert ts.AFNS(yields.set_axis(index), dt=1 / 33).nobs == N


def test_new_dates_must_fit_the_calendar(yields):
    res = results_on(yields, yields.index)
    with pytest.raises(ValueError, match="must follow 1990-12-31"):
        res.append(yields.iloc[-2:])
    with pytest.raises(ValueError, match="one row per period"):
        res.append(yields.iloc[:3].set_axis(pd.date_range("1991-01-29", periods=3)))
    with pytest.raises(ValueError, match="new data by 3 month"):
        res.model.clone(yields.iloc[::3])
