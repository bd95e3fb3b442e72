"""Rotated results: their parameters, standard errors and scenarios."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure import core
from tests.marks import has_bad_quotes
from tests.reference_data import gsw_yields

pytestmark = pytest.mark.xdist_group("rotated")

POINTS = {"1Y": 1.0, "5Y": 5.0, "10Y": 10.0}


@dataclass(frozen=True)
class ThreeYields(core.CrossSection):
    factors = tuple(POINTS)

    def blocks(self):
        return [core.Positive("decay")]

    def candidates(self, maturities):
        return [{"decay": np.array([one])} for one in (0.5, 1, 2)]

    def loadings(self, values, maturities):
        def plain(years):
            x = values["decay"] * np.maximum(years, 1e-8)
            slope = -np.expm1(-x) / x
            return np.stack([np.ones_like(x), slope, slope - np.exp(-x)], -1)

        return plain(maturities) @ np.linalg.inv(plain(np.array(list(POINTS.values()))))


class InYields(ts.TermStructureModel):
    def parts(self):
        return ThreeYields(), core.VAR(True)


@pytest.fixture(scope="module")
def data():
    return ts.datasets.load_mcculloch_kwon().loc["1975":, ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]]


@pytest.fixture(scope="module")
def res(data):
    return ts.DNS(data, dynamics="correlated", noise="scalar").fit()


def test_they_are_those_of_a_direct_fit_in_the_new_factors(data, res):
    direct, rotated = InYields(data, noise="scalar").fit(), res.rotate(list(POINTS))
    assert list(rotated.params.index) == list(direct.params.index)
    assert_allclose((rotated.params - direct.params) / direct.bse, 0, atol=2e-3)
    assert_allclose(rotated.bse, direct.bse, rtol=2e-3)
    assert_allclose(rotated.conf_int(0.1), direct.conf_int(0.1), rtol=5e-3, atol=1e-3)
    # A matrix that is taken as given misses what the decay does to it.
    assert np.abs(res.rotate(rotated.matrix).bse / direct.bse - 1).max() > 0.01
    assert pickle.loads(pickle.dumps(rotated)).bse.equals(rotated.bse)
    text = str(rotated.summary())
    assert "phi.5Y.10Y" in text
    assert "mean.level" not in text
    assert max(map(len, text.splitlines())) <= 100


def test_what_is_held_or_unknown_has_no_standard_error(res):
    held = res.model.fit_constrained({"decay": 1.0}).rotate("pca")
    assert list(held.bse.index[held.bse.isna()]) == ["decay"]
    assert res.model.smooth(res.params, cov_type="none").rotate("pca").bse.isna().all()


@pytest.mark.parametrize("options", [{}, {"persistent_noise": True}])
@pytest.mark.parametrize("method", ["kalman", "fixed-point"])
def test_a_scenario_takes_and_gives_the_new_factors(data, options, method):
    res = ts.DNS(data, dynamics="correlated", noise="scalar", **options).fit(method="two-step")
    rotated = res.rotate("short_rate")
    new = rotated.scenario({"slope": {6: 2.5}, "short_rate": {12: 5}}, method=method)
    old = res.scenario({"slope": {6: -2.5}, "short_rate": {12: 5}}, method=method)
    assert_allclose(new.predicted_mean, old.predicted_mean)
    assert_allclose(new.se_mean, old.se_mean, atol=1e-7)
    assert_allclose(new.factors, rotated.offset + old.factors @ rotated.matrix.T)
    assert_allclose(pickle.loads(pickle.dumps(new)).factors, new.factors)


def test_observed_series_are_regressed_on_the_factors(data, res):
    series = data[["1Y", "10Y"]].assign(spread=data["5Y"] - data["3M"]).iloc[20:]
    series.iloc[3, 0] = np.nan
    rotated = res.rotate(series)
    errors = (series - rotated.factors).dropna(how="all")
    assert errors.std().max() < 0.15
    assert_allclose(errors.mul(res.factors["slope"], axis=0).sum(), 0, atol=1e-8)
    assert np.isfinite(rotated.bse).all()
    with pytest.raises(ValueError, match="1Y has 2 values"):
        res.rotate(series.iloc[:2])


@has_bad_quotes
def test_nyholms_rotation_to_observed_yields():
    yields = gsw_yields([0.25, *range(1, 11)]).resample("ME").last()
    res = ts.DNS(yields, dynamics="correlated").fit(method="two-step")
    published = [[1, 0.56, 0.28], [1, 0.31, 0.26], [1, 0.15, 0.16]]
    assert_allclose(res.rotate(yields[["2Y", "5Y", "10Y"]]).matrix, published, atol=0.006)


def test_a_series_that_never_changes_is_no_factor(yields):
    res = ts.DNS(yields).fit(method="two-step")
    with pytest.raises(ValueError, match="target never changes"):
        res.rotate(yields[["3M", "10Y"]].assign(target=2.0))


def test_a_forecast_warns_of_a_name_that_the_rotation_has_changed(yields):
    rotated = ts.DNS(yields).fit(method="two-step").rotate("short_rate")
    with pytest.warns(UserWarning, match=r"scenario\(steps=...\).get\('slope'\)"):
        old = rotated.forecast(1, maturities=["slope", "curvature"])
    assert_allclose(rotated.scenario(steps=1).get("slope").predicted_mean, -old["slope"])
    assert_allclose(rotated.forecast(1, maturities="curvature"), old["curvature"])
