"""Timing and reporting, shared by the benchmarks."""

import time

import numpy as np
import pandas as pd


def timed(function, repeats=1):
    """Return the median time of ``function``, and its result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - began)
    return float(np.median(times)), result


def report(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).round(3).to_string(index=False, na_rep='')}", flush=True)
