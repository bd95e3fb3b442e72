"""Blocks for the matrices that make factors stationary.

Each transform is one-to-one between all real matrices and all stable ones.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.affine.linalg import (
    cholesky,
    continuous_lyapunov,
    diagonal_matrix,
    discrete_lyapunov,
    spectral_radius,
    transpose,
)
from statsmodels_termstructure.parts.blocks import RATE_UNIT, Block, bounded_exp

_LEAST_VARIANCE = 0.03  # in percent squared a year; with it, shocks may be singular


class Square(Block):
    """A diagonal or full matrix that acts on the factors, stored by rows."""

    def __init__(self, key: str, factors: Sequence[str], full: bool) -> None:
        super().__init__(key, [f"{a}.{b}" for a in factors for b in factors] if full else factors)
        self._factors, self._full, self._k = factors, full, len(factors)

    def unpack(self, params: Array) -> Array:
        """Return the matrix."""
        if self._full:
            return params.reshape(*params.shape[:-1], self._k, self._k)
        return diagonal_matrix(params)

    def pack(self, value: Array) -> Array:
        """Invert `unpack`."""
        return value.reshape(*value.shape[:-2], -1) if self._full else np.diag(value).copy()


class _Stable(Square):
    """A matrix kept stable, unless fixed entries leave that to the likelihood."""

    #: Diagonals of comfortably stable matrices, to retreat to.
    _SAFE: tuple[float, ...]

    def __init__(self, key: str, factors: Sequence[str], full: bool, plain: bool = False) -> None:
        super().__init__(key, factors, full)
        self._plain = plain

    def _constrain(self, free: Array) -> Array:
        raise NotImplementedError

    def _unconstrain(self, params: Array) -> Array:
        raise NotImplementedError

    def is_stable(self, params: Array) -> bool:
        """Return whether the factors are stationary."""
        raise NotImplementedError

    def constrain(self, free: Array) -> Array:
        """Map any real numbers to a stable matrix."""
        return free if self._plain else self._constrain(free)

    def unconstrain(self, params: Array) -> Array:
        """Invert `constrain`."""
        return params if self._plain else self._unconstrain(params)

    def given(self, fixed: Array) -> Block:
        """Return a block whose free entries move alone.

        No transform keeps a matrix stable around fixed entries. The likelihood
        falls to minus infinity at a unit root, and that holds the optimiser inside.
        """
        return type(self)(self.key, self._factors, True, plain=True) if self._full else self

    def reconcile(self, params: Array, fixed: Array) -> Array:
        """Shrink the free entries until the matrix is stable, if that can be done."""
        for diagonal in self._SAFE:
            safe = self.pack(diagonal * np.eye(self._k))
            for weight in (0, 0.01, 0.03, 0.1, 0.3, 1):
                candidate = super().reconcile(params + weight * (safe - params), fixed)
                if self.is_stable(candidate):
                    return candidate
        return super().reconcile(params, fixed)


class Transition(_Stable):
    """A transition matrix with all roots inside the unit circle.

    Any matrix ``A`` gives ``phi = A L^-1`` with ``L L' = I + A A'``. Then ``L L'``
    solves ``P = phi P phi' + I``, which proves stability and gives the inverse.
    """

    _SAFE = (0.7, 0.0)

    def _constrain(self, free: Array) -> Array:
        if not self._full:
            return np.tanh(free)
        matrix = self.unpack(free)
        root = cholesky(np.eye(self._k) + matrix @ transpose(matrix))
        return self.pack(transpose(np.linalg.solve(transpose(root), transpose(matrix))))

    def _unconstrain(self, params: Array) -> Array:
        if not self._full:
            return np.arctanh(params)
        phi = self.unpack(params)
        return self.pack(phi @ np.linalg.cholesky(discrete_lyapunov(phi, np.eye(self._k))))

    def is_stable(self, params: Array) -> bool:
        """Return whether all roots are inside the unit circle."""
        return spectral_radius(self.unpack(params)) < 1


class MeanReversion(_Stable):
    """A mean-reversion matrix whose roots all have positive real parts.

    ``kappa = (W / 2 + S) L L'`` with ``W`` positive definite, ``S`` skew-symmetric and ``L``
    a Cholesky factor. Then ``(L L')^-1`` solves ``kappa P + P kappa' = W``, which proves
    stability and gives the inverse. Here ``W`` is the identity.
    """

    _SAFE = (3.0, 30.0)

    def _source(self) -> Array:
        return np.eye(self._k)

    def _constrain(self, free: Array) -> Array:
        if not self._full:
            return bounded_exp(free)
        matrix, eye = self.unpack(free), np.eye(self._k)
        scales = np.sqrt(bounded_exp(np.diagonal(matrix, axis1=-2, axis2=-1)))
        below = np.tri(self._k, k=-1)
        root = (matrix * below + eye) * scales[..., None, :]
        upper = matrix * below.T
        return self.pack((self._source() / 2 + upper - transpose(upper)) @ root @ transpose(root))

    def _unconstrain(self, params: Array) -> Array:
        if not self._full:
            return np.log(params)
        kappa, source = self.unpack(params), self._source()
        spread = continuous_lyapunov(kappa, source)
        root = np.linalg.cholesky(np.linalg.inv(spread))
        scales = np.diag(root)
        lower = np.tril(root / scales, -1) + np.diag(2 * np.log(scales))
        return self.pack(lower + np.triu(kappa @ spread - source / 2, 1))

    def is_stable(self, params: Array) -> bool:
        """Return whether all roots have positive real parts."""
        return bool(np.linalg.eigvals(self.unpack(params)).real.min() > 0)


class OffsettingReversion(MeanReversion):
    """A full matrix that the search moves with ``W`` near the shocks' covariance.

    ``L`` then gives the factors' stationary variance, which the data pin down. Larger shocks
    bring the pull that offsets them, so the ridge along which both grow is straight.
    """

    partner = "sigma"
    #: Their covariance, once the block is beside its partner.
    shocks: Array | None = None

    def _source(self) -> Array:
        eye = super()._source()
        return eye if self.shocks is None else self.shocks + _LEAST_VARIANCE * eye

    def beside(self, value: Array) -> Block:
        """Return the block that goes with this volatility matrix."""
        block, sigma = copy(self), value / RATE_UNIT
        block.shocks = sigma @ transpose(sigma)
        return block

    def given(self, fixed: Array) -> Block:
        """Return a block whose free entries move alone."""
        return MeanReversion(self.key, self._factors, self._full).given(fixed)
