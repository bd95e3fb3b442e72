"""Macro variables beside a lower bound."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts


@pytest.fixture
def macro(yields):
    """Return a series in units of its own, with a gap."""
    noise = np.random.default_rng(0).normal(0, 20, len(yields))
    return (300 + 40 * yields["3Y"].shift(2) + noise).rename("index").drop(yields.index[30])


@pytest.mark.parametrize(("kind", "cls"), [("krippner", ts.AFNS), ("srb", ts.SRB)])
def test_a_very_low_bound_gives_the_linear_model(yields, macro, kind, cls):
    linear = cls(yields, macro=macro, noise="scalar").fit(method="two-step")
    linear = linear.model.smooth(linear.params)
    model = ts.ShadowRate(
        yields, kind=kind, k_factors=3, lower_bound=-60, macro=macro, noise="scalar"
    )
    res = model.smooth(linear.params.to_numpy(), factors="kalman")
    assert res.llf == pytest.approx(linear.llf, abs=1e-3)
    assert_allclose(res.factors, linear.factors, atol=1e-3)
    assert_allclose(res.term_premium("10Y"), linear.term_premium("10Y"), atol=1e-3)
    own, theirs = (one.get_forecast(6) for one in (res, linear))
    assert_allclose(own.predicted_mean, theirs.predicted_mean, rtol=1e-4)
    assert_allclose(own.se_mean, theirs.se_mean, rtol=1e-3)
    paths = [one.scenario({"index": {3: 700}}).predicted_mean for one in (res, linear)]
    assert_allclose(*paths, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["krippner", "srb"])
def test_at_a_bound_the_series_units_do_not_matter(yields, macro, kind):
    bounded = 6.4 + np.logaddexp(0, 2 * (yields - 6.4)) / 2
    fits = [
        ts.ShadowRate(
            bounded, kind=kind, lower_bound=6.4, macro=scale * macro, noise="scalar"
        ).fit()
        for scale in (1, 1e-3)
    ]
    assert_allclose(*(one.term_premium("5Y") for one in fits), atol=0.01)
    assert_allclose(*(one.get_term_premium("5Y").se_mean for one in fits), rtol=0.05)
    paths = fits[0].simulate_curves(60, 4000, ["3M", "index"], rng=0)
    assert paths["3M"].min(axis=None) >= 6.4
    assert_allclose(paths["index"].mean(axis=1), fits[0].forecast(60)["index"], rtol=0.01)
