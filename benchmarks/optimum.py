"""How often the default search finds the highest peak of one 20 times as long."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import pandas as pd

import statsmodels_termstructure as ts
from benchmarks.panels import windows, windows_abroad
from benchmarks.timing import report, timed

MODELS = {
    "DNS": (ts.DNS, {}),
    "DNS-correlated": (ts.DNS, {"dynamics": "correlated"}),
    "AFNS": (ts.AFNS, {}),
    "AFNS-correlated": (ts.AFNS, {"dynamics": "correlated"}),
    "DNSS": (ts.DNSS, {}),
    "DGNS": (ts.DGNS, {}),
    "AFGNS": (ts.AFGNS, {}),
}


def all_windows():
    return {**windows(), **windows_abroad()}


def compare(task):
    name, window = task
    cls, options = MODELS[name]
    fit = partial(
        cls(all_windows()[window], units="percent", **options).fit, peak="highest", cov_type="none"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        one = fit(search=0)
        seconds, usual = timed(fit)
        longer, hard = timed(lambda: fit(search=20))
    return {
        "model": name,
        "US": window in windows(),
        "window": window,
        "shortfall": hard.llf - usual.llf,
        "default agrees": hard.llf - usual.llf < 0.01,
        "one start agrees": hard.llf - one.llf < 0.01,
        "converged": usual.mle_retvals["converged"],
        "seconds": seconds,
        "long seconds": longer,
    }


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(compare, product(sys.argv[1:] or MODELS, all_windows())))
    totals = table.drop(columns=["window", "shortfall"]).groupby(["model", "US"], sort=False).sum()
    report(
        f"Totals over {len(windows())} US windows and {len(windows_abroad())} others",
        totals.reset_index(),
    )
    report("Disagreements", table[~table["default agrees"]])
