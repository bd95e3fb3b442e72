"""QuantLib's curves fitted to the German bonds."""

import numpy as np
import QuantLib as ql

DAYS = ql.Actual365Fixed()


class Market:
    """One date's quotes, settled on that date."""

    def __init__(self, quotes, flows):
        date = quotes["date"].iloc[0]
        self.today = ql.Settings.instance().evaluationDate = ql.DateParser.parseISO(date)
        self.prices = (quotes["clean_price"] + quotes["accrued"]).to_numpy()
        due = flows[flows["date"] > date]
        self.legs = [
            [
                ql.SimpleCashFlow(amount, ql.DateParser.parseISO(day))
                for day, amount in due.loc[due["isin"] == isin, ["date", "amount"]].to_numpy()
            ]
            for isin in quotes["isin"]
        ]

    def rate(self, at, price, compounding=ql.Continuous):
        return ql.CashFlows.yieldRate(self.legs[at], price, DAYS, compounding, ql.Annual, False)

    def durations(self):
        terms = DAYS, ql.Compounded, ql.Annual, ql.Duration.Modified, False
        return np.array(
            [
                ql.CashFlows.duration(self.legs[at], self.rate(at, price, ql.Compounded), *terms)
                for at, price in enumerate(self.prices)
            ]
        )

    def fitted_prices(self, method, without=None):
        """Return all bonds' prices on a curve that is fitted to all but one."""
        helpers = [
            ql.BondHelper(
                ql.QuoteHandle(ql.SimpleQuote(price)),
                ql.Bond(0, ql.NullCalendar(), 100, leg[-1].date(), self.today, leg),
            )
            for at, (leg, price) in enumerate(zip(self.legs, self.prices, strict=True))
            if at != without
        ]
        curve = ql.FittedBondDiscountCurve(self.today, helpers, DAYS, method, 1e-10, 10_000)
        curve.enableExtrapolation()
        return np.array(
            [sum(c.amount() * curve.discount(c.date()) for c in leg) for leg in self.legs]
        )
