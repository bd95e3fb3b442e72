"""Heath, Jarrow and Morton's model of forward rates."""

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.pricing.contracts import number, numbers
from statsmodels_termstructure.pricing.forward_grid import ForwardGrid
from statsmodels_termstructure.pricing.lognormal import lognormal_calls
from statsmodels_termstructure.pricing.options import OptionPricer
from statsmodels_termstructure.pricing.simulation import Paths, normals

# Volatilities are integrated over fixed cells of tenor, as a parabola in each. Nodes that
# moved with the maturity would turn a jump in a volatility into spikes in the forward rates.
_CELLS_A_YEAR = 24
_NODES, _WEIGHTS = (np.array(np.polynomial.legendre.leggauss(3)) + np.c_[[1, 0]]) / 2
_POWERS = np.arange(1, 4)
_TO_INTEGRAL = np.linalg.inv(np.vander(_NODES, increasing=True)).T / _POWERS / _CELLS_A_YEAR
# A simulated price is in doubt if its error exceeds this share of it, and this much of the face.
_ROUGH, _NEGLIGIBLE = 0.02, 1e-5


def _ignoring_time(volatility: Any, time: Array, tenor: Array) -> Any:
    return volatility(tenor) if callable(volatility) else volatility


def _needs(volatility: Any) -> int:
    """Return how many arguments a volatility must be given."""
    for size in range(1, 5) if callable(volatility) else ():
        try:
            inspect.signature(volatility).bind(*[0] * size)
        except TypeError:
            continue
        except ValueError:  # one of NumPy's, which has no signature
            pass
        return size
    if callable(volatility):
        raise TypeError(
            "A volatility takes (tenor), or (time, tenor) and perhaps rate, short_rate."
        )
    return 0


def _of_time_and_tenor(volatility: Any) -> Callable[..., Any]:
    if (needs := _needs(volatility)) > 1:
        return partial(volatility)
    return partial(_ignoring_time, volatility if needs else number("A volatility", volatility))


def _in_decimals(volatility: Callable[..., Any], needs: int, scale: float, *known: Array) -> Array:
    """Call a user's function with the time, the tenors and the rates that it takes."""
    with np.errstate(invalid="ignore"):
        sizes = volatility(*known[:2], *(scale * rates for rates in known[2:needs]))
    if needs > 2 and np.isnan(sizes).any():
        raise ValueError(
            "A volatility is NaN. A step can take a rate below zero, so use np.maximum(rate, 0)."
        )
    return np.asarray(np.divide(sizes, scale))


