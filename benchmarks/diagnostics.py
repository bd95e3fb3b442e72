"""How often the diagnostics catch poor fits and bad quotes, and how often they err.

Run ``python -m benchmarks.diagnostics``, or name some parts: fits, remedies, planted, clean, time.
"""

import sys
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from benchmarks import mistakes
from benchmarks.panels import markets, recommended
from statsmodels_termstructure._warnings import collecting
from statsmodels_termstructure.diagnostics.checks import diagnose
from tests.diagnostics.reading import CALL

MODELS = {
    **{
        name: lambda y, name=name: getattr(ts, name)(y).fit()
        for name in ("DNS", "AFNS", "AFGNS", "Vasicek", "SRB")
    },
    "recommended": lambda y: recommended(y).fit(shrinkage="auto"),
}
TRIALS = 20


@cache
def windows():
    """Each market whole and its last ten years, with its halves if they span eight years each."""
    found = {}
    for market, whole in markets().items():
        half = len(whole) // 2
        parts = {"whole": whole, "last": whole.iloc[-120 if len(whole) > 130 else -72 :]}
        parts |= {"first": whole.iloc[:half], "second": whole.iloc[half:]} if half >= 96 else {}
        found |= {(market, name): one.dropna(axis=1, how="all") for name, one in parts.items()}
    return found


def ratios(res, yields):
    """One-step errors over no change's, and the largest standard error over the yield's moves."""
    changes = yields.diff()
    errors = ((yields - res.fittedvalues).where(changes.notna()) ** 2).mean() / (changes**2).mean()
    return np.sqrt(errors).mean(), (res.get_forecast(1).se_mean.iloc[0] / changes.std()).max()


@cache
def every_fit():
    rows = []
    for (market, window), yields in windows().items():
        for name, fit in MODELS.items():
            start = time.process_time()
            with collecting() as warned:
                res = fit(yields)
            seconds, (errors, spread) = time.process_time() - start, ratios(res, yields)
            start = time.process_time()
            ts.find_outliers(yields, units="percent")
            diagnose(replace(res.fitted))  # a copy, which has cached nothing
            rows.append(
                {
                    "market": market,
                    "window": window,
                    "model": name,
                    "poor": errors > 1.6 or spread > 2.5,
                    "sound": errors < 1.1 and spread < 1.5,
                    "warned": warned,
                    "seconds": seconds,
                    "checks": time.process_time() - start,
                }
            )
    return pd.DataFrame(rows)


def fits():
    table = every_fit()
    warns = table["warned"].map(bool)
    of_fit = table["warned"].map(lambda own: any(one.code != "outliers" for one in own))
    counts = {
        "fits": True,
        "poor": table["poor"],
        "poor and silent": table["poor"] & ~warns,
        "sound": table["sound"],
        "sound and warns": table["sound"] & warns,
        "of more than bad quotes": table["sound"] & of_fit,
    }
    counts = pd.DataFrame(counts).groupby(table["model"], sort=False).sum()
    print(pd.concat([counts, counts.sum().to_frame("all").T]).to_string())
    print("\nWhy sound fits warn:")
    for row in table[table["sound"] & warns].itertuples():
        print(f"  {row.market}, {row.window}, {row.model}:", *(one.code for one in row.warned))


def remedies():
    """Run each call that a warning names, on the yields that it was given for."""

    @cache
    def codes(call, market, window):
        with collecting() as warned:
            eval(call, {"ts": ts, "yields": windows()[market, window]})
        return {one.code for one in warned}

    rows = [
        {
            "code": one.code,
            "call": call,
            "cured": one.code not in codes(call, row.market, row.window),
        }
        for row in every_fit().itertuples()
        for one in row.warned
        for call in CALL.findall(one.remedy)
    ]
    print(pd.DataFrame(rows).groupby(["code", "call"])["cured"].agg(["size", "sum"]).to_string())


def flagged(yields):
    marks = pd.DataFrame(False, yields.index, yields.columns)
    for one in ts.find_outliers(yields).itertuples():
        marks.loc[one.start : one.end, one.maturity] = True
    return (marks & yields.notna()).to_numpy()


def planted():
    """Count a mistake as named if nine in ten of its cells are."""
    rng, rows = np.random.default_rng(0), []
    for yields in windows().values():
        before = flagged(yields)
        for plant in mistakes.KINDS:
            for _ in range(TRIALS):
                values, spoiled = yields.to_numpy(copy=True), np.zeros(yields.shape, bool)
                spoiled[plant(values, rng)] = True
                spoiled &= np.isfinite(values)
                found = flagged(pd.DataFrame(values, yields.index, yields.columns))
                named, others = found[spoiled].mean() >= 0.9, (found & ~spoiled & ~before).any()
                rows.append({"kind": plant.__name__, "named": named, "and others": others})
    print(pd.DataFrame(rows).groupby("kind", sort=False).mean().round(3).to_string())


def clean():
    found = pd.concat({key: ts.find_outliers(one) for key, one in windows().items()})
    found = found.droplevel([1, 2]).rename_axis("market").reset_index()
    print(found.drop_duplicates(["market", "start", "maturity"]).round({"expected": 2}).to_string())
    print(f"Of {sum(one.count().sum() for one in markets().values()):,} quotes.")


def timing():
    sums = every_fit().groupby("model", sort=False)[["seconds", "checks"]].sum()
    print("The screen and the checks, as a share of the rest of a default fit:")
    print((sums["checks"] / (sums["seconds"] - sums["checks"])).round(3).to_string())


PARTS = {"fits": fits, "remedies": remedies, "planted": planted, "clean": clean, "time": timing}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part}")
        PARTS[part]()
