"""The names at the top of the package, which imports them when the first is used."""

from statsmodels_termstructure import _moved, core, datasets, pricing
from statsmodels_termstructure._warnings import (
    DataWarning,
    Diagnostic,
    EstimateWarning,
    TermStructureWarning,
)
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.bonds.terms import bond_payments
from statsmodels_termstructure.curves.bond_curves import fit_bond_curve
from statsmodels_termstructure.curves.conversion import (
    convert_compounding,
    convert_curve,
    par_to_zero,
)
from statsmodels_termstructure.curves.description import describe
from statsmodels_termstructure.curves.published import svensson_yields
from statsmodels_termstructure.curves.zero import conventions, to_zero
from statsmodels_termstructure.curves.zero_curves import fit_curve
from statsmodels_termstructure.data.outliers.findings import find_outliers
from statsmodels_termstructure.evaluation.backtest import backtest
from statsmodels_termstructure.evaluation.comparison import compare
from statsmodels_termstructure.models.acm import ACM
from statsmodels_termstructure.models.cir import CIR
from statsmodels_termstructure.models.empirical import EmpiricalFactor
from statsmodels_termstructure.models.jsz import JSZ
from statsmodels_termstructure.models.nelson_siegel import AFGNS, AFNS, DGNS, DNS, DNSS
from statsmodels_termstructure.models.real_nominal import RealNominal
from statsmodels_termstructure.models.shadow import ShadowRate
from statsmodels_termstructure.models.short_rate_based import AFSRB, SRB
from statsmodels_termstructure.models.vasicek import Vasicek
from statsmodels_termstructure.models.volatility import StochasticVolatility
from statsmodels_termstructure.reading.reader import read_yields
from statsmodels_termstructure.reading.surveys import read_surveys
from statsmodels_termstructure.results.results import TermStructureResults, read_json

_moved.import_all()

__all__ = [
    "ACM",
    "AFGNS",
    "AFNS",
    "AFSRB",
    "CIR",
    "DGNS",
    "DNS",
    "DNSS",
    "JSZ",
    "SRB",
    "DataWarning",
    "Diagnostic",
    "EmpiricalFactor",
    "EstimateWarning",
    "RealNominal",
    "ShadowRate",
    "StochasticVolatility",
    "TermStructureModel",
    "TermStructureResults",
    "TermStructureWarning",
    "Vasicek",
    "backtest",
    "bond_payments",
    "compare",
    "conventions",
    "convert_compounding",
    "convert_curve",
    "core",
    "datasets",
    "describe",
    "find_outliers",
    "fit_bond_curve",
    "fit_curve",
    "par_to_zero",
    "pricing",
    "read_json",
    "read_surveys",
    "read_yields",
    "svensson_yields",
    "to_zero",
]
