"""From a constructor's arguments to a panel, and from parts to a specification."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from statsmodels_termstructure._limits import check_factors, check_memory
from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure._warnings import recording
from statsmodels_termstructure.data.frames import as_frame
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.others import own_scales, with_others
from statsmodels_termstructure.data.outliers.findings import CHOICES
from statsmodels_termstructure.data.outliers.panels import screened
from statsmodels_termstructure.data.panel import Panel, make_panel
from statsmodels_termstructure.estimation.problem import Family
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.parts.endpoint import DatedViews, Endpoint
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.parts.joint_noise import JointNoise
from statsmodels_termstructure.parts.lags import WITH_LAGS
from statsmodels_termstructure.parts.measurement import Measurement, Setting
from statsmodels_termstructure.parts.risk_prices import check_alone
from statsmodels_termstructure.parts.scales import scales_of
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.parts.tables import (
    Kinds,
    measurements_in,
    read_tables,
    without_tables,
)
from statsmodels_termstructure.parts.traits import Linearity, Traits
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.storage.records import DATA_ARGUMENTS

# That the smoother of factors and errors holds for every date, counting its working copies.
_ARRAYS_OF_STATES = 30


class Form(NamedTuple):
    """How linear a model is, and what then estimates it and presents the estimate."""

    linearity: Linearity = Linearity.FULL
    family: Family | None = None
    results: type[TermStructureResults] = TermStructureResults


def options_of(
    constructor: Callable[..., None], args: tuple[Any, ...], kwargs: dict[str, Any], kinds: Kinds
) -> dict[str, Any]:
    """Return the arguments of a call that describe the model rather than the data."""
    names = list(inspect.signature(constructor).parameters)[1:]
    given = without_tables(kinds, {**dict(zip(names, args, strict=False)), **kwargs})
    data = {*DATA_ARGUMENTS, *names[:1]}  # the yields, under any name
    return {name: value for name, value in given.items() if name not in data}


def read_panel(
    endog: Any,
    maturities: MaturitiesLike | None,
    units: str | None,
    dt: float | None,
    others: Mapping[str, Any],
    traits: Traits,
    outliers: str,
) -> Panel:
    """Return the screened yields, with the measurements' series from tables among ``others``."""
    kinds = traits.measurements
    for name in others.keys() - {name for kind in kinds for name in (kind.keyword, *kind.options)}:
        raise TypeError(f"{traits.cls.__name__}() got an unexpected keyword argument {name!r}")
    choose("outliers", outliers, *CHOICES)
    if isinstance(endog, Panel):
        return screened(endog, outliers)
    with recording() as raised:
        panel = make_panel(endog, maturities, units, dt, outliers=outliers)
        panel = with_others(panel, read_tables(kinds, others, panel, as_frame(endog).index))
    return screened(panel.noting(raised), outliers)


def _check_kinds(traits: Traits, given: set[str]) -> None:
    """Raise if a measurement is linear where the model is not, or the other way around."""
    for kind in (one for one in traits.measurements if one.keyword in given):
        if not kind.nonlinear:
            traits.require("A series beside the yields")
        if traits.is_linear and kind.measure is not Measurement.measure:
            raise ValueError(
                f"{traits.cls.__name__} is linear, and would ignore {kind.__name__}.measure. "
                "Write the series as rows alone, or add it to a nonlinear model."
            )


def specification(
    setting: Setting,
    traits: Traits,
    noise: JointNoise,
    step: float | None,
    order: int,
    endpoint: Endpoint | None,
) -> Specification:
    """Join the parts of a model of yields, and a measurement for each other kind of series."""
    panel, cross_section, dynamics = setting.panel, setting.cross_section, setting.dynamics
    if panel.others or order > 1 or endpoint:
        _check_kinds(traits, {other.kind for other in panel.others})
        if order > 1:
            traits._replace(counterpart=WITH_LAGS).require(f"order={order}")
        measurements = measurements_in((*traits.measurements, DatedViews), setting)
        k = len(cross_section.factors) + sum(len(one.factors) for one in measurements)
        if any(one.factors and one.gaussian for one in measurements):
            traits.require("A measurement that adds factors", Linearity.GAUSSIAN)
        if dynamics.unrestricted:
            check_alone(order, endpoint is not None, k > len(cross_section.factors))
        check_factors(k, order)
        cross_section = Joint(
            cross_section,
            dynamics,
            measurements,
            order,
            endpoint,
            panel.require_dt() if endpoint else 0,
        )
        dynamics, noise = cross_section.dynamics, replace(noise, measurements=measurements)
    share = step / panel.dt if step and panel.dt else 1.0
    if order > 1 and share != 1:
        raise ValueError(
            f"The {order} lags are periods of another frequency, and say nothing of these dates. "
            "Fit the model with order=1, or build one on these dates."
        )
    dt = (step or panel.require_dt()) if dynamics.continuous else panel.dt or 1.0
    spec = Specification(cross_section, dynamics, noise, dt, share=share)
    if noise.states:
        remedy = "Use fewer maturities or dates, or leave out persistent_noise."
        check_memory(len(panel.index), len(spec.states), _ARRAYS_OF_STATES, remedy)
    return spec


def setup(
    panel: Panel,
    endog: Array,
    spec: Specification,
    traits: Traits,
    form: Form,
    options: Mapping[str, Any],
    lasting: set[str],
) -> Setup:
    """Return the model as built. Series with units of their own keep the first sample's scale."""
    derived, own = dict(panel.derived), dict[str, float]()
    for one in spec.measurements:
        derived |= one.derived
        if not one.in_yield_units:
            if (key := f"{one.keyword}_scales") not in derived:
                derived[key] = own_scales(panel, one.names)
            own |= zip(one.names, derived[key], strict=True)
            lasting = lasting | {key}
    panel, scales = replace(panel, derived=derived), scales_of(spec, panel.scale, own)
    return Setup(panel, endog, spec, scales, traits, form.family, options, frozenset(lasting))
