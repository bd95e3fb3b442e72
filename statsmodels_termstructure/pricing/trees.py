"""Recombining trees of the short rate, calibrated to a curve, for early exercise."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.loadings import average_decay
from statsmodels_termstructure.pricing import contracts
from statsmodels_termstructure.pricing.contracts import number, plain, times
from statsmodels_termstructure.pricing.curve import CurvePricer

_MOST_STEPS = 20_000
_MOST_NODES = 100_000


def _until(ends: Array, sizes: Array, years: Array) -> Array:
    return np.asarray(sizes[np.minimum(np.searchsorted(ends, years), len(ends) - 1)])


def _of_time(sigma: Any) -> Callable[[Array], Any] | None:
    """Return a volatility as a function of years from now; None if it is one number."""
    if not isinstance(sigma, Mapping | pd.Series):
        return sigma if callable(sigma) else None
    if (table := pd.Series(sigma)).empty:
        raise ValueError("sigma is empty. Give the volatility until each of some times.")
    ends = times("A time of sigma", list(table.index))
    return partial(_until, np.sort(ends), contracts.numbers("sigma", table)[np.argsort(ends)])


class Tree(CurvePricer):
    """A tree that grows, and is calibrated, as far as each contract needs.

    Every date of a contract must be a whole number of steps from now.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    steps_per_year : int
        The number of steps in a year.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    #: The gap between nodes; for each unit of a volatility, if that changes with time.
    _spacing: float
    _sigma: Callable[[Array], Any] | None = None

    def __init__(self, curve: Any, steps_per_year: int, units: str) -> None:
        super().__init__(units)
        self._curve = self._read_curve(curve)
        self.period = 1 / count("steps_per_year", steps_per_year, 1, _MOST_STEPS)
        self._levels: list[float] = []
        self._logs, self._sizes = [0.0], [1]
        self._state_prices: Array = np.ones(1)
        self._sigmas: list[float] = []

    def _checked(self, sigma: float) -> float:
        """Return a volatility in decimals."""
        return float(self._model_rates("sigma", sigma).item())

    def _read_sigma(self, sigma: Any) -> float:
        """Return a constant volatility in decimals, or keep one that changes and return one."""
        self._sigma = _of_time(sigma)
        if self._sigma is None:
            return self._checked(number("sigma", sigma, 0))
        self._sigma_into(1)
        return 1.0

    def _sigma_into(self, step: int) -> float:
        """Return the volatility that changes, in the middle of the move to a step."""
        while self._sigma and len(self._sigmas) < max(step, 1):
            years = (len(self._sigmas) + 0.5) * self.period
            if not (size := number("sigma", self._sigma(np.array(years)))) > 0:
                raise ValueError(f"sigma must be positive, and is {size:g} at {years:.3g} years.")
            self._sigmas.append(self._checked(size))
        return self._sigmas[max(step - 1, 0)] if self._sigma else 1.0

    def _offsets(self, step: int) -> Array:
        """Return how far each of a step's nodes lies from its middle."""
        places = np.arange(self._sizes[step]) - (self._sizes[step] - 1) / 2
        return np.asarray(places * self._spacing * self._sigma_into(step))

    @abstractmethod
    def _branches(self, step: int) -> tuple[Array, Array]:
        """Return the nodes reached and their chances, as branches by a step's nodes."""

    def _rates_at(self, level: float, step: int) -> Array:
        return level + self._offsets(step)

    def _level(self, target: float) -> float:
        """Return the level at which the next step's bond has the log price ``target``."""
        prices = self._state_prices
        value = prices @ np.exp(-self._offsets(len(self._levels)) * self.period)
        return float((np.log(value) - target) / self.period)

    def _grow(self, steps: int) -> None:
        for target in self._curve(np.arange(len(self._levels) + 1, steps + 1) * self.period):
            level, step = self._level(target), len(self._levels)
            values = self._state_prices * np.exp(-self._rates_at(level, step) * self.period)
            nodes, chances = self._branches(step)
            self._state_prices = np.bincount(nodes.ravel(), (chances * values).ravel())
            self._levels.append(level)
            self._logs.append(np.log(self._state_prices.sum()))
            self._sizes.append(len(self._state_prices))

    def _steps(self, years: Any) -> Array:
        """Return the steps of some dates, having grown the tree up to them."""
        steps: Array = np.round(np.asarray(years) / self.period).astype(int)
        if len(off := np.extract(np.abs(steps * self.period - years) > 1e-7, years)):
            raise ValueError(
                f"The date {off[0]:.6g} lies between the tree's steps. Choose a steps_per_year "
                "that divides every date of the contract."
            )
        if steps.max(initial=0) > _MOST_STEPS:
            raise ValueError(f"A tree takes at most {_MOST_STEPS} steps. Lower steps_per_year.")
        self._grow(int(steps.max(initial=0)))
        return steps

    def _log_discount(self, years: Array) -> Array:
        steps = self._steps(years)
        return np.asarray(np.array(self._logs)[steps])

    def short_rates(self, time: Any) -> Array:
        """Return the rates for one step at the nodes of a date, from the lowest.

        Parameters
        ----------
        time : float or str
            In years from now.

        Returns
        -------
        ndarray
            Continuously compounded, in the tree's units.
        """
        step = self._steps(times("time", time) + self.period).item() - 1
        return self._rates_at(self._levels[step], step) * self._scale

    def _back(self, values: Array, step: int) -> Array:
        """Return the values at ``step`` of those at the next, with nodes on the last axis."""
        nodes, chances = self._branches(step)
        rates = self._rates_at(self._levels[step], step)
        earlier: Array = (values[..., nodes] * chances).sum(-2) * np.exp(-rates * self.period)
        return earlier

    def _backward(
        self, maturity: float, coupon: float, frequency: int
    ) -> Iterator[tuple[int, Array]]:
        """Yield each step from the last, and the bond's clean prices there."""
        dates, amounts = contracts.bond_flows(0, maturity, coupon, frequency)
        steps = self._steps(dates)
        coupons = np.bincount(steps, amounts - (dates == dates[-1]))
        values = np.ones(self._sizes[steps[-1]])
        for step in range(steps[-1], -1, -1):
            yield step, values - contracts.accrued(step * self.period, maturity, coupon, frequency)
            values = self._back(values + coupons[step], step - 1) if step else values

    def bond_option(
        self,
        expiry: Any,
        maturity: Any,
        strike: Any,
        kind: str = "call",
        *,
        exercise: Any = "european",
        coupon: Any = 0,
        frequency: int = 2,
    ) -> Any:
        """Return the price of a European, American or Bermudan option on a bond.

        Parameters
        ----------
        expiry, maturity : float, str or array_like
            Of the option and of the bond, both from now.
        strike : float or array_like
            A clean price for a face value of one: accrued interest is paid on top.
        kind : {"call", "put"}
            The right to buy, or to sell.
        exercise : {"european", "american"} or sequence
            At expiry alone, at any step up to it, or also on these earlier dates.
        coupon : float or array_like
            The bond's annual coupon rate.
        frequency : int
            Coupons a year.

        Returns
        -------
        float or ndarray
            Its price.
        """
        sign, named = contracts.sign_of(kind), isinstance(exercise, str)
        anytime = named and choose("exercise", exercise, "european", "american") == "american"
        early = np.zeros(0) if named else times("exercise", exercise)
        *terms, strikes = np.broadcast_arrays(
            times("expiry", expiry),
            times("maturity", maturity),
            self._rates("coupon", coupon),
            contracts.prices("strike", strike),
        )
        contracts.check_order(terms[0], terms[1], "The option must expire by the bond's maturity.")
        contracts.check_order(early.max(initial=0), terms[0], "Exercise must not be after expiry.")
        prices = np.empty(strikes.shape)
        for same, (first, last, rate) in contracts.alike(*terms):
            end = self._steps(first).item()
            allowed, values = {end, *self._steps(early).ravel()}, np.zeros((1, 1))
            for step, bond in self._backward(last, rate, frequency):
                values = self._back(values, step) if step < end else values
                if step in allowed or (anytime and step < end):
                    values = np.maximum(values, sign * (bond - strikes[same][:, None]))
            prices[same] = values[:, 0]
        return plain(prices)

    def callable_bond(
        self,
        maturity: Any,
        coupon: Any,
        call_dates: Any = None,
        call_price: Any = 1,
        frequency: int = 2,
    ) -> Any:
        """Return the price, with accrued interest, of a bond that its issuer may repay early.

        Parameters
        ----------
        maturity : float, str or array_like
            Its last payment.
        coupon : float or array_like
            The annual coupon rate.
        call_dates : float, str or sequence, optional
            When it may be called. The default is at any step before maturity.
        call_price : float or array_like
            The clean price that the issuer then pays.
        frequency : int
            Coupons a year.

        Returns
        -------
        float or ndarray
            Its price.
        """
        expiry, exercise = np.maximum(times("maturity", maturity) - self.period, 0), "american"
        dates = None if call_dates is None else times("call_dates", call_dates).ravel()
        if dates is not None and not dates.size:
            return self.bond(maturity, coupon, frequency)
        option = self.bond_option(
            expiry if dates is None else dates.max(),
            maturity,
            call_price,
            exercise=exercise if dates is None else dates,
            coupon=coupon,
            frequency=frequency,
        )
        return self.bond(maturity, coupon, frequency) - option


