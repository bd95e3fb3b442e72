"""What else a model observes, as ``d + Z x`` plus noise."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import pandas as pd

from statsmodels_termstructure._typing import Array, Index, Table, Values
from statsmodels_termstructure.affine.gaussian import ShortRate
from statsmodels_termstructure.data.alignment import align
from statsmodels_termstructure.data.others import Columns, check_size
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.statespace.errors import FLOOR
from statsmodels_termstructure.statespace.nonlinear.system import LinearMeasure, Measure

if TYPE_CHECKING:
    from statsmodels_termstructure.parts.joint import Joint

#: The argument of every measurement that has been defined.
KEYWORDS: set[str] = set()


class Setting(NamedTuple):
    """The model of the yields alone that a measurement joins, and the user's options."""

    panel: Panel
    cross_section: CrossSection
    dynamics: Dynamics
    correlated: bool
    options: Mapping[str, object]


class Measurement(ABC):
    """Series that are observed beside the yields, and are linear in the factors.

    A subclass sets `keyword` and writes `rows`; a model lists it in its ``measurements``.
    Values are as in `CrossSection`: decimals and years, in batches, and perhaps complex.

    Parameters
    ----------
    setting : Setting
        The ``panel`` of data, the ``cross_section`` and ``dynamics`` of the yields alone,
        whether factors are ``correlated``, and the ``options`` that the user gave.

    Attributes
    ----------
    keyword : str
        The argument of the model, and of ``append``, that takes the data.
    prefix : str
        What the names of its series and their noise start with; by default the keyword.
    options : tuple of str
        Further arguments of the model, which arrive in ``setting.options``.
    names : tuple of str
        Its series.
    maturities : ndarray
        Those of its series; NaN if they have none.
    factors : tuple of str
        The factors that it adds, which share the dynamics and move no yield directly.
    noisy : bool
        Whether each series has an estimated noise.
    persistent : bool
        Whether ``persistent_noise=True`` applies to that noise, as to the yields'.
    least_noise : float
        The floor of that noise, in decimals.
    sparse : bool
        Whether its series are forecasts: seldom observed, and left out of the model's own.
    in_yield_units : bool
        If not, each series is divided by a scale of its own, as is a factor of its name.
    like_yields : bool
        Whether `read` takes a series 30 times smaller or larger than the yields to be in
        other units, and refuses it. Set it to False for a spread.
    two_steps : bool
        Whether regressions can estimate it: it has no blocks but those of `own_curve`.
    nonlinear : bool
        Whether a nonlinear model may take it: its `rows` hold there too, or it writes `measure`.
        Under a lower bound, ``joint.curve`` gives the rows of shadow yields.
    gaussian : bool
        Whether any factors that it adds need the model's own to have Gaussian shocks.
    own_curve : CrossSection or None
        What its factors add to the yields at its maturities, whose candidates are ranked.
    derived : mapping
        What it took from the sample. For new dates, ``setting.panel.derived`` has that already.
    curves : tuple of str
        The kinds that `curve` gives, which users name as in ``"spread.10Y"``.
    expectations : tuple of str
        Those of the kinds that rest on expectations, and so warn on a short sample.
    units_note : str
        What the summary says about its units.

    Notes
    -----
    A row is a sum of ``joint.curve`` for yields, ``joint.select`` for factors and
    ``joint.constant`` for a one. For a parameter per series, give a block ``labels=self.names``.

    A nonlinear model takes a measurement that sets ``nonlinear = True`` and adds no factors. Under
    a lower bound, ``joint.curve`` gives the shadow yields. A series that follows the bounded
    yields therefore also writes `measure`, which returns the series and their derivatives as a
    function of the factors:

    >>> class BoundedBills(Measurement):
    ...     keyword, nonlinear = "bills", True
    ...
    ...     def rows(self, values, joint):
    ...         return joint.curve(values, np.array([0.25]))
    ...
    ...     def measure(self, values, joint):
    ...         return joint.measure(values, np.array([0.25]))
    """

    keyword: ClassVar[str]
    prefix: ClassVar[str]
    options: ClassVar[tuple[str, ...]] = ()
    noisy: ClassVar[bool] = True
    persistent: ClassVar[bool] = False
    least_noise: ClassVar[float] = FLOOR
    sparse: ClassVar[bool] = False
    in_yield_units: ClassVar[bool] = True
    like_yields: ClassVar[bool] = True
    two_steps: ClassVar[bool] = False
    nonlinear: ClassVar[bool] = False
    gaussian: ClassVar[bool] = True
    curves: ClassVar[tuple[str, ...]] = ()
    expectations: ClassVar[tuple[str, ...]] = ()
    units_note: ClassVar[str] = ""
    factors: tuple[str, ...] = ()
    own_curve: CrossSection | None = None
    derived: Mapping[str, Array] = MappingProxyType({})

    def __init_subclass__(cls) -> None:
        if "keyword" in vars(cls):
            KEYWORDS.add(cls.keyword)
            cls.prefix = vars(cls).get("prefix", cls.keyword)

    def __init__(self, setting: Setting) -> None:
        self.names = setting.panel.names_of(self.keyword)
        self.maturities = setting.panel.years_of(self.keyword)
        self._correlated = setting.correlated

    @classmethod
    def within(cls, setting: Setting) -> "Measurement":
        """Return the measurement to use in a setting; by default one of this class."""
        return cls(setting)

    @classmethod
    def read(cls, table: Table, panel: Panel, given: Index) -> Columns:
        """Check a user's table, and put it on the dates of the yields.

        One column is named as the keyword, and several as ``keyword.column``.

        Parameters
        ----------
        table : DataFrame, Series or array_like
            What the user passed, when building the model or for new dates.
        panel : Panel
            The yields.
        given : Index
            The yields' dates in the user's order, for a table that has none.

        Returns
        -------
        Columns
            A ``frame`` under the series' names, and their maturities, if any, as ``years``.
        """
        frame: pd.DataFrame = align(table, panel.index, panel.calendar, given, cls.keyword)
        if cls.in_yield_units and cls.like_yields:
            check_size(cls.keyword, frame, panel.frame, panel.units)
        if max(frame.shape[1], len(panel.names_of(cls.keyword))) > 1:
            return Columns(frame.add_prefix(f"{cls.prefix}."))
        return Columns(frame.set_axis([cls.prefix], axis=1))

    def noise_names(self, scalar: bool) -> Sequence[str]:
        """Return what follows ``noise.`` for each series, given whether the yields share one."""
        return [self.prefix] * len(self.names) if scalar else self.names

    def blocks(self) -> list[Block]:
        """Declare its parameters, other than its noise and its factors' dynamics.

        Returns
        -------
        list of Block
            By default those of `own_curve`, or none.
        """
        return self.own_curve.blocks() if self.own_curve else []

    @abstractmethod
    def rows(self, values: Values, joint: "Joint") -> Array:
        """Return each series' intercept and its loadings on all factors, side by side.

        Parameters
        ----------
        values : mapping
            The parameters, by key.
        joint : Joint
            Gives rows to add up: ``joint.curve(values, maturities)`` for yields,
            ``joint.select(names)`` for factors, and ``joint.constant`` for a one.

        Returns
        -------
        ndarray
            Shape ``(..., series, 1 + factors)``.
        """

    def measure(self, values: Values, joint: "Joint") -> Measure:
        """Return its series as a function of the factors, for the filter of a nonlinear model.

        Write it for series that are not linear. `rows` then serve for start values.

        Parameters
        ----------
        values : mapping
            The parameters, by key.
        joint : Joint
            ``joint.measure(values, maturities)`` is the same function for the model's yields.

        Returns
        -------
        callable
            It takes the positions of some dates, and their factors as ``(..., factors, dates)``.
            It returns the series as ``(..., series, dates)``, and their derivatives as
            ``(..., series, factors, dates)``. By default it follows `rows`.
        """
        return LinearMeasure(joint.rows_of(self, values))

    def curve(self, kind: str, values: Values, joint: "Joint", maturities: Array) -> Array:
        """Return the same as `rows` for one of its `curves`, at any maturities."""
        raise NotImplementedError

    def risk_neutral(self, values: Values, joint: "Joint") -> ShortRate | None:
        """Return the short rate, in the `priced` factors, of a curve that is free of arbitrage."""
        return None

    def priced(self, joint: "Joint") -> tuple[str, ...]:
        """Return the factors of `risk_neutral`."""
        return ()

    def given_curve(self, values: Values, joint: "Joint") -> Callable[[Values], Array] | None:
        """Return `rows` as a function of the dynamics alone, if two steps must fit those to it."""
        return None

    def doubt(self, values: Values) -> str | None:
        """Return a warning about its estimate, if one is due."""
        return None

    def dynamics(self, dynamics: Dynamics) -> Dynamics:
        """Return the dynamics with room for its factors."""
        if not self.factors:
            return dynamics
        if dynamics.tied:
            raise ValueError(
                f"The factors of {self.keyword}= need free dynamics, which constant prices of "
                'risk rule out. Pass risk_price="affine".'
            )
        return replace(dynamics, correlated=self._correlated)

    def starts(self, base: Values, factors: Array, series: Array) -> list[Values]:
        """Propose start values for its blocks.

        Parameters
        ----------
        base : mapping
            An estimate of the yields alone, by key.
        factors, series : ndarray
            That estimate's factors and these series, by date and without gaps.

        Returns
        -------
        list of mapping
            Values by key; a block that is left out starts near zero, or near one if positive.
        """
        return [{}]
