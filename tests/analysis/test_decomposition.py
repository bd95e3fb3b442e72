"""Levels, changes and paths, split into expectations and premia; and variances into shocks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg
from statsmodels.tsa.vector_ar.var_model import VARProcess

import statsmodels_termstructure as ts
from tests import independent
from tests.cases import every_day
from tests.marks import may_fit_poorly

FACTORS = ["level", "slope", "curvature"]


@pytest.fixture
def res(yields):
    return ts.AFNS(yields, noise="scalar").fit()


def test_filtered_parts_are_the_last_smoothed_ones_of_each_date(res, yields):
    then = res.apply(yields.loc[:"1987-06"]).decompose("10Y").iloc[-1]
    assert_allclose(res.decompose("10Y", "filtered").loc["1987-06-30"], then)
    assert not np.allclose(res.decompose("10Y").loc["1987-06-30"], then, atol=1e-4)


@pytest.mark.parametrize("kind", ["smoothed", "filtered"])
def test_a_change_is_the_difference_of_two_dates(res, yields, kind):
    table = res.decompose_change("1987-01-31", "1987-10-15", ["1Y", "10Y", "5Y5Y"], kind)
    assert table.attrs == {"start": "1987-01-31", "end": "1987-09-30"}
    for name, row in table.iterrows():
        parts = res.decompose(name, kind)
        assert_allclose(row, parts.loc["1987-09-30"] - parts.loc["1987-01-31"], atol=1e-10)
    assert_allclose(table.iloc[:, 1:].sum(axis=1), table["observed"])
    assert_allclose(res.decompose_change()["observed"], yields.diff().iloc[-1])


def test_holidays_are_passed_over(res, yields):
    yields.iloc[[-1, -3]] = np.nan
    table = res.apply(yields).decompose_change()
    assert table.attrs == {"start": "1990-09-30", "end": "1990-11-30"}
    assert table.notna().all(axis=None)


def test_dates_in_the_wrong_order(res):
    with pytest.raises(ValueError, match="Give an earlier start"):
        res.decompose_change("1988", "1987")
    with pytest.raises(ValueError, match="no earlier curve"):
        res.decompose_change(end=0)
    with pytest.raises(ValueError, match="Give one maturity"):
        res.decompose(["5Y", "10Y"])


def test_bars_stack_on_their_own_side_of_zero(res):
    table = 100 * res.decompose_change("1987-01", "1987-09")
    (ax,) = res.plot_change("1987-01", "1987-09").axes
    heights = np.array([[bar.get_height() for bar in part] for part in ax.containers])
    ends = heights + [[bar.get_y() for bar in part] for part in ax.containers]
    assert_allclose(heights.T, table.iloc[:, 1:], atol=1e-9)
    assert_allclose(ends.max(0).clip(0), heights.clip(0).sum(0), atol=1e-9)
    assert_allclose(ends.min(0).clip(None, 0), heights.clip(None, 0).sum(0), atol=1e-9)


def test_the_policy_path_by_quadrature(res):
    path = res.policy_path("1989-03-31", 5)
    assert path.attrs["date"] == "1989-03-31"
    kappa = independent.read_matrix(res.params, "kappa", FACTORS)
    mean = res.params[[f"mean.{name}" for name in FACTORS]].to_numpy()
    gap = res.factors.loc["1989-03-31"].to_numpy() - mean
    for start in (0, 2, 5):
        area, _ = integrate.quad(
            lambda u: (mean + linalg.expm(-kappa * u) @ gap)[:2].sum(), start, start + 1 / 12
        )
        assert path["expected"][start] == pytest.approx(12 * area)
    assert path["forward"].iloc[:60].mean() == pytest.approx(res.yield_curve(5)["1989-03-31"])
    lines = res.plot_policy_path("1989-03-31", 5).axes[0].lines
    assert any(np.array_equal(line.get_ydata(), path["expected"]) for line in lines)


def test_in_discrete_time_the_path_is_a_forecast(yields):
    res = ts.DNS(yields.iloc[2::3]).fit()
    forecast = res.get_forecast(8, maturities="3M", signal_only=True).predicted_mean
    assert_allclose(res.policy_path(years=2)["expected"].iloc[1:], forecast)


def test_the_path_stays_above_a_bound(yields):
    model = ts.ShadowRate(yields - 7, lower_bound=-1.8, noise="scalar")
    path = model.smooth(model.start_params, cov_type="none").policy_path("1986-10")
    assert path[["expected", "forward"]].min(axis=None) >= -1.8


@pytest.fixture
def with_macro(yields):
    momentum = yields["1Y"].diff(12).bfill().rename("momentum")
    return ts.DNS(yields, macro=momentum).fit(method="two-step")


@pytest.mark.parametrize("order", [None, "momentum", ["curvature", "momentum"]])
def test_factors_have_the_variance_shares_of_a_var(with_macro, order):
    names = [*FACTORS, "momentum"]
    found = with_macro.fevd(24, names, order=order)
    _, phi, cov = independent.read_dynamics(with_macro.params, names, 1 / 12)
    at = np.ix_(*[[names.index(name) for name in found.columns]] * 2)
    squares = (VARProcess(phi[at][None], None, cov[at]).orth_ma_rep(23) ** 2).cumsum(0)
    for place, name in enumerate(found.columns):
        assert_allclose(found.loc[name], squares[:, place] / squares[:, [place]].sum(2), atol=1e-10)


def test_a_yield_has_the_shares_of_its_impulse_responses(with_macro):
    found = with_macro.fevd(12)
    assert list(found.index.unique("series")) == ["3M", "6M", "1Y", "3Y", "5Y", "10Y", "momentum"]
    squares = pd.DataFrame(
        {
            name: (with_macro.impulse_responses(11, name, True)["10Y"] ** 2).cumsum()
            for name in found
        }
    )
    assert_allclose(found.loc["10Y"], squares.div(squares.sum(axis=1), axis=0), atol=1e-10)


def test_a_premium_has_the_shares_of_its_loadings(res):
    factors = np.c_[np.ones(res.nobs), res.factors]
    loadings = np.linalg.lstsq(factors, res.term_premium("5Y5Y"), rcond=None)[0][1:]
    _, phi, cov = independent.read_dynamics(res.params, FACTORS, 1 / 12)
    variances = loadings**2 * np.diag(cov) * (1 - np.diag(phi) ** 24) / (1 - np.diag(phi) ** 2)
    assert_allclose(res.fevd(12, "term_premium.5Y5Y").iloc[-1], variances / variances.sum(), 1e-6)


@may_fit_poorly
def test_what_has_no_shares(res, yields):
    assert ts.Vasicek(yields, noise="scalar").fit().fevd(2, "term_premium.5Y").isna().all(axis=None)
    with pytest.raises(ValueError, match="'gdp' is not a factor"):
        res.fevd(order="gdp")
    with pytest.raises(ValueError, match="steps"):
        res.fevd(0)


def test_a_weekend_stands_for_its_friday(res, yields):
    daily = res.apply(every_day(yields).loc["1989":"1990-06-29"])
    assert daily.decompose_change("1989-12-31", "1990-07-01").attrs == {
        "start": "1989-12-29",
        "end": "1990-06-29",
    }
    with pytest.raises(KeyError, match="after the sample"):
        daily.policy_path("1990-07-02")
