"""The public interface as plain data, and what a later one has lost of it."""

import argparse
import inspect
import pkgutil
import re
from enum import Enum
from pathlib import Path

from statsmodels_termstructure._moved import RENAMED
from statsmodels_termstructure.cli import flags as command_line

PACKAGE = "statsmodels_termstructure"
API_PAGE = Path(__file__).parents[1] / "docs" / "reference" / "api.rst"
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
_REQUIRED = "<required>"


def documented_names():
    return re.findall(r"^   ([A-Za-z][\w.]*)$", API_PAGE.read_text(), re.MULTILINE)


def resolve(name):
    return pkgutil.resolve_name(f"{PACKAGE}.{name}")


def signature(function):
    """Return each argument's name, kind and default."""
    return [
        [one.name, one.kind.name, _REQUIRED if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


def describe(item):
    """Return a function's arguments, or a class's members that this package defines."""
    if not inspect.isclass(item):
        return {"()": signature(item)}
    if issubclass(item, Enum):  # whose constructor is Python's, and differs between versions
        return dict.fromkeys(item.__members__)
    own = [base for base in item.__mro__ if base.__module__.startswith(PACKAGE)]
    names = sorted({name for base in own for name in vars(base) if not name.startswith("_")})
    members = {name: getattr(item, name) for name in names}
    return {
        "()": signature(item.__init__ if item.__init__ is not object.__init__ else item),
        **{n: signature(m) if callable(m) else None for n, m in members.items()},
    }


def flags(parser=None, command=""):
    """Return the choices, number of values and default of every flag, by command."""
    found = {}
    for action in (parser or command_line.parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, sub in action.choices.items():
                found |= flags(sub, f"{name} ")
        else:
            about = [sorted(map(str, action.choices or ())), action.nargs, repr(action.default)]
            found |= {command + flag: about for flag in action.option_strings or [action.dest]}
    return found


def _is_kept(old, new):
    """Return whether a default is as it was. A named tuple may have new fields or a new name."""
    for before, path in (pair for names in RENAMED.values() for pair in names.items()):
        old = re.sub(rf"\b{before}\(", f"{path.partition(':')[2]}(", old)
    return old in (_REQUIRED, new) or (old.endswith(")") and new.startswith(f"{old[:-1]}, "))


def broken_arguments(old, new):
    """Return the arguments through which a call that suited ``old`` could fail on ``new``."""
    kinds = {kind for _, kind, _ in new}
    places = {name: (at, kind, default) for at, (name, kind, default) in enumerate(new)}
    broken = []
    for at, (name, kind, default) in enumerate(old):
        place, now, value = places.pop(name, (None, None, None))
        if kind in _VARIADIC:
            kept = kind in kinds
        else:
            moved = kind in _POSITIONAL and (place != at or now not in _POSITIONAL)
            kept = now is not None and not moved and _is_kept(default, value)
        broken += [name] * (not kept)
    added = places.items()
    return broken + [n for n, (_, k, value) in added if value == _REQUIRED and k not in _VARIADIC]


def _constructor(item):
    """Return the arguments of a call, with the keywords that a class hands on to its bases."""
    found = own = describe(item)["()"]
    for base in getattr(item, "__mro__", ())[1:]:
        if not base.__module__.startswith(PACKAGE) or own[-1][1] != "VAR_KEYWORD":
            break
        own, known = signature(base.__init__), {name for name, *_ in found}
        found = found + [one for one in own if one[1] == "KEYWORD_ONLY" and one[0] not in known]
    return found


def losses(released, item, refused=()):
    """Return what ``item`` lacks of its `describe` in a release, where ``refused`` only raised."""
    lost = []
    for name, old in released.items():
        if name != "()" and not hasattr(item, name):
            lost.append(name)
        elif old is not None and name not in refused:
            new = _constructor(item) if name == "()" else signature(getattr(item, name))
            lost += [f"{name}: {argument}" for argument in broken_arguments(old, new)]
    return lost
