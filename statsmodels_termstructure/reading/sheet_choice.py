"""Choosing among the sheets of a workbook, or the files of an archive."""

from dataclasses import replace

import pandas as pd

from statsmodels_termstructure.reading import joining, selection, sources, wording
from statsmodels_termstructure.reading.selection import Options, listed
from statsmodels_termstructure.reading.series import Series
from statsmodels_termstructure.reading.table import NoTableError

#: The series of each of a file's tables.
Sheets = list[list[Series]]

_SAME_CURVE = 1e-3  # relative to the yields' size


def named_sheets(grids: list[sources.Grid], sheet: str | int) -> list[sources.Grid]:
    """Return the grid with this name or number, or all of the member of an archive so named."""
    places = [grid.place for grid in grids]
    for names in ([p.name for p in places], [p.member for p in places], [p.sheet for p in places]):
        if sheet and (found := [g for g, name in zip(grids, names, strict=True) if name == sheet]):
            if len({grid.place.member for grid in found}) > 1:
                raise ValueError(
                    f"Several files in it have a sheet {sheet!r}. Pass sheet= one of "
                    f"{listed(grid.place.name for grid in found)}."
                )
            return found
    if numbered := [grid for at, grid in enumerate(grids) if sheet in (at, str(at))]:
        return numbered
    choices = dict.fromkeys([*(p.member for p in places if p.member), *(p.name for p in places)])
    raise ValueError(f"There is no sheet {sheet!r}. Pass sheet= one of {listed(choices)}.")


def _is_part_of(part: pd.DataFrame, whole: pd.DataFrame) -> bool:
    """Return whether two tables show the same curves, as far as they overlap."""
    gap, size = (pd.Series(table.abs().to_numpy().ravel()).max() for table in (part - whole, whole))
    return bool(part.index.isin(whole.index).all() and gap < _SAME_CURVE * size)


def _is_of_swaps(one: Series) -> bool:
    return wording.mentions(r"\bois\b|swap", one.table.name)


def of_measure(files: list[Sheets], measure: str | None) -> list[Sheets]:
    """Return the series of a measure. If no file seems to have any, the user knows better."""
    if measure is None:
        return files
    every = (one for sheets in files for found in sheets for one in found)
    rates = (one for one in every if one.kind != "other" and (one.years or one.bare))
    present = any(one.convention.measure == measure for one in rates)

    def kept(found: list[Series]) -> list[Series]:
        if present:
            return [one for one in found if one.convention.measure == measure]
        return [replace(one, convention=replace(one.convention, measure=measure)) for one in found]

    return [list(filter(None, map(kept, sheets))) for sheets in files]


def best_sheet(sheets: Sheets, options: Options) -> list[Series]:
    """Return the series of the sheet with the wanted yields, if only one can be meant."""
    usable = []
    for found in sheets:
        try:
            usable.append((found, selection.choose_yields(found, options)))
        except NoTableError:
            continue
    best = min((chosen[0].rank for _, chosen in usable), default=None)
    bonds = [pair for pair in usable if pair[1][0].rank[0] <= 1 and not _is_of_swaps(pair[1][0])]
    usable = [pair for pair in usable if pair[1][0].rank == best]
    if all(_is_of_swaps(chosen[0]) for _, chosen in usable):  # which are no better kind of bond
        usable += bonds
    if len(usable) < 2:
        return usable[0][0] if usable else sheets[0]
    usable.sort(key=lambda pair: -max(one.years or 0 for one in pair[1]))
    whole, *parts = (joining.join(chosen, options) for _, chosen in usable)
    if not all(_is_part_of(part, whole) for part in parts):
        places = [found[0].table.place for found, _ in usable]
        members = dict.fromkeys(place.member for place in places)
        what, names = ("files", members) if len(members) > 1 else ("sheets", None)
        choices = listed(names or (place.name for place in places))
        raise ValueError(f"The {what} {choices} all hold yields. Choose one with sheet=.")
    return usable[0][0]
