"""Real-world dynamics that are the risk-neutral ones plus restricted prices of risk.

The drifts under the two measures differ by ``sigma (risk_price + risk_slope x)``. Holding entries
at zero lets the cross-section, which is measured precisely, say how persistent the factors are. See
Bauer (2018), "Restrictions on risk prices in dynamic term structure models".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.discretize import discretize
from statsmodels_termstructure.affine.gaussian import Process, ShortRate
from statsmodels_termstructure.affine.linalg import apply
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics

CONSTANT, SLOPE = "risk_price", "risk_slope"
NAMED = ("constant", "affine")


class _Masked(Block):
    """The entries of a vector or matrix that are not held at zero."""

    def __init__(self, key: str, factors: Sequence[str], mask: Array, degree: int) -> None:
        labels = [".".join(factors[at] for at in place) for place in np.argwhere(mask)]
        super().__init__(key, labels, degree=degree)
        self._mask = mask

    def unpack(self, params: Array) -> Array:
        whole = np.zeros((*params.shape[:-1], *self._mask.shape), params.dtype)
        whole[..., self._mask] = params
        return whole

    def pack(self, value: Array) -> Array:
        return np.asarray(value[self._mask])


@dataclass(frozen=True, eq=False)
class Restricted(Dynamics):
    """Gaussian dynamics in which only the prices of risk that ``mask`` marks are estimated."""

    curve: CrossSection
    #: Shocks by a constant and the factors.
    mask: Array
    #: The dynamics with every price free.
    free: Dynamics

    key, level_key = SLOPE, CONSTANT

    @property
    def unrestricted(self) -> Dynamics:
        """The dynamics with every price free."""
        return self.free

    @property
    def continuous(self) -> bool:  # type: ignore[override]
        """Whether time is."""
        return self.free.continuous

    @property
    def units_note(self) -> str:  # type: ignore[override]
        """What the parameters mean."""
        unit = "per root of a year" if self.continuous else "per period"
        return (
            "Prices of risk that are not listed are zero, and res.dynamics has the mean and "
            f"persistence that follow. The prices and sigma are {unit}."
        )

    def blocks(self, factors: Sequence[str]) -> list[Block]:
        """Declare the free prices, and the volatilities."""
        return [
            _Masked(CONSTANT, factors, self.mask[:, 0], 0),
            _Masked(SLOPE, factors, self.mask[:, 1:], -1),
            self.free.blocks(factors)[-1],
        ]

    def process(self, values: Values, dt: float) -> Process:
        """Return the risk-neutral process, with the premia added to its drift."""
        own, sigma = cast(ShortRate, self.curve.risk_neutral(values)).process, values["sigma"]
        constant = own.constant + apply(sigma, values[CONSTANT])
        return Process(constant, own.matrix + sigma @ values[SLOPE], own.covariance, own.period)

    def matrices(self, values: Values, dt: float) -> tuple[Array, Array, Array]:
        """Return the state intercept, the transition and the shock covariance."""
        own = self.process(values, dt)
        constant, matrix, cov = np.broadcast_arrays(
            own.constant[..., None], own.matrix, own.covariance
        )
        if not self.continuous:
            return constant[..., 0], matrix, cov
        # With a unit root there is no mean, so the constant moves as one more state.
        batch = [(0, 0)] * (matrix.ndim - 2)
        drift = np.pad(np.concatenate([matrix, constant[..., :1]], -1), [*batch, (0, 1), (0, 0)])
        move, spread = discretize(-drift, np.pad(cov, [*batch, (0, 1), (0, 1)]), dt)
        return move[..., :-1, -1], move[..., :-1, :-1], spread[..., :-1, :-1]

    def step(self, values: Values, dt: float) -> tuple[Array, Array]:
        """Return the transition and the shock covariance over one period."""
        return self.matrices(values, dt)[1:]

    def matrix(self, values: Values) -> Array:
        """Return ``phi`` in discrete time, and ``kappa`` in continuous time."""
        return self.process(values, 0).matrix * (-1 if self.continuous else 1)

    def mean(self, values: Values) -> Array:
        """Return the factors' resting point, or with a unit root the nearest to one."""
        own = self.process(values, 0)
        pull = np.eye(len(self.mask)) * (not self.continuous) - own.matrix
        return apply(np.linalg.pinv(pull), own.constant)

    def persistence(
        self, values: Values, factors: Sequence[str], dt: float
    ) -> tuple[Array, list[str]]:
        """Return no roots, since none has a parameter of its own or a limit."""
        return np.empty((0, 0)), []

    def from_step(self, phi: Array, cov: Array, dt: float) -> dict[str, Array]:
        """Return the ``sigma`` of free dynamics with this step."""
        return {"sigma": self.free.from_step(phi, cov, dt)["sigma"]}


def read_mask(risk_price: Any, factors: Sequence[str]) -> Array:
    """Return a user's choice of the free prices of risk, as shocks by a constant and factors."""
    k = len(factors)
    if risk_price is None or isinstance(risk_price, str):
        affine = choose("risk_price", risk_price or "affine", *NAMED) == "affine"
        return np.tile([True] + [affine] * k, (k, 1))
    is_table = isinstance(risk_price, pd.DataFrame) or np.array(risk_price, object).ndim == 2
    table = pd.DataFrame(risk_price if is_table else None)
    columns = ["constant", *factors]
    if any(isinstance(label, str) for label in (*table.index, *table.columns)):
        table = table.reindex(index=list(factors), columns=columns)
    if table.shape != (k, 1 + k) or not table.isin([True, False]).all(axis=None):
        raise ValueError(
            f"risk_price must be True or False for each shock and price: {k} rows, for "
            f"{', '.join(factors)}, by {1 + k} columns, for {', '.join(columns)}. "
            'Pass such a table, or "constant" or "affine".'
        )
    return table.to_numpy(bool)


def restricted(free: Dynamics, curve: CrossSection, mask: Array) -> Dynamics:
    """Return dynamics with only these prices of risk free."""
    return free if mask.all() else Restricted(free.correlated, curve, mask, free)


def check_alone(order: int, anchored: bool, added: bool) -> None:
    """Raise if restricted prices of risk are to be combined with other dynamics."""
    if anchored:
        raise ValueError(
            "long_run= sets the real-world dynamics, and with them every price of risk, so none "
            "can also be held at zero. Leave out risk_price or long_run. Surveys suit either."
        )
    if order > 1 or added:
        raise ValueError(
            "Further lags or factors move no bond price, so they have no risk-neutral dynamics "
            "that prices of risk could be held to. Leave risk_price out."
        )
