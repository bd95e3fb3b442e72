"""Changes of factors that leave the yields as they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.gaussian import Process
from statsmodels_termstructure.affine.linalg import eigen
from statsmodels_termstructure.analysis.bands import Uncertainty
from statsmodels_termstructure.analysis.delta_method import covariance_of
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.prediction import Moments
from statsmodels_termstructure.analysis.series import affine_series
from statsmodels_termstructure.analysis.tables import factor_dynamics
from statsmodels_termstructure.curves.components import component_weights
from statsmodels_termstructure.data.alignment import align
from statsmodels_termstructure.data.calendar import is_dated
from statsmodels_termstructure.data.sample_span import SampleSpan
from statsmodels_termstructure.parts.lags import lag_names
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.statespace.system import System

_WORST_CONDITION = 1e9


class Rotation(NamedTuple):
    """New factors ``offset + matrix x``, from rows of an intercept and loadings."""

    names: list[str]
    rows: Array

    def checked(self) -> "Rotation":
        """Return the rotation, or raise if it loses a factor."""
        matrix = self.rows[:, 1:]
        k = matrix.shape[1]
        if len(matrix) != k:
            raise ValueError(f"The model has {k} factors, so give {k} new ones, not {len(matrix)}.")
        sizes = np.abs(matrix).max(1, keepdims=True)
        if not (np.isfinite(matrix).all() and sizes.all()) or (
            np.linalg.cond(matrix / sizes) > _WORST_CONDITION
        ):
            raise ValueError(
                "The new factors do not determine the old: one is a combination of the others, "
                "or not finite. Choose distinct maturities, or an invertible matrix."
            )
        return self


def to_short_rate(names: Sequence[str], short: Array) -> Rotation:
    """Put the short rate first, in place of the first factor that it depends on."""
    weights = np.abs(short[1:])
    replaced = int(np.argmax(weights > 0.1 * weights.max()))
    kept = [i for i in range(len(names)) if i != replaced]
    # A Nelson-Siegel slope is short less long; beside the short rate it is long less short.
    signs = [-1 if names[i].startswith("slope") and weights[i] > 0.5 else 1 for i in kept]
    others = np.eye(len(short))[1:][kept] * np.array(signs)[:, None]
    return Rotation(["short_rate", *(names[i] for i in kept)], np.vstack([short, others]))


def to_components(curve: Array, factors: Array, k: int) -> Rotation:
    """Take the first ``k`` principal components of the fitted yields."""
    weights = component_weights(factors @ curve[:, 1:].T, k)
    return Rotation([f"pc{i + 1}" for i in range(k)], weights @ curve)


def to_modes(transition: Array, short: Array) -> Rotation:
    """Take factors that each revert alone, and enter the short rate with weight one or zero."""
    roots, vectors = eigen(transition)
    if np.iscomplexobj(roots) or np.linalg.cond(vectors) > 1e6:
        raise ValueError(
            "These dynamics have complex or equal roots, so no factors revert alone. "
            'Rotate to "pca" or to maturities.'
        )
    vectors = vectors[:, np.argsort(roots)]
    shares = short[1:] @ vectors
    # A mode that the short rate lacks, as it does a curvature, keeps its size.
    matrix = np.where(np.abs(shares) > 1e-9, shares, 1)[:, None] * np.linalg.inv(vectors)
    names = [f"factor{i + 1}" for i in range(len(roots))]
    return Rotation(names, np.column_stack([np.zeros(len(roots)), matrix]))


def to_observed(table: pd.DataFrame, factors: Array) -> Rotation:
    """Take the fitted values of regressions of observed series on a constant and the factors."""
    rows, regressors = [], np.column_stack([np.ones(len(factors)), factors])
    for name, series in table.items():
        seen = series.notna().to_numpy() & np.isfinite(factors).all(1)
        if seen.sum() <= regressors.shape[1]:
            raise ValueError(
                f"{name} has {seen.sum()} values on the dates of the yields, too few for a "
                "regression on the factors. Give a longer series."
            )
        if series[seen].nunique() == 1:
            raise ValueError(f"{name} never changes, so it cannot be a factor. Choose another.")
        rows.append(np.linalg.lstsq(regressors[seen], series.to_numpy()[seen], rcond=None)[0])
    return Rotation(list(map(str, table.columns)), np.array(rows))


def is_observed(target: Any, fitted: Fitted) -> bool:
    """Return whether a target is series by date, and not a matrix."""
    if not isinstance(target, pd.DataFrame | pd.Series):
        return False
    return is_dated(target.index) or len(target) > 2 * len(fitted.law.current)


def _with_others(fitted: Fitted, found: Rotation) -> Rotation:
    """Keep the measurements' factors, if only the yields' are replaced."""
    joint, names = fitted.law.spec.joint, fitted.law.current
    if joint is None or len(found.names) != len(joint.base.factors):
        return found
    kept = np.eye(1 + len(names))[1 + len(found.names) :]
    return Rotation([*found.names, *names[len(found.names) :]], np.vstack([found.rows, kept]))


def read_rotation(fitted: Fitted, target: Any) -> Rotation:
    """Return the rotation that a user asks for, with its offsets in the data's units."""
    fitted.require("A rotation", Linearity.NORMAL_YIELDS)
    law, names = fitted.law, fitted.law.current
    width = 1 + len(names)
    if isinstance(target, Rotation):
        return target
    if is_observed(target, fitted):
        panel = fitted.panel
        table = align(target, panel.index, panel.calendar, panel.index, "The rotation's series")
        return _with_others(fitted, to_observed(table, fitted.states()[:, : len(names)]))
    if isinstance(target, str) and target in ("short_rate", "modal"):
        if target == "modal" and law.spec.dynamics.order > 1:
            raise ValueError('With lags no factors revert alone. Rotate to "pca" or to maturities.')
        if target == "modal":
            return to_modes(law.system.transition, law.short_rate)
        return to_short_rate(names, law.short_rate[:width])
    if isinstance(target, str) and target == "pca":
        k = len(law.spec.joint.base.factors if law.spec.joint else names)
        found = to_components(law.curve(fitted.panel.years), fitted.states(), k)
        return _with_others(fitted, found._replace(rows=found.rows[:, :width]))
    if isinstance(target, str) and len(names) > 1:
        raise ValueError(
            f'Cannot rotate to {target!r}. Use "short_rate", "pca", "modal", a list of '
            f"{len(names)} maturities or a matrix."
        )
    if np.ndim(target) < 2:
        chosen, curve, _ = affine_series(fitted, target)
        if curve[:, width:].any():
            raise ValueError("These series depend on the factors' lags too. Rotate to maturities.")
        return _with_others(fitted, Rotation(list(chosen.labels), curve[:, :width]))

    table = pd.DataFrame(target)
    if isinstance(table.columns[0], str):
        table = table.reindex(columns=[*names, *table.columns.difference(names)])
    if table.shape[1] != len(names):
        raise ValueError(f"The matrix needs one column for each of the factors {names}.")
    labels = [f"factor{i + 1}" if name == i else str(name) for i, name in enumerate(table.index)]
    return Rotation(labels, np.column_stack([np.zeros(len(table)), table.to_numpy(float)]))


