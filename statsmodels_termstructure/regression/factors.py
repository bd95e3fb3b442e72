"""Each date's factors by least squares, and whether that date's quotes determine them well."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.statespace.missing import MissingPatterns
from statsmodels_termstructure.statespace.system import System

_RCOND = 1e-9
#: The range of how many times less precise than with every quote a date's curve may be.
_STRICTEST, _LOOSEST = 2.0, 6.0
#: The share of its dates that an estimate keeps even if they are not well determined.
_KEPT = 0.25


def fill_gaps(endog: Array, maturities: Array) -> Array:
    """Interpolate across maturities within a date, then empty dates over time."""
    filled = endog.copy()
    gaps = np.isnan(endog)
    for t in np.flatnonzero(gaps.any(1) & ~gaps.all(1)):
        seen = ~gaps[t]
        filled[t] = np.interp(maturities, maturities[seen], endog[t, seen])
    empty, dates = gaps.all(1), np.arange(len(endog))
    if empty.any():
        for column in filled.T:
            column[empty] = np.interp(dates[empty], dates[~empty], column[~empty])
    return filled


def regress(outcome: Array, *regressors: Array) -> Array:
    """Return the constant and the slopes, as rows, over the dates whose regressors have no gap."""
    design = np.column_stack([np.ones(len(outcome)), *regressors])
    whole = ~np.isnan(design).any(1)
    scale = np.sqrt((design[whole] ** 2).sum(0))
    return np.asarray(np.linalg.pinv(design[whole] / scale) @ outcome[whole] / scale[:, None])


def regress_factors(excess: Array, design: Array, weights: Array) -> tuple[Array, Array]:
    """Return weighted least-squares factors and residuals, for dates without gaps."""
    factors = excess @ (np.linalg.pinv(design * weights[:, None], _RCOND) * weights).T
    return factors, excess - factors @ design.T


def _imprecision(gaps: MissingPatterns, design: Array) -> Array:
    """Return, by date, the fit's largest standard error over that of a date without gaps."""
    basis = np.linalg.qr(design)[0]
    seen = gaps.patterns[:, :, None] * basis
    roots, vectors = np.linalg.eigh(transpose(seen) @ seen)
    variances = ((basis @ vectors) ** 2 / np.maximum(roots, 1e-300)[:, None]).sum(2).max(1)
    ratios = np.sqrt(variances / (basis**2).sum(1).max())
    return np.where(roots[:, 0] > 1e-14, ratios, np.inf)[gaps.pattern_of]


def imprecision_limit(system: System, size: int) -> float:
    """Return the imprecision at which the errors of ``size`` yields are half their shocks."""
    design = system.design[:size]
    ratio = np.sqrt(((design @ system.state_cov) * design).sum() / system.obs_var[:size].sum())
    return float(np.clip(ratio / 2, _STRICTEST, _LOOSEST))


def well_determined_dates(endog: Array, design: Array, limit: float | None = None) -> Array:
    """Mark the dates whose quotes determine a regression on ``design`` at every maturity.

    An estimate has no ``limit`` yet, and needs dates, so it takes the loosest.
    """
    gaps = MissingPatterns(endog)
    if not gaps.any:
        return np.ones(len(endog), dtype=bool)
    ratios = _imprecision(gaps, design)
    if limit is None:
        finite = np.r_[_LOOSEST, ratios[np.isfinite(ratios)]]
        limit = max(_LOOSEST, float(np.quantile(finite, _KEPT, method="higher")))
    return np.asarray(ratios <= limit)


def regress_observed(
    excess: Array, design: Array, limit: float | None = None, weights: Array | float = 1.0
) -> Array:
    """Return the factors that fit each date's own series; NaN where those give them loosely."""
    gaps = MissingPatterns(excess)
    seen = gaps.patterns * weights
    fits = np.linalg.pinv(seen[:, :, None] * design, _RCOND / np.max(weights)) * seen[:, None]
    factors = gaps.apply(fits, np.nan_to_num(excess))
    if gaps.any:
        # Factors that share no series, as macro variables do not, are known one without another.
        count, groups = connected_components((design != 0).T @ (design != 0), directed=False)
        for own in groups == np.arange(count)[:, None]:
            rows = design[:, own].any(1)
            if rows.any():
                determined = well_determined_dates(
                    excess[:, rows], design[np.ix_(rows, own)], limit
                )
                factors[np.ix_(~determined, own)] = np.nan
    return factors


class Misfit:
    """The errors left by regressing every date on given loadings.

    Dates without gaps are reduced to as many rows as there are maturities, which
    leaves every sum of squares as it was.
    With ``free_mean``, the mean curve is left to an intercept. Each maturity has a weight.
    """

    def __init__(self, endog: Array, free_mean: bool, weights: Array | float = 1.0) -> None:
        endog, self._weights = endog * weights, np.reshape(weights, (-1, 1))
        whole = ~np.isnan(endog).any(1)
        rows = endog[~whole & ~np.isnan(endog).all(1)]
        self._means = np.zeros(endog.shape[1])
        if free_mean:
            # Taken from the same dates for every maturity, where there are enough.
            self._means = np.nanmean(endog[whole] if whole.mean() > 0.1 else endog, axis=0)
        rows = rows - self._means
        if whole.any():
            rows = np.vstack([np.linalg.qr(endog[whole] - self._means, mode="r"), rows])
        self._gaps, self._rows = MissingPatterns(rows), np.nan_to_num(rows)

    def errors(self, design: Array) -> Array:
        """Return a vector whose sum of squares is that of all the errors."""
        design, least = self._weights * design, _RCOND / self._weights.max()
        basis, spreads, _ = np.linalg.svd(self._gaps.patterns[:, :, None] * design, False)
        basis = basis * (spreads > least * spreads[:, :1])[:, None, :]
        fitted = self._gaps.apply(basis, self._gaps.apply(transpose(basis), self._rows))
        return np.asarray((self._rows - fitted).ravel())
