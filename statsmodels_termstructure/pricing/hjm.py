"""Heath, Jarrow and Morton's model with volatilities that do not depend on rates."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.pricing.contracts import number, numbers
from statsmodels_termstructure.pricing.simulation import Paths, SimulatingPricer, normals

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


def _of_time_and_tenor(volatility: Any) -> Callable[[Array, Array], Any]:
    if not callable(volatility):
        size = number("A volatility", volatility)
        return lambda time, tenor: size
    try:
        inspect.signature(volatility).bind(0)
    except TypeError:
        return lambda time, tenor: volatility(time, tenor)
    except ValueError:  # one of NumPy's, which has no signature
        pass
    return lambda time, tenor: volatility(tenor)


class HJM(SimulatingPricer):
    """Forward rates with given volatilities, and the drift that rules out arbitrage.

    Within a step the volatilities are those of its middle, and discounted bond prices
    are exact martingales. The ``states`` of its paths are the Brownian motions.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    volatilities : callable, float or list of them
        For each shock, the forward rates' volatility as a function of arrays:
        ``f(tenor)`` or ``f(time, tenor)``, where the tenor is the years left.
    steps_per_year : int
        The fewest steps that a year of a path takes.
    units : {"decimal", "percent", "bp"}
        The units of the rates and volatilities.
    """

    _symmetric = True

    def __init__(
        self, curve: Any, volatilities: Any, *, steps_per_year: int = 24, units: str = "decimal"
    ) -> None:
        super().__init__(units)
        self._curve, self._steps = (
            self._read_curve(curve),
            count("steps_per_year", steps_per_year, 1),
        )
        given = volatilities if isinstance(volatilities, list | tuple) else [volatilities]
        if not given:
            raise ValueError("Give at least one volatility.")
        self._volatilities = [_of_time_and_tenor(one) for one in given]
        self._exposures(np.zeros(1), np.ones(1))

    def _log_discount(self, years: Array) -> Array:
        return self._curve(years)

    def _exposures(self, times: Array, dates: Array) -> Array:
        """Return the bonds' volatilities, as times by shocks by maturities."""
        left = np.maximum(dates - times[:, None], 0)
        tenors = left[..., None] * (1 + _NODES) / 2
        now = np.broadcast_to(times[:, None, None], tenors.shape)
        sizes = [
            numbers("A volatility", one(now, tenors)) + 0 * tenors for one in self._volatilities
        ]
        exposures: Array = np.stack(sizes, 1) @ _WEIGHTS * left[:, None] / (2 * self._scale)
        return exposures

    def _paths(self, times: Array, paths: int, rng: np.random.Generator, mirrored: bool) -> Paths:
        pieces = np.ceil(np.diff(times) * self._steps - 1e-9).astype(int)
        spans, ends = np.repeat(np.diff(times) / pieces, pieces), np.r_[0, pieces.cumsum()]
        middles, k = spans.cumsum() - spans / 2, len(self._volatilities)
        shocks = normals(rng, paths, len(spans) * k, mirrored)

        def discounted(step: int, dates: Array) -> Array:
            """Return the log of bond prices at a time, discounted to today."""
            done = ends[step]
            sizes = self._exposures(middles[:done], dates) * np.sqrt(spans[:done, None, None])
            sizes = sizes.reshape(done * k, len(dates))
            logs: Array = self._curve(dates) - shocks[:, : done * k] @ sizes - (sizes**2).sum(0) / 2
            return logs

        logs = np.hstack([discounted(step, times[step : step + 1]) for step in range(len(times))])
        moves = shocks.reshape(paths, len(spans), k) * np.sqrt(spans)[:, None]
        states = np.pad(moves.cumsum(1), ((0, 0), (1, 0), (0, 0)))[:, ends]
        return Paths(
            self,
            times,
            states,
            np.exp(logs),
            lambda at, dates: discounted(at, dates) - logs[:, [at]],
        )
