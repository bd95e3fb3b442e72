"""The validated panel of yields that every model is built on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, warn_of
from statsmodels_termstructure.data.calendar import Calendar, infer_calendar, is_dated, with_freq
from statsmodels_termstructure.data.columns import ascending, column_maturities
from statsmodels_termstructure.data.convention_attrs import warn_unless_zero
from statsmodels_termstructure.data.conventions import (
    USUAL_COUPONS,
    stated_coupons,
)
from statsmodels_termstructure.data.curves import Curves
from statsmodels_termstructure.data.frames import as_frame, numeric_values, sort_rows
from statsmodels_termstructure.data.labels import label_to_years
from statsmodels_termstructure.data.maturities import (
    Maturities,
    MaturitiesLike,
    parse_maturities,
    quoted_label,
)
from statsmodels_termstructure.data.outliers.findings import KEEP, units_beside_outliers
from statsmodels_termstructure.data.outliers.screen import Suspect, restored
from statsmodels_termstructure.data.provenance import provenance
from statsmodels_termstructure.data.units import SCALES

PERIOD = "period"
#: A request may reach this multiple of the longest maturity, and so many years below the shortest.
#: Fitted to ten years, the recommended model misses UK yields by 27 bp at 15 years, and 55 at 25.
_LONGER, _SHORTER = 1.5, 1.25


class Window(NamedTuple):
    """A series of forecasts, and the years ahead over which some of them average."""

    series: str
    start: float
    end: float


class Other(NamedTuple):
    """A series beside the yields: its name, the argument that gave it, and any maturity."""

    name: str
    kind: str
    years: float | None
    window: Window | None = None

    @property
    def series(self) -> str:
        """Its name, or that which it shares with the other windows of its forecast."""
        return self.window.series if self.window else self.name


@dataclass(frozen=True, eq=False)
class Panel:
    """Yields with ascending dates and maturities, and one row for every period.

    Attributes
    ----------
    frame : DataFrame
        The yields in the user's units, under the user's labels.
    years : ndarray
        The maturities.
    order : ndarray
        Where each column stood in the user's table, for new data without labels.
    given : tuple of str
        What each column was called there, which differs from its label if a number.
    derived : mapping
        What a model took from the first sample and keeps for new data, such as the
        weights of principal components.
    """

    frame: pd.DataFrame
    years: Array
    units: str
    dt: float | None
    calendar: Calendar
    order: Array
    given: tuple[str, ...]
    derived: Mapping[str, Array] = field(default_factory=dict)
    #: Whether the user has been told that these are not zero yields.
    warned: bool = False
    others: tuple[Other, ...] = ()
    #: The values of ``others``, on the same dates.
    beside: pd.DataFrame | None = None
    #: Whether a model's initial state is only where an earlier sample left off.
    continues: bool = False
    #: Where the yields came from, and how they were converted.
    source: tuple[str, ...] = ()
    #: What was warned of as the data were read.
    diagnostics: tuple[Diagnostic, ...] = ()
    #: The quotes that seem to be mistakes; None if these rows have not been screened.
    suspects: tuple[Suspect, ...] | None = None
    #: Whether those have been made gaps.
    dropped: bool = False
    #: The coupons a year of the market's bonds, and its name if the data told it.
    coupons: int | str = USUAL_COUPONS
    market: str = ""

    @property
    def index(self) -> Index:
        """The row labels."""
        return self.frame.index

    @property
    def labels(self) -> tuple[str, ...]:
        """The column labels."""
        return tuple(self.frame.columns)

    @property
    def scale(self) -> float:
        """What a yield of one, in decimals, is in the panel's units."""
        return SCALES[self.units]

    @property
    def observed(self) -> pd.DataFrame:
        """The yields, and then any other series."""
        return self.frame if self.beside is None else pd.concat([self.frame, self.beside], axis=1)

    def names_of(self, kind: str) -> tuple[str, ...]:
        """Return the names of the other series that one argument gave."""
        return tuple(other.name for other in self.others if other.kind == kind)

    def years_of(self, kind: str) -> Array:
        """Return the maturities of the other series that one argument gave."""
        return np.array([other.years for other in self.others if other.kind == kind], dtype=float)

    def spread(self) -> list[int]:
        """Return the positions of a short, a middle and a long maturity."""
        middle = int(np.argmin(np.abs(self.years - self.years[-1] / 2.5)))
        return sorted({0, middle, len(self.years) - 1})

    def readable(self, at: int) -> str:
        """Return a column's label if it gives the maturity, and else one that does."""
        return (
            self.labels[at]
            if label_to_years(self.labels[at], any_name=False) == self.years[at]
            else f"{self.years[at]:.15f}".rstrip("0").rstrip(".") + "Y"
        )

    def holding(self, observed: pd.DataFrame, **changes: Any) -> "Panel":
        """Return the panel with other rows of `observed`."""
        size = len(self.years)
        beside = observed.iloc[:, size:] if self.others else None
        changes = {"suspects": None, "dropped": False, **changes}
        return replace(self, frame=observed.iloc[:, :size], beside=beside, **changes)

    def as_quoted(self) -> "Panel":
        """Return the panel before the screen, which judges the last dates anew as more come."""
        if self.suspects is None:
            return self
        return self.holding(restored(self.observed, self.suspects if self.dropped else ()))

    def noting(self, diagnostics: Iterable[Diagnostic]) -> "Panel":
        """Return the panel with more `diagnostics`, each in place of any of its code."""
        known = {one.code: one for one in (*self.diagnostics, *diagnostics) if one.code}
        return replace(self, diagnostics=tuple(known.values()))

    @property
    def period(self) -> float | None:
        """The years that parameters are per: ``dt``, unless they come from another frequency."""
        return float(self.derived[PERIOD][0]) if PERIOD in self.derived else self.dt

    def per(self, period: float | None) -> "Panel":
        """Return the panel for parameters that are per ``period``; by default per ``dt``."""
        derived = {name: one for name, one in self.derived.items() if name != PERIOD}
        return replace(self, derived=derived | ({PERIOD: np.array([period])} if period else {}))

    def require_dt(self) -> float:
        """Return the time step, or raise if it is unknown."""
        if self.dt is None:
            raise ValueError(
                "The time step is unknown because the rows have no dates. Pass dt= in years "
                "(1/12 for monthly data), or use a DataFrame indexed by date."
            )
        return self.dt

    def maturities(self, maturities: MaturitiesLike | None, forward: bool = False) -> Maturities:
        """Read the maturities, or also ``forward`` periods, asked for; by default the observed."""
        if maturities is None:
            return Maturities(self.years, self.labels)
        own = dict(zip(self.labels, self.years, strict=True))
        asked = parse_maturities(maturities, own=own, forward=forward)
        self.check_within(asked.spots)
        return asked

    def check_within(self, years: Array) -> None:
        """Warn of maturities that lie far outside those of the observed curves."""
        known = np.r_[self.years, self.years_of("real"), self.years_of("second_curve")]
        early = years[(years > 0) & (years < known.min() - _SHORTER)]
        late = years[years > _LONGER * known.max() * (1 + 1e-9)]
        if len(early) or len(late):
            end, asked = (known.max(), late.max()) if len(late) else (known.min(), early.min())
            message = (
                f"The data {'end' if len(late) else 'start'} at {quoted_label(end)}, so a rate at "
                f"{quoted_label(asked)} is an extrapolation, and can be half a percentage point "
                "or more off."
            )
            warn_of(Diagnostic("extrapolation", SERIOUS, message, "Fit maturities that span it."))

    def lasting(self, maturities: MaturitiesLike | None, horizon: float) -> Maturities:
        """Read maturities that outlast ``horizon`` years; the default is the observed that do."""
        chosen = self.maturities(maturities)
        lasts = chosen.years > horizon - 1e-9
        if not lasts.any() or (maturities is not None and not lasts.all()):
            raise ValueError(
                f"The {chosen.labels[int(np.argmin(lasts))]} bond matures within the {horizon:.4g} "
                "years for which it is held. Use longer maturities or fewer steps."
            )
        labels = tuple(label for label, kept in zip(chosen.labels, lasts, strict=True) if kept)
        return Maturities(chosen.years[lasts], labels, chosen.single)

    def columns_of(self, maturities: MaturitiesLike) -> list[int]:
        """Return the positions of maturities that must be among the observed ones."""
        chosen = self.maturities(maturities)
        return [self.column_of(*pair) for pair in zip(chosen.labels, chosen.years, strict=True)]

    def column_of(self, label: object, years: float | None) -> int:
        """Return the position of a maturity that must be among the observed ones."""
        matches = np.flatnonzero(np.isclose(self.years, np.nan if years is None else years))
        if not len(matches):
            raise ValueError(
                f"{label!r} is not one of the model's maturities "
                f"({', '.join(self.labels)}). Drop it, or build a new model."
            )
        return int(matches[0])

    def extended_index(self, count: int) -> Index:
        """Return the index followed by ``count`` future labels."""
        if count <= 0:
            return self.index
        future = self.calendar.following(self.index, count, self.dt)
        return self._keeping_freq(self.index.append(future))

    def future_index(self, count: int) -> Index:
        """Return the ``count`` labels that follow the index."""
        return self.extended_index(count)[-count:]

    def _keeping_freq(self, index: Index) -> Index:
        return with_freq(index, getattr(self.index, "freq", None))

    def until(self, row: int) -> "Panel":
        """Return what was known on a row: no later dates, empty series or derived arrays."""
        observed = self.as_quoted().observed.iloc[: row + 1].dropna(axis=1, how="all")
        kept = np.flatnonzero(self.frame.columns.isin(observed.columns))
        others = tuple(one for one in self.others if one.name in observed)
        return replace(
            self,
            frame=observed.iloc[:, : len(kept)],
            years=self.years[kept],
            order=self.order[kept].argsort().argsort(),
            given=tuple(self.given[at] for at in kept),
            derived={},
            suspects=None,
            dropped=False,
            others=others,
            beside=observed.iloc[:, len(kept) :] if others else None,
        )

    def followed_by(self, later: "Panel") -> "Panel":
        """Join a `continuation` to this panel."""
        frame = pd.concat([self.as_quoted().observed, later.observed])
        index = self._keeping_freq(frame.index.rename(self.index.name))
        return self.holding(
            frame.set_axis(index), source=tuple(dict.fromkeys(self.source + later.source))
        ).noting(later.diagnostics)


