"""The regression-based affine model of Adrian, Crump and Moench."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.curves.components import component_weights
from statsmodels_termstructure.curves.interpolation import interpolation_matrix
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.models.components import completed_yields, component_names
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.cross_section import ArbitrageFree, CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics
from statsmodels_termstructure.parts.stable import Square
from statsmodels_termstructure.regression.autoregression import consecutive
from statsmodels_termstructure.regression.factors import regress

_SHORTEST_COMPONENT = 3  # months
_LEAST_BONDS = 12
_EXPLODED = 0.1


def _bond_maturities(longest: float, dt: float) -> Array:
    """Return the bonds whose returns are regressed: half-yearly to five years, then yearly."""
    years = np.r_[np.arange(0.5, 5, 0.5), np.arange(5, 101)]
    years = years[years < longest + 1e-9]
    if len(years) < _LEAST_BONDS:
        years = np.linspace(0, longest, _LEAST_BONDS + 1)
    periods: Array = np.unique(np.maximum(np.floor(years / dt + 1e-9), 2))
    return periods * dt


@dataclass(frozen=True, eq=False)
class _Regressed(ArbitrageFree):
    """A short rate and prices of risk that are affine in given portfolios."""

    factors: tuple[str, ...]
    weights: Array
    maturities: Array
    dt: float
    #: Whether the risk-neutral drift has its own parameters, as the real-world one rests on it.
    apart: bool = False

    @property
    def _keys(self) -> tuple[str, str]:
        return ("const_q", "phi_q") if self.apart else ("lambda0", "lambda1")

    @property
    def units_note(self) -> str:  # type: ignore[override]
        drift = "risk-neutral drift" if self.apart else "real-world less the risk-neutral drift"
        return f"So are {' and '.join(self._keys)}, the {drift}."

    def _other_drift(self, values: Values, constant: Array, matrix: Array) -> tuple[Array, Array]:
        """Turn the parameters into the risk-neutral drift, or that into the parameters."""
        if self.apart:
            return constant, matrix
        own, phi, _ = VAR(True).matrices(values, self.dt)
        return own - constant, phi - matrix

    @property
    def period(self) -> float:
        return self.dt

    @property
    def portfolios(self) -> Array:
        return self.weights

    def blocks(self) -> list[Block]:
        return [
            Block("delta0", rate=True),
            Block("delta1", self.factors),
            Block(self._keys[0], self.factors, rate=True),
            Square(self._keys[1], self.factors, full=True),
        ]

    def risk_neutral(self, values: Values) -> ShortRate:
        drift = self._other_drift(values, *(values[key] for key in self._keys))
        process = Process(*drift, values["sigma"] @ transpose(values["sigma"]), self.dt)
        return ShortRate(process, values["delta0"][..., 0], values["delta1"])

    def given_factors(self, values: Values, factors: Array, yields: Array) -> Values:
        dt, k = self.dt, len(self.factors)
        bonds = _bond_maturities(self.maturities[-1], dt)
        wanted = np.r_[dt, bonds, bonds - dt]
        log_prices = yields @ interpolation_matrix(self.maturities, wanted).T * -wanted
        short, bought, sold = np.split(log_prices, [1, 1 + len(bonds)], axis=1)
        pairs = consecutive(factors)
        past, present = factors[:-1][pairs], factors[1:][pairs]

        # Regressing on the next factors, not their shocks, gives the same exposures,
        # and a risk-neutral drift that no restriction on the VAR can disturb.
        returns = (sold[1:] - bought[:-1] + short[:-1])[pairs]
        coefficients = regress(returns, past, present)
        exposures = coefficients[1 + k :].T
        cov = values["sigma"] @ values["sigma"].T
        coefficients[0] += ((exposures @ cov) * exposures).sum(1) / 2
        neutral = -np.linalg.pinv(exposures) @ coefficients[: 1 + k].T
        delta = regress(short / -dt, factors)[:, 0]
        own = zip(self._keys, self._other_drift(values, neutral[:, 0], neutral[:, 1:]), strict=True)
        return {"delta0": delta[:1], "delta1": delta[1:], **dict(own)}


class ACM(TermStructureModel):
    """The affine model that three linear regressions estimate.

    The factors are principal components of the yields at every month of maturity,
    from three months on. Absent maturities are interpolated. The New York Fed's
    premium is ``term_premium(maturity, convexity=False)``.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : int
        The number of components.
    **kwargs
        ``noise``, ``units``, ``dt`` and the other options of `TermStructureModel`.

    Notes
    -----
    The excess returns are of bonds every half year to five years, and every year after. The
    variance of their errors is left out of both the estimates and the prices, where it nearly
    cancels. An absent maturity comes from a Nelson-Siegel curve with the decay 0.7308, plus a
    cubic spline through its errors. On another sample than the New York Fed's, or with another
    1-month yield, the premium's level shifts.

    References
    ----------
    :cite:t:`adrian2013`, "Pricing the term structure with linear regressions".
    """

    _default_method = "two-step"
    _likelihood_counterpart = "JSZ"
    _centred = True

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int = 5,
        **kwargs: Any,
    ) -> None:
        self.k_factors = count("k_factors", k_factors, 1)
        super().__init__(endog, maturities, **kwargs)

    def fit(self, *args: Any, **kwargs: Any) -> Any:
        """Estimate the parameters by the three regressions.

        Parameters
        ----------
        *args, **kwargs
            As in `TermStructureModel.fit` with ``method="two-step"``.

        Returns
        -------
        TermStructureResults
            The results.
        """
        results = super().fit(*args, **kwargs)
        setup = self.setup
        params = setup.in_decimals(np.asarray(getattr(results, "params", results)))
        noise = np.sqrt(setup.spec.system(params).obs_var[: len(self.maturities)])
        # The shortest bills are often off any smooth curve, and matter little to premia.
        misfit = noise[self.maturities >= 1].max(initial=np.sqrt(np.mean(noise**2)))
        if not misfit < _EXPLODED:
            raise ValueError(
                "The regressions give explosive prices, as they can on a short or noisy sample. "
                "Use more dates, change k_factors, or fit JSZ."
            )
        return results

    def _components(self) -> Array:
        years, k = self._panel.years, self.k_factors
        months = np.arange(_SHORTEST_COMPONENT, max(12 * years[-1], _SHORTEST_COMPONENT + k) + 1e-6)
        filling = interpolation_matrix(years, months / 12)
        yields = completed_yields(self._panel, k)
        weights = component_weights(yields @ filling.T, k) @ filling / np.sqrt(len(months))
        return np.column_stack([-weights @ np.nanmean(yields, axis=0), weights])

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        k, dt = self.k_factors, self._panel.require_dt()
        self._require_maturities(k)
        if len(_bond_maturities(self.maturities[-1], dt)) < k:
            raise ValueError(
                f"The longest maturity spans too few periods for {k} factors. Use longer "
                "maturities, more frequent data or fewer factors."
            )
        weights = self._derived("weights", self._components)
        apart = self._options.get("long_run") is not None
        curve = _Regressed(component_names(k), weights, self._panel.years, dt, apart)
        return curve, VAR(self.dynamics == "correlated" and k > 1)
