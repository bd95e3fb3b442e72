"""Choosing the yields among a file's series."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from statsmodels_termstructure.data.conventions import BREAKEVEN, NOMINAL
from statsmodels_termstructure.data.labels import is_plain
from statsmodels_termstructure.data.maturities import parse_maturities
from statsmodels_termstructure.reading import headers, wording
from statsmodels_termstructure.reading.series import RANKS, Series
from statsmodels_termstructure.reading.table import NoTableError

Columns = str | Iterable[str] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Options:
    """What a user has said about a file."""

    columns: Columns = None
    maturity_unit: str | None = None
    decimal: str | None = None
    missing: Sequence[Any] = field(default_factory=tuple)
    measure: str | None = None

    @cached_property
    def gaps(self) -> set[Any]:
        """The cells that the user takes for missing values."""
        return {str(mark) for mark in self.missing} | set(self.missing)


def listed(names: Iterable[str], most: int = 8) -> str:
    """Return a short list of names for a message."""
    names = [repr(name if len(name) < 120 else f"{name[:25]}...{name[-42:]}") for name in names]
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def asked_for(found: list[Series], columns: Columns) -> list[Series]:
    """Return the series that ``columns`` names."""
    if columns is None:
        return found
    if isinstance(columns, str):
        exact = [one for one in found if one.name == columns]
        exact = exact or [one for one in found if columns and columns in one.aliases]
        try:
            chosen = exact or [one for one in found if re.search(columns, one.name)]
            chosen = chosen or [one for one in found if re.search(columns, one.description)]
        except re.error as error:
            raise ValueError(f"columns={columns!r} is no regular expression: {error}.") from error
        absent = [] if chosen else [columns]
    else:
        wanted = {" ".join(str(name).split()): name for name in columns}
        names = {one: [n for n in (one.name, *one.aliases) if n in wanted] for one in found}
        chosen = [one for one in found if names[one]]
        absent = [name for name in wanted if not any(name in own for own in names.values())]
        if isinstance(columns, Mapping):
            stated = [columns[wanted[names[one][0]]] for one in chosen]
            years = parse_maturities(stated or [1]).years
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


def _best_kind(found: list[Series]) -> list[Series]:
    """Return the series of the best kind, without strangers that merely name a span of time."""
    best = min((RANKS[one.kind] for one in found if one.kind != "other"), default=0)
    unknown = [one for one in found if one.kind in (None, "money-market")]
    named = [one for one in found if one not in unknown and RANKS[one.kind] == best]
    plain = [one for one in unknown if is_plain(one.name)]
    if named:  # a plain "6M" may belong with them, and so may a bill or the deposits under swaps
        swaps = any(wording.mentions("swap", one.description) for one in named)
        short = [s for s in unknown if wording.mentions("bill|ibor" if swaps else "bill", s.name)]
        return named + [one for one in plain + short if one.years not in {s.years for s in named}]
    if 2 * len(plain) > len(unknown):
        return plain + [one for one in unknown if wording.mentions_yields(one.name)]
    return unknown


def _one_curve(found: list[Series]) -> list[Series]:
    """Return the best kind of rate, and bills at the maturities that a nominal curve lacks."""
    bills = [one for one in found if one.convention.is_bill and one.kind != "other"]
    others = [one for one in found if one not in bills]
    measure = min(others, key=lambda one: one.rank).convention.measure if others else NOMINAL
    kept = _best_kind([one for one in others if one.convention.measure == measure])
    if bills and measure == BREAKEVEN:
        kept = []
    if all(one.rank[0] <= 1 for one in kept):
        for kind in ("money-market", "bank-discount"):
            taken = np.array([one.years for one in kept], dtype=float)
            new = [s for s in bills if not np.isclose(taken, s.years or 0, rtol=0.1).any()]
            kept += [one for one in new if one.kind == kind]
    return [one for one in found if one in kept]


def _check_one_issuer(chosen: list[Series], listed_by_user: bool) -> None:
    if len(issuers := dict.fromkeys(one.issuer for one in chosen)) > 1:
        raise ValueError(f"There are curves of {listed(issuers)}. Choose one with columns=.")
    countries = {one.country: one for one in reversed(chosen) if one.country}
    if len(countries) > 1 and not listed_by_user:
        names = listed(one.name for one in chosen if one in countries.values())
        raise ValueError(
            f"The columns {names} are of different countries. Choose one curve with columns=, or "
            "list every column there to join them."
        )


def choose_yields(found: list[Series], options: Options) -> list[Series]:
    """Return the series that are yields, each with its maturity in years."""
    asked = asked_for(found, options.columns)
    usable = _with_years([one for one in asked if one.has_numbers()], options.maturity_unit)
    chosen = [one for one in usable if one.years is not None]
    if options.columns is None:
        chosen = _one_curve(chosen)
    elif len(chosen) < len(usable) and not isinstance(options.columns, str):
        chosen = []
    if not usable:
        raise NoTableError(
            f"There are no numbers under {listed(s.name for s in asked)}. Check the file."
        )
    if not chosen:
        usable = [one for one in usable if one.years is None] or usable
        names = listed(one.name for one in usable if not one.expected) or "the columns"
        advice = " For Svensson parameters use svensson_yields." * any(s.parameter for s in usable)
        raise NoTableError(
            f"No maturity of a yield can be read from {names}. Pass columns= with one for each, "
            f'as in {{"name": "10Y"}}.{advice}'
        )
    _check_one_issuer(chosen, not isinstance(options.columns, str | None))
    return chosen
