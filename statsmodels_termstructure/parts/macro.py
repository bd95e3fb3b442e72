"""Macro variables, which join the factors in their dynamics."""

from statsmodels_termstructure._typing import Array, Index, Table, Values
from statsmodels_termstructure.data.alignment import align
from statsmodels_termstructure.data.others import Columns
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.parts.measurement import Measurement, Setting


class Macro(Measurement):
    """Each series is a factor, observed without error. None is spanned by the yields."""

    keyword = "macro"
    noisy = in_yield_units = False
    two_steps = nonlinear = True
    units_note = "Macro variables keep their own units."

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.factors = self.names

    @classmethod
    def read(cls, table: Table, panel: Panel, given: Index) -> Columns:
        """Return the series under their own names."""
        return Columns(align(table, panel.index, panel.calendar, given, cls.keyword))

    def rows(self, values: Values, joint: Joint) -> Array:
        """Return the factors themselves."""
        return joint.select(self.factors)
