"""Forward rates simulated cell by cell, for volatilities that depend on them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.pricing.curve import LogDiscount

#: From time, tenors, forward rates and short rates to volatilities, all in decimals.
Volatility = Callable[[Array, Array, Array, Array], Array]

_PATHS = 256  # at a time, which keeps their curves in the processor's cache
_LARGEST_RATE = 10.0
#: Years past the last time that are always simulated, as the control variates need them.
_BEYOND = 5


class ForwardGrid:
    """Paths of the curve, with Glasserman's drift, which keeps discounted bonds martingales.

    Curves for every time would not fit in memory, so it holds the shocks and one time's curves.
    It runs on to a later time, and starts again for an earlier one or a longer maturity.
    """

    def __init__(
        self,
        curve: LogDiscount,
        volatilities: Sequence[Volatility],
        spans: Array,
        shocks: Array,
        cells_a_year: int,
    ) -> None:
        self._curve, self._volatilities, self._cell = curve, volatilities, 1 / cells_a_year
        self._times, self._shocks = np.r_[0, spans.cumsum()], shocks
        self._start(self._times[-1] + _BEYOND)

    def _start(self, longest: float) -> None:
        more = np.arange(1, np.ceil((longest - self._times[-1]) / self._cell) + 2)
        self._edges = np.r_[self._times, self._times[-1] + more * self._cell]
        self._today = -np.diff(self._curve(self._edges)) / np.diff(self._edges)
        self._forwards, self._done = np.tile(self._today, (len(self._shocks), 1)), 0

    def _moves(self, step: int, forwards: Array, shocks: Array) -> Iterator[Array]:
        """Yield each shock's move of the cells after the one that a step spans."""
        edges, span = self._edges[step + 1 :], self._times[step + 1] - self._times[step]
        time, widths = self._times[step] + span / 2, np.diff(edges)
        tenors = edges[:-1] + widths / 2 - time
        for volatility, shock in zip(self._volatilities, shocks.T, strict=True):
            size = volatility(np.full(len(tenors), time), tenors, forwards[:, 1:], forwards[:, :1])
            part = size * widths
            drift = np.cumsum(part, axis=-1) - part / 2
            yield size * (drift * span + np.sqrt(span) * shock[:, None])

    def _advance(self, steps: int) -> None:
        for first in range(0, len(self._shocks), _PATHS):
            forwards, shocks = (
                one[first : first + _PATHS] for one in (self._forwards, self._shocks)
            )
            for step in range(self._done, steps):
                forwards[:, step + 1 :] += sum(
                    self._moves(step, forwards[:, step:], shocks[:, step])
                )
                if not forwards[:, step + 1 :].max() < _LARGEST_RATE:
                    raise ValueError(
                        f"The forward rates explode within {self._times[step + 1]:.3g} years, as "
                        "they do when their volatility is in proportion to them. Cap it, as with "
                        "np.minimum(rate, highest)."
                    )
        self._done = steps

    def discounted(self, steps: int, dates: Array) -> Array:
        """Return the log of bond prices after so many steps, discounted to today, by path."""
        longest = max(dates.max(initial=0), self._edges[-2] - self._cell / 2)
        if steps < self._done or longest > self._edges[-1]:
            self._start(longest)
        self._advance(steps)
        # The cells that have passed hold the short rates.
        within = np.clip(dates - self._edges[:-1, None], 0, np.diff(self._edges)[:, None])
        return np.asarray(self._curve(dates) + self._today @ within - self._forwards @ within)
