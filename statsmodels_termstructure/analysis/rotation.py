"""Changes of factors that leave the yields as they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import eigen
from statsmodels_termstructure.curves.components import component_weights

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
