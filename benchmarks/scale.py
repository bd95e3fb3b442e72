"""Time and peak memory of a fit, its summary and a forecast, each in a fresh process."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from benchmarks.panels import daily
from benchmarks.timing import report, timed
from tests import independent
from tests.cases import Case
from tests.reference_data import path


def simulated(nobs, size):
    case, years = Case(ts.DNS, {"noise": "scalar"}), np.linspace(0.25, 30, size)
    system = case.system(case.truth(), years, years)
    return pd.DataFrame(independent.simulate(nobs, *system, np.random.default_rng(0)), None, years)


def liu_wu():
    table = pd.read_excel(
        path("downloads/LW_monthly.xlsx"), header=8, index_col=0, engine="calamine"
    )
    table.index = pd.to_datetime(table.index.astype(str), format="%Y%m")
    return table.rename(columns=str.strip).loc["1985-11":]


def _megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(name, dt, load, *args):
    yields = load(*args)
    before = _megabytes()

    def work():
        res = ts.AFNS(yields, noise="scalar", dt=dt).fit()
        return str(res.summary()), res.get_forecast(12).conf_int()

    seconds = timed(work)[0]
    return {
        "data": name,
        "dates": len(yields),
        "maturities": yields.shape[1],
        "seconds": seconds,
        "peak MB": round(_megabytes()),
        "MB before": round(before),
    }


def rows():
    sizes = [(8000, 20), (20_000, 20), (80_000, 20), (1000, 100), (1000, 400), (1000, 1600)]
    tasks = [("GSW", None, daily), ("Liu-Wu", None, liu_wu)]
    for task in tasks + [("simulated", 1 / 12, simulated, *size) for size in sizes]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            yield pool.submit(measure, *task).result()


if __name__ == "__main__":
    report("AFNS with scalar noise", rows())
