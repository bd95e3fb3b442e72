"""Principal components as the factors of a model."""

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.curves.components import component_weights
from statsmodels_termstructure.curves.interpolation import interpolate_gaps
from statsmodels_termstructure.data.panel import Panel


def component_names(k: int) -> tuple[str, ...]:
    """Return the names of the first ``k`` components."""
    return tuple(f"pc{i + 1}" for i in range(k))


def completed_yields(panel: Panel, k: int) -> Array:
    """Return the yields in decimals, interpolated on the dates that have at least ``k``."""
    return interpolate_gaps(panel.frame.to_numpy() / panel.scale, panel.years, k)


def sample_components(panel: Panel, k: int) -> Array:
    """Return the weights of a panel's first ``k`` components, as rows."""
    return component_weights(completed_yields(panel, k), k)
