"""Heath, Jarrow and Morton's model with volatilities that do not depend on rates."""

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.pricing.contracts import number, numbers
from statsmodels_termstructure.pricing.simulation import Paths, SimulatingPricer, normals

# Volatilities are integrated over fixed cells of tenor, as a parabola in each. Nodes that
# moved with the maturity would turn a jump in a volatility into spikes in the forward rates.
_CELLS_A_YEAR = 24
_NODES = (1 + np.polynomial.legendre.leggauss(3)[0]) / 2
_POWERS = np.arange(1, 4)
_TO_INTEGRAL = np.linalg.inv(np.vander(_NODES, increasing=True)).T / _POWERS / _CELLS_A_YEAR


def _ignoring_time(volatility: Any, time: Array, tenor: Array) -> Any:
    return volatility(tenor) if callable(volatility) else volatility


def _of_time_and_tenor(volatility: Any) -> Callable[[Array, Array], Any]:
    if not callable(volatility):
        return partial(_ignoring_time, number("A volatility", volatility))
    try:
        inspect.signature(volatility).bind(0)
    except TypeError:
        return partial(volatility)
    except ValueError:  # one of NumPy's, which has no signature
        pass
    return partial(_ignoring_time, volatility)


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
        first_year = self._integrals(np.zeros(1), _CELLS_A_YEAR)[..., -1, :].sum(-1)
        self._model_rates("A volatility", np.abs(first_year) * self._scale)

    def _log_discount(self, years: Array) -> Array:
        return self._curve(years)

    def _integrals(self, times: Array, cells: int) -> Array:
        """Return the bonds' volatilities as cubics: times by shocks by cells by coefficients."""
        tenors = (np.arange(cells)[:, None] + _NODES) / _CELLS_A_YEAR
        now, tenors = np.broadcast_arrays(times[:, None, None], tenors)
        sizes = [
            numbers("A volatility", one(now, tenors)) + 0 * tenors for one in self._volatilities
        ]
        within = np.stack(sizes, 1) @ _TO_INTEGRAL / self._scale
        whole = within.sum(-1, keepdims=True)
        return np.concatenate([whole.cumsum(-2) - whole, within], axis=-1)

    def _paths(self, times: Array, paths: int, rng: np.random.Generator, mirrored: bool) -> Paths:
        pieces = np.ceil(np.diff(times) * self._steps - 1e-9).astype(int)
        spans, ends = np.repeat(np.diff(times) / pieces, pieces), np.r_[0, pieces.cumsum()]
        middles, k = spans.cumsum() - spans / 2, len(self._volatilities)
        shocks = normals(rng, paths, len(spans) * k, mirrored)
        integrals = cache(partial(self._integrals, middles))

        def exposures(done: int, dates: Array) -> Array:
            """Return the bonds' volatilities, as pieces of time by shocks by maturities."""
            share, cell = np.modf(np.maximum(dates - middles[:done, None], 0) * _CELLS_A_YEAR)
            cubics = integrals(2 ** int(cell.max(initial=0)).bit_length())
            own = cubics[np.arange(done)[:, None], :, cell.astype(int)]
            return np.asarray(np.einsum("tmkp,tmp->tkm", own, share[..., None] ** np.arange(4)))

        def discounted(step: int, dates: Array) -> Array:
            """Return the log of bond prices at a time, discounted to today."""
            done = ends[step]
            sizes = exposures(done, dates) * np.sqrt(spans[:done, None, None])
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
