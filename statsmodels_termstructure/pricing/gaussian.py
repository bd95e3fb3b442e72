"""Closed forms where every factor is Gaussian."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.discretize import compound, discretize
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.pricing.contracts import plain, sign_of
from statsmodels_termstructure.pricing.duffie_kan import DuffieKan
from statsmodels_termstructure.pricing.lognormal import lognormal_calls
from statsmodels_termstructure.pricing.simulation import normals

_SERIES_BELOW = 0.03
_FIRST = [(-1) ** n / factorial(n + 2) for n in range(8)][::-1]
_SECOND = [(-1) ** n * (2 ** (n + 2) - 2) / factorial(n + 3) for n in range(8)][::-1]


class Hedge(NamedTuple):
    """The face values of two zero-coupon bonds that replicate an option.

    Attributes
    ----------
    underlying : float or ndarray
        Of the bond on which the option is written.
    cash : float or ndarray
        Of the bond that matures when the option expires.
    """

    underlying: Any
    cash: Any


def _duration(kappa: float, years: Array) -> Array:
    return np.expm1(-kappa * years) * (-1 / kappa) if abs(kappa) > 1e-100 else 1.0 * years


def _one_factor(kappa: float, years: Array) -> tuple[Array, Array, Array]:
    """Return ``B``, and the integrals of ``B`` and of its square."""
    duration, inverse = _duration(kappa, years), 1 / kappa if abs(kappa) > 1e-100 else 0.0
    first = (years - duration) * inverse
    second = (first - duration**2 / 2) * inverse
    if len(small := np.flatnonzero(abs(kappa) * years < _SERIES_BELOW)):
        near = years[small]
        first[small] = near**2 * np.polyval(_FIRST, kappa * near)
        second[small] = near**3 * np.polyval(_SECOND, kappa * near)
    return duration, first, second


class Gaussian(DuffieKan):
    """A `DuffieKan` model with constant variances, as ``results.pricer()`` returns.

    Parameters
    ----------
    state, drift, feedback, sigma, delta0, delta1, period, names, units
        As in `DuffieKan`.
    curve : callable, optional
        From years to the intercepts and loadings that give yields in decimals, for a fitted
        model that has its own between the dates of discrete time.
    """

    _symmetric = True

    def __init__(
        self,
        state: Any,
        drift: Any,
        feedback: Any,
        sigma: Any,
        *,
        delta0: float = 0,
        delta1: Any = 1,
        period: float = 0,
        names: Sequence[str] | None = None,
        units: str = "decimal",
        curve: Callable[[Array], Array] | None = None,
    ) -> None:
        rate = {"delta0": delta0, "delta1": delta1}
        super().__init__(
            state, drift, feedback, sigma, **rate, period=period, names=names, units=units
        )
        own = self._process
        self._factors = Process(own.drift, own.feedback, own.sigma @ own.sigma.T, own.period)
        #: Yields' intercepts and loadings in decimals, by years.
        self._curve = curve or ShortRate(self._factors, np.array(own.delta0), own.delta1).curve
        # Factors that each revert alone in continuous time have quicker formulas.
        self._speeds = -own.feedback.diagonal()
        self._apart = not (period or (own.feedback + np.diag(self._speeds)).any())

    def _bonds(self, start: float, years: Array) -> Array:
        if self._apart and len(self._speeds) == 1:
            own, slope = self._process, self._process.delta1.item()
            duration, first, second = _one_factor(self._speeds[0], years)
            constant = (
                slope * own.sigma.item()
            ) ** 2 / 2 * second - slope * own.drift.item() * first
            return np.array([constant - own.delta0 * years, -slope * duration]).T
        if not years.size:
            return np.empty((0, 1 + len(self._state)))
        distinct, places = np.unique(years, return_inverse=True)
        rows: Array = (self._curve(distinct) * -distinct[:, None])[places]
        return rows

    def _covariances(self, years: Array) -> Array:
        """Return the factors' covariance at each time."""
        process, ahead = self._factors, years[:, None, None]
        if self.period:
            steps = np.round(ahead / self.period).astype(int)
            return compound(process.matrix, process.covariance, steps)[1]
        return discretize(-process.matrix, process.covariance, ahead)[1]

    def _spreads(self, expiry: Array, maturity: Array) -> Array:
        """Return the standard deviation of a bond's log price at expiry."""
        tenors = np.maximum(maturity - expiry, 0)
        if self._apart:
            speeds, slopes = self._speeds, self._process.delta1
            cov = self._factors.covariance * np.outer(slopes, slopes) * (2 - np.eye(len(speeds)))
            durations = [_duration(speed, tenors) for speed in speeds]
            variance = sum(
                cov[i, j] * _duration(speeds[i] + speeds[j], expiry) * durations[i] * durations[j]
                for i, j in combinations_with_replacement(range(len(speeds)), 2)
            )
            return np.asarray(np.sqrt(np.maximum(variance, 0)))
        loadings = self._bonds(0, tenors.ravel())[:, 1:].reshape(*tenors.shape, len(self._state))
        distinct, places = np.unique(np.r_[0, expiry.ravel()], return_inverse=True)
        covs = self._covariances(distinct)[places[1:].reshape(expiry.shape)]
        variances = np.einsum("...i,...ij,...j->...", loadings, covs, loadings)
        return np.asarray(np.sqrt(np.maximum(variances, 0)))

    def _replicate(self, expiry: Any, maturity: Any, strike: Any, kind: str) -> tuple[Array, ...]:
        """Return the hedge, and the log prices of its two bonds."""
        (first, last, strikes), sign = self._terms(expiry, maturity, strike), sign_of(kind)
        short, long = self._log_discount(first), self._log_discount(last)
        spread = np.maximum(self._spreads(first, last), 1e-150) * sign
        upper = (long - short - np.log(np.maximum(strikes, 1e-300))) / spread + spread / 2
        return sign * ndtr(upper), -sign * strikes * ndtr(upper - spread), long, short

    def bond_option(self, expiry: Any, maturity: Any, strike: Any, kind: str = "call") -> Any:
        """Return the price of a European option on a zero-coupon bond, in closed form.

        Parameters
        ----------
        expiry, maturity : float, str or array_like
            Of the option and of the bond, both from now.
        strike : float or array_like
            A price for a face value of one.
        kind : {"call", "put"}
            The right to buy, or to sell.

        Returns
        -------
        float or ndarray
            Its price.
        """
        underlying, cash, long, short = self._replicate(expiry, maturity, strike, kind)
        return plain(np.maximum(underlying * np.exp(long) + cash * np.exp(short), 0))

    def bond_option_hedge(
        self, expiry: Any, maturity: Any, strike: Any, kind: str = "call"
    ) -> Hedge:
        """Return the two bonds that are worth as much as an option, and move with it.

        Parameters
        ----------
        expiry, maturity, strike, kind
            As in `bond_option`.

        Returns
        -------
        Hedge
            The face values that a seller of the option holds.
        """
        return Hedge(*map(plain, self._replicate(expiry, maturity, strike, kind)[:2]))

    def _calls(self, expiry: float, dates: Array, amounts: Array, strikes: Array) -> Array:
        values, cost = amounts * self._discount(dates), strikes * self._discount(expiry)
        root = root_of(self._covariances(np.array([expiry]))[0])
        exposures = -self._bonds(expiry, dates - expiry)[:, 1:] @ root
        return lognormal_calls(values, exposures, cost)

    @cached_property
    def _with_integral(self) -> Process:
        own, span, k = self._process, self.period or 1, len(self._state)
        matrix = np.pad(own.feedback, (0, 1))
        matrix[k] = np.r_[span * own.delta1, bool(self.period)]
        covariance = np.pad(self._factors.covariance, (0, 1))
        return Process(np.r_[own.drift, span * own.delta0], matrix, covariance, self.period)

    def _substeps(self, start: float, end: float, horizon: float) -> int:
        return 1

    def _step(
        self, state: Array, start: float, dt: float, rng: np.random.Generator, mirrored: bool
    ) -> tuple[Array, Array]:
        """Draw the factors and the integral of the short rate from their exact joint law."""
        constant, transition, cov = self._with_integral.after(dt)
        shocks = normals(rng, len(state), len(cov), mirrored) @ root_of(cov).T
        values = constant + state @ transition[:, :-1].T + shocks
        return values[:, :-1], values[:, -1]
