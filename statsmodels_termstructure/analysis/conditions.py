"""A user's conditions on the future, as a table by date."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.calendar import calendar_days, is_dated, show_date
from statsmodels_termstructure.data.frames import has_labels, numeric_values
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import locate

_MOST_STEPS = 100_000


def _steps_of(panel: Panel, index: pd.Index) -> Array:
    """Return how many periods after the sample each row of conditions lies."""
    own = panel.index
    if not pd.api.types.is_integer_dtype(index):
        try:
            spans = [locate(panel, label) for label in index]
        except KeyError as error:
            raise ValueError(
                f"{error.args[0]} Index the conditions by future dates, or steps from 1."
            ) from error
        return np.array([last + 1 - len(own) for _, last in spans], dtype=int)
    if not is_dated(own) and index.min() > own[-1]:  # the labels of an undated forecast
        return np.asarray(np.ceil((index - own[-1]) / panel.calendar.size), dtype=int)
    if is_dated(own) and 0 <= index.min() - own[-1].year <= 30:
        raise ValueError(
            f"The conditions' index, {index.min()}, looks like a year, and whole numbers count "
            f'steps. Use dates, such as "{index.min()}-12".'
        )
    return np.asarray(index)


def _by_step(panel: Panel, conditions: Any, keyed: bool = False) -> pd.DataFrame:
    """Index a table of conditions by steps. Unless it is ``keyed``, a default index is 1, 2..."""
    table = pd.DataFrame(conditions)
    if len(table) == 0 or (not keyed and table.index.equals(pd.RangeIndex(len(table)))):
        return table.set_axis(np.arange(1, len(table) + 1))
    rows = _steps_of(panel, table.index)
    for label in table.index[rows < 1][:1]:
        raise ValueError(
            f"The condition at {show_date(label)} is not after the sample. Steps count from 1."
        )
    if panel.calendar.unit == "day" and is_dated(table.index):
        days = calendar_days(table.index)
        if len(set(days)) == len(days) and np.is_busday(days, str(panel.calendar.anchor)).all():
            # A day that is taken for a holiday shares its step with the next, whose values hold.
            return table.set_axis(rows).iloc[np.argsort(days)].groupby(level=0).last()
    for label in table.index[pd.Index(rows).duplicated()][:1]:
        raise ValueError(
            f"Two rows of conditions fall in the period of {show_date(label)}. Keep one."
        )
    return table.set_axis(rows)


def read_conditions(panel: Panel, conditions: Any, steps: Any) -> pd.DataFrame:
    """Return the conditions with one row for every period of the scenario."""
    held = {}
    if isinstance(conditions, Mapping) and conditions:
        # Each series has its own dates, and a single number holds on all.
        held = {name: one for name, one in conditions.items() if pd.api.types.is_scalar(one)}
        columns = [
            _by_step(panel, {name: [] if name in held else one}, isinstance(one, Mapping))
            for name, one in conditions.items()
        ]
        table = pd.concat(columns, axis=1, sort=True)
    else:
        table = _by_step(panel, conditions)
        if table.size and not has_labels(table):
            raise ValueError('The conditions have no names. Give each one, as in {"3M": [4, 5]}.')
    rows = table.index.to_numpy(dtype=int)
    if steps is None and not len(rows):
        raise ValueError("No dated condition sets the horizon. Pass steps=.")
    if isinstance(steps, str | pd.Timestamp | pd.Period):
        steps = int(_steps_of(panel, pd.Index([steps]))[0])
    least = int(rows.max(initial=1))
    steps = count(
        "steps, which must reach the last condition,",
        least if steps is None else steps,
        least,
        _MOST_STEPS,
    )
    values = np.full((steps, table.shape[1]), np.nan)
    if table.size:
        values[rows - 1] = numeric_values(table)
    if held:
        values[:, table.columns.isin(list(held))] = numeric_values(pd.DataFrame([held]))
    return pd.DataFrame(values, panel.future_index(steps), table.columns)
