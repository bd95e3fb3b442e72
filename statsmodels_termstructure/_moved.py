"""Import paths that a release documented or that its pickles name, and where they lead now."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

_PACKAGE = __name__.rpartition(".")[0]

#: Modules that kept their names in a new place.
MOVED = {
    "core.blocks": "parts.blocks",
    "core.cross_section": "parts.cross_section",
    "core.dynamics": "parts.dynamics",
    "core.minimax": "results.minimax",
    "core.model": "base.model",
    "core.prediction": "analysis.prediction",
    "core.pricers": "analysis.pricers",
    "core.results": "results.results",
    "core.rotated": "results.rotated",
    "core.scenario": "results.scenario",
    "core.storage": "storage.records",
    "data.bond_panel": "bonds.panel",
    "data.bond_terms": "bonds.terms",
    "data.bonds": "bonds.prices",
    "models.bond_afns": "models.nelson_siegel.bonds",
    "models.shadow_results": "models.shadow.results",
    "models.vasicek_garch": "models.vasicek.garch",
}
#: By the module that had them, the objects that pickles name and that are elsewhere now.
RENAMED: dict[str, dict[str, str]] = {
    "curves.static": {
        "fit_curve": "curves.zero_curves:fit_curve",
        "svensson_yields": "curves.published:svensson_yields",
    },
    "data.reach": {"Reach": "data.sample_span:SampleSpan"},
    "fitting": {},
    "fitting.problem": {"Problem": "_old_pickles:Problem"},
    "likelihood": {},
    "likelihood.nonlinear_filter": {"Method": "statespace.nonlinear.system:Method"},
    "likelihood.system": {
        "Prior": "statespace.system:InitialState",
        "System": "statespace.system:System",
    },
    "models.cir.parts": {"SquareRootProblem": "_old_pickles:Problem"},
    "models.nelson_siegel.bonds": {"_BondProblem": "_old_pickles:Problem"},
    "models.shadow.problem": {"ShadowProblem": "_old_pickles:Problem"},
    "models.volatility.parts": {"VolatileProblem": "_old_pickles:Problem"},
}


def renamed_in(module: str) -> Callable[[str], object]:
    """Return the ``__getattr__`` of a module, which finds the objects that it once had."""

    def find(name: str) -> object:
        if (new := RENAMED[module.removeprefix(f"{_PACKAGE}.")].get(name)) is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return resolve_name(f"{_PACKAGE}.{new}")

    return find


class Finder:
    """Imports an old path, for which Python's own finders have found no file."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Return how to import ``name`` if it is an old path."""
        old = name.removeprefix(f"{_PACKAGE}.")
        if old == name or not (old in MOVED or old in RENAMED):
            return None
        return ModuleSpec(name, self, is_package=old in RENAMED)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the moved module in its place, or let it find the renamed classes."""
        if (old := module.__name__.removeprefix(f"{_PACKAGE}.")) in MOVED:
            sys.modules[module.__name__] = import_module(f"{_PACKAGE}.{MOVED[old]}")
        else:
            vars(module)["__getattr__"] = renamed_in(module.__name__)


def import_all() -> None:
    """Make each moved module an attribute of its old folder too."""
    for old in MOVED:
        import_module(f"{_PACKAGE}.{old}")
