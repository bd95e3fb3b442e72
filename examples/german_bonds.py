"""Zero curves from the prices of German federal bonds, one date at a time and all together.

python german_bonds.py QUOTES CASH_FLOWS

The quotes have the columns date, isin, clean_price and accrued, and the cash flows isin, date
and amount. The R package termstrc has such data as `datadyncouponbonds`.
"""

import sys

import pandas as pd

import statsmodels_termstructure as ts

if len(sys.argv) != 3:
    sys.exit(__doc__)
quotes, flows = map(pd.read_csv, sys.argv[1:])
last = quotes["date"].max()

for kind in ("nelson-siegel", "spline", "svensson"):
    curve = ts.fit_bond_curve(quotes, flows, kind, date=last, settlement_days=2)
    print(f"{kind}: 10Y {curve.yield_curve('10Y'):.2f}%, error {curve.rmse:.1f} bp")
curve.plot_curve().savefig("german_bonds.png")

res = ts.AFNS.from_bonds(quotes, flows, settlement_days=2).fit()
print(res.yield_curve(["2Y", "5Y", "10Y"]).tail(3).round(2))
