"""The classic short-rate models. Their parameters are risk-neutral, and rates are in ``units``."""

from typing import Any

import numpy as np
from scipy.optimize import nnls

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.affine import square_root
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.pricing.contracts import number, numbers
from statsmodels_termstructure.pricing.curve import forward_rates
from statsmodels_termstructure.pricing.duffie_kan import DuffieKan
from statsmodels_termstructure.pricing.gaussian import Gaussian
from statsmodels_termstructure.pricing.square_root import SquareRoot

_KNOTS = np.r_[np.arange(0, 2, 0.25), np.arange(2, 10, 0.5), np.arange(10, 31)]
_SMOOTHING = 1e-3
_SMALL_SHIFT = 0.0025


def _correlation_root(correlation: Any, k: int) -> Array:
    matrix = numbers("correlation", correlation)
    matrix = matrix if matrix.ndim else np.where(np.eye(k), 1, matrix)
    if not (
        matrix.shape == (k, k)
        and np.allclose(matrix, matrix.T)
        and np.allclose(matrix.diagonal(), 1)
        and np.linalg.eigvalsh(matrix)[0] > -1e-14
    ):
        raise ValueError(
            f"correlation must be from -1 to 1, or a valid matrix of correlations of {k} factors."
        )
    return root_of(matrix) if k > 1 else np.eye(1)


def _variance_shock(sigma: float, correlation: float) -> tuple[list[float], list[float]]:
    """Return the rows of the short rate and of its variance, with the variance's shock last."""
    shared, own = _correlation_root(number("correlation", correlation), 2)[1]
    return [own, shared], [0, number("variance_sigma", sigma, 0)]


class Merton(Gaussian):
    """``dr = drift dt + sigma dW``.

    Parameters
    ----------
    r0, drift, sigma : float
        Today's short rate, its drift and its volatility.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(self, r0: float, drift: float, sigma: float, *, units: str = "decimal") -> None:
        super().__init__(number("r0", r0), drift, 0, number("sigma", sigma, 0), units=units)
        self._model_rates("sigma", sigma)


class Vasicek(Gaussian):
    """``dr = kappa (mean - r) dt + sigma dW``.

    Parameters
    ----------
    r0, kappa, mean, sigma : float
        Today's short rate, its mean reversion, its mean and its volatility.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self, r0: float, kappa: float, mean: float, sigma: float, *, units: str = "decimal"
    ) -> None:
        kappa, sigma = number("kappa", kappa), number("sigma", sigma, 0)
        super().__init__(number("r0", r0), kappa * number("mean", mean), -kappa, sigma, units=units)
        self._model_rates("mean", mean)
        self._model_rates("sigma", sigma)


class HullWhite(Gaussian):
    """The extended Vasicek model, ``dr = kappa (mean(t) - r) dt + sigma dW``, fitted to a curve.

    With two values of ``kappa`` and ``sigma`` the short rate is a sum of two such
    factors: the G2++ model. The `state` is their distance from a fixed path, and so zero.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    kappa, sigma : float or array_like
        Each factor's mean reversion and volatility.
    correlation : float or array_like
        That of the factors' shocks.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self, curve: Any, kappa: Any, sigma: Any, correlation: Any = 0, *, units: str = "decimal"
    ) -> None:
        speeds, sizes = numbers("kappa", kappa).ravel(), numbers("sigma", sigma, 0).ravel()
        if (k := len(speeds)) != len(sizes):
            raise ValueError("Give one kappa and one sigma for each factor.")
        shocks = sizes[:, None] * _correlation_root(correlation, k)
        names = [f"factor{i + 1}" for i in range(k)]
        super().__init__(np.zeros(k), 0, -speeds, shocks, names=names, units=units)
        self._target = self._read_curve(curve)
        self._model_rates("sigma", sizes)


class HoLee(HullWhite):
    """``dr = drift(t) dt + sigma dW``, fitted to a curve.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    sigma : float
        The short rate's volatility.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(self, curve: Any, sigma: float, *, units: str = "decimal") -> None:
        super().__init__(curve, 0, sigma, units=units)


class CIR(SquareRoot):
    """Cox, Ingersoll and Ross's ``dr = kappa (mean - r) dt + sigma sqrt(r) dW``.

    It reaches zero, and leaves it at once, if ``2 kappa mean < sigma ** 2``.

    Parameters
    ----------
    r0, kappa, mean, sigma : float or array_like
        As in the equation. Arrays give a sum of independent factors.
    units : {"decimal", "percent", "bp"}
        The units of the rates. In percent, ``sigma`` is ten times that in decimals.
    """

    def __init__(
        self, r0: Any, kappa: Any, mean: Any, sigma: Any, *, units: str = "decimal"
    ) -> None:
        drift = numbers("kappa", kappa) * numbers("mean", mean)
        super().__init__(r0, drift, kappa, sigma, units=units)
        self._model_rates("mean", mean)


