"""The one list reaches the summary, saved files, new data, comparisons and backtests."""

import io
import json
import pickle
import warnings

import pytest
from statsmodels.tools.sm_exceptions import ConvergenceWarning, SpecificationWarning

import statsmodels_termstructure as ts
from tests.cases import every_day
from tests.diagnostics.reading import STEPS, codes, found, quietly
from tests.marks import without_deprecations


@pytest.fixture
def bad(yields):
    yields = yields.copy()
    yields.iloc[80, 4] *= 10
    return yields


@pytest.fixture
def res(bad):
    return quietly(ts.DNS(bad).fit, **STEPS)


def test_the_classes_are_caught_by_the_categories_of_statsmodels(yields):
    assert issubclass(ts.DataWarning, ts.TermStructureWarning)
    assert issubclass(ts.TermStructureWarning, UserWarning)
    with pytest.warns(ConvergenceWarning) as caught:
        ts.DNS(yields).fit(maxiter=1, search=0, return_params=True)
    caught = without_deprecations(caught)
    assert issubclass(caught[0].category, ts.EstimateWarning)
    assert issubclass(ts.EstimateWarning, SpecificationWarning)
    assert caught[0].filename == __file__


def test_the_summary_counts_them_and_begins_its_notes_with_the_worst(res):
    text = " ".join(str(res.summary()).split())
    assert f"Diagnostics: {len(codes(res))} SERIOUS" in text
    assert f"[1] Warning (outliers): {res.diagnostics[0]}" in text
    assert all(str(one) in text for one in res.diagnostics)


def test_saved_files_hold_them(res):
    res.to_json(file := io.BytesIO())
    assert json.loads(file.getvalue())["diagnostics"] == [one._asdict() for one in res.diagnostics]
    for saved in (ts.read_json(io.BytesIO(file.getvalue())), pickle.loads(pickle.dumps(res))):
        assert saved.diagnostics == res.diagnostics


def test_what_reading_warned_of_stays_with_the_results(yields):
    yields.attrs["kind"] = "par"
    with pytest.warns(ts.DataWarning, match="par yields") as caught:
        res = ts.DNS(yields.iloc[:-2]).fit(**STEPS)
    assert len(without_deprecations(caught)) == 1
    for one in (res, pickle.loads(pickle.dumps(res)), res.append(yields.iloc[-2:])):
        assert "ts.to_zero" in found(one, "not_zero_yields").remedy


def test_smooth_has_them_and_does_not_warn(bad, res):
    assert "outliers" in codes(ts.DNS(bad).smooth(res.params))


def test_they_go_along_with_the_parameters_to_clean_data(res, yields):
    with pytest.warns(ts.TermStructureWarning) as caught:
        applied = res.apply(yields)
    one = found(pickle.loads(pickle.dumps(applied)), "outliers")
    assert one.message.startswith("In the sample of the estimate: Some quotes")
    assert str(one) in [str(warning.message) for warning in caught]
    assert not codes(quietly(applied.apply, yields, refit=True))


def test_days_do_not_discredit_a_monthly_estimate(yields):
    today = ts.AFNS(yields).fit().apply(every_day(yields.loc["1989":]))
    assert "for noise" in found(today, "poor_forecasts", "mild").message


def test_a_comparison_names_them(bad, res):
    table = ts.compare({"warned": res, "kept": quietly(ts.DNS(bad, outliers="keep").fit, **STEPS)})
    assert ["outliers" in text for text in table["warnings"]] == [True, False]


def test_a_backtest_warns_once_and_keeps_each_windows(bad):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        test = ts.backtest({"DNS": (ts.DNS, STEPS)}, bad, 78, 1, end=82)
    assert [str(one.message)[:23] for one in without_deprecations(caught)] == [
        "3 fits raised warnings;"
    ]
    assert list(test.warnings["origin"]) == list(bad.index[80:83])
    assert test.warnings["message"].str.contains("5Y on 1987-09-30").all()


def test_the_garch_estimator_has_them_too(bad):
    with pytest.warns(ts.TermStructureWarning):
        res = ts.Vasicek(bad).fit(**STEPS, volatility="garch")
    assert codes(res) == {"outliers", "poor_fit"}
    assert "5Y on 1987-09-30" in " ".join(str(res.summary()).split())
