"""Programs written for a release keep working, and the results that it saved keep opening."""

import ast
import json
import pickle
import re
from importlib import import_module
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure._moved import MOVED
from tests import interface, release

RELEASES = sorted(path.parent for path in release.SAVED.glob("*/interface.json"))

# Methods that took any arguments and always raised. They now have their true signatures.
_OF_MODELS = {"impulse_responses", "simulation_smoother"}
_OF_RESULTS = {"get_smoothed_decomposition", "minimax", "news", "simulation_smoother"}
_IF_BOUNDED = _OF_RESULTS | {"rotate", "scenario", "volatility_curve"}
_IF_SHADOW = {"expected_excess_returns", "get_term_premium", "loadings", "plot_loadings", "pricer"}
REFUSED = {
    **dict.fromkeys(["CIR", "ShadowRate", "models.bond_afns.BondAFNS"], _OF_MODELS),
    "models.bond_afns.BondResults": _OF_RESULTS | {"append", "apply"},
    "models.cir.CIRResults": _IF_BOUNDED,
    "models.shadow_results.ShadowRateResults": _IF_BOUNDED | _IF_SHADOW,
}


def read(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


def analyses(folder):
    return pickle.loads((folder / "analyses.pickle").read_bytes())


every_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
FILES = [
    path
    for folder in RELEASES
    for name in read(folder, "expected")
    for path in sorted(folder.glob(f"{name}.*"))
]


@every_release
def test_no_name_member_or_argument_is_lost(folder):
    refused = REFUSED if folder.name == "d58a3ed" else {}
    lost = {
        name: interface.losses(members, interface.resolve(name), refused.get(name, ()))
        for name, members in read(folder, "interface").items()
    }
    assert len(lost) > 50
    assert not {name: members for name, members in lost.items() if members}


@every_release
def test_no_flag_is_lost(folder):
    flags = interface.flags()
    for flag, (choices, count, default) in read(folder, "flags").items():
        now = flags[flag]
        assert now[1:] == [count, default], flag
        assert not now[0] or (choices and set(choices) <= set(now[0])), flag


@pytest.mark.parametrize(
    ("later", "lost"),
    [
        (lambda a, b=1, d=0, *, c=2, **options: 0, []),
        (lambda a, b=1, **options: 0, ["(): c"]),
        (lambda a, d=0, b=1, *, c=2, **options: 0, ["(): b"]),
        (lambda a, b=3, *, c=2, **options: 0, ["(): b"]),
        (lambda a, b=1, *, c=2, d, **options: 0, ["(): d"]),
        (lambda a, b=1, *, c=2: 0, ["(): options"]),
    ],
)
def test_the_comparison_finds_each_kind_of_break(later, lost):
    released = interface.describe(lambda a, b=1, *, c=2, **options: 0)
    assert interface.losses(released, later) == lost
    assert interface.losses({"gone": None}, later) == ["gone"]


@pytest.mark.filterwarnings("ignore:The sample spans")
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_saved_results_open_whole(path):
    expected = read(path.parent, "expected")[path.stem]
    res = ts.TermStructureResults.load(path) if path.suffix == ".pickle" else ts.read_json(path)
    assert release.labels(res) == expected["labels"]
    for name, found in release.answers(res).items():
        assert_allclose(found, expected["answers"][name], rtol=1e-6, atol=1e-7, err_msg=name)
    fit = getattr(res, "original", res)
    assert set(expected["results"]) <= set(dir(res))
    assert set(expected["model"]) <= set(dir(fit.model))
    assert fit.params.index[0] in str(fit.summary())


@every_release
def test_a_saved_model_opens(folder):
    model = pickle.loads((folder / "model.pickle").read_bytes())
    answers = read(folder, "expected")["afns"]["answers"]
    assert model.loglike(answers["params"]) == pytest.approx(answers["llf"], abs=1e-6)


@pytest.mark.filterwarnings("ignore:The sample spans", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("folder", "name"),
    [
        pytest.param(one, name, id=f"{one.name}/{name}")
        for one in RELEASES
        for name in analyses(one)
    ],
)
def test_a_pickled_analysis_opens(folder, name):
    content, answer = analyses(folder)[name]
    assert_allclose(release.ANALYSES[name][1](pickle.loads(content)), answer, 1e-6, 1e-9)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "path", [*release.SAVED.glob("*/families.pickle")], ids=lambda p: p.parent.name
)
@pytest.mark.slow
def test_pickled_analyses_of_every_family_open(path):
    for (family, name), (content, answer) in pickle.loads(path.read_bytes()).items():
        found = release.OF_FAMILIES[name][1](pickle.loads(content))
        assert_allclose(found, answer, 1e-5, 1e-9, err_msg=f"{family}: {name}")


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_imports_by_its_old_path(old, new):
    assert import_module(f"{ts.__name__}.{old}") is import_module(f"{ts.__name__}.{new}")


def test_a_function_that_left_its_module_is_still_found_there():
    static = import_module(f"{ts.__name__}.curves.static")
    assert (static.fit_curve, static.svensson_yields) == (ts.fit_curve, ts.svensson_yields)


def test_the_manuals_published_results_name_tests_that_exist():
    folder = Path(__file__).parent
    page = (folder.parent / "docs" / "reference" / "accuracy.md").read_text(encoding="utf-8")
    named = re.findall(r"(?:`(\S+\.py)` )?`(test_\w+)`", page)
    assert len(named) >= 20
    for file, test in named:
        source = folder / (file or "models/test_published.py")
        assert f"def {test}(" in source.read_text(encoding="utf-8")


def test_messages_say_which_points_they_mean():
    bare = re.compile(r"(^|\d|\ba|\bone) points?\b")
    root = Path(ts.__file__).parent
    for file in (*root.glob("diagnostics/*.py"), *root.glob("report/*.py"), *root.glob("cli/*.py")):
        texts = [
            node.value
            for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
            if isinstance(node, ast.Constant) and isinstance(node.value, str)
        ]
        assert not list(filter(bare.search, texts)), file.name
