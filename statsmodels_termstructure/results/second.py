"""What ``second`` returns."""

from typing import TYPE_CHECKING, Any

from statsmodels_termstructure.analysis import (
    curves,
    decomposition,
    events,
    figures,
    policy,
    premia,
    pricers,
    simulation,
    volatility,
)
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.prediction import Estimates
from statsmodels_termstructure.analysis.second import PREFIX, second_of
from statsmodels_termstructure.results.front import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from statsmodels_termstructure.results.results import TermStructureResults


class SecondCurveResults:
    """The analyses of a second curve, under the same names as the first's: ``results.second``.

    Its expectations are those of its own short rate. Maturities are plain, and by default its own.

    Parameters
    ----------
    results : TermStructureResults
        A fit with ``second_curve=``.
    """

    def __init__(self, results: "TermStructureResults") -> None:
        self._results = results

    @property
    def _fitted(self) -> Fitted:
        return second_of(self._results.fitted)

    loadings = method(curves.loadings)
    yield_curve = method(curves.yield_curve)
    forward_curve = method(curves.forward_curve)
    discount_curve = method(curves.discount_curve)
    par_curve = method(curves.par_curve)
    expectations = method(premia.expectations)
    term_premium = method(premia.term_premium)
    decompose = method(decomposition.decompose)
    decompose_change = method(decomposition.decompose_change)
    policy_path = method(policy.policy_path)
    event_study = method(events.event_study)
    expected_excess_returns = method(premia.expected_excess_returns)
    volatility_curve = method(volatility.volatility_curve)
    conditional_volatility = method(volatility.conditional_volatility)
    simulate_returns = method(simulation.simulate_returns)
    pricer = method(pricers.pricer)
    plot_curve = method(figures.plot_curve)
    plot_loadings = method(figures.plot_loadings)
    plot_change = method(figures.plot_change)
    plot_policy_path = method(figures.plot_policy_path)

    def _named(self, maturities: Any, usual: Any) -> Any:
        asked = self._fitted.panel.maturities(usual if maturities is None else maturities, True)
        names = [PREFIX + label for label in asked.labels]
        return names[0] if asked.single else names

    def get_term_premium(self, maturities: Any = None, convexity: bool = True) -> Estimates:
        """Return `TermStructureResults.get_term_premium` of this curve."""
        return self._results.get_term_premium(self._named(maturities, None), convexity)

    def plot_term_premium(self, maturities: Any = None, *args: Any, **kwargs: Any) -> "Figure":
        """Return `TermStructureResults.plot_term_premium` of this curve."""
        names = self._named(maturities, figures.usual_maturity(self._fitted.panel))
        return self._results.plot_term_premium(names, *args, **kwargs)
