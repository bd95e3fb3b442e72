"""A short rate whose variance is a square-root factor, with a constant or a moving target."""

from functools import partial
from itertools import product
from typing import ClassVar

import numpy as np

from statsmodels_termstructure._typing import Array, Values
from statsmodels_termstructure.affine.loadings import average_decay
from statsmodels_termstructure.affine.one_root import Bonds, Diffusion
from statsmodels_termstructure.models.gaussian_curve import ConstantPrices, Layout, tied_dynamics
from statsmodels_termstructure.models.volatility.parts import Kind, matrix_of, named, vector_of
from statsmodels_termstructure.parts.blocks import Autocorrelation, Block, Positive, RootMean, Size
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics

_SLOWEST = 0.02


def _exposures(speed: Array, target: Array | None, years: Array) -> Array:
    """Return those to the short rate and any target, in a form that lets their speeds meet."""
    own = years * average_decay(speed * years)
    if target is None:
        return np.asarray(own[..., None])
    passing = years * np.exp(-np.minimum(speed, target) * years)
    passing = passing * average_decay(np.abs(speed - target) * years)
    return np.stack([own, years * average_decay(target * years) - passing], axis=-1)


class FongVasicek(Kind):
    """No variance stays above zero, so essentially affine prices of risk add nothing."""

    factors: ClassVar[tuple[str, ...]] = ("variance", "short_rate")
    degree = 2
    units_note = "price times the variance is the short rate's real-world less risk-neutral drift."

    def blocks(self) -> list[Block]:
        """Declare the parameters."""
        return [
            named(RootMean("mean_variance", degree=2), "mean.variance"),
            Block("mean", self.factors[-1:], rate=True),
            Positive("kappa", self.factors),
            named(Positive("sigma_variance", rate=True), "sigma.variance"),
            *[Autocorrelation("correlation")] * self.correlated,
            Block("kappa_q", ["variance"]),
            Block("price", ["short_rate"], degree=-1),
        ]

    def real_world(self, values: Values) -> Diffusion:
        """Return the real-world dynamics."""
        fading, speed = np.split(values["kappa"][..., :2], 2, axis=-1)
        size, rho = values["sigma_variance"], values.get("correlation", 0)
        return Diffusion(
            vector_of(fading * values["mean_variance"], speed * values["mean"]),
            matrix_of([[-fading, 0], [0, -speed]]),
            matrix_of([[1, 0], [rho / size, 1]]),
            np.zeros(2),
            vector_of(size**2, 1 - rho**2),
        )

    def _neutral(self, values: Values) -> Diffusion:
        real = self.real_world(values)
        feedback = real.feedback.copy()
        feedback[..., 0, :1], feedback[..., 1, :1] = -values["kappa_q"], -values["price"]
        return real._replace(feedback=feedback)

    def bonds(self, values: Values) -> Bonds:
        """Return the short rate, which is a factor."""
        exposures = partial(_exposures, values["kappa"][..., 1:2], None)
        return Bonds(self._neutral(values), np.eye(2)[1], exposures)

    def gaussian(self) -> tuple[CrossSection, Dynamics]:
        """Return the parts of `Vasicek` with as many independent factors."""
        layout = Layout(len(self.factors), False, 0.0)
        return ConstantPrices(layout), tied_dynamics(layout)

    def starts(self, peak: Values, states: Array) -> list[Values]:
        """Let the variance rise or fall with a slow factor, and any target follow the other."""
        speeds, sigma, k = peak["kappa"], peak["sigma"].diagonal() + 1e-4, len(self.factors)
        centre, variance, shares = states.mean(0), sigma @ sigma, 1 - speeds / speeds[0]
        drifts = speeds * (peak["mean"] * np.eye(k)[-1] - centre) - peak["premium"]
        starts: list[Values] = []
        for own, sign in product(range(1, k), (1, -1)):
            slope = sign * 0.9 * variance / (sign * (centre[own] - states[:, own])).max()
            price, other = -speeds[0] * shares[own] / slope, min(k - own, k - 1)
            fading = max(speeds[own] + slope * drifts[own] / variance, _SLOWEST)
            found = {
                "mean_variance": variance,
                "mean": centre.sum() + (drifts.sum() + price * variance) / speeds[0],
                "kappa": [fading, speeds[0], max(speeds[other], _SLOWEST)][:k],
                "sigma_variance": abs(slope) * sigma[own] / np.sqrt(variance),
                "correlation": 0,
                "kappa_q": speeds[own],
                "price": price,
                "sigma": shares[other] * sigma[other],
                "premium": -shares[other] * drifts[other],
                "kappa_q_target": speeds[other],
            }
            starts.append({key: np.array(one, float, ndmin=1) for key, one in found.items()})
        return starts


class MovingTarget(FongVasicek):
    """Balduzzi, Das, Foresi and Sundaram's model. Only the target's price of risk can be free."""

    factors = ("variance", "short_rate", "target")
    units_note = f"{FongVasicek.units_note} premium is the target's, at its mean."

    def blocks(self) -> list[Block]:
        """Declare the parameters."""
        speed = [named(Block("kappa_q_target"), "kappa_q.target")] * self.essentially_affine
        own = Size("sigma", ["target"], degree=1), Block("premium", ["target"], rate=True)
        return [*super().blocks(), *own, *speed]

    def real_world(self, values: Values) -> Diffusion:
        """Return the real-world dynamics."""
        fading, speed, slow = np.split(values["kappa"], 3, axis=-1)
        size, rho = values["sigma_variance"], values.get("correlation", 0)
        return Diffusion(
            vector_of(fading * values["mean_variance"], 0, slow * values["mean"]),
            matrix_of([[-fading, 0, 0], [0, -speed, speed], [0, 0, -slow]]),
            matrix_of([[1, 0, 0], [rho / size, 1, 0], [0, 0, 1]]),
            vector_of(0, 0, values["sigma"] ** 2),
            vector_of(size**2, 1 - rho**2, 0),
        )

    def bonds(self, values: Values) -> Bonds:
        """Return the short rate, which is a factor."""
        neutral, slow = (
            self._neutral(values),
            values.get("kappa_q_target", values["kappa"][..., 2:]),
        )
        neutral.feedback[..., 2, 2:] = -slow
        neutral.constant[..., 2:] = slow * values["mean"] - values["premium"]
        return Bonds(neutral, np.eye(3)[1], partial(_exposures, values["kappa"][..., 1:2], slow))
