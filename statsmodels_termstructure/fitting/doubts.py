"""Signs in an estimate that it should not be relied on."""

from collections.abc import Iterator

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import spectral_radius
from statsmodels_termstructure.fitting.problem import Problem
from statsmodels_termstructure.likelihood.linear import is_stable
from statsmodels_termstructure.likelihood.regression import regress_factors
from statsmodels_termstructure.likelihood.system import stationary_prior

_FAR = 0.002
#: A long-run rate may lie outside the sample's yields by their range, or by this if it is more.
_BEYOND = 0.05
_CENTURY = 100
_CANCELLING = 20
#: A factor may add so many times the largest yield, or the low rate here if that is more.
_DWARFING, _LOW = 10, 0.02
_ASTRAY = 0.02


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


def _adrift(problem: Problem, params: Array) -> Iterator[str]:
    """Say if a nearly unit root and a distant mean stand in for a trend."""
    spec, system = problem.spec, problem.spec.system(params)
    chosen = any(name.startswith("mean") for name in spec.fixed)
    if chosen or not is_stable(system.transition):
        return
    at = int(np.argmin(spec.maturities))
    ends = [mean := stationary_prior(system).mean]
    # Beside a unit root the mean is arbitrary, and the drift shows on the way to it.
    lasting = np.linalg.matrix_power(system.transition, round(_CENTURY / spec.dt))
    if spectral_radius(lasting) > 0.5:
        ends.append(mean + lasting @ (problem.smoothed(params)[0][-1] - mean))
    low, high = np.nanmin(problem.yields), np.nanmax(problem.yields)
    rates = system.obs_intercept[at] + np.array(ends) @ system.design[at]
    rate = rates[np.abs(rates - (low + high) / 2).argmax()]
    if max(low - rate, rate - high) > max(high - low, _BEYOND):
        remedy = f'Fit{" JSZ" * spec.dynamics.tied} with shrinkage="auto".'
        yield (
            f"The estimate drifts far from the sample: the {spec.labels[at]} rate heads for "
            f"{rate:,.0%}, where the yields lie between {low:.1%} and {high:.1%}. Do not rely on "
            "its term premia or long forecasts. "
        ) + (remedy if problem.is_gaussian else "Hold the mean with fit_constrained.")


def _cancelling(problem: Problem, params: Array) -> Iterator[str]:
    """Say if two decays have made factors so alike that their moves are huge and opposite."""
    spec = problem.spec
    if len(spec.parameters.unpack(params).get("decay", ())) < 2:
        return
    system = spec.system(params)
    design = system.design[: len(spec.maturities)]
    apart = (design**2).sum(0) * system.state_cov.diagonal()
    ratio = np.sqrt(apart.max() / (design @ system.state_cov * design).sum())
    if ratio > _CANCELLING:
        yield (
            f"The decays meet or vanish, and the factors cancel each other: the shocks to "
            f"{spec.factors[apart.argmax()]} are {ratio:,.0f} times those to the yields. The "
            "likelihood has no clear peak, so do not interpret factors or parameters. Use "
            'dynamics="independent", or hold the decays apart with fit_constrained.'
        )


def _dwarfing(problem: Problem, params: Array, regressed: bool) -> Iterator[str]:
    """Say if the yields are a small difference between huge factors."""
    spec = problem.spec
    if "decay" not in spec.parameters.unpack(params):
        return
    system, size = spec.system(params), len(spec.maturities)
    design, curves = system.design[:size], problem.filled - system.obs_intercept[:size]
    reach, largest = np.abs(design).max(0), np.nanmax(np.abs(problem.yields))
    limit = _DWARFING * max(largest, _LOW)
    # A regression spares most fits the smoother, but overstates what few maturities leave open.
    # Not regress_factors, which drops the nearly collinear directions that are sought here.
    if (np.abs(curves @ np.linalg.pinv(design).T).mean(0) * reach).max() < limit / 2:
        return
    parts = np.abs(problem.smoothed(params, regressed)[0]).mean(0) * reach
    if parts.max() > limit:
        yield (
            f"The factors offset each other: {spec.factors[parts.argmax()]} alone moves the curve "
            f"by {parts.max():,.0%} on average, where no yield exceeds {largest:.1%}. Do not "
            "interpret factors or parameters, or use maturities outside the observed ones. Hold "
            'a single decay with fit_constrained({"decay": 0.7}), in DNS if that is not enough.'
        )


def _collinear(problem: Problem, params: Array, regressed: bool) -> list[str]:
    return list(_cancelling(problem, params)) or list(_dwarfing(problem, params, regressed))


def is_degenerate(problem: Problem, params: Array) -> bool:
    """Return whether a fit would warn that its factors cancel or offset each other."""
    return bool(_collinear(problem, params, False))


def _unanchored(problem: Problem, params: Array) -> Iterator[str]:
    """Say if the short rate, from which premia follow, swings far from the shortest yield."""
    spec, at = problem.spec, int(np.argmin(problem.spec.maturities))
    # Bonds' prices and bounded yields give no factors by regression.
    if not (problem.has_intercept and problem.is_linear):
        return
    years = np.r_[spec.cross_section.period, spec.maturities]
    curve = spec.cross_section.curve(spec.parameters.unpack(params), years)
    factors = regress_factors(problem.filled - curve[1:, 0], curve[1:, 1:], np.ones(len(years) - 1))
    shortest = problem.filled[:, at]
    gap = np.std(factors[0] @ curve[0, 1:] - shortest)
    if gap > max(_ASTRAY * (1 + spec.maturities[at] / 4), shortest.std()):
        yield (
            f"The model's short rate swings about the {spec.labels[at]} yield with a standard "
            f"deviation of {100 * gap:.1f} points: a factor that fades before that maturity has "
            "been fitted to its noise. Do not rely on expectations or term premia. Add a shorter "
            'maturity, or fit AFNS with fit_constrained({"decay": 0.7}).'
        )


def _unidentified_noises(problem: Problem) -> Iterator[str]:
    """Say if exact portfolios leave the errors fewer covariances than there are noises."""
    spec = problem.spec
    if spec.mixed is None or spec.scalar_noise:
        return
    free = sum(f"noise.{label}" not in spec.fixed for label in spec.labels)
    left = len(spec.labels) - len(spec.mixed)
    if free > left * (left + 1) // 2:
        yield (
            f"The {free} noises are not identified: {len(spec.mixed)} exact portfolios leave only "
            f"{left} combination(s) of the errors. Do not rely on them, or on AIC and BIC. Pass "
            'noise="scalar".'
        )


def doubts(problem: Problem, params: Array, regressed: bool) -> Iterator[str]:
    """Yield what the errors and the measurements say against an estimate."""
    yield from _taken_over(problem, params, regressed)
    if not regressed or problem.spec.dynamics.tied:  # two steps judge a free mean themselves
        yield from _adrift(problem, params)
    yield from _collinear(problem, params, regressed)
    yield from _unanchored(problem, params)
    yield from () if regressed else _unidentified_noises(problem)
    yield from problem.doubts(params)
    values = problem.spec.parameters.unpack(params)
    yield from filter(None, (one.doubt(values) for one in problem.spec.measurements))
