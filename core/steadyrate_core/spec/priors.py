"""How a model's parameter varies from group to group."""

import math
from dataclasses import dataclass

from steadyrate_core.spec.declaration import Part, option
from steadyrate_core.spec.kinds import POSITIVE, Number


class _Prior(Part):
    @classmethod
    def _path(cls) -> str:
        return "model.prior"


@dataclass(frozen=True)
class GammaPrior(_Prior):
    """It is Gamma(shape, rate)."""

    shape: float = option(POSITIVE, "Prior shape", "Of the gamma prior.", required=True)
    rate: float = option(POSITIVE, "Prior rate", "Its mean is shape ÷ rate.", required=True)

    def scale_mean_and_variance(self) -> tuple[float, float]:
        return self.shape / self.rate, self.shape / self.rate / self.rate


@dataclass(frozen=True)
class NormalPrior(_Prior):
    """It is Normal(mean, sd); for a log family, the logarithm of the scale is."""

    mean: float = option(Number(), "Prior mean", "For a log family, in logs.", required=True)
    sd: float = option(POSITIVE, "Prior deviation", "For a log family, in logs.", required=True)

    def scale_mean_and_variance(self) -> tuple[float, float]:
        try:
            mean = math.exp(self.mean + self.sd * self.sd / 2)
            return mean, mean * mean * math.expm1(self.sd * self.sd)
        except OverflowError:
            return math.inf, math.inf


@dataclass(frozen=True)
class BetaPrior(_Prior):
    """The chance of a success is Beta(alpha, beta)."""

    alpha: float = option(POSITIVE, "Prior alpha", "Of the beta prior.", required=True)
    beta: float = option(POSITIVE, "Prior beta", "Of the beta prior.", required=True)
