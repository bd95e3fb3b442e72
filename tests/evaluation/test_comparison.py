"""Fits side by side, and the test of one against another."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.sm_exceptions import SpecificationWarning

import statsmodels_termstructure as ts
from tests import independent


@pytest.fixture
def small(yields):
    return ts.DNS(yields, noise="scalar").fit()


@pytest.fixture
def full(yields):
    return ts.DNS(yields, noise="scalar", dynamics="correlated").fit()


def test_the_table(small, yields):
    fits = {"DNS": small, "AFNS": ts.AFNS(yields, noise="scalar").fit()}
    table = ts.compare(fits)
    for name, res in fits.items():
        row = table.loc[name]
        assert_allclose(list(row[["llf", "aic", "bic"]]), [res.llf, res.aic, res.bic])
        assert row["rmse"] == pytest.approx(
            100 * np.sqrt(((yields - res.yield_curve()) ** 2).values.mean())
        )
        assert row["one-step rmse"] == pytest.approx(
            100 * np.sqrt((res.resid[1:] ** 2).values.mean())
        )
        assert row["10Y premium"] == res.term_premium("10Y").iloc[-1]
        far = res.get_forecast(3000, maturities="short_rate", signal_only=True).predicted_mean
        assert row["long-run short rate"] == pytest.approx(far.iloc[-1], abs=1e-3)
    slowest = fits["AFNS"].params.filter(like="kappa").min()
    assert table.loc["AFNS", "half-life"] == pytest.approx(np.log(2) / slowest)


def test_premia_are_plotted_together(small, full):
    table = ts.compare({"a": small, "b": full}, "5Y5Y")
    assert_allclose(table.term_premia["b"], full.term_premium("5Y5Y"))
    (ax,) = table.plot_term_premium().axes
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b"]
    assert "5Y5Y" in ax.get_title("left")


OTHER_DATA = {
    "dates": lambda y: y.iloc[12:],
    "maturities": lambda y: y.iloc[:, 1:],
    "units": lambda y: y / 100,
    "values": lambda y: y + 0.01,
}


@pytest.mark.parametrize("what", OTHER_DATA)
def test_likelihoods_of_other_data_are_not_ranked(small, yields, what):
    other = ts.DNS(OTHER_DATA[what](yields), noise="scalar", dynamics="correlated").fit()
    with pytest.warns(SpecificationWarning, match=f"differ in their {what}"):
        table = ts.compare({"a": small, "b": other})
    assert table[["llf", "aic", "bic"]].isna().all(axis=None)
    assert table["10Y premium"].diff().abs().max() < 1
    assert table["rmse"].between(3, 12).all()
    with pytest.raises(ValueError, match=f"differ in their {what}"):
        other.compare_lr_test(small)


def test_nor_those_with_other_series(small, yields):
    other = ts.DNS(yields, macro=yields["1Y"].diff(12).rename("x")).fit(method="two-step")
    with pytest.warns(SpecificationWarning, match="other series"):
        assert ts.compare({"a": small, "b": other})["llf"].isna().all()


def test_all_likelihoods_cover_the_same_dates(small, yields):
    burnt = ts.DNS(yields, noise="scalar", loglikelihood_burn=12).smooth(small.params)
    table = ts.compare({"all": small, "burnt": burnt})
    assert_allclose(table["llf"], burnt.llf)
    assert_allclose(table["bic"], burnt.bic)


def test_only_named_results_are_compared(small):
    for wrong, words in (([small], "by name"), ({}, "by name"), ({"a": small.model}, "not a DNS")):
        with pytest.raises(TypeError, match=words):
            ts.compare(wrong)


def test_the_ratio_test(small, full):
    statistic = 2 * (full.llf - small.llf)
    assert_allclose(full.compare_lr_test(small), [statistic, stats.chi2.sf(statistic, 9), 9])


@pytest.mark.slow
def test_a_true_restriction_has_uniform_p_values(small, yields):
    years, truth = [0.25, 0.5, 1, 3, 5, 10], small.params.copy()
    truth[["phi.level", "phi.slope"]] = 0.8
    system = independent.nelson_siegel_system(
        truth, small.model.state_names, years, list(yields), 1 / 12, False
    )
    rng, p_values = np.random.default_rng(0), []
    for _ in range(60):
        sample = pd.DataFrame(independent.simulate(120, *system, rng), yields.index, yields.columns)
        model = ts.DNS(sample, noise="scalar")
        held = model.fit_constrained(truth[["decay", "phi.slope"]].to_dict())
        p_values.append(model.fit().compare_lr_test(held).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.05


def test_a_boundary_spoils_it(yields):
    three, four = (ts.SRB(yields, k_factors=k, noise="scalar").fit() for k in (3, 4))
    with pytest.warns(SpecificationWarning, match="boundary: a factor that is absent"):
        four.compare_lr_test(three)
    model = ts.DNS(yields.iloc[:, 1:])
    with pytest.warns(SpecificationWarning, match=r"boundary: .*noise\.10Y"):
        model.fit().compare_lr_test(model.fit_constrained({"noise.10Y": 0}))


def test_other_doubts(small, full, yields):
    with pytest.warns(SpecificationWarning, match=r"exact likelihood \(two steps\)"):
        full.model.fit(method="two-step").compare_lr_test(small)
    with pytest.warns(SpecificationWarning, match="different kinds"):
        full.compare_lr_test(ts.AFNS(yields, noise="scalar").fit())
    with pytest.raises(ValueError, match="Call the test on the larger model"):
        small.compare_lr_test(full)
    with pytest.raises(ValueError, match="no special case of this one: see noise"):
        full.compare_lr_test(ts.DNS(yields).fit())


@pytest.mark.parametrize(
    "held", [{"phi.level.slope": 0.02}, {"phi.level.level": 0.95}, {"noise.3M": 0.2}]
)
def test_a_restriction_counts_under_any_name(small, yields, held):
    wide = ts.DNS(yields, dynamics="correlated")
    with pytest.raises(ValueError, match=f"no special case.*{next(iter(held))}"):
        wide.fit_constrained(held, search=0).compare_lr_test(small)


def test_a_shared_zero_is_no_other_restriction(small, yields):
    wide = ts.DNS(yields, noise="scalar", dynamics="correlated")
    assert wide.fit_constrained({"phi.level.slope": 0}).compare_lr_test(small).df_diff == 8


def test_the_same_values_a_year_later_are_other_data(small, yields):
    with pytest.warns(UserWarning, match="dates"):
        ts.compare({"a": small, "b": small.apply(yields.shift(12, "ME"))})
    same = ts.compare({"a": small, "b": small.apply(yields.to_period())})
    assert list(same["llf"]) == pytest.approx([small.llf] * 2)
