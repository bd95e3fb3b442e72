"""Term premia, prices of risk and expected returns."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_termstructure import plots
from statsmodels_termstructure._options import count, warn
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.analysis import premia
from statsmodels_termstructure.analysis.prediction import Estimates, covariances, labelled
from statsmodels_termstructure.analysis.tables import FactorDynamics, RiskPrices, factor_dynamics
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.results.curve_results import CurveResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEP = 1e-4  # of a standard error


class PremiumResults(CurveResults):
    """The split of yields into expectations and compensation for risk."""

    _has_premium_bands = True

    def _smoothed_at(self, params: Array) -> Array:
        """Return the factors, in the data's units, at other parameters in decimals."""
        states: Array = self._problem.states(params, self._estimator is not None)
        return np.asarray(states * self._setup.scales.states)

    def _process(self, values: Values | None = None) -> Process:
        """Return the real-world process, in decimals."""
        spec = self._problem.spec
        process: Process = spec.dynamics.process(values or self._values, spec.dt)
        return process

    def _risk_neutral(self) -> ShortRate:
        """Return the risk-neutral short rate, or raise if the model admits arbitrage."""
        rate: ShortRate | None = self._problem.spec.cross_section.risk_neutral(self._values)
        if rate is None:
            raise ValueError(
                f"{type(self.model).__name__} admits arbitrage, so it has no risk-neutral "
                f"measure. Fit {self._setup.traits.counterpart} instead."
            )
        return rate

    def _pricing(self, values: Values) -> premia.Curve:
        self._panel.require_dt()
        return lambda years: self._problem.spec.cross_section.curve(values, years)

    def _premium_curve(self, years: Array, convexity: bool, values: Values | None = None) -> Array:
        """Return the term premium's intercept, in the data's units, and its loadings."""
        if values is None:
            self._reach.check_premia(years)
        fitted = self._pricing(values or self._values)
        expected = premia.expected_curve(self._process(values), fitted, years, not convexity)
        return self._in_units(fitted(years) - expected)

    @property
    def dynamics(self) -> FactorDynamics:
        """The factors' real-world dynamics, as labelled matrices."""
        return self._labelled_dynamics(self._process(), self.model.state_names)

    def _labelled_dynamics(self, process: Process, names: list[str]) -> FactorDynamics:
        return factor_dynamics(self._process_in_units(process), names, self._problem.spec.dt)

    def _process_in_units(self, process: Process) -> Process:
        scales = self._setup.scales.states[: len(process.constant)]
        return process.rotated(0 * scales, np.diag(scales))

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
        columns = self._panel.maturities(maturities)
        return labelled(self._expected(columns.years), self._panel.index, columns)

    def _expected(self, years: Array) -> Array:
        self._reach.check_premia(years)
        fitted = self._pricing(self._values)
        curve = self._in_units(premia.expected_curve(self._process(), fitted, years, jensen=False))
        rates: Array = curve[:, 0] + self._states_given("smoothed") @ curve[:, 1:].T
        return rates

    def term_premium(self, maturities: MaturitiesLike | None = None, convexity: bool = True) -> Any:
        """Return the fitted yield less the average expected short rate.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.
        convexity : bool
            Whether the premium includes the convexity term. If not, what is taken
            from the fitted yield is the yield of investors who ignore risk.

        Returns
        -------
        DataFrame or Series
            Dates by maturities, in the data's units.
        """
        columns = self._panel.maturities(maturities)
        return self._by_date(self._premium_curve(columns.years, convexity), columns)

    def get_term_premium(
        self, maturities: MaturitiesLike | None = None, convexity: bool = True
    ) -> Estimates:
        """Return the term premium with its uncertainty from the parameters and the factors.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.
        convexity : bool
            As in `term_premium`.

        Returns
        -------
        Estimates
            With ``predicted_mean``, ``se_mean`` and ``conf_int()``.
        """
        columns = self._panel.maturities(maturities)
        premium = partial(self._premium_at, columns.years, convexity)
        loadings = self._premium_curve(columns.years, convexity)[:, 1:]
        variances = np.einsum("tik,ik->ti", loadings @ self.smoothed_state_cov.T, loadings)
        with one_thread():
            mean = premium(self._decimals)
            for change in self._changes(premium):
                variances += change**2
        exposures = self._curve(columns.years)[:, 1:]
        moves = ((exposures @ self._usual_shocks) * exposures).sum(1) / self._panel.require_dt()
        least = self._reach.least_premium_variance(columns.years, moves)
        errors = np.sqrt(np.maximum(variances, least)) * (1 if self._has_band(premium) else np.nan)
        joint = partial(self._premium_covariances, premium, loadings)
        found = Estimates(mean, errors, self._panel.index, columns, joint)
        found.information_set, found.signal_only = "smoothed", True
        return found

    def _premium_at(self, years: Array, convexity: bool, params: Array) -> Array:
        curve = self._premium_curve(years, convexity, self._problem.spec.parameters.unpack(params))
        return np.asarray(curve[:, 0] + self._smoothed_at(params) @ curve[:, 1:].T)

    def _changes(self, premium: Callable[[Array], Array]) -> Iterator[Array]:
        """Yield the premia's change along each uncertain direction; all might not fit in memory."""
        for step in _STEP * self._uncertain_directions():
            yield (premium(self._decimals + step) - premium(self._decimals - step)) / (2 * _STEP)

    def _premium_covariances(self, premium: Callable[[Array], Array], loadings: Array) -> Array:
        total = covariances(loadings, self.smoothed_state_cov.T)
        with one_thread():
            for change in self._changes(premium):
                total += change[:, :, None] * change[:, None]
        return total

    def _has_band(self, premium: Callable[[Array], Array]) -> bool:
        """Warn of parameters without a standard error; return whether a band can do without."""
        space = self._problem.spec.parameters
        lacking = ~(np.diag(self.cov_params_default) > 0) & space.is_free & ~space.among(["noise"])
        if "oim" in self.cov_type and (self._rank or np.inf) < space.k_free:
            lacking = space.is_free.copy()  # statsmodels inverts a singular matrix to finite errors
        for at in np.flatnonzero(lacking):  # the mean of a random walk, say, has no bearing
            step = _STEP * (self._decimals + 1e-3) * (np.arange(len(lacking)) == at)
            change = premium(self._decimals - step) - premium(self._decimals)
            lacking[at] = not np.abs(change).max() < 1e-12 * self._panel.scale
        if not lacking.any():
            return True
        vital = (lacking & space.among(["mean", self._problem.spec.dynamics.key])).any()
        warn(
            f"There is no standard error for {', '.join(np.array(space.names)[lacking])}, so "
            f"{'the term premium has no band' if vital else 'the band may be too narrow'}. Use a "
            "longer sample or a smaller model, or hold those parameters with fit_constrained.",
            SpecificationWarning,
        )
        return not vital

    def _uncertain_directions(self) -> Array:
        """Return rows whose outer products add up to the parameters' covariance, in decimals."""
        if self.cov_type == "none":
            raise ValueError('Bands need standard errors. Fit without cov_type="none".')
        units = self._setup.scales.params
        cov = np.nan_to_num(self.cov_params_default) / np.outer(units, units)
        spread = np.sqrt(np.maximum(cov.diagonal(), 0))
        scale = np.where(spread > 0, spread, 1)
        roots, vectors = np.linalg.eigh(cov / np.outer(scale, scale))
        kept = roots > 1e-13
        directions: Array = (vectors[:, kept] * np.sqrt(roots[kept])).T * spread
        return directions

    def plot_term_premium(
        self,
        maturities: MaturitiesLike | None = None,
        convexity: bool = True,
        alpha: float | None = 0.05,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Plot the fitted yield, the expected short rate and the term premium.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            The default is the longest observed maturity up to ten years.
        convexity : bool
            As in `term_premium`.
        alpha : float or None
            One less the coverage of the premium's band; None draws no band.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel per maturity.
        """
        if maturities is None:
            maturities = self._panel.labels[max(int((self._panel.years < 10.01).sum()) - 1, 0)]
        maturities = self._spread(maturities)
        premium, fitted = self.term_premium(maturities, convexity), self.yield_curve(maturities)
        errors = None
        if alpha is not None and self.cov_type != "none" and self._has_premium_bands:
            errors = self.get_term_premium(maturities, convexity).se_mean.to_numpy()
        rest = "expected short rate" if convexity else "risk-neutral yield"
        others = {"fitted yield": fitted, rest: fitted - premium}
        return plots.decomposition(premium, errors, alpha, others, self._panel.units, fig)

    @property
    def risk_prices(self) -> RiskPrices:
        """The prices of risk of an arbitrage-free model, and the dynamics under both measures."""
        names, real, neutral = self.model.state_names, self._process(), self._risk_neutral().process
        # Shocks to macro variables and spreads move no bond price, so their prices are unknown.
        priced = names[: len(neutral.constant)]
        sigma = self._values["sigma"][: len(priced), : len(priced)]
        if not sigma.diagonal().all():
            raise ValueError("A shock has no volatility, so it has no price. Use fewer factors.")
        prices = premia.risk_prices(real, neutral, sigma)
        return RiskPrices(
            pd.Series(prices[:, 0], priced),
            pd.DataFrame(prices[:, 1:] / self._setup.scales.states, priced, names),
            self._labelled_dynamics(real, names),
            self._labelled_dynamics(neutral, priced),
        )

    def expected_excess_returns(
        self, maturities: MaturitiesLike | None = None, steps: int = 1
    ) -> Any:
        """Return the expected log return of zero-coupon bonds, less the yield for the time held.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            At purchase. The default is the observed ones that last as long as they are held.
        steps : int
            The number of periods for which a bond is held.

        Returns
        -------
        DataFrame or Series
            Dates of purchase by maturities, a year and in the data's units.
        """
        horizon = count("steps", steps, 1) * self._panel.require_dt()
        columns = self._panel.lasting(maturities, horizon)
        self._reach.check_forecast(steps, self._panel.dt)
        fitted = self._pricing(self._values)
        curve = premia.excess_return_curve(self._process(), fitted, columns.years, horizon)
        return self._by_date(self._in_units(curve), columns)

    def volatility_curve(self, maturities: MaturitiesLike | None = None) -> "pd.Series[float]":
        """Return the model's volatility of yields, without their noise.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years or labels; the default is the observed maturities.

        Returns
        -------
        Series
            By maturity, in the data's units per root of a year.
        """
        rows = self._panel.maturities(maturities)
        loadings = self._pricing(self._values)(rows.years)[:, 1:]
        values = premia.volatilities(self._process(), loadings) * self._panel.scale
        return pd.Series(values, pd.Index(rows.labels, name="maturity"), name="volatility")
