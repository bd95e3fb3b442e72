"""Date and Wang's filter: on each date, the state whose worst error is least."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.likelihood.firmness import firm_dates

_QUOTES = 2000  # in one linear program, which holds several dates


def minimax_states(excess: Array, design: Array, sizes: Array, limit: float) -> tuple[Array, Array]:
    """Return the states that minimise each row's largest ``|excess - design x| / sizes``, and that.

    A row whose yields do not give every state firmly gets NaN.
    """
    seen, k = ~np.isnan(excess), design.shape[1]
    solution = np.full((len(excess), k + 1), np.nan)
    solvable = np.flatnonzero(firm_dates(excess, design, limit))
    for dates in np.array_split(solvable, seen.sum() // _QUOTES + 1):
        if not len(dates):
            continue
        # Each quote gives two bounds, on its date's states and worst error.
        date, column = np.nonzero(seen[dates])
        size, value = sizes[dates][date, column], excess[dates][date, column]
        rows = np.vstack([np.c_[sign * design[column], -size] for sign in (1, -1)])
        places = np.tile(date, 2)[:, None] * (k + 1) + np.arange(k + 1)
        matrix = sparse.csr_array(
            (rows.ravel(), places.ravel(), np.arange(len(rows) + 1) * (k + 1))
        )
        costs = np.tile(np.eye(k + 1)[k], len(dates))
        found = linprog(costs, matrix, np.r_[value, -value], bounds=(None, None))
        if not found.success:
            raise np.linalg.LinAlgError(f"The minimax filter failed: {found.message}")
        solution[dates] = found.x.reshape(-1, k + 1)
    return solution[:, :k], solution[:, k]
