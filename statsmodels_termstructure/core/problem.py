"""A specification bound to data: what there is to maximise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.core.blocks import RATE_UNIT
from statsmodels_termstructure.core.specification import Specification
from statsmodels_termstructure.estimation.covariance import Curvature
from statsmodels_termstructure.estimation.likelihood import Evaluation, Likelihood
from statsmodels_termstructure.estimation.recheck import ordinary_filter_agrees
from statsmodels_termstructure.estimation.regression import fill_gaps, regress_factors
from statsmodels_termstructure.estimation.screening import Roots, covariance_roots
from statsmodels_termstructure.estimation.system import Prior, stationary_prior

# Exactly at zero a folded parameter has no score, and could never leave.
_OFF_THE_FOLD = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """The likelihood of a specification for yields in decimals."""

    spec: Specification
    endog: Array
    prior: Prior | None = None
    burn: int = 0

    @cached_property
    def likelihood(self) -> Likelihood:
        """The collapsed filter for these data."""
        return Likelihood(self.endog, len(self.spec.factors), self.prior, self.burn)

    @cached_property
    def filled(self) -> Array:
        """The yields with gaps interpolated, for start values only."""
        return fill_gaps(self.endog, self.spec.maturities)

    @cached_property
    def roots(self) -> Roots:
        """The covariances of the yields, for the screen of starts."""
        return covariance_roots(self.filled)

    def with_spec(self, spec: Specification) -> "Problem":
        """Return the problem of another model on the same data."""
        problem = replace(self, spec=spec)
        problem.__dict__["filled"] = self.filled
        return problem

    def thinned(self, step: int) -> "Problem":
        """Return the problem on every ``step``-th date, with the fixed parameters it shares."""
        spec = self.spec
        blocks = [] if spec.dynamics.continuous else spec.dynamics.blocks(spec.factors)
        per_period = {name for block in blocks if block.key != "mean" for name in block.names}
        fixed = {name: value for name, value in spec.fixed.items() if name not in per_period}
        # Take the fullest date of each span, lest holidays or weekly quotes leave few.
        counts = np.isfinite(self.endog[: len(self.endog) // step * step]).sum(1)
        rows = counts.reshape(-1, step).argmax(1) + np.arange(0, len(counts), step)
        thin = replace(spec, dt=spec.dt * step, fixed=fixed)
        endog = self.endog[rows]
        # A maturity seen only on dates that were skipped would have no noise to estimate.
        unseen = np.isnan(endog).all(0)
        endog[-1, unseen] = self.filled[rows[-1], unseen]
        return Problem(thin, endog, self.prior, self.burn // step)

    def evaluate(self, points: Array, curvature: bool = True) -> Sequence[Evaluation]:
        """Evaluate the likelihood at rows of unconstrained parameters."""
        return self.likelihood.evaluate(self.spec.unconstrained_map, points, curvature)

    def curvature(self, params: Array) -> Curvature:
        """Return the second derivatives with respect to the free parameters."""
        space = self.spec.parameters
        reach = 100 * np.maximum(np.abs(params), np.where(space.is_rate, RATE_UNIT, 1))
        free = space.is_free
        return Curvature(self.likelihood, self.spec.natural_map, params[free], reach[free])

    def unconstrained_hessian(self, point: Array) -> Array:
        """Return the Hessian with respect to the unconstrained vector."""
        reach = 100 * np.maximum(np.abs(point), 1)
        return Curvature(self.likelihood, self.spec.unconstrained_map, point, reach).hessian

    def start_point(self, params: Array) -> Array:
        """Return the unconstrained vector from which to climb away from ``params``."""
        space = self.spec.parameters
        point = space.unconstrain(params)
        point[space.folded[space.is_free] & (np.abs(point) < _OFF_THE_FOLD)] = _OFF_THE_FOLD
        return point

    def two_step(
        self, curve: Values, noise: Array | None = None, rounds: int = 2
    ) -> dict[str, Array]:
        """Return all values by regression, given those of the cross-section.

        Maturities are weighted by ``noise`` if it is given, and it is then kept.
        """
        spec = self.spec
        weights = np.ones(len(spec.maturities)) if noise is None else 1 / noise
        values = {**self.placeholders, **curve}
        # The intercept may depend on the dynamics, so it enters on the second round.
        excess = self.filled
        for remaining in range(rounds - 1, -1, -1):
            values = spec.parameters.unpack(spec.parameters.pack(values))
            design = spec.cross_section.loadings(values, spec.maturities)
            factors, residuals = regress_factors(excess, design, weights)
            values.update(spec.dynamics.start(factors, spec.dt))
            if not (remaining and self.has_intercept):
                break
            excess = self.filled - spec.cross_section.intercept(values, spec.maturities)
        variances = np.mean(residuals**2, axis=0) + 1e-10 if noise is None else noise**2
        values["noise"] = np.sqrt(variances.mean(keepdims=True) if spec.scalar_noise else variances)
        return values

    @cached_property
    def placeholders(self) -> dict[str, Array]:
        """Valid values of every block, for those that a regression has yet to give."""
        space = self.spec.parameters
        return space.unpack(space.constrain(np.full(space.k_free, 0.1)))

    def design(self, curve: Values) -> Array:
        """Return the loadings of the observed maturities, given the cross-section's values."""
        values = {**self.placeholders, **curve}
        if self.spec.fixed:
            values = self.spec.parameters.unpack(self.spec.parameters.pack(values))
        return self.spec.cross_section.loadings(values, self.spec.maturities)

    @cached_property
    def has_intercept(self) -> bool:
        """Whether yields have an intercept."""
        return bool(
            self.spec.cross_section.intercept(self.placeholders, self.spec.maturities).any()
        )

    def ordinary_filter_agrees(self, point: Array) -> bool:
        """Return whether statsmodels' filter, not collapsed, confirms the likelihood."""
        system = self.spec.unconstrained_map(point)
        return ordinary_filter_agrees(self.endog, system, self.prior or stationary_prior(system))

    def check_derivatives(self) -> None:
        """Raise if a part's functions lose the complex step, as ``abs`` does."""
        mapping = self.spec.unconstrained_map
        point = self.start_point(self.spec.parameters.pack(self.placeholders))
        direction = np.cos(np.arange(len(point)))
        direction[mapping.k_structural :] = 0
        _, jacobian = mapping.linearize(point[None])
        centre, up, down = (mapping(point + step * direction) for step in (0, 1e-6, -1e-6))
        for name in ("obs_intercept", "design", "state_intercept", "transition", "state_cov"):
            exact = np.tensordot(direction[: mapping.k_structural], getattr(jacobian, name)[0], 1)
            rough = (getattr(up, name) - getattr(down, name)) / 2e-6
            size = np.abs(rough).max() + np.abs(getattr(centre, name)).max()
            if np.abs(exact - rough).max() > 1e-3 * size + 1e-12:
                raise ValueError(
                    f"The model's {name} has wrong derivatives. Its functions must accept complex "
                    "values with leading batch axes: avoid abs, float, .real and LAPACK's Cholesky."
                )
