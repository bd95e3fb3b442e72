"""Exercise probabilities from a moment generating function."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import IntegrationWarning

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import warn

_STEP, _FIRST = 0.03, -3.3
# In standard deviations, how far a threshold may lie before its tail counts as empty.
_THIN_TAIL, _ANY_TAIL = 9.0, 25.0
_NEGLIGIBLE, _FURTHEST = 1e-11, 3000.0


def below(log_mgf: Callable[[Array], Array], levels: Array, edge: float | None) -> Array:
    """Return the chance that a standardised variable is below each level, as levels by measures.

    ``log_mgf`` gives measures by arguments. The inversion integral runs along a ray
    from zero, on which the trapezoidal rule in log distance converges geometrically.
    If the variable cannot fall below ``edge``, the ray is tilted to where the integrand
    dies out, however rough the density is at that edge.
    """
    if edge is None:
        angle, kept, reach = np.pi / 2, np.clip(levels, -_ANY_TAIL, _ANY_TAIL), 10.0
        while (
            reach < _FURTHEST
            and np.abs(np.exp(log_mgf(np.array([1j * reach])))).max() > _NEGLIGIBLE
        ):
            reach *= 3
    else:
        angle, kept = 3 * np.pi / 8, np.maximum(levels, max(edge + 1e-9, -_THIN_TAIL))
        reach = max(80 / (kept.min() - edge), 40)
    # On the imaginary axis, a far level makes the integrand oscillate.
    step = _STEP / max(np.abs(kept).max() / 4 * (edge is None), 1)
    steps = np.arange(_FIRST, np.log(reach), step)
    ray = np.exp(steps - np.exp(-steps) + 1j * angle)
    terms = np.exp(log_mgf(ray) - ray * kept[:, None, None]).imag * (1 + np.exp(-steps))
    integral, coarse = step * terms.sum(-1), 2 * step * terms[..., ::2].sum(-1)
    if (error := np.abs(integral - coarse)[levels == kept].max(initial=0)) > 1e-4:
        warn(
            f"The factors' distribution is so rough that a probability may be off by {error:.0e}. "
            "Check the price with monte_carlo.",
            IntegrationWarning,
        )
    chances: Array = np.clip(1 - (angle + integral) / np.pi, 0, 1)
    chances[levels < kept], chances[levels > kept] = 0, 1
    return chances
