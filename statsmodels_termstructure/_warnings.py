"""Diagnostics, the classes of the package's warnings, and how those reach a user."""

import inspect
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, NamedTuple

from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    PrecisionWarning,
    SpecificationWarning,
)

SERIOUS, MILD = "serious", "mild"


class TermStructureWarning(UserWarning):
    """Any warning of this package."""


class DataWarning(TermStructureWarning):
    """The data look wrong, or do not reach as far as a request does."""


class EstimateWarning(TermStructureWarning, SpecificationWarning):  # type: ignore[misc]
    """An estimate, or a number that follows from it, should not be trusted.

    It is also statsmodels' ``SpecificationWarning``, and where it applies its
    ``ConvergenceWarning`` or ``PrecisionWarning``.
    """


class NotConvergedWarning(EstimateWarning, ConvergenceWarning):  # type: ignore[misc]
    """An optimiser stopped short of a peak."""


class RoundingWarning(EstimateWarning, PrecisionWarning):  # type: ignore[misc]
    """Rounding has spoiled a likelihood."""


#: The class of warning for each code. The manual's page of diagnostic codes has a row for each.
CATEGORIES: dict[str, type[TermStructureWarning]] = {
    "not_zero_yields": DataWarning,
    "units": DataWarning,
    "outliers": DataWarning,
    "annual_inflation": DataWarning,
    "below_bound": DataWarning,
    "no_short_end": DataWarning,
    "gap": DataWarning,
    "missing_quotes": DataWarning,
    "extrapolation": DataWarning,
    "not_converged": NotConvergedWarning,
    "rounding": RoundingWarning,
    "short_rate": EstimateWarning,
    "long_run": EstimateWarning,
    "not_credible": EstimateWarning,
    "errors_take_over": EstimateWarning,
    "poor_fit": EstimateWarning,
    "poor_forecasts": EstimateWarning,
    "intervals": EstimateWarning,
    "offsetting_factors": EstimateWarning,
    "prior": EstimateWarning,
    "surveys": EstimateWarning,
    "old_estimate": EstimateWarning,
    "unidentified_noise": EstimateWarning,
    "measurement": EstimateWarning,
    "factor_at_zero": EstimateWarning,
    "volatility": EstimateWarning,
    "biased_expectations": EstimateWarning,
    "shadow_depth": EstimateWarning,
    "short_sample": EstimateWarning,
    "wide_band": EstimateWarning,
    "standard_errors": EstimateWarning,
    "view": EstimateWarning,
    "slow_cycle": EstimateWarning,
    "assumed_premium": EstimateWarning,
    "no_anchor": EstimateWarning,
    "last_curve": EstimateWarning,
    "lower_bound": EstimateWarning,
    "persistent_errors": EstimateWarning,
    "at_limit": EstimateWarning,
    "overridden": EstimateWarning,
}


class Diagnostic(NamedTuple):
    """One reason to distrust a result, or to qualify it. ``results.diagnostics`` lists them.

    Attributes
    ----------
    code : str
        The check that found it, such as ``"poor_fit"``.
    severity : {"serious", "mild"}
        A serious one raises a warning. A mild one only stands in the list.
    message : str
        What was found, and which numbers it affects.
    remedy : str
        What to do about it; empty if nothing needs doing.
    """

    code: str
    severity: str
    message: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".rstrip()


def serious(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return those that warn."""
    return [one for one in diagnostics if one.severity == SERIOUS]


def worst_first(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the distinct diagnostics: the serious before the mild, and causes before effects."""
    places = {code: at for at, code in enumerate(CATEGORIES)}
    return sorted(
        dict.fromkeys(diagnostics),
        key=lambda one: (one.severity != SERIOUS, places.get(one.code, -1)),
    )


# These speak of a library's next release, and say nothing about a result.
_DEPRECATIONS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning)
_Held = list[tuple[Diagnostic, type[Warning]]]
_raised: ContextVar[_Held | None] = ContextVar("raised", default=None)


def _raise(diagnostic: Diagnostic, category: type[Warning]) -> None:
    """Warn at the line of the user's own code, however deep the call is."""
    if (held := _raised.get()) is not None:
        held.append((diagnostic, category))
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("statsmodels", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(diagnostic), category, stacklevel=level)


def warn(message: str, category: type[TermStructureWarning] = TermStructureWarning) -> None:
    """Warn of something that is no part of a fit, such as a file or an argument."""
    _raise(Diagnostic("", SERIOUS, message), category)


def warn_of(*diagnostics: Diagnostic) -> None:
    """Warn of each diagnostic that is serious."""
    for one in serious(diagnostics):
        _raise(one, CATEGORIES.get(one.code, TermStructureWarning))


def keeping_filters(record: bool = False) -> AbstractContextManager[Any]:
    """Return ``catch_warnings`` in the main thread, and nothing in another.

    Python's filters are shared by all threads, so overlapping blocks restore each other's.
    """
    if threading.current_thread() is threading.main_thread():
        return warnings.catch_warnings(record=record)
    return nullcontext()


@contextmanager
def _holding() -> Iterator[_Held]:
    held: _Held = []
    token = _raised.set(held)
    try:
        yield held
    finally:
        _raised.reset(token)


@contextmanager
def recording() -> Iterator[list[Diagnostic]]:
    """List this package's warnings, and raise each once when the block ends, even by an error."""
    found: list[Diagnostic] = []
    try:
        with _holding() as held:
            yield found
    finally:
        for diagnostic, category in dict(held).items():
            found.append(diagnostic)
            _raise(diagnostic, category)


@contextmanager
def collecting() -> Iterator[list[Diagnostic]]:
    """List this package's warnings when the block ends, and keep them from the user.

    In the main thread, the same goes for other packages' warnings, but deprecations are dropped.
    """
    found: list[Diagnostic] = []
    with _holding() as held, keeping_filters(record=True) as caught:
        if caught is not None:
            warnings.simplefilter("always", UserWarning)
        try:
            yield found
        finally:
            found += dict(held)
            others = (w for w in caught or () if not issubclass(w.category, _DEPRECATIONS))
            found += dict.fromkeys(Diagnostic("", SERIOUS, str(w.message)) for w in others)
