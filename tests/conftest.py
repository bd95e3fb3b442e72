import os

# Tiny matrices gain nothing from threads, and parallel test workers would fight over cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")

import pytest
from matplotlib import pyplot

import statsmodels_termstructure as ts


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def yields():
    """Ten years of the sample data, at six maturities."""
    return ts.datasets.load_mcculloch_kwon().loc[
        "1981":"1990", ["3M", "6M", "1Y", "3Y", "5Y", "10Y"]
    ]
