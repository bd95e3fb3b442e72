"""Curves that are taken one date at a time, and so need no calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.columns import ascending, column_maturities
from statsmodels_termstructure.data.frames import as_frame, in_pandas, numeric_values
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.units import SCALES, check_stated_units, infer_units


@dataclass(frozen=True, eq=False)
class Curves:
    """One curve or a table of them, with ascending maturities.

    Attributes
    ----------
    order : ndarray
        Where each column stood in the user's table.
    single : bool
        Whether the user gave one curve, as a Series or a vector.
    given : DataFrame, Series or None
        What the user gave, unless it had no labels.
    """

    frame: pd.DataFrame
    years: Array
    order: Array
    single: bool
    given: "pd.DataFrame | pd.Series[Any] | None"

    @property
    def attrs(self) -> dict[Any, Any]:
        """What the user's table recorded."""
        return {} if self.given is None else dict(self.given.attrs)

    @property
    def names(self) -> list[Any]:
        """The user's own labels, by ascending maturity."""
        if self.given is None:
            return list(self.frame.columns)
        return list(self.given.axes[-1][self.order])

    def units(self, stated: str | None, dt: float | None = None) -> str:
        """Check the stated units of these rates, or infer them."""
        values, labels = self.frame.to_numpy(), tuple(self.frame.columns)
        if stated is not None:
            check_stated_units(values, stated, labels)
            return stated
        seen = ~np.isnan(values).all(0)
        return infer_units(values[:, seen], self.years[seen], tuple(self.frame.columns[seen]), dt)

    def in_decimals(self, units: str) -> Array:
        """Return the rates in decimals."""
        values: Array = self.frame.to_numpy() / SCALES[units]
        return values

    def like_given(self, values: Array) -> Any:
        """Return values in the shape and order of what the user gave, with its labels and attrs."""
        table = pd.DataFrame(values, self.frame.index, self.frame.columns)
        table, given = table.iloc[:, np.argsort(self.order)], self.given
        result: Any = table.iloc[0].rename(None) if self.single else table
        if isinstance(given, pd.Series):
            result = pd.Series(table.to_numpy()[0], given.index, name=given.name)
        elif given is not None:
            result = table.set_axis(given.columns, axis=1)
        result.attrs = self.attrs
        return result


def read_curves(rates: Any, maturities: MaturitiesLike | None, distinct: bool = True) -> Curves:
    """Validate one curve, or dates by maturities, which may repeat unless ``distinct``."""
    rates = pd.Series(rates) if isinstance(rates, dict) else in_pandas(rates)
    single = np.ndim(rates) == 1
    frame = as_frame(rates).T if single else as_frame(rates)
    if frame.empty or frame.isna().all(axis=None):
        raise ValueError("The yields are empty. Pass one curve, or a table of dates by maturities.")
    columns = column_maturities(frame, maturities)
    order = ascending(columns, distinct)
    table = pd.DataFrame(numeric_values(frame), frame.index, list(columns.labels))
    given = frame if isinstance(rates, pd.DataFrame) else rates
    given = given if isinstance(given, pd.DataFrame | pd.Series) else None
    return Curves(table.iloc[:, order], columns.years[order], order, single, given)
