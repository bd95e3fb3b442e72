"""From the Federal Reserve's H.15 file to a term premium and a page to send.

python tutorial.py FRB_H15.csv feds200533.csv

The second file holds Kim and Wright's premium, for comparison.
"""

import sys

import pandas as pd

import statsmodels_termstructure as ts

if len(sys.argv) != 3:
    sys.exit(__doc__)
file, kim_wright = sys.argv[1:]

quotes = ts.read_yields(file)
daily = ts.to_zero(quotes).loc["1990":, ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]]
yields = daily.resample("ME").last()
print(ts.AFNS(yields).fit().summary())

options = {"noise": "scalar", "persistent_noise": True}
fits = {
    "AFNS": ts.AFNS(yields).fit(),
    "JSZ with one, persistent noise": ts.JSZ(yields, **options).fit(),
    "the same with long_run=3.5": ts.JSZ(yields, long_run=3.5, **options).fit(),
}
premia = pd.DataFrame({name: res.term_premium("10Y") for name, res in fits.items()})
published = ts.read_yields(kim_wright, columns={"THREEFYTP10": "10Y"})["10Y"].resample("ME").last()
print("Distance from Kim and Wright's premium, bp")
print((100 * premia.sub(published, axis=0)).pow(2).mean().pow(0.5).round())

axes = premia.plot(ylabel="10-year term premium, percent", xlabel="", figsize=(8, 4))
published.plot(ax=axes, color="black", linestyle=":", label="Kim and Wright", xlabel="", grid=True)
axes.legend()
axes.figure.savefig("tutorial.png", bbox_inches="tight")

fits["the same with long_run=3.5"].report("curve.html", daily)
