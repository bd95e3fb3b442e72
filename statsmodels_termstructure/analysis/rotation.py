"""Changes of factors that leave the yields as they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.gaussian import Process
from statsmodels_termstructure.affine.linalg import eigen
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.law import Law
from statsmodels_termstructure.analysis.prediction import Moments, affine
from statsmodels_termstructure.analysis.series import affine_series
from statsmodels_termstructure.curves.components import component_weights
from statsmodels_termstructure.parts.lags import lag_names
from statsmodels_termstructure.parts.traits import Linearity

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

    def in_units(self, rows: Array) -> Array:
        rows, own = super().in_units(rows), self.rotation.rows
        slopes = rows[:, 1:] @ np.linalg.inv(own[:, 1:])
        return np.column_stack([rows[:, 0] - slopes @ own[:, 0], slopes])

    @property
    def process_in_units(self) -> Process:
        return super().process_in_units.rotated(self.rotation.rows[:, 0], self.rotation.rows[:, 1:])


def rotated(fitted: Fitted, rotation: Rotation) -> Fitted:
    """Return a model in new factors, for its curves, dynamics and their figures."""
    law, order = fitted.law, fitted.law.spec.dynamics.order
    matrix = np.kron(np.eye(order), rotation.rows[:, 1:])
    rows = np.column_stack([np.tile(rotation.rows[:, 0], order), matrix])
    rotation = Rotation([*rotation.names, *lag_names(rotation.names, order)], rows)
    moments = {
        kind: Moments(affine(rotation.rows, means), matrix @ covs @ matrix.T)
        for kind, (means, covs) in fitted.moments.items()
    }
    new = _RotatedLaw(law.spec, law.params, law.scales, law.traits, rotation)
    return replace(
        fitted, law=new, moments=moments, shocks=matrix @ fitted.shocks @ matrix.T, joint=None
    )
