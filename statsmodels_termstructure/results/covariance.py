"""The kinds of covariance that a user can ask for, and tests that pass over what is unknown."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from statsmodels.stats.diagnostic import acorr_ljungbox

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis.bands import Uncertainty
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.estimation import two_step
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.estimation.smoothing import states_at

KINDS = {
    "approx": "hessian",
    "opg": "opg",
    "robust": "sandwich",
    "robust_approx": "sandwich",
    "two-step": "two-step",
}
DESCRIPTIONS = {
    "hessian": "Standard errors are from the Hessian of the log likelihood.",
    "opg": "Standard errors are from the outer product of the scores.",
    "sandwich": (
        "Standard errors are robust: the sandwich of the Hessian and the outer product, which "
        'statsmodels calls "robust_approx". What it calls "robust" is "robust_oim" here.'
    ),
    "two-step": "Standard errors ignore the first step: they take the factors as data.",
}
_NUMERICAL = ("approx_complex_step", "approx_centered")
_COV_TYPES = (*KINDS, "oim", "robust_oim", "none", "custom")


def check_cov_type(cov_type: str | None, cov_kwds: Mapping[str, Any] | None) -> None:
    """Raise for a kind of covariance that does not exist, or an option that would do nothing."""
    if cov_type != "custom" and (unknown := sorted(set(cov_kwds or ()) - set(_NUMERICAL))):
        raise ValueError(f"Unknown cov_kwds {unknown}. The only ones are {_NUMERICAL}.")
    if cov_type is not None and cov_type not in _COV_TYPES:
        raise ValueError(f"Unknown cov_type {cov_type!r}. Use one of {_COV_TYPES[:-1]}.")


def check_two_step(cov_type: str | None, numerical: bool) -> None:
    """Raise for a covariance that only maximum likelihood has."""
    if cov_type not in (None, two_step.METHOD, "none", "custom"):
        raise ValueError(
            f"cov_type {cov_type!r} is for maximum likelihood. Leave it out with two steps."
        )
    if numerical:
        raise ValueError("cov_kwds are for maximum likelihood. Leave them out with two steps.")


def uncertainty(setup: Setup, fitted: Fitted, cov: Any) -> Uncertainty:
    """Return what the delta method needs, given the parameters' covariance in the data's units."""
    spec, units = fitted.law.spec, setup.scales.params
    cov, space = np.asarray(cov) / np.outer(units, units), spec.parameters
    lacking = ~(cov.diagonal() > 0) & space.is_free & ~space.among(spec.noise.keys)
    smooth = partial(states_at, setup.problem, regressed=bool(fitted.origin.estimator))
    return Uncertainty(cov, lacking, smooth)


def involving_unknown(cov: Array, left: Array, right: Array) -> Array:
    """Mark the entries of ``left @ cov @ right.T`` that need a parameter with no variance."""
    unknown = np.isnan(np.diag(cov))
    return np.asarray(np.logical_or.outer(left[..., unknown].any(-1), right[..., unknown].any(-1)))


def serial_correlation(errors: Array, method: str | None, model_df: int, lags: Any) -> Array:
    """Return series by (statistic, p-value) by lags, for errors by date with gaps."""
    if method not in (None, "ljungbox", "boxpierce"):
        raise ValueError(f"method must be 'ljungbox' or 'boxpierce', not {method!r}.")
    prefix = "bp" if method == "boxpierce" else "lb"
    lags = max(min(10, errors.shape[1] // 5), 1) if lags is None else lags
    lags = np.arange(1, lags + 1) if np.ndim(lags) == 0 else np.asarray(lags)
    output = np.full((len(errors), 2, len(lags)), np.nan)
    for i, own in enumerate(errors):
        if len(seen := own[~np.isnan(own)]) > lags.max():
            table = acorr_ljungbox(seen, lags=lags, boxpierce=True, model_df=model_df)
            output[i] = table[[f"{prefix}_stat", f"{prefix}_pvalue"]].to_numpy().T
    return output
