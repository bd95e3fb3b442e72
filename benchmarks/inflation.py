"""The split of US breakeven rates, beside a survey and two published risk premia."""

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from benchmarks.timing import report, timed
from statsmodels_termstructure._warnings import collecting
from tests.reference_data import nominal_and_real, panel, path, spf

SURVEYS = ["CPI6", "CPI10", "TBILL6", "BILL10"]
PREMIA = {"DKW": "dkw_10y_monthly", "AACMY": "aacmy_inflation_decomposition"}


def options(series=SURVEYS):
    return {"noise": "scalar", "surveys": spf(*series)}


def cpi10():
    return spf("CPI10").set_index("date")["value"].to_period("M")


def measured(res):
    expected, premium, liquidity = (
        one("10Y").to_period("M")
        for one in (res.expected_inflation, res.inflation_risk_premium, res.liquidity_premium)
    )
    errors = res.fit_errors()["rmse"].filter(regex=r"\dY$")
    row = {"fit error": np.sqrt((errors**2).mean()), "worst": errors.max()}
    row["from CPI10"] = 100 * np.sqrt(((expected - cpi10()) ** 2).mean())
    row["mean premium"] = premium.mean()
    for name, file in PREMIA.items():
        theirs = pd.read_csv(path(f"published/{file}.csv"), index_col=0, parse_dates=True)
        row[name] = premium.corr(theirs["inflation_risk_premium_10y"].to_period("M"))
    crisis = {"expected": expected, "premium": premium, "liquidity": liquidity}
    row |= {f"2008-12 {name}": series["2008-12"] for name, series in crisis.items()}
    return row | {f"r* {year}": res.r_star[year].mean() for year in ("2000", "2019", "2025")}


def rows():
    prices = panel("us_price_indexes_monthly")["CPIAUCSL"]
    cases = {
        "surveys": (10, options()),
        "no surveys": (10, {"noise": "scalar"}),
        "realised inflation": (10, {"noise": "scalar", "inflation": 1200 * np.log(prices).diff()}),
        "CPI10 alone": (10, options(["CPI10"])),
        "surveys, a noise for each": (10, options() | {"noise": "diagonal"}),
        "surveys, persistent": (10, options() | {"persistent_noise": True}),
        "surveys, liquidity": (10, options() | {"liquidity": True}),
        "surveys, to 20Y": (20, options()),
        "surveys, to 20Y, liquidity": (20, options() | {"liquidity": True}),
    }
    for name, (longest, own) in cases.items():
        with collecting() as warned:
            seconds, res = timed(ts.RealNominal(*nominal_and_real(longest), **own).fit)
        yield {"model": name, "seconds": seconds, **measured(res), "warns": bool(warned)}
    yield {"model": "a constant", "from CPI10": 100 * cpi10()["1999":].std(ddof=0)}


if __name__ == "__main__":
    report("Inflation from real yields", rows())
