"""The series that a user can name: yields, factors, premia, spreads and observed series."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.maturities import Maturities, bare_number, check_not_months

_DERIVED = ("term_premium", "expectations", "forward", "second", "spread")


def _derived(results: Any, kind: str, years: Array) -> tuple[Array, float]:
    """Return one row of a curve, and the variance of its error."""
    panel = results._panel
    if kind == "forward":
        return results._curve(years, forward=True)[0], 0.0
    if kind in ("term_premium", "expectations"):
        premium = results._premium_curve(years, True)[0]
        return premium if kind == "term_premium" else results._curve(years)[0] - premium, 0.0
    if not (names := panel.names_of("second_curve")):
        raise ValueError(
            f"The model has no second curve for {kind!r}. Build it with second_curve=."
        )
    joint = results._problem.spec.joint
    one = next(one for one in joint.measurements if kind in one.curves)
    row = results._in_units(one.curve(kind, results._values, joint, years))[0]
    if kind == "spread":
        return row, 0.0
    noises = np.sqrt(
        results.filter_results.obs_cov[..., 0].diagonal()[panel.observed.columns.isin(names)]
    )
    return row, float(np.interp(years[0], panel.years_of("second_curve"), noises)) ** 2


def _one(results: Any, name: Any) -> tuple[str, float, Array, float]:
    """Return a label, the years if it is a yield of the first curve, a row and a variance."""
    panel, factors, output = results._panel, results.model.state_names, results.filter_results
    others = [other.name for other in panel.others]
    if name in others and name not in factors:
        at = len(panel.years) + others.index(name)
        return (
            name,
            np.nan,
            np.r_[output.obs_intercept[at, 0], output.design[at, :, 0]],
            output.obs_cov[at, at, 0],
        )
    if name in factors and name not in panel.labels:
        return name, np.nan, np.eye(1 + len(factors))[1 + factors.index(name)], 0.0
    kind, _, rest = str(name).partition(".")
    if name == "short_rate":
        return (
            name,
            np.nan,
            results._curve(np.array([results._problem.spec.cross_section.period]))[0],
            0.0,
        )
    try:
        maturity = panel.maturities(rest if kind in _DERIVED else name)
    except ValueError as error:
        raise ValueError(
            f"{error} Other choices are {', '.join(dict.fromkeys([*factors, *others]))}, or a name "
            'such as "term_premium.10Y".'
        ) from None
    if kind in _DERIVED:
        return name, np.nan, *_derived(results, kind, maturity.years)
    return (
        maturity.labels[0],
        maturity.years[0],
        results._curve(maturity.years)[0],
        results._noise_at(maturity.years).item(),
    )


def read_series(results: Any, names: Any, may_be_empty: bool) -> tuple[Maturities, Array, Array]:
    """Return labels, rows of intercepts and loadings, and the errors' variances or covariance."""
    panel, k = results._panel, results.model.k_states
    if names is None and panel.others:
        names = [*panel.labels, *(other.name for other in panel.others)]
    single = (
        names is not None
        and np.ndim(names) == 0
        and (isinstance(names, str) or not isinstance(names, Iterable))
    )
    items = (
        []
        if names is None
        else [names]
        if single or (np.ndim(names) == 0 and isinstance(names, np.ndarray))
        else list(names)
    )
    named = {
        "short_rate",
        *results.model.state_names,
        *(other.name for other in panel.others),
    } - set(panel.labels)
    if may_be_empty and not items:
        return Maturities(np.empty(0), ()), np.empty((0, 1 + k)), np.empty(0)
    special = any(
        isinstance(n, str) and (n in named or n.partition(".")[0] in _DERIVED) for n in items
    )
    if not special:
        try:
            columns = panel.maturities(names if single or names is None else items)
            return columns, results._curve(columns.years), results._noise_at(columns.years)
        except ValueError as error:
            if "Cannot read" not in str(error):
                raise
    check_not_months(np.array([n for n in map(bare_number, items) if n is not None]))
    labels, years, rows, noises = zip(*(_one(results, name) for name in items), strict=True)
    return Maturities(np.array(years), labels, single), np.array(rows), np.array(noises)
