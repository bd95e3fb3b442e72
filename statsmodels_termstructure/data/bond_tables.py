"""The columns and dates of tables of bonds."""

import re
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import count
from statsmodels_termstructure.data.frames import in_pandas

IDENTIFIERS = ("bond", "isin", "cusip", "id")


def find_column(table: pd.DataFrame, *names: str) -> Any:
    """Return the first of some columns that a table has, in any case and with spaces."""
    own = {re.sub(r"[ .]+", "_", str(name).strip().lower()): name for name in table.columns}
    return next((own[name] for name in names if name in own), None)


def as_dates(labels: Any) -> pd.DatetimeIndex:
    """Return dates, given as such or as ISO text."""
    try:
        if pd.api.types.is_numeric_dtype(pd.Index(labels)):
            raise TypeError("numbers")
        return pd.DatetimeIndex(pd.to_datetime(labels, format="ISO8601")).tz_localize(None)
    except (ValueError, TypeError) as error:
        raise ValueError(
            "Cannot read the bonds' dates. Convert them with pandas.to_datetime."
        ) from error


def settled(trades: pd.DatetimeIndex, settlement_days: int) -> pd.DatetimeIndex:
    """Return the days that lie so many weekdays later."""
    lag, days = count("settlement_days", settlement_days, 0), trades.to_numpy().astype("M8[D]")
    return pd.DatetimeIndex(np.busday_offset(days, lag, "backward") if lag else days)


def has_terms(prices: Any) -> bool:
    """Return whether a table of prices has the coupons from which cash flows follow."""
    table = in_pandas(prices)
    return isinstance(table, pd.DataFrame) and bool(find_column(table, "coupon", "coupon_rate"))
