"""Exercise boundaries and implied volatilities."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from statsmodels_termstructure._typing import Array

_ROUNDING = 1e-14


def boundary(values: Array, exposures: Array, strikes: Array, reach: float) -> Array:
    """Return the ``z`` at which ``values @ exp(-exposures z)`` falls to each strike.

    ``values`` has payments on its last axis. A root beyond ``reach`` is cut off there.
    """

    def terms(z: Array) -> Array:
        scaled: Array = values * np.exp(np.minimum(-exposures * z[..., None], 500))
        return scaled

    shape = np.broadcast_shapes(values.shape[:-1], strikes.shape)
    for z in (-5.0, 5.0):
        now = terms(np.array(z))
        if ((now @ exposures < 0) & (now.sum(-1) > 0)).any():
            raise ValueError(
                "These payments do not move together, so the option has no single exercise "
                "boundary. Use monte_carlo."
            )
    low, high = np.full(shape, -reach), np.full(shape, reach)
    # The price is flat in the boundary at its optimum, so this is exact to rounding.
    for _ in range(40):
        middle = (low + high) / 2
        above = terms(middle).sum(-1) > strikes
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    root: Array = (low + high) / 2
    return root


def normal_volatility(price: float, annuities: Array, moneyness: Array, expiries: Array) -> float:
    """Return the volatility at which Bachelier's options add up to ``price``.

    ``moneyness`` is what each would pay if exercised now. The result is NaN where
    the time value is lost in rounding, unless an option is at the money.
    """
    time_value = price - annuities @ np.maximum(moneyness, 0)
    if time_value < -1e-10:
        raise ValueError(f"The price {price:g} is below the option's intrinsic value.")
    live = expiries > 0
    if time_value < _ROUNDING or not live.any():
        return 0.0 if (np.abs(moneyness[live]) < 1e-12).any() else np.nan

    def excess(volatility: float) -> float:
        spread, gap = volatility * np.sqrt(expiries[live]), np.abs(moneyness[live])
        density = np.exp(-((gap / spread) ** 2) / 2) / np.sqrt(2 * np.pi)
        return float(annuities[live] @ (spread * density - gap * ndtr(-gap / spread)) - time_value)

    if excess(100) < 0:
        raise ValueError(f"No volatility gives the price {price:g}. Prices are per unit notional.")
    return float(brentq(excess, 1e-30, 100, xtol=1e-15, maxiter=300))
