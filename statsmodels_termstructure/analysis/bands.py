"""The uncertainty of premia, from the factors, any endpoint, and parameters by the delta method."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._options import critical_value
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic, warn_of
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.long_run import endpoint_change
from statsmodels_termstructure.analysis.prediction import (
    Estimates,
    Moments,
    affine,
    covariances,
    variances,
)
from statsmodels_termstructure.analysis.premia import horizons, premium_at
from statsmodels_termstructure.analysis.series import affine_series
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.data.sample_span import SampleSpan

_STEP = 1e-4  # of a standard error
_REMEDY = "Use a longer sample or a smaller model, or hold those parameters with fit_constrained."
_NO_BAND = Diagnostic(
    "standard_errors",
    SERIOUS,
    "The model cannot be evaluated right beside its estimate, so there is no band.",
    "Use a longer sample or a smaller model.",
)


class Uncertainty(NamedTuple):
    """How well the parameters are known, and how the states depend on them; in decimals."""

    cov: Array
    #: Marks the free parameters that have no standard error to trust.
    lacking: Array
    #: From parameters to the smoothed states' means and covariances, and any further moments.
    smooth: Callable[[Array], tuple[Array, ...]]

    @property
    def directions(self) -> Array:
        """Rows whose outer products add up to the covariance."""
        cov = np.nan_to_num(self.cov)
        spread = np.sqrt(np.maximum(cov.diagonal(), 0))
        scale = np.where(spread > 0, spread, 1)
        roots, vectors = np.linalg.eigh(np.nan_to_num(cov / scale / scale[:, None]).clip(-1, 1))
        kept = roots > 1e-13
        return np.asarray((vectors[:, kept] * np.sqrt(roots[kept])).T * spread)


@dataclass(frozen=True, eq=False)
class _Premia:
    """Premia or their like by date, as the parameters move."""

    law: Law
    uncertainty: Uncertainty
    #: Gives them from a law and its states.
    values: Callable[[Law, Array], Array]

    def _states(self, law: Law) -> Array:
        (means, covs, *_), scales = self.uncertainty.smooth(law.params), law.scales.states
        return law.admissible(Moments(means * scales, covs * np.outer(scales, scales)))

    def at(self, step: Array | float) -> Array:
        law = replace(self.law, params=self.law.params + step)
        return self.values(law, self._states(law))

    def _moved(self, step: Array) -> Array:
        """Return `at`, or NaN if the step leaves the stationary models, as from a poor estimate."""
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            return self.at(step)
        return np.nan * self.at(0.0)

    def changes(self) -> Iterator[Array]:
        """Yield the change along each uncertain direction; all might not fit in memory."""
        for step in _STEP * self.uncertainty.directions:
            yield (self._moved(step) - self._moved(-step)) / (2 * _STEP)
        if self.law.spec.endpoint:
            states = self._states(self.law)
            yield np.asarray(endpoint_change(self.law, lambda law: self.values(law, states)))

    def covariances(self, loadings: Array, covs: Array) -> Array:
        total = covariances(loadings, covs)
        with one_thread():
            for change in self.changes():
                total += change[:, :, None] * change[:, None]
        return total

    def have_band(self, centre: Array) -> bool:
        """Warn of parameters without a standard error; return whether a band can do without."""
        law, lacking = self.law, self.uncertainty.lacking.copy()
        for at in np.flatnonzero(lacking):  # the mean of a random walk, say, has no bearing
            step = _STEP * (law.params + 1e-3) * (np.arange(len(lacking)) == at)
            lacking[at] = not np.abs(self._moved(-step) - centre).max() < 1e-12 * law.scales.rate
        if not lacking.any():
            return True
        warn_of(without_errors(law, lacking))
        return not (lacking & vital(law)).any()


def vital(law: Law) -> Array:
    """Mark the parameters without whose standard errors a premium has no band."""
    return law.spec.parameters.among([law.spec.dynamics.level_key, law.spec.dynamics.key])


def without_errors(law: Law, lacking: Array) -> Diagnostic:
    """Return what to say of parameters that have no standard error."""
    names = ", ".join(np.array(law.spec.parameters.names)[lacking])
    harm = (
        "the term premium has no band"
        if (lacking & vital(law)).any()
        else "the band may be too narrow"
    )
    return Diagnostic(
        "standard_errors", SERIOUS, f"There is no standard error for {names}, so {harm}.", _REMEDY
    )


def too_wide(fitted: Fitted, label: str, error: float) -> list[Diagnostic]:
    """Return that of a 95% band that is wider than the range of rates; serious from twice that."""
    width, span = 2 * critical_value(0.05) * error, fitted.range_of_rates
    if not width > span > 0:
        return []
    severity, said = (SERIOUS, "nothing") if width > 2 * span else (MILD, "little")
    times = f"{width / span:.1f}" if width < 100 * span else "over 100"
    message = (
        f"The band of the {label} term premium is {times} times as wide as the whole range of "
        f"rates in the sample, so the data say {said} about the premium's level."
    )
    remedy = "Pass long_run= your neutral short rate or surveys=, or use a longer sample."
    if endpoint := fitted.law.spec.endpoint:
        option = "a smaller long_run_noise" if endpoint.weight else "long_run= a number"
        remedy = f"If you are surer of the long run than that, pass {option}."
    return [Diagnostic("wide_band", severity, message, remedy)]


def _estimates(
    fitted: Fitted, mean: Array, premia: _Premia, columns: Maturities, loadings: Array, least: Array
) -> Estimates:
    """Return ``mean`` with errors of a ``least`` variance, given its slopes in the states."""
    covs = fitted.given("smoothed").covs
    with one_thread():
        centre = premia.at(0.0)
        total = variances(loadings, covs) + sum(change**2 for change in premia.changes())
    if not np.isfinite(total).all():
        total = np.nan * total
        warn_of(_NO_BAND)
    errors = np.sqrt(np.maximum(total, least)) * (1 if premia.have_band(centre) else np.nan)
    joint = partial(premia.covariances, loadings, covs)
    found = Estimates(mean, errors, fitted.panel.index, columns, joint)
    found.information_set, found.signal_only = "smoothed", True
    return found


def _least_variance(fitted: Fitted, columns: Maturities) -> Array:
    """Return that of expectations which reach beyond a short sample."""
    exposures = columns.over(fitted.law.curve, 0)[:, 1:]
    moves = ((exposures @ fitted.shocks) * exposures).sum(1) / fitted.panel.require_dt()
    return fitted.reach.least_premium_variance(columns.equivalents, moves)


def _premium(columns: Maturities, convexity: bool, law: Law, states: Array) -> Array:
    return columns.over(partial(law.premium, states=states, convexity=convexity))


def term_premium(
    fitted: Fitted,
    uncertainty: Callable[[], Uncertainty],
    maturities: MaturitiesLike | None,
    convexity: bool,
) -> Estimates:
    """Return term premia with standard errors. ``uncertainty`` is dear, so it is called last."""
    columns, law = horizons(fitted, maturities), fitted.law
    values, states = partial(_premium, columns, convexity), fitted.states()
    mean = premium_at(law, columns, states, convexity)
    if law.is_affine:
        loadings = columns.over(partial(law.premium_curve, convexity=convexity), 0)[:, 1:]
    else:
        steps = _STEP * law.scales.rate * np.eye(len(law.names))
        changes = [values(law, states + one) - values(law, states - one) for one in steps]
        loadings = np.stack(changes, -1) / (2 * steps[0, 0])
    least = _least_variance(fitted, columns)
    found = _estimates(fitted, mean, _Premia(law, uncertainty(), values), columns, loadings, least)
    errors = np.nan_to_num(np.reshape(np.asarray(found.se_mean), mean.shape)[-1])
    # A short sample has been warned of, and its bands are wide on purpose.
    errors = np.where(least > 0, 0, errors)
    warn_of(*too_wide(fitted, columns.labels[errors.argmax()], errors.max()))
    return found


def _named(fitted: Fitted, names: MaturitiesLike, law: Law, states: Array) -> Array:
    return affine(affine_series(replace(fitted, law=law, reach=SampleSpan()), names).rows, states)


def named(
    fitted: Fitted, uncertainty: Callable[[], Uncertainty], names: MaturitiesLike
) -> Estimates:
    """Return any series of a linear model with standard errors."""
    columns, rows, _ = affine_series(fitted, names)
    premia = _Premia(fitted.law, uncertainty(), partial(_named, fitted, names))
    mean = affine(rows, fitted.states())
    return _estimates(fitted, mean, premia, columns, rows[:, 1:], np.zeros(()))