class HJM(OptionPricer):
    """Forward rates with given volatilities, and the drift that rules out arbitrage.

    Within a step the volatilities are those of its middle, and discounted bond prices
    are exact martingales. The ``states`` of its paths are the Brownian motions.
    Options are simulated if a volatility depends on rates, and else integrated.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    volatilities : callable, float or list of them
        For each shock, the forward rates' volatility as a function of arrays:
        ``f(tenor)`` or ``f(time, tenor)``, where the tenor is the years left;
        ``f(time, tenor, rate)`` of the forward rate; or ``f(time, tenor, rate, short_rate)``.
    steps_per_year : int
        The fewest steps that a year of a path takes.
    units : {"decimal", "percent", "bp"}
        The units of the rates and volatilities.
    paths, seed : int
        The number of paths behind a simulated option, and their seed.
    """

    _symmetric = True
    #: How many arguments each volatility takes, if any depends on rates.
    _needs: tuple[int, ...] = ()

    def __init__(
        self,
        curve: Any,
        volatilities: Any,
        *,
        steps_per_year: int = 24,
        units: str = "decimal",
        paths: int = 20_000,
        seed: int = 0,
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
        self._draws, self._seed = count("paths", paths, 20), count("seed", seed, 0)
        if max(needs := tuple(map(_needs, given))) > 2:
            self._needs, now = needs, np.zeros(1)
            rates = np.reshape(self.yield_curve(1) / self._scale, (1, 1))
            first_year = np.hstack([one(now, now + 1, rates, rates).ravel() for one in self._local])
        else:
            first_year = self._integrals(np.zeros(1), _CELLS_A_YEAR)[..., -1, :].sum(-1)
        self._model_rates("A volatility", np.abs(first_year) * self._scale)

    @property
    def _local(self) -> list[Callable[..., Array]]:
        pairs = zip(self._volatilities, self._needs, strict=True)
        return [partial(_in_decimals, *pair, self._scale) for pair in pairs]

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

    def _exposures(self, times: Array) -> Callable[[int, Array], Array]:
        """Return the bonds' volatilities, as so many of these times by shocks by maturities."""
        integrals = cache(partial(self._integrals, times))

        def exposures(done: int, dates: Array) -> Array:
            share, cell = np.modf(np.maximum(dates - times[:done, None], 0) * _CELLS_A_YEAR)
            cubics = integrals(2 ** int(cell.max(initial=0)).bit_length())
            own = cubics[np.arange(done)[:, None], :, cell.astype(int)]
            return np.asarray(np.einsum("tmkp,tmp->tkm", own, share[..., None] ** np.arange(4)))

        return exposures

    def _discounted(self, spans: Array, shocks: Array) -> Callable[[int, Array], Array]:
        """Return the log of bond prices after so many steps, discounted to today."""
        if self._needs:
            return ForwardGrid(self._curve, self._local, spans, shocks, self._steps).discounted
        exposures = self._exposures(spans.cumsum() - spans / 2)

        def discounted(done: int, dates: Array) -> Array:
            sizes = exposures(done, dates) * np.sqrt(spans[:done, None, None])
            moves = np.tensordot(shocks[:, :done], sizes)
            return np.asarray(self._curve(dates) - moves - (sizes**2).sum((0, 1)) / 2)

        return discounted

    def _paths(self, times: Array, paths: int, rng: np.random.Generator, mirrored: bool) -> Paths:
        pieces = np.ceil(np.diff(times) * self._steps - 1e-9).astype(int)
        spans, ends = np.repeat(np.diff(times) / pieces, pieces), np.r_[0, pieces.cumsum()]
        k = len(self._volatilities)
        shocks = normals(rng, paths, len(spans) * k, mirrored).reshape(paths, len(spans), k)
        discounted = self._discounted(spans, shocks)
        logs = np.hstack([discounted(end, times[at : at + 1]) for at, end in enumerate(ends)])
        moves = shocks * np.sqrt(spans)[:, None]
        states = np.pad(moves.cumsum(1), ((0, 0), (1, 0), (0, 0)))[:, ends]
        return Paths(
            self,
            times,
            states,
            np.exp(logs),
            lambda at, dates: discounted(ends[at], dates) - logs[:, [at]],
        )

    def _simulated(self, worth: Callable[[Paths], Array], times: Array) -> Array:
        """Return the mean of what each path's payoffs are worth today."""
        price, error = self.monte_carlo(worth, times, self._draws, discounted=True, rng=self._seed)
        if (rough := error > np.maximum(_ROUGH * np.abs(price), _NEGLIGIBLE)).any():
            warn(
                f"A simulated price of {price[rough][0]:.3g} has a standard error of "
                f"{error[rough][0]:.2g}. Build the pricer with more paths=."
            )
        return np.asarray(price)

    def _calls(self, expiry: float, dates: Array, amounts: Array, strikes: Array) -> Array:
        values, cost = amounts * self._discount(dates), strikes * self._discount(expiry)
        if self._needs:
            # Parity gives the option in the money from the other, whose error is smaller.
            sides = np.where(values.sum() > cost, -1, 1)

            def worth(paths: Paths) -> Array:
                gains = sides * ((paths.bond(dates) @ amounts)[:, None] - strikes)
                return np.asarray(np.maximum(gains, 0) * paths.discount[:, -1:])

            found = np.maximum(self._simulated(worth, np.array([expiry])), 0)
            return np.asarray(found + np.maximum(values.sum() - cost, 0))
        pieces = int(np.ceil(expiry * _CELLS_A_YEAR))
        times = (np.arange(pieces)[:, None] + _NODES).ravel() * expiry / pieces
        sizes = self._exposures(times)(len(times), np.r_[expiry, dates])
        weights = np.sqrt(np.tile(_WEIGHTS, pieces) * expiry / pieces)[:, None, None]
        exposures = ((sizes[..., 1:] - sizes[..., :1]) * weights).reshape(-1, len(dates))
        return lognormal_calls(values, exposures.T, cost)

    def _bond_calls(self, expiry: Array, maturity: Array, strikes: Array) -> Array:
        if not (self._needs and expiry.any()):
            return super()._bond_calls(expiry, maturity, strikes)
        forward = self._discount(maturity) - strikes * self._discount(expiry)
        times, steps = np.unique(np.r_[0, expiry], return_inverse=True)
        sides = np.where(forward > 0, -1, 1)

        def worth(paths: Paths) -> Array:  # all expiries from the same paths
            gains = np.empty((len(paths.discount), len(expiry)))
            for step in np.unique(steps[1:]):
                own = steps[1:] == step
                gains[:, own] = paths.bond(maturity[own], step) - strikes[own]
            return np.asarray(np.maximum(sides * gains, 0) * paths.discount[:, steps[1:]])

        return np.asarray(np.maximum(self._simulated(worth, times[1:]), 0) + np.maximum(forward, 0))
