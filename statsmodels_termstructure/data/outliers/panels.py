"""The screen on the curves that a model observes."""

from dataclasses import replace

import numpy as np

from statsmodels_termstructure.data.outliers.findings import DROP, KEEP
from statsmodels_termstructure.data.outliers.screen import Suspect, screen, without
from statsmodels_termstructure.data.panel import Panel

#: The arguments of models that give further curves of yields.
OTHER_CURVES = ("second_curve", "real")


def _suspects(panel: Panel) -> tuple[Suspect, ...]:
    found = screen(panel.frame.to_numpy(), panel.years, panel.labels, panel.units)
    for kind in OTHER_CURVES:
        if names := panel.names_of(kind):
            values = panel.observed[list(names)].to_numpy()
            found += screen(values, panel.years_of(kind), names, panel.units)
    return found


def screened(panel: Panel, outliers: str) -> Panel:
    """Return the panel with its suspects, which are gaps if ``outliers`` asks for that."""
    if outliers == KEEP:
        return panel.as_quoted()
    suspects = _suspects(panel) if panel.suspects is None else panel.suspects
    if panel.dropped != (drop := outliers == DROP and bool(suspects)):
        panel = panel.holding(without(panel.observed, suspects)) if drop else panel.as_quoted()
    return replace(panel, suspects=suspects, dropped=drop)


def screened_after(earlier: Panel, later: Panel, outliers: str) -> Panel:
    """Return new dates with the suspects that they have in the light of the dates before."""
    if outliers == KEEP:
        return later
    size, suspects = len(earlier.index), []
    for one in _suspects(earlier.followed_by(later)):
        if (first := int(np.searchsorted(one.rows, size))) < len(one.rows):
            rows, expected = (
                [at - size for at in one.rows[first:]],
                np.nan if first else one.expected,
            )
            suspects.append(
                Suspect(one.label, tuple(rows), one.values[first:], expected, one.reason)
            )
    return replace(later, suspects=tuple(suspects))
