"""A model as it stands, and the bridge between the data's units and decimals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.estimation.problem import Family, Problem
from statsmodels_termstructure.parts.noise import name_of
from statsmodels_termstructure.parts.scales import Scales
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.parts.tables import without_tables
from statsmodels_termstructure.parts.traits import Traits
from statsmodels_termstructure.statespace.system import InitialState, System, stationary_state
from statsmodels_termstructure.statespace.system_map import Likelihood
from statsmodels_termstructure.storage import records


def _check_uncertain(initial: InitialState | None) -> None:
    try:
        if initial is not None:
            np.linalg.cholesky(initial.cov)
    except np.linalg.LinAlgError:
        raise ValueError(
            "The nonlinear filter cannot start from factors that are known exactly. Give the "
            "initialization a small variance, such as stationary_cov=1e-9 * np.eye(k_states)."
        ) from None


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a model has settled before it is estimated. Numbers are in the data's units."""

    panel: Panel
    #: Every observed series by date.
    endog: Array
    spec: Specification
    scales: Scales
    traits: Traits
    family: Family | None
    #: The constructor's arguments, other than data.
    options: Mapping[str, Any]
    #: Those of the panel's derived arrays that a refit keeps.
    lasting: frozenset[str]
    #: Whether a two-step VAR takes the sample's mean in place of a free intercept.
    centred: bool = False
    #: The initial state, unless it is the stationary one.
    initial: InitialState | None = None
    burn: int = 0
    fixed: Mapping[str, float] = field(default_factory=dict)
    #: statsmodels' hooks that the class overrides, and the likelihood if they may change it.
    overrides: frozenset[str] = frozenset()
    overridden: Likelihood | None = None

    @property
    def unfixed(self) -> "Setup":
        """The same with no parameter held."""
        return replace(self, fixed={})

    @cached_property
    def restricted(self) -> Specification:
        """The specification with the fixed parameters held."""
        if not self.fixed:
            return self.spec
        names = self.spec.parameters.names
        params = np.array([self.fixed.get(name, np.nan) for name in names], dtype=float)
        decimals = dict(zip(names, self.in_decimals(params), strict=True))
        return replace(self.spec, fixed={name: decimals[name] for name in self.fixed})

    @cached_property
    def problem(self) -> Problem:
        """What there is to maximise, in decimals."""
        burn, nobs = self.burn, len(self.endog)
        if not (isinstance(burn, int | np.integer) and 0 <= burn < nobs):
            raise ValueError(f"loglikelihood_burn must be from 0 to {nobs - 1}, not {burn!r}.")
        initial = self.initial and self.initial.scaled(
            1 / self.scales.all_states[: len(self.initial.mean)]
        )
        if family := self.family:
            _check_uncertain(initial)
            family = family._replace(method=family.method._replace(continues=self.panel.continues))
        given = self.restricted, self.endog / self.scales.series, initial, int(burn), family
        return Problem(*given, overridden=self.overridden)

    @property
    def starts_diffuse(self) -> bool:
        """Whether the given initial state is too vague to draw from, or to score the first date."""
        return bool((initial := self.problem.initial) and initial.is_near_diffuse())

    @property
    def llf_offsets(self) -> Array:
        """By date, what turns a log likelihood in decimals into one in the data's units."""
        return np.asarray(np.isfinite(self.endog) @ -np.log(self.scales.series))

    @property
    def llf_offset(self) -> float:
        """The same for all dates that count."""
        return float(self.llf_offsets[self.burn :].sum())

    def in_decimals(self, params: Array) -> Array:
        """Return parameters as the specification takes them."""
        return self.spec.floored(params / self.scales.params)

    def in_units(self, decimals: Array) -> Array:
        """Invert `in_decimals`, with the fixed parameters exactly as given."""
        scaled = zip(self.spec.parameters.names, decimals * self.scales.params, strict=True)
        return np.array([self.fixed.get(name, value) for name, value in scaled])

    def system(self, params: Array) -> tuple[System, InitialState]:
        """Return the matrices and the initial state, or raise if the parameters are invalid."""
        self.spec.check(params.real / self.scales.params)
        system = self.spec.system(self.in_decimals(params))
        system = system.scaled(self.scales.series, self.scales.states)
        if self.initial is not None:
            return system, self.initial
        # statsmodels would skip the data and report a log likelihood of zero.
        self.spec.check_stable(self.in_decimals(params.real))
        return system, stationary_state(system)

    def model_of(self, panel: Panel, /, **changes: Any) -> Any:
        """Return a model with the same class and options on another panel."""
        if changes.get("dt") not in (None, panel.dt):
            raise ValueError("Later dates keep the model's time step. Use apply() for another dt.")
        kept = {
            "initialization": None if self.panel.continues else self.initial,
            "loglikelihood_burn": min(self.burn, len(panel.index) - 1),
        }
        settings = {**self.options, **kept, **without_tables(self.traits.measurements, changes)}
        for name in kept:  # a subclass need not accept the options that it does not use
            if settings[name] is None or settings[name] == 0:
                del settings[name]
        return self.traits.cls(panel, **settings)

    def record(self) -> records.Record:
        """Describe the model for storage."""
        noise = {"noise": name_of(self.spec.noise.kind)} if "noise" in self.options else {}
        given = {**self.options, **noise}, self.panel, self.initial, self.burn
        return records.model_record(self.traits.cls, *given)

    @property
    def own_classes(self) -> tuple[type | None, type | None]:
        """The model's and the noise's class if a user wrote them, for unpickling to import."""
        noise = self.options.get("noise")
        return records.class_to_pickle(self.traits.cls), noise if isinstance(noise, type) else None