class ExtendedCIR(SquareRoot):
    """Hull and White's ``dr = kappa (mean(t) - r) dt + sigma sqrt(r) dW``, fitted to a curve.

    ``mean(t)`` is a step function that is never negative, fitted over 30 years. A
    shift of the short rate takes up what it misses, so the curve is matched exactly.
    It warns if that shift lets the short rate fall more than 25 bp below zero.

    Parameters
    ----------
    curve : Series, dict, float, callable or curve
        Today's zero yields, as in `DuffieKan.shifted`.
    kappa, sigma : float
        As in the equation.
    units : {"decimal", "percent", "bp"}
        The units of the rates. In percent, ``sigma`` is ten times that in decimals.
    """

    def __init__(self, curve: Any, kappa: float, sigma: float, *, units: str = "decimal") -> None:
        terms = number("kappa", kappa, 1e-4), number("sigma", sigma)
        super().__init__(0, 0, *terms, units=units)
        self._target, years = self._read_curve(curve), np.arange(1, 31 * 8 + 1) / 8
        if (forwards := forward_rates(self._target, np.r_[0, years])).min() < -1e-9:
            raise ValueError(
                "The curve has negative forward rates, which a square-root model cannot give. "
                "Use HullWhite, or CIR(...).shifted(curve)."
            )
        self._state = np.maximum(forwards[:1], 0) * self._scale
        left = np.maximum(years[:, None] - _KNOTS, 0)
        onward, loadings = square_root.transform(*self._terms_of, 0, left)
        design = -np.diff(onward, axis=1, append=0) / years[:, None]
        wanted = (self._target(years) - loadings[:, 0] * self._state) / years
        rough = _SMOOTHING / self._scale * np.diff(np.eye(len(_KNOTS)), axis=0)
        drifts = nnls(np.vstack([design, rough]), np.r_[wanted, 0 * _KNOTS[1:]], maxiter=2000)[0]
        self._knots, self._changes = _KNOTS, np.diff(drifts, prepend=0)[:, None]
        if (lowest := forward_rates(self._shift, years[years <= _KNOTS[-1]]).min()) < -_SMALL_SHIFT:
            warn(
                f"The curve falls faster than kappa={kappa:g} allows, so the short rate is shifted "
                f"and can reach {1e4 * lowest:.0f} bp. Raise kappa, or use HullWhite."
            )


class LongstaffSchwartz(SquareRoot):
    """Two square-root factors, told apart by the short rate and its variance.

    ``dx = (gamma - delta x) dt + sqrt(x) dW`` and ``dy = (eta - nu y) dt + sqrt(y) dZ``,
    with ``r = alpha x + beta y`` and ``variance = alpha ** 2 x + beta ** 2 y``.

    Parameters
    ----------
    r0, variance : float
        Today's short rate and its variance a year.
    alpha, beta, gamma, delta, eta, nu : float
        As in the equations.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self,
        r0: float,
        variance: float,
        alpha: float,
        beta: float,
        gamma: float,
        delta: float,
        eta: float,
        nu: float,
        *,
        units: str = "decimal",
    ) -> None:
        slopes = numbers("alpha and beta", [alpha, beta], 0)
        low, high = np.sort(slopes) * number("r0", r0, 0)
        if not (slopes.all() and alpha != beta and low <= number("variance", variance) <= high):
            raise ValueError(
                "alpha and beta must be positive and differ, and the variance must lie between "
                f"alpha r0 and beta r0: {low:.4g} and {high:.4g}."
            )
        state = np.maximum(np.linalg.solve([slopes, slopes**2], [r0, variance]), 0)
        names = ["x", "y"]
        super().__init__(
            state, [gamma, eta], [delta, nu], 1, delta1=slopes, names=names, units=units
        )


class FongVasicek(DuffieKan):
    """Vasicek's short rate with a square-root variance.

    ``dr = kappa (mean - r) dt + sqrt(v) dW`` and
    ``dv = variance_kappa (variance_mean - v) dt + variance_sigma sqrt(v) dZ``.

    Parameters
    ----------
    r0, kappa, mean : float
        Today's short rate, its mean reversion and its mean.
    variance, variance_kappa, variance_mean, variance_sigma : float
        Today's ``v``, and its parameters.
    correlation : float
        That of the two shocks.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self,
        r0: float,
        kappa: float,
        mean: float,
        variance: float,
        variance_kappa: float,
        variance_mean: float,
        variance_sigma: float,
        correlation: float = 0,
        *,
        units: str = "decimal",
    ) -> None:
        super().__init__(
            [r0, variance],
            [kappa * mean, variance_kappa * variance_mean],
            [-kappa, -variance_kappa],
            _variance_shock(variance_sigma, correlation),
            alpha=0,
            beta=[[0, 1], [0, 1]],
            delta1=[1, 0],
            names=["short_rate", "variance"],
            units=units,
        )
        self._model_rates("mean", mean)


class BalduzziDasForesiSundaram(DuffieKan):
    """`FongVasicek` with a short rate that reverts to a moving target.

    ``dr = kappa (target - r) dt + sqrt(v) dW`` and
    ``d target = target_kappa (target_mean - target) dt + target_sigma dB``.

    Parameters
    ----------
    r0, kappa : float
        Today's short rate, and its speed toward the target.
    target, target_kappa, target_mean, target_sigma : float
        Today's target, and its parameters.
    variance, variance_kappa, variance_mean, variance_sigma, correlation : float
        As in `FongVasicek`.
    units : {"decimal", "percent", "bp"}
        The units of the rates.
    """

    def __init__(
        self,
        r0: float,
        kappa: float,
        target: float,
        target_kappa: float,
        target_mean: float,
        target_sigma: float,
        variance: float,
        variance_kappa: float,
        variance_mean: float,
        variance_sigma: float,
        correlation: float = 0,
        *,
        units: str = "decimal",
    ) -> None:
        (own, shared), (_, size) = _variance_shock(variance_sigma, correlation)
        super().__init__(
            [r0, target, variance],
            [0, target_kappa * target_mean, variance_kappa * variance_mean],
            [[-kappa, kappa, 0], [0, -target_kappa, 0], [0, 0, -variance_kappa]],
            [[own, 0, shared], [0, number("target_sigma", target_sigma, 0), 0], [0, 0, size]],
            alpha=[0, 1, 0],
            beta=[[0, 0, 1], [0, 0, 0], [0, 0, 1]],
            delta1=[1, 0, 0],
            names=["short_rate", "target", "variance"],
            units=units,
        )
        self._model_rates("The target or its mean", [target, target_mean])
