"""The table of fit errors that every kind of results gives."""

import pandas as pd

from statsmodels_termstructure._typing import Array


def describe_errors(
    observed: pd.DataFrame, fitted: Array | pd.DataFrame, scale: float
) -> pd.DataFrame:
    """Describe observed less fitted yields; ``scale`` is a yield of one in their units."""
    errors = observed - fitted
    in_bp = errors * (10_000 / scale)
    table = {
        "mean": in_bp.mean(),
        "std": in_bp.std(),
        "rmse": (in_bp**2).mean() ** 0.5,
        "relative": (errors / observed.where(observed != 0)).abs().mean(),
    }
    return pd.DataFrame(table).rename_axis("maturity")
