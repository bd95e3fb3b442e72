"""From rates as they are quoted to continuously compounded zero-coupon yields."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.curves.conversion import converted, refuse_twice
from statsmodels_termstructure.data import convention_attrs
from statsmodels_termstructure.data.conventions import (
    BREAKEVEN,
    DAY_COUNTS,
    KINDS,
    Convention,
    checked_compounding,
    checked_frequency,
)
from statsmodels_termstructure.data.curves import Curves, read_curves
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.maturities import MaturitiesLike, parse_maturities, quoted_label
from statsmodels_termstructure.data.units import SCALES

#: The source of a convention that the user gave.
STATED = "stated"
_SHORT = 0.25  # years; a first forward rate beyond it leaves too much to extrapolation


class Overrides(NamedTuple):
    """What a user says of the columns: each is one value for all, or a dict by column."""

    kind: Any = None
    compounding: Any = None
    frequency: Any = None
    day_count: Any = None


def _by_column(name: str, value: Any, curves: Curves) -> list[Any]:
    if not isinstance(value, Mapping):
        return [value] * len(curves.years)
    values, names = [None] * len(curves.years), curves.names
    for key, one in value.items():
        if key in names:
            places = np.array([names.index(key)])
        else:
            places = np.flatnonzero(np.isclose(curves.years, parse_maturities(key).years[0]))
        if not len(places):
            columns = shortened(list(map(str, names)))
            raise ValueError(f"{name}= names {key!r}, which is not among the columns {columns}.")
        values[places[0]] = one
    return values


def _overridden(known: Convention, said: Overrides) -> Convention:
    kind = said.kind
    if kind is not None:
        kind = choose("kind", str(kind).replace(" ", "-").replace("_", "-"), *KINDS)
    elif known.kind is None and said.frequency is not None:
        kind = "par"
    anew = kind not in (None, known.kind) or (kind == "zero" and said.compounding is not None)
    one = Convention(kind, measure=known.measure) if anew else known
    if known.kind is None and known.compounding:
        one = replace(known, kind=kind)
    changes: dict[str, Any] = {}
    if said.compounding is not None and one.kind not in ("bank-discount", "discount"):
        changes["compounding"] = checked_compounding(said.compounding)
    if said.frequency is not None and one.kind == "par":
        changes["compounding"] = said.frequency
    if said.day_count is not None:
        changes["day_count"] = choose("day_count", str(said.day_count).lower(), *DAY_COUNTS)
    one = replace(one, **changes, source=STATED).completed() if changes or kind else one
    if one.kind == "par" and one.compounding is not None:
        checked_frequency(one.compounding)
    return one


def _check_forwards(curves: Curves, found: Sequence[Convention]) -> None:
    kinds = {one.kind for one in found}
    if not kinds & {"forward", "instantaneous-forward"}:
        return
    if len(kinds) > 1:
        raise ValueError("Forward rates cannot be mixed with other kinds. Convert them alone.")
    if kinds == {"forward"} and found[0].source != STATED and not curves.attrs.get("converted"):
        raise ValueError(
            "These are forward rates, of no known period. Choose zero or par yields with sheet= "
            'or columns=. Or pass kind="instantaneous-forward", or kind="forward" if each runs '
            "from the maturity before."
        )
    if kinds == {"forward"} and (
        lost := convention_attrs.lost_columns(curves.attrs, curves.years.tolist())
    ):
        raise ValueError(
            "Each of these forward rates runs from the maturity before, but "
            f"{shortened(lost)} were left out. Convert the whole table, and then choose."
        )
    seen = curves.frame.notna().to_numpy()
    first = curves.years[seen.argmax(1)].max()
    if kinds == {"instantaneous-forward"} and first > _SHORT:
        warn(
            f"The forward rates start as late as {first:.3g} years, and are extrapolated before "
            "that. Short yields can be far off: use the publisher's zero yields, if there are any.",
            DataWarning,
        )


def resolved(curves: Curves, said: Overrides) -> list[Convention]:
    """Return each column's convention, by ascending maturity."""
    known = convention_attrs.conventions_of(curves.attrs, curves.names)
    convention_attrs.refuse_breakevens(curves.names, known)
    columns = zip(*(_by_column(k, v, curves) for k, v in said._asdict().items()), strict=True)
    found = [_overridden(one, Overrides(*own)) for one, own in zip(known, columns, strict=True)]
    for one in found:
        if one.kind == "premium":
            raise ValueError("These are term premia, not yields. Use the yields they belong to.")
        if one.source == STATED:
            refuse_twice(curves, str(one.kind))
    if len({one.measure for one in found if one.kind}) > 1:
        raise ValueError("These are a mix of real and nominal rates. Convert each curve alone.")
    _check_forwards(curves, found)
    return found


def rate_units(curves: Curves, found: Sequence[Convention], units: str | None) -> str:
    """Check or infer the units of the columns that are rates, and not discount factors."""
    rates = np.array([one.kind != "discount" for one in found])
    if not rates.any():
        return choose("units", units or curves.attrs.get("rate_units", "percent"), *SCALES)
    try:
        return replace(curves, frame=curves.frame.loc[:, rates], years=curves.years[rates]).units(
            units
        )
    except ValueError as error:
        # Where the numbers leave a doubt, the file may say so. Nobody publishes basis points.
        published = all(one.is_bill or one.source not in ("", STATED) for one in found)
        if ("could be percent" in str(error) and curves.attrs.get("percent")) or (
            "could be percent or bp" in str(error) and published
        ):
            return "percent"
        raise


