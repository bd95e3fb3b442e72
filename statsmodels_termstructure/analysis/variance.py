"""Which shocks account for the variance of forecast errors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import count
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.series import affine_series
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.parts.traits import Linearity

_MOST_STEPS = 100_000


def fevd(
    fitted: Fitted,
    steps: int = 12,
    maturities: MaturitiesLike | None = None,
    *,
    order: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Return each shock's share of the variance of forecast errors.

    The shocks are made independent in Cholesky order. Measurement errors are left out.

    Parameters
    ----------
    steps : int
        The furthest horizon, in periods.
    maturities : float, str or sequence, optional
        Any series that a scenario takes, such as ``"10Y"``, ``"term_premium.10Y"`` or a macro
        variable. The default is all that are observed.
    order : sequence of str, optional
        The factors to put first. What shocks have in common goes to the earlier.

    Returns
    -------
    DataFrame
        (series, step) by shocks. Each row adds up to one, or is NaN for a series that never moves.
    """
    fitted.require("A decomposition of variance", Linearity.NORMAL_YIELDS)
    names, (columns, rows, _) = fitted.law.current, affine_series(fitted, maturities)
    fitted.reach.check_forecast(count("steps", steps, 1, _MOST_STEPS), fitted.panel.dt)
    first = [order] if isinstance(order, str) else list(() if order is None else order)
    if unknown := [name for name in first if name not in names]:
        raise ValueError(f"{unknown[0]!r} is not a factor. Order some of {', '.join(names)}.")
    shocks = list(dict.fromkeys([*first, *names]))
    places = [names.index(name) for name in shocks]
    moves = root_of(fitted.shocks[np.ix_(places, places)])[np.argsort(places)]
    moves = np.pad(moves, ((0, len(fitted.shocks) - len(names)), (0, 0)))
    squares = np.empty((len(rows), steps, len(names)))
    for step in range(steps):
        squares[:, step], moves = (rows[:, 1:] @ moves) ** 2, fitted.law.system.transition @ moves
    variances = squares.cumsum(1).reshape(-1, len(names))
    totals = variances.sum(1, keepdims=True)
    index = pd.MultiIndex.from_product(
        [list(columns.labels), range(1, steps + 1)], names=["series", "step"]
    )
    # A constant premium has loadings of rounding size.
    moving = totals > 1e-20 * np.trace(fitted.shocks)
    return pd.DataFrame(variances / np.where(moving, totals, np.nan), index, shocks)