class BinomialTree(Tree):
    """A short rate, or its logarithm, that moves up or down with equal chances.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    sigma : float, callable, dict or Series
        The volatility of the rate, in ``units``; or of its logarithm, such as 0.2. It can
        change as in `TrinomialTree`. To recombine, the tree then reverts to its middle at the
        rate at which ``sigma`` falls, and the variance at time ``t`` is ``sigma(t)**2 * t``.
    kind : {"normal", "lognormal"}
        Ho and Lee's model, or Black, Derman and Toy's.
    steps_per_year : int
        Every date of a contract must be a whole number of steps from now.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self,
        curve: Any,
        sigma: Any,
        kind: str = "normal",
        *,
        steps_per_year: int = 120,
        units: str = "decimal",
    ) -> None:
        super().__init__(curve, steps_per_year, units)
        self._lognormal = choose("kind", kind, "normal", "lognormal") == "lognormal"
        self._spacing = 2 * self._read_sigma(sigma) * np.sqrt(self.period)

    def _checked(self, sigma: float) -> float:
        if self._lognormal and sigma > 3:
            raise ValueError(f"A lognormal sigma is a fraction, such as 0.2, not {sigma:g}.")
        return sigma if self._lognormal else super()._checked(sigma)

    def _branches(self, step: int) -> tuple[Array, Array]:
        return np.arange(self._sizes[step]) + np.arange(2)[:, None], np.full((2, 1), 0.5)

    def _rates_at(self, level: float, step: int) -> Array:
        rates = super()._rates_at(level, step)
        return np.exp(np.minimum(rates, 50)) if self._lognormal else rates

    def _level(self, target: float) -> float:
        if not self._lognormal:
            return super()._level(target)
        prices = self._state_prices
        if target > self._logs[-1] - 1e-14:
            raise ValueError(
                f"The forward rate at {len(self._levels) * self.period:.3g} years is not positive, "
                'which a lognormal rate must be. Use kind="normal".'
            )

        def excess(level: float) -> float:
            discounts = np.exp(-self._rates_at(level, len(self._levels)) * self.period)
            return float(prices @ discounts - np.exp(target))

        return float(brentq(excess, -80, 20, xtol=1e-14))


class TrinomialTree(Tree):
    """Hull and White's tree of a mean-reverting normal short rate.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    kappa : float
        The short rate's mean reversion.
    sigma : float, callable, dict or Series
        Its volatility: a number, a function of years from now, or that until each of some
        times. The last of those holds on.
    steps_per_year : int
        Every date of a contract must be a whole number of steps from now.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self,
        curve: Any,
        kappa: float,
        sigma: Any,
        *,
        steps_per_year: int = 120,
        units: str = "decimal",
    ) -> None:
        super().__init__(curve, steps_per_year, units)
        pull = number("kappa", kappa, 0) * self.period
        size = self._read_sigma(sigma)
        # The rate for a whole step moves a little less than the instantaneous one.
        damping, share = average_decay(np.array([pull, 2 * pull]))
        self._decay, self._spacing = (
            np.exp(-pull),
            size * damping * np.sqrt(3 * share * self.period),
        )

    def _branches(self, step: int) -> tuple[Array, Array]:
        size, finer = self._sizes[step], self._sigma_into(step) / self._sigma_into(step + 1)
        if size * finer > _MOST_NODES:
            raise ValueError(
                f"sigma falls so far by {step * self.period:.3g} years that the tree would have "
                f"over {_MOST_NODES:,} nodes. Give it a floor, or lower steps_per_year."
            )
        expected = (np.arange(size) - size // 2) * self._decay * finer
        middle = np.round(expected).astype(int)
        miss = expected - middle
        chances = [1 / 6 + (miss**2 - miss) / 2, 2 / 3 - miss**2, 1 / 6 + (miss**2 + miss) / 2]
        return middle - middle[0] + np.arange(3)[:, None], np.array(chances)
