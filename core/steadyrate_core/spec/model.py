"""The `model` option: a family of claims, and a prior for how groups differ."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from steadyrate_core import checks
from steadyrate_core.errors import RatingError
from steadyrate_core.spec.declaration import Option, Part, Record, option, options_of
from steadyrate_core.spec.kinds import POSITIVE, Choice
from steadyrate_core.spec.priors import BetaPrior, GammaPrior, NormalPrior

if TYPE_CHECKING:
    from steadyrate_core.models.families import Family


class Form(NamedTuple):
    """What a family asks for. Its mathematics is in `models/`."""

    meaning: str
    prior: type[GammaPrior | NormalPrior | BetaPrior]
    has_shape: bool = True
    is_conjugate: bool = False


FORMS = {
    "exponential": Form("Claims are exponential.", GammaPrior, has_shape=False),
    "pareto": Form("Claims are Lomax, and the shape is their tail index.", GammaPrior),
    "lognormal": Form("Claims are lognormal, and the shape is their σ.", NormalPrior),
    "loglogistic": Form("Claims are log-logistic, and the shape is their σ.", NormalPrior),
    "poisson": Form(
        "Counts; the prior is of their mean.", GammaPrior, has_shape=False, is_conjugate=True
    ),
    "gamma": Form("Claims are gamma; the prior is of their rate.", GammaPrior, is_conjugate=True),
    "normal": Form("The shape is the sd of a claim.", NormalPrior, is_conjugate=True),
    "binomial": Form("Counts out of a size, which is the shape.", BetaPrior, is_conjugate=True),
    "negative_binomial": Form("Counts; the shape is the size.", BetaPrior, is_conjugate=True),
}


def _prior_options() -> dict[str, Option]:
    """Those of every prior, each offered with the families that take it."""
    takers: dict[str, list[str]] = {}
    declared: dict[str, Option] = {}
    for name, form in FORMS.items():
        for key, each in options_of(form.prior).items():
            takers.setdefault(key, []).append(name)
            declared[key] = replace(each, required=False, when={"model.family": takers[key]})
    return declared


@dataclass(frozen=True)
class Model(Part):
    family: str = option(
        Choice({name: form.meaning for name, form in FORMS.items()}),
        "Parametric model",
        "A model gives the structural parameters.",
        required=True,
    )
    shape: float | None = option(
        POSITIVE,
        "Shape",
        "Pareto's tail index, a log family's σ, a gamma's shape, a normal's sd or a count's size.",
        required=True,
        when={"model.family": [name for name, form in FORMS.items() if form.has_shape]},
    )
    prior: GammaPrior | NormalPrior | BetaPrior = option(
        Record("Prior", _prior_options(), dict),
        "Prior",
        "How groups differ.",
        required=True,
    )

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, "model", options_of(cls))
        name = checks.choice(*checks.required(given, "family", "model"), FORMS)
        form, shape = FORMS[name], None
        if form.has_shape:
            shape = checks.positive(*checks.required(given, "shape", "model"))
        elif "shape" in given:
            raise RatingError(f"The {name} family has no shape. Remove it.", "model.shape")
        prior, _ = checks.required(given, "prior", "model")
        return cls(name, shape, form.prior.from_dict(prior))

    @property
    def distribution(self) -> "Family":
        from steadyrate_core.models.families import FAMILIES  # which loads scipy

        if self.is_conjugate:
            raise RatingError(f"The {self.family} model has no family of claim sizes.", "model")
        family = FAMILIES[self.family]
        return family() if self.shape is None else family(self.shape)

    @property
    def has_mean(self) -> bool:
        return self.is_conjugate or self.distribution.unmet_condition(1) is None

    @property
    def is_conjugate(self) -> bool:
        return FORMS[self.family].is_conjugate
