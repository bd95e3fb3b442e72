"""Refits on simulated samples, and the bands that they give for any function of results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure._options import count, critical_value
from statsmodels_termstructure._parallel import FAILURES, run_all
from statsmodels_termstructure._progress import tracked
from statsmodels_termstructure._typing import Array, Date, Seed
from statsmodels_termstructure._warnings import NotConvergedWarning, collecting, warn
from statsmodels_termstructure.analysis import premia, simulation
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.prediction import Estimates
from statsmodels_termstructure.analysis.second import curve_of
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.estimation.bias import can_correct
from statsmodels_termstructure.estimation.fit import fit
from statsmodels_termstructure.estimation.options import WarmStart
from statsmodels_termstructure.results.new_data import Estimator

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHUNK = 5
_MOST_DRAWS = 100_000
_MAXITER = 300
_TOLERATED = 0.05  # the share of refits that may fail or stop short


@dataclass(frozen=True, eq=False)
class Band:
    """An estimate and its bounds, each with the same shape and labels.

    Attributes
    ----------
    estimate, lower, upper : float, ndarray, Series or DataFrame
        The value at the estimated parameters, and the ends of its band.
    alpha : float
        One less the band's coverage.
    """

    estimate: Any
    lower: Any
    upper: Any
    alpha: float

    def to_frame(self) -> pd.DataFrame:
        """Return the three side by side.

        Returns
        -------
        DataFrame
            With a second level of columns if the estimate has several.
        """
        parts = {name: getattr(self, name) for name in ("estimate", "lower", "upper")}
        kind = pd.DataFrame if np.ndim(self.estimate) > 1 else pd.Series
        return pd.concat({name: kind(one) for name, one in parts.items()}, axis=1)

    def conf_int(self) -> pd.DataFrame:
        """Return the bounds, laid out as those of a forecast.

        Returns
        -------
        DataFrame
            Columns such as ``"lower 10Y"``, then ``"upper 10Y"``.
        """
        bounds = self.to_frame()[["lower", "upper"]]
        if np.ndim(self.estimate) > 1:
            return bounds.set_axis(bounds.columns.map("{0[0]} {0[1]}".format), axis=1)
        name = getattr(self.estimate, "name", None)
        return bounds if name is None else bounds.add_suffix(f" {name}")

    def __repr__(self) -> str:
        if np.ndim(self.estimate) > 2:
            return f"<Band of shape {np.shape(self.estimate)}>"
        return repr(self.to_frame())

    def plot(self, fig: "Figure | None" = None) -> "Figure":
        """Draw each column between its bounds.

        Parameters
        ----------
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per column.
        """
        table = self.to_frame()
        mean, bounds = pd.DataFrame(table["estimate"]), table[["lower", "upper"]].to_numpy()
        mean = mean.rename(columns={"estimate": getattr(self.estimate, "name", None) or "estimate"})
        return plots.bands(mean, bounds, self.alpha, [""] * mean.shape[1], fig)


def _refits(estimator: Estimator, truth: Array, seeds: Array) -> list[tuple[Array, str]]:
    """Return each sample's estimate, or NaN, and what went wrong if anything did."""
    setup, fitted, found = estimator.setup, estimator.at(truth).fitted, []
    options = replace(estimator.options, search=0, maxiter=_MAXITER)
    for seed in seeds:
        with collecting():
            try:
                endog = simulation.sample_like(fitted, np.random.default_rng(seed))
                params, origin = fit(
                    replace(setup, endog=endog), truth, replace(options, warm=WarmStart())
                )
                converged = (origin.retvals or {})["converged"]
                found.append((params, "" if converged else "It did not converge."))
            except FAILURES as error:
                found.append((np.nan * truth, str(error)))
    return found


def _corrected(estimator: Estimator, params: Array) -> Array:
    """Return the parameters to simulate from: an estimate's own understate the persistence."""
    options = estimator.options
    if options.bias_correction or not can_correct(estimator.setup.problem):
        return params
    options = replace(options, search=0, bias_correction="bootstrap")
    with collecting():
        return fit(estimator.setup, params, options)[0]


