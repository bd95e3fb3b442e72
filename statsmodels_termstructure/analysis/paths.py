"""Many future paths of the state, a step at a time, with the paths on the last axis."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import root_of
from statsmodels_termstructure.analysis.conditioning import Future


class Bootstrap(NamedTuple):
    """`standardized` shocks by date, to draw in blocks of some periods."""

    history: Array
    block: int


def standardized(shocks: Array) -> Array:
    """Return dates by shocks with a mean of zero and a unit covariance."""
    centred = shocks - shocks.mean(0)
    return np.linalg.solve(root_of(centred.T @ centred / len(shocks)), centred.T).T


def bootstrap_of(shocks: Array, chosen: Array, block: int) -> Bootstrap:
    """Return the chosen shocks, which keep their size beside the others and lose their mean.

    They form one ring: a block that went round a short period alone would repeat its shocks.
    """
    history = standardized(shocks)[chosen]
    return Bootstrap(history - history.mean(0), block)


def state_paths(
    future: Future,
    steps: int,
    size: int,
    rng: np.random.Generator,
    bootstrap: Bootstrap | None = None,
) -> Iterator[Array]:
    """Yield a one above the states, by paths, in an array that the next step reuses.

    ``future`` starts on the last date of the sample. Shocks are normal unless bootstrapped.
    """
    k = len(future.mean)
    # One product applies the constant, the transition and the shocks.
    move = np.column_stack([future.constant, future.transition, root_of(future.shock_cov)])
    now, following = np.ones((2, 1 + 2 * k, size))
    now[1 : 1 + k] = future.mean[:, None] + root_of(future.cov) @ rng.standard_normal((k, size))
    dates = np.zeros(size, dtype=int)
    for step in range(steps):
        if bootstrap is None:
            rng.standard_normal(out=now[1 + k :])
        else:
            history, block = bootstrap
            dates = dates + 1 if step % block else rng.integers(len(history), size=size)
            drawn = 1 + k + history.shape[1]  # any further states have normal shocks
            np.take(history.T, dates, axis=1, mode="wrap", out=now[1 + k : drawn])
            rng.standard_normal(out=now[drawn:])
        np.matmul(move, now, out=following[1 : 1 + k])
        now, following = following, now
        yield now[: 1 + k]
