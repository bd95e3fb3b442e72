"""Checks of the data that a fit rests on."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.track import Track
from statsmodels_termstructure.bonds import outliers as bond_outliers
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.outliers import findings
from statsmodels_termstructure.data.positions import after_gaps
from statsmodels_termstructure.diagnostics.sample import date

#: In years. Extrapolated from one year the 3M yield is typically 30 bp off, and from two 55.
_SHORT_END = {SERIOUS: 1.5, MILD: 0.6}
_NEAR_ZERO = 0.005
#: A series that was last quoted more than so many dates ago has ended, which is no news.
_RECENT = 5


def as_read(fitted: Fitted | Track) -> Iterator[Diagnostic]:
    """Yield what was warned of as the data were read, and any suspect quotes."""
    panel = fitted.panel
    yield from panel.diagnostics
    screen = bond_outliers if isinstance(fitted, Fitted) and fitted.instruments else findings
    yield from screen.diagnostic(panel.suspects or (), panel.index, panel.dropped)


def short_end(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the short rate, from which all expectations follow, is far from any quote."""
    panel = fitted.panel
    severity = next((name for name, years in _SHORT_END.items() if panel.years[0] > years), None)
    if severity and not fitted.instruments:
        harm = "can be 50 bp or more off" if severity == SERIOUS else "is less certain"
        yield Diagnostic(
            "no_short_end",
            severity,
            f"The data start at {panel.labels[0]}, so the short rate is an extrapolation and "
            f"{harm}. Expectations and term premia follow from it.",
            "Add a maturity of six months or less.",
        )


def gaps(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the sample has a long stretch without any curve."""
    rows, lengths = after_gaps(fitted.panel)
    if len(rows):
        row, length = rows[lengths.argmax()], lengths.max()
        years = length * (fitted.panel.dt or 0)
        yield Diagnostic(
            "gap",
            SERIOUS if years > 1 and fitted.origin.carried else MILD,
            f"There are no yields from {date(fitted, row - length)} to {date(fitted, row - 1)}. "
            "Factors and term premia on those dates are the model's guesses.",
            "Add the yields of those dates.",
        )


def missing_quotes(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if the last curve lacks a quote that the ones before it had, or a series has none."""
    quoted, size = fitted.quotes.notna().to_numpy(), len(fitted.panel.years)
    if fitted.instruments or not len(rows := np.flatnonzero(quoted[:, :size].any(1))):
        return
    last, dense = rows[-1], ~fitted.law.spec.sparse
    usual = quoted[max(last - _RECENT, 0) : last].any(0) | ~quoted.any(0)
    if lacking := list(fitted.quotes.columns[usual & ~quoted[last] & dense]):
        yield Diagnostic(
            "missing_quotes",
            MILD,
            f"The last curve has no quote at {shortened(lacking)}. The model fills the gap.",
        )


def lower_bound(fitted: Fitted) -> Iterator[Diagnostic]:
    """Say if a model that knows of no bound ends near one."""
    curves = fitted.panel.frame.to_numpy()
    last = curves[np.isfinite(curves).any(1)][-1:]
    if fitted.law.traits.is_linear and (last < _NEAR_ZERO * fitted.panel.scale).any():
        yield Diagnostic(
            "lower_bound",
            MILD,
            "Rates are near or below zero, and this model knows of no lower bound. Its expected "
            "rates and intervals can fall further than a central bank would go.",
            'Fit ts.ShadowRate(yields, lower_bound="running").fit().',
        )
