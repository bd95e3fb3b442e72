"""Monthly fits applied to days: the gap at month ends, in basis points."""

import time

import numpy as np

import statsmodels_termstructure as ts
from benchmarks.timing import report
from statsmodels_termstructure._warnings import collecting
from tests.reference_data import path

LASTING = {"noise": "scalar", "persistent_noise": True}
MODELS = {
    "recommended": lambda y: ts.JSZ(y, **LASTING).fit(shrinkage="auto"),
    "AFNS, persistent errors": lambda y: ts.AFNS(y, **LASTING).fit(),
    "ACM": lambda y: ts.ACM(y, k_factors=3).fit(),
    "DNS, two steps": lambda y: ts.DNS(y).fit(method="two-step"),
    "DNS": lambda y: ts.DNS(y).fit(),
    "AFNS": lambda y: ts.AFNS(y).fit(),
    "AFSRB": lambda y: ts.AFSRB(y).fit(),
    "CIR": lambda y: ts.CIR(y).fit(),
    "ShadowRate": lambda y: ts.ShadowRate(y, noise="scalar").fit(),
}


def rows():
    quotes = ts.read_yields(path("downloads/FRB_H15.csv")).loc["1995":"2023-02"]
    daily = ts.to_zero(quotes)[["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]].dropna()
    for name, fit in MODELS.items():
        with collecting():
            res, start = fit(daily.resample("ME").last()), time.perf_counter()
            days = res.apply(daily).decompose("10Y", "filtered")
            seconds, months = time.perf_counter() - start, res.decompose("10Y", "filtered")
        gaps = 100 * (days.resample("ME").last() - months)[["expectations", "term_premium"]]
        sizes = {"rms": np.sqrt((gaps**2).mean()).max(), "largest": gaps.abs().max(axis=None)}
        yield {"model": name, **sizes, "seconds": seconds}


if __name__ == "__main__":
    report("Daily less monthly values of the 10-year yield's parts", rows())
