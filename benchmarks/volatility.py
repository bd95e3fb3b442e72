"""Fitted volatilities against a GARCH(1,1) of each yield's changes."""

import warnings

import numpy as np
from arch import arch_model

import statsmodels_termstructure as ts
from benchmarks.panels import STANDARD, countries
from benchmarks.timing import report, timed
from tests.reference_data import panel

FAMA_BLISS = ("fama_bliss_1972_2000", "fama_bliss_1987_2002")


def garch(yields):
    """Return the volatility a year of the change after each date."""
    fit = arch_model(yields.diff().dropna(), rescale=False).fit(disp="off")
    return np.sqrt(12) * fit.conditional_volatility.shift(-1)


def row(yields, kind):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seconds, res = timed(ts.StochasticVolatility(yields, kind=kind, noise="scalar").fit)
    shown = [yields.columns[0], "2Y", "10Y"]
    own, theirs = res.conditional_volatility(shown), yields[shown].apply(garch)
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
    panels = {name: panel(name)[STANDARD] for name in FAMA_BLISS}
    for name, yields in (panels | {name: own[0] for name, own in countries().items()}).items():
        rows = [row(yields, kind) for kind in ("afns", "fong-vasicek", "bdfs")]
        plain = ts.AFNS(yields, dynamics="correlated", noise="scalar").fit()
        premium = plain.term_premium(10).mean()
        report(f"{name}, where AFNS has {plain.llf:.1f} and a premium of {premium:.2f}", rows)


if __name__ == "__main__":
    main()
