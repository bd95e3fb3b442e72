"""Risk-neutral paths, and prices from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.units import SCALES
from statsmodels_termstructure.pricing import contracts
from statsmodels_termstructure.pricing.curve import CurvePricer, forward_rates

_BATCH = 4_000_000  # dates times paths
_MOST_VALUES = 100_000_000


class Price(NamedTuple):
    """A simulated price.

    Attributes
    ----------
    price : float or ndarray
        The estimate.
    se : float or ndarray
        Its standard error.
    """

    price: Any
    se: Any


class Paths:
    """Risk-neutral paths, which start today. Arrays are paths by times.

    Parameters
    ----------
    pricer : CurvePricer
        The model.
    times, states, discount : ndarray
        As the attributes.
    log_bonds : callable
        Gives paths by maturities for the position of a time and an array of maturities.

    Attributes
    ----------
    times : ndarray
        Years from now, starting with zero.
    states : ndarray
        Paths by times by factors.
    discount : ndarray
        What one paid at each time is worth today, on each path.
    """

    def __init__(
        self,
        pricer: CurvePricer,
        times: Array,
        states: Array,
        discount: Array,
        log_bonds: Callable[[int, Array], Array],
    ) -> None:
        self.times, self.states, self.discount = times, states, discount
        self._pricer, self._log_bonds = pricer, log_bonds

    def _by_tenor(self, step: int) -> Callable[[Array], Array]:
        step = range(len(self.times))[step]

        def log_bonds(tenors: Array) -> Array:
            logs = self._log_bonds(step, self.times[step] + tenors.ravel())
            return logs.reshape(len(logs), *tenors.shape)

        return log_bonds

    @property
    def state(self) -> Array:
        """The factors at the last time: paths by factors."""
        return self.states[:, -1]

    @property
    def short_rate(self) -> Array:
        """The short rate, in the pricer's units."""
        return np.column_stack([self.forwards(0, step) for step in range(len(self.times))])

    def bond(self, maturity: Any, step: int = -1) -> Array:
        """Return the price that a zero-coupon bond has at one of the times.

        Parameters
        ----------
        maturity : float, str or array_like
            In years from today, not from that time.
        step : int
            The position among `times`.

        Returns
        -------
        ndarray
            Paths, by maturities if there are several.
        """
        years = contracts.times("maturity", maturity)
        contracts.check_order(self.times[step], years, "The bond has matured by that time.")
        return np.exp(self._by_tenor(step)(np.maximum(years - self.times[step], 0)))

    def yields(self, tenor: Any, step: int = -1) -> Array:
        """Return the zero-coupon yields at one of the times.

        Parameters
        ----------
        tenor : float, str or array_like
            In years from that time.
        step : int
            The position among `times`.

        Returns
        -------
        ndarray
            Paths, by tenors if there are several, in the pricer's units.
        """
        years = np.maximum(contracts.times("tenor", tenor), 1e-7)
        rates: Array = -self._by_tenor(step)(years) / years * SCALES[self._pricer.units]
        return rates

    def forwards(self, tenor: Any, step: int = -1) -> Array:
        """Return the forward rates at one of the times.

        Parameters
        ----------
        tenor : float, str or array_like
            In years from that time.
        step : int
            The position among `times`.

        Returns
        -------
        ndarray
            Paths, by tenors if there are several, in the pricer's units.
        """
        years, pricer = contracts.times("tenor", tenor), self._pricer
        return forward_rates(self._by_tenor(step), years, pricer.period) * SCALES[pricer.units]


