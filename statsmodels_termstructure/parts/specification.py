"""The parts of a model, joined into one map from parameters to matrices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import apply, spectral_radius, stack_rows
from statsmodels_termstructure.parts.blocks import RATE_UNIT, Block
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.endpoint import Endpoint
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.parts.joint_noise import PHI, JointNoise
from statsmodels_termstructure.parts.measurement import Measurement
from statsmodels_termstructure.parts.noise import Diagonal, Scalar
from statsmodels_termstructure.parts.other_step import factors_over
from statsmodels_termstructure.parts.parameters import Parameters, fields_only
from statsmodels_termstructure.regression.factors import regress_factors
from statsmodels_termstructure.statespace.errors import ErrorStructure
from statsmodels_termstructure.statespace.system import LARGEST_ROOT, System
from statsmodels_termstructure.statespace.system_map import SystemMap

_UNIT_ROOT = "near a unit root, with a half-life longer than the sample"


@dataclass(frozen=True, eq=False)
class Specification:
    """Everything about a model but its data, in decimals and years."""

    cross_section: CrossSection
    dynamics: Dynamics
    noise: JointNoise
    dt: float
    fixed: Mapping[str, float] = field(default_factory=dict)
    #: The data's time step, as a share of the period that parameters are per.
    share: float = 1.0
    #: Whether unconstrained values are the search's own, and not those of ``transform_params``.
    reparameterized: bool = False
    #: The names of a subclass's further parameters, which come last and which no part reads.
    added: tuple[str, ...] = ()

    __getstate__ = fields_only

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "noise" not in state:  # pickles of format 2 have flags in its place
            given = [state[name] for name in ("labels", "maturities", "persistent_noise", "exact")]
            kind = Scalar if state["scalar_noise"] else Diagonal
            vars(self)["noise"] = replace(JointNoise(kind, *given), measurements=self.measurements)

    @property
    def step(self) -> float:
        """The data's time step in years. In discrete time ``dt`` is the parameters' period."""
        return self.dt if self.dynamics.continuous else self.dt * self.share

    @property
    def labels(self) -> tuple[str, ...]:
        """The yields' names."""
        return self.noise.labels

    @property
    def maturities(self) -> Array:
        """The yields' maturities."""
        return self.noise.maturities

    @property
    def errors(self) -> ErrorStructure:
        """How the errors depend on each other."""
        return self.noise.structure

    @property
    def joint(self) -> Joint | None:
        """The cross-section, if measurements have widened it."""
        return self.cross_section if isinstance(self.cross_section, Joint) else None

    @property
    def yield_curve(self) -> CrossSection:
        """The cross-section of the yields alone."""
        return self.joint.base if self.joint else self.cross_section

    @property
    def endpoint(self) -> Endpoint | None:
        """What sets the short rate's endpoint, if that moves."""
        return self.joint.endpoint if self.joint else None

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        """What is observed beside the yields."""
        return self.joint.measurements if self.joint else ()

    @property
    def factors(self) -> tuple[str, ...]:
        """The factors' names, and then those of any lags."""
        return tuple(self.cross_section.factors)

    @property
    def current(self) -> tuple[str, ...]:
        """The factors that are no lags."""
        return self.factors[: len(self.factors) // self.dynamics.order]

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the factors, and then of any persistent errors."""
        return (*self.factors, *self.noise.states)

    @cached_property
    def _structural_blocks(self) -> list[Block]:
        own = [*self.cross_section.blocks(), *self.dynamics.blocks(self.factors)]
        return [*own, *self.noise.dynamic_blocks]

    @cached_property
    def _later_blocks(self) -> list[Block]:
        added = Block("added", self.added)
        added.names = self.added
        return self.noise.blocks + [added] * bool(self.added)

    def part(
        self, cross_section: CrossSection, maturities: Array, dynamics: Dynamics | None = None
    ) -> "Specification":
        """Return a model of one curve alone, with the fixed parameters that it shares."""
        parts = cross_section, dynamics or self.dynamics, self.noise.of_curve(maturities)
        spec = Specification(*parts, self.dt, reparameterized=self.reparameterized)
        return replace(
            spec, fixed={k: v for k, v in self.fixed.items() if k in spec.parameters.names}
        )

    def observed_curve(self, values: Values) -> Array:
        """Return the intercept and loadings of every observed series."""
        curve = self.cross_section.curve(values, self.maturities)
        return stack_rows(curve, self.cross_section.others(values)) if self.joint else curve

    @cached_property
    def parameters(self) -> Parameters:
        """All parameters: the cross-section's, the dynamics' and the noise."""
        return Parameters(
            [*self._structural_blocks, *self._later_blocks], self.fixed, self.reparameterized
        )

    def structure(self, values: Values) -> System:
        """Return every matrix but the noise, for values with any leading axes."""
        state_intercept, transition, state_cov = self.dynamics.matrices(values, self.dt)
        curve = self.observed_curve(values)
        shape = (*transition.shape[:-2], curve.shape[-2])
        return System(
            np.broadcast_to(curve[..., 0], shape),
            np.broadcast_to(curve[..., 1:], (*shape, len(self.factors))),
            np.empty(0),
            state_intercept,
            transition,
            state_cov,
            self.noise.phi(values, shape[:-1]),
        )

    @cached_property
    def sparse(self) -> Array:
        """Marks the series that are forecasts."""
        others = [one.sparse for one in self.measurements for _ in one.names]
        return np.array([False] * len(self.labels) + others)

    def with_mean_curve(
        self, values: Values, maturities: Array, target: Array, weights: Array
    ) -> dict[str, Array]:
        """Return ``values`` with the mean and the linear blocks set to fit a mean curve."""
        space, cross_section = self.unrestricted, self.cross_section
        params = space.pack(values)
        moved = np.flatnonzero(space.among(cross_section.linear) & self.parameters.is_free)
        steps = RATE_UNIT * np.eye(len(params))[moved]
        batch = space.unpack(np.vstack([params, params + steps]))
        curves = np.broadcast_to(
            cross_section.curve(batch, maturities),
            (1 + len(moved), len(maturities), 1 + len(self.factors)),
        )
        means = curves[..., 0] + apply(curves[..., 1:], self.dynamics.mean(batch))
        columns = (means[1:] - means[0]).T
        if not self.dynamics.tied and cross_section.portfolios is None:
            steps = np.vstack([steps, RATE_UNIT * np.eye(len(params))[space.among(["mean"])]])
            columns = np.column_stack(
                [columns, RATE_UNIT * curves[0, :, 1 : 1 + len(self.current)]]
            )
        if len(steps):
            params += regress_factors((target - means[0])[None], columns, weights)[0][0] @ steps
        return space.unpack(params)

    @cached_property
    def unrestricted(self) -> Parameters:
        """All parameters, with none held."""
        return Parameters([*self._structural_blocks, *self._later_blocks])

    @cached_property
    def placeholders(self) -> dict[str, Array]:
        """Valid values of every block, for those that a regression has yet to give."""
        space = self.unrestricted
        return space.unpack(space.constrain(np.full(space.k_free, 0.1)))

    @property
    def is_gaussian(self) -> bool:
        """Whether the factors' shocks have a constant covariance."""
        return self.dynamics.variances(self.placeholders, 1) is None

    @cached_property
    def has_intercept(self) -> bool:
        """Whether yields have an intercept."""
        return bool(self.cross_section.intercept(self.placeholders, self.maturities).any())

    def system(self, params: Array) -> System:
        """Return the matrices at a whole parameter vector."""
        values = self.parameters.unpack(params)
        system = self.structure(values)._replace(obs_var=self.noise.variances(values))
        return self.per_step(system, values)

    def per_step(self, system: System, values: Values) -> System:
        """Return the matrices of one period as those of the data's time step."""
        if self.share == 1:
            return system
        if np.iscomplexobj(system.transition):
            self.check_own_step()
        if not self.dynamics.continuous:
            system = factors_over(system, self.dynamics.mean(values), self.share)
        return self.noise.over(system, self.share)

    def check_own_step(self) -> None:
        """Raise if the parameters are per another period than the data's."""
        if self.share != 1:
            raise ValueError(
                "These parameters are per period of another frequency, so they cannot be estimated "
                "on these dates. Use apply(data, refit=True)."
            )

    def floored(self, params: Array) -> Array:
        """Raise any noise between zero and the floor to the floor."""
        params, end = params.copy(), len(params) - len(self.added)
        own = slice(end - len(self.noise.floors), end)
        params[own] = self.noise.floored(params[own])
        return params

    def check(self, params: Array) -> None:
        """Raise if the parameters describe no model."""
        self.parameters.check(params)
        self.noise.check(self.parameters.unpack(params), len(self.current))

    def check_stable(self, params: Array) -> None:
        """Raise unless the parameters are valid and the factors stationary."""
        self.check(params)
        root = spectral_radius(self.dynamics.step(self.parameters.unpack(params), self.dt)[0])
        if root >= LARGEST_ROOT + 1e-13:  # an estimate can lie against the limit, and be rounded
            raise ValueError(
                f"The factors are not stationary: their largest root is {root:.6g}. Change "
                f"{self.dynamics.key}, or for a fixed unit root build the model with "
                'initialization="approximate_diffuse".'
            )

    def boundary(self, params: Array, nobs: int) -> dict[str, str]:
        """Describe the parameters that are on or near a boundary, by name."""
        found = self.parameters.boundary(params)
        phi, names = self.dynamics.persistence(
            self.parameters.unpack(params), self.current, self.dt
        )
        roots, vectors = np.linalg.eig(phi)
        periods = nobs * self.share
        # A root is charged to the factor on whose own persistence it depends most.
        owners = np.abs(vectors * np.linalg.pinv(vectors).T).argmax(0) if names else []
        for root, owner in zip(np.abs(roots), owners, strict=True):
            name = names[owner]
            if root > 0.5 ** (1 / (nobs if self.dynamics.continuous else periods)):
                found[name] = _UNIT_ROOT
            elif root < 0.01 and self.dynamics.continuous:
                found[name] = "no persistence from one date to the next"
        if self.parameters.unpack(params).get(PHI, 0) > 0.5 ** (1 / periods):
            found[PHI] = _UNIT_ROOT
        return found

    def _map(self, expand: Callable[[Parameters, Array], Array], natural: bool) -> SystemMap:
        self.check_own_step()
        structural = Parameters(self._structural_blocks, self.fixed, self.reparameterized)
        noise = Parameters(self._later_blocks, self.fixed)

        def variances(free: Array) -> Array:
            found = self.noise.variances(noise.unpack(expand(noise, free)))
            return np.broadcast_to(found, (*free.shape[:-1], found.shape[-1]))

        return SystemMap(
            lambda free: self.structure(structural.unpack(expand(structural, free))),
            variances,
            structural.k_free,
            self.parameters.sign_invariant[self.parameters.is_free],
            partial(expand, self.parameters),
            self.parameters.unpack,
            np.where(natural, self.parameters.units, 1)[self.parameters.is_free],
            self.parameters.is_positive[self.parameters.is_free] & natural,
        )

    @cached_property
    def unconstrained_map(self) -> SystemMap:
        """The matrices as a function of the optimiser's free vector."""
        return self._map(Parameters.constrain, False)

    @cached_property
    def natural_map(self) -> SystemMap:
        """The matrices as a function of the free parameters themselves."""
        return self._map(Parameters.with_fixed, True)
