"""Each German bond priced on the curve of the others, by us and by QuantLib."""

import warnings
from functools import partial

import numpy as np
import QuantLib as ql

import statsmodels_termstructure as ts
from benchmarks.timing import report, timed
from tests.quantlib_bonds import DAYS, Market
from tests.reference_data import german

OURS = ("nelson-siegel", "svensson", "exponential-polynomial", "spline")
# Those of QuantLib's own example.
KNOTS = [-30.0, -20, 0, 5, 10, 15, 20, 25, 30, 40, 50]
THEIRS = {
    "Nelson-Siegel": ql.NelsonSiegelFitting,
    "Svensson": ql.SvenssonFitting,
    "exponential splines": ql.ExponentialSplinesFitting,
    "cubic B-splines": partial(ql.CubicBSplinesFitting, KNOTS),
}


def ours(market, quotes, flows, at, kind, **options):
    curve = ts.fit_bond_curve(quotes.drop(quotes.index[at]), flows, kind, **options)
    years = [DAYS.yearFraction(market.today, one.date()) for one in market.legs[at]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the longest bond lies beyond the others
        discounts = curve.discount_curve([f"{one:.12f}Y" for one in years])
    return discounts.to_numpy() @ [one.amount() for one in market.legs[at]]


def theirs(market, method, at):
    return market.fitted_prices(method(), at)[at]


def row(market, name, price):
    seconds, prices = timed(lambda: [price(at) for at in range(len(market.legs))])
    errors = 1e4 * np.array(
        [market.rate(at, one) - market.rate(at, market.prices[at]) for at, one in enumerate(prices)]
    )
    sizes = {"rmse": np.sqrt(np.mean(errors**2)), "mean": np.abs(errors).mean()}
    return {"curve": name, **sizes, "largest": np.abs(errors).max(), "seconds": seconds}


def main():
    for year in (2008, 2009):
        quotes, flows = german(year)
        quotes = quotes[quotes["date"] == quotes["date"].max()]
        market = Market(quotes, flows)
        rows = [row(market, one, partial(ours, market, quotes, flows, kind=one)) for one in OURS]
        rows += [
            row(market, f"QuantLib, {name}", partial(theirs, market, method))
            for name, method in THEIRS.items()
        ]
        report(f"{len(quotes)} bonds on {quotes['date'].max()}: errors in bp of yield", rows)


if __name__ == "__main__":
    main()
