"""A user's measurement, written from the public parts."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.core import Block, Measurement
from tests import independent

LABELS, YEARS = ["3M", "1Y", "3Y", "5Y", "10Y"], np.array([0.25, 1, 3, 5, 10])


class Mortgage(Measurement):
    keyword = "mortgage"

    def blocks(self):
        return [Block("margin", rate=True)]

    def rows(self, values, joint):
        margin = values["margin"][..., None] * joint.constant
        return joint.curve(values, np.array([7.0])) + margin


class WithMortgage(ts.DNS):
    measurements = (*ts.DNS.measurements, Mortgage)


def system(params):
    factors, years = ["level", "slope", "curvature"], np.append(YEARS, 7)
    intercept, *rest = independent.nelson_siegel_system(
        params, factors, years, [*LABELS, "mortgage"], 1 / 12, False
    )
    return intercept + params["margin"] * (years == 7), *rest


@pytest.fixture(scope="module")
def data():
    truth = {"decay": 0.6, "margin": 1.5, "noise": 0.05, "noise.mortgage": 0.2}
    for name, mean, sigma in (("level", 6, 0.2), ("slope", -2, 0.3), ("curvature", 0, 0.5)):
        truth |= {f"mean.{name}": mean, f"phi.{name}": 0.9, f"sigma.{name}": sigma}
    values = independent.simulate(150, *system(truth), np.random.default_rng(3))
    values[::4, -1] = np.nan
    dates = pd.date_range("2000-01-31", periods=150, freq="ME")
    return pd.DataFrame(values, dates, [*LABELS, "mortgage"])


def build(data, cls=WithMortgage, **options):
    return cls(data[LABELS], mortgage=data["mortgage"], dynamics="independent", **options)


@pytest.fixture(scope="module")
def res(data):
    return build(data.iloc[:-3]).fit()


def test_the_fit_recovers_it_at_the_peak_of_a_plain_filter(data, res):
    terms = independent.kalman_filter(data.iloc[:-3], *system(res.params))[0]
    assert res.llf == pytest.approx(terms.sum(), abs=1e-6)
    assert np.abs(res.model.score_obs(res.params).sum(0) * res.bse).max() < 0.01
    assert_allclose(res.params[["margin", "noise.mortgage"]], [1.5, 0.2], atol=0.05)


def test_it_follows_the_units(data, res):
    other = build(data.iloc[:-3] * 100, units="bp").fit()
    assert other.params["margin"] == pytest.approx(100 * res.params["margin"], rel=1e-4)


def test_it_gets_forecasts_and_scenarios(res):
    expected = res.forecast(3, maturities=7) + res.params["margin"]
    assert_allclose(res.forecast(3)["mortgage"], expected)
    assert_allclose(res.scenario({"mortgage": 9.0}, 2).predicted_mean["mortgage"], 9)


def test_it_takes_new_dates(data, res):
    later = res.append(data[LABELS].iloc[-3:], mortgage=data["mortgage"].iloc[-3:])
    terms = independent.kalman_filter(data, *system(res.params))[0]
    assert later.llf == pytest.approx(terms.sum(), abs=1e-6)


def test_it_is_stored(res):
    buffer = io.BytesIO()
    res.to_json(buffer)
    for other in (pickle.loads(pickle.dumps(res)), ts.read_json(io.BytesIO(buffer.getvalue()))):
        assert other.forecast(2).equals(res.forecast(2))


def test_it_joins_a_macro_variable(data):
    macro = pd.Series(np.random.default_rng(0).normal(size=len(data)), data.index, name="gap")
    res = build(data, macro=macro, noise="scalar").fit()
    assert res.params["margin"] == pytest.approx(1.5, abs=0.05)
    assert list(res.factors)[-1] == "gap"


def test_what_cannot_take_it_says_so(data):
    with pytest.raises(ValueError, match="no two-step estimator"):
        build(data).fit(method="two-step")
    with pytest.raises(TypeError, match="unexpected keyword argument 'mortgage'"):
        build(data, ts.DNS)


def test_rows_of_the_wrong_shape_are_named(data):
    class Short(Mortgage):
        def rows(self, values, joint):
            return super().rows(values, joint)[..., 1:]

    class WithShort(ts.DNS):
        measurements = (Short,)

    with pytest.raises(ValueError, match=r"Short.rows must end in the shape \(1, 4\)"):
        build(data, WithShort).fit()


@pytest.mark.parametrize("key", ["decay", "mean", "noise"])
def test_a_key_that_is_taken_is_refused(data, key, monkeypatch):
    monkeypatch.setattr(Mortgage, "blocks", lambda self: [Block(key, ["own"])])
    with pytest.raises(ValueError, match="Give each its own key"):
        build(data)


def test_a_model_of_regressions_names_one_that_can_take_it(data):
    def fit(base):
        cls = type("WithIt", (base,), {"measurements": (Mortgage,)})
        return cls(data[LABELS], mortgage=data["mortgage"], k_factors=3, noise="scalar").fit()

    with pytest.raises(ValueError, match="Add their measurement to JSZ"):
        fit(ts.ACM)
    assert fit(ts.JSZ).params["margin"] == pytest.approx(1.5, abs=0.1)


def test_a_small_series_is_taken_once_declared(data, monkeypatch):
    small = data.assign(mortgage=data["mortgage"] / 100)
    with pytest.raises(ValueError, match="Convert them"):
        build(small)
    monkeypatch.setattr(Mortgage, "like_yields", False)
    assert build(small).k_endog == 6


def test_a_series_in_units_of_its_own_may_have_any_size(data, monkeypatch):
    monkeypatch.setattr(Mortgage, "in_yield_units", False)
    assert build(data.assign(mortgage=data["mortgage"] * 1000)).k_endog == 6
