"""Choosing the yields among a file's series, and joining them into one table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import parse_maturities, years_to_label
from statsmodels_termstructure.data.units import missing_marks
from statsmodels_termstructure.reading import headers
from statsmodels_termstructure.reading.series import Series, decimal_of
from statsmodels_termstructure.reading.table import NoTableError

#: Which kind of rate is wanted where a file has several: the lowest.
RANKS = {"zero": 0, None: 1, "par": 1, "real": 2, "forward": 3, "other": 4}

Columns = str | Iterable[str] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Options:
    """What a user has said about a file."""

    columns: Columns = None
    maturity_unit: str | None = None
    decimal: str | None = None
    missing: Sequence[Any] = field(default_factory=tuple)


def listed(names: Iterable[str], most: int = 8) -> str:
    """Return a short list of names for a message."""
    names = [repr(name if len(name) < 70 else f"{name[:25]}...{name[-42:]}") for name in names]
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def _asked_for(found: list[Series], columns: Columns) -> list[Series]:
    if isinstance(columns, str):
        exact = [one for one in found if one.name == columns]
        try:
            chosen = exact or [one for one in found if re.search(columns, one.name)]
            chosen = chosen or [one for one in found if re.search(columns, one.description)]
        except re.error as error:
            raise ValueError(f"columns={columns!r} is no regular expression: {error}.") from error
        absent = [] if chosen else [columns]
    else:
        wanted = {" ".join(str(name).split()): name for name in columns or ()}
        chosen = [one for one in found if one.name in wanted]
        absent = [name for name in wanted if name not in {one.name for one in chosen}]
        if isinstance(columns, Mapping):
            years = parse_maturities([columns[wanted[one.name]] for one in chosen] or [1]).years
            chosen = [replace(one, years=y) for one, y in zip(chosen, years, strict=False)]
    if absent:
        raise NoTableError(
            f"There is no column {listed(absent)}: see {listed(s.name for s in found)}."
        )
    return chosen


def _with_years(found: list[Series], unit: str | None) -> list[Series]:
    """Give years to maturities that have no unit, table by table."""
    result = []
    for _, group in groupby(found, lambda one: id(one.table)):
        members = list(group)
        bare = sorted({one.bare for one in members if one.years is None and one.bare is not None})
        years = headers.bare_to_years(bare, unit or members[0].unit) if bare else []
        known: dict[float | None, float] = dict(zip(bare, years, strict=True))
        result += [replace(s, years=known.get(s.bare)) if s.years is None else s for s in members]
    return result


def _one_curve(found: list[Series]) -> list[Series]:
    """Return the series of the best kind, without strangers that merely name a span of time."""
    best = min((RANKS[one.kind] for one in found if one.kind != "other"), default=0)
    named = [one for one in found if one.kind and RANKS[one.kind] == best]
    unknown = [one for one in found if one.kind is None]
    plain = [one for one in unknown if headers.is_plain(one.name)]
    if named:  # a plain "6M" may belong with them
        kept = named + [one for one in plain if one.years not in {s.years for s in named}]
    elif 2 * len(plain) > len(unknown):
        kept = plain + [one for one in unknown if headers.mentions_yields(one.name)]
    else:
        kept = unknown
    return [one for one in found if one in kept]


def choose_yields(found: list[Series], options: Options) -> list[Series]:
    """Return the series that are yields, each with its maturity in years."""
    asked = found if options.columns is None else _asked_for(found, options.columns)
    usable = _with_years([one for one in asked if one.has_numbers()], options.maturity_unit)
    chosen = [one for one in usable if one.years is not None]
    if options.columns is None:
        chosen = _one_curve(chosen)
    elif len(chosen) < len(usable) and not isinstance(options.columns, str):
        chosen = []
    if not chosen:
        names = listed(one.name for one in usable if one.years is None) or "the columns"
        advice = " For Svensson parameters use svensson_yields." * any(s.parameter for s in usable)
        raise NoTableError(
            f"No maturity of a yield can be read from {names}. Pass columns= with one for each, "
            f'as in {{"name": "10Y"}}.{advice}'
        )
    if len(issuers := dict.fromkeys(one.issuer for one in chosen)) > 1:
        raise ValueError(f"There are curves of {listed(issuers)}. Choose one with columns=.")
    return chosen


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
    marks = {str(mark) for mark in options.missing} | set(options.missing)
    if marks:
        chosen = [replace(s, cells=["" if c in marks else c for c in s.cells]) for s in chosen]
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
    for label, group in groupby(order, lambda at: years_to_label(chosen[at].years or 0)):
        places = list(group)
        names = listed(chosen[at].name for at in places)
        if len({id(chosen[at].table) for at in places}) < len(places):
            raise ValueError(f"The columns {names} are all {label} yields. Choose with columns=.")
        columns[label] = _without_repeats(pd.concat([values[at] for at in places]), label)
    frame = pd.concat(columns, axis=1, sort=True).sort_index().rename_axis("date")
    frame = frame.mask(missing_marks(frame.to_numpy()))
    return frame.dropna(how="all").dropna(axis=1, how="all")
