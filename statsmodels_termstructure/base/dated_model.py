"""An ``MLEModel`` that takes its dates from a panel's calendar.

statsmodels can only extend an index that has a ``freq``, which trading days and
last trading days do not.
"""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import MLEModel

from statsmodels_termstructure._typing import Index
from statsmodels_termstructure.data.calendar import is_dated, show_date
from statsmodels_termstructure.data.panel import Panel


class DatedModel(MLEModel):  # type: ignore[misc]
    """Replaces statsmodels' handling of the index."""

    def __init__(self, panel: Panel, k_states: int, **kwargs: Any) -> None:
        self._panel = panel
        super().__init__(panel.observed, k_states, **kwargs)

    def _init_dates(self, dates: object = None, freq: object = None) -> None:
        self._index = self._panel.index
        self._index_dates = is_dated(self._index)
        self._index_generated = self._index_none = False
        self._index_int64 = self._index_inferred_freq = False
        self._index_freq = getattr(self._index, "freq", None)
        self.data.dates = self._index if self._index_dates else None
        self.data.freq = getattr(self._index, "freqstr", None)

    def _get_index_with_final_state(self) -> Index:
        return self._panel.extended_index(1)

    def _locate(self, key: Any) -> tuple[int, int]:
        """Return the first and last position of a date, a span such as a year, or a position."""
        nobs = len(self._index)
        if isinstance(key, int | np.integer):
            if key < -nobs:
                raise KeyError(f"Position {key} is before the first of the {nobs} rows.")
            position = int(key + nobs if key < 0 else key)
            return position, position
        if not self._index_dates:
            raise KeyError(f"Cannot find {key!r}: the rows have no dates. Use a position.")
        return self._panel.calendar.locate(self._index, key)

    def _locate_in_sample(self, key: Any) -> int:
        """Return the position of a date in the sample, or of the last one in a span."""
        first, last = self._locate(key)
        if first >= len(self._index):
            raise KeyError(f"{key} is after the sample, which ends {show_date(self._index[-1])}.")
        return min(last, len(self._index) - 1)

    def _get_index_loc(self, key: Any, base_index: object = None) -> tuple[int, Index, bool]:
        first, _ = self._locate(key)
        beyond = first + 1 - len(self._index)
        return first, self._panel.extended_index(beyond)[: first + 1], beyond > 0

    def _get_prediction_index(
        self, start: Any, end: Any, index: Any = None, silent: bool = False
    ) -> tuple[int, int, int, Index]:
        nobs = len(self._index)
        first = self._locate(start)[0]
        last = max(first, nobs - 1) if end is None else self._locate(end)[1]
        if last < first:
            raise ValueError(f"The end, {show_date(end)}, is before the start, {show_date(start)}.")
        beyond = max(last + 1 - nobs, 0)
        labels = self._panel.extended_index(beyond)[first : last + 1]
        if index is not None:
            if len(index) != len(labels):
                raise ValueError(f"index= has {len(index)} labels for {len(labels)} periods.")
            labels = pd.Index(index)
        self.data.predict_dates = labels
        return first, last - beyond, beyond, labels
