"""Analyses are functions of a Fitted, which needs no results object."""

from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.analysis import premia
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.prediction import Moments
from statsmodels_termstructure.core import Fitted, Linearity
from statsmodels_termstructure.results.front import method
from tests.cases import plausible_params


def steepness(fitted, short=1.0, long=10.0):
    """Return a long yield less a short one."""
    rates = fitted.law.rates(np.array([short, long]), fitted.states())
    return pd.Series(rates[:, 1] - rates[:, 0], fitted.panel.index)


@pytest.fixture(scope="module")
def sample():
    return ts.datasets.load_mcculloch_kwon().loc["1980":"1990", ["3M", "1Y", "5Y", "10Y"]]


def at_start(model):
    return model.smooth(model.start_params, cov_type="none")


@pytest.mark.parametrize("cls", [ts.DNS, ts.CIR, ts.ShadowRate])
def test_one_function_serves_every_model(cls, sample):
    res = at_start(cls(sample))
    assert_allclose(steepness(res.fitted), res.yield_curve(10) - res.yield_curve(1))


def test_one_line_makes_it_a_method(sample, monkeypatch):
    monkeypatch.setattr(ts.TermStructureResults, "steepness", method(steepness), raising=False)
    res = at_start(ts.DNS(sample))
    assert res.steepness(long=5).equals(steepness(res.fitted, long=5))
    assert res.steepness.__doc__ == steepness.__doc__


def test_what_needs_linearity_says_so(sample):
    fitted = at_start(ts.ShadowRate(sample)).fitted
    fitted.require("A path", Linearity.GAUSSIAN)
    with pytest.raises(NotImplementedError, match="A loading is not available: ShadowRate"):
        fitted.require("A loading", Linearity.AFFINE)


def test_a_fitted_can_be_made_by_hand(sample):
    model = ts.DNS(sample)
    setup, params = model.setup, plausible_params(model)
    law = Law(setup.spec, setup.in_decimals(params.to_numpy()), setup.scales, setup.traits)
    at_mean = np.tile(params.filter(like="mean"), (len(sample), 1))
    moments = Moments(at_mean, np.zeros((len(sample), 3, 3)))
    fitted = Fitted(setup.panel, law, {"smoothed": moments}, law.system.state_cov)
    # At their mean the factors stay, so the short rate is expected not to move.
    short_rate = law.rates(np.array([model.dt]), at_mean[0])[0]
    assert_allclose(premia.expectations(fitted, 10), short_rate)
    with pytest.raises(FrozenInstanceError):
        fitted.burn = 1
