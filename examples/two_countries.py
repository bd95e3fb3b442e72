"""How do the curves of the United States and the euro area move together?

python two_countries.py [US_YIELDS EURO_YIELDS]
"""

import sys

import pandas as pd

import statsmodels_termstructure as ts

if files := sys.argv[1:]:
    quotes = [ts.to_zero(ts.read_yields(file)) for file in files]
else:
    quotes = [ts.datasets.download(name) for name in ("us-nominal", "euro-aaa")]
maturities = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
us, euro = (one.loc["2004-09":"2022"].filter(maturities).resample("ME").last() for one in quotes)

# Levels that merely trend alike look correlated, so correlate the changes.
first, second = (
    ts.DNS(one).fit_constrained({"decay": 0.7308}, method="two-step").factors.diff()
    for one in (us, euro)
)
print("Correlations, with the US factors in the rows")
print(first.apply(second.corrwith).T.round(2))

res = ts.DNS(us, second_curve=euro, noise="scalar").fit(shrinkage="auto")
forecast = res.forecast(12, maturities=["10Y", "second.10Y", "spread.10Y"])
print(forecast.iloc[[0, -1]].round(2))

names = {"10Y": "United States", "second.10Y": "euro area"}
rise = res.scenario({"10Y": {12: forecast["10Y"].iloc[-1] + 1}}, maturities=list(names))
passed_on = rise.predicted_mean - forecast[list(names)]
print(pd.Series(passed_on.iloc[-1].rename(names), name="effect after a year").round(2))
rise.plot(list(names)).savefig("two_countries.png")
