"""What the screen finds, as a table and as a diagnostic."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Index
from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic, warn_of
from statsmodels_termstructure.data.calendar import infer_calendar, is_dated, show_date
from statsmodels_termstructure.data.curves import Curves, read_curves
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.outliers.screen import CURVE, Suspect, screen, without
from statsmodels_termstructure.data.units import SCALES

WARN, DROP, KEEP = CHOICES = "warn", "drop", "keep"
REMEDY = (
    'Correct them, or pass outliers="drop" to treat them as gaps. If they are right, pass '
    'outliers="keep".'
)
_MOST_NAMED = 12


def _phrase(group: Sequence[Suspect], index: Index) -> tuple[str, str, str]:
    """Return the maturities, the dates and the reason."""
    first = group[0]
    start, end = (show_date(index[first.rows[at]]) for at in (0, -1))
    when = f"on {start}" if start == end else f"from {start} to {end}"
    if first.reason == CURVE:
        return "every maturity", when, CURVE
    alone = len(group) == len(first.rows) == 1 and np.isfinite(first.expected)
    values = f": {first.values[0]:.4g} where {first.expected:.3g} is expected" * bool(alone)
    return shortened([one.label for one in group]), when, first.reason + values


def in_words(suspects: Sequence[Suspect], index: Index) -> str:
    """Name the maturities, dates and reasons; of very many, the latest."""

    def key(one: Suspect) -> tuple[int, int, str]:
        return one.rows[-1], one.rows[0], one.reason

    phrases = [_phrase(list(group), index) for _, group in groupby(sorted(suspects, key=key), key)]
    dates: dict[tuple[str, str], list[str]] = {}
    for what, when, why in phrases[-_MOST_NAMED:]:
        dates.setdefault((what, why), []).append(when)
    named = [f"{what} {', '.join(whens)} ({why})" for (what, why), whens in dates.items()]
    more = len(phrases) - _MOST_NAMED
    return "; ".join(named + [f"and {more} earlier, which ts.find_outliers lists"] * (more > 0))


def diagnostic(suspects: Sequence[Suspect], index: Index, dropped: bool) -> list[Diagnostic]:
    """Return that of any suspect quotes: serious while they are in the data."""
    if not suspects:
        return []
    named = in_words(suspects, index)
    if dropped:
        return [Diagnostic("outliers", MILD, f"Suspect quotes are treated as gaps: {named}.")]
    message = (
        f"Some quotes look like mistakes: {named}. They are used as they stand, and one mistake "
        "can move every estimate."
    )
    return [Diagnostic("outliers", SERIOUS, message, REMEDY)]


def suspects_in(curves: Curves, units: str | None) -> tuple[Suspect, ...]:
    """Screen a table whose rows may be in any order. Rows count as in that table."""
    index = curves.frame.index
    order = np.argsort(index) if is_dated(index) else np.arange(len(index))
    steps = np.ones(max(len(index) - 1, 0), int)
    if is_dated(index) and index.is_unique and not index.hasnans:
        steps = infer_calendar(index[order]).steps(index[order])
    # Two empty rows keep the dates on either side of a long gap from being compared.
    places = np.r_[0, np.cumsum(np.clip(steps, 1, 3))]
    values = np.full((places[-1] + 1, len(curves.years)), np.nan)
    values[places] = curves.frame.to_numpy()[order]
    found = screen(values, curves.years, tuple(curves.frame.columns), units)
    return tuple(
        one._replace(rows=tuple(order[np.searchsorted(places, one.rows)].tolist())) for one in found
    )


def screened_curves(curves: Curves, outliers: str, units: str | None) -> Curves:
    """Warn of the suspect quotes in a table of dates, or drop them, as a user asks."""
    if choose("outliers", outliers, *CHOICES) == KEEP or not is_dated(curves.frame.index):
        return curves
    suspects = suspects_in(curves, units if units in SCALES else None)
    warn_of(*diagnostic(suspects, curves.frame.index, outliers == DROP))
    return replace(curves, frame=without(curves.frame, suspects)) if outliers == DROP else curves


def units_beside_outliers(
    curves: Curves, stated: str | None, dt: float | None, outliers: str
) -> str:
    """Check or infer the units of the quotes that will be kept; an error names any suspects."""
    if outliers == DROP:
        known = stated if stated in SCALES else None
        curves = replace(curves, frame=without(curves.frame, suspects_in(curves, known)))
    try:
        return curves.units(stated, dt)
    except ValueError as error:
        if outliers != WARN or stated or not (suspects := suspects_in(curves, None)):
            raise
        named = in_words(suspects, curves.frame.index)
        raise ValueError(
            f"{error} Some quotes look like mistakes: {named}. Correct them, or pass "
            'outliers="drop".'
        ) from None


def as_table(suspects: Sequence[Suspect], index: Index) -> pd.DataFrame:
    """Return a row for each."""
    return pd.DataFrame(
        {
            "start": index[[one.rows[0] for one in suspects]],
            "end": index[[one.rows[-1] for one in suspects]],
            "maturity": pd.Series([one.label for one in suspects], dtype=object),
            "value": pd.Series([one.values[0] for one in suspects], dtype=float),
            "expected": pd.Series([one.expected for one in suspects], dtype=float),
            "reason": pd.Series([one.reason for one in suspects], dtype=object),
        }
    )


def find_outliers(
    table: Any, maturities: MaturitiesLike | None = None, *, units: str | None = None
) -> pd.DataFrame:
    """Find the quotes that seem to be mistakes.

    Each quote is held against the neighbouring maturities and dates. A large move that lasts,
    or that the whole curve shares in a turbulent time, is taken for history.

    Parameters
    ----------
    table : DataFrame or array_like
        Yields of any convention, dates by maturities. NaN marks a gap.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them, and takes percent where they are in doubt.

    Returns
    -------
    DataFrame
        A row for each suspect quote, or run of them at one maturity: its ``start`` and ``end``
        dates, its column's label as ``maturity``, its first ``value``, the value that was
        ``expected`` there, and the ``reason``. It is empty if nothing is found.

    Notes
    -----
    The reasons mean the following.

    - A *change of units* makes a series or the curve 100 or 10,000 times as large or small from
      some date on. The longest stretch sets the units.
    - A *mark for a gap* is a number such as -999.99. A *zero for a gap* is a curve of zeros, or a
      run of them where the neighbours expect over 8 bp (30 bp of a bill).
    - A *stale* value repeats at least three times while its neighbours move. A rate that rests at
      its lowest value below 0.55% is taken to be at the lower bound.
    - A *slipped decimal point* disagrees with its neighbours, and a power of ten would mend it.
    - A *wrong quote* leaves its neighbours for a date or two, by over 25 bp (60 at an end of the
      curve) and eight times as much as usual.
    - A *broken curve* jumps or twists and comes back, by 25 bp plus 4.4 times its usual move. For
      two dates, or on the first or last, it must move by 40 bp plus 7 times that.

    A mistake that lasts for three dates passes, unless it is a zero, a repeat or a change of
    units. On the last date, a jump of yields under two years is taken for policy. ``append``
    judges the last dates anew, and restores a dropped quote that proves right.
    """
    curves = read_curves(table, maturities)
    suspects = suspects_in(curves, units and choose("units", units, *SCALES))
    found = as_table(suspects, curves.frame.index)
    own = dict(zip(curves.frame.columns, curves.names, strict=True))
    return found.assign(maturity=found["maturity"].map(own).astype(object))
