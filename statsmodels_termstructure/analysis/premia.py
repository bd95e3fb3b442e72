"""The split of yields into expectations and compensation for risk."""

from functools import partial

import numpy as np

from statsmodels_termstructure._options import count
from statsmodels_termstructure._typing import Array, ByDate
from statsmodels_termstructure.affine.gaussian import Process
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.long_run import endpoint_change
from statsmodels_termstructure.analysis.prediction import Estimates, affine, labelled
from statsmodels_termstructure.analysis.second import either_curve
from statsmodels_termstructure.analysis.tables import FactorDynamics, factor_dynamics
from statsmodels_termstructure.analysis.track import PointLaw, Track
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.parts.traits import Linearity


def horizons(fitted: Fitted | Track, maturities: MaturitiesLike | None) -> Maturities:
    """Read maturities to average expectations over, and warn if the sample is too short."""
    columns = fitted.panel.maturities(maturities, forward=True)
    fitted.reach.check_premia(columns.equivalents)
    fitted.panel.require_dt()
    return columns


@either_curve
def expectations(fitted: Fitted | Track, maturities: MaturitiesLike | None = None) -> ByDate:
    """Return the average short rate that is expected until each maturity.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.

    Returns
    -------
    DataFrame or Series
        Dates by maturities, in the data's units.
    """
    columns = horizons(fitted, maturities)
    expected = columns.over(partial(fitted.law.expected, states=fitted.states()))
    return labelled(expected, fitted.panel.index, columns)


def premium_at(
    law: Law | PointLaw, columns: Maturities, states: Array, convexity: bool = True
) -> Array:
    """Return the term premium of each period at some states."""
    return columns.over(
        lambda years: law.rates(years, states) - law.expected(years, states, not convexity)
    )


@either_curve
def term_premium(
    fitted: Fitted | Track, maturities: MaturitiesLike | None = None, convexity: bool = True
) -> ByDate:
    """Return the fitted yield less the average expected short rate.

    Parameters
    ----------
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.
    convexity : bool
        Whether the premium includes the convexity term. If not, what is taken
        from the fitted yield is the yield of investors who ignore risk. That needs
        yields that are normal.

    Returns
    -------
    DataFrame or Series
        Dates by maturities, in the data's units.
    """
    columns = horizons(fitted, maturities)
    premia = premium_at(fitted.law, columns, fitted.states(), convexity)
    return labelled(premia, fitted.panel.index, columns)


def given_params(fitted: Fitted, maturities: MaturitiesLike | None, convexity: bool) -> Estimates:
    """Return term premia with the errors that the states and any endpoint give them."""
    columns, states = horizons(fitted, maturities), fitted.states()
    premia = partial(premium_at, fitted.law, columns, convexity=convexity)
    roots = np.array([root_of(cov) for cov in fitted.given("smoothed").covs])
    changes = [
        (premia(states + one) - premia(states - one)) / 2 for one in np.moveaxis(roots, 2, 0)
    ]
    view = endpoint_change(fitted.law, lambda law: premium_at(law, columns, states, convexity))
    errors = np.hypot(np.linalg.norm(changes, axis=0), view)
    return Estimates(premia(states), errors, fitted.panel.index, columns)


def dynamics(fitted: Fitted) -> FactorDynamics:
    """Return the factors' real-world dynamics, as labelled matrices."""
    fitted.require("A Gaussian process", Linearity.GAUSSIAN)
    return factor_dynamics(fitted.law.process_in_units, fitted.law.names, fitted.law.spec.dt)


@either_curve
def expected_excess_returns(
    fitted: Fitted, maturities: MaturitiesLike | None = None, steps: int = 1
) -> ByDate:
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
    fitted.require("An expected return in closed form", Linearity.AFFINE)
    panel, law = fitted.panel, fitted.law
    horizon = count("steps", steps, 1) * panel.require_dt()
    columns = panel.lasting(maturities, horizon)
    fitted.reach.check_forecast(steps, panel.dt)
    years, left = columns.years, np.maximum(columns.years - horizon, 0)
    one = law.spec.system(law.params)
    constant, transition, _ = Process(one.state_intercept, one.transition, one.state_cov, 1).after(
        steps
    )
    curve = partial(law.cross_section.curve, law.values)
    sold = curve(left) * left[:, None]
    sold = np.column_stack([affine(sold, constant), sold[:, 1:] @ transition])
    rows = (curve(years) * years[:, None] - sold) / horizon - curve(np.array([horizon]))
    return labelled(affine(law.in_units(rows), fitted.states()), panel.index, columns)
