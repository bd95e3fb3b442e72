"""Yields from the Svensson parameters that central banks publish."""

import os
import re
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.curves.static import NAMES, FittedCurves
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.reading.reader import read_parameters


def _published(table: pd.DataFrame) -> Array:
    """Return rows of four betas and two decays, from columns that name BETA0 to TAU2."""
    found = {}
    for name, column in table.items():
        if match := re.search(r"(BETA|TAU)[ _]?(\d)", str(name).upper()):
            if match[1] + match[2] in found:
                raise ValueError(
                    f"Two columns are {match[1]}{match[2]}. Keep one set of parameters."
                )
            found[match[1] + match[2]] = column.to_numpy(dtype=float)
    needed = ["BETA0", "BETA1", "BETA2", "TAU1"] + ["BETA3", "TAU2"] * bool(
        {"BETA3", "TAU2"} & set(found)
    )
    if absent := [name for name in needed if name not in found]:
        raise ValueError(
            f"The parameters lack {', '.join(absent)}. Name them BETA0 to BETA3, TAU1 and TAU2."
        )
    beta3, tau2 = (found.get(name, np.zeros(len(table))) for name in ("BETA3", "TAU2"))
    # The Federal Reserve marks a curve without a second hump by a TAU2 of -999.99.
    humped = (tau2 > 0) | (np.isnan(tau2) & (np.abs(beta3) > 0))
    taus = np.column_stack([found["TAU1"], np.where(humped, tau2, 1)])
    if (taus <= 0).any():
        raise ValueError("TAU1 must be positive: it is one over the decay, in years.")
    return np.column_stack(
        [*(found[f"BETA{i}"] for i in range(3)), np.where(humped, beta3, 0), 1 / taus]
    )


def svensson_yields(parameters: Any, maturities: MaturitiesLike) -> Any:
    """Rebuild zero-coupon yields from published Svensson parameters.

    Parameters
    ----------
    parameters : DataFrame, Series, dict, str or path
        ``BETA0`` to ``BETA3``, ``TAU1`` and ``TAU2``, as the Federal Reserve and the ECB
        name them; a file that holds them; or the ``params`` of fitted curves.
    maturities : float, str or sequence
        Years or labels.

    Returns
    -------
    DataFrame, Series or float
        Dates by maturities, in the betas' units. Dates without parameters are left out.
    """
    if isinstance(parameters, str | os.PathLike) or hasattr(parameters, "read"):
        parameters = read_parameters(parameters)
    single = (
        not isinstance(parameters, pd.DataFrame)
        and np.ndim(next(iter(dict(parameters).values()))) == 0
    )
    table = pd.DataFrame([dict(parameters)] if single else parameters)
    own = next((names for names in NAMES.values() if set(names) <= set(table.columns)), None)
    params = table[own].to_numpy(dtype=float) if own else _published(table)
    kept = np.flatnonzero(~np.isnan(params).any(1) | single)
    fitted = pd.DataFrame(params[kept], table.index[kept])
    return FittedCurves(fitted, fitted, np.empty(0), "percent", single).yield_curve(maturities)
