"""Predictions of yields at any maturities, from the moments of the state."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.statespace.mlemodel import PredictionResults

from statsmodels_termstructure._limits import check_memory
from statsmodels_termstructure._options import critical_value
from statsmodels_termstructure._typing import Array, ByDate, Index
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.data.maturities import Maturities

INFORMATION_SETS = ("predicted", "filtered", "smoothed")


class Moments(NamedTuple):
    """The states' means and covariances, with the dates first."""

    means: Array
    covs: Array


class Series(NamedTuple):
    """Labels, rows of an intercept and loadings, and the errors' variances or covariance."""

    columns: Maturities
    rows: Array
    noise: Array

    def beside(self, more: "Series") -> "Series":
        """Return these and some more, without their errors."""
        one, other = self.columns, more.columns
        starts = np.r_[one.begins, other.begins] if one.begins.any() or other.begins.any() else None
        columns = Maturities(
            np.r_[one.years, other.years], one.labels + other.labels, False, starts
        )
        return Series(columns, np.vstack([self.rows, more.rows]), np.zeros(len(columns.years)))

    def take(self, at: int) -> "Series":
        """Return one of them."""
        noise = self.noise.diagonal() if self.noise.ndim > 1 else self.noise
        return Series(self.columns.take([at]), self.rows[[at]], noise[[at]])


def affine(rows: Array, states: Array) -> Array:
    """Return the series of these intercepts and loadings, for states with the factors last."""
    return np.asarray(rows[:, 0] + states @ rows[:, 1:].T)


def labelled(values: Array, index: Index, maturities: Maturities) -> ByDate:
    """Return dates by maturities as a DataFrame, or a Series for a single maturity."""
    if maturities.single:
        return pd.Series(values[:, 0], index, name=maturities.labels[0])
    return pd.DataFrame(values, index, list(maturities.labels))


def by_path(values: Array, index: Index, maturities: Maturities) -> pd.DataFrame:
    """Return dates by series by paths as a DataFrame with two levels of columns, without a copy."""
    columns = pd.MultiIndex.from_product([list(maturities.labels), range(values.shape[2])])
    return pd.DataFrame(values.reshape(len(values), -1), index, columns, copy=False)


def noise_draws(noise: Array, size: int, rng: np.random.Generator) -> Array:
    """Return series by draws of errors with these variances, or this covariance."""
    draws = rng.standard_normal((len(noise), size))
    errors: Array = np.sqrt(noise)[:, None] * draws if noise.ndim == 1 else root_of(noise) @ draws
    return errors


def covariances(design: Array, covs: Array, noise: Array | None = None) -> Array:
    """Return those of series by date, given the state's and the noise's."""
    total: Array = design @ covs @ design.swapaxes(-1, -2)
    if noise is not None and noise.ndim > 1:
        total += noise
    return total


def variances(design: Array, covs: Array, noise: Array | None = None) -> Array:
    """Return the diagonals of `covariances`, with the noise's."""
    signal = np.maximum(np.einsum("...k,...k->...", design @ covs, design), 0)
    return np.asarray(
        signal if noise is None else signal + (noise.diagonal() if noise.ndim > 1 else noise)
    )


class Estimates:
    """Rates by date and maturity, with their standard errors.

    Parameters
    ----------
    mean, errors : ndarray
        Dates by maturities.
    index : Index
        The dates.
    maturities : Maturities
        The columns.
    joint : callable, optional
        Gives the covariances between maturities, by date.

    Attributes
    ----------
    information_set : str
        The data that a prediction uses, as in ``get_prediction``.
    signal_only : bool
        Whether the variance leaves out measurement error.
    """

    information_set, signal_only = "predicted", False
    dist, dist_args = stats.norm, ()
    _joint: Callable[[], Array] | None = None
    _floor: Array | float = -np.inf

    def __init__(
        self,
        mean: Array,
        errors: Array,
        index: Index,
        maturities: Maturities,
        joint: Callable[[], Array] | None = None,
    ) -> None:
        self._mean, self._errors, self._joint = mean, errors, joint
        self._row_labels, self._maturities = index, maturities

    @property
    def predicted_mean(self) -> Any:
        """The estimates, dates by maturities."""
        return labelled(self._mean, self._row_labels, self._maturities)

    @property
    def se_mean(self) -> Any:
        """The standard errors, dates by maturities."""
        return labelled(self._errors, self._row_labels, self._maturities)

    @property
    def var_pred_mean(self) -> Any:
        """The covariances, dates by maturities by maturities; a Series for one maturity."""
        if self._maturities.single:
            return self.se_mean**2
        nobs, size = self._mean.shape
        check_memory(nobs, size, 1, "Use se_mean, or ask for fewer maturities=.")
        cov = np.full((nobs, size, size), np.nan) if self._joint is None else self._joint()
        cov = np.where(np.isnan(self._errors)[..., None], np.nan, cov)
        cov[:, range(size), range(size)] = self._errors**2
        return cov

    @property
    def row_labels(self) -> Index:
        """The dates."""
        return self._row_labels

    @property
    def floor(self) -> Array | float:
        """The least that each maturity's interval can reach."""
        return self._floor

    @property
    def tvalues(self) -> Any:
        """The estimates over their standard errors."""
        return self.predicted_mean / self.se_mean

    def t_test(self, value: Any = 0, alternative: str = "two-sided") -> tuple[Any, Array]:
        """Test each estimate against a value, taking it for normal.

        Parameters
        ----------
        value : float or array_like
            The value under the null hypothesis.
        alternative : {"two-sided", "larger", "smaller"}
            The alternative.

        Returns
        -------
        statistic, pvalue : array_like
            Dates by maturities.
        """
        return PredictionResults.t_test(self, value, alternative)  # type: ignore[no-any-return]

    def _interval(self, width: float) -> tuple[Array, Array]:
        """Return the bounds that match those of a normal interval of ``width`` errors."""
        return self._mean - width * self._errors, self._mean + width * self._errors

    def conf_int(self, method: Any = "endpoint", alpha: float = 0.05, **kwds: Any) -> pd.DataFrame:
        """Return intervals.

        Parameters
        ----------
        method : str or float
            Present for statsmodels. A number here is taken as ``alpha``.
        alpha : float
            One less the coverage.
        **kwds
            Ignored, as in statsmodels.

        Returns
        -------
        DataFrame
            Columns such as ``"lower 10Y"``, then ``"upper 10Y"``.
        """
        alpha = alpha if isinstance(method, str) else method
        names = [f"{side} {m}" for side in ("lower", "upper") for m in self._maturities.labels]
        bounds = np.hstack(self._interval(critical_value(alpha)))
        return pd.DataFrame(bounds, self._row_labels, names)

    def summary_frame(self, endog: int | str = 0, alpha: float = 0.05) -> pd.DataFrame:
        """Return the mean, standard error and interval of one maturity.

        Parameters
        ----------
        endog : int or str
            The maturity's position or label.
        alpha : float
            One less the coverage.

        Returns
        -------
        DataFrame
            ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper`` by date.
        """
        labels = self._maturities.labels
        if isinstance(endog, str) and endog not in labels:
            raise ValueError(f"{endog!r} is not among the predicted maturities {labels}.")
        at = labels.index(endog) if isinstance(endog, str) else range(len(labels))[endog]
        bounds = self.conf_int(alpha=alpha).to_numpy()[:, [at, at + len(labels)]]
        names = pd.Index(["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"], name=labels[at])
        table = np.column_stack([self._mean[:, at], self._errors[:, at], bounds])
        return pd.DataFrame(table, self._row_labels, names)


