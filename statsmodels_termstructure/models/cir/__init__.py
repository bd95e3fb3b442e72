"""Independent square-root factors: the model of Cox, Ingersoll and Ross."""

from statsmodels_termstructure.models.cir.model import CIR
from statsmodels_termstructure.models.cir.results import CIRResults

__all__ = ["CIR", "CIRResults"]
