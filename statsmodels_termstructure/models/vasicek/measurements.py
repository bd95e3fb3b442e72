"""Vasicek's model measured by more than its yields: volatilities, inflation, a second country."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import diagonal_matrix, side_by_side, stack_rows
from statsmodels_termstructure.likelihood.regression import regress_factors
from statsmodels_termstructure.models.gaussian_curve import Layout, Tied
from statsmodels_termstructure.parts.blocks import Block
from statsmodels_termstructure.parts.dynamics import VAR, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.joint import Widened
from statsmodels_termstructure.parts.speeds import Speeds


def _joined(*vectors: Array) -> Array:
    return stack_rows(*(vector[..., None] for vector in vectors))[..., 0]


@dataclass(frozen=True)
class _Extended(Tied):
    """Independent factors: the model's own, then others with a mean of zero."""

    #: The key of each added block of speeds, with its factors.
    added: tuple[tuple[str, tuple[str, ...]], ...]

    def mean(self, values: Values) -> Array:
        return _joined(super().mean(values), np.zeros(sum(len(names) for _, names in self.added)))

    def matrix(self, values: Values) -> Array:
        return diagonal_matrix(_joined(values[self.key], *(values[key] for key, _ in self.added)))

    def root_name(self, factor: str) -> str:
        key = next((key for key, names in self.added if factor in names), self.key)
        return f"{key}.{factor}"


class _ExtendedVAR(_Extended, VAR):
    pass


class _ExtendedOrnsteinUhlenbeck(_Extended, OrnsteinUhlenbeck):
    pass


@dataclass(frozen=True, eq=False)
class Measured(Widened):
    """The base model, whose slowest factor a second country and inflation share."""

    layout: Layout
    dt: float
    second_maturities: Array
    volatility_maturities: Array
    inflation: bool
    inflation_factor: bool

    @cached_property
    def _added(self) -> dict[str, tuple[str, ...]]:
        abroad = [f"second_factor{i}" for i in range(1, self.layout.k)]
        names = {
            "second": tuple(abroad * bool(len(self.second_maturities))),
            "inflation": ("inflation_factor",) * self.inflation_factor,
        }
        return {f"{self.layout.key}_{kind}": own for kind, own in names.items() if own}

    @property
    def factors(self) -> tuple[str, ...]:  # type: ignore[override]
        """The base's factors, the second country's own, and inflation's own."""
        return (*self.base.factors, *(name for names in self._added.values() for name in names))

    @property
    def units_note(self) -> Any:  # type: ignore[override]
        """That of the base."""
        return self.base.units_note

    def extended(self, dynamics: Any) -> Any:
        """Return the base's dynamics with the added factors."""
        kind = _ExtendedVAR if self.period else _ExtendedOrnsteinUhlenbeck
        return kind(False, self.layout, tuple(self._added.items())) if self._added else dynamics

    def _own(self, values: Values) -> Values:
        return {**values, "sigma": values["sigma"][..., : self.layout.k, : self.layout.k]}

    def blocks(self) -> list[Block]:
        """Declare the base's parameters and those of each other series."""
        blocks = self.base.blocks()
        blocks += [Speeds(key, names, self.period, True) for key, names in self._added.items()]
        if len(self.second_maturities):
            own = self._added[f"{self.layout.key}_second"]
            blocks += [Block("premium_second", own, rate=True), Block("mean_second", rate=True)]
        blocks += [Block("mean_inflation", rate=True)] * self.inflation
        return blocks + [Block("inflation_loading")] * self.inflation_factor

    def second_curve(self, values: Values, maturities: Array) -> Array:
        """Return the same model with the second country's own factors, and the common one."""
        k, key = self.layout.k, self.layout.key
        places = np.r_[k : 2 * k - 1, k - 1]
        own = {
            key: _joined(values[f"{key}_second"], values[key][..., -1:]),
            "premium": _joined(values["premium_second"], values["premium"][..., -1:]),
            "mean": values["mean"],
            "sigma": values["sigma"][..., places[:, None], places],
        }
        curve = self.base.curve(own, maturities)
        loadings = curve[..., 1:] @ np.eye(len(self.factors))[places]
        return side_by_side(curve[..., 0] + values["mean_second"] - values["mean"], loadings)

    def _volatilities(self, values: Values) -> Array:
        """Return the yields' volatilities a year, which no factor moves."""
        own = self._own(values)
        exposures = self.base.loadings(own, self.volatility_maturities) @ own["sigma"]
        sizes = np.sqrt((exposures**2).sum(-1) / (self.period or 1))
        return self._padded(sizes[..., None])

    def _inflation(self, values: Values) -> Array:
        """Return inflation, whose expectation for the next period is the slowest factor."""
        root, eye = values[self.layout.key][..., -1:], np.eye(len(self.factors))
        tied = 1 / root if self.period else np.exp(root * self.dt)
        loading = values["inflation_loading"] if self.inflation_factor else tied
        loadings = loading * eye[self.layout.k - 1] + eye[-1] * self.inflation_factor
        constant = values["mean_inflation"] - loading * values["mean"]
        return side_by_side(constant, loadings[..., None, :])

    def others(self, values: Values) -> Array:
        """Return the second curve, the volatilities and inflation."""
        rows = []
        if len(self.second_maturities):
            rows.append(self.second_curve(values, self.second_maturities))
        if len(self.volatility_maturities):
            rows.append(self._volatilities(values))
        return stack_rows(*rows, *([self._inflation(values)] if self.inflation else []))

    def widenings(self, base: Values, factors: Array, others: Array) -> list[Values]:
        """Propose added factors that resemble the base's, at a few speeds."""
        own = dict(base)
        del own["noise"]
        if self.inflation:
            series = others[:, -1] - others[:, -1].mean()
            common = factors[:, -1:] - factors[:, -1].mean()
            loading = regress_factors(series[None], common, np.ones(len(series)))[0][0]
            own |= {
                "mean_inflation": others[:, -1].mean(keepdims=True),
                "inflation_loading": loading,
            }
        if len(self.second_maturities):
            mean = others[:, 0].mean(keepdims=True) + base["mean"] - factors.sum(1).mean()
            own |= {"mean_second": mean, "premium_second": base["premium"][:-1]}
        if not self._added:
            return [own]

        sizes, key = base["sigma"].diagonal(), self.layout.key
        abroad = sizes[: -1 if len(self.second_maturities) else 0]
        own["sigma"] = np.diag([*sizes, *abroad, *[sizes[-1]] * self.inflation_factor])
        proposals: list[Values] = []
        for pace in (1, 0.2, 0.03):
            roots = base[key] ** pace if self.period else base[key] * pace
            proposals.append({**own, f"{key}_second": roots[:-1], f"{key}_inflation": roots[:1]})
        return proposals
