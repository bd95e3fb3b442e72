"""A user's model, written from the public parts."""

import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure.core import VAR, CrossSection, Positive


class Hyperbola(CrossSection):
    factors = ("long", "spread")

    def blocks(self):
        return [Positive("speed")]

    def candidates(self, maturities):
        return [{"speed": speed} for speed in (0.1, 0.5, 2.0)]

    def loadings(self, values, maturities):
        spread = 1 / (1 + values["speed"] * maturities)
        return np.stack([np.ones_like(spread), spread], axis=-1)


class Careless(Hyperbola):
    def loadings(self, values, maturities):
        return super().loadings({"speed": np.abs(values["speed"])}, maturities)


class TwoFactor(ts.TermStructureModel):
    def __init__(self, endog, careless=False, **kwargs):
        self.careless = careless
        super().__init__(endog, **kwargs)

    def parts(self):
        return (Careless if self.careless else Hyperbola)(), VAR(self.dynamics == "correlated")


def test_it_gets_the_fit_and_the_results(yields):
    res = TwoFactor(yields.iloc[:-1], noise="scalar").fit()
    assert np.abs(res.model.score_obs(res.params).sum(0) * res.bse).max() < 0.01
    weight = 1 / (1 + 4 * res.params["speed"])
    assert_allclose(res.forward_curve(4), res.factors @ [1, weight**2], atol=1e-6)
    assert "phi.long.spread" in str(res.append(yields.iloc[-1:]).summary())
    buffer = io.BytesIO()
    res.to_json(buffer)
    for other in (pickle.loads(pickle.dumps(res)), ts.read_json(io.BytesIO(buffer.getvalue()))):
        assert type(other.model) is TwoFactor
        assert other.llf == res.llf


def test_its_options_survive_cloning(yields):
    assert TwoFactor(yields, True).clone(yields).careless


def test_a_lost_derivative_is_caught(yields):
    with pytest.raises(ValueError, match="design has wrong derivatives"):
        TwoFactor(yields, careless=True).fit()


def test_its_own_clone_is_given_only_a_users_tables(yields):
    class Tidy(ts.DNS):
        def clone(self, endog, exog=None, **kwargs):
            return super().clone(endog.dropna(how="all"), exog, **kwargs)

    res = Tidy(yields.iloc[:-2]).fit(method="two-step")
    assert res.append(yields.iloc[-2:], refit=True).nobs == res.apply(yields).nobs
    assert res.extend(yields.iloc[-2:], inflation=None).nobs == 2


def test_its_results_class_takes_statsmodels_arguments_alone(yields):
    class Results(ts.TermStructureResults):
        def __init__(self, model, params, results, cov_type=None, cov_kwds=None):
            super().__init__(model, params, results, cov_type, cov_kwds)

    class Own(ts.DNS):
        @property
        def _res_classes(self):
            return {"fit": (Results, super()._res_classes["fit"][1])}

    res = Own(yields, noise="scalar").fit()
    assert type(res._results) is Results
    assert res.mle_retvals["converged"]


def test_loadings_that_divide_by_the_maturity_still_give_a_short_rate():
    class Textbook(Hyperbola):
        def loadings(self, values, maturities):
            x = values["speed"] * maturities
            return np.stack([np.ones_like(x), (1 - np.exp(-x)) / x], axis=-1)

    class LevelAndSlope(ts.TermStructureModel):
        def parts(self):
            return Textbook(), VAR(False)

    res = LevelAndSlope(ts.datasets.load_mcculloch_kwon().loc["1983":], noise="scalar").fit()
    assert_allclose(res.yield_curve(0), res.factors.sum(axis=1), atol=1e-5)
    assert_allclose(res.long_run, res.params.filter(like="mean").sum(), atol=1e-5)
