"""What a model can do: how linear it is, and what to advise where it is not."""

from enum import Flag
from typing import NamedTuple

from statsmodels_termstructure.parts.tables import Kinds


class Linearity(Flag):
    """The ways in which a model can be linear."""

    #: Yields are affine in the factors.
    AFFINE = 1
    #: The factors' shocks are normal, with a constant covariance.
    GAUSSIAN = 2
    #: The data are those yields, so the filter's matrices are constant.
    DIRECT = 4
    NORMAL_YIELDS = AFFINE | GAUSSIAN
    FULL = AFFINE | GAUSSIAN | DIRECT


class Traits(NamedTuple):
    """A model's class, and the measurements that it takes."""

    cls: type
    linearity: Linearity
    measurements: Kinds
    #: The model to name to a user who needs a linear or an arbitrage-free one.
    counterpart: str

    @property
    def is_linear(self) -> bool:
        """Whether the model runs on the ordinary Kalman filter."""
        return self.linearity is Linearity.FULL

    def refusal(self, what: str) -> NotImplementedError:
        """Return the error for something that only a linear model has."""
        return NotImplementedError(
            f"{what} is not available: {self.cls.__name__} is not linear and Gaussian. "
            f"Use {self.counterpart} for that."
        )

    def require(self, what: str, needs: Linearity = Linearity.FULL) -> None:
        """Raise unless the model is as linear as ``what`` needs."""
        if needs not in self.linearity:
            raise self.refusal(what)
