"""The `model` field of a spec."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from steadyrate_core import checks
from steadyrate_core.errors import RatingError
from steadyrate_core.models.families import FAMILIES, Family
from steadyrate_core.models.priors import GammaPrior, NormalPrior


@dataclass(frozen=True)
class Model:
    family: str
    shape: float | None  # Pareto's tail index, or the σ of a log family
    prior: GammaPrior | NormalPrior

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, "model", ("family", "shape", "prior"))
        name = checks.choice(*checks.required(given, "family", "model"), FAMILIES)
        family, shape = FAMILIES[name], None
        if family.has_shape:
            shape = checks.positive(*checks.required(given, "shape", "model"))
        elif "shape" in given:
            raise RatingError(f"The {name} family has no shape. Remove it.", "model.shape")
        prior, _ = checks.required(given, "prior", "model")
        return cls(name, shape, family.prior.from_dict(prior))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def distribution(self) -> Family:
        family = FAMILIES[self.family]
        return family() if self.shape is None else family(self.shape)

    @property
    def has_mean(self) -> bool:
        return self.distribution.unmet_condition(1) is None
