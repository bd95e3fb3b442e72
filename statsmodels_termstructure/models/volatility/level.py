"""The arbitrage-free Nelson-Siegel model whose level is a square root, and drives volatility."""

from functools import partial

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.linalg import apply
from statsmodels_termstructure.affine.loadings import slope_and_curvature
from statsmodels_termstructure.affine.one_root import Bonds, Diffusion
from statsmodels_termstructure.models.nelson_siegel.curve import THREE_FACTORS, NelsonSiegel
from statsmodels_termstructure.models.volatility.parts import Kind, matrix_of, named, vector_of
from statsmodels_termstructure.parts.blocks import Block, Positive, RootMean, Size
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.stable import MeanReversion

_OTHERS = THREE_FACTORS[1:]
_BELOW = ("slope.level", "curvature.level", "curvature.slope")
_LEAST_LEVEL = 0.01
#: The level's mean reversion, and the share of the others' variances that it drives.
_STARTS = ((0.02, 0.8), (0.002, 0.3))


def _exposures(decay: Array, years: Array) -> Array:
    return np.asarray(np.stack(slope_and_curvature(decay * years), axis=-1) * years[:, None])


class Level(Kind):
    """Christensen, Lopez and Rudebusch's model, in which the risk-neutral level does not revert."""

    factors = THREE_FACTORS
    degree = 1
    units_note = "A shock's variance is sigma squared, plus sigma_level squared times the level."

    def blocks(self) -> list[Block]:
        """Declare the parameters."""
        blocks: list[Block] = [
            Positive("decay"),
            named(RootMean("mean_level", rate=True), "mean.level"),
            named(Positive("kappa_level"), "kappa.level"),
        ]
        if self.essentially_affine:
            blocks.insert(2, Block("mean", _OTHERS, rate=True))
            blocks.append(MeanReversion("kappa", _OTHERS, self.correlated))
            on_level = [f"kappa.{name}.level" for name in _OTHERS]
            blocks += [named(Block("kappa_on_level", _OTHERS), *on_level)] * self.correlated
        else:
            blocks.append(Block("price", _OTHERS, degree=-1))
        blocks += [Size("sigma", _OTHERS, degree=1), Size("sigma_level", self.factors, degree=0.5)]
        return blocks + [Block("spillover", _BELOW)] * self.correlated

    def root_name(self, factor: str) -> str:
        """Return the parameter that sets a factor's own persistence."""
        if factor == "level" or not self.essentially_affine:
            return "kappa.level" if factor == "level" else "decay"
        return f"kappa.{factor}" + f".{factor}" * self.correlated

    def _neutral(self, values: Values) -> Diffusion:
        decay = values["decay"]
        a, b, c = np.split(values.get("spillover", np.zeros(3)), 3, axis=-1)
        return Diffusion(
            vector_of(values["kappa_level"] * values["mean_level"], 0, 0),
            matrix_of([[0, 0, 0], [0, -decay, decay], [0, 0, -decay]]),
            matrix_of([[1, 0, 0], [a, 1, 0], [b, c, 1]]),
            vector_of(0, *np.split(values["sigma"] ** 2, 2, axis=-1)),
            values["sigma_level"] ** 2,
        )

    def bonds(self, values: Values) -> Bonds:
        """Return the short rate, which is the level plus the slope."""
        slopes = np.array([1.0, 1, 0])
        return Bonds(self._neutral(values), slopes, partial(_exposures, values["decay"]))

    def real_world(self, values: Values) -> Diffusion:
        """Return the real-world dynamics."""
        neutral, speed = self._neutral(values), values["kappa_level"]
        if not self.essentially_affine:  # each shock's drift moves by its price times its variance
            driven = np.concatenate([-speed, values["price"] * neutral.beta[..., 1:]], axis=-1)
            own = vector_of(0, *np.split(values["price"], 2, axis=-1)) * neutral.alpha
            return neutral._replace(
                constant=neutral.constant + apply(neutral.mixing, own),
                feedback=neutral.feedback + apply(neutral.mixing, driven)[..., None] * np.eye(3)[0],
            )
        kappa = np.zeros(neutral.feedback.shape)
        kappa[..., 0, :1], kappa[..., 1:, 1:] = speed, values["kappa"]
        kappa[..., 1:, 0] = values.get("kappa_on_level", 0)
        mean = np.concatenate([values["mean_level"], values["mean"]], axis=-1)
        return neutral._replace(constant=apply(kappa, mean), feedback=-kappa)

    def gaussian(self) -> tuple[CrossSection, Dynamics]:
        """Return the parts of `AFNS`."""
        return NelsonSiegel(THREE_FACTORS, arbitrage_free=True), OrnsteinUhlenbeck(False)

    def starts(self, peak: Values, states: Array) -> list[Values]:
        """Return the same volatilities at the mean level, of which it drives more or less."""
        level, sigma = max(states[:, 0].mean(), _LEAST_LEVEL), peak["sigma"].diagonal() + 1e-4
        shared = {
            "decay": peak["decay"],
            "mean_level": np.array([level]),
            "mean": states[:, 1:].mean(0),
            "kappa": peak["kappa"][1:, 1:],
            "kappa_on_level": np.zeros(2),
            "price": np.zeros(2),
            "spillover": np.zeros(3),
        }
        return [
            {
                **shared,
                "kappa_level": np.array([speed]),
                "sigma": sigma[1:] * np.sqrt(1 - share),
                "sigma_level": sigma * np.sqrt(np.array([1, share, share]) / level),
            }
            for speed, share in _STARTS
        ]