def is_same_step(one: float, other: float) -> bool:
    """Return whether two calendars' steps, in years, are one frequency."""
    return 0.6 < one / other < 1.5


def checked_dt(dt: object) -> float | None:
    """Return a time step that a user states, or raise if it cannot be one."""
    if dt is None:
        return None
    if isinstance(dt, bool) or not isinstance(dt, Real) or not 0 < float(dt) <= 5:
        raise ValueError(
            f"dt is the time step in years, such as 1/12 for monthly data, not {dt!r}."
        )
    return float(dt)


def calendar_and_step(index: Index, dt: float | None) -> tuple[Calendar, float | None]:
    """Return the calendar of some dates, and the time step as stated or else as it implies."""
    calendar = infer_calendar(index)
    dt = checked_dt(dt) or calendar.dt
    if dt is None and is_dated(index) and len(index) > 2:
        raise ValueError(
            "The dates are not daily, weekly, monthly or a whole number of months apart. "
            "Resample them, or pass dt= in years to treat the rows as evenly spaced."
        )
    return calendar, dt


def make_panel(
    endog: Any,
    maturities: MaturitiesLike | None = None,
    units: str | None = None,
    dt: float | None = None,
    any_kind: bool = False,
    outliers: str = KEEP,
) -> Panel:
    """Validate and sort a table of yields, which unless ``any_kind`` should be zero yields."""
    frame = sort_rows(as_frame(endog))
    if frame.empty:
        raise ValueError("The yields are empty. Pass a table of dates by maturities.")
    values = numeric_values(frame)
    columns = column_maturities(frame, maturities)
    order = ascending(columns)
    years, values = columns.years[order], np.ascontiguousarray(values[:, order])
    labels = tuple(columns.labels[i] for i in order)

    if empty := [labels[i] for i in np.flatnonzero(np.isnan(values).all(0))]:
        raise ValueError(
            f"Empty column: {', '.join(empty)} has no values. "
            'Drop it, for instance with dropna(axis=1, how="all").'
        )

    calendar, dt = calendar_and_step(frame.index, dt)
    curves = Curves(pd.DataFrame(values, frame.index, list(labels)), years, order, False, None)
    units = units_beside_outliers(curves, units, dt, outliers)
    given = tuple(str(frame.columns[i]) for i in order)
    warned = any_kind or warn_unless_zero(frame)
    known: dict[str, Any] = {
        "source": provenance(frame),
        "coupons": stated_coupons(frame.attrs.get("coupons", USUAL_COUPONS)),
        "market": str(frame.attrs.get("market", "")),
    }
    frame = curves.frame.reindex(calendar.complete(frame.index))
    return Panel(frame, years, units, dt, calendar, order, given, warned=warned, **known)
