"""One ``rng=`` for statsmodels 0.14, which calls it ``random_state``, and 0.15."""

import inspect
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.cfa_simulation_smoother import CFASimulationSmoother
from statsmodels.tsa.statespace.mlemodel import MLEResults

_KEYWORD = "rng" if "rng" in inspect.signature(MLEResults.simulate).parameters else "random_state"


def with_rng(rng: Any, kwargs: dict[str, Any]) -> dict[str, Any]:
    """Return ``kwargs`` with a generator under the name that statsmodels takes."""
    kwargs = dict(kwargs)
    older = kwargs.pop("random_state", None)
    source = older if rng is None else rng
    generator = (
        source if isinstance(source, np.random.RandomState) else np.random.default_rng(source)
    )
    return {**kwargs, _KEYWORD: generator}


class _SeededCFA(CFASimulationSmoother):  # type: ignore[misc]
    """statsmodels' Cholesky-factor smoother, which would otherwise ignore the seed."""

    def __init__(self, model: Any, rng: np.random.Generator) -> None:
        super().__init__(model)
        self._rng = rng

    def simulate(self, variates: Any = None, update_posterior: bool = True) -> None:
        if variates is None:
            variates = self._rng.standard_normal((self.model.k_states, self.model.nobs))
        super().simulate(variates, update_posterior)


def simulation_smoother(ssm: Any, simulation_output: Any, rng: Any, kwargs: dict[str, Any]) -> Any:
    """Return a seeded simulation smoother of a state space representation."""
    kwargs = with_rng(rng, kwargs)
    smoother = ssm.simulation_smoother(simulation_output=simulation_output, **kwargs)
    if isinstance(smoother, CFASimulationSmoother):
        return _SeededCFA(ssm, kwargs[_KEYWORD])
    return smoother