def _lacking(one: Convention) -> str | None:
    """Return the option that would settle what is not known of a column."""
    if one.kind == "money-market" and one.day_count is None:
        return "day_count"
    options = {None: "kind", "par": "frequency", "zero": "compounding"}
    return None if one.compounding else options.get(one.kind)


def assumptions(labels: Sequence[object], found: Sequence[Convention]) -> str | None:
    """Return what must be guessed to convert these columns, and how to settle it."""
    unsure = [at for at, one in enumerate(found) if _lacking(one)]
    if not unsure:
        return None
    names, guessed = [str(labels[at]) for at in unsure], [found[at].completed() for at in unsure]
    options = " and ".join(dict.fromkeys(f"{_lacking(found[at])}=" for at in unsure))
    return (
        f"Taking {shortened(names)} for {convention_attrs.described(names, guessed)}, "
        "which is a guess. "
        f"Look up what the publisher means, and pass {options}."
    )


def _relabelled(zeros: Any, curves: Curves) -> Any:
    """Replace labels such as DGS10, which would have the yields converted again."""
    labels = dict(zip(curves.names, map(quoted_label, curves.years), strict=True))
    attrs = convention_attrs.attrs_of(
        labels.values(), convention_attrs.conventions_of(zeros.attrs, curves.names)
    )
    zeros = zeros.rename(labels, axis=zeros.ndim - 1)
    zeros.attrs["conventions"] = attrs["conventions"]
    return zeros


def to_zero(
    table: Any,
    kind: str | Mapping[Any, str] | None = None,
    *,
    compounding: str | int | Mapping[Any, str | int] | None = None,
    frequency: str | int | Mapping[Any, str | int] | None = None,
    day_count: str | Mapping[Any, str] | None = None,
    maturities: MaturitiesLike | None = None,
    units: str | None = None,
) -> Any:
    """Convert quoted rates to continuously compounded zero-coupon yields.

    Each column is converted by what `read_yields` recorded, or else by a publisher's code
    in its label. Par yields are bootstrapped as in `par_to_zero`, on the zero yields of
    all shorter columns. An override is one value for all columns, or a dict by column.

    Parameters
    ----------
    table : DataFrame, Series or array_like
        Dates by maturities, or one curve. NaN marks a gap.
    kind : str or dict, optional
        ``"zero"``, ``"par"``, ``"bank-discount"``, ``"money-market"``, ``"discount"`` for
        discount factors, ``"instantaneous-forward"``, or ``"forward"`` for rates that each
        run from the maturity before.
    compounding : str, int or dict, optional
        As in `convert_compounding`.
    frequency : int, "continuous" or dict, optional
        The coupons a year of par yields.
    day_count : str or dict, optional
        ``"act/360"``, ``"act/365"``, ``"act/act"``, ``"30/360"`` or ``"business/252"``.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``table``.
    units : {"percent", "decimal", "bp"}, optional
        The default infers them. Yields from discount factors alone are in percent.

    Returns
    -------
    DataFrame or Series
        With the labels, units and gaps of ``table``, except that a publisher's labels for
        other rates, such as ``"DGS10"``, become ``"10Y"``. Real yields stay real.

    Warns
    -----
    UserWarning
        If a column's kind or compounding has to be guessed.

    Notes
    -----
    A bill's coupon-equivalent yield is ``"money-market"`` on act/365 with ``compounding=2``. Bills
    of 3M, 6M and 1Y run for 91, 182 and 364 days. A bill's own days left, and leap years, make up
    to 2 bp of difference.

    Long zero yields magnify errors in par yields when rates are high. Instantaneous forward rates
    are integrated along a cubic spline, and extrapolated before their first maturity, with a
    warning beyond three months. A discount factor at maturity zero implies no yield, and gives NaN.

    A column's own heading counts first, then its code or ticker, then the file's name and notes.
    If you set ``attrs["kind"]``, it holds for all columns.
    """
    curves = read_curves(table, maturities)
    found = resolved(curves, Overrides(kind, compounding, frequency, day_count))
    zeros = converted(
        curves, found, Convention("zero", "continuous"), rate_units(curves, found, units)
    )
    if not all(one.may_be_zero for one in convention_attrs.from_labels(curves.names)):
        zeros = _relabelled(zeros, curves)
    if guess := assumptions(curves.names, found):
        warn(guess, DataWarning)
        # A column that was left as it came can still be given its convention.
        zeros.attrs["converted"] = not all(one.may_be_zero for one in found)
    return zeros


def conventions(table: Any, maturities: MaturitiesLike | None = None) -> pd.DataFrame:
    """Show what is known of each column of a table of rates.

    Parameters
    ----------
    table : DataFrame or Series
        Dates by maturities, or one curve.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the labels of ``table``.

    Returns
    -------
    DataFrame
        A row for each column: its ``kind``, its ``compounding`` (of par yields, the coupons a
        year), its ``day_count``, whether it is ``real``, and the ``source`` of that knowledge.
        None is for what is not known. A table with breakevens has one more column, ``measure``,
        which says whether each is nominal, real or breakeven.
    """
    curves = read_curves(table, maturities)
    found = convention_attrs.conventions_of(curves.attrs, curves.names)
    shown = pd.DataFrame([one.as_record() for one in found], curves.names, dtype=object)
    return shown if convention_attrs.kind_of(found) == BREAKEVEN else shown.drop(columns="measure")
