"""How easy was policy in the euro area, and when were rates expected to rise?

python euro_area_bound.py [YIELDS]
"""

import sys

import pandas as pd

import statsmodels_termstructure as ts

files = sys.argv[1:]
quotes = ts.read_yields(files[0]) if files else ts.datasets.download("euro-aaa")
yields = ts.to_zero(quotes.loc[:"2021"].resample("ME").last())
yields = yields.filter(["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"])

deposit_rate = {"1999-01-01": 0, "2014-06-11": -0.1, "2014-09-10": -0.2, "2015-12-09": -0.3}
deposit_rate |= {"2016-03-16": -0.4, "2019-09-18": -0.5}
bounds = {"lowest yield so far": "running", "deposit rate": pd.Series(deposit_rate)}
fits = {
    f"bound: {name}": ts.ShadowRate(yields, lower_bound=bound, noise="scalar").fit()
    for name, bound in bounds.items()
}

rates = pd.DataFrame({name: res.shadow_rate for name, res in fits.items()})
print(rates.agg(["min", "idxmin"]))
print("The chance of being at the bound, seen from the end of 2021")
chances = pd.DataFrame({name: res.bound_probability(60) for name, res in fits.items()})
print(chances.iloc[11::12].round(2))
liftoff = fits["bound: lowest yield so far"].liftoff(120, margin=0.25, lasting=3, rng=0)
likely = liftoff.index[liftoff["cumulative"] >= 0.5]
print(f"The median date of lift-off is {likely[0]:%B %Y}.")
rates["shortest yield"] = yields.iloc[:, 0]
ax = rates.plot(title="Shadow rates", ylabel="percent", xlabel="", grid=True, figsize=(8, 4))
ax.figure.savefig("euro_area_bound.png")
