"""The tables that a user passes for a model's measurements."""

from collections.abc import Mapping, Sequence
from typing import Any

from statsmodels_termstructure._typing import Index
from statsmodels_termstructure.data.others import Columns
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.parts.measurement import Measurement, Setting

Kinds = Sequence[type[Measurement]]


def read_tables(
    kinds: Kinds, arguments: Mapping[str, Any], panel: Panel, given: Index
) -> dict[str, Columns]:
    """Return the data among some arguments, by keyword; ``given`` is the yields' own index."""
    return {
        kind.keyword: kind.read(arguments[kind.keyword], panel, given)
        for kind in kinds
        if arguments.get(kind.keyword) is not None
    }


def without_tables(kinds: Kinds, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that are no measurement's data."""
    keywords = {kind.keyword for kind in kinds}
    return {name: value for name, value in arguments.items() if name not in keywords}


def measurements_in(kinds: Kinds, setting: Setting) -> tuple[Measurement, ...]:
    """Return the measurements whose series the panel holds, in its order."""
    known = {kind.keyword: kind for kind in kinds}
    present = dict.fromkeys(other.kind for other in setting.panel.others)
    return tuple(known[keyword].within(setting) for keyword in present)
