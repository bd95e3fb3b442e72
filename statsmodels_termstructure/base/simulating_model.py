"""statsmodels' simulations and impulse responses, with ``rng=`` and factor names."""

from typing import Any

import numpy as np

from statsmodels_termstructure.base.linear_model import LinearModel
from statsmodels_termstructure.results import compat


class SimulatingModel(LinearModel):
    """Behaves alike on every supported release of statsmodels."""

    def simulate(
        self, params: Any, nsimulations: int, *args: Any, rng: Any = None, **kwargs: Any
    ) -> Any:
        """Simulate yields at given parameters.

        Parameters
        ----------
        params : array_like
            The parameters.
        nsimulations : int
            The number of periods.
        *args, **kwargs
            As in :meth:`statsmodels.tsa.statespace.mlemodel.MLEModel.simulate`.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        DataFrame
            Dates by maturities.
        """
        return super().simulate(params, int(nsimulations), *args, **compat.with_rng(rng, kwargs))

    def simulation_smoother(
        self, simulation_output: Any = None, rng: Any = None, **kwargs: Any
    ) -> Any:
        """Return a sampler of factor paths given the data, at the latest parameters.

        Parameters
        ----------
        simulation_output : int, optional
            statsmodels' flags for what to simulate.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.
        **kwargs
            ``method="kfs"`` or ``"cfa"``, and statsmodels' filter options.

        Returns
        -------
        object
            Call its ``simulate()``, then read ``simulated_state``.
        """
        if not hasattr(self, "_last_params"):
            raise ValueError("The model has no parameters yet. Call fit() or update(params) first.")
        # A complex-step derivative leaves complex matrices behind.
        self.update(self._last_params.real, includes_fixed=True)
        return compat.simulation_smoother(self.ssm, simulation_output, rng, kwargs)

    def impulse_responses(
        self, params: Any, steps: int = 1, impulse: Any = 0, *args: Any, **kwargs: Any
    ) -> Any:
        """Return the response of yields to a shock to the factors.

        Parameters
        ----------
        params : array_like
            The parameters.
        steps : int
            The number of periods after the impact.
        impulse : str, int or array_like
            A factor's name or position for a shock of one, or a vector of shocks.
        *args, **kwargs
            ``orthogonalized``, ``cumulative`` and statsmodels' other arguments.

        Returns
        -------
        DataFrame
            ``steps + 1`` rows by maturities.
        """
        if isinstance(impulse, str):
            if impulse not in self.state_names:
                raise ValueError(f"Unknown factor {impulse!r}. Use one of {self.state_names}.")
            impulse = self.state_names.index(impulse)
        impulse = int(impulse) if isinstance(impulse, np.integer) else impulse
        return super().impulse_responses(params, int(steps), impulse, *args, **kwargs)
