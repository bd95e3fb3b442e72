"""The reference panels, and windows cut from them."""

from functools import cache

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from tests.reference_data import gsw_yields, japanese_yields, panel, path

LIU_WU = ["1Y", "2Y", "3Y", "5Y", "6Y", "8Y", "10Y", "12Y", "15Y", "20Y", "25Y"]
STANDARD = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]


def recommended(yields, **options):
    return ts.JSZ(yields, noise="scalar", persistent_noise=True, units="percent", **options)


@cache
def markets():
    """Month-end yields in percent, by file."""
    files = sorted(path("world").glob("*.csv"))
    return {file.stem: pd.read_csv(file, index_col=0, parse_dates=True) for file in files}


def countries():
    """Month-end zero yields, and the first origin of their backtests."""
    euro = ts.read_yields(path("downloads/ecb_aaa_spot.xlsx")).resample("ME").last()
    return {
        "US": (panel("liu_wu_1961_2022").loc["1990":, STANDARD], "2003"),
        "euro area": (euro[STANDARD], "2012"),
        "UK": (panel("uk_boe_nominal_month_end")[STANDARD[2:]], "2003"),
        "Japan": (japanese_yields()[STANDARD[2:]], "2003"),
    }


@cache
def daily():
    return gsw_yields(np.arange(1, 21)).loc["1985-11-25":]


def _gsw(years, freq):
    return gsw_yields(years).resample(freq).last()


@cache
def windows():
    """Panels with no published answer, by name."""
    early, late = panel("fama_bliss_1972_2000"), panel("fama_bliss_1987_2002")
    liu_wu, jsz = panel("liu_wu_1961_2022"), panel("jsz_1990_2007")
    short = [0.25, 0.5, 1, 2, 3, 4, 5, 7, 10]
    return {
        "Fama-Bliss 1972-1985": early.loc[:"1985"],
        "Fama-Bliss 1985-2000": early.loc["1985":],
        "Fama-Bliss 1972-2000, 8 maturities": early[STANDARD],
        "Fama-Bliss 1978-1992, every other": early.loc["1978":"1992"].iloc[:, ::2],
        "Fama-Bliss 1990-2000, from 1Y": early.loc["1990":, "1Y":],
        "Fama-Bliss 1987-1995, to 30Y": late.loc[:"1995"],
        "Fama-Bliss 1994-2002, to 30Y": late.loc["1994":],
        "Fama-Bliss 1987-2002, to 10Y": late.loc[:, :"10Y"],
        "Fama-Bliss 1987-2002, every other": late.iloc[:, 1::2],
        "Liu-Wu 1961-1980, to 7Y": liu_wu.loc[:"1980", :"7Y"],
        "Liu-Wu 1972-2022, 8 maturities": liu_wu.loc["1972":, STANDARD],
        "Liu-Wu 1990-2007, all": liu_wu.loc["1990":"2007"],
        "Liu-Wu 2000-2022": liu_wu.loc["2000":, [*STANDARD, "20Y", "30Y"]],
        "Liu-Wu 2008-2022, from 1Y": liu_wu.loc["2008":, LIU_WU],
        "Liu-Wu 1995-2015, all": liu_wu.loc["1995":"2015"],
        "Liu-Wu 1975-1995, with gaps": liu_wu.loc["1975":"1995", [*STANDARD, "15Y", "20Y", "30Y"]],
        "Liu-Wu 1986-2022, quarterly": liu_wu.loc["1986":, [*STANDARD, "15Y", "30Y"]].iloc[2::3],
        "JSZ 1990-2007": jsz,
        "JSZ 1998-2007": jsz.loc["1998":],
        "GSW 1972-2018": _gsw(short, "ME").loc["1972":],
        "GSW 1990-2010, to 30Y": _gsw([1, 2, 3, 5, 7, 10, 15, 20, 30], "ME").loc["1990":"2010"],
        "GSW 2004-2008, weekly": _gsw(short, "W-FRI").loc["2004":"2008"],
    }


@cache
def windows_abroad():
    """Ten more, from the euro area, the United Kingdom and Japan."""
    euro, uk, japan = (countries()[name][0] for name in ("euro area", "UK", "Japan"))
    days = ts.read_yields(path("downloads/ecb_aaa_spot.xlsx"))
    long_uk = panel("uk_boe_nominal_month_end")[[*STANDARD[2:], "15Y", "20Y"]]
    return {
        "euro area, all": euro,
        "euro area 2004-2014": euro.loc[:"2014"],
        "euro area from 2012": euro.loc["2012":],
        "euro area 2007-2011, weekly": days[STANDARD].resample("W-FRI").last().loc["2007":"2011"],
        "UK 1970-1992": uk.loc[:"1992"],
        "UK 1993-2015, to 20Y": long_uk.loc["1993":],
        "UK 1980-2005, to 20Y": long_uk.loc["1980":"2005"],
        "Japan 1987-2000": japan.loc[:"2000"],
        "Japan 2000-2015": japan.loc["2000":"2015"],
        "Japan from 2005": japan.loc["2005":],
    }
