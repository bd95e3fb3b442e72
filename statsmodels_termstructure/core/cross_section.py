"""How factors give yields: ``y(tau) = a(tau) + b(tau) x``."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.core.blocks import Block


class CrossSection(ABC):
    """The shape of the curve at any maturity.

    A subclass names its factors and writes `loadings`. Everything is in decimals
    and years, whatever the data's units.

    ``values`` maps the key of every block, the dynamics' included, to its value.
    Values come with leading batch axes and may be complex, because derivatives are
    taken by complex step. So index from the end (``values["decay"][..., 0]``), and
    keep to analytic functions: no ``abs``, ``float`` or ``numpy.linalg.cholesky``.

    Attributes
    ----------
    factors : tuple of str
        The factors' names.
    """

    factors: tuple[str, ...]

    def blocks(self) -> list[Block]:
        """Declare the cross-section's own parameters.

        Returns
        -------
        list of Block
            None by default.
        """
        return []

    def candidates(self, maturities: Array) -> Sequence[Values]:
        """Propose start values for the cross-section's own blocks.

        Parameters
        ----------
        maturities : ndarray
            The observed maturities, in years.

        Returns
        -------
        sequence of dict
            Values by key. Cover the plausible range: the fit ranks them.
        """
        return [{}]

    @abstractmethod
    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return ``b``.

        Parameters
        ----------
        values : mapping
            The parameters, by key.
        maturities : ndarray
            Years, possibly zero.

        Returns
        -------
        ndarray
            Shape ``(..., maturities, factors)``.
        """

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return ``a``, which is zero by default.

        Parameters
        ----------
        values : mapping
            The parameters, by key.
        maturities : ndarray
            Years, possibly zero.

        Returns
        -------
        ndarray
            Shape ``(..., maturities)``.
        """
        return np.zeros(len(maturities))

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return ``a`` and ``b`` side by side.

        Parameters
        ----------
        values : mapping
            One set of parameters, by key.
        maturities : ndarray
            Years, possibly zero.

        Returns
        -------
        ndarray
            Shape ``(maturities, 1 + factors)``.
        """
        return np.column_stack(
            [self.intercept(values, maturities), self.loadings(values, maturities)]
        )

    def forward(self, values: Values, maturities: Array) -> Array:
        """Return the same as `curve` for instantaneous forward rates.

        The default differentiates `curve` numerically, to about eight digits.

        Parameters
        ----------
        values : mapping
            One set of parameters, by key.
        maturities : ndarray
            Years, possibly zero.

        Returns
        -------
        ndarray
            Shape ``(maturities, 1 + factors)``.
        """
        step = 1e-4 * maturities
        up, down = (self.curve(values, maturities + sign * step) for sign in (1, -1))
        forward: Array = self.curve(values, maturities) + (up - down) / 2e-4
        return forward

    def nested(self) -> "CrossSection | None":
        """Return a cross-section that this one contains, for the search to build on.

        Returns
        -------
        CrossSection or None
            It must equal this one when the factors that it lacks are zero.
        """
        return None

    def from_nested(self, values: Values) -> Values:
        """Return this cross-section's values, given those of the `nested` one.

        Parameters
        ----------
        values : mapping
            One set of the nested model's parameters, by key.

        Returns
        -------
        mapping
            The values of the blocks that differ. None do by default.
        """
        return {}
