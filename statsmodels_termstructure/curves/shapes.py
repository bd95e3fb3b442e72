"""How a static curve's parameters give its rates.

Parameters are dates by names. Maturities are shared by all dates, or have a row for each.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.special import gammainc
from scipy.stats import poisson

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine import INSTANT
from statsmodels_termstructure.curves.decays import zero_yields
from statsmodels_termstructure.statespace.missing import MissingPatterns


class Shape(Protocol):
    """A family of curves."""

    def zero(self, params: Array, years: Array) -> Array:
        """Return zero yields, as dates by maturities."""

    def forward(self, params: Array, years: Array) -> Array:
        """Return instantaneous forward rates likewise."""


def _summed(loadings: Array, betas: Array) -> Array:
    return np.asarray((loadings * betas[:, None]).sum(-1))


class Svensson:
    """Three betas and a decay, or four and two."""

    def zero(self, params: Array, years: Array) -> Array:
        """Return zero yields."""
        return zero_yields(params, years)

    def forward(self, params: Array, years: Array) -> Array:
        """Return forward rates."""
        betas, decays = np.split(params[:, :, None], [params.shape[1] // 2 + 1], axis=1)
        x = decays * years
        humps = (betas[:, 2:] * x * np.exp(-x)).sum(1)
        return np.asarray(betas[:, 0] + betas[:, 1] * np.exp(-x[:, 0]) + humps)


@dataclass(frozen=True)
class ExponentialPolynomial:
    """A level, and for each decay the terms ``x**n / n! exp(-x)`` of ``x = decay * years``."""

    degrees: tuple[int, ...]

    @property
    def names(self) -> list[str]:
        """The betas' names, and then the decays'."""
        own = list(enumerate(self.degrees, 1))
        betas = [f"beta.{at}.{n}" for at, degree in own for n in range(degree + 1)]
        return ["level", *betas, *(f"decay.{at}" for at, _ in own)]

    def loadings(self, decays: Array, years: Array, forward: bool = False) -> Array:
        """Return those of the betas, on the last axis."""
        powers = np.concatenate([np.arange(degree + 1) for degree in self.degrees])
        each = np.repeat(decays, np.add(self.degrees, 1), axis=-1)
        x = each[..., None, :] * np.maximum(years, INSTANT)[..., None]
        terms = poisson.pmf(powers, x) if forward else gammainc(powers + 1, x) / x
        return np.concatenate([np.ones_like(terms[..., :1]), terms], axis=-1)

    def zero(self, params: Array, years: Array) -> Array:
        """Return zero yields."""
        betas, decays = np.hsplit(params, [-len(self.degrees)])
        return _summed(self.loadings(decays, years), betas)

    def forward(self, params: Array, years: Array) -> Array:
        """Return forward rates."""
        betas, decays = np.hsplit(params, [-len(self.degrees)])
        return _summed(self.loadings(decays, years, forward=True), betas)


@dataclass(frozen=True, eq=False)
class Spline:
    """Forward rates at knots, joined by a natural cubic spline and flat after the last."""

    knots: Array

    @property
    def names(self) -> list[str]:
        """The forward rates' names, and then those of what describes the fit."""
        return [*(f"forward.{years:.4g}Y" for years in self.knots), "smoothing", "df"]

    @property
    def basis(self) -> CubicSpline:
        """For each knot, the spline that is one there and zero at the others."""
        return CubicSpline(self.knots, np.eye(len(self.knots)), bc_type="natural")

    def loadings(self, years: Array) -> Array:
        """Return those of zero yields on the forward rates at the knots."""
        years, basis, last = np.maximum(years, INSTANT), self.basis, self.knots[-1]
        beyond = np.maximum(years - last, 0)[..., None] * basis(last)
        area = basis.antiderivative()(np.minimum(years, last)) + beyond
        return np.asarray(area / years[..., None])

    def zero(self, params: Array, years: Array) -> Array:
        """Return zero yields."""
        return _summed(self.loadings(years), params[:, : len(self.knots)])

    def forward(self, params: Array, years: Array) -> Array:
        """Return forward rates."""
        return _summed(self.basis(np.minimum(years, self.knots[-1])), params[:, : len(self.knots)])


@dataclass(frozen=True, eq=False)
class Interpolated:
    """Zero yields at knots, joined by lines or by a natural cubic spline, and flat beyond them.

    A date may lack some knots.
    """

    knots: Array
    cubic: bool

    @property
    def names(self) -> list[str]:
        """The yields' names."""
        return [f"yield.{years:.6g}Y" for years in self.knots]

    def _rates(self, params: Array, years: Array, forward: bool) -> Array:
        years = np.broadcast_to(years, (len(params), np.shape(years)[-1]))
        gaps, rates = MissingPatterns(params), np.full(years.shape, np.nan)
        for at, seen in enumerate(gaps.patterns > 0):
            if not seen.any():
                continue
            dates, knots, unit = gaps.pattern_of == at, self.knots[seen], np.eye(seen.sum())
            degree = {"k": 3, "bc_type": "natural"} if self.cubic else {"k": 1}
            basis = make_interp_spline(knots, unit, **degree) if len(knots) > 1 else None
            own = years[dates]
            inside = np.clip(own, knots[0], knots[-1])
            loadings = basis(inside) if basis else np.ones((*own.shape, 1))
            if forward and basis:
                loadings += (own * (own == inside))[..., None] * basis(inside, 1)
            rates[dates] = _summed(loadings, params[np.ix_(dates, seen)])
        return rates

    def zero(self, params: Array, years: Array) -> Array:
        """Return zero yields."""
        return self._rates(params, years, False)

    def forward(self, params: Array, years: Array) -> Array:
        """Return forward rates; at a knot of straight lines, those just after it."""
        return self._rates(params, years, True)
