"""Other people's data, read from the folder that TERMSTRUCTURE_DATA names."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import statsmodels_termstructure as ts
from tests.independent import nelson_siegel_loadings


def path(name):
    folder = os.environ.get("TERMSTRUCTURE_DATA")
    if not folder:
        pytest.skip("set TERMSTRUCTURE_DATA to the folder of reference data")
    return Path(folder) / name


def panel(name):
    return pd.read_csv(path(f"panels/{name}.csv"), index_col=0, parse_dates=True)


def gsw_yields(years):
    """Daily yields from Gurkaynak, Sack and Wright's Svensson parameters."""
    table = panel("gsw_parameters_1961_2018").dropna()
    years = np.asarray(years, dtype=float)
    decays = [1 / table[[name]].abs().to_numpy() for name in ("TAU1", "TAU2")]
    factors = ["level", "slope", "curvature", "curvature2"]
    loadings = nelson_siegel_loadings(factors, decays, np.tile(years, (len(table), 1)))
    betas = table[["BETA0", "BETA1", "BETA2", "BETA3"]].to_numpy(copy=True)
    betas[table["TAU2"] < 0, 3] = 0
    labels = [f"{m:g}Y" if m % 1 == 0 else f"{12 * m:.0f}M" for m in years]
    return pd.DataFrame(np.einsum("tik,tk->ti", loadings, betas), table.index, labels)


def japanese_yields():
    """Month-end zero yields from 1987, out to 10 years."""
    par = ts.read_yields(path("downloads/jgbcme_all.csv")).loc["1987":, :"10Y"]
    return ts.par_to_zero(par.resample("ME").last(), units="percent")


def nominal_and_real(longest):
    """Monthly Treasury and TIPS curves from 1999, out to 10 or 20 years."""
    nominal, real = (
        ts.read_yields(path(f"panels/gsw_{name}_monthly_average.csv")).loc["1999":]
        for name in ("nominal", "tips")
    )
    long = [5, 7, 10, 15, 20] if longest > 10 else [5, 7, 10]
    quoted = long if longest > 10 else range(5, 11)
    return nominal[[f"{n}Y" for n in (1, 2, 3, *long)]], real[[f"{n}Y" for n in quoted]]


def spf(*series):
    return ts.read_surveys(path("surveys/meanLevel.xlsx"), series=list(series))


def german(year):
    """Return the German bonds' quotes and cash flows."""
    return [
        pd.read_csv(path(f"bonds/germany_{year}_{name}.csv")) for name in ("quotes", "cashflows")
    ]
