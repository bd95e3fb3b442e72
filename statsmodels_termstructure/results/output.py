"""The filter's output as results read it: the moments at once, and the rest on demand."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from statsmodels_termstructure.analysis.prediction import INFORMATION_SETS, Moments

# Filter output that is computed only when read.
ON_DEMAND = (
    "forecasts_error_cov",
    "standardized_forecasts_error",
    "smoothing_error",
    "scaled_smoothed_estimator",
    "scaled_smoothed_estimator_cov",
    "smoothed_state_autocov",
    "smoothed_state_disturbance",
    "smoothed_state_disturbance_cov",
    "smoothed_measurement_disturbance",
    "smoothed_measurement_disturbance_cov",
)


@contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Set an attribute for the length of a ``with`` block."""
    usual = getattr(owner, name, False)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, usual)


class FromFilter:
    """An attribute of the results that is read from the filter's output."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else getattr(instance.filter_results, self._name, None)


def moments_of(holder: object) -> dict[str, Moments]:
    """Return the states' moments under statsmodels' names, of the kinds that were kept."""
    found = {}
    for kind in INFORMATION_SETS:
        means, covs = (getattr(holder, f"{kind}_state{end}") for end in ("", "_cov"))
        if means is not None:
            covs = np.full((len(means), *means.shape), np.nan) if covs is None else covs
            found[kind] = Moments(means.T, covs.T)
    return found
