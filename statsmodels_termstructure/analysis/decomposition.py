"""Observed rates as expectations, premium and error: by date, between dates, and by horizon."""

from functools import partial

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, Date
from statsmodels_termstructure.analysis.curves import quoted
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.premia import horizons
from statsmodels_termstructure.analysis.second import curve_of
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.data.positions import row_known_on

PARTS = ["observed", "expectations", "term_premium", "residual"]

_MONTH = 1 / 12
_FURTHEST = 100


def one_maturity(panel: Panel, maturity: float | str) -> Maturities:
    """Read a maturity or forward period, or raise if there are several."""
    if len((columns := panel.maturities(maturity, forward=True)).years) > 1:
        raise ValueError(f'Give one maturity, such as "10Y", not {maturity!r}.')
    return columns


def _expected_and_fit(
    fitted: Fitted, columns: Maturities, kind: str, rows: Array
) -> tuple[Array, Array]:
    law, states = fitted.law.on(rows), fitted.states(choose("kind", kind, "smoothed", "filtered"))
    expected, fit = (
        columns.over(partial(one, states=states[rows])) for one in (law.expected, law.rates)
    )
    return expected, fit


def _parts(fitted: Fitted, maturities: MaturitiesLike | None, kind: str, rows: Array) -> Array:
    """Return rows by maturities by `PARTS`."""
    columns = horizons(fitted, maturities)
    expected, fit = _expected_and_fit(fitted, columns, kind, rows)
    observed = quoted(fitted, columns)[rows]
    return np.stack([observed, expected, fit - expected, observed - fit], axis=-1)


def _last_quoted(panel: Panel, row: int) -> int:
    """Return the last row with yields up to this one, which may be a holiday."""
    rows = np.flatnonzero(panel.frame.iloc[: row + 1].notna().any(axis=1))
    if not len(rows):
        raise ValueError("There is no earlier curve to compare with. Give a later date.")
    return int(rows[-1])


def decompose(fitted: Fitted, maturity: float | str, kind: str = "smoothed") -> pd.DataFrame:
    """Split a yield into expected short rates, the term premium and the error of the fit.

    Parameters
    ----------
    maturity : float or str
        Years, a label, or a forward period such as ``"5Y5Y"``.
    kind : {"smoothed", "filtered"}
        Whether each date's factors use all data, or only those up to it. Filtered values do
        not change when new dates come.

    Returns
    -------
    DataFrame
        By date, ``observed`` and the parts that add up to it: ``expectations``,
        ``term_premium`` and ``residual``. The first and last are NaN where there is no quote,
        which a forward period needs at both ends.
    """
    index, (fitted, maturity) = fitted.panel.index, curve_of(fitted, maturity)
    one_maturity(fitted.panel, maturity)
    return pd.DataFrame(_parts(fitted, maturity, kind, np.arange(len(index)))[:, 0], index, PARTS)


def decompose_change(
    fitted: Fitted,
    start: Date | None = None,
    end: Date | None = None,
    maturities: MaturitiesLike | None = None,
    kind: str = "smoothed",
) -> pd.DataFrame:
    """Split the change of the curve between two dates, as `decompose` does its level.

    Parameters
    ----------
    start, end : str, datetime or int, optional
        Each stands for the last curve on or before it. By default ``end`` is the last curve, and
        ``start`` the one before ``end``.
    maturities : float, str or sequence, optional
        Years, labels or forward periods; the default is the observed maturities.
    kind : {"smoothed", "filtered"}
        As in `decompose`.

    Returns
    -------
    DataFrame
        By maturity and in the data's units, the columns of `decompose`. ``attrs`` holds the
        ``start`` and ``end`` that were used.
    """
    fitted, maturities = curve_of(fitted, maturities)
    panel = fitted.panel
    last = _last_quoted(panel, row_known_on(panel, end))
    first = _last_quoted(panel, last - 1 if start is None else row_known_on(panel, start))
    dates = {"start": show_date(panel.index[first]), "end": show_date(panel.index[last])}
    if first >= last:
        raise ValueError(
            f"The curve of {dates['start']} is not before that of {dates['end']}. Give an earlier "
            "start."
        )
    before, after = _parts(fitted, maturities, kind, np.array([first, last]))
    labels = pd.Index(panel.maturities(maturities, forward=True).labels, name="maturity")
    table = pd.DataFrame(after - before, labels, PARTS)
    table.attrs.update(dates.items())
    return table


def policy_path(
    fitted: Fitted, date: Date | None = None, years: float = 10, kind: str = "smoothed"
) -> pd.DataFrame:
    """Return the short rate that is expected at each horizon, beside the forward rate.

    Both are averages over a month, or over a discrete model's period if that is longer.

    Parameters
    ----------
    date : str, datetime or int, optional
        It stands for the last curve on or before it. The default is the last.
    years : float
        The furthest horizon.
    kind : {"smoothed", "filtered"}
        As in `decompose`.

    Returns
    -------
    DataFrame
        By years ahead: ``expected``, ``forward`` and their gap, ``term_premium``. ``attrs``
        holds the ``date`` that was used.
    """
    if not 0 < years <= _FURTHEST:
        raise ValueError(f"years must be above 0 and at most {_FURTHEST}, not {years!r}.")
    panel, row = fitted.panel, row_known_on(fitted.panel, date)
    panel.require_dt()
    fitted.reach.check_premia(np.array([2 * years]))
    panel.check_within(np.array([years]))
    step = max(fitted.law.process.period, _MONTH)
    starts = np.arange(int(years / step + 1e-9) + 1) * step
    periods = Maturities(starts + step, (), starts=starts)
    (expected,), (forward,) = _expected_and_fit(fitted, periods, kind, np.array([row]))
    table = pd.DataFrame(
        {"expected": expected, "forward": forward, "term_premium": forward - expected},
        pd.Index(starts.round(10), name="years"),
    )
    table.attrs["date"] = show_date(panel.index[row])
    return table
