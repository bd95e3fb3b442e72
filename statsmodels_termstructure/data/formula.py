"""Yields and macro variables from a formula."""

from typing import Any

import numpy as np
import pandas as pd
import patsy

from statsmodels_termstructure.data.frames import sort_rows


def read_formula(
    formula: str, data: pd.DataFrame, environment: Any
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the left side's columns and the right side's, with every row kept."""
    # Differences and lags need the dates in order.
    data = sort_rows(pd.DataFrame(data))
    environment = environment.with_outer_namespace({"np": np})

    def table(terms: list[Any]) -> pd.DataFrame | None:
        if not (terms := [term for term in terms if term != patsy.INTERCEPT]):
            return None
        keep = patsy.NAAction(NA_types=[])
        design = patsy.dmatrix(patsy.ModelDesc([], terms), data, environment, keep)
        names = [
            name[3:-2] if name.startswith(("Q('", 'Q("')) and name.count("(") == 1 else name
            for name in design.design_info.column_names
        ]
        return pd.DataFrame(np.asarray(design), data.index, names)

    try:
        sides = patsy.ModelDesc.from_formula(formula if "~" in formula else f"{formula} ~ 1")
        yields, macro = table(sides.lhs_termlist), table(sides.rhs_termlist)
    except patsy.PatsyError as error:
        raise ValueError(
            f"Cannot evaluate the formula: {error.message}. Check its names against the data."
        ) from error
    if yields is None:
        raise ValueError('The formula has no yields. Write it as "y3m + y2y + y10y ~ inflation".')
    return yields, macro
