"""The arbitrage-free Nelson-Siegel model, measured by the prices of coupon bonds."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, cast

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from statsmodels_termstructure import plots
from statsmodels_termstructure._moved import renamed_in
from statsmodels_termstructure._options import choose
from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import apply
from statsmodels_termstructure.affine.loadings import decay_grid
from statsmodels_termstructure.analysis.figures import grid
from statsmodels_termstructure.analysis.fitted import Instruments
from statsmodels_termstructure.base.assembly import Form
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.bonds import panel as bond_panel
from statsmodels_termstructure.bonds.outliers import suspects_among
from statsmodels_termstructure.bonds.panel import Quotes, quotes_of
from statsmodels_termstructure.bonds.prices import Bonds, Terms
from statsmodels_termstructure.curves.bond_curves import usual_maturities
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.outliers.findings import KEEP
from statsmodels_termstructure.data.positions import row_of
from statsmodels_termstructure.estimation.fit import check_estimable
from statsmodels_termstructure.estimation.problem import Family, Problem
from statsmodels_termstructure.models.nelson_siegel.curve import THREE_FACTORS, NelsonSiegel
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.nonlinear import measured
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.statespace.nonlinear.system import Measure, Method

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KNOTS = 60


@dataclass(frozen=True, eq=False)
class BondCurve(NelsonSiegel):
    """The curve of zero yields, of which each date's bonds are measured."""

    quotes: list[Quotes] = field(default_factory=list)

    def measure(self, values: Values, maturities: Array) -> Measure:
        """Return yields to maturity, plus the errors in log prices over durations."""
        # Each date has its own times, so a spline stands in for the curve, to about 1e-10.
        roots = np.linspace(0, np.sqrt(maturities.max()), _KNOTS)
        exponents = self.curve(values, roots**2) * roots[:, None] ** 2
        spline = make_interp_spline(roots, exponents, k=7, axis=1, check_finite=False)

        def measure(dates: Array, states: Array) -> tuple[Array, Array]:
            fitted = np.zeros((len(states), len(maturities), len(dates)))
            jacobian = np.zeros((len(states), len(maturities), *states.shape[1:]))
            for at, date in enumerate(dates):
                payments, rates, durations = self.quotes[date]
                rows = spline(np.sqrt(payments.times))
                discounts = np.exp(-rows[..., 0] - apply(rows[..., 1:], states[..., at]))
                # One product gives every model's prices, and their exposures to the factors.
                rows[..., 0] = 1
                terms = (discounts[..., None] * rows).swapaxes(0, 1)
                sums = payments.flows @ terms.reshape(len(terms), len(rows) * rows.shape[-1])
                sums = sums.reshape(len(sums), *terms.shape[1:]).swapaxes(0, 1)
                prices, exposures = sums[..., 0], sums[..., 1:]
                fitted[:, payments.bonds, at] = rates + np.log(payments.prices / prices) / durations
                jacobian[..., at][:, payments.bonds] = exposures / (prices * durations)[..., None]
            return fitted, jacobian

        return measure


def _starts(problem: Problem, rounds: int) -> list[Values]:
    """Return typical dynamics, around the mean that fits yields at the bonds' durations."""
    curve = cast(BondCurve, problem.spec.yield_curve)
    rates, durations = (np.concatenate([one[at] for one in curve.quotes]) for at in (1, 2))
    usual = {"kappa": np.diag([0.2, 0.5, 1]), "sigma": np.diag([0.006, 0.01, 0.02])}
    starts: list[Values] = []
    for decay in decay_grid(durations, 4 * rounds + 2)[1:-1, None]:
        loadings = curve.loadings({"decay": decay}, durations)
        mean = np.linalg.lstsq(loadings, rates, rcond=1e-2)[0]
        starts.append({**usual, "decay": decay, "mean": mean, "noise": np.array([5e-4])})
    return starts


def fitted_yields(spec: Specification, params: Array, scale: float, states: Array) -> Array:
    """Return the bonds' fitted yields to maturity, in units in which ``scale`` is one."""
    return measured(spec, params, states / scale) * scale


