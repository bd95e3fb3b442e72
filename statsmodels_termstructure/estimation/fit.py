"""A model's ``fit``: checks of the call, and the estimate in the data's units."""

import numpy as np

from statsmodels_termstructure._limits import check_memory
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.sample_span import sample_span
from statsmodels_termstructure.estimation import two_step
from statsmodels_termstructure.estimation.degeneracy import is_degenerate
from statsmodels_termstructure.estimation.estimate import estimate
from statsmodels_termstructure.estimation.options import Estimate, Options
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.estimation.verification import ordinary_filter_agrees
from statsmodels_termstructure.statespace.system import InitialState
from statsmodels_termstructure.storage.records import Adjustments, Origin

#: Why a second filter disagrees on the likelihood, under ``mle_retvals["rounding"]``.
WIDE_START, IMPRECISE = "wide start", "imprecise"


def check_estimable(setup: Setup) -> None:
    """Raise if the data cannot give an estimate."""
    endog, spec = setup.endog, setup.spec
    spec.check_own_step()
    if not setup.traits.is_linear:
        check_memory(len(endog), endog.shape[1], 9, "Use fewer maturities or dates.")
    observed = np.isfinite(endog)
    dates = int(observed[setup.problem.burn :, ~spec.sparse].any(1).sum())
    needed = max(2 * len(spec.factors) + 2, len(spec.parameters.names) // endog.shape[1] + 1)
    if dates < needed:
        raise ValueError(
            f"Too few dates: this model needs at least {needed} with data, and there are "
            f"{dates}. Use a longer sample, with dates down the rows."
        )
    if spec.sparse.any() and not observed[:, spec.sparse].any():
        raise ValueError("The model has surveys, and these dates have none. Pass surveys= too.")
    empty = list(setup.panel.observed.columns[np.flatnonzero(~observed.any(0) & ~spec.sparse)])
    # The screen may drop a bond on every date, which leaves a shared noise determined.
    if empty and (spec.noise.has_patterns or not setup.panel.dropped):
        raise ValueError(f"Empty column: {', '.join(empty)} has no values. Drop it to fit.")
    quoted = observed.any(0) & ~spec.sparse
    if (np.nanmax(dense := endog[:, quoted], axis=0) == np.nanmin(dense, axis=0)).all():
        raise ValueError("The yields never change, so there are no dynamics to estimate.")


def _checked_start(setup: Setup, given: Array | None) -> Array | None:
    """Return a user's start in decimals, raising if it or the fixed values are invalid."""
    space = setup.restricted.parameters
    if given is None:
        if setup.fixed:
            with np.errstate(invalid="ignore"):
                setup.system(setup.in_units(space.pack(setup.problem.spec.placeholders)))
        return None
    start = space.pack(space.unpack(setup.in_decimals(given)))
    if setup.fixed or setup.spec.dynamics.unrestricted:
        setup.system(setup.in_units(start))
    else:
        setup.spec.check_stable(start)
    return start


def _rounding(setup: Setup, found: Estimate, params: Array) -> str | None:
    """Return why the ordinary filter, in the data's units, does not confirm the likelihood."""
    if not setup.traits.is_linear:
        return None if found.confirmed else IMPRECISE
    (system, initial), spec = setup.system(params), setup.spec

    def agrees(widening: float = 1.0, slack: float = 1.0) -> bool:
        start = InitialState(initial.mean, widening * initial.cov)
        return ordinary_filter_agrees(setup.endog, system, start, spec.errors, slack)

    # Rounding errors can cancel by chance, so a wide start is tried at several widths.
    wide = setup.initial is None and initial.scaled(1 / setup.scales.states).is_near_diffuse()
    if wide and not all(agrees(1 + i / 100, slack=20) for i in range(5)):
        return IMPRECISE if is_degenerate(setup.problem, found.params) else WIDE_START
    # The search checks in decimals, where that filter takes the smallest variances for zero.
    return None if found.confirmed or agrees() else IMPRECISE


def fit(setup: Setup, start: Array | None, options: Options) -> tuple[Array, Origin]:
    """Return all parameters in the data's units, and how they came about."""
    problem, names = setup.problem, setup.spec.parameters.names
    start = _checked_start(setup, start)
    with one_thread():
        found = estimate(problem, start, options, setup.llf_offset, setup.centred)
    for peak in found.retvals["peaks"]:
        peak["params"] = dict(zip(names, setup.in_units(peak["params"]).tolist(), strict=True))
    params = setup.in_units(found.params)
    if cause := _rounding(setup, found, params):
        found.retvals["rounding"] = cause
    estimator = None
    if options.method == two_step.METHOD:
        estimator = {"method": options.method, "bias_correction": options.bias_correction}
    years = found.retvals.get("shrinkage")
    # Around an endpoint, the prior stands in for the years that a sample lacks.
    reach = sample_span(setup.panel, names, setup.fixed, years if setup.spec.endpoint else 0)
    # Zero is worth repeating only where it turns off a prior.
    stated = years or isinstance(options.shrinkage, str) or setup.spec.dynamics.prior_years
    asked = options.shrinkage if stated else None
    moved = Adjustments(options.bias_correction, asked, years)
    origin = Origin(estimator, reach, found.retvals, found.settings, moved)
    return params, origin
