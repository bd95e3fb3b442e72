"""The dates of a panel, grouped by which yields they lack."""

import numpy as np

from statsmodels_termstructure._typing import Array

_GATHERED_ENTRIES = 2_000_000


class Gaps:
    """The patterns of gaps in dates by maturities.

    Attributes
    ----------
    observed : ndarray
        One where there is a yield, and zero elsewhere.
    counts : ndarray
        The yields of each maturity.
    patterns : ndarray
        The distinct rows of ``observed``.
    pattern_of, dates : ndarray
        Each date's pattern, and each pattern's number of dates.
    """

    def __init__(self, endog: Array) -> None:
        observed = ~np.isnan(endog)
        self.any = not observed.all()
        self.observed = observed.astype(float)
        self.counts = self.observed.sum(0)
        # One opaque value per row makes the search for patterns a plain sort.
        packed = np.ascontiguousarray(np.packbits(observed, axis=1))
        rows = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, self.pattern_of, self.dates = np.unique(rows, True, True, True)
        self.patterns = self.observed[first]
        self._order = np.argsort(self.pattern_of, kind="stable")
        self._starts = np.cumsum(self.dates) - self.dates

    def total(self, by_date: Array) -> Array:
        """Add up an array over the dates that share a pattern."""
        if len(self.patterns) == 1:
            flat = np.ones(len(by_date)) @ by_date.reshape(len(by_date), -1)
            return flat.reshape(1, *by_date.shape[1:])
        return np.add.reduceat(by_date[self._order], self._starts)

    def apply(self, matrices: Array, vectors: Array) -> Array:
        """Multiply each date's vector by its pattern's matrix."""
        products: Array
        if len(self.patterns) == 1:
            products = vectors @ matrices[0].T
        elif len(self.patterns) > 50 or len(vectors) * matrices[0].size < 20_000:
            products = np.empty((len(vectors), matrices.shape[1]))
            step = max(_GATHERED_ENTRIES // matrices[0].size, 1)
            for start in range(0, len(vectors), step):
                rows = slice(start, start + step)
                products[rows] = (matrices[self.pattern_of[rows]] @ vectors[rows, :, None])[..., 0]
        else:
            products = np.empty((len(vectors), matrices.shape[1]))
            for matrix, dates in zip(
                matrices, np.split(self._order, self._starts[1:]), strict=True
            ):
                products[dates] = vectors[dates] @ matrix.T
        return products
