"""10,000 bond options, against a loop over QuantLib."""

import numpy as np
import QuantLib as ql

from benchmarks.timing import report, timed
from statsmodels_termstructure import pricing

SIZE = 10_000


def rows():
    flat = ql.YieldTermStructureHandle(
        ql.FlatForward(0, ql.NullCalendar(), 0.04, ql.Actual365Fixed())
    )
    models = {
        "Vasicek": (pricing.Vasicek(0.03, 0.2, 0.05, 0.01), ql.Vasicek(0.03, 0.2, 0.05, 0.01)),
        "Hull-White": (pricing.HullWhite(0.04, 0.1, 0.01), ql.HullWhite(flat, 0.1, 0.01)),
        "G2++": (
            pricing.HullWhite(0.04, [0.6, 0.05], [0.015, 0.01], -0.7),
            ql.G2(flat, 0.6, 0.015, 0.05, 0.01, -0.7),
        ),
        "CIR": (pricing.CIR(0.03, 0.3, 0.05, 0.08), ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.08)),
    }
    rng = np.random.default_rng(0)
    expiries, tenors = rng.uniform(0.5, 10, (2, SIZE))
    grid = np.meshgrid(
        np.arange(1.0, 11),
        np.arange(1.0, 11),
        np.linspace(0.97, 1.03, 100),
        indexing="ij",
        sparse=True,
    )
    for layout, (expiry, tenor, moneyness) in {
        "all different": (expiries, tenors, rng.uniform(0.97, 1.03, SIZE)),
        "10 x 10 x 100 strikes": grid,
    }.items():
        terms = expiry, expiry + tenor, moneyness * np.exp(-0.04 * tenor)
        listed = list(
            zip(*(one.ravel().tolist() for one in np.broadcast_arrays(*terms)), strict=True)
        )
        for name, pair in models.items():
            yield {"contracts": layout, "model": name, **compare(*pair, terms, listed)}


def compare(ours, theirs, terms, listed):
    seconds, prices = timed(lambda: ours.bond_option(*terms), 15)
    slow, expected = timed(
        lambda: [theirs.discountBondOption(ql.Option.Call, k, e, m) for e, m, k in listed], 5
    )
    return {
        "ms": 1000 * seconds,
        "its ms": 1000 * slow,
        "speed-up": slow / seconds,
        "largest difference": f"{np.abs(prices.ravel() - expected).max():.0e}",
    }


if __name__ == "__main__":
    report("10,000 bond options", rows())
