"""Yield-curve models as statsmodels state space models."""

from statsmodels_termstructure import core, datasets
from statsmodels_termstructure.core.model import TermStructureModel
from statsmodels_termstructure.core.results import TermStructureResults, read_json
from statsmodels_termstructure.models.nelson_siegel import AFGNS, AFNS, DGNS, DNS, DNSS

__version__ = "0.1.0"

__all__ = [
    "AFGNS",
    "AFNS",
    "DGNS",
    "DNS",
    "DNSS",
    "TermStructureModel",
    "TermStructureResults",
    "core",
    "datasets",
    "read_json",
]
