"""Options, from a model's prices of calls on bonds."""

from abc import abstractmethod
from typing import Any

import numpy as np

from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.pricing import contracts
from statsmodels_termstructure.pricing.contracts import plain, sign_of, times
from statsmodels_termstructure.pricing.simulation import SimulatingPricer
from statsmodels_termstructure.pricing.solvers import normal_volatility


class OptionPricer(SimulatingPricer):
    """European options on bonds and on rates."""

    @abstractmethod
    def _calls(self, expiry: float, dates: Array, amounts: Array, strikes: Array) -> Array:
        """Return the prices of calls on some payments, at several strikes."""

    def _options(
        self, expiry: float, dates: Array, amounts: Array, strikes: Array, sign: float
    ) -> Array:
        self._check_on_grid(np.array(expiry))
        forward = amounts @ self._discount(dates) - strikes * self._discount(expiry)
        calls = np.maximum(forward, 0)
        if expiry > 0 and dates[-1] > expiry + contracts.SAME_DAY:
            with one_thread():
                calls = np.maximum(calls, self._calls(expiry, dates, amounts, strikes))
        prices: Array = calls if sign > 0 else calls - forward
        return prices

    def _terms(self, expiry: Any, maturity: Any, strike: Any) -> tuple[Array, Array, Array]:
        first, last = times("expiry", expiry), times("maturity", maturity)
        contracts.check_order(first, last, "The option must expire by the bond's maturity.")
        self._check_on_grid(first)
        return first, last, contracts.prices("strike", strike)

    def bond_option(self, expiry: Any, maturity: Any, strike: Any, kind: str = "call") -> Any:
        """Return the price of a European option on a zero-coupon bond.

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
        first, last, strikes = np.broadcast_arrays(*self._terms(expiry, maturity, strike))
        prices = self._bond_calls(first.ravel(), last.ravel(), strikes.ravel()).reshape(first.shape)
        if sign_of(kind) < 0:
            prices = np.maximum(prices - self._discount(last) + strikes * self._discount(first), 0)
        return plain(prices)

    def _bond_calls(self, expiry: Array, maturity: Array, strikes: Array) -> Array:
        """Return calls on zero-coupon bonds, for flat arrays of one length."""
        return np.asarray(self.coupon_bond_option(expiry, maturity, 0, strikes))

    def coupon_bond_option(
        self,
        expiry: Any,
        maturity: Any,
        coupon: Any,
        strike: Any,
        kind: str = "call",
        frequency: int = 2,
    ) -> Any:
        """Return the price of a European option on a coupon bond.

        Parameters
        ----------
        expiry, maturity : float, str or array_like
            Of the option and of the bond, both from now.
        coupon : float or array_like
            The annual coupon rate. A coupon on the day of expiry stays with the seller.
        strike : float or array_like
            A clean price for a face value of one: accrued interest is paid on top.
        kind : {"call", "put"}
            The right to buy, or to sell.
        frequency : int
            Coupons a year.

        Returns
        -------
        float or ndarray
            Its price.
        """
        rates, sign = self._rates("coupon", coupon), sign_of(kind)
        *terms, strikes = np.broadcast_arrays(rates, *self._terms(expiry, maturity, strike))
        prices = np.empty(strikes.shape)
        for same, (rate, first, last) in contracts.alike(*terms):
            flows = contracts.bond_flows(first, last, rate, frequency)
            paid = strikes[same] + contracts.accrued(first, last, rate, frequency)
            prices[same] = self._options(first, *flows, paid, sign)
        return plain(prices)

    def _swaption_terms(
        self, expiry: Any, tenor: Any, strike: Any, frequency: int
    ) -> tuple[Array, Array, Array]:
        fair = self.swap_rate(expiry, tenor, frequency)
        rates = self._rates("strike", fair if strike is None else strike)
        return times("expiry", expiry), times("tenor", tenor), rates

    def swaption(
        self, expiry: Any, tenor: Any, strike: Any = None, kind: str = "payer", frequency: int = 1
    ) -> Any:
        """Return the price of a European swaption, for a notional of one.

        Parameters
        ----------
        expiry, tenor : float, str or array_like
            When the option expires, and how long the swap then runs.
        strike : float or array_like, optional
            The fixed rate. The default is at the money.
        kind : {"payer", "receiver"}
            The right to pay the fixed rate, or to receive it.
        frequency : int
            Fixed payments a year.

        Returns
        -------
        float or ndarray
            Its price.
        """
        sign = sign_of(kind, "receiver", "payer")

        def price(start: float, length: float, rate: float) -> float:
            dates = contracts.schedule(start, start + length, frequency)
            amounts = rate * np.diff(dates, prepend=start) + (dates == dates[-1])
            return float(self._options(start, dates, amounts, np.ones(1), sign)[0])

        terms = self._swaption_terms(expiry, tenor, strike, frequency)
        return plain(np.vectorize(price, [float])(*terms))

    def swaption_volatility(
        self,
        expiry: Any,
        tenor: Any,
        strike: Any = None,
        kind: str = "payer",
        frequency: int = 1,
        *,
        price: Any = None,
    ) -> Any:
        """Return a swaption's normal implied volatility.

        Parameters
        ----------
        expiry, tenor, strike, kind, frequency
            As in `swaption`.
        price : float or array_like, optional
            A price to use in place of the model's.

        Returns
        -------
        float or ndarray
            In the pricer's units per root of a year; NaN if there is no time value to measure.
        """
        sign = sign_of(kind, "payer", "receiver")
        price = self.swaption(expiry, tenor, strike, kind, frequency) if price is None else price

        def implied(value: float, start: float, length: float, rate: float) -> float:
            annuity, fair = self._swap(start, length, frequency)
            return normal_volatility(value, *np.c_[[annuity, sign * (fair - rate), start]])

        terms = self._swaption_terms(expiry, tenor, strike, frequency)
        found = np.vectorize(implied, [float])(contracts.numbers("price", price, 0), *terms)
        return plain(found * self._scale)

    def _cap_terms(self, start: Any, end: Any, strike: Any) -> tuple[Array, ...]:
        first, last = times("start", start), times("end", end)
        contracts.check_order(first, last, "A cap or floor must start before it ends.", True)
        return tuple(np.broadcast_arrays(first, last, self._rates("strike", strike)))

    def _caplets(self, start: Any, end: Any, strike: Any, frequency: int, kind: str) -> Any:
        *terms, rates = self._cap_terms(start, end, strike)
        prices = np.empty(rates.shape)
        for same, (first, last) in contracts.alike(*terms):
            dates = np.r_[first, contracts.schedule(first, last, frequency)]
            owed = 1 + rates[same][:, None] * np.diff(dates)
            prices[same] = (owed * self.bond_option(dates[:-1], dates[1:], 1 / owed, kind)).sum(1)
        return plain(prices)

    def cap(self, start: Any, end: Any, strike: Any, frequency: int = 4) -> Any:
        """Return the price of a cap on the simple rate of each period, for a notional of one.

        Parameters
        ----------
        start, end : float, str or array_like
            The first fixing and the last payment. A quoted cap starts one period from now.
        strike : float or array_like
            The rate above which it pays, at the end of each period.
        frequency : int
            Periods a year.

        Returns
        -------
        float or ndarray
            Its price.
        """
        return self._caplets(start, end, strike, frequency, "put")

    def floor(self, start: Any, end: Any, strike: Any, frequency: int = 4) -> Any:
        """Return the price of a floor, which pays where the rate is below the strike.

        Parameters
        ----------
        start, end, strike, frequency
            As in `cap`.

        Returns
        -------
        float or ndarray
            Its price.
        """
        return self._caplets(start, end, strike, frequency, "call")

    def cap_volatility(
        self, start: Any, end: Any, strike: Any, frequency: int = 4, *, price: Any = None
    ) -> Any:
        """Return the one normal volatility that prices a cap, and so its floor.

        Parameters
        ----------
        start, end, strike, frequency
            As in `cap`.
        price : float or array_like, optional
            A price of the cap to use in place of the model's.

        Returns
        -------
        float or ndarray
            In the pricer's units per root of a year; NaN if there is no time value to measure.
        """
        price = self.cap(start, end, strike, frequency) if price is None else price

        def implied(value: float, first: float, last: float, rate: float) -> float:
            dates = np.r_[first, contracts.schedule(first, last, frequency)]
            discounts = self._discount(dates)
            annuities = np.diff(dates) * discounts[1:]
            forwards = -np.diff(discounts) / annuities
            return normal_volatility(value, annuities, forwards - rate, dates[:-1])

        terms = self._cap_terms(start, end, strike)
        found = np.vectorize(implied, [float])(contracts.numbers("price", price, 0), *terms)
        return plain(found * self._scale)
