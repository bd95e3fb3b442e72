"""Choose by BIC which prices of risk to hold at zero, and see what that does to the US premium.

python restricted_risk_prices.py [YIELDS]
"""

import sys

import pandas as pd

import statsmodels_termstructure as ts

if files := sys.argv[1:]:
    daily = ts.to_zero(ts.read_yields(files[0]))
else:
    daily = ts.datasets.download("us-nominal")
yields = daily.loc["1990":].filter(["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"])
yields, options = yields.resample("ME").last(), {"noise": "scalar", "persistent_noise": True}

# Hold the least significant price at zero, and go on for as long as BIC falls.
free = best = ts.JSZ(yields, **options).fit()
mask = free.risk_prices.params != 0
while mask.any(axis=None):
    mask.loc[best.risk_prices.tvalues.abs().stack().idxmin()] = False
    trial = ts.JSZ(yields, risk_price=mask, **options).fit()
    if trial.bic >= best.bic:
        break
    best = trial

print(best.risk_prices)
print(f"BIC falls by {free.bic - best.bic:.1f}, and", free.compare_lr_test(best))
fits = {
    "free": free,
    "restricted": best,
    "long_run=3.5": ts.JSZ(yields, long_run=3.5, **options).fit(),
}
premia = pd.DataFrame({name: res.term_premium("10Y") for name, res in fits.items()})
print(premia.iloc[[0, -1]].round(2))
axes = premia.plot(ylabel="10-year term premium, percent", xlabel="", figsize=(8, 4), grid=True)
axes.figure.savefig("restricted_risk_prices.png", bbox_inches="tight")
