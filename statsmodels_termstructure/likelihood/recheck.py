"""A second opinion on a likelihood, from statsmodels' filter on the yields themselves."""

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import (
    MEMORY_CONSERVE,
    MEMORY_NO_LIKELIHOOD,
    KalmanFilter,
)

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.collapsed import CollapsedFilter
from statsmodels_termstructure.likelihood.noise import error_covariance
from statsmodels_termstructure.likelihood.system import Prior, System

# The ordinary filter costs the cube of the maturities per date, so it sees only the first dates.
_OPERATIONS, _MOST_DATES = 1e8, 1000
_TOLERANCE = 0.05


def ordinary_filter_agrees(
    endog: Array, system: System, prior: Prior, mixing: Array | None
) -> bool:
    """Return whether the collapsed and the ordinary filter give the same likelihood."""
    size, k = system.design.shape
    endog = np.ascontiguousarray(endog[: int(np.clip(_OPERATIONS / size**3, 2, _MOST_DATES))])
    matrices = system._asdict()
    matrices["obs_cov"] = error_covariance(matrices.pop("obs_var"), mixing)
    ordinary = KalmanFilter(size, k, tolerance=0, selection=np.eye(k))
    ordinary.bind(endog)
    for name, matrix in matrices.items():
        ordinary[name] = np.array(matrix)
    ordinary.initialize_known(*prior)
    try:
        expected = ordinary.loglikeobs(conserve_memory=MEMORY_CONSERVE & ~MEMORY_NO_LIKELIHOOD)
        found = CollapsedFilter(endog, k, mixing).run(system, prior).loglikeobs
    except np.linalg.LinAlgError:
        return False
    return bool(abs(found.sum() - expected.sum()) < _TOLERANCE)
