"""Autoregressions of the yields themselves, and a second curve, in a backtest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg

import statsmodels_termstructure as ts
from tests.marks import may_fit_poorly

SPAN = {"start": 99, "end": 100, "horizons": [1, 6]}


def at(table, name):
    return table.loc[name].xs(table.index.levels[2][-1], level="origin").to_numpy()


def test_they_are_statsmodels(yields):
    models = {"VAR": ("var", {"order": 2}), "AR": ("ar", {"order": 3})}
    race, sample = ts.backtest(models, yields, window=80, **SPAN), yields.to_numpy()[21:101]
    var = VAR(sample).fit(2)
    assert_allclose(at(race.forecasts, "VAR"), var.forecast(sample, 6)[[0, 5]])
    assert_allclose(at(race.forecasts, "AR")[:, 2], AutoReg(sample[:, 2], 3).fit().forecast(6)[::5])
    one = ts.backtest(models, yields, 100, 6, 80, end=100)
    spread = 100 * np.sqrt(var.mse(6)[-1].diagonal())
    expected = -np.log(2 * np.pi * spread**2) / 2 - (at(one.errors, "VAR") / spread) ** 2 / 2
    assert_allclose(one.log_score.loc["VAR"], expected)


def test_gaps_and_a_ragged_origin(yields):
    ragged = yields.copy()
    ragged.iloc[100, -1] = ragged.iloc[50, 0] = ragged.iloc[:80, 1] = np.nan
    whole, race = (ts.backtest(["var", "ar"], one, **SPAN) for one in (yields, ragged))
    assert np.isnan(at(race.forecasts, "VAR")[:, 1]).all()
    assert_allclose(*(at(one.forecasts, "VAR")[0, -1] for one in (whole, race)), atol=0.15)
    own = AutoReg(yields["10Y"].to_numpy()[:100], 1).fit().forecast(7)[[1, 6]]
    assert_allclose(at(race.forecasts, "AR")[:, -1], own)


def test_what_they_cannot_do(yields):
    with pytest.warns(UserWarning, match="fewer maturities or lags"):
        ts.backtest("var", yields, window=6, **SPAN)
    with pytest.raises(TypeError, match='"var", "ar"'):
        ts.backtest("arima", yields)
    with pytest.raises(TypeError, match="only order"):
        ts.backtest({"VAR": ("var", {"noise": "scalar"})}, yields)


@pytest.mark.slow
@may_fit_poorly
@pytest.mark.filterwarnings("ignore:2 fits raised warnings")
def test_a_second_curve_is_scored_from_what_was_known(yields):
    abroad = ts.datasets.load_mcculloch_kwon().loc["1961":"1970", ["1Y", "10Y"]]
    abroad = abroad.set_axis(yields.index)
    models = {"DNS": (ts.DNS, {"k_spread": 1, "noise": "scalar"}), "VAR": "var"}
    race = ts.backtest(models, yields, second_curve=abroad, **SPAN)
    known = ts.DNS(yields.iloc[:101], second_curve=abroad.iloc[:101], k_spread=1, noise="scalar")
    expected = known.fit().forecast(6).iloc[[0, 5]]
    assert list(race.rmse) == list(expected)
    assert_allclose(at(race.forecasts, "DNS"), expected, atol=0.01)
    change = 100 * (abroad["10Y"].iloc[[101, 106]] - abroad["10Y"].iloc[100])
    assert_allclose(at(race.errors, "random walk")[:, -1], change)
    assert "RMSE of second.10Y" in race.with_combination().summary()
    assert len(race.plot(["second.1Y", 10]).axes) == 2


def test_a_second_curves_maturity_may_start_late(yields):
    abroad = (0.8 * yields[["1Y", "5Y", "10Y"]].shift(3)).bfill()
    abroad.iloc[:100, -1] = np.nan
    model = ts.DNS, {"k_spread": 2, "method": "two-step"}
    race = ts.backtest({"DNS": model}, yields, second_curve=abroad, **SPAN)
    # Its one quote says little, so the forecasts are nearly those of a model without it.
    known = ts.DNS(yields.iloc[:101], second_curve=abroad.iloc[:101, :2], k_spread=2)
    expected = known.fit(method="two-step").forecast(6)[::5]
    assert_allclose(at(race.forecasts, "DNS")[:, :-1], expected, atol=0.1)
    assert at(race.forecasts, "DNS")[0, -1] == pytest.approx(abroad.iloc[100, -1], abs=0.5)
