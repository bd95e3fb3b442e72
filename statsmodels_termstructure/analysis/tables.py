"""The factors' dynamics and prices of risk as labelled tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

from statsmodels_termstructure._options import critical_value
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.gaussian import Process
from statsmodels_termstructure.affine.linalg import eigen, root_of


@dataclass(frozen=True, eq=False, repr=False)
class FactorDynamics:
    """How the factors move under one measure, in the data's units.

    In discrete time ``x[t+1] = constant + phi x[t] + sigma e``. In continuous time
    ``dx = (constant - kappa x) dt + sigma dW``, with time in years.

    Attributes
    ----------
    constant, mean : Series
        The drift's constant, and the long-run mean; NaN if there is none.
    phi : DataFrame
        The transition over one period, in either time.
    kappa : DataFrame or None
        The mean reversion; None in discrete time.
    sigma : DataFrame
        The lower-triangular volatility.
    """

    constant: "pd.Series[float]"
    mean: "pd.Series[float]"
    phi: pd.DataFrame
    kappa: pd.DataFrame | None
    sigma: pd.DataFrame

    @property
    def roots(self) -> Array:
        """The eigenvalues of ``phi``, the largest in modulus first."""
        roots = eigen(self.phi.to_numpy())[0]
        return roots[np.argsort(-np.abs(roots))]

    def __repr__(self) -> str:
        matrix = {"phi": self.phi} if self.kappa is None else {"kappa": self.kappa}
        return _show({"mean": self.mean.to_frame("").T, **matrix, "sigma": self.sigma})


@dataclass(frozen=True, eq=False, repr=False)
class RiskPrices:
    """The prices of risk ``constant + slope x``.

    ``sigma`` times them is the real-world less the risk-neutral drift. A row is the
    price of one of the independent shocks, in the Cholesky order of the factors.

    Attributes
    ----------
    constant : Series
        Per root of a year in continuous time, and per period in discrete time.
    slope : DataFrame
        Shocks by factors, which are in the data's units.
    real_world, risk_neutral : FactorDynamics
        The dynamics under each measure.
    """

    constant: "pd.Series[float]"
    slope: pd.DataFrame
    real_world: FactorDynamics
    risk_neutral: FactorDynamics
    _errors: Array | float = np.nan

    @property
    def params(self) -> pd.DataFrame:
        """The constant beside the slopes, as a mask for ``risk_price=`` has them."""
        return pd.concat([self.constant.rename("constant"), self.slope], axis=1)

    @property
    def bse(self) -> pd.DataFrame:
        """Their standard errors by the delta method; NaN if unknown, or if a price is held."""
        return 0 * self.params + self._errors

    @property
    def tvalues(self) -> pd.DataFrame:
        """Their ratios to those."""
        return self.params / self.bse

    def summary(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return a row for each price, with its standard error, z test and interval.

        Parameters
        ----------
        alpha : float
            One less the coverage of the intervals.

        Returns
        -------
        DataFrame
            By shock and by what the price multiplies.
        """
        params = self.params
        index = pd.MultiIndex.from_product([params.index, params.columns], names=["shock", "on"])
        return z_table(
            pd.Series(params.to_numpy().ravel(), index), self.bse.to_numpy().ravel(), alpha
        )

    def __repr__(self) -> str:
        return _show({"prices": self.params, "std err": self.bse})


def z_table(params: "pd.Series[float]", errors: Array, alpha: float) -> pd.DataFrame:
    """Return estimates with their tests and intervals, under statsmodels' headings."""
    values, half = params.to_numpy(), critical_value(alpha) * errors
    scores = values / np.where(errors > 0, errors, np.nan)
    columns = [values, errors, scores, 2 * norm.sf(np.abs(scores)), values - half, values + half]
    names = ["coef", "std err", "z", "P>|z|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    return pd.DataFrame(np.column_stack(columns), params.index, names)


def _show(tables: dict[str, pd.DataFrame]) -> str:
    return str(pd.concat(tables).to_string(float_format="{:.4f}".format))


def factor_dynamics(process: Process, names: Sequence[str], dt: float) -> FactorDynamics:
    """Label a process."""
    names = list(names)
    phi = process.after(dt)[1]
    mean = np.full(len(names), np.nan)
    if np.abs(np.linalg.eigvals(phi)).max() < 1 - 1e-12:
        pull = np.eye(len(names)) * bool(process.period) - process.matrix
        mean = np.linalg.solve(pull, process.constant)
    return FactorDynamics(
        pd.Series(process.constant, names),
        pd.Series(mean, names),
        pd.DataFrame(phi, names, names),
        None if process.period else pd.DataFrame(0 - process.matrix, names, names),
        pd.DataFrame(root_of(process.covariance), names, names),
    )
