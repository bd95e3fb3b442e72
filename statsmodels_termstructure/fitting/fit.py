"""A model's ``fit``: checks, the estimate in the data's units, and warnings about it."""

import numpy as np
from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    PrecisionWarning,
    SpecificationWarning,
)

from statsmodels_termstructure._limits import check_memory
from statsmodels_termstructure._options import warn
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.reach import reach_of
from statsmodels_termstructure.fitting import two_step
from statsmodels_termstructure.fitting.doubts import doubts, is_degenerate
from statsmodels_termstructure.fitting.estimate import estimate
from statsmodels_termstructure.fitting.options import Options
from statsmodels_termstructure.fitting.peak_notes import doubt
from statsmodels_termstructure.fitting.setup import Setup
from statsmodels_termstructure.likelihood.recheck import ordinary_filter_agrees
from statsmodels_termstructure.storage.records import Adjustments, Origin

_NOT_CONVERGED = (
    "Maximum likelihood did not converge. Raise maxiter, or try a smaller model: "
    "the likelihood can rise without end when factors are nearly collinear."
)
_STALLED = (
    "Maximum likelihood did not converge: no step gains, though the likelihood is not level. "
    'That happens where factors are nearly collinear. Try dynamics="independent", or fewer factors.'
)
_TOO_WIDE = (
    "A root is so near one that statsmodels' ordinary filter loses its digits on the first date. "
    "Do not rely on loglike, residual diagnostics or news. Build the model with "
    'initialization="approximate_diffuse", or hold the root further from one.'
)
_IMPRECISE = (
    "Two filters disagree on the likelihood at the estimate, so rounding has spoiled it. "
    "The model may fit these yields exactly, or its factors may cancel each other: use fewer "
    'factors, or noise="scalar".'
)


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
    if empty := list(setup.panel.observed.columns[np.flatnonzero(~observed.any(0) & ~spec.sparse)]):
        raise ValueError(f"Empty column: {', '.join(empty)} has no values. Drop it to fit.")
    if (np.nanmax(dense := endog[:, ~spec.sparse], axis=0) == np.nanmin(dense, axis=0)).all():
        raise ValueError("The yields never change, so there are no dynamics to estimate.")


def _checked_start(setup: Setup, given: Array | None) -> Array | None:
    """Return a user's start in decimals, raising if it or the fixed values are invalid."""
    space = setup.restricted.parameters
    if given is None:
        if setup.fixed:
            with np.errstate(invalid="ignore"):
                setup.system(setup.in_units(space.pack(setup.problem.placeholders)))
        return None
    start = space.pack(space.unpack(setup.in_decimals(given)))
    if setup.fixed:
        setup.system(setup.in_units(start))
    else:
        setup.spec.check_stable(start)
    return start


def _is_too_wide(setup: Setup, params: Array) -> bool:
    """Return whether the stationary start spoils the ordinary filter by over a point."""
    spec = setup.spec
    if not setup.traits.is_linear:
        return False
    system, prior = setup.system(params)
    return setup.starts_wide(prior) and not ordinary_filter_agrees(
        setup.endog, system, prior, spec.mixing, spec.persistent, slack=20
    )


def fit(
    setup: Setup, start: Array | None, options: Options, warn_convergence: bool
) -> tuple[Array, Origin]:
    """Return all parameters in the data's units, and how they came about."""
    problem, names = setup.problem, setup.spec.parameters.names
    start = _checked_start(setup, start)
    with one_thread():
        found = estimate(problem, start, options, setup.llf_offset, setup.centred)
    for peak in found.retvals["peaks"]:
        peak["params"] = dict(zip(names, setup.in_units(peak["params"]).tolist(), strict=True))
    params = setup.in_units(found.params)
    if not found.confirmed:
        warn(_IMPRECISE, PrecisionWarning)
    elif _is_too_wide(setup, params):
        warn(_IMPRECISE if is_degenerate(problem, found.params) else _TOO_WIDE, PrecisionWarning)
    if warn_convergence and not found.retvals["converged"]:
        stalled = options.is_default and found.retvals["warnflag"] == 2
        warn(_STALLED if stalled else _NOT_CONVERGED, ConvergenceWarning)
    if options.peak == "credible" and not found.retvals.get("credible", True):
        warn(doubt(problem, found.params, bool(found.settings["search"])), SpecificationWarning)
    for message in doubts(problem, found.params, options.method == two_step.METHOD):
        warn(message, SpecificationWarning)
    estimator = None
    if options.method == two_step.METHOD:
        estimator = {"method": options.method, "bias_correction": options.bias_correction}
    reach = reach_of(setup.panel, names, setup.fixed)
    years = found.retvals.get("shrinkage")
    asked = options.shrinkage if isinstance(options.shrinkage, str) else years and options.shrinkage
    moved = Adjustments(options.bias_correction, asked, years)
    origin = Origin(estimator, reach, found.retvals, found.settings, moved)
    return params, origin