@dataclass(frozen=True, eq=False)
class _RotatedLaw(Law):
    """The same law, in the states ``offset + matrix x``."""

    rotation: Rotation

    @property
    def names(self) -> list[str]:
        return self.rotation.names

    def _rotated(self, rows: Array) -> Array:
        slopes = rows[:, 1:] @ np.linalg.inv(self.rotation.rows[:, 1:])
        return np.column_stack([rows[:, 0] - slopes @ self.rotation.rows[:, 0], slopes])

    def in_units(self, rows: Array) -> Array:
        return self._rotated(super().in_units(rows))

    @cached_property
    def system(self) -> System:
        own, (offset, matrix) = super().system, np.hsplit(self.rotation.rows, [1])
        rows = self._rotated(np.column_stack([own.obs_intercept, own.design]))
        move = Process(own.state_intercept, own.transition, own.state_cov, 1)
        move = move.rotated(offset[:, 0], matrix)
        return own._replace(
            obs_intercept=rows[:, 0],
            design=rows[:, 1:],
            state_intercept=move.constant,
            transition=move.matrix,
            state_cov=move.covariance,
        )

    @property
    def process_in_units(self) -> Process:
        return super().process_in_units.rotated(self.rotation.rows[:, 0], self.rotation.rows[:, 1:])


