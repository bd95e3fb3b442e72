"""Likelihoods that can be compared, and the test of their ratio."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_termstructure._warnings import EstimateWarning, warn
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.persistence import half_lives
from statsmodels_termstructure.data.calendar import calendar_days, is_dated
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.parts.risk_prices import CONSTANT, SLOPE
from statsmodels_termstructure.results.description import all_options, estimator

if TYPE_CHECKING:
    from statsmodels_termstructure.results.results import TermStructureResults

_TOLERANCE = 1e-3  # of a log likelihood at its peak
_INSTEAD = "Compare the models out of sample with backtest, or by BIC with compare."


class RatioTest(NamedTuple):
    """A likelihood-ratio test, in statsmodels' order."""

    lr_stat: float
    p_value: float
    df_diff: int


def require_results(results: object, name: str) -> None:
    """Raise unless these are results with a likelihood."""
    if not isinstance(getattr(results, "fitted", None), Fitted):
        raise TypeError(
            f"{name} must be the results of a term structure model's fit(), not a "
            f"{type(results).__name__}."
        )


def _data(fitted: Fitted) -> pd.DataFrame:
    return fitted.instruments.quotes if fitted.instruments else fitted.panel.observed


def _shifted(one: Panel, other: Panel) -> bool:
    """Return whether the dates differ by more than where they stand in their periods."""
    if not (is_dated(one.index) and is_dated(other.index)):
        return False
    apart = np.abs((calendar_days(one.index) - calendar_days(other.index)).astype(int))
    return bool(apart.mean() >= 365 * (one.calendar.dt or 1 / 365))


def difference(one: Fitted, other: Fitted) -> str | None:
    """Return in what two fits' data differ, if they do."""
    a, b, own, theirs = one.panel, other.panel, _data(one), _data(other)
    if a.units != b.units:
        return "units"
    if len(own) != len(theirs) or _shifted(a, b):
        return "dates"
    if len(a.years) != len(b.years) or not np.allclose(a.years, b.years):
        return "maturities"
    if a.others != b.others:
        return "other series"
    same = own.shape == theirs.shape and np.allclose(own, theirs, 1e-10, 0, equal_nan=True)
    return None if same else "values"


def common_burn(fits: Sequence["TermStructureResults"]) -> int:
    """Return the leading dates to leave out, so that all likelihoods are of the same ones."""
    # A given initial state makes the first date's density whatever the user chose.
    mixed = len({one.model.setup.initial is None for one in fits}) > 1
    return max(int(mixed), *(one.fitted.burn for one in fits))


def loglike_from(results: "TermStructureResults", burn: int) -> float:
    """Return the log likelihood of the dates after the first ``burn``."""
    own = results.fitted.burn
    return float(results.llf - np.asarray(results.llf_obs)[own:burn].sum())


def _free(fitted: Fitted) -> list[str]:
    spec = fitted.law.spec
    return [name for name in spec.parameters.names if name not in spec.fixed]


def _block(name: str) -> str:
    return name.partition(".")[0]


def _broken(full: Fitted, small: Fitted) -> list[str]:
    """Return the full model's held parameters that the restricted one, under any name, frees."""
    wide, narrow, params = full.law.spec, small.law.spec.parameters, small.law.params
    if wide.current != small.law.spec.current:
        return []
    broken, space = np.zeros(len(wide.parameters.names), bool), wide.unrestricted
    for one in (params, params + 1e-3 * narrow.is_free):
        values = narrow.unpack(one)
        for block, span in space.blocks:
            own = block.pack(values[block.key]) if block.key in values else np.empty(0)
            if len(own) in (1, len(block.names)):
                broken[span] |= np.abs(own - wide.parameters.fixed[span]) > 1e-9
    return list(compress(space.names, broken))


def _frees_every_price(fitted: Fitted) -> bool:
    spec = fitted.law.spec
    drift = spec.parameters.among(["mean", spec.dynamics.key])
    k = len(spec.current)
    return bool(spec.parameters.is_free[drift].sum() == k * (1 + k))


