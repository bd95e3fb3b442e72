"""How factors give yields: ``y(tau) = a(tau) + b(tau) x``."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine import INSTANT
from statsmodels_termstructure.affine.gaussian import ShortRate
from statsmodels_termstructure.affine.linalg import side_by_side
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.statespace.nonlinear.system import LinearMeasure, Measure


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
    linear : tuple of str
        The keys of blocks that enter only the intercept, and linearly. They need
        no `candidates`: a regression on the mean curve gives their start values.
    units_note : str
        What the summary says about the units of the blocks.
    """

    factors: tuple[str, ...]
    linear: ClassVar[tuple[str, ...]] = ()
    units_note: ClassVar[str] = ""

    @property
    def period(self) -> float:
        """The maturity of the short rate in years; zero if it is instantaneous."""
        return 0.0

    @property
    def portfolios(self) -> Array | None:
        """If the factors are portfolios of the yields, a constant and the weights of each."""
        return None

    @property
    def priced(self) -> tuple[int, ...]:
        """The places of the factors in `risk_neutral`, unless they are the leading ones."""
        return ()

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
            Years. For the short rate, `curve` passes a tiny number in place of zero.

        Returns
        -------
        ndarray
            Shape ``(..., maturities, factors)``.
        """

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return ``a``, which is zero by default.

        Parameters
        ----------
        values, maturities
            As in `loadings`.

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
        values, maturities
            As in `loadings`.

        Returns
        -------
        ndarray
            Shape ``(..., maturities, 1 + factors)``.
        """
        maturities = np.maximum(maturities, INSTANT)
        return side_by_side(self.intercept(values, maturities), self.loadings(values, maturities))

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

    def measure(self, values: Values, maturities: Array) -> Measure:
        """Return the yields as a function of the factors, for the filter of a nonlinear model.

        Parameters
        ----------
        values, maturities
            As in `loadings`.

        Returns
        -------
        callable
            As in `Measurement.measure`. By default it follows `curve`.
        """
        return LinearMeasure(self.curve(values, maturities))

    def others(self, values: Values) -> Array:
        """Return the same as `curve` for the series of any measurements."""
        return np.empty((0, 1 + len(self.factors)))

    def second_curve(self, values: Values, maturities: Array) -> Array:
        """Raise: a second curve is a `Measurement`, and no model calls this."""
        raise NotImplementedError

    def widenings(self, base: Values, factors: Array, others: Array) -> list[Values]:
        """Propose values for `others`, given an estimate of the yields alone and its factors."""
        return []

    def risk_neutral(self, values: Values) -> ShortRate | None:
        """Return the short rate and its risk-neutral process, if they price the curve.

        Parameters
        ----------
        values : mapping
            The parameters, by key.

        Returns
        -------
        ShortRate or None
            None, the default, if the model admits arbitrage.
        """
        return None

    def given_factors(self, values: Values, factors: Array, yields: Array) -> Values:
        """Return the values that follow by regression once the factors are known.

        Parameters
        ----------
        values : mapping
            One set of parameters, whose dynamics are already estimated.
        factors, yields : ndarray
            Both by date; a row is either complete or all NaN.

        Returns
        -------
        mapping
            None by default.
        """
        return {}

    def nested(self, dynamics: Dynamics) -> list[tuple["CrossSection", Dynamics]]:
        """Return the next smaller models, which the search must not end below.

        Parameters
        ----------
        dynamics : Dynamics
            Those of this model.

        Returns
        -------
        list of tuple
            A cross-section and dynamics each. The default is this cross-section
            with independent factors.
        """
        return [(self, dynamics.independent())] if dynamics.correlated else []

    def from_nested(self, values: Values) -> Values:
        """Return values at which the loadings span those of a `nested` cross-section.

        Parameters
        ----------
        values : mapping
            One set of the smaller model's parameters, by key.

        Returns
        -------
        mapping
            The values of the blocks that have `candidates`. By default the same.
        """
        return {
            block.key: values[block.key] for block in self.blocks() if block.key not in self.linear
        }


class ArbitrageFree(CrossSection):
    """A cross-section that is priced by a Gaussian short rate."""

    @abstractmethod
    def risk_neutral(self, values: Values) -> ShortRate:
        """Return the short rate and its risk-neutral process."""

    def curve(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and loadings side by side."""
        return self.risk_neutral(values).curve(maturities)

    def intercept(self, values: Values, maturities: Array) -> Array:
        """Return the intercept."""
        return self.curve(values, maturities)[..., 0]

    def loadings(self, values: Values, maturities: Array) -> Array:
        """Return the loadings."""
        return self.curve(values, maturities)[..., 1:]

    def forward(self, values: Values, maturities: Array) -> Array:
        """Return the intercept and loadings of forward rates."""
        if self.period:
            return super().forward(values, maturities)
        return self.risk_neutral(values).forward(maturities)
