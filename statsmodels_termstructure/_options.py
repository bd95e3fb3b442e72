"""Checks of the options that users pass."""

import math
from numbers import Integral, Real
from statistics import NormalDist

import numpy as np


def choose(name: str, value: object, *choices: str) -> str:
    """Return ``value`` if it is one of ``choices``, and raise otherwise."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    return value


def count(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return ``value`` if it is a whole number in a range, and raise otherwise."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number <= (number if most is None else most):
            return number
    span = f"at least {least}" if most is None else f"from {least} to {most}"
    raise ValueError(f"{name} must be a whole number, {span}, not {value!r}.")


def flag(name: str, value: object) -> bool:
    """Return ``value`` if it is True or False, and raise otherwise."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def refuse_exog(exog: object) -> None:
    """Raise if statsmodels' argument for regressors is used."""
    if exog is not None:
        raise ValueError("Term structure models take no exog. Build the model with macro=.")


def critical_value(alpha: float) -> float:
    """Return the half-width, in standard errors, of a normal interval that misses by ``alpha``."""
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must be between 0 and 1, such as 0.05, not {alpha!r}.")
    return -NormalDist().inv_cdf(alpha / 2)


class UndefinedError(ValueError):
    """Saved results name a class that this process has not defined."""


def rate(name: str, value: object, units: str) -> float:
    """Return an option that must be one finite rate."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a rate in {units}, not {value!r}.")
    return float(value)
