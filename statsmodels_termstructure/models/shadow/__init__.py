"""Shadow-rate models, for yields at a lower bound."""

from statsmodels_termstructure.models.shadow.model import ShadowRate

__all__ = ["ShadowRate"]
