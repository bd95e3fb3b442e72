"""What the results of all nonlinear models share."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.analysis.prediction import Estimates, by_path, labelled
from statsmodels_termstructure.data.maturities import Maturities
from statsmodels_termstructure.likelihood.system import Prior
from statsmodels_termstructure.results.results import TermStructureResults


def refused(what: str) -> Any:
    """Return a method that raises, for what holds only in a linear Gaussian model."""

    def method(self: Any, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise, as this needs a linear Gaussian model."""
        raise self._setup.traits.refusal(what)

    return method


class SkewedPrediction(Estimates):
    """Predicted yields whose intervals respect their lower bound.

    Parameters
    ----------
    mean, cov : ndarray
        Of the yields without noise, with dates first.
    quantile : callable
        Gives their quantiles, for that of a standard normal variable.
    noise, floor : ndarray
        Each maturity's noise variance and lower bound.
    index : Index
        The dates.
    maturities : Maturities
        The columns.
    """

    def __init__(
        self,
        mean: Array,
        cov: Array,
        quantile: Callable[[float], Array],
        noise: Array,
        floor: Array,
        index: Index,
        maturities: Maturities,
    ) -> None:
        errors = np.sqrt(np.maximum(cov.diagonal(0, 1, 2), 0) + noise)
        super().__init__(mean, errors, index, maturities, cov.copy)
        self._quantile, self._noise, self._floor = quantile, noise, floor

    def _interval(self, width: float) -> tuple[Array, Array]:
        median = self._quantile(0)
        down, up = (
            np.sqrt((self._quantile(z) - median) ** 2 + width**2 * self._noise)
            for z in (-width, width)
        )
        return np.maximum(median - down, self._floor), median + up


class NonlinearResults(TermStructureResults):
    """Results of a nonlinear model. What would need a linear one raises."""

    news = refused("News")
    simulation_smoother = refused("The simulation smoother")
    minimax = refused("The minimax filter")
    get_smoothed_decomposition = refused("A decomposition")
    cov_params_oim = cov_params_robust_oim = property(refused("Harvey's information matrix"))

    def _smoothed_at(self, params: Array) -> Array:
        model = self.model.clone(self._setup.panel, initialization=self._prior)
        return np.asarray(model.smooth(params * self._setup.scales.params, cov_type="none").factors)

    def simulate(
        self,
        nsimulations: int,
        *args: Any,
        anchor: str | None = None,
        repetitions: int | None = None,
        rng: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Simulate observed yields at the estimated parameters.

        Parameters
        ----------
        nsimulations : int
            The number of periods.
        *args, **kwargs
            statsmodels' other arguments, which are refused.
        anchor : {"start", "end"}, optional
            Whether to begin from the initial state, the default, or after the sample.
        repetitions : int, optional
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        DataFrame
            Dates by maturities, and by repetition if there are several.
        """
        rng = kwargs.pop("random_state", rng)
        if any(one is not None and one is not True for one in (*args, *kwargs.values())):
            raise self._setup.traits.refusal("Simulation from given shocks or states")
        steps, panel = count("nsimulations", nsimulations, 1), self._panel
        ahead = choose("anchor", anchor or "start", "start", "end") == "end"
        start: Prior | None = None if ahead else self._state_at(0)
        paths = count("repetitions", 1 if repetitions is None else repetitions, 1)
        values, columns = self._simulated(steps, paths, None, "gaussian", 1, False, rng, start)
        index = (
            panel.extended_index(steps)[-steps:] if ahead else panel.extended_index(steps)[:steps]
        )
        return (
            by_path(values, index, columns)
            if repetitions
            else labelled(values[..., 0], index, columns)
        )


class BoundedResults(NonlinearResults):
    """Results whose yields are not normal."""

    scenario = refused("A scenario")
    rotate = refused("A rotation")
    volatility_curve = refused("A constant volatility curve")
    risk_prices = property(refused("A Gaussian price of risk"))

    def _check_convexity(self, convexity: bool) -> None:
        if not convexity:
            raise self._setup.traits.refusal("The premium without convexity")