class YieldPrediction(Estimates, PredictionResults):  # type: ignore[misc]
    """Predicted yields with their uncertainty, taking the parameters as known.

    Returned by ``get_forecast`` and ``get_prediction``. It has the interface of
    statsmodels' state space ``PredictionResults``.

    Parameters
    ----------
    means, covs : ndarray
        The moments of the state, with dates first.
    curve : ndarray
        The intercept and loadings of each maturity.
    noise : ndarray
        The variance of each maturity's measurement error, or their covariance.
    index : Index
        The dates.
    maturities : Maturities
        The columns.
    """

    def __init__(
        self,
        means: Array,
        covs: Array,
        curve: Array,
        noise: Array,
        index: Index,
        maturities: Maturities,
    ) -> None:
        design = curve[:, 1:]
        errors = np.sqrt(variances(design, covs, noise))
        joint = partial(covariances, design, covs, noise)
        super().__init__(affine(curve, means), errors, index, maturities, joint)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_joint" not in state:  # the first release pickled the covariances' parts
            state["_joint"] = partial(covariances, *map(state.pop, ("_design", "_covs", "_noise")))
        self.__dict__.update(state)


class SkewedPrediction(Estimates):
    """Predicted yields whose intervals respect their lower bound.

    Parameters
    ----------
    mean, cov : ndarray
        Of the yields without noise, with dates first.
    quantile : callable
        Gives their quantiles, for that of a standard normal variable.
    noise, floor : ndarray
        Each maturity's noise variance and lower bound.
    index : Index
        The dates.
    maturities : Maturities
        The columns.
    """

    def __init__(
        self,
        mean: Array,
        cov: Array,
        quantile: Callable[[float], Array],
        noise: Array,
        floor: Array,
        index: Index,
        maturities: Maturities,
    ) -> None:
        errors = np.sqrt(np.maximum(cov.diagonal(0, 1, 2), 0) + noise)
        super().__init__(mean, errors, index, maturities, cov.copy)
        self._quantile, self._noise, self._floor, self._cov = quantile, noise, floor, cov

    def plus(self, mean: Array, cov: Array) -> "SkewedPrediction":
        """Return the prediction with independent normal errors added, whose moments are by date."""
        variances = np.maximum(cov.diagonal(0, 1, 2), 0)
        return SkewedPrediction(
            self._mean + mean,
            self._cov + cov * (1 - np.eye(mean.shape[1])),
            lambda z: self._quantile(z) + mean,
            self._noise + variances,
            self._floor + np.minimum(mean, 0),
            self._row_labels,
            self._maturities,
        )

    def pinned(self, values: Array) -> "SkewedPrediction":
        """Return the prediction with the cells known that are not NaN in ``values``."""
        free = np.isnan(values)
        return SkewedPrediction(
            np.where(free, self._mean, values),
            self._cov * free[:, None] * free[..., None],
            lambda z: np.where(free, self._quantile(z), values),
            self._noise * free,
            np.fmin(self._floor, values),
            self._row_labels,
            self._maturities,
        )

    def _interval(self, width: float) -> tuple[Array, Array]:
        median = self._quantile(0)
        down, up = (
            np.sqrt((self._quantile(z) - median) ** 2 + width**2 * self._noise)
            for z in (-width, width)
        )
        return np.maximum(median - down, self._floor), median + up
