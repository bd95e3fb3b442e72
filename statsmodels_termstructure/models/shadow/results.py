"""Results of a lower-bound model."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.stats import qmc

from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.paths import standardized
from statsmodels_termstructure.analysis.prediction import labelled
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.results.nonlinear import BoundedResults, SkewedPrediction, refused

_ROWS = 4096  # states that are priced together, to bound memory
_HORIZONS = 32


@cache
def _points(k: int, size: int) -> Array:
    """Return evenly spread normal points whose first three moments are exact."""
    seed = np.random.default_rng(0)  # a bare 0 gives other points in older SciPy
    half = qmc.MultivariateNormalQMC(np.zeros(k), seed=seed).random(size // 2)
    return standardized(np.vstack([half, -half]))


class ShadowRateResults(BoundedResults):
    """A fitted `ShadowRate` model. Its ``factors`` and ``dynamics`` are the shadow ones.

    Parameters
    ----------
    model, params, results, cov_type, cov_kwds
        As in `TermStructureResults`.
    """

    loadings = plot_loadings = refused("A constant loading")
    pricer = refused("A pricer")
    expected_excess_returns = refused("An expected return in closed form")
    get_term_premium = refused("A band for the term premium")
    _has_premium_bands = False

    @property
    def lower_bound(self) -> float:
        """The bound, in the data's units."""
        return float(
            self._problem.spec.cross_section.floor(self._values).item() * self._panel.scale
        )

    @property
    def shadow_rate(self) -> "pd.Series[float]":
        """The short rate that would hold without the bound, by date."""
        rate: pd.Series[float] = self.shadow_curve(self._problem.spec.cross_section.period)
        return rate.rename("shadow_rate")

    def shadow_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return the yields that would hold without the bound.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        columns = self._panel.maturities(maturities)
        values = super()._rates(columns.years, self._states_given("smoothed"))
        return labelled(values, self._panel.index, columns)

    def _rates(self, years: Array, states: Array, forward: bool = False) -> Array:
        if forward:
            around = self._rates(np.r_[years, years * 1.0001, years * 0.9999], states)
            centre, up, down = np.split(around, 3, axis=-1)
            return np.asarray(np.maximum(centre + (up - down) / 2e-4, self.lower_bound))
        rates, scale = (
            self._problem.spec.cross_section.yields(self._values, years),
            self._panel.scale,
        )
        flat = states.reshape(-1, states.shape[-1]) / scale
        parts = [rates(part)[0] for part in np.array_split(flat, len(flat) // _ROWS + 1)]
        values = np.concatenate(parts).reshape(*states.shape[:-1], len(years)) * scale
        return np.asarray(np.maximum(values, self.lower_bound))

    def _series(self, names: Any, may_be_empty: bool = False) -> tuple[Maturities, Array, Array]:
        columns = self._panel.maturities(names)
        return columns, self._curve(columns.years), self._noise_at(columns.years)

    def _by_date(self, curve: Array, columns: Maturities, kind: str = "smoothed") -> Any:
        return labelled(self._fitted(columns.years, kind), self._panel.index, columns)

    def _write(self, curve: Array, columns: Maturities, states: Array, out: Array) -> None:
        out[:] = self._rates(columns.years, states[1:].T).T

    def _prediction(
        self,
        means: Array,
        covs: Array,
        curve: Array,
        noise: Array,
        index: Index,
        columns: Maturities,
    ) -> SkewedPrediction:
        """Average over the state, and take quantiles along the direction that moves each yield."""
        points, years = _points(means.shape[1], 1024), columns.years
        roots = np.array([root_of(cov) for cov in covs])
        moments = []
        for part in np.array_split(np.arange(len(means)), len(means) // 50 + 1):
            draws = self._rates(years, means[part, None] + points @ roots[part].swapaxes(1, 2))
            centred = (draws - draws.mean(1, keepdims=True)).swapaxes(1, 2)
            moments.append(
                (draws.mean(1), centred @ centred.swapaxes(1, 2) / len(points), centred @ points)
            )
        mean, cov, slopes = map(np.concatenate, zip(*moments, strict=True))
        # Where no draw leaves the bound, the shadow yield says which way is up.
        slopes = slopes + 1e-6 * curve[:, 1:] @ roots
        moves = slopes / np.linalg.norm(slopes, axis=-1, keepdims=True) @ roots.swapaxes(1, 2)

        def quantile(z: float) -> Array:
            states = means[:, None] + z * moves
            return np.hstack([self._rates(years[[at]], states[:, at]) for at in range(len(years))])

        floor = np.full(len(years), self.lower_bound)
        return SkewedPrediction(mean, cov, quantile, noise, floor, index, columns)

    def _expected(self, years: Array) -> Array:
        """Add to the expected shadow rate the average of what the bound lifts it by."""
        process, scale, states = self._process(), self._panel.scale, self._states_given("smoothed")
        period, short = process.period, np.array([process.period])
        horizons = np.linspace(0, 1, _HORIZONS) ** 2 * max(years.max(), 4 * period, 0.01)
        horizons = np.unique(np.ceil(horizons / period)) * period if period else horizons
        points, lifts = _points(states.shape[1], 256), []
        for horizon in horizons:
            constant, transition, cov = process.after(horizon)
            ahead = (scale * constant + states @ transition.T)[:, None] + scale * points @ root_of(
                cov
            ).T
            lifts.append((self._rates(short, ahead) - super()._rates(short, ahead)).mean((1, 2)))
        total = CubicSpline(horizons + period / 2, lifts).antiderivative()
        spans = np.maximum(years, 1e-8)
        lift = np.where(years <= period, lifts[0][:, None], (total(spans) - total(0)).T / spans)
        return np.asarray(super()._expected(years) + lift)

    def term_premium(self, maturities: MaturitiesLike | None = None, convexity: bool = True) -> Any:
        """Return the fitted yield less the average expected short rate, which respects the bound.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.
        convexity : bool
            Must be true.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        self._check_convexity(convexity)
        return self.yield_curve(maturities) - self.expectations(maturities)
