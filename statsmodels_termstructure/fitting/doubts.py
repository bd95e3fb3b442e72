"""Signs in an estimate that it should not be relied on."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.fitting.problem import Problem
from statsmodels_termstructure.likelihood.regression import regress_factors

_FAR = 0.002


def _taken_over(problem: Problem, params: Array, regressed: bool) -> Iterator[str]:
    """Say if persistent errors, or another curve, have taken over part of the yields' fit."""
    curves = [one for one in problem.spec.measurements if one.persistent]
    if regressed or not (problem.spec.persistent_noise or curves):
        return
    spec, values = problem.spec, problem.spec.parameters.unpack(params)
    errors = problem.residuals(values, problem.smoothed(params)[0])
    errors, others = np.split(errors, [len(spec.maturities)], axis=1)
    curve = spec.cross_section.curve(values, spec.maturities)
    own = np.sqrt(np.nanmean(errors**2))
    best = np.sqrt(
        np.mean(
            regress_factors(problem.filled - curve[:, 0], curve[:, 1:], np.ones(len(curve)))[1] ** 2
        )
    )
    for one, span in spec.joint.spans if spec.joint else ():
        if one not in curves:
            continue
        offset, size = np.nanmean(others[:, span]), np.sqrt(np.nanmean(others[:, span] ** 2))
        if spec.persistent_noise and abs(offset) > _FAR:
            yield (
                f"The yields of {one.keyword}= lie {1e4 * offset:+.0f} bp from their fitted curve "
                "on average: the persistent errors have taken over its level. Do not rely on its "
                "premia. Leave out persistent_noise."
            )
        if own > max(_FAR / 4, 2 * best, 10 * size):
            yield (
                f"The yields of {one.keyword}= are fitted to {1e4 * size:.1f} bp, and the others "
                f"to {1e4 * own:.0f} where they could be to {1e4 * best:.0f}: the first have taken "
                "over the shared factors, as many points of a smoothed curve can. Do not rely on "
                f"the gap between the curves. Give {one.keyword}= fewer maturities, further apart."
            )
    if spec.persistent_noise and own > max(_FAR, 2 * best):
        yield (
            f"The fitted curves lie {1e4 * own:.0f} bp from the yields, where the same loadings "
            f"could come within {1e4 * best:.0f}: the persistent errors have taken over part of "
            "the curve. Do not rely on factors or term premia. Fit JSZ, whose factors the yields "
            "pin down."
        )


def doubts(problem: Problem, params: Array, regressed: bool) -> Iterator[str]:
    """Yield what the errors and the measurements say against an estimate."""
    yield from _taken_over(problem, params, regressed)
    yield from problem.doubts(params)
    values = problem.spec.parameters.unpack(params)
    yield from filter(None, (one.doubt(values) for one in problem.spec.measurements))
