"""The general affine model, of which the named ones are cases."""

import copy
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.affine.linalg import cholesky
from statsmodels_termstructure.affine.riccati import Affine
from statsmodels_termstructure.pricing import contracts, fourier
from statsmodels_termstructure.pricing.curve import LogDiscount, Quotes, through
from statsmodels_termstructure.pricing.options import OptionPricer
from statsmodels_termstructure.pricing.simulation import Paths
from statsmodels_termstructure.pricing.solvers import boundary

Model = TypeVar("Model", bound="DuffieKan")

_STEPS_A_YEAR, _LEAST_STEPS = 48, 24
# A transform gives two moments at an imaginary argument of this over the standard deviation.
_PROBE, _LARGEST_PROBE = 0.01, 1e3
_CERTAIN = 1e-16


def _shaped(name: str, value: Any, *shape: int) -> Array:
    values = contracts.numbers(name, value)
    if len(shape) == 2 and values.ndim < 2 and values.size in (1, shape[0]):
        return values * np.eye(shape[0])
    if values.shape != shape and (len(shape) == 2 or values.size != 1):
        raise ValueError(f"{name} must have the shape {shape}, not {values.shape}.")
    return values * np.ones(shape)


class DuffieKan(OptionPricer):
    """An affine model of the short rate, under the risk-neutral measure.

    ``dx = (drift + feedback x) dt + sigma diag(alpha + beta x)^(1/2) dW``, and the short
    rate is ``delta0 + delta1 x``. Times are years from now, or labels such as ``"10Y"``.
    Prices are for a face value of one. Arguments broadcast against each other.

    Parameters
    ----------
    state : array_like
        The factors today.
    drift, feedback, sigma, alpha, beta : array_like
        As in the equation. A number or vector for a matrix is its diagonal.
    delta0, delta1 : float and array_like
        The short rate's constant and loadings, in ``units``.
    period : float
        If not zero, time is discrete with steps of so many years, and the right side
        with ``dt = 1`` is the next ``x``.
    names : sequence of str, optional
        The factors' names.
    units : {"decimal", "percent", "bp"}
        The units of every rate that goes in or comes out.

    Attributes
    ----------
    state : Series
        The factors today.

    Notes
    -----
    In decimals, a curve, mean or volatility beyond -5% or 20% draws a warning, since it was
    probably meant as percent. In discrete time an option must expire on one of the model's dates,
    and options on square-root factors need ``monte_carlo``. Paths of such factors take at least 48
    steps a year, and never go negative.
    """

    def __init__(
        self,
        state: Any,
        drift: Any,
        feedback: Any,
        sigma: Any,
        *,
        alpha: Any = 1,
        beta: Any = 0,
        delta0: float = 0,
        delta1: Any = 1,
        period: float = 0,
        names: Sequence[str] | None = None,
        units: str = "decimal",
    ) -> None:
        super().__init__(units)
        self._state = contracts.numbers("The state", state).ravel()
        k, self.period = len(self._state), contracts.number("period", period, 0)
        usual = ["short_rate"] if k == 1 else [f"factor{i + 1}" for i in range(k)]
        self._names = list(usual if names is None else names)
        self._process = process = Affine(
            _shaped("drift", drift, k),
            _shaped("feedback", feedback, k, k),
            _shaped("sigma", sigma, k, k),
            _shaped("alpha", alpha, k),
            _shaped("beta", beta, k, k),
            contracts.number("delta0", delta0) / self._scale,
            _shaped("delta1", delta1, k) / self._scale,
            self.period,
        )
        process.check(self._state)
        short_rate = (process.delta0 + process.delta1 @ self._state) * self._scale
        self._model_rates("The short rate", short_rate)
        self._target: LogDiscount | None = None

    @property
    def state(self) -> "pd.Series[float]":
        """The factors today."""
        return pd.Series(self._state, self._names, copy=True)

    def __repr__(self) -> str:
        rate = f"short rate {self.forward_curve(0):.4g} ({self.units})"
        return f"<{type(self).__name__} pricer: {', '.join(self._names)}; {rate}>"

    def _transform(self, ends: Array, years: float) -> Array:
        """Return ``log E exp(end x(T) - ∫r)`` without the shift, for ends on the last axis."""
        rows = self._process.solve(ends.reshape(-1, ends.shape[-1]), np.array([years]))[0]
        logs: Array = (rows @ np.r_[1, self._state]).reshape(ends.shape[:-1])
        return logs

    def _bonds(self, start: float, years: Array) -> Array:
        """Return rows ``(A, B)`` for log prices ``A + B x`` at ``start``, without the shift."""
        self._check_on_grid(years)
        return self._process.solve(np.zeros((1, len(self._state))), years)[:, 0]

    def _unshifted(self, years: Array) -> Array:
        rows = self._bonds(0, years.ravel())
        logs: Array = (rows[:, 0] + rows[:, 1:].dot(self._state)).reshape(years.shape)
        return logs

    def _log_discount(self, years: Array) -> Array:
        return (self._target or self._unshifted)(years)

    def _shift(self, years: Array) -> Array:
        """Return what the shift adds to the log discount factor."""
        return 0 * years if self._target is None else self._target(years) - self._unshifted(years)

    def _log_bonds(self, start: float, dates: Array) -> Array:
        """Return `_bonds` with the shift, for maturities from today."""
        rows = self._bonds(start, np.maximum(dates - start, 0))
        shifts = self._shift(np.r_[start, dates])
        rows[:, 0] += shifts[1:] - shifts[0]
        return rows

    def shifted(self: Model, curve: Any) -> Model:
        """Return the model with a function of time added to its short rate, to match a curve.

        Parameters
        ----------
        curve : Series, dict, float, callable or curve
            Zero yields by maturity, a flat yield, a function from years to yields, the
            result of ``fit_curve`` for one date, or another pricer.

        Returns
        -------
        DuffieKan
            A pricer of the same class, whose bonds cost what the curve says.
        """
        if isinstance(curve, Quotes):  # a spline through the errors keeps the shape between them
            misses = (curve.yields - self.yield_curve(curve.years)) / self._scale
            errors = through(curve.years, misses)
            return self._matching(partial(self._corrected, errors, curve.years[-1]))
        target, years = self._read_curve(curve), np.array([1.0, 5, 10])
        new, old = (np.abs(one(years) / years).max() for one in (target, self._log_discount))
        if 0 < new < old / 50:
            warn(
                f"The curve is {old / new:.0f} times lower than the model's own. Check that its "
                f"units are the pricer's, {self.units}."
            )
        return self._matching(target)

    def _corrected(self, errors: LogDiscount, last: float, years: Array) -> Array:
        correction = errors(np.minimum(years, last)) * np.maximum(years / last, 1)
        return np.asarray(self._log_discount(years) + correction)

    def _matching(self: Model, target: LogDiscount) -> Model:
        other = copy.copy(self)
        other._target = target  # noqa: SLF001  (its own copy)
        return other

    def durations(self, maturity: Any, coupon: Any = 0, frequency: int = 2) -> Any:
        """Return the share of its value that a bond loses as each factor rises.

        Parameters
        ----------
        maturity, coupon, frequency
            As in `bond`.

        Returns
        -------
        Series or DataFrame
            By factor, with a row for each of several bonds. In years: the loss in
            percent for a rise of one percentage point.
        """
        years, rates = np.broadcast_arrays(
            contracts.times("maturity", maturity), self._rates("coupon", coupon)
        )
        rows = []
        for last, rate in zip(years.flat, rates.flat, strict=True):
            dates, values = self._values(last, rate, frequency)
            rows.append(-values @ self._bonds(0, dates)[:, 1:] / values.sum() * self._scale)
        table = pd.DataFrame(rows, pd.Index(years.ravel(), name="maturity"), self._names)
        return table if years.ndim else table.iloc[0]

    def _moments(self, rows: Array, expiry: float) -> tuple[Array, Array]:
        """Return the forward measure's moments of ``rows @ x``, the first row being zero."""
        size = 1.0
        for _ in range(12):
            logs = self._transform(1j * size * rows, expiry)
            means, variances = logs.imag / size, 2 * (logs[0] - logs).real / size**2
            # Too large an argument understates a variance, and too small a one loses its digits.
            suitable = _PROBE / np.sqrt(max(variances.max(), (_PROBE / _LARGEST_PROBE) ** 2))
            if size / 2 < suitable < 4 * size:
                break
            size = suitable
        return means, variances

    def _calls(self, expiry: float, dates: Array, amounts: Array, strikes: Array) -> Array:
        if self.period:
            raise ValueError(
                "In discrete time a square-root factor has no exact distribution. Use monte_carlo."
            )
        rows, values = self._log_bonds(expiry, dates), amounts * self._discount(dates)
        # Exercise is decided on the payments' average duration: exact for one payment or factor.
        exposures = -rows[:, 1:]
        direction = np.abs(values) @ exposures / np.abs(values).sum()
        probes = np.vstack([0 * direction, direction, exposures, exposures + direction])
        means, variances = self._moments(probes, expiry)
        if variances[1] < _CERTAIN:
            return 0 * strikes
        spread, (own, both) = np.sqrt(variances[1]), np.split(variances[2:], 2)
        slopes = (both - own - variances[1]) / (2 * spread)
        if len(dates) == 1 or len(direction) == 1:
            slopes = exposures @ direction / (direction @ direction) * spread
        typical = amounts * np.exp(rows[:, 0] - means[2 : 2 + len(dates)])
        levels = boundary(typical, slopes, strikes, 300)
        tilts = np.vstack([0 * direction, rows[:, 1:]])

        def log_mgf(arguments: Array) -> Array:
            """Return that of the standardised exposure, under each bond's measure."""
            ends = tilts[:, None] + np.r_[0, arguments][:, None] * direction / spread
            logs = self._transform(ends, expiry)
            centred: Array = logs[:, 1:] - logs[:, :1] - arguments * means[1] / spread
            return centred

        bounded = (direction >= 0).all() and not direction[~self._process.roots].any()
        chances = fourier.below(log_mgf, levels, -means[1] / spread if bounded else None)
        calls: Array = chances[:, 1:] @ values - chances[:, 0] * strikes * self._discount(expiry)
        return calls

    def _substeps(self, start: float, end: float, horizon: float) -> int:
        if self.period:
            return round((end - start) / self.period)
        return int(np.ceil((end - start) * max(_STEPS_A_YEAR, _LEAST_STEPS / horizon) - 1e-9))

    def _step(
        self, state: Array, start: float, dt: float, rng: np.random.Generator, mirrored: bool
    ) -> tuple[Array, Array]:
        """Return paths by factors after ``dt``, and the integral of the short rate on the way.

        Two moments are exact: square-root factors are gamma draws, and the rest normal.
        """
        roots = np.r_[self._process.roots, False]
        order = np.argsort(~roots, kind="stable")
        move, spread = self._process.step(dt)
        move, spread = move[order], spread[:, order][:, :, order]
        given = np.column_stack([state, np.ones(len(state))])
        values, cov = given @ move.T, np.tensordot(given, spread, 1)
        lower = cholesky(cov * (1 + 1e-9 * np.eye(len(order))) + 1e-100 * np.eye(len(order)))
        for at in range(len(order)):
            if roots[order[at]]:
                mean, size = np.maximum(values[:, at], 1e-50), lower[:, at, at]
                drawn = rng.gamma((mean / size) ** 2, size**2 / mean)
                values += lower[:, :, at] * np.clip((drawn - mean) / size, -1e6, 1e6)[:, None]
                values[:, at] = drawn
            else:
                values += lower[:, :, at] * rng.standard_normal((len(state), 1))
        values = values[:, np.argsort(order)]
        return values[:, :-1], values[:, -1]

    def _paths(self, times: Array, paths: int, rng: np.random.Generator, mirrored: bool) -> Paths:
        states = np.empty((paths, len(times), len(self._state)))
        logs = np.zeros((paths, len(times)))
        states[:, 0] = state = np.tile(self._state, (paths, 1))
        for at, (start, end) in enumerate(pairwise(times), 1):
            grid = np.linspace(start, end, self._substeps(start, end, times[-1]) + 1)
            for now in grid[:-1]:
                state, integral = self._step(state, now, grid[1] - start, rng, mirrored)
                logs[:, at] -= integral
            states[:, at] = state

        def log_bonds(step: int, dates: Array) -> Array:
            rows = self._log_bonds(times[step], dates)
            prices: Array = rows[:, 0] + states[:, step] @ rows[:, 1:].T
            return prices

        return Paths(self, times, states, np.exp(logs.cumsum(1) + self._shift(times)), log_bonds)
