"""A second opinion on a likelihood, from statsmodels' filter on the yields themselves."""

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import (
    MEMORY_CONSERVE,
    MEMORY_NO_LIKELIHOOD,
    KalmanFilter,
)

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.error_states import prior_with_errors, with_errors
from statsmodels_termstructure.likelihood.filters import filter_for
from statsmodels_termstructure.likelihood.noise import error_covariance
from statsmodels_termstructure.likelihood.system import MATRICES, Prior, System

# The ordinary filter costs the cube of the maturities per date, so it sees only the first dates.
_OPERATIONS, _MOST_DATES = 1e8, 1000
_TOLERANCE = 0.05


def ordinary_filter_agrees(
    endog: Array,
    system: System,
    prior: Prior,
    mixing: Array | None,
    persistent: Array,
    slack: float = 1.0,
) -> bool:
    """Return whether the collapsed and the ordinary filter give the same likelihood.

    ``slack`` multiplies the tolerance.
    """
    size, k = system.design.shape
    endog = np.ascontiguousarray(endog[: int(np.clip(_OPERATIONS / size**3, 2, _MOST_DATES))])
    whole, start, noise = system, prior, error_covariance(system.obs_var, mixing)
    if persistent.any():
        whole = with_errors(system, noise, persistent)
        start, noise = prior_with_errors(prior, whole), np.diag(whole.obs_var)
    states = len(start.mean)
    ordinary = KalmanFilter(size, states, tolerance=0, selection=np.eye(states), obs_cov=noise)
    ordinary.bind(endog)
    for name in MATRICES:
        ordinary[name] = np.array(getattr(whole, name))
    ordinary.initialize_known(*start)
    try:
        expected = ordinary.loglikeobs(conserve_memory=MEMORY_CONSERVE & ~MEMORY_NO_LIKELIHOOD)
        found = filter_for(endog, k, mixing, persistent, prior).loglikeobs(system, prior)
    except np.linalg.LinAlgError:
        return False
    return bool(abs(found.sum() - expected.sum()) < slack * _TOLERANCE)
