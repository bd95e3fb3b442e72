"""From a table of coupons, maturities and clean prices to dirty prices and payments."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose, flag
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.bonds import coupons
from statsmodels_termstructure.bonds.tables import IDENTIFIERS, BusinessDays, as_dates, find_column
from statsmodels_termstructure.data.frames import in_pandas, numeric_values
from statsmodels_termstructure.data.maturities import look_like_months

SEMIANNUAL = 2
#: The names that each column may have.
MATURITY = ("maturity", "maturity_date")
NUMBERS = {
    "coupon": ("coupon", "coupon_rate"),
    "clean_price": ("clean_price", "clean"),
    "dirty_price": ("dirty_price", "dirty"),
    "accrued": ("accrued", "accrued_interest"),
}
DATES = {
    "date": ("date",),
    "settlement": ("settlement", "settlement_date"),
    "issue": ("issue", "issue_date"),
    "first_coupon": ("first_coupon", "first_coupon_date"),
}
_ROUNDING = 0.006  # of quoted accrued interest, per 100


class BondPayments(NamedTuple):
    """What bonds cost and pay, per 100 of face value. Returned by ``bond_payments``."""

    #: A row for each quote, with its ``accrued`` interest and ``dirty_price``.
    prices: pd.DataFrame
    #: A row for each payment: its ``bond``, ``date`` (or ``time`` in years) and ``amount``.
    cashflows: pd.DataFrame


def _quotes(table: Any, frequency: int, day_count: str) -> pd.DataFrame:
    """Return the table under this module's names, with NaN in the columns that it lacks."""
    table = pd.DataFrame(in_pandas(table))
    found = {key: find_column(table, *names) for key, names in (NUMBERS | DATES).items()}
    maturity = find_column(table, *MATURITY)
    if None in (found["coupon"], maturity) or not (found["clean_price"] or found["dirty_price"]):
        raise ValueError(
            "Without cash flows, the bonds need the columns coupon, maturity and clean_price (or "
            f"dirty_price), but there are {list(table.columns)[:12]}. Rename them."
        )
    if table.empty:
        raise ValueError("The table of bonds has no rows. Check the file.")
    quotes = pd.DataFrame(index=range(len(table)))
    for key, name in found.items():
        if key in NUMBERS:
            quotes[key] = numeric_values(table[[name]])[:, 0] if name else np.nan
        else:
            quotes[key] = as_dates(table[name]) if name and table[name].notna().any() else pd.NaT
    in_years = pd.api.types.is_numeric_dtype(table[maturity])
    quotes["maturity"] = table[maturity].to_numpy(float) if in_years else as_dates(table[maturity])
    for key, default in (("frequency", frequency), ("day_count", day_count)):
        own = table[name].astype(object) if (name := find_column(table, key)) else None
        quotes[key] = default if own is None else own.where(own.notna(), default).to_numpy()
    if bond := find_column(table, *IDENTIFIERS):
        quotes["bond"] = table[bond].to_numpy()
    elif table.index.dtype.kind == "O":
        quotes["bond"] = table.index
    else:
        quotes["bond"] = quotes["coupon"].map("{:g}% ".format) + quotes["maturity"].astype(str)
    if isinstance(table.index, pd.DatetimeIndex) and not found["date"]:
        quotes["date"] = as_dates(table.index)
    for row in np.flatnonzero(quotes[["bond", "coupon", "maturity"]].isna().any(axis=1))[:1]:
        raise ValueError(
            f"Row {row + 1} lacks its bond, coupon or maturity. Fill it in, or drop it."
        )
    return quotes


def _dated(quotes: pd.DataFrame, date: Any, days: BusinessDays) -> pd.DataFrame:
    """Return the quotes of ``date``, or all, each with its date and its settlement."""
    trades = pd.DatetimeIndex(quotes["date"])
    if trades.isna().all():
        trades = as_dates(quotes["settlement"] if date is None else [date] * len(quotes))
    if trades.hasnans:
        raise ValueError("The prices need dates. Pass date=, or fill a column named date.")
    quotes = quotes.assign(date=trades)
    own = pd.DatetimeIndex(quotes["settlement"])
    quotes["settlement"] = own.where(own.notna(), days.settled(trades))
    if (quotes.groupby("date")["settlement"].nunique() > 1).any():
        raise ValueError("The bonds of one date settle on different days. Give them one.")
    return quotes if date is None else quotes[trades == as_dates([date])[0]]


