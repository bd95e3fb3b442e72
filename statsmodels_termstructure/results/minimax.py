"""A fitted linear model, with its factors from the minimax filter."""

from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.minimax import minimax_states
from statsmodels_termstructure.analysis.prediction import labelled
from statsmodels_termstructure.curves.errors import describe_errors
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.likelihood.firmness import firmness_limit

_NEAR_ZERO = 0.5  # percent


class MinimaxResults:
    """Factors that minimise each date's worst error. Returned by ``minimax``.

    Parameters
    ----------
    results : TermStructureResults
        The fitted model.
    errors, mean
        As in ``minimax``.

    Attributes
    ----------
    factors : DataFrame
        By date. Where the yields do not give them firmly, they are the prediction from
        the date before, with the Kalman filter's update for any yields.
    mean_shift : Series
        What each date adds to the long-run mean, and so to every yield.
    worst_error : Series
        Each date's largest error: a share of the yield, or in basis points.
    """

    def __init__(self, results: Any, errors: str, mean: bool) -> None:
        self._results, panel = results, results._panel
        self._relative = choose("errors", errors, "relative", "absolute") == "relative"
        curve, percent = results._curve(panel.years), 100 / panel.scale
        spanned = np.flatnonzero(curve[:, 1:].any(0))
        design = np.c_[curve[:, 1 + spanned], np.ones((len(curve), int(bool(mean))))]
        if np.linalg.matrix_rank(design, 1e-7) < design.shape[1]:
            raise ValueError(
                "The yields cannot tell the factors from the mean, as where one is a level. Pass "
                "mean=False, or use more maturities."
            )
        yields = panel.frame.to_numpy() * percent
        self._sizes = (
            np.maximum(np.abs(yields), _NEAR_ZERO) if self._relative else 0 * yields + 0.01
        )
        limit = firmness_limit(results._problem.spec.system(results._decimals), len(curve))
        found, worst = minimax_states(yields - curve[:, 0] * percent, design, self._sizes, limit)

        # The last state is the shift. Factors that no yield loads on stay the Kalman filter's.
        self._states = np.c_[results.filtered_state.T, np.zeros(len(yields))]
        solved = np.r_[spanned, [-1][: bool(mean)]].astype(int)
        for row, values in enumerate(found / percent):
            if not np.isnan(worst[row]):
                self._states[row, solved] = values
            elif row:
                self._states[row, solved] = self._updated(row, curve)[solved]
        self.factors = pd.DataFrame(self._states[:, :-1], panel.index, results.model.state_names)
        self.mean_shift = pd.Series(self._states[:, -1], panel.index, name="mean_shift")
        self.worst_error = pd.Series(worst, panel.index, name="worst_error")

    def _advance(self, states: Array) -> Array:
        output = self._results.filter_results
        factors = output.state_intercept[:, 0] + states[..., :-1] @ output.transition[..., 0].T
        return np.concatenate([factors, states[..., -1:]], axis=-1)

    def _updated(self, row: int, curve: Array) -> Array:
        output, ahead = self._results.filter_results, self._advance(self._states[row - 1])
        errors = output.endog[: len(curve), row] - curve @ np.r_[1, ahead[:-1]] - ahead[-1]
        seen = np.flatnonzero(~np.isnan(errors))
        shared = curve[seen, 1:] @ output.state_cov[..., 0]
        cov = shared @ curve[seen, 1:].T + output.obs_cov[..., 0][np.ix_(seen, seen)]
        return np.asarray(ahead + np.r_[shared.T @ np.linalg.solve(cov, errors[seen]), 0])

    def _yields(self, years: Array, states: Array) -> Array:
        return np.asarray(self._results._rates(years, states[:, :-1]) + states[:, -1:])

    def yield_curve(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return fitted zero-coupon yields.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        columns = self._results._panel.maturities(maturities)
        return labelled(self._yields(columns.years, self._states), self.factors.index, columns)

    def forecast(self, steps: int = 1, maturities: MaturitiesLike | None = None) -> Any:
        """Forecast yields from the last date's factors, holding its mean.

        Parameters
        ----------
        steps : int
            The number of periods after the sample.
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Future dates by maturities.
        """
        panel, path = self._results._panel, [self._states[-1]]
        for _ in range(count("steps", steps, 1)):
            path.append(self._advance(path[-1]))
        self._results._reach.check_forecast(steps, panel.dt)
        columns, index = panel.maturities(maturities), panel.extended_index(steps)[-steps:]
        return labelled(self._yields(columns.years, np.array(path[1:])), index, columns)

    def _fits(self, kind: str) -> tuple[slice, Array, Array]:
        """Return the rows that have a fit of this kind, this filter's fit and Kalman's."""
        ahead = choose("kind", kind, "filtered", "predicted") == "predicted"
        rows, years = slice(int(ahead), None), self._results._panel.years
        states = self._advance(self._states[:-1]) if ahead else self._states
        return rows, self._yields(years, states), self._results._fitted(years, kind)[rows]

    def fit_errors(self, kind: str = "filtered") -> pd.DataFrame:
        """Describe observed less fitted yields for each maturity.

        Parameters
        ----------
        kind : {"filtered", "predicted"}
            The fit on each date, or its forecast from the date before.

        Returns
        -------
        DataFrame
            ``mean``, ``std`` and ``rmse`` in basis points, and ``relative``.
        """
        (rows, fitted, _), panel = self._fits(kind), self._results._panel
        return describe_errors(panel.frame.iloc[rows], fitted, panel.scale)

    def compare(self) -> pd.DataFrame:
        """Compare the fit and the one-step forecasts with the Kalman filter's.

        Returns
        -------
        DataFrame
            For each, the mean of the dates' worst errors, as in `worst_error`, and the
            root mean squared error in basis points.
        """
        panel, table = self._results._panel, {}
        for title, kind in (("fit", "filtered"), ("one step ahead", "predicted")):
            rows, *fits = self._fits(kind)
            for name, fitted in zip(("minimax", "Kalman"), fits, strict=True):
                errors = (panel.frame.iloc[rows] - fitted).abs() * 100 / panel.scale
                worst = (errors / self._sizes[rows]).max(axis=1).mean()
                table[title, name] = worst, 100 * np.sqrt(np.nanmean(errors**2))
        return pd.DataFrame(table, ["worst error", "rmse (bp)"]).T
