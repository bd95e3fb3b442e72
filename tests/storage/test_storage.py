"""Saved results: whole, small, atomic and readable by every later release."""

import io
import json
import os
import pickle
import pickletools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import statsmodels_termstructure as ts
from tests.release import SAVED

load = ts.TermStructureResults.load


@pytest.fixture
def res(yields):
    return ts.AFNS(yields).fit()


@pytest.mark.parametrize("name", ["format_1.json", "format_1.pickle"])
def test_files_of_format_1_open(name):
    """These files are never rewritten: a new format adds its own."""
    res = load(SAVED / name)
    expected = json.loads((SAVED / "format_1_expected.json").read_text())
    assert type(res.model) is ts.AFNS
    assert res.fixed_params == ["decay"]
    assert res.mle_retvals["converged"]
    assert res.llf == pytest.approx(expected["llf"], abs=1e-7)
    assert res.bse["kappa.slope"] == expected["bse"]
    forecast = res.get_forecast(2).conf_int()
    assert list(forecast.index.strftime("%Y-%m-%d")) == expected["dates"]
    assert_allclose(forecast, expected["conf_int"], rtol=1e-9)


def test_a_pickle_holds_only_the_record(res):
    content = pickle.dumps(res)
    texts = [arg for _, arg, _ in pickletools.genops(content) if isinstance(arg, str)]
    assert not [text for text in texts if text.startswith(("statsmodels.", "pandas", "numpy"))]
    assert len(content) < 3 * res.model.endog.nbytes + 5000


def test_every_kind_of_results_is_restored(yields):
    first = ts.DNS(yields.iloc[:-3], loglikelihood_burn=2).fit_constrained({"decay": 0.7308})
    kinds = [
        first,
        first.extend(yields.iloc[-3:]),
        ts.DNS(yields, noise="scalar").fit(method="lbfgs", cov_type="robust"),
        ts.DNS(yields, initialization="approximate_diffuse").fit(cov_type="none"),
    ]
    for res in kinds:
        buffer = io.StringIO()
        res.to_json(buffer)
        other = ts.read_json(io.StringIO(buffer.getvalue()))
        assert str(other.summary()) == str(res.summary())
        assert_frame_equal(other.forecast(3), res.forecast(3), check_exact=True)
        assert other.apply(yields).llf == res.apply(yields).llf


def test_a_failed_write_leaves_the_old_file(res, tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    path = tmp_path / "fit"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    for write in (res.to_json, res.save):
        with pytest.raises(OSError, match="No space"):
            write(path)
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("method", ["to_json", "save"])
def test_truncated_files(res, tmp_path, method):
    path = tmp_path / "fit"
    getattr(res, method)(path)
    content = path.read_bytes()
    for size in (0, 1, 50, len(content) // 2, len(content) - 2):
        path.write_bytes(content[:size])
        with pytest.raises(ValueError, match="truncated"):
            load(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "version 99, newer.*Upgrade"),
        ({"version": "one"}, "damaged"),
        ({"format": "other"}, "not a file of results"),
        ({"model": "os.system"}, "not defined here"),
        ({"params": {"decay": 1}}, "damaged"),
        ({"data": {}}, "damaged"),
        ({"loglikelihood_burn": np.inf}, "damaged"),
    ],
)
def test_unusable_records(res, tmp_path, change, message):
    path = tmp_path / "fit.json"
    res.to_json(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        ts.read_json(path)


def test_read_json_never_unpickles(res, tmp_path):
    res.save(tmp_path / "fit")
    with pytest.raises(ValueError, match="is a pickle"):
        ts.read_json(tmp_path / "fit")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_resaved_by_an_editor(res, tmp_path, encoding):
    path = tmp_path / "fit.json"
    res.to_json(path)
    text = json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True)
    path.write_text(text, encoding=encoding, newline="\r\n")
    other = ts.read_json(path)
    assert other.llf == res.llf
    assert np.array_equal(other.bse, res.bse)


def test_save_says_that_it_keeps_the_data(res, tmp_path):
    with pytest.warns(UserWarning, match="yields are saved"):
        res.save(tmp_path / "fit", remove_data=True)
    assert load(tmp_path / "fit").llf == res.llf


def test_a_missing_folder_is_named(res, tmp_path):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        res.to_json(tmp_path / "absent" / "fit.json")