class BondResults(TermStructureResults):
    """`AFNS` fitted to bonds. Curves, forecasts and premia are of zero-coupon yields.

    Parameters
    ----------
    *args, **kwargs
        As in `TermStructureResults`.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        output = self.filter_results
        # A bond has a measurement only on the dates on which it is quoted.
        for fitted in (output.forecasts, output.smoothed_forecasts):
            fitted[output.missing.astype(bool)] = np.nan
        # From here on, the fitted zero yields play the part of the data.
        fitted, bonds = self._fitted, self._fitted.panel
        columns = usual_maturities(bonds.years.max())
        zeros = fitted.law.rates(columns.years, fitted.states())
        frame = pd.DataFrame(zeros, bonds.index, list(columns.labels))
        panel = replace(bonds, frame=frame, years=columns.years, given=columns.labels)
        self._quotes = cast(BondCurve, self._setup.spec.yield_curve).quotes
        fit = partial(fitted_yields, self._setup.spec, fitted.law.params, bonds.scale)
        self._bonds = Instruments(bonds.frame, fit)
        self._fitted = replace(fitted, panel=panel, instruments=self._bonds)

    def _on(self, bonds: Bonds, terms: Terms, dt: float | None) -> "BondAFNS":
        own = self._setup
        panel = bond_panel.with_terms(bond_panel.bond_panel(bonds, own.panel.units, dt), terms)
        return cast(BondAFNS, own.model_of(panel))

    def append(  # type: ignore[override]
        self,
        prices: Any,
        cashflows: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        **terms: Any,
    ) -> Any:
        """Return the results on the sample and the prices of later dates.

        Parameters
        ----------
        prices, cashflows
            As in ``AFNS.from_bonds``. Bonds that the model knows need no cash flows.
        refit : bool
            Whether to estimate again, starting from these parameters.
        fit_kwargs : dict, optional
            Options of that ``fit``.
        **terms
            Options of ``bond_payments``, such as ``frequency``, if not those of the sample.

        Returns
        -------
        BondResults
            New results.
        """
        panel = self._setup.panel
        own = bond_panel.terms_of(panel)._replace(**terms)
        whole = bond_panel.followed_by(panel, bond_panel.read_later(panel, prices, cashflows, own))
        panel.calendar.complete(whole.prices.index)  # which raises if the dates are out of step
        return self._carry_over(self._on(whole, own, panel.dt), refit, fit_kwargs)

    def apply(  # type: ignore[override]
        self,
        prices: Any,
        cashflows: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        dt: float | None = None,
        **terms: Any,
    ) -> Any:
        """Return the results on other prices alone, which may have another frequency.

        Parameters
        ----------
        prices, cashflows, refit, fit_kwargs, **terms
            As in `append`.
        dt : float, optional
            Their time step in years. The default comes from the dates.

        Returns
        -------
        BondResults
            New results.
        """
        own = bond_panel.terms_of(panel := self._setup.panel)._replace(**terms)
        bonds = bond_panel.read_later(panel, prices, cashflows, own)
        return self._carry_over(self._on(bonds, own, dt), refit, fit_kwargs)

    def extend(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise: a model of bonds keeps its whole sample."""
        raise NotImplementedError("A model of bonds keeps its whole sample. Use append().")

    @property
    def price_errors(self) -> pd.DataFrame:
        """Quoted less fitted dirty prices, as dates by bonds."""
        quotes, fit = self._bonds
        errors = (quotes.to_numpy() - fit(self._fitted.states())) / self._fitted.panel.scale
        for row, (payments, _, durations) in zip(errors, self._quotes, strict=True):
            row[payments.bonds] = -payments.prices * np.expm1(row[payments.bonds] * durations)
        return pd.DataFrame(errors, quotes.index, quotes.columns)

    def plot_curve(self, date: Any = None, fig: "Figure | None" = None) -> "Figure":
        """Plot the zero curve, and the bonds' quoted and fitted yields to maturity.

        Parameters
        ----------
        date : str, datetime or int, optional
            The default is the last.
        fig : Figure, optional
            A figure to draw in.

        Returns
        -------
        Figure
            One panel.
        """
        panel, states = self._fitted.panel, self._fitted.states()
        row = row_of(panel, date)
        payments, name = self._quotes[row].payments, show_date(panel.index[row])
        quoted, fit = (
            one[row, payments.bonds]
            for one in (self._bonds.quotes.to_numpy(), self._bonds.fit(states))
        )
        years = grid(payments.maturities.max())
        curve = pd.DataFrame({name: self._fitted.law.rates(years, states[row])}, years)
        dots = pd.DataFrame({name: quoted}, payments.maturities)
        return plots.curves(curve, dots, panel.units, fig, fit)


class BondAFNS(TermStructureModel):
    """`AFNS` on a changing set of coupon bonds. Build it with ``AFNS.from_bonds``.

    Parameters
    ----------
    endog : Panel
        The bonds.
    noise : {"scalar"}
        All bonds share one noise.
    **kwargs
        ``dynamics`` and the other options of `TermStructureModel`.

    Notes
    -----
    Each bond's measurement is its log price over its duration, so liquidity and tax effects go
    into the noise. Persistent errors, the bootstrap, ``extend``, ``news``, impulse responses, the
    simulation smoother, the minimax filter and ``pricer(shift=True)`` are not available.
    """

    _default_dynamics = "independent"
    _counterpart = "AFNS on zero yields"
    _form = Form(Linearity.NORMAL_YIELDS, Family(Method(), _starts, unmeasured=None), BondResults)

    def __init__(self, endog: Any, *, noise: str = "scalar", **kwargs: Any) -> None:
        if "amounts" not in getattr(endog, "derived", ()):
            raise TypeError("Build this model with AFNS.from_bonds(prices, cashflows).")
        # The usual screen compares neighbouring maturities, which a changing set of bonds lacks.
        if endog.suspects is None and kwargs.get("outliers") != KEEP:
            endog = replace(endog, suspects=suspects_among(bond_panel.bonds_of(endog), endog.scale))
        super().__init__(endog, noise=choose("noise", noise, "scalar"), **kwargs)
        check_estimable(self.setup)

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics."""
        if self.persistent_noise:
            raise ValueError(
                "persistent_noise needs zero yields, at fixed maturities. Leave it out, or fit "
                "AFNS to the curves of fit_bond_curve."
            )
        self._lasting |= set(self._panel.derived)  # they are data
        curve = BondCurve(THREE_FACTORS, arbitrage_free=True, quotes=quotes_of(self._panel))
        return curve, OrnsteinUhlenbeck(self.dynamics == "correlated")

    def clone(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise: other bonds need a new model."""
        raise ValueError("Build a model for other bonds with AFNS.from_bonds.")


__getattr__ = renamed_in(__name__)
