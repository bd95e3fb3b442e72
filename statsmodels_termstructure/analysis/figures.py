"""The figures of a fitted model."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure import plots
from statsmodels_termstructure._typing import Array, Date
from statsmodels_termstructure.analysis import (
    bands,
    curves,
    decomposition,
    events,
    forecasts,
    persistence,
    policy,
    premia,
)
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import row_of
from statsmodels_termstructure.parts.traits import Linearity

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def grid(longest: float) -> Array:
    """Return maturities for a smooth line, dense at the short end."""
    return np.linspace(0, 1, 200) ** 2 * float(longest)


def listed(panel: Panel, maturities: Any) -> Any:
    """Return the maturities asked for as a list, or a short, a middle and a long one."""
    if maturities is not None:
        return [maturities] if np.ndim(maturities) == 0 else maturities
    return [panel.labels[at] for at in panel.spread()]


def usual_maturity(panel: Panel) -> str:
    """Return the longest observed maturity up to ten years."""
    return panel.labels[max(int((panel.years < 10.01).sum()) - 1, 0)]


def units_of(fitted: Fitted, names: Iterable[object]) -> list[str]:
    """Return the units of each series, where they are known."""
    units, degree = fitted.panel.units, fitted.law.spec.dynamics.degree
    return [
        "" if name in fitted.own_units else units + " squared" * (degree(str(name)) == 2)
        for name in names
    ]


def history(fitted: Fitted, names: MaturitiesLike, steps: int) -> pd.DataFrame:
    """Return the recent past of series: observed if they were, and else fitted."""
    columns, panel = read_series(fitted, names).columns, fitted.panel
    past, observed = curves.by_date(fitted, names), panel.observed
    quotes = curves.quoted(fitted, columns)
    for at, label in enumerate(columns.labels):
        if np.isfinite(quotes[:, at]).any():
            past.iloc[:, at] = quotes[:, at]
        elif label in observed:
            past.iloc[:, at] = observed[label]
    recent: pd.DataFrame = past.iloc[-max(3 * steps, 24) :]
    return recent


def plot_factors(fitted: Fitted, alpha: float = 0.05, fig: "Figure | None" = None) -> "Figure":
    """Plot the smoothed factors with confidence bands.

    Parameters
    ----------
    alpha : float
        One less the coverage of the bands.
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        One panel per factor.
    """
    factors, covs = curves.factors(fitted), fitted.given("smoothed").covs
    k = factors.shape[1]
    return plots.factors(factors, covs[:, :k, :k], alpha, units_of(fitted, factors), fig)


def plot_curve(fitted: Fitted, date: Any = None, fig: "Figure | None" = None) -> "Figure":
    """Plot the fitted curve against the observed yields.

    Parameters
    ----------
    date : str, datetime, int or list of them, optional
        Dates or positions in the sample. The default is the last date with data.
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        One line per date.
    """
    panel, years = fitted.panel, grid(fitted.panel.years[-1])
    rows = [row_of(panel, one) for one in (date if np.ndim(date) else [date])]
    names = [show_date(panel.index[row]) for row in rows]
    lines = pd.DataFrame(
        fitted.law.on(np.array(rows)).rates(years, fitted.states()[rows]).T, years, names
    )
    dots = pd.DataFrame(panel.frame.to_numpy()[rows].T, panel.years, names)
    return plots.curves(lines, dots, panel.units, fig)


def plot_loadings(fitted: Fitted, fig: "Figure | None" = None) -> "Figure":
    """Plot the loadings by maturity, and the intercept if there is one.

    Parameters
    ----------
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        One or two panels.
    """
    fitted.require("A constant loading", Linearity.AFFINE)
    years = grid(fitted.panel.years[-1])
    names = ["const", *fitted.law.current]
    table = pd.DataFrame(fitted.law.curve(years)[:, : len(names)], years, names)
    return plots.loadings(table, fitted.panel.units, fig)


def plot_forecast(
    fitted: Fitted,
    steps: Date = 12,
    maturities: MaturitiesLike | None = None,
    alpha: float = 0.05,
    fig: "Figure | None" = None,
) -> "Figure":
    """Plot recent yields and their forecasts with prediction intervals.

    Parameters
    ----------
    steps : int, str or datetime
        The number of periods after the sample, or the last date.
    maturities : float, str or sequence, optional
        The default is a short, a middle and a long maturity.
    alpha : float
        One less the coverage of the intervals.
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        One panel per maturity. The history of a maturity that was never
        observed is its fitted yield.
    """
    names = listed(fitted.panel, maturities)
    forecast = forecasts.get_forecast(fitted, steps, maturities=names)
    mean, bounds = forecast.predicted_mean, forecast.conf_int(alpha=alpha).to_numpy()
    past = history(fitted, names, len(mean))
    return plots.bands(mean, bounds, alpha, units_of(fitted, mean), fig, past)


def plot_surveys(fitted: Fitted, fig: "Figure | None" = None) -> "Figure":
    """Plot the surveys against the model's expectations on their dates.

    Parameters
    ----------
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        One panel per series.
    """
    names = list(dict.fromkeys(one.series for one in fitted.panel.others if one.window))
    if not names:
        raise ValueError("The model has no surveys. Build it with surveys=.")
    quotes, fit = curves.quotes_and_fit(fitted, "smoothed")
    expected = pd.DataFrame(fit, quotes.index, quotes.columns)
    return plots.surveys(quotes[names], expected[names], fitted.panel.units, fig)


def plot_term_premium(
    fitted: Fitted,
    uncertainty: Callable[[], bands.Uncertainty] | None,
    maturities: MaturitiesLike | None,
    convexity: bool,
    alpha: float | None,
    fig: "Figure | None",
) -> "Figure":
    """Plot the split of yields, with a band if ``uncertainty`` is given."""
    panel, errors = fitted.panel, None
    names = listed(panel, usual_maturity(panel) if maturities is None else maturities)
    premium, fit = premia.term_premium(fitted, names, convexity), curves.yield_curve(fitted, names)
    if uncertainty and alpha is not None:
        errors = bands.term_premium(fitted, uncertainty, names, convexity).se_mean.to_numpy()
    rest = "expected short rate" if convexity else "risk-neutral yield"
    others = {"fitted yield": fit, rest: fit - premium}
    return plots.decomposition(premium, errors, alpha, others, panel.units, fig)


def plot_change(
    fitted: Fitted,
    start: Date | None = None,
    end: Date | None = None,
    maturities: MaturitiesLike | None = None,
    kind: str = "smoothed",
    fig: "Figure | None" = None,
) -> "Figure":
    """Plot `decompose_change` as stacked bars, in basis points.

    Parameters
    ----------
    start, end, maturities, kind
        As in `decompose_change`.
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        A bar for each maturity, with a dot for the observed change.
    """
    table = decomposition.decompose_change(fitted, start, end, maturities, kind)
    title = f"Change from {table.attrs['start']} to {table.attrs['end']}"
    return plots.stacked({title: table * 10_000 / fitted.panel.scale}, fig)


def plot_policy_path(
    fitted: Fitted,
    date: Date | None = None,
    years: float = 10,
    kind: str = "smoothed",
    fig: "Figure | None" = None,
    *,
    meetings: Any = None,
    policy_rate: float | None = None,
) -> "Figure":
    """Plot the expected short rate beside the forward curve, in steps if there are meetings.

    Parameters
    ----------
    date, years, kind
        As in `policy_path`.
    fig : Figure, optional
        A figure to draw in.
    meetings, policy_rate
        As in `policy_path`.

    Returns
    -------
    Figure
        Two lines, with the term premium between them.
    """
    table = policy.policy_path(
        fitted, date, years, kind, meetings=meetings, policy_rate=policy_rate
    )
    title = f"The {'short' if policy_rate is None else 'policy'} rate from {table.attrs['date']}"
    if meetings is None:
        return plots.paths(table, title, fitted.panel.units, fig)
    return plots.paths(policy.as_steps(table), title, fitted.panel.units, fig, policy.SMOOTH)


def plot_event_study(
    fitted: Fitted,
    dates: Any,
    maturities: MaturitiesLike | None = None,
    window: int = 1,
    fig: "Figure | None" = None,
) -> "Figure":
    """Plot `event_study` as stacked bars in basis points, with a last bar for the events' sum.

    Parameters
    ----------
    dates, window
        As in `event_study`.
    maturities : float, str or sequence, optional
        The default is the longest up to ten years.
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        A panel for each maturity, with a dot for the observed change.
    """
    names = usual_maturity(fitted.panel) if maturities is None else maturities
    table = events.event_study(fitted, dates, listed(fitted.panel, names), window)
    table = table.rename(index=show_date) * 10_000 / fitted.panel.scale
    measured = table.dropna(how="all")
    table = pd.concat([table, measured.sum(skipna=False).to_frame("sum").T])
    tables = {f"{one} yield": pd.DataFrame(table[one]) for one in table.columns.unique(0)}
    return plots.stacked(tables, fig)


def plot_long_run(fitted: Fitted, fig: "Figure | None" = None) -> "Figure":
    """Plot the short rate's endpoint, with the short rate, the 5Y5Y forward rate and any view.

    Parameters
    ----------
    fig : Figure, optional
        A figure to draw in.

    Returns
    -------
    Figure
        One panel. A moving endpoint has its 95% band.
    """
    endpoint, panel = fitted.law.spec.endpoint, fitted.panel
    error = endpoint and endpoint.error * panel.scale
    return plots.endpoint(persistence.beside_the_curve(fitted), error, panel.units, fig)