def _check_nested(full: Fitted, small: Fitted) -> None:
    """Raise if the restricted model has a freedom that the other lacks."""
    if full.law.traits.cls is not small.law.traits.cls:
        return
    held = small.law.spec.fixed
    prices = [name for name in _free(small) if _block(name) in (CONSTANT, SLOPE)]
    own = [name for name in _free(small) if name not in prices]
    extra = list(Counter(map(_block, own)) - Counter(map(_block, _free(full))))
    if prices and not _frees_every_price(full):
        extra += [name for name in prices if name not in _free(full)]
    extra += [
        name
        for name, value in full.law.spec.fixed.items()
        if name in small.law.spec.parameters.names and not np.isclose(held.get(name, np.nan), value)
    ]
    if extra := extra or _broken(full, small):
        raise ValueError(
            f"The restricted model is no special case of this one: see {shortened(extra)}. "
            f"{_INSTEAD}"
        )


def _on_boundary(full: Fitted, small: Fitted) -> Iterator[str]:
    """Yield the ways in which the hypothesis lies on the edge of the parameter space."""
    spec, own = small.law.spec, Counter(map(_block, _free(small)))
    if len(spec.current) != len(full.law.spec.current):
        yield "a factor that is absent has no volatility, and its other parameters no meaning"
    tested = set(Counter(map(_block, _free(full))) - own)
    of_dynamics = bool(tested & {"mean", spec.dynamics.key})
    for name, why in spec.boundary(small.law.params, len(small.panel.index)).items():
        if name in spec.fixed:
            spoils = name not in full.law.spec.fixed
        else:  # a unit root distorts tests of the other roots and of the means too
            spoils = _block(name) in tested or (of_dynamics and _block(name) == spec.dynamics.key)
        if spoils:
            yield f"{name} ({why})"


def _objections(full: "TermStructureResults", small: "TermStructureResults") -> Iterator[str]:
    edges = list(_on_boundary(full.fitted, small.fitted))
    if small.fitted.law.spec.dynamics.unrestricted and np.isinf(half_lives(small.fitted)[0]):
        edges.append("its factors have a unit root")
    if edges:
        yield f"The restricted model is on a boundary: {'; '.join(edges)}."
    for name, one in (("This", full.fitted), ("The restricted", small.fitted)):
        if (how := estimator(one)) != "likelihood":
            yield f"{name} fit is not at the peak of an exact likelihood ({how})."
        elif not (one.origin.retvals or {}).get("converged", True):
            yield f"{name} fit did not converge."
    own, theirs = (all_options(one.model.setup) for one in (full, small))
    # Words, flags and counts add parameters; other numbers make another model.
    others = [
        name
        for name in own.keys() & theirs.keys()
        if not any(isinstance(one[name], str | int | None) for one in (own, theirs))
        and name != "risk_price"
        and not np.array_equal(own[name], theirs[name])
    ]
    laws = full.fitted.law, small.fitted.law
    if len({(law.traits.cls, law.spec.dynamics.continuous) for law in laws}) > 1 or others:
        yield "The models are of different kinds, and the test holds only if one nests the other."


def ratio_test(full: "TermStructureResults", small: "TermStructureResults") -> RatioTest:
    """Test a restricted fit against a full one, and warn where the test does not hold."""
    require_results(small, "restricted")
    if what := difference(full.fitted, small.fitted):
        raise ValueError(
            f"The two fits' data differ in their {what}, so their likelihoods cannot be compared. "
            "Fit both to the same data."
        )
    if (freedom := int(full.df_model - small.df_model)) <= 0:
        raise ValueError(
            f"The restricted model has {small.df_model} free parameters, and this one "
            f"{full.df_model}. Call the test on the larger model."
        )
    _check_nested(full.fitted, small.fitted)
    burn = common_burn([full, small])
    statistic = 2 * (loglike_from(full, burn) - loglike_from(small, burn))
    objections = list(_objections(full, small))
    if statistic < -_TOLERANCE:
        objections.append(
            "The restricted model fits better, so this one is not at its highest peak."
        )
    if objections:
        warn(
            f"{' '.join(objections)} So the chi-squared p-value may not hold. {_INSTEAD}",
            EstimateWarning,
        )
    return RatioTest(statistic, float(stats.chi2.sf(statistic, freedom)), freedom)
