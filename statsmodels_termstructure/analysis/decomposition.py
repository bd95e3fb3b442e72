"""Observed rates as expectations, premium and error: by date, and between dates."""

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


def one_maturity(panel: Panel, maturity: float | str) -> Maturities:
    """Read a maturity or forward period, or raise if there are several."""
    if len((columns := panel.maturities(maturity, forward=True)).years) > 1:
        raise ValueError(f'Give one maturity, such as "10Y", not {maturity!r}.')
    return columns


def expected_and_fit(
    fitted: Fitted, columns: Maturities, kind: str, rows: Array
) -> tuple[Array, Array]:
    """Return the expected short rates and the fitted rates of some periods, by row."""
    law, states = fitted.law.on(rows), fitted.states(choose("kind", kind, "smoothed", "filtered"))
    expected, fit = (
        columns.over(partial(one, states=states[rows])) for one in (law.expected, law.rates)
    )
    return expected, fit


def parts_on(fitted: Fitted, maturities: MaturitiesLike | None, kind: str, rows: Array) -> Array:
    """Return rows by maturities by `PARTS`."""
    columns = horizons(fitted, maturities)
    expected, fit = expected_and_fit(fitted, columns, kind, rows)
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
    return pd.DataFrame(parts_on(fitted, maturity, kind, np.arange(len(index)))[:, 0], index, PARTS)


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
    before, after = parts_on(fitted, maturities, kind, np.array([first, last]))
    labels = pd.Index(panel.maturities(maturities, forward=True).labels, name="maturity")
    table = pd.DataFrame(after - before, labels, PARTS)
    table.attrs.update(dates.items())
    return table
