"""Checks of the options that users pass."""


def choose(name: str, value: object, *choices: str) -> str:
    """Return ``value`` if it is one of ``choices``, and raise otherwise."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    return value
