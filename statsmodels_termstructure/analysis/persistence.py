"""Where the short rate is headed and how fast, by which economists check a fit."""

from functools import partial

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.long_run import far_rate, moving_endpoint
from statsmodels_termstructure.analysis.prediction import Moments, affine
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.data.views import VIEW
from statsmodels_termstructure.statespace.system import stationary_state

_UNIT_ROOT = 1 - 1e-10


def half_lives(fitted: Fitted) -> Array:
    """Return those of as many roots as factors, longest first: in years, or else in periods."""
    law = fitted.law
    roots = np.sort(np.abs(np.linalg.eigvals(law.system.transition)))[::-1]
    # The slowest are those of any endpoint, which are not estimated.
    roots = roots[1 + law.spec.endpoint.dated if law.spec.endpoint else 0 : len(law.current)]
    periods = np.log(0.5) / np.log(np.clip(roots, 1e-300, _UNIT_ROOT))
    return np.where(roots < _UNIT_ROOT, periods * (fitted.panel.dt or 1), np.inf)


def long_run_short_rate(fitted: Fitted) -> float:
    """Return the last endpoint, or the short rate's mean at the last of any bounds; else NaN."""
    law, index = fitted.law, fitted.panel.index
    if (endpoint := moving_endpoint(fitted)) is not None:
        return float(endpoint[-1])
    if np.isinf(half_lives(fitted)[0]):
        return np.nan
    mean, cov = stationary_state(law.system)
    if law.is_affine:
        return float(affine(law.short_rate[None], mean)[0])
    moments, series = Moments(mean[None], cov[None]), read_series(fitted, "short_rate")
    at_the_end = law.on(np.array([len(index) - 1]))
    return float(at_the_end.predict(moments, series, index[-1:]).predicted_mean.iloc[0])


def long_run(fitted: Fitted) -> "pd.Series[float]":
    """Return the short rate's endpoint on each date, which without ``long_run=`` is its mean."""
    found = moving_endpoint(fitted)
    found = np.array(long_run_short_rate(fitted)) if found is None else found
    return pd.Series(found, fitted.panel.index, name="long_run")


def views(fitted: Fitted) -> "pd.Series[float] | None":
    """Return the view of the long run by date, if the endpoint gives one any weight."""
    endpoint, panel = fitted.law.spec.endpoint, fitted.panel
    if not (endpoint and endpoint.weight):
        return None
    if endpoint.dated:
        return panel.observed[VIEW]
    return pd.Series(endpoint.level * panel.scale, panel.index)


def beside_the_curve(fitted: Fitted) -> pd.DataFrame:
    """Return the short rate, the 5Y5Y forward rate, the endpoint and any views, by date."""
    law, panel, states = fitted.law, fitted.panel, fitted.states(fitted.best_known)
    table = {
        "short rate": law.rates(np.array([law.spec.cross_section.period]), states)[:, 0],
        "5Y5Y forward rate": far_rate(partial(law.rates, states=states)),
        "endpoint": long_run(fitted),
    }
    if (given := views(fitted)) is not None:
        table["view"] = given
    return pd.DataFrame(table, panel.index)
