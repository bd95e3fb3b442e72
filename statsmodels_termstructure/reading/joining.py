"""Reading the chosen series' numbers, and joining them into one table."""

import re
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.data import convention_attrs, publishers
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.conventions import BREAKEVEN, REAL, Convention
from statsmodels_termstructure.data.maturities import quoted_label
from statsmodels_termstructure.data.provenance import file_name
from statsmodels_termstructure.data.units import missing_marks
from statsmodels_termstructure.reading.countries import market_of
from statsmodels_termstructure.reading.numbers import parse_numbers
from statsmodels_termstructure.reading.selection import Options, asked_for, listed
from statsmodels_termstructure.reading.series import Series, decimal_of, unreadable_cell


def _without_repeats(values: "pd.Series[float]", name: str) -> "pd.Series[float]":
    if not values.index.has_duplicates:
        return values
    spread = values.groupby(level=0).agg(["min", "max"])
    if len(clashes := spread[spread["min"] != spread["max"]]):
        low, high = clashes.iloc[0]
        raise ValueError(
            f"{name} has two values on {show_date(clashes.index[0])}, {low:g} and {high:g}. "
            "Keep one row for each date, or choose among the series with columns=."
        )
    return values[~values.index.duplicated()]


def read_values(chosen: list[Series], options: Options) -> list["pd.Series[float]"]:
    """Read each series' cells as numbers by date."""
    if gaps := options.gaps:
        chosen = [replace(s, cells=["" if c in gaps else c for c in s.cells]) for s in chosen]
    results = []
    for _, group in groupby(chosen, lambda one: id(one.table)):
        members = list(group)
        decimal = options.decimal or decimal_of(members)
        results += [one.read(decimal) for one in members]
    sizes, signed = (np.concatenate(parts) for parts in zip(*results, strict=True))
    if signed.any() and np.abs(sizes[~signed]).any():
        with_sign, without = (np.abs(sizes[mask]).mean() for mask in (signed, ~signed))
        if not 0.1 < with_sign / without < 10:
            raise ValueError(
                "Only some values have a percent sign, and the others are on another scale. "
                "Format them alike."
            )
    return [
        _without_repeats(values, repr(s.name))
        for (values, _), s in zip(results, chosen, strict=True)
    ]


def _check_frequencies(values: list["pd.Series[float]"], chosen: list[Series]) -> None:
    steps = {
        f"{one.name!r} in {one.table.name}": np.median(
            np.diff(series.index.sort_values().to_numpy())
        )
        / np.timedelta64(1, "D")
        for series, one in zip(values, chosen, strict=True)
        if len(series) > 4
    }
    if steps and max(steps.values()) > 2.5 * min(steps.values()):
        slow, fast = max(steps, key=steps.__getitem__), min(steps, key=steps.__getitem__)
        raise ValueError(
            f"{slow} has fewer dates a year than {fast}. Download both at one frequency."
        )


def join(chosen: list[Series], options: Options) -> pd.DataFrame:
    """Return the yields as ascending dates by ascending maturities."""
    values = read_values(chosen, options)
    if len({id(one.table) for one in chosen}) > 1:
        _check_frequencies(values, chosen)
    columns = {}
    order = sorted(range(len(chosen)), key=lambda at: chosen[at].years or 0)
    for label, group in groupby(order, lambda at: quoted_label(chosen[at].years or 0)):
        places = list(group)
        names = listed(chosen[at].name for at in places)
        if len({id(chosen[at].table) for at in places}) < len(places):
            raise ValueError(f"The columns {names} are all {label} yields. Choose with columns=.")
        columns[label] = _without_repeats(pd.concat([values[at] for at in places]), label)
    frame = pd.concat(columns, axis=1, sort=True).sort_index().rename_axis("date")
    frame = frame.mask(missing_marks(frame.to_numpy()))
    return frame.dropna(how="all").dropna(axis=1, how="all")


def _conventions(chosen: list[Series]) -> dict[str, Convention]:
    """Return the convention of each maturity, which all files that hold it must share."""
    rates = [one for one in chosen if one.kind != "other"]
    kinds = {convention_attrs.kind_of([one.convention]) for one in rates} - {None}
    if len(kinds) == 1:
        kinds = {one.kind for one in rates} - {None}
    if len(kinds) > 1 and kinds & {REAL, BREAKEVEN, "forward"}:
        raise ValueError(
            f"These are a mix of {' and '.join(sorted(map(str, kinds)))} rates. Choose one kind "
            "with columns=, or read each file alone."
        )
    first: dict[str, Series] = {}
    for one in sorted(chosen, key=lambda s: (not s.convention.kind, not s.convention.compounding)):
        other = first.setdefault(quoted_label(one.years or 0), one)
        own, usual = one.convention, other.convention
        if one.table is not other.table and (
            own.kind not in (None, usual.kind) or own.compounding not in (None, usual.compounding)
        ):
            raise ValueError(
                f"{other.name!r} in {other.table.name} holds {usual}, but {one.name!r} in "
                f"{one.table.name} holds {own}. Read each file alone, and use ts.to_zero."
            )
    return {label: one.convention for label, one in first.items()}


def described(chosen: list[Series], found: list[Series], options: Options) -> pd.DataFrame:
    """Return `join`, with ``attrs`` that say what its columns are and what was left out."""
    conventions, frame = _conventions(chosen), join(chosen, options)
    frame.attrs |= convention_attrs.attrs_of(
        frame.columns, [conventions[label] for label in frame.columns]
    )
    saved = chosen[0].table.attrs
    frame.attrs |= {
        key: saved[key] for key in ("converted", "rate_units", "coupons") if key in saved
    }
    codes = (one.country or publishers.country_of(one.convention.source) for one in chosen)
    files = (file_name(one.table.place.file) for one in chosen)
    if market := saved.get("market") or market_of(codes, set(files)):
        frame.attrs["market"] = market
    used = {(id(one.table), one.name) for one in chosen}
    left = [one for one in found if (id(one.table), one.name) not in used]
    frame.attrs["dropped"] = [one.name for one in left if any(cell != "" for cell in one.cells)]
    frame.attrs["tables"] = list(dict.fromkeys(one.table.name for one in chosen))
    text = " ".join(str(cell) for row in chosen[0].table.headings for cell in row)
    text += f" {chosen[0].description} {chosen[0].cells[-1]}"
    frame.attrs["percent"] = re.search(r"(?i)%|per ?cent|prozent", text) is not None
    return frame


def warn_of_text(found: list[Series], chosen: list[Series], options: Options) -> None:
    """Warn of text that became a gap: in the first rows, or in a series that has nothing else."""
    cells: list[tuple[int, Any, str]] = []
    for one in {(id(one.table), one.place): one for one in chosen}.values():
        name, early = str(one.table.headings[-1][one.place]) or one.name, one.table.early.items()
        cells += [(line, row[one.place], name) for line, row in early if one.place < len(row)]
    read = {one.years for one in chosen}
    for one in asked_for(found, options.columns):
        if one.years not in (None, *read) and one.kind != "other" and not one.has_numbers():
            lines = (one.table.lines[row] for row in one.rows)
            cells += [(line, cell, one.name) for line, cell in zip(lines, one.cells, strict=True)]
    cells = [cell for cell in cells if cell[1] not in options.gaps]
    if bad := parse_numbers([cell[1] for cell in cells], ".").unreadable:
        more = f", as are {len(bad) - 1} more such cells" * (len(bad) > 1)
        warn(
            f"{unreadable_cell(*cells[bad[0]])}. It is left as a gap{more}. Correct it, or pass "
            "missing=.",
            DataWarning,
        )
