"""When parameters that are per period may be carried to data with another time step."""

from collections.abc import Iterable

import numpy as np

# Parameters that mean the same at any time step.
_TIMELESS = ("decay", "spread_decay", "mean", "noise", "lower_bound")


def is_new_step(own: float | None, dt: float | None) -> bool:
    """Return whether two time steps are known and differ by more than 250 days from 252."""
    return own is not None and not np.isclose(dt or own, own, rtol=0.01, atol=0)


def check_new_step(model: str, own: float, dt: float, fixed: Iterable[str], refit: bool) -> None:
    """Raise unless every parameter that is per period will be estimated again."""
    held = [name for name in fixed if not name.startswith(_TIMELESS)]
    if held or not refit:
        remedy = f"build a new model, as {held[0]} is held" if held else "pass refit=True"
        raise ValueError(
            f"The parameters of this {model} are per period of {own:.3g} years, and do not hold "
            f"for steps of {dt:.3g}. Resample the data and leave out dt=, {remedy}, or fit a "
            "model in continuous time such as AFNS."
        )
