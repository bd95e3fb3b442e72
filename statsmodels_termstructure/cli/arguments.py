"""How the command's flags and the Python options stand for each other."""

import re
from collections.abc import Sequence

import statsmodels_termstructure as ts

MODELS = {
    cls.__name__.lower(): cls
    for cls in (getattr(ts, name) for name in dir(ts))
    if isinstance(cls, type)
    and issubclass(cls, ts.TermStructureModel)
    and cls is not ts.TermStructureModel
}
#: Options that go to ``read_yields`` under the same name.
READING = (
    "columns",
    "sheet",
    "dayfirst",
    "date_format",
    "maturity_unit",
    "decimal",
    "missing",
    "encoding",
    "timeout",
    "measure",
)
#: Options that only some models take, and all that go to a model under the same name.
OWN_OPTIONS = ("k_factors", "lower_bound", "shift", "risk_price", "short_rate", "time", "liquidity")
MODEL_OPTIONS = (*OWN_OPTIONS, "dynamics", "order", "noise", "persistent_noise", "long_run_noise")
FIT_OPTIONS = ("method", "peak", "shrinkage", "bias_correction")
#: Options that go to ``fit_bond_curve`` under the same name.
BOND_OPTIONS = (
    "date",
    "settlement_days",
    "day_count",
    "equal_coupons",
    "ex_dividend_days",
    "outliers",
)

_PHRASES = {
    "frequency=": "--coupons",
    'time="discrete"': "--discrete",
    "dayfirst=True or False": "--dayfirst or --no-dayfirst",
    "a Series of views": "a file of views",
    "out series=": "out --survey-series",
    "as with refit=True": "by leaving out --update",
    "persistent_noise=True": "--persistent-noise",
    '{"name": "10Y"}': '"name=10Y"',
}
_CALL = re.compile(r"ts\.(\w+)\(yields([^()]*)\)\.fit\(([^()]*)\)")


def flag_of(name: str) -> str:
    """Return the flag for a Python option."""
    return "--discrete" if name == "time" else "--" + name.replace("_", "-")


def listed(values: Sequence[str]) -> list[str]:
    """Return a flag's values, which commas or spaces part."""
    return [one.strip() for text in values for one in text.split(",") if one.strip()]


def _call_as_flags(call: re.Match[str]) -> str:
    options = ", ".join(filter(None, [call[2].removeprefix(", "), call[3]]))
    return f"with --model {call[1].lower()} {options.replace(',', '')}".replace('"', "").strip()


def as_flags(message: str) -> str:
    """Rewrite the Python options that a message names as the command's own."""
    message = _CALL.sub(_call_as_flags, message)
    for phrase, own_words in _PHRASES.items():
        message = message.replace(phrase, own_words)
    message = re.sub(r"\blong_run(_noise)?\b(?!=)", lambda name: flag_of(name[0]), message)
    own = (
        "units",
        "floor",
        "policy_rate",
        "surveys",
        "long_run",
        "kind",
        "compounding",
        "holidays",
    )
    names = "|".join([*READING, *own, *BOND_OPTIONS, *FIT_OPTIONS, *MODEL_OPTIONS])
    return re.sub(
        rf"\b({names})=(?=(\S?))",
        lambda m: flag_of(m[1]) + " " * (m[2] not in ("", ".", ",")),
        message,
    )