class BootstrapResults:
    """Estimates from simulated samples. Returned by ``bootstrap``.

    A band is the estimate plus or minus a quantile of the errors that the refits make,
    when each is applied to the real data.

    Parameters
    ----------
    estimator : Estimator
        The model, and how it was fitted.
    params : ndarray
        Its estimates.
    draws, rng, n_jobs
        As in ``bootstrap``.

    Attributes
    ----------
    params : DataFrame
        The estimates of each sample that could be fitted.
    simulated_from : Series
        The parameters behind the samples: the estimates, with the bias of their persistence
        corrected where the model allows.
    failures : Series
        By draw, why a refit failed or stopped short.
    """

    def __init__(
        self, estimator: Estimator, params: Array, draws: int, rng: Seed, n_jobs: int
    ) -> None:
        seeds = np.random.default_rng(rng).integers(
            2**63, size=count("draws", draws, 2, _MOST_DRAWS)
        )
        self._estimator, self._params = estimator, params
        names, truth = estimator.setup.spec.parameters.names, _corrected(estimator, params)
        chunks = np.split(seeds, range(_CHUNK, draws, _CHUNK))
        tasks = [partial(_refits, estimator, truth, chunk) for chunk in chunks]
        found = [one for chunk in run_all(tasks, n_jobs, "Bootstrapping") for one in chunk]
        self.params = pd.DataFrame([one for one, _ in found], columns=names).dropna()
        self.simulated_from = pd.Series(truth, names)
        self.failures = pd.Series(
            {at: why for at, (_, why) in enumerate(found) if why}, dtype=object
        )
        if len(self.params) < 2:
            raise ValueError(f"The simulated samples cannot be fitted: {self.failures.iloc[0]}")
        if len(self.failures) > _TOLERATED * draws:
            warn(
                f"{len(self.failures)} of {draws} refits failed or stopped short, so the bands may "
                f"be too narrow; see .failures. The first: {self.failures.iloc[0]}",
                NotConvergedWarning,
            )

    def _errors(self, function: Callable[[Any], Any]) -> Iterator[Array]:
        rows = [self.simulated_from.to_numpy(), *self.params.to_numpy()]
        each = map(self._estimator.at, tracked(rows, "Applying the refits"))
        values = (np.asarray(function(results), dtype=float) for results in each)
        truth = next(values)
        return (value - truth for value in values)

    def _width(self, function: Callable[[Any], Any], alpha: float) -> Array:
        critical_value(alpha)
        if len(self.params) + 1 < 1 / alpha - 1e-9:
            warn(
                f"{len(self.params)} draws are too few for a {1 - alpha:.1%} band, which is then "
                f"too narrow. Use at least {10 / alpha:.0f}."
            )
        with collecting():  # the estimate has given any warning
            errors = np.abs(list(self._errors(function)))
        # This position has the stated coverage for any number of draws.
        return np.asarray(np.quantile(errors, 1 - alpha, axis=0, method="weibull"))

    def band(self, function: Callable[[Any], Any], alpha: float = 0.05) -> Band:
        """Return the band of any function of results, from the parameters' uncertainty.

        Parameters
        ----------
        function : callable
            From results to a number, an array or a table, such as ``lambda res: res.params``.
        alpha : float
            One less the coverage.

        Returns
        -------
        Band
            Shaped as the function's value.
        """
        estimate, width = function(self._estimator.at(self._params)), self._width(function, alpha)
        estimate = np.asarray(estimate) if isinstance(estimate, list | tuple) else estimate
        return Band(estimate, estimate - width, estimate + width, alpha)

    def _widened(self, own: Estimates, function: Callable[[Any], Any], alpha: float) -> Band:
        """Join an interval that takes the parameters as known with their own band."""
        estimate, width = own.predicted_mean, self._width(function, alpha)
        bounds = np.hsplit(own.conf_int(alpha=alpha).to_numpy(), 2)
        lower, upper = (
            np.hypot(bound.reshape(width.shape) - estimate.to_numpy(), width) for bound in bounds
        )
        return Band(estimate, np.maximum(estimate - lower, own.floor), estimate + upper, alpha)

    def term_premium(
        self, maturities: MaturitiesLike | None = None, convexity: bool = True, alpha: float = 0.05
    ) -> Band:
        """Return the band of the term premium, from the parameters and the factors.

        Parameters
        ----------
        maturities, convexity
            As in the results' ``term_premium``.
        alpha : float
            One less the coverage.

        Returns
        -------
        Band
            Dates by maturities.
        """

        def chosen(results: Any) -> tuple[Fitted, Any]:
            return curve_of(results.fitted, maturities)

        own = premia.given_params(*chosen(self._estimator.at(self._params)), convexity)
        return self._widened(own, lambda res: premia.term_premium(*chosen(res), convexity), alpha)

    def forecast(
        self, steps: Date = 1, maturities: MaturitiesLike | None = None, alpha: float = 0.05
    ) -> Band:
        """Return prediction intervals that allow for the parameters as well as the shocks.

        Parameters
        ----------
        steps, maturities
            As in the results' ``forecast``.
        alpha : float
            One less the coverage.

        Returns
        -------
        Band
            Future dates by maturities.
        """
        own = self._estimator.at(self._params).get_forecast(steps, maturities=maturities)
        return self._widened(own, lambda res: res.forecast(steps, maturities=maturities), alpha)

    def impulse_responses(self, *args: Any, alpha: float = 0.05, **kwargs: Any) -> Band:
        """Return the band of the responses to a shock.

        Parameters
        ----------
        *args, **kwargs
            As in the results' ``impulse_responses``.
        alpha : float
            One less the coverage.

        Returns
        -------
        Band
            Steps by maturities.
        """
        return self.band(lambda res: res.impulse_responses(*args, **kwargs), alpha)
