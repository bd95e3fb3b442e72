"""Backtests, and simulated curves against drawing their normals."""

import tracemalloc
import warnings
from functools import partial

import numpy as np

import statsmodels_termstructure as ts
from benchmarks.panels import countries, recommended
from benchmarks.timing import report, timed
from tests.reference_data import gsw_yields

CORRELATED = {"dynamics": "correlated"}
NYHOLM = {
    "DNS": (ts.DNS, CORRELATED),
    "DNSS": (ts.DNSS, CORRELATED),
    "SRB 3": (ts.SRB,),
    "SRB 4": (ts.SRB, {"k_factors": 4}),
    "JSZ": (ts.JSZ,),
    **{f"AFSRB {k}": (ts.AFSRB, {"k_factors": k}) for k in (2, 3, 4)},
    "Empirical": (ts.EmpiricalFactor, {"factors": "short_rate_term_premium"}),
}
RACE = {
    name + suffix: (*recipe, {"method": "two-step", "bias_correction": correction})
    for name, recipe in NYHOLM.items()
    for suffix, correction in (("", None), (", Pope", "pope"))
}


def backtests(yields):
    for name, models, n_jobs in (
        ("18 two-step models", RACE, 1),
        ("18 two-step models", RACE, 2),
        ("DNS by maximum likelihood", {"DNS": ts.DNS}, 1),
        ("correlated DNS by maximum likelihood", {"DNS": (ts.DNS, CORRELATED)}, 1),
    ):
        arguments = models, yields, "1994-01", range(1, 13), None, n_jobs
        seconds, found = timed(lambda arguments=arguments: ts.backtest(*arguments))
        yield {
            "case": name,
            "n_jobs": n_jobs,
            "origins": len(found.origins),
            "seconds": seconds,
            "failed": len(found.failures),
            "warned": len(found.warnings),
        }


def simulations():
    res = ts.DNS(ts.datasets.load_mcculloch_kwon()).fit()
    rng = np.random.default_rng(0)
    for name, normals, options in (
        ("Gaussian", 3, {}),
        ("bootstrap", 3, {"shocks": "bootstrap"}),
        ("Gaussian, with noise", 13, {"signal_only": False}),
    ):

        def simulate(options=options):
            return res.simulate_curves(60, 100_000, rng=0, **options).shape

        seconds = timed(simulate, 3)[0]
        floor = timed(lambda k=normals: rng.standard_normal((60, k, 100_000)).shape, 3)[0]
        tracemalloc.start()
        size = 8 * np.prod(simulate())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield {
            "shocks": name,
            "seconds": seconds,
            "times the normals": seconds / floor,
            "peak / output": peak / size,
        }


def floors():
    """Time 10,000 paths of 30 years with a floor and par yields, over the time without them."""
    yields = countries()["euro area"][0]
    fits = {"recommended": recommended(yields, long_run=2.25), "AFNS": ts.AFNS(yields)}
    for name, model in fits.items():
        draw = partial(model.fit().simulate_curves, 360, 10_000, rng=0)
        row = {"model": name}
        for longest in ("10Y", "30Y"):
            zeros = ["3M", "2Y", "5Y", "7Y", longest]
            pars = ["3M", *(f"par.{one}" for one in zeros[1:])]
            plain = timed(partial(draw, zeros), 3)[0]
            row[f"to {longest}"] = timed(partial(draw, pars, floor=-0.75), 3)[0] / plain
        yield row | {"seconds without": plain}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    report("100,000 paths of 60 months by 10 maturities", simulations())
    report("The cost of a floor and par yields", floors())
    report("Backtests", backtests(gsw_yields([0.25, *range(1, 11)]).resample("ME").last()))