def _terms(bond: Any, quotes: pd.DataFrame) -> coupons.Terms:
    distinct = quotes[list(coupons.Terms._fields)].drop_duplicates()
    if len(distinct) > 1:
        raise ValueError(
            f"Bond {bond} has different terms in two rows. Give each bond its own name."
        )
    terms = coupons.Terms(*distinct.iloc[0])
    if terms.frequency not in (1, 2, 3, 4, 6, 12):
        raise ValueError(
            f"frequency must be 1, 2, 3, 4, 6 or 12 coupons a year, not {terms.frequency!r}."
        )
    if not 0 <= terms.coupon <= coupons.FACE:
        raise ValueError(
            f"Bond {bond} has a coupon of {terms.coupon:g}. Give it in percent a year."
        )
    name = " ".join(re.findall(r"[a-z\d/]+", str(terms.day_count).lower())).replace("actual", "act")
    return terms._replace(
        frequency=int(terms.frequency), day_count=choose("day_count", name, *coupons.DAY_COUNTS)
    )


def _payments(
    bond: Any, quotes: pd.DataFrame, days: BusinessDays, equal_coupons: bool
) -> tuple["pd.Series[float]", Any]:
    terms = _terms(bond, quotes)
    if isinstance(terms.maturity, float):
        if not 0 < terms.maturity <= 100 or len(quotes) > 1:
            raise ValueError(
                f"Bond {bond} matures in {terms.maturity:g} years, or is quoted twice. Give "
                "maturities as dates, or quote one day's bonds once each."
            )
        return coupons.payments_in_years(terms.coupon, terms.maturity, terms.frequency)
    if (
        terms.issue >= terms.maturity
        or terms.first_coupon > terms.maturity
        or (pd.notna(terms.first_coupon) and not terms.issue < terms.first_coupon)
    ):
        raise ValueError(
            f"Bond {bond} must have its issue before its first_coupon and its maturity. Check them."
        )
    settlements = pd.DatetimeIndex(quotes["settlement"])
    if settlements.max() >= terms.maturity:
        raise ValueError(
            f"Bond {bond} has a price that settles once it has matured. Drop the quote."
        )
    if pd.notna(terms.first_coupon) and terms.first_coupon not in coupons.regular_dates(
        terms, terms.issue
    ):
        raise ValueError(
            f"Bond {bond} has its first_coupon off the dates that run back from its maturity. "
            "Correct it, or pass its cash flows."
        )
    return coupons.payments(terms, settlements, days, equal_coupons)


def _warn_of_suspect_terms(quotes: pd.DataFrame, accrued: "pd.Series[float]") -> None:
    if 0 < (top := quotes["coupon"].max()) < 0.2 and top not in (0.1, 0.125):
        warn(
            f"No coupon is above {top:g}. They are taken for percent: multiply decimals by 100.",
            DataWarning,
        )
    off = quotes[(quotes["accrued"] - accrued).abs() > _ROUNDING]
    if len(off):
        first = off.iloc[0]
        ex_dividend = "Negative interest means ex-dividend: pass ex_dividend_days=, 7 for gilts. "
        warn(
            f"The quoted accrued interest of {off['bond'].nunique()} of {quotes['bond'].nunique()} "
            f"bonds differs from what their terms give: {first['bond']} has {first['accrued']:.4f} "
            f"against {accrued[off.index[0]]:.4f}. {ex_dividend * bool((off['accrued'] < 0).any())}"
            "Check frequency=, day_count= and "
            "settlement_days=, or give odd first coupons the columns issue and first_coupon. The "
            "terms' own interest is used, as it matches their payments.",
            DataWarning,
        )