def normals(rng: np.random.Generator, paths: int, size: int, mirrored: bool) -> Array:
    """Return paths by ``size`` normal draws; if ``mirrored``, the second half negates the first."""
    if not mirrored:
        return rng.standard_normal((paths, size))
    half = rng.standard_normal((paths // 2, size))
    return np.vstack([half, -half])


def _controlled(values: Array, controls: Array) -> tuple[Array, Array]:
    """Return the mean and its standard error, less what controls of mean zero explain."""
    mean, known = values.mean(0), controls.mean(0)
    values, controls = values - mean, controls - known
    used = controls.std(0) > 1e-12
    slopes = np.linalg.lstsq(controls[:, used], values, rcond=1e-9)[0]
    errors = (values - controls[:, used] @ slopes).std(0, ddof=1 + used.sum())
    return mean - known[used] @ slopes, errors / np.sqrt(len(values))


class SimulatingPricer(CurvePricer, ABC):
    """Paths and Monte Carlo prices."""

    #: Whether the shocks are symmetric, so that paths can come in mirrored pairs.
    _symmetric: ClassVar[bool] = False

    @abstractmethod
    def _paths(self, times: Array, paths: int, rng: np.random.Generator, mirrored: bool) -> Paths:
        """Draw paths at ascending times that start with zero."""

    def _check_on_grid(self, years: Array) -> None:
        if (
            self.period
            and (np.abs(np.round(years / self.period) * self.period - years) > 1e-6).any()
        ):
            raise ValueError(
                f"This model moves once every {self.period:.6g} years. Use a whole number of "
                "those periods, or a model in continuous time."
            )

    def _grid(self, horizon: Any, steps: int | None) -> Array:
        years = contracts.times("horizon", horizon).ravel()
        if not len(years) or (np.diff(years) <= 0).any() or (steps is not None and len(years) > 1):
            raise ValueError("Give one horizon with a number of steps, or ascending times.")
        if steps is not None:
            years = np.linspace(0, years[0], count("steps", steps, 1, 100_000) + 1)
        self._check_on_grid(years)
        return np.unique(np.r_[0, years])

    def simulate(
        self, horizon: Any, paths: int = 1000, *, steps: int | None = None, rng: Any = None
    ) -> Paths:
        """Draw risk-neutral paths.

        Parameters
        ----------
        horizon : float, str or array_like
            The last time, or all the times to record.
        paths : int
            The number of paths.
        steps : int, optional
            The number of equal steps to record, up to one horizon.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        Paths
            Factors, discount factors, and the curve at any recorded time.
        """
        grid = self._grid(horizon, steps)
        if len(grid) * count("paths", paths, 1) > _MOST_VALUES:
            raise MemoryError("These paths are too many to hold. Use monte_carlo, or batches.")
        with one_thread():
            return self._paths(grid, paths, np.random.default_rng(rng), False)

    def monte_carlo(
        self,
        payoff: Callable[[Paths], Any],
        expiry: Any,
        paths: int = 100_000,
        *,
        steps: int | None = None,
        discounted: bool = False,
        variance_reduction: bool = True,
        rng: Any = None,
    ) -> Price:
        """Price any payoff of the factors or of their path.

        Parameters
        ----------
        payoff : callable
            Takes a batch of `Paths`, and returns what each pays at the last time: one
            value per path, or paths by contracts.
        expiry : float, str or array_like
            When it pays, or all the times that it looks at.
        paths : int
            The number of paths.
        steps : int, optional
            The number of equal steps to record, up to one expiry.
        discounted : bool
            Whether ``payoff`` applies ``Paths.discount`` itself, to pay at several times.
        variance_reduction : bool
            Whether to use bonds as control variates and, with Gaussian factors, mirrored paths.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        Price
            The price and its standard error.
        """
        grid, rng = self._grid(expiry, steps), np.random.default_rng(rng)
        mirrored, left = variance_reduction and self._symmetric, count("paths", paths, 20)
        bonds = grid[-1] + np.array([0, 1, 5])[: 3 * bool(variance_reduction)]
        bonds = grid[-1] + np.ceil((bonds - grid[-1]) / (self.period or 1)) * (self.period or 1)
        batches = []
        while left > 0:
            size = min(left, max(_BATCH // max(len(grid), 100), 2))
            size += size % 2 * mirrored
            with one_thread():
                drawn = self._paths(grid, size, rng, mirrored)
            paid = contracts.numbers("What the payoff returns", payoff(drawn))
            paid = paid if paid.ndim else np.full(size, paid)
            if len(paid) != size:
                raise ValueError(f"The payoff must return a row for each path, not {paid.shape}.")
            discount = drawn.discount[:, -1:]
            errors = discount * drawn.bond(bonds) - self._discount(bonds)
            rows = np.hstack([errors, paid.reshape(size, -1) * (1 if discounted else discount)])
            batches.append(rows.reshape(1 + mirrored, -1, rows.shape[1]).mean(0))
            left -= size
        controls, values = np.split(np.vstack(batches), [len(bonds)], axis=1)
        found = _controlled(values, controls)
        return Price(*(contracts.plain(one.reshape(paid.shape[1:])) for one in found))
