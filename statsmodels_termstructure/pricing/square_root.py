"""Closed forms where the factors are independent square-root processes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chndtr

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine import square_root
from statsmodels_termstructure.pricing import contracts
from statsmodels_termstructure.pricing.duffie_kan import DuffieKan

_LARGEST_CHI_SQUARED = 1e5


class SquareRoot(DuffieKan):
    """Factors with ``dx = (drift - kappa x) dt + sigma sqrt(x) dW``, each with its own shock.

    Parameters
    ----------
    state, drift, kappa, sigma : array_like
        One value for each factor.
    delta0, delta1, names, units
        As in `DuffieKan`.
    """

    def __init__(
        self,
        state: Any,
        drift: Any,
        kappa: Any,
        sigma: Any,
        *,
        delta0: float = 0,
        delta1: Any = 1,
        names: Sequence[str] | None = None,
        units: str = "decimal",
    ) -> None:
        pull = -contracts.numbers("kappa", kappa)
        rate: dict[str, Any] = {"delta0": delta0, "delta1": contracts.numbers("delta1", delta1, 0)}
        size = contracts.numbers("sigma", sigma, 0)
        super().__init__(
            state, drift, pull, size, alpha=0, beta=1, **rate, names=names, units=units
        )
        own = self._process
        self._terms_of = kappa, sigma, slope = (
            -own.feedback.diagonal(),
            own.sigma.diagonal(),
            own.delta1,
        )
        # Without mean reversion or volatility, the closed forms are zero over zero.
        self._closed = (np.sqrt(kappa**2 + 2 * sigma**2 * slope) + kappa > 1e-5).all()
        #: The times from which each row of changes is added to the drift.
        self._knots, self._changes = np.zeros(1), own.drift[None]

    def _solve(self, ends: Array, start: float, years: Array) -> tuple[Array, Array]:
        """Return ``A`` and ``B`` for ends with factors last, which broadcast against years."""
        left = np.maximum(years[..., None] - np.maximum(self._knots - start, 0), 0)
        drifts, loadings = square_root.transform(
            *self._terms_of, ends[..., None, :], left[..., None]
        )
        constant = (drifts * self._changes).sum((-2, -1)) - self._process.delta0 * years
        return constant, loadings[..., 0, :]

    def _transform(self, ends: Array, years: float) -> Array:
        if not self._closed:
            return super()._transform(ends, years)
        constant, loadings = self._solve(ends, 0, np.array(years))
        logs: Array = constant + loadings @ self._state
        return logs

    def _bonds(self, start: float, years: Array) -> Array:
        if not self._closed:
            return super()._bonds(start, years)
        return np.column_stack(self._solve(np.zeros(len(self._state)), start, years))

    def _bond_calls(self, expiry: Array, maturity: Array, strikes: Array) -> Array:
        """Use the noncentral chi-squared law of one factor with a constant drift."""
        (kappa, sigma, slope), drift = (one[0] for one in self._terms_of), self._changes[0, 0]
        if self._changes.size > 1 or not (self._closed and drift * sigma * slope > 0):
            return super()._bond_calls(expiry, maturity, strikes)
        span, limit, speed = square_root.riccati_terms(kappa, sigma, slope, expiry)
        half, degrees = np.maximum(span * sigma**2 / 2, 1e-100), 4 * drift / sigma**2
        carried = (1 - speed * span) * (1 - half * limit) - half * slope * span
        centre = 2 * self._state[0] * carried / half
        constant, loading = self._bonds(0, maturity - expiry).T
        constant = constant + self._shift(maturity) - self._shift(expiry)
        rough = (degrees + centre < _LARGEST_CHI_SQUARED) & (loading < 0)
        level = (
            np.maximum(constant - np.log(np.maximum(strikes, 1e-300)), 0)[rough] / -loading[rough]
        )
        rests = (1 - half * (limit + np.array([loading, 0 * loading])))[:, rough]
        long, short = chndtr(2 * level * rests / half[rough], degrees, centre[rough] / rests)
        calls = np.empty(len(strikes))
        calls[rough] = self._discount(maturity[rough]) * long
        calls[rough] -= (strikes * self._discount(expiry))[rough] * short
        calls[~rough] = super()._bond_calls(expiry[~rough], maturity[~rough], strikes[~rough])
        return np.asarray(np.maximum(calls, 0))

    def _step(
        self, state: Array, start: float, dt: float, rng: np.random.Generator, mirrored: bool
    ) -> tuple[Array, Array]:
        """Draw the factors exactly, and integrate the short rate by the trapezoidal rule."""
        kappa, sigma, slope = self._terms_of
        drift = np.maximum(np.clip((start + dt - self._knots) / dt, 0, 1) @ self._changes, 0)
        following = square_root.draw_step(state, drift, kappa, sigma, dt, rng)
        return following, dt * (self._process.delta0 + (state + following) @ slope / 2)