def bond_payments(
    bonds: Any,
    *,
    date: Any = None,
    settlement_days: int = 0,
    frequency: int = SEMIANNUAL,
    day_count: str = "act/act",
    equal_coupons: bool = False,
    ex_dividend_days: int = 0,
    holidays: Any = None,
) -> BondPayments:
    """Work out fixed-rate bonds' payments, accrued interest and dirty prices.

    Coupon dates run back from maturity, keep to month ends if it is one, and are not moved
    for holidays. A coupon is the rate times its period's years under the day count,
    unless ``equal_coupons``.

    Parameters
    ----------
    bonds : DataFrame
        A row for each quote, with ``coupon`` in percent a year, ``maturity`` as a date (or
        in years, for one day) and ``clean_price`` (or ``dirty_price``) per 100. It may also
        have ``date``, ``bond`` (or ``isin``), ``settlement``, ``frequency``, ``day_count``,
        the ``issue`` date from which interest runs, the date of a long ``first_coupon``, and
        ``accrued`` interest to check.
    date : str or datetime, optional
        The date of undated prices, or the one to keep among many.
    settlement_days : int
        Business days from a quote to its settlement.
    frequency : {1, 2, 3, 4, 6, 12}
        Coupons a year.
    day_count : str
        ``"act/act"`` is ICMA's, as of US, UK and euro-area government bonds. The others are
        ``"act/365"``, ``"act/360"``, ``"business/252"``, the bond basis ``"30/360"``, the
        Eurobond basis ``"30e/360"``, and ``"30/360 us"`` and ``"30e/360 isda"``, which have
        rules for the end of February.
    equal_coupons : bool
        Whether a regular period pays the coupon over ``frequency``, whatever its days. The day
        count then sets only accrued interest and an odd first coupon.
    ex_dividend_days : int
        A trade that settles fewer than so many business days before a coupon does not get it,
        and its accrued interest is negative. It is 7 for gilts. The last payment is exempt.
    holidays : list of dates, optional
        The weekdays that are no business days.

    Returns
    -------
    BondPayments
        The tables ``prices`` and ``cashflows``.

    Warns
    -----
    UserWarning
        If quoted accrued interest is not that of the terms, or business/252 lacks ``holidays``.

    Notes
    -----
    If quoted accrued interest differs from that of the terms, the terms' is used, because an odd
    first coupon raises interest and payment alike.
    """
    days = BusinessDays(settlement_days, ex_dividend_days, holidays)
    quotes = _quotes(bonds, frequency, day_count)
    quotes = quotes.dropna(how="all", subset=["clean_price", "dirty_price"])
    in_years = pd.api.types.is_numeric_dtype(quotes["maturity"])
    if in_years:
        quotes["settlement"] = pd.NaT
        if ex_dividend_days:
            raise ValueError("ex_dividend_days needs dates. Give the maturities as dates.")
        if len(quotes) and look_like_months(quotes["maturity"].to_numpy(), observed=True):
            raise ValueError(
                f"Maturities of up to {quotes['maturity'].max():.0f} are hardly years from now. "
                "Give those, or dates from pandas.to_datetime."
            )
    elif len(quotes):
        quotes = _dated(quotes, date, days)
    if quotes.empty:
        raise ValueError("There are no prices, or none on that date. Check the table and date=.")

    accrued, flows = pd.Series(0.0, quotes.index), {}
    for bond, own in quotes.groupby("bond", sort=False):
        flows[bond], accrued[own.index] = _payments(
            bond, own, days, flag("equal_coupons", equal_coupons)
        )
    if holidays is None and quotes["day_count"].astype(str).str.contains("252").any():
        warn(
            "Without holidays, business/252 counts 261 days in a year, and so 4% too much "
            "interest. Pass holidays= with the market's, up to the last maturity.",
            DataWarning,
        )
    _warn_of_suspect_terms(quotes, accrued)
    clean = quotes["clean_price"].fillna(quotes["dirty_price"] - quotes["accrued"].fillna(accrued))
    prices = quotes[["date", "settlement", "bond"]].dropna(axis=1, how="all")
    prices = prices.assign(clean_price=clean, accrued=accrued, dirty_price=clean + accrued)
    cashflows = pd.concat(flows, names=["bond", "time" if in_years else "date"])
    return BondPayments(prices.reset_index(drop=True), cashflows.rename("amount").reset_index())
