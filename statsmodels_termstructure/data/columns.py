"""What a table's columns are: their maturities, and their kind of rate."""

from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import warn
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.frames import has_labels
from statsmodels_termstructure.data.maturities import (
    Maturities,
    MaturitiesLike,
    bare_number,
    label_to_years,
    parse_maturities,
)

_REMEDIES = {
    "par": "Convert them first with ts.par_to_zero(yields).",
    "forward": "Read the file's zero-coupon yields instead, or use ts.convert_curve.",
    "discount": 'Convert them first with ts.convert_curve(curve, "discount", "zero").',
}


def column_maturities(frame: pd.DataFrame, maturities: MaturitiesLike | None) -> Maturities:
    """Return the maturities of a table's columns, as stated or as labelled."""
    if maturities is None:
        if not has_labels(frame):
            raise ValueError(
                "The columns have no labels. Pass maturities=, in years or as labels such "
                'as "3M" and "10Y".'
            )
        return parse_maturities(list(frame.columns), observed=True)

    stated = parse_maturities(maturities, observed=True)
    if len(stated.years) != frame.shape[1]:
        raise ValueError(
            f"There are {len(stated.years)} maturities for {frame.shape[1]} columns. "
            "Give one for each column, with dates down the rows."
        )
    labels = []
    for column, years, label in zip(frame.columns, stated.years, stated.labels, strict=True):
        named = label_to_years(column)
        if named is not None and not np.isclose(named, years, rtol=0.1):
            raise ValueError(
                f"maturities= gives {label} for the column {column!r}. List the maturities in "
                "the order of the columns, or rename the columns."
            )
        labels.append(column if isinstance(column, str) and bare_number(column) is None else label)
    return Maturities(stated.years, tuple(labels))


def ascending(columns: Maturities) -> Array:
    """Return the order that sorts maturities, which must be distinct."""
    order = np.argsort(columns.years, kind="stable")
    years, labels = columns.years[order], [columns.labels[i] for i in order]
    for i in np.flatnonzero(np.diff(years) <= 1e-6 * years[1:])[:1]:
        raise ValueError(
            f"Duplicate maturity: columns {labels[i]!r} and {labels[i + 1]!r}. Keep one of them."
        )
    if len(set(labels)) < len(labels):
        raise ValueError("Duplicate column labels. Give each maturity its own.")
    return order


def warn_unless_zero(yields: Any) -> bool:
    """Warn if a table is marked as holding other rates than zero yields; return whether it is."""
    kind = getattr(yields, "attrs", {}).get("kind")
    if kind not in _REMEDIES:
        return False
    warn(f"These are {kind} rates, which are taken here for zero-coupon yields. {_REMEDIES[kind]}")
    return True
