"""The canonical Gaussian model of Joslin, Singleton and Zhu."""

from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import count, flag
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.maturities import MaturitiesLike, plain_label
from statsmodels_termstructure.data.new_rows import weights_of
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.models.components import component_names, sample_components
from statsmodels_termstructure.models.gaussian_curve import Layout, PortfolioPrices
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, Dynamics
from statsmodels_termstructure.parts.risk_prices import read_mask, restricted


class JSZ(TermStructureModel):
    """The Gaussian affine model whose factors are portfolios of yields.

    Parameters
    ----------
    endog : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    maturities : sequence of float or str, optional
        Years or labels. The default reads the column names.
    k_factors : int, optional
        The number of factors: by default that of ``portfolios``, or three.
    portfolios : sequence, array_like or DataFrame, optional
        Observed maturities, or a matrix with a row of weights per factor and a
        column per maturity of ``endog``. The default is the principal components.
    exact : bool
        Whether the portfolios are observed without error. If so the likelihood is
        by default that given the first date, as ``loglikelihood_burn=1`` gives it.
    risk_price : array_like or {"constant", "affine"}, optional
        Which prices of risk are estimated: booleans with a row for each factor's shock, and
        columns for the constant and then each factor. False holds one at zero. The default
        estimates all.
    **kwargs
        ``dynamics``, ``noise``, ``units`` and the other options of `TermStructureModel`.

    Notes
    -----
    Exact portfolios leave too few errors to tell apart a noise for each of four or five
    maturities. The weights of principal components are kept by ``append``, ``apply`` and storage,
    and computed again by a refit.

    Restricted prices of risk start the filter from ``"approximate_diffuse"``, so take information
    criteria from `compare`, which leaves the first date out. They do not combine with
    ``long_run``, further lags or factors, two steps or a bias correction, all of which need free
    real-world dynamics.

    References
    ----------
    :cite:t:`joslin2011`, "A new perspective on Gaussian dynamic term structure models".
    """

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        k_factors: int | None = None,
        portfolios: Any = None,
        exact: bool = True,
        risk_price: Any = None,
        **kwargs: Any,
    ) -> None:
        if portfolios is not None and np.ndim(portfolios) == 0:
            portfolios = None if portfolios == "pca" else [portfolios]
        given = 3 if portfolios is None else len(portfolios)
        self.k_factors = count("k_factors", given if k_factors is None else k_factors, 1)
        if portfolios is not None and given != self.k_factors:
            raise ValueError(
                f"There are {given} portfolios for {k_factors} factors. Give one each."
            )
        self.exact, self._portfolios = flag("exact", exact), portfolios
        self._risk_price = risk_price
        if not isinstance(endog, Panel):  # a clone states its own
            kwargs.setdefault("loglikelihood_burn", int(self.exact))
        super().__init__(endog, maturities, **kwargs)

    def _read_portfolios(self) -> tuple[tuple[str, ...], Array]:
        panel, given, k = self._panel, self._portfolios, self.k_factors
        if given is None:
            return component_names(k), self._derived("weights", lambda: sample_components(panel, k))
        if np.ndim(given) == 1:
            places = panel.columns_of(given)
            names = tuple(plain_label(panel.labels[i], panel.years[i]) for i in places)
            self._options["portfolios"] = [panel.labels[i] for i in places]
            return names, np.eye(len(panel.years))[places]
        weights = weights_of(panel, pd.DataFrame(given))
        self._options["portfolios"] = weights[:, np.argsort(panel.order)].tolist()
        return tuple(f"portfolio{i + 1}" for i in range(k)), weights

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        self._require_maturities(self.k_factors + 1)
        names, weights = self._read_portfolios()
        if np.linalg.matrix_rank(weights) < self.k_factors:
            raise ValueError("One portfolio is a combination of the others. Give distinct ones.")
        self.portfolios = pd.DataFrame(weights.copy(), list(names), list(self._panel.labels))
        self._exact = weights if self.exact else None
        layout = Layout(self.k_factors, True, self._panel.require_dt())
        curve = PortfolioPrices(layout, names, weights, self._panel.years)
        mask = read_mask(self._risk_price, names)
        if not isinstance(self._risk_price, str | None):
            self._options["risk_price"] = mask.tolist()
        if self.dynamics == "independent" and self.k_factors > 1 and not mask.all():
            raise ValueError(
                "Independent portfolios already restrict the prices of risk, and not to zero. "
                "Leave out dynamics or risk_price."
            )
        free = VAR(self.dynamics == "correlated" and self.k_factors > 1)
        return curve, restricted(free, curve, mask)
