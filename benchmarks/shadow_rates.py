"""Shadow rates of four economies under several specifications, beside Krippner's."""

import pandas as pd

import statsmodels_termstructure as ts
from benchmarks.timing import report
from statsmodels_termstructure._warnings import collecting
from tests.reference_data import panel, path

# The central banks' rates on deposits, in percent, for the years when they were a floor.
ECB = {"1999-01-01": 0, "2014-06-11": -0.1, "2014-09-10": -0.2, "2015-12-09": -0.3}
ECB |= {"2016-03-16": -0.4, "2019-09-18": -0.5}
JAPAN = {"1990-01-01": 0, "2008-11-16": 0.1, "2016-02-16": -0.1}
USUAL = ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]


def economies():
    euro, japan = (
        ts.to_zero(ts.read_yields(path(f"downloads/{name}")).resample("ME").last())[
            "1995":"2022-03"
        ]
        for name in ("ecb_aaa_spot.xlsx", "jgbcme_all.csv")
    )
    yield "US", "US", panel("liu_wu_1961_2022").loc["1995":"2021", ["3M", "6M", *USUAL]], None
    yield "euro area", "EA", euro, ECB
    yield "Japan, to 30Y", "JP", japan[[*USUAL, "20Y", "30Y"]], JAPAN
    yield "Japan, to 10Y", "JP", japan[USUAL], JAPAN
    yield "UK", "UK", panel("uk_boe_nominal_month_end").loc["1995":, ["6M", *USUAL]], None


def rows():
    file = path("published/krippner_ssr_month_end.csv")
    published = pd.read_csv(file, index_col=0, parse_dates=True).to_period("M")
    for name, code, yields, deposit in economies():
        theirs = published[code].reindex(yields.index.to_period("M"))
        short = yields.iloc[:, 0].to_period("M")
        yield {"economy": name, "model": "Krippner's series", "lowest": theirs.min()}
        yield {"economy": name, "model": "shortest yield", "correlation": short.corr(theirs)}
        cases = {
            "running": {},
            "deposit rate": deposit and {"lower_bound": pd.Series(deposit)},
            "independent": {"dynamics": "independent"},
            "a noise for each": {"noise": "diagonal"},
            "three factors": {"k_factors": 3},
            "Nyholm's": {"kind": "srb"},
        }
        for case, own in ((case, own) for case, own in cases.items() if own is not None):
            with collecting() as warned:
                model = ts.ShadowRate(
                    yields, **({"lower_bound": "running", "noise": "scalar"} | own)
                )
                rate = model.fit(cov_type="none").shadow_rate.to_period("M")
            found = {"correlation": rate.corr(theirs), "lowest": rate.min(), "warns": bool(warned)}
            yield {"economy": name, "model": case, **found}


if __name__ == "__main__":
    report("Shadow rates", rows())
