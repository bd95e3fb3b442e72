"""A second curve in the place of the first, so that every analysis of a curve suits it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.parts.second_curve import SecondCurve

PREFIX = f"{SecondCurve.prefix}."

Analysis = TypeVar("Analysis", bound=Callable[..., Any])


def check_second(panel: Panel) -> tuple[str, ...]:
    """Return the names of the second curve's yields, or raise if there is none."""
    if not (names := panel.names_of(SecondCurve.keyword)):
        raise ValueError("The model has no second curve. Build it with second_curve=.")
    return names


def second_of(fitted: Fitted) -> Fitted:
    """Return the fit with the second curve's quotes and rates, and the same states."""
    names = check_second(panel := fitted.panel)
    labels = tuple(name.removeprefix(PREFIX) for name in names)
    own = replace(
        panel,
        frame=panel.observed[list(names)].set_axis(list(labels), axis=1),
        years=panel.years_of(SecondCurve.keyword),
        order=np.arange(len(names)),
        given=labels,
        others=(),
        beside=None,
    )
    return replace(fitted, panel=own, law=replace(fitted.law, second=True))


def is_second(name: object) -> bool:
    """Return whether a name is such as ``"second.10Y"``."""
    return isinstance(name, str) and name.startswith(PREFIX)


def curve_of(fitted: Fitted, names: Any) -> tuple[Fitted, Any]:
    """Return the second curve and its own maturities if the names are its, and else the same."""
    if is_second(names):
        return second_of(fitted), names.removeprefix(PREFIX)
    if isinstance(names, list | tuple | pd.Index) and any(map(is_second, names)):
        if not all(map(is_second, names)):
            raise ValueError("This takes maturities of one curve. Ask for each curve's in turn.")
        return second_of(fitted), [name.removeprefix(PREFIX) for name in names]
    return fitted, names


def either_curve(analysis: Analysis) -> Analysis:
    """Let a table with a column or entry for each maturity take names such as ``"second.10Y"``."""

    @wraps(analysis)
    def call(fitted: Any, maturities: Any = None, *args: Any, **kwargs: Any) -> Any:
        single = isinstance(maturities, str) or not isinstance(maturities, list | tuple | pd.Index)
        names = [maturities] if single else list(cast(Iterable[Any], maturities))
        if not (isinstance(fitted, Fitted) and any(map(is_second, names))):
            return analysis(fitted, maturities, *args, **kwargs)
        parts = []
        for name in names:
            own, plain = curve_of(fitted, [name])
            table = analysis(own, plain, *args, **kwargs)
            parts.append(table.add_prefix(PREFIX * is_second(name)))
        joined = pd.concat(parts, axis=parts[0].ndim - 1)
        return joined.iloc[:, 0] if single and joined.ndim == 2 else joined

    return cast(Analysis, call)
