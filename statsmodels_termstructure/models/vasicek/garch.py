"""Nyholm's two-step Vasicek model, whose volatility follows a GARCH(1, 1).

Each date is priced as if its volatility were to last, so the model is a family
of one-factor curves and not a state space model.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.analysis.prediction import labelled
from statsmodels_termstructure.curves.errors import describe_errors
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.reach import Reach, reach_of
from statsmodels_termstructure.results.formats import FrameSummary
from statsmodels_termstructure.storage import files, records
from statsmodels_termstructure.storage.panel import plain
from statsmodels_termstructure.storage.panel_checks import numbers

_NAMES = ["const", "phi", "omega", "alpha", "beta", "lambda0", "lambda1"]
_UNIT_POWERS = np.array([1, 0, 2, 0, 0, 0, -1])


def _yields(params: Array, short: Array, sigma: Array, years: Array, dt: float) -> Array:
    """Return yields by date and maturity; everything is in decimals."""
    const, phi, *_, lambda0, lambda1 = params
    sigma = sigma[:, None]
    process = Process(
        const - sigma * lambda0, (phi - sigma * lambda1)[..., None], sigma[..., None] ** 2, dt
    )
    curves = ShortRate(process, np.zeros(()), np.ones(1)).curve(years)
    yields: Array = curves[..., 0] + curves[..., 1] * short[:, None]
    return yields


def _short_rate(panel: Panel) -> Array:
    short: Array = panel.frame.to_numpy()[:, 0] / panel.scale
    if np.isnan(short).any():
        raise ValueError(
            f"GARCH needs the shortest yield, {panel.labels[0]}, on every date, and it is missing "
            f"on {show_date(panel.index[int(np.isnan(short).argmax())])}. Fill or drop the gaps."
        )
    return short


def fit_garch(model: Any) -> "GarchVasicekResults":
    """Fit an AR-GARCH to the shortest yield, and then the prices of risk to all yields."""
    try:
        from arch import arch_model
    except ImportError as error:
        raise ImportError(
            "GARCH volatility needs the package arch: install it with pip install arch."
        ) from error
    if model.setup.fixed:
        raise ValueError("GARCH volatility takes no fixed parameters. Use fit(), without them.")
    panel = model.setup.panel
    short, dt = _short_rate(panel), panel.require_dt()
    unit = np.diff(short).std()  # arch's optimiser wants shocks near one
    first = arch_model(short / unit, mean="ar", lags=1, rescale=False).fit(disp="off")
    # The shock between one date and the next prices the bonds of the first.
    last = first.forecast(horizon=1).variance.to_numpy()[-1] ** 0.5
    sigma = np.r_[np.asarray(first.conditional_volatility)[1:], last] * unit
    params, errors = np.zeros((2, len(_NAMES)))
    params[:5], errors[:5] = np.array([first.params, first.std_err]) * unit ** _UNIT_POWERS[:5]

    observed = panel.frame.to_numpy() / panel.scale
    seen = ~np.isnan(observed)
    scales = np.array([1, 1 / short.std()])[: 1 + (model.risk_price == "affine")]

    def misfit(prices: Array) -> Array:
        params[5 : 5 + len(prices)] = prices * scales
        gaps: Array = (_yields(params, short, sigma, panel.years, dt) - observed)[seen] / unit
        return gaps

    second = least_squares(misfit, np.zeros(len(scales)), x_scale=0.01, gtol=1e-12)
    cov = np.mean(misfit(second.x) ** 2) * np.linalg.inv(second.jac.T @ second.jac)
    errors[5:] = np.r_[np.sqrt(cov.diagonal()) * scales, np.nan][:2]
    return GarchVasicekResults(model, params, errors, sigma)


class GarchVasicekResults:
    """A one-factor Vasicek model with GARCH volatility, fitted in two steps.

    The shortest yield stands in for the one-period rate, and follows
    ``r[t+1] = const + phi r[t] + sigma[t] e`` with
    ``sigma[t]^2 = omega + alpha (sigma[t-1] e)^2 + beta sigma[t-1]^2``. The price of
    risk is ``lambda0 + lambda1 r``; ``lambda1`` is zero unless ``risk_price="affine"``.

    Parameters
    ----------
    model : Vasicek
        The model.
    params, errors, sigma : ndarray
        The estimates, their standard errors and each date's volatility, in decimals.

    Attributes
    ----------
    params, bse : Series
        In the data's units and per period. The errors of the prices of risk ignore the first step.
    conditional_volatility : Series
        Of the short rate's next change, by date.
    factors : DataFrame
        The short rate by date.
    """

    def __init__(self, model: Any, params: Array, errors: Array, sigma: Array) -> None:
        self.model, self._panel = model, model.setup.panel
        self._reach = Reach(reach_of(self._panel, _NAMES, ()).years, can_hold=False)
        self._params, self._errors, self._sigma = params, errors, sigma
        self._short, scale = _short_rate(self._panel), self._panel.scale
        self.params = pd.Series(params * scale**_UNIT_POWERS, _NAMES)
        self.bse = pd.Series(errors * scale**_UNIT_POWERS, _NAMES)
        self.conditional_volatility = pd.Series(sigma * scale, self._panel.index, name="sigma")
        self.factors = pd.DataFrame({"short_rate": self._short * scale}, self._panel.index)

    def _curve(self, maturities: Any, params: Array, short: Array, sigma: Array, index: Any) -> Any:
        columns = self._panel.maturities(maturities)
        yields = _yields(params, short, sigma, columns.years, self._panel.dt)
        return labelled(yields * self._panel.scale, index, columns)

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
        return self._curve(maturities, self._params, self._short, self._sigma, self._panel.index)

    def expectations(self, maturities: MaturitiesLike | None = None) -> Any:
        """Return the average short rate that is expected until each maturity.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        index = self._panel.index
        self._reach.check_premia(self._panel.maturities(maturities).years)
        return self._curve(maturities, self._params, self._short, 0 * self._sigma, index)

    def term_premium(self, maturities: MaturitiesLike | None = None, convexity: bool = True) -> Any:
        """Return the fitted yield less the average expected short rate.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.
        convexity : bool
            Whether the premium includes the convexity term.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        self._reach.check_premia(self._panel.maturities(maturities).years)
        unpriced, sigma = np.r_[self._params[:5], 0, 0], self._sigma * (not convexity)
        rest = self._curve(maturities, unpriced, self._short, sigma, self._panel.index)
        return self.yield_curve(maturities) - rest

    def forecast(self, steps: int = 1, maturities: MaturitiesLike | None = None) -> Any:
        """Return the curve at the expected short rate and variance.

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
        const, phi, omega, alpha, beta = self._params[:5]
        path = [(self._short[-1], self._sigma[-1] ** 2)]
        for _ in range(count("steps", steps, 1)):
            path.append((const + phi * path[-1][0], omega + (alpha + beta) * path[-1][1]))
        self._reach.check_forecast(steps, self._panel.dt)
        short, variance = np.array(path[1:]).T
        index = self._panel.extended_index(steps)[-steps:]
        return self._curve(maturities, self._params, short, np.sqrt(variance), index)

    def fit_errors(self) -> pd.DataFrame:
        """Describe observed less fitted yields for each maturity.

        Returns
        -------
        DataFrame
            ``mean``, ``std`` and ``rmse`` in basis points, and ``relative``.
        """
        return describe_errors(self._panel.frame, self.yield_curve(), self._panel.scale)

    def summary(self) -> Any:
        """Summarize the estimates and the fit.

        Returns
        -------
        statsmodels.iolib.summary2.Summary
            Print it.
        """
        summary = FrameSummary()
        summary.add_title("Vasicek with GARCH volatility, in two steps")
        summary.add_df(
            pd.DataFrame({"coef": self.params, "std err": self.bse}), float_format="%.5g"
        )
        summary.add_df(self.fit_errors().iloc[:, :3].add_suffix(" (bp)"), float_format="%.2f")
        summary.add_text(f"The units are {self._panel.units}, and parameters are per period.")
        summary.add_text("Standard errors of the prices of risk ignore the first step.")
        if self._reach.excess_maturity(self._panel.years).any():
            summary.add_text(f"Caution: {self._reach.caution}")
        return summary

    def _record(self) -> records.Record:
        arrays = {"params": self._params, "errors": self._errors, "sigma": self._sigma}
        return {**self.model.setup.record(), "results": type(self).__name__, **plain(arrays)}

    @classmethod
    def from_record(cls, model: Any, record: records.Record) -> "GarchVasicekResults":
        """Rebuild saved results."""
        shapes = {"params": len(_NAMES), "errors": len(_NAMES), "sigma": model.nobs}
        return cls(
            model,
            *(numbers(record[k], k, (size,), gaps=k == "errors") for k, size in shapes.items()),
        )

    def to_json(self, path: files.Target) -> None:
        """Write the results as JSON, to be read by ``read_json``.

        Parameters
        ----------
        path : str, path or file
            Where to write.
        """
        files.write_json(self._record(), path)

    def __reduce__(self) -> tuple[Any, ...]:
        return records.restore_results, (self._record(), records.class_to_pickle(type(self.model)))


records.register(GarchVasicekResults)
