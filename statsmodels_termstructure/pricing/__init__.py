"""Prices of bonds and options in short-rate models."""

from statsmodels_termstructure.pricing.duffie_kan import DuffieKan
from statsmodels_termstructure.pricing.gaussian import Gaussian, Hedge
from statsmodels_termstructure.pricing.hjm import HJM
from statsmodels_termstructure.pricing.short_rates import (
    CIR,
    BalduzziDasForesiSundaram,
    ExtendedCIR,
    FongVasicek,
    HoLee,
    HullWhite,
    LongstaffSchwartz,
    Merton,
    Vasicek,
)
from statsmodels_termstructure.pricing.simulation import Paths, Price
from statsmodels_termstructure.pricing.trees import BinomialTree, TrinomialTree

__all__ = [
    "CIR",
    "HJM",
    "BalduzziDasForesiSundaram",
    "BinomialTree",
    "DuffieKan",
    "ExtendedCIR",
    "FongVasicek",
    "Gaussian",
    "Hedge",
    "HoLee",
    "HullWhite",
    "LongstaffSchwartz",
    "Merton",
    "Paths",
    "Price",
    "TrinomialTree",
    "Vasicek",
]