def rotated(fitted: Fitted, rotation: Rotation) -> Fitted:
    """Return a model in new factors, for its curves, dynamics and their figures."""
    law, order = fitted.law, fitted.law.spec.dynamics.order
    matrix = np.kron(np.eye(order), rotation.rows[:, 1:])
    rows = np.column_stack([np.tile(rotation.rows[:, 0], order), matrix])
    rotation = Rotation([*rotation.names, *lag_names(rotation.names, order)], rows)

    def moved(moments: Mapping[str, Moments]) -> dict[str, Moments]:
        """Rotate the factors, and leave any errors after them as they are."""
        errors = next(iter(moments.values())).means.shape[1] - len(matrix)
        whole, offset = block_diag(matrix, np.eye(errors)), np.pad(rows[:, 0], (0, errors))
        return {
            kind: Moments(offset + means @ whole.T, whole @ covs @ whole.T)
            for kind, (means, covs) in moments.items()
        }

    return replace(
        fitted,
        law=_RotatedLaw(law.spec, law.params, law.scales, law.traits, rotation),
        moments=moved(fitted.moments),
        shocks=matrix @ fitted.shocks @ matrix.T,
        joint=fitted.joint and moved(fitted.joint),
    )


def rotated_params(fitted: Fitted, target: Any) -> "pd.Series[float]":
    """Return the parameters, with the new factors' mean, persistence and shocks for the old."""
    law, spec = fitted.law, fitted.law.spec
    names, rows = rotation = read_rotation(fitted, target)
    new = rotated(fitted, rotation).law
    own = factor_dynamics(new.process_in_units, new.names, spec.dt)
    key, matrix = ("phi", own.phi) if own.kappa is None else ("kappa", own.kappa)
    found = {f"mean.{name}": own.mean.iloc[at] for at, name in enumerate(names)}
    for at, name in enumerate(names):
        for on, value in enumerate(matrix.iloc[at]):
            lag = f"L{on // len(rows) + 1}." * (on >= len(rows))
            found[f"{key}.{lag}{name}.{names[on % len(rows)]}"] = value
    sigma = own.sigma.to_numpy()
    for at, name in enumerate(names):
        found |= {f"sigma.{name}.{names[on]}": sigma[at, on] for on in range(at + 1)}
    params = list(zip(spec.parameters.names, law.params * law.scales.params, strict=True))
    keys = [block.key for block in spec.dynamics.blocks(spec.factors)]
    old = np.flatnonzero(spec.parameters.among(keys))
    return pd.Series(dict(params[: old[0]]) | found | dict(params[old[-1] + 1 :]))


def rotated_covariance(fitted: Fitted, target: Any, uncertainty: Uncertainty) -> Array:
    """Return that of `rotated_params`, with the rotation found anew as the parameters move."""
    needs_states = is_observed(target, fitted) or (isinstance(target, str) and target == "pca")

    def params(law: Law) -> Array:
        moved = replace(fitted, law=law, reach=SampleSpan(), moments={}, joint=None)
        means, covs = fitted.given(fitted.best_known)
        if needs_states:
            means = uncertainty.smooth(law.params)[0] * law.scales.states
        moments = {"smoothed": Moments(means, covs[:1])}
        return rotated_params(replace(moved, moments=moments), target).to_numpy()

    return covariance_of(params, fitted.law, uncertainty)
