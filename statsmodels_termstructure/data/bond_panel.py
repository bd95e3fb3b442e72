"""Coupon bonds as a panel of yields to maturity, which carries their cash flows along."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.bonds import Bonds, Payments
from statsmodels_termstructure.data.panel import Panel, calendar_and_step
from statsmodels_termstructure.data.units import SCALES


class Quotes(NamedTuple):
    """One date's bonds, with their yields to maturity in decimals and their durations."""

    payments: Payments
    rates: Array
    durations: Array


def _quotes(bonds: Bonds) -> list[Quotes]:
    return [
        Quotes(one, *one.yields(one.prices))
        for one in map(bonds.payments, range(len(bonds.prices)))
    ]


def quotes_of(panel: Panel) -> list[Quotes]:
    """Return each date's quotes from a `bond_panel`."""
    prices, days, amounts, settlements = (
        panel.derived[name] for name in ("prices", "days", "amounts", "settlements")
    )
    return _quotes(
        Bonds(pd.DataFrame(np.where(prices > 0, prices, np.nan)), days, amounts, settlements)
    )


def bond_panel(bonds: Bonds, units: str, dt: float | None) -> Panel:
    """Return bonds with a row for every period. Each one's years are from its first quote."""
    if len(bonds.prices) < 2:
        raise ValueError("The prices are of one date. Add dates, or use fit_bond_curve.")
    calendar, dt = calendar_and_step(bonds.prices.index, dt)
    index, scale = calendar.complete(bonds.prices.index), SCALES[choose("units", units, *SCALES)]
    quoted = bonds.prices.notna().to_numpy()
    ends = np.where(bonds.amounts > 0, bonds.days, -np.inf).max(1)
    order = np.array([at for at in np.argsort(ends, kind="stable") if quoted[:, at].any()])
    years = (ends - bonds.settlements[quoted.argmax(0)])[order] / 365
    prices = bonds.prices.iloc[:, order].reindex(index)
    settlements = pd.Series(bonds.settlements, bonds.prices.index).reindex(index).ffill().to_numpy()
    bonds = Bonds(prices, bonds.days, bonds.amounts[order], settlements)

    rates, labels = np.full(prices.shape, np.nan), tuple(map(str, prices.columns))
    for row, quotes in zip(rates, _quotes(bonds), strict=True):
        row[quotes.payments.bonds] = scale * quotes.rates
    kept = {"days": bonds.days, "amounts": bonds.amounts, "settlements": settlements}
    kept["prices"] = prices.fillna(0).to_numpy()
    frame = pd.DataFrame(rates, index, list(labels))
    return Panel(frame, years, units, dt, calendar, np.arange(len(years)), labels, kept)
