"""Persistent errors as states after the factors, so that forecasts start from the quotes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure.affine.linalg import transpose
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.paths import Bootstrap
from statsmodels_termstructure.analysis.prediction import (
    Estimates,
    Moments,
    Series,
    SkewedPrediction,
    noise_draws,
)
from statsmodels_termstructure.statespace.system import InitialState, System


@dataclass(frozen=True, eq=False)
class LawWithErrors(Law):
    """Its quotes load on the errors, which are interpolated between maturities."""

    #: The law of the factors alone.
    own: Law

    @property
    def names(self) -> list[str]:
        """The states' names."""
        return [*self.own.names, *self.spec.noise.states]

    @cached_property
    def system(self) -> System:
        """The matrices of the observed series, and of one period's move."""
        return self.spec.errors.as_states(self.own.system, self.scales.series)

    @property
    def error_cov(self) -> Array:
        """The covariance of the errors that are no states."""
        return np.diag(self.system.obs_var)

    def noise(self, years: Array) -> Array:
        """Return zeros: the yields' errors are states."""
        return np.zeros(len(years))

    def in_units(self, rows: Array) -> Array:
        """Convert the rows of rates from the parts' decimals."""
        return np.pad(self.own.in_units(rows), ((0, 0), (0, self.spec.errors.persistent.sum())))

    def _errors(self, series: Array, maturities: Array, years: Array) -> Array:
        shares = np.array([np.interp(years, maturities, one) for one in np.eye(len(maturities))])
        k = len(self.spec.factors)
        return np.pad(shares.T @ self.system.design[series, k:], ((0, 0), (1 + k, 0)))

    def quotes(self, years: Array) -> Array:
        """Return the rows of yields with their errors."""
        observed = self.spec.maturities
        errors = self._errors(np.arange(len(observed)), observed, years)
        return np.asarray(self.curve(years) + errors)

    def second_errors(self, span: slice, maturities: Array, years: Array) -> Array:
        """Return what its errors add to the rows of a measurement's curve."""
        series = np.arange(len(self.spec.maturities), len(self.spec.errors.persistent))[span]
        return self._errors(series, maturities, years)


class NonlinearLawWithErrors(LawWithErrors):
    """Leaves the factors to their own law, and adds normal errors."""

    def _shares(self, years: Array) -> Array:
        """Return each maturity's loadings on the errors."""
        return (self.quotes(years) - self.curve(years))[:, 1 + len(self.own.names) :]

    def rates(self, years: Array, states: Array, forward: bool = False) -> Array:
        """Return yields with their errors."""
        factors, errors = np.split(states, [len(self.own.names)], axis=-1)
        return np.asarray(self.own.rates(years, factors, forward) + errors @ self._shares(years).T)

    def on(self, rows: Array | int) -> Law:
        """Return the law for states of these periods."""
        return replace(self, own=self.own.on(rows))

    def _of_factors(self, series: Series) -> Series:
        return series._replace(rows=series.rows[:, : 1 + len(self.own.names)])

    def values_of(self, series: Series, states: Array) -> Array:
        """Return any series, with the errors that they load on."""
        factors, errors = np.split(states, [k := len(self.own.names)], axis=-1)
        own = self.own.values_of(self._of_factors(series), factors)
        return np.asarray(own + errors @ series.rows[:, 1 + k :].T)

    def observed(self, states: Array) -> Array:
        """Return all observed series, with their errors."""
        k = len(self.own.names)
        return np.asarray(
            self.own.observed(states[:, :k]) + states[:, k:] @ self.system.design[:, k:].T
        )

    def admissible(self, moments: Moments) -> Array:
        """Return the likeliest factors that the model allows, and the errors."""
        (means, covs), k = moments, len(self.own.names)
        return np.hstack(
            [self.own.admissible(Moments(means[:, :k], covs[:, :k, :k])), means[:, k:]]
        )

    def advance(self, mean: Array, cov: Array) -> tuple[Array, Array]:
        """Return a state's moments one period later."""
        k, (ahead, spread) = len(self.own.names), super().advance(mean, cov)
        ahead[:k], spread[:k, :k] = self.own.advance(mean[:k], cov[:k, :k])
        return ahead, spread

    def _given_errors(self, covs: Array) -> tuple[Array, Array]:
        """Return the factors' regression on the errors, and the covariance that it leaves."""
        k = len(self.own.names)
        slopes = covs[..., :k, k:] @ np.linalg.pinv(covs[..., k:, k:], hermitian=True)
        return slopes, covs[..., :k, :k] - slopes @ covs[..., k:, :k]

    def predict(self, moments: Moments, series: Series, index: Index) -> Estimates:
        """Predict given the errors, then add them and, on a tangent, what they say of factors."""
        (means, covs), k, own = moments, len(self.own.names), self._of_factors(series)
        slopes, left = self._given_errors(covs)
        found = self.own.predict(Moments(means[:, :k], left), own, index)
        tangent = own.rows[:, 1:] if self.is_affine else self.own.tangent(own, means[:, :k])
        shares = series.rows[:, 1 + k :]
        moved = shares + tangent @ slopes
        cov = moved @ covs[:, k:, k:] @ transpose(moved)
        return cast(SkewedPrediction, found).plus(means[:, k:] @ shares.T, cov)

    def paths(
        self,
        start: InitialState,
        steps: int,
        size: int,
        rng: np.random.Generator,
        bootstrap: Bootstrap | None,
    ) -> Iterator[Array]:
        """Yield a one above the states, by paths, taking the errors at the start as known."""
        k, system = len(self.own.names), self.own.system
        given = InitialState(start.mean[:k], self._given_errors(start.cov)[1])
        errors, noise = start.mean[k:, None], system.obs_var[self.spec.errors.persistent]
        for factors in self.own.paths(given, steps, size, rng, bootstrap):
            errors = system.noise_phi * errors + noise_draws(noise, size, rng)
            yield np.vstack([factors, errors])


def signal_covs(law: Law, covs: Array) -> Array:
    """Return the states' covariances as if any errors among them were known."""
    factors = np.arange(covs.shape[-1]) < len(law.spec.factors)
    return np.asarray(covs * np.outer(factors, factors))
