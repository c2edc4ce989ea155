"""How the scale of claims varies from group to group."""

import math
from dataclasses import dataclass

from steadyrate_core.spec.declaration import Part, option
from steadyrate_core.spec.kinds import POSITIVE, Number


class _Prior(Part):
    @classmethod
    def path(cls) -> str:
        return "model.prior"


@dataclass(frozen=True)
class GammaPrior(_Prior):
    """The scale is Gamma(shape, rate)."""

    shape: float = option(POSITIVE, "Prior shape", "Of the gamma prior.", required=True)
    rate: float = option(POSITIVE, "Prior rate", "Mean scale = shape ÷ rate.", required=True)

    def scale_mean_and_variance(self) -> tuple[float, float]:
        return self.shape / self.rate, self.shape / self.rate / self.rate


@dataclass(frozen=True)
class NormalPrior(_Prior):
    """The logarithm of the scale is Normal(mean, sd)."""

    mean: float = option(Number(), "Prior mean", "Of the log of the scale.", required=True)
    sd: float = option(POSITIVE, "Prior deviation", "Of the log of the scale.", required=True)

    def scale_mean_and_variance(self) -> tuple[float, float]:
        try:
            mean = math.exp(self.mean + self.sd * self.sd / 2)
            return mean, mean * mean * math.expm1(self.sd * self.sd)
        except OverflowError:
            return math.inf, math.inf
