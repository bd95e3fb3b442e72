"""Par yields from zero yields, and back. All rates are in decimals."""

from collections.abc import Callable, Sequence

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.conventions import checked_frequency

_NEWTON_STEPS = 30
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def coupon_schedule(maturity: float, frequency: int | str) -> tuple[Array, Array]:
    """Return the payment times of a bond issued today, and the years that each one pays for."""
    if isinstance(frequency, str):  # a continuous coupon, by quadrature over each quarter
        ends, spans = coupon_schedule(maturity, 4)
        times = ends[:, None] - spans[:, None] * _GAUSS[::-1]
        return np.r_[times.ravel(), maturity], np.r_[np.repeat(spans / 2, 2), 0]
    periods = max(int(np.ceil(maturity * frequency - 1e-9)), 1)
    times = maturity - np.arange(periods)[::-1] / frequency
    return times, np.diff(times, prepend=0)


def par_rates(zero: Callable[[Array], Array], years: Array, frequency: int | str) -> Array:
    """Return par yields by date, given dates by zero yields at any times."""
    checked_frequency(frequency)
    columns = []
    for maturity in np.maximum(years, 1e-12):
        times, accruals = coupon_schedule(maturity, frequency)
        logs = -zero(times) * times
        columns.append(-np.expm1(logs[:, -1]) / (np.exp(logs) @ accruals))
    return np.column_stack(columns)


def linear(zeros: Array, years: Array, times: Array) -> Array:
    """Interpolate each row linearly, and flat before the first maturity."""
    place = np.interp(times, years, np.arange(len(years)))
    below = np.floor(place).astype(int)
    above = np.minimum(below + 1, len(years) - 1)
    values: Array = zeros[:, below] + (place - below) * (zeros[:, above] - zeros[:, below])
    return values


def bootstrap(par: Array, years: Array, frequencies: Sequence[int | str | None]) -> Array:
    """Solve for one zero yield after another, by Newton's method on all dates at once.

    A column without a frequency holds zero yields already.
    """
    zeros = np.zeros_like(par)
    for at, maturity in enumerate(np.maximum(years, 1e-12)):
        if (frequency := frequencies[at]) is None:
            zeros[:, at] = par[:, at]
            continue
        times, accruals = coupon_schedule(maturity, frequency)
        known = linear(zeros, years, times)
        share = linear(np.eye(1, len(years), at), years, times)[0]
        coupons, zero = par[:, at, None] * accruals, par[:, at, None].copy()
        for _ in range(_NEWTON_STEPS):
            logs = -(known + zero * share) * times
            values = coupons * np.exp(logs)
            excess = values.sum(1) + np.expm1(logs[:, -1])
            step = excess / (values @ (share * times) + np.exp(logs[:, -1]) * maturity)
            zero += step[:, None]
            if not (np.abs(step) > 1e-14).any():
                break
        zeros[:, at] = np.where(np.abs(step) < 1e-10, zero[:, 0], np.nan)
    return zeros
