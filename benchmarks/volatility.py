"""Fitted volatilities against a GARCH(1,1) of each yield's changes."""

import warnings

import numpy as np
from arch import arch_model

import statsmodels_termstructure as ts
from benchmarks.timing import report, timed
from tests.reference_data import panel

LABELS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
SHOWN = ["3M", "2Y", "10Y"]


def garch(yields):
    """Return the volatility a year of the change after each date."""
    fit = arch_model(yields.diff().dropna(), rescale=False).fit(disp="off")
    return np.sqrt(12) * fit.conditional_volatility.shift(-1)


def row(yields, kind):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seconds, res = timed(ts.StochasticVolatility(yields, kind=kind).fit)
    own, theirs = res.conditional_volatility(SHOWN), yields[SHOWN].apply(garch)
    return {
        "kind": kind,
        "llf": res.llf,
        **own.corrwith(theirs).add_prefix("correlation "),
        **(own.mean() / theirs.mean()).add_prefix("mean ratio "),
        "2Y peak": own["2Y"].max(),
        "GARCH's": theirs["2Y"].max(),
        "10Y premium": res.term_premium(10).mean(),
        "warns": "; ".join(str(one.message)[:25] for one in caught),
        "seconds": seconds,
    }


def main():
    for name in ("fama_bliss_1972_2000", "fama_bliss_1987_2002"):
        yields = panel(name)[LABELS]
        rows = [row(yields, kind) for kind in ("afns", "fong-vasicek", "bdfs")]
        report(f"{name}, where AFNS has {ts.AFNS(yields).fit().llf:.1f}", rows)


if __name__ == "__main__":
    main()
