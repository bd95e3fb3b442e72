"""Series that a model observes beside its yields: macro variables and a second curve."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.data.alignment import align
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.columns import warn_unless_zero
from statsmodels_termstructure.data.curves import read_curves
from statsmodels_termstructure.data.maturities import plain_label
from statsmodels_termstructure.data.panel import Other, Panel
from statsmodels_termstructure.data.units import check_same_units

#: The arguments that take a table by maturity, and what its columns' names then start with.
PREFIXES = {"second_curve": "second", "volatilities": "volatility"}
ARGUMENTS = (*PREFIXES, "inflation", "macro")
_LEAST = 4


def _check_size(kind: str, series: pd.DataFrame, like: pd.DataFrame, units: str) -> None:
    """Raise if a series that must be in the yields' units is plainly not."""
    size, usual = (table.abs().mean().mean() for table in (series, like))
    if len(series) > 12 and (size > 30 * usual or 30 * size < usual):
        raise ValueError(
            f"The values of {kind} average {size:.3g}, where the yields suggest {usual:.3g}. "
            "Convert them "
            f"to the yields' units, {units}, at an annual rate."
        )


def _table(
    panel: Panel, kind: str, table: Any, given: Index
) -> tuple[pd.DataFrame, list[float | None]]:
    """Return one argument's series under their names in the model, and their maturities."""
    if kind not in PREFIXES:
        aligned = align(table, panel.index, panel.calendar, given, kind)
        if kind == "inflation" and aligned.shape[1] != 1:
            raise ValueError("inflation must be one series. Pass a Series.")
        if kind == "inflation":
            _check_size(kind, aligned, panel.frame, panel.units)
        named = aligned if kind == "macro" else aligned.set_axis([kind], axis=1)
        return named, [None] * aligned.shape[1]
    curves = read_curves(pd.DataFrame(table), None)
    if kind == "second_curve":
        warn_unless_zero(table)
        labels = tuple(curves.frame.columns)
        check_same_units(
            curves.frame.to_numpy(), panel.frame.to_numpy(), curves.years, panel.units, labels
        )
    elif (curves.frame < 0).any(axis=None):
        raise ValueError("Volatilities are standard deviations, and cannot be negative.")
    names = [
        f"{PREFIXES[kind]}.{plain_label(*pair)}"
        for pair in zip(curves.frame.columns, curves.years, strict=True)
    ]
    aligned = align(curves.frame.set_axis(names, axis=1), panel.index, panel.calendar, given, kind)
    if kind == "volatilities" and len(panel.index) > 12:
        _check_size(kind, aligned, panel.frame.diff() / np.sqrt(panel.require_dt()), panel.units)
    return aligned, curves.years.tolist()


def with_others(panel: Panel, given: Index, tables: Mapping[str, Any]) -> Panel:
    """Add the series that a model is built with; ``given`` is the yields' index as passed."""
    frames, others = [], []
    for kind in ARGUMENTS:
        if tables.get(kind) is not None:
            frame, years = _table(panel, kind, tables[kind], given)
            frames.append(frame)
            others += [
                Other(name, kind, maturity)
                for name, maturity in zip(frame.columns, years, strict=True)
            ]
    if not others:
        return panel
    joined = pd.concat(frames, axis=1)
    for other in others:
        values = joined[other.name] if list(joined).count(other.name) == 1 else None
        if values is None or other.name in panel.labels:
            raise ValueError(f"The name {other.name!r} is taken by another series. Rename it.")
        if values.count() < _LEAST or (other.kind == "macro" and values.nunique() < 2):
            raise ValueError(
                f"{other.name!r} has {values.nunique()} different values from "
                f"{show_date(panel.index[0])} to "
                f"{show_date(panel.index[-1])}. Check its dates, or drop it."
            )
    return replace(panel, others=tuple(others), beside=joined)


def with_new_values(panel: Panel, given: Index, tables: Mapping[str, Any]) -> Panel:
    """Fill the gaps in a panel's other series."""
    for kind, table in tables.items():
        own = [other.name for other in panel.others if other.kind == kind]
        frame = _table(panel, kind, table, given)[0]
        if list(frame) == [f"{kind}{i + 1}" for i in range(len(own))]:
            frame.columns = pd.Index(own)
        if unknown := [name for name in frame if name not in own]:
            raise ValueError(
                f"The model has no {unknown[0]!r} among its {kind} {own}. Drop it, or build a "
                "new model."
            )
        if panel.beside is not None:
            panel = replace(panel, beside=panel.beside.fillna(frame))
    return panel


def macro_scales(panel: Panel) -> Array:
    """Return what to divide each macro variable by, for it to vary as a yield in decimals does."""
    names = panel.names_of("macro")
    return np.array([panel.observed[name].std() / 0.02 for name in names])
