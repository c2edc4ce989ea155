"""How the scale of claims varies from group to group."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from steadyrate_core import checks

_FIELD = "model.prior"


@dataclass(frozen=True)
class GammaPrior:
    """The scale is Gamma(shape, rate)."""

    shape: float
    rate: float

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, _FIELD, ("shape", "rate"))
        return cls(
            checks.positive(*checks.required(given, "shape", _FIELD)),
            checks.positive(*checks.required(given, "rate", _FIELD)),
        )

    def scale_mean_and_variance(self) -> tuple[float, float]:
        return self.shape / self.rate, self.shape / self.rate / self.rate


@dataclass(frozen=True)
class NormalPrior:
    """The logarithm of the scale is Normal(mean, sd)."""

    mean: float
    sd: float

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, _FIELD, ("mean", "sd"))
        return cls(
            checks.number(*checks.required(given, "mean", _FIELD)),
            checks.positive(*checks.required(given, "sd", _FIELD)),
        )

    def scale_mean_and_variance(self) -> tuple[float, float]:
        mean = float(np.exp(self.mean + self.sd * self.sd / 2))
        return mean, mean * mean * float(np.expm1(self.sd * self.sd))
