"""Hesse's (2024) models of Liu and Wu's yields, with our likelihoods beside his.

python hesse.py YIELDS
"""

import sys
import warnings

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts

maturities = [f"{years}Y" for years in (1, 2, 3, 5, 6, 8, 10, 12, 15, 20, 25)]
yields = ts.read_yields(sys.argv[1]).loc["1985-11":"2006", maturities] / 100
options = {"units": "decimal", "loglikelihood_burn": 10}
models = {
    "DNS": (ts.DNS(yields, time="continuous", **options), 16831.1),
    "AFNS": (ts.AFNS(yields, **options), 16651.7),
    "AFGNS": (ts.AFGNS(yields, **options), 17110.0),
}
# His likelihood's constant counts the three or five states, where ours counts the yields.
rows, errors = {}, {}
for name, (model, his) in models.items():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.EstimateWarning)  # only the likelihood is wanted
        res = model.fit(peak="highest")
    terms = len(maturities) * (len(yields) - 10) - model.k_states * len(yields)
    rows[name] = {"his": his, "ours": res.llf + terms * np.log(2 * np.pi) / 2}
    rows[name] |= res.params.filter(like="decay").to_dict()
    errors[name] = res.fit_errors("filtered")["rmse"]
print(pd.DataFrame(rows).T.round(4).to_string())
axes = pd.DataFrame(errors).plot.bar(
    ylabel="fit error, bp (root mean square)", rot=0, figsize=(8, 4)
)
axes.figure.savefig("hesse.png", bbox_inches="tight")
