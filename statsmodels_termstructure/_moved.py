"""Import paths that a release documented or that its pickles name, and where they lead now."""

import sys
from importlib import import_module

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
    "models.bond_afns": "models.nelson_siegel.bonds",
    "models.shadow_results": "models.shadow.results",
    "models.vasicek_garch": "models.vasicek.garch",
}


def install() -> None:
    """Make each old path another name for its module, to imports, attributes and pickles."""
    for old, new in MOVED.items():
        parent, _, name = f"{__package__}.{old}".rpartition(".")
        module = sys.modules[f"{parent}.{name}"] = import_module(f"{__package__}.{new}")
        setattr(import_module(parent), name, module)
