"""Results of the model of nominal and real yields."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure._typing import ByDate
from statsmodels_termstructure._warnings import EstimateWarning, warn
from statsmodels_termstructure.analysis import bands
from statsmodels_termstructure.analysis.prediction import Estimates, affine, labelled
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.models.real_nominal.measurements import RealYields, real_yields
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.results.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNHEARD_OF = 1e-9


def _taking_real(inherited: Callable[..., Any]) -> Any:
    """Return a method for new dates whose second argument is the real yields."""

    @wraps(inherited)
    def call(self: Any, endog: Any, exog: Any = None, *args: Any, **kwargs: Any) -> Any:
        if exog is not None and kwargs.get("real") is None:
            exog, kwargs["real"] = None, exog
        results = inherited(self, endog, exog, *args, **kwargs)
        own = self.fitted.panel.names_of(RealYields.keyword)
        if kwargs.get("real") is None and not set(own) & set(getattr(endog, "columns", ())):
            warn(
                "These dates have no real yields, so their real curve and breakevens are only "
                "guesses from the nominal one. Pass real= too; it may hold every date."
            )
        return results

    return call


class RealNominalResults(TermStructureResults):
    """A fitted `RealNominal` model. The members that all results have are of nominal yields.

    Each curve takes maturities and forward periods such as ``"5Y5Y"``, by default the real
    yields' maturities, and returns dates by those in the data's units. They add up::

        breakeven = expected_inflation + inflation_risk_premium - liquidity_premium
        real_curve = real_expectations + real_term_premium + liquidity_premium

    Parameters
    ----------
    model, params, results, cov_type, cov_kwds
        As in `TermStructureResults`.
    """

    append = _taking_real(TermStructureResults.append)
    extend = _taking_real(TermStructureResults.extend)
    apply = _taking_real(TermStructureResults.apply)

    def _curve(self, kind: str, asked: MaturitiesLike | None, convexity: bool = True) -> ByDate:
        fitted = self._fitted
        law, joint = fitted.law, cast(Joint, fitted.law.spec.joint)
        real = real_yields(joint)
        own = [name.partition(".")[2] for name in real.names]
        columns = fitted.panel.maturities(own if asked is None else asked, forward=True)
        years, weights = columns.spots, columns.weights
        if kind in RealYields.expectations:
            fitted.reach.check_premia(columns.equivalents)
        rows = weights @ law.in_units(real.curve(kind, law.values, joint, years, not convexity))
        return labelled(affine(rows, fitted.states()), fitted.panel.index, columns)

    def real_curve(self, maturities: MaturitiesLike | None = None) -> ByDate:
        """Return the fitted real yields."""
        return self._curve("real", maturities)

    def breakeven(self, maturities: MaturitiesLike | None = None) -> ByDate:
        """Return the fitted nominal less the fitted real yields."""
        return self._curve("breakeven", maturities)

    def liquidity_premium(self, maturities: MaturitiesLike | None = None) -> ByDate:
        """Return what the liquidity factor adds to real yields; zero if there is none."""
        return self._curve("liquidity_premium", maturities)

    def expected_inflation(
        self, maturities: MaturitiesLike | None = None, convexity: bool = True
    ) -> ByDate:
        """Return the average inflation that is expected over each period.

        Parameters
        ----------
        maturities : float, str or sequence, optional
            Years, labels or forward periods.
        convexity : bool
            Whether Jensen's term is left to the premium, as in ``term_premium``. If not, this
            is the rate at which money is expected to lose its value, as Christensen, Lopez and
            Rudebusch define it.

        Returns
        -------
        DataFrame or Series
            Continuously compounded.
        """
        return self._curve("expected_inflation", maturities, convexity)

    def inflation_risk_premium(
        self, maturities: MaturitiesLike | None = None, convexity: bool = True
    ) -> ByDate:
        """Return the breakeven, free of any liquidity premium, less `expected_inflation`."""
        return self._curve("inflation_risk_premium", maturities, convexity)

    def real_expectations(self, maturities: MaturitiesLike | None = None) -> ByDate:
        """Return the average real short rate that is expected over each period."""
        return self._curve("real_expectations", maturities)

    def real_term_premium(self, maturities: MaturitiesLike | None = None) -> ByDate:
        """Return the real yield, free of any liquidity premium, less `real_expectations`."""
        return self._curve("real_term_premium", maturities)

    @property
    def r_star(self) -> "pd.Series[float]":
        """The real short rate that is expected from five to ten years ahead, by date."""
        rate: pd.Series[float] = self.real_expectations("5Y5Y")
        return rate.rename("r_star")

    def get_estimates(self, names: MaturitiesLike) -> Estimates:
        """Return any curves with standard errors, from the factors and the parameters.

        Parameters
        ----------
        names : str or sequence of str
            Series as a scenario names them, such as ``"expected_inflation.5Y5Y"``.

        Returns
        -------
        Estimates
            With ``predicted_mean``, ``se_mean`` and ``conf_int()``.
        """
        return bands.named(self._fitted, self._uncertainty, names)

    @wraps(TermStructureResults.scenario)
    def scenario(self, *args: Any, **kwargs: Any) -> Scenario:  # noqa: D102
        found = super().scenario(*args, **kwargs)
        if found.pvalue < _UNHEARD_OF:
            warn(
                f"These conditions lie {found.distance:.0f} standard errors from the forecast, so "
                "the paths that meet them are not to be believed. Expectations far ahead hardly "
                "move in this model: condition on a breakeven instead, or ask for less.",
                EstimateWarning,
            )
        return found

    def plot_breakeven(
        self, maturity: float | str = "10Y", alpha: float | None = 0.05, fig: "Figure | None" = None
    ) -> "Figure":
        """Plot a breakeven rate and expected inflation, above the premia that part them.

        Parameters
        ----------
        maturity : float or str
            Years, a label or a forward period.
        alpha : float or None
            One less the coverage of the bands, or None for no bands.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            Two panels, from the first date with a real yield.
        """
        panel = self._fitted.panel
        label = panel.maturities([maturity], forward=True).labels[0]
        kinds = ["breakeven", "expected_inflation", "inflation_risk_premium"]
        kinds += ["liquidity_premium"] * ("liquidity" in self._fitted.law.names)
        table = pd.DataFrame({kind.replace("_", " "): self._curve(kind, label) for kind in kinds})
        errors = pd.DataFrame(np.nan, table.index, table.columns)
        if alpha is not None and self.cov_type != "none":
            errors.iloc[:, 1:] = self.get_estimates([f"{k}.{label}" for k in kinds[1:]]).se_mean
        real = panel.observed[list(panel.names_of(RealYields.keyword))]
        shown = real.notna().any(axis=1).cummax().to_numpy()
        parts = {f"{label} breakeven": table.iloc[shown, :2], "Premia": table.iloc[shown, 2:]}
        return plots.split(parts, errors[shown], alpha, panel.units, fig)
