"""What a quoted rate means, and the continuously compounded yield that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array

NOMINAL, REAL, BREAKEVEN = "nominal", "real", "breakeven"
NAMES = {
    "zero": "zero-coupon yields",
    "par": "par yields",
    "bank-discount": "bank discount rates",
    "money-market": "money-market rates",
    "forward": "forward rates",
    "instantaneous-forward": "instantaneous forward rates",
    "discount": "discount factors",
    "premium": "term premia",
}
#: The kinds that determine a zero curve.
KINDS = tuple(kind for kind in NAMES if kind != "premium")
PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
#: The years that each counts in a year of 365 days.
DAY_COUNTS = {"act/360": 365 / 360, "act/365": 1, "act/act": 1, "30/360": 1, "business/252": 1}
USUAL_COUPONS = 2
#: What is meant where only the kind is known.
_USUAL: dict[str | None, tuple[str | int | None, str | None]] = {
    "par": (USUAL_COUPONS, None),
    "bank-discount": (None, "act/360"),
    "money-market": ("simple", "act/360"),
    "discount": (None, None),
}


def checked_frequency(frequency: object) -> int | str:
    """Return the coupons a year, or ``"continuous"``."""
    return "continuous" if frequency == "continuous" else count("frequency", frequency, 1, 12)


def stated_coupons(coupons: object) -> int | str:
    """Return the coupons a year that a table's ``attrs`` state, as a number or a word."""
    known = PERIODS.get(coupons, coupons) if isinstance(coupons, str) else coupons
    return "continuous" if known == "continuous" else count('attrs["coupons"]', known, 1, 12)


def checked_compounding(compounding: object) -> str | int:
    """Return ``"continuous"``, ``"simple"`` or the periods a year."""
    if not isinstance(compounding, str):
        return count("compounding", compounding, 1)
    return PERIODS.get(
        compounding, choose("compounding", compounding, "continuous", "simple", *PERIODS)
    )


def period(compounding: str | int, years: Array) -> Array:
    """Return the years between additions of interest. A tiny one is continuous, to rounding."""
    if isinstance(compounding, str):
        return np.asarray(np.maximum(years * (compounding == "simple"), 1e-30))
    return np.full(np.shape(years), 1 / compounding)


@dataclass(frozen=True)
class Convention:
    """What is known of one column; None is for what is not.

    Attributes
    ----------
    compounding : str or int
        ``"continuous"``, ``"simple"`` or periods a year; of par yields, the coupons.
    measure : {"nominal", "real", "breakeven"}
        Whose rate it is: a nominal bond's, an indexed bond's, or the gap between them.
    source : str
        Who or what says so.
    """

    kind: str | None = None
    compounding: str | int | None = None
    day_count: str | None = None
    measure: str = NOMINAL
    source: str = ""

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Convention":
        """Read what `as_record` wrote. An older record says only whether it is real."""
        measure = record.get("measure", REAL if record["real"] else NOMINAL)
        kind, compounding, days = (record[key] for key in ("kind", "compounding", "day_count"))
        return cls(kind, compounding, days, measure, record["source"])

    def as_record(self) -> dict[str, Any]:
        """Return this as a plain dict."""
        quoting = {"kind": self.kind, "compounding": self.compounding, "day_count": self.day_count}
        real = self.measure == REAL
        return {**quoting, "real": real, "source": self.source, "measure": self.measure}

    @property
    def is_bill(self) -> bool:
        """Whether this is a bill's discount rate or its bond-equivalent yield."""
        return self.kind == "bank-discount" or (self.kind, self.compounding) == ("money-market", 2)

    @property
    def may_be_zero(self) -> bool:
        """Whether nothing speaks against continuously compounded zero-coupon yields."""
        plain = self.compounding in (None, "continuous") and self.accrual == 1
        return self.kind in (None, "zero") and plain

    @property
    def accrual(self) -> float:
        """The years for which interest is paid in a year of 365 days."""
        return DAY_COUNTS[self.day_count or "act/365"]

    def completed(self) -> "Convention":
        """Return this with the usual meaning of whatever is not known."""
        compounding, day_count = _USUAL.get(self.kind, ("continuous", None))
        return replace(
            self,
            kind=self.kind or "zero",
            compounding=self.compounding or compounding,
            day_count=self.day_count or day_count,
        )

    def __str__(self) -> str:
        words = NAMES.get(self.kind or "", "yields")
        words = words if self.measure == NOMINAL else f"{self.measure} {words}"
        often = {n: name for name, n in PERIODS.items()}.get(self.compounding, self.compounding)  # type: ignore[arg-type]
        if self.is_bill and self.compounding == 2:
            words = "bond-equivalent bill rates"
        elif self.kind == "par" and self.compounding == "continuous":
            words += " with continuous coupons"
        elif self.kind == "par" and self.compounding:
            words += f" with {self.compounding} coupon{'s' * (self.compounding != 1)} a year"
        elif self.compounding == "simple":
            words += " with simple interest"
        elif self.compounding:
            words += f" with {often}{' times a year' * isinstance(often, int)} compounding"
        return words + f" on {self.day_count}" * (self.accrual != 1)


def continuous_rates(rates: Array, years: Array, convention: Convention) -> Array:
    """Return continuously compounded rates in decimals, for anything but par yields.

    Where no positive price fits, the result is not finite.
    """
    kind, years = convention.kind, np.maximum(years, 1e-12)
    convention = convention.completed()
    if kind == "discount":
        return np.asarray(-np.log(rates) / years)
    if convention.is_bill:  # bills run for whole weeks, so that a year is 364 days
        weeks = np.round(52 * years)
        years = np.where((np.abs(52 * years - weeks) < 1e-6) & (weeks > 0), 7 * weeks / 365, years)
    accrued = years * convention.accrual
    if kind == "bank-discount":
        return np.asarray(-np.log1p(-rates * accrued) / years)
    if convention.compounding == "continuous":
        return rates * convention.accrual
    step = period(convention.compounding or "continuous", accrued)
    if kind == "money-market" and isinstance(convention.compounding, int):
        whole, part = np.divmod(accrued, step)  # part of a period earns simple interest
        return np.asarray((whole * np.log1p(rates * step) + np.log1p(rates * part)) / years)
    return np.asarray(np.log1p(rates * step) / step * convention.accrual)
