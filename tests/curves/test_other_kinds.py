"""Splines, straight lines and exponential polynomials through zero yields."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import CubicSpline

import statsmodels_termstructure as ts

YEARS, GRID = np.array([0.25, 0.5, 1, 3, 5, 10]), np.linspace(0.1, 12, 40)


@pytest.mark.parametrize("kind", ["spline", "linear"])
def test_each_date_is_interpolated_through_its_own_quotes(yields, kind):
    table = yields.iloc[:6] - 14  # with negative rates
    table.iloc[1, [0, 3]] = table.iloc[2, :4] = table.iloc[3] = np.nan
    curves = ts.fit_curve(table.iloc[:, ::-1], kind, units="percent", outliers="keep")
    found = curves.yield_curve(GRID).to_numpy()
    for own, row in zip(found, table.to_numpy(), strict=True):
        years, quotes = YEARS[~np.isnan(row)], row[~np.isnan(row)]
        if not len(years):
            assert np.isnan(own).all()
        elif kind == "linear":
            assert_allclose(own, np.interp(GRID, years, quotes))
        else:
            spline = CubicSpline(years, quotes, bc_type="natural")
            assert_allclose(own, spline(GRID.clip(years[0], years[-1])))
    assert curves.rmse.max() < 1e-9
    assert curves.plot_curve(table.index[1]).axes


@pytest.mark.parametrize("kind", ["spline", "linear", "exponential-polynomial"])
def test_forward_rates_average_to_the_yield(kind):
    years = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10])
    curve = ts.fit_curve(pd.Series(4 - np.exp(-years / 2) + np.sin(years) / 20, years), kind)
    area = quad(curve.forward_curve, 0, 11, points=years, epsabs=1e-7)[0]
    assert area / 11 == pytest.approx(curve.yield_curve(11), abs=1e-6)


def test_quotes_of_one_maturity_are_averaged():
    assert ts.fit_curve([3, 4, 5, 6], "linear", [1, 2, 2, 4]).yield_curve(3) == pytest.approx(5.25)


def test_an_exponential_polynomial_is_recovered():
    def forward(years):
        return 5 - (2 - years + 0.3 * years**2) * np.exp(-0.6 * years)

    years = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20])
    zeros = pd.Series([quad(forward, 0, one)[0] / one for one in years], years)
    curve = ts.fit_curve(zeros, "exponential-polynomial", degrees=2)
    assert_allclose(curve.forward_curve(GRID), forward(GRID), atol=1e-5)
    assert curve.params["decay.1"] == pytest.approx(0.6, abs=1e-4)


def test_one_of_the_first_degree_is_nelson_and_siegels(yields):
    own = ts.fit_curve(yields.iloc[-5:], "exponential-polynomial", degrees=1)
    assert_allclose(own.rmse, ts.fit_curve(yields.iloc[-5:]).rmse, atol=1e-3)


def test_what_a_kind_lacks_is_refused(yields):
    with pytest.raises(ValueError, match="has no degrees"):
        ts.fit_curve(yields, "spline", degrees=2)
    with pytest.raises(ValueError, match="has no decay_range"):
        ts.fit_curve(yields, "linear", decay_range=(0.1, 2))
    with pytest.raises(ValueError, match="needs 7, and there are 6"):
        ts.fit_curve(yields, "exponential-polynomial")


def test_an_exponential_polynomial_is_restrained_between_its_quotes():
    quotes = [1.517, 1.645, 1.862, 2.082, 2.135, 2.347, 2.467]  # Korea, at the end of 2017
    curve = pd.Series(quotes, ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "10Y"])
    held, free = (
        ts.fit_curve(curve, "exponential-polynomial", method=method)
        for method in ("restrained", "least-squares")
    )
    assert 2.35 < held.yield_curve(8) < 2.5 < 2.9 < free.yield_curve(8)
    assert_allclose(held.yield_curve(list(curve.index)), quotes, atol=0.05)
