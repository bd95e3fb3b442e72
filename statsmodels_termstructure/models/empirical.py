"""Factor models whose loadings come from the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import qr

from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import side_by_side
from statsmodels_termstructure.analysis.premia import horizons
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.curves.components import component_weights
from statsmodels_termstructure.curves.interpolation import interpolation_matrix
from statsmodels_termstructure.data.maturities import MaturitiesLike, plain_label
from statsmodels_termstructure.models.components import (
    completed_yields,
    component_names,
    sample_components,
)
from statsmodels_termstructure.models.short_rate_based import SRB
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics
from statsmodels_termstructure.regression.factors import regress

_PREMIUM_MATURITY = 10


@dataclass(frozen=True, eq=False)
class _Estimated(CrossSection):
    """Free intercepts and loadings, restricted so that given portfolios return the factors.

    That restriction sets as many maturities as there are factors, the ``anchors``.
    """

    factors: tuple[str, ...]
    weights: Array
    anchors: Array
    maturities: Array
    labels: Sequence[str]
    units_note = "const is in the data's units."

    @property
    def portfolios(self) -> Array:
        return self.weights

    @cached_property
    def _free(self) -> Array:
        return np.setdiff1d(np.arange(len(self.maturities)), self.anchors)

    @cached_property
    def _restriction(self) -> tuple[Array, Array]:
        """The curve when the free rows are zero, and its change with each of them."""
        constant, weights = self.weights[:, 0], self.weights[:, 1:]
        solved = np.zeros(weights.shape[::-1])
        solved[self.anchors] = np.linalg.inv(weights[:, self.anchors])
        change = (np.eye(len(solved)) - solved @ weights)[:, self._free]
        return solved @ side_by_side(-constant, np.eye(len(constant))), change

    def blocks(self) -> list[Block]:
        labels = [self.labels[i] for i in self._free]
        pairs = [f"{label}.{factor}" for label in labels for factor in self.factors]
        return [Block("const", labels, rate=True), Block("loading", pairs)]

    def curve(self, values: Values, maturities: Array) -> Array:
        const = values["const"]
        base, change = self._restriction
        curve: Array = base + change @ side_by_side(
            const, values["loading"].reshape(*const.shape, -1)
        )
        if maturities is self.maturities:
            return curve
        return interpolation_matrix(self.maturities, maturities) @ curve

    def intercept(self, values: Values, maturities: Array) -> Array:
        return self.curve(values, maturities)[..., 0]

    def loadings(self, values: Values, maturities: Array) -> Array:
        return self.curve(values, maturities)[..., 1:]

    def given_factors(self, values: Values, factors: Array, yields: Array) -> Values:
        rows = regress(yields[:, self._free], factors).T
        return {"const": rows[:, 0], "loading": rows[:, 1:].ravel()}


class EmpiricalFactor(TermStructureModel):
    """A factor model with free loadings, which are interpolated between maturities.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : int, optional
        The number of factors: by default three components, or Nyholm's four.
    factors : {"pca", "short_rate_term_premium"}
        Principal components; or the short rate and 10-year term premium of a
        two-step `SRB`, followed by components of what those leave. The default
        ``fit`` is by maximum likelihood for the first and in two steps for the second.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.

    Notes
    -----
    The loadings are identified by requiring that the sample's principal-component weights, applied
    to the fitted yields, return the factors. Two steps give the components themselves. The short
    rate is an extrapolation.

    References
    ----------
    :cite:t:`nyholm2020`, "A Practitioner's Guide to Discrete-Time Yield Curve Modelling".
    """

    _counterpart = "JSZ"

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int | None = None,
        factors: str = "pca",
        **kwargs: Any,
    ) -> None:
        self._pca = choose("factors", factors, "pca", "short_rate_term_premium") == "pca"
        usual, fewest = (3, 1) if self._pca else (4, 2)
        self.k_factors = count("k_factors", usual if k_factors is None else k_factors, fewest)
        self._default_method = "mle" if self._pca else "two-step"
        super().__init__(endog, maturities, **kwargs)

    def _weights(self) -> Array:
        """Return a constant and the weights that give each factor from the yields."""
        panel, k = self._panel, self.k_factors
        if self._pca:
            return side_by_side(np.zeros(k), sample_components(panel, k))
        srb = SRB(replace(panel, others=(), beside=None, derived={})).fit(method="two-step").fitted
        premium = srb.law.premium_curve(horizons(srb, _PREMIUM_MATURITY).years)[0]
        regression = np.linalg.pinv(srb.law.curve(panel.years)[:, 1:])
        weights = np.array(
            [np.r_[0, regression[0]], np.r_[premium[0] / panel.scale, premium[1:] @ regression]]
        )
        if k == 2:
            return weights

        yields = completed_yields(panel, k)
        fit = regress(yields, weights[:, 0] + yields @ weights[:, 1:].T).T
        left = side_by_side(-fit[:, 0], np.eye(len(fit))) - fit[:, 1:] @ weights
        return np.vstack(
            [weights, component_weights(left[:, 0] + yields @ left[:, 1:].T, k - 2) @ left]
        )

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        panel, k = self._panel, self.k_factors
        self._require_maturities(max(k + 1, 2 if self._pca else 4))
        others = ("curvature", *(f"curvature{i}" for i in range(2, k)))
        names = component_names(k) if self._pca else ("short_rate", "term_premium", *others)[:k]
        weights = self._derived("weights", self._weights)
        # Kept when the weights are renewed, so that a refit has the same parameters.
        anchors = self._derived("anchors", lambda: qr(weights[:, 1:], pivoting=True)[2][:k], True)
        labels = list(map(plain_label, panel.labels, panel.years))
        curve = _Estimated(names, weights, anchors.astype(int), panel.years, labels)
        return curve, VAR(self.dynamics == "correlated" and k > 1)
