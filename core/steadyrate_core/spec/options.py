"""Every option of a rating. A `Spec` that exists is valid and has every default filled in.

An option is declared here and nowhere else: the API's schema, the command's flag, the console's
control and the report's row are all made from its field.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from steadyrate_core import checks
from steadyrate_core.errors import RatingError
from steadyrate_core.spec import rules, words
from steadyrate_core.spec.declaration import (
    UNSET,
    Either,
    Option,
    Record,
    as_json,
    option,
    options_of,
)
from steadyrate_core.spec.kinds import SHARE, Choice, Flag, Name, Names, Number, Table, Whole
from steadyrate_core.spec.model import Model
from steadyrate_core.spec.parts import Cap, Development, Periods, Standard, Trend

METHODS = tuple(words.METHODS)
VARIANCE_RULES = tuple(words.VARIANCE_RULES)
BALANCES = tuple(words.BALANCES)
COLLECTIVES = tuple(words.COLLECTIVES)
ESTIMATORS = tuple(words.ESTIMATORS)
BASES = tuple(words.BASES)

_RANKING = ("winsorized", "trimmed")
_BUHLMANN = (*_RANKING, "classical", "capped")
_BLENDING = (*_BUHLMANN, "regression", "limited_fluctuation")


@dataclass(frozen=True, kw_only=True)
class Spec:
    """The options of a rating. Once built, a field is None, or idle, where it does not apply."""

    method: str = option(
        Choice(words.METHODS), "Method", "How claims become premiums.", default="winsorized"
    )
    q: float | None = option(
        SHARE,
        "Largest claims to clip (q)",
        "The share of each group's largest claims to clip.",
        default=0.05,
        methods=_RANKING,
        headline=True,
    )
    p: float | None = option(
        SHARE,
        "Smallest claims to clip (p)",
        "The share of each group's smallest claims to clip.",
        default=0.0,
        methods=_RANKING,
    )
    cap: Cap | None = option(
        Record.of(Cap, exclusive=True),
        "Cap claims at",
        "One cap for the whole portfolio. By default the 99% quantile for method capped, the 95% "
        "in a tariff, and otherwise none.",
        default=rules.default_cap,
        methods=["capped", "tariff", "regression", "limited_fluctuation"],
        headline=True,
    )
    target: str | None = option(
        Choice(words.TARGETS),
        "Target",
        "What is to be predicted: the size of a claim, or losses per unit of exposure.",
        default=rules.default_target,
        methods=["auto", "flat", "tariff"],
    )
    factors: tuple[str, ...] | None = option(
        Names(),
        "Rating factors",
        "Those that the tariff uses; by default all that the exposures have.",
        methods=["tariff", "auto"],
    )
    own_experience: bool | None = option(
        Flag(),
        "Own experience",
        "Give each group a mod for its own claims.",
        default=True,
        methods=["tariff"],
    )
    bands: int | None = option(
        Whole(least=2, most=256),
        "Bands",
        "The most bands that a numeric factor is cut into.",
        default=16,
        methods=["tariff"],
    )
    k: Mapping[str, float] | None = option(
        Table(checks.name, "zone=8000"),
        "Credibility constants",
        "Each factor's k, in money, where the mod's factor is group. Those left out are estimated.",
        methods=["tariff"],
    )
    by: str | None = option(
        Name(),
        "Rate by factor",
        "A factor whose levels take the place of the groups.",
        methods=(*_BLENDING, "flat", "auto"),
    )
    decay: float = option(
        Number(rules.fade),
        "Decay",
        "The weight of a period beside the next one's, above 0 and at most 1. Left at 1, auto "
        "chooses it where its target is exposure.",
        idle=1.0,
        methods=["classical", "capped", "flat", "auto", "tariff"],
    )
    to_period: int | None = option(
        Whole(),
        "Period to price",
        "By default the next.",
        methods=["regression"],
        flag="period-to-price",  # --to-period would be taken for --to, the last period rated
    )
    standard: Standard | None = option(
        Record.of(Standard),
        "Standard",
        "For full credibility; by default a 90% chance of being within 5%.",
        default=lambda _: {"probability": 0.9, "tolerance": 0.05},
        methods=["limited_fluctuation"],
        headline=True,
    )
    seed: int = option(
        Whole(least=0), "Seed", "Of the folds by which auto chooses.", idle=0, methods=["auto"]
    )
    model: Model | None = option(
        Record.of(Model),
        "Parametric model",
        'Gives the structural parameters, as in {"family": "exponential", "prior": {"shape": 4, '
        '"rate": 2}}.',
        methods=(*_RANKING, "classical"),
    )
    hierarchical: bool | tuple[str, ...] = option(
        Either(
            Flag(),
            Option(
                Names(),
                "Hierarchy of factors",
                "In place of sectors, the broadest first.",
                flag="hierarchy",
            ),
        ),
        "Groups within sectors",
        "Draw each group to its sector, and each sector to the collective. A list of factors, "
        "the broadest first, gives sectors within sectors.",
        idle=False,
        methods=(*_BLENDING, "auto"),
        replaced_by="model",
    )
    collective: str | float | None = option(
        Either(
            Choice(words.COLLECTIVES),
            Option(Number(), "Outside collective", "On the scale of the robust means."),
        ),
        "Collective",
        "What small groups are drawn to: the groups weighted by volume (the default) or by "
        "credibility, or a figure from outside.",
        default=rules.default_collective,
        methods=(*_BUHLMANN, "limited_fluctuation", "auto"),
        replaced_by="model",
        when={"hierarchical": [UNSET]},
    )
    balance: str | None = option(
        Choice(words.BALANCES),
        "Balance",
        "How clipped losses are loaded back; by default additive, unless a model or an outside "
        "collective sets the level.",
        default=rules.default_balance,
        methods=_BLENDING,
        headline=True,
    )
    estimator: str | None = option(
        Choice(words.ESTIMATORS),
        "Estimator",
        "Of the variance between groups.",
        default="unbiased",
        methods=(*_BUHLMANN, "regression", "auto"),
        replaced_by="model",
    )
    variance: str | None = option(
        Choice(words.VARIANCE_RULES),
        "Variance rule",
        "The published rule is the paper's; the interior one never reads a clipped claim.",
        default="published",
        methods=_RANKING,
        replaced_by="model",
    )
    basis: str = option(
        Choice(words.BASES), "Basis", "Ground up adds each deductible.", default="reported"
    )
    periods: Periods | None = option(
        Record.of(Periods), "Periods", "Only these periods, both ends included."
    )
    exclude_zero: bool = option(
        Flag(), "Leave out zero claims", "Leave out claims of amount 0.", idle=False
    )
    trend: Trend | None = option(
        Record.of(Trend), "Trend", "Brings every amount to the price level of one period."
    )
    development: str | Development | None = option(
        Either(
            Choice(words.DEVELOPMENTS),
            Option(Record.of(Development), "Factors of your own", "By period."),
        ),
        "Development",
        'Brings young claims to their final cost: chain_ladder, or {"factors": {"2025": 1.4}}.',
    )
    unmatched: str = option(
        Choice(words.UNMATCHED),
        "Claims with no exposure",
        "What to do with claims whose group has no exposure in their period.",
        default="refuse",
    )

    def __post_init__(self) -> None:
        given = {
            name: OPTIONS[name].kind.read(value, name)
            for name, value in self.to_dict().items()
            if value is not None
        }
        for name, value in _completed(given).items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> Self:
        """Read the JSON form, in which null means not given."""
        given = checks.record(mapping, None, OPTIONS)
        if "model" in given and Model.from_dict(as_json(given["model"])).is_conjugate:
            given.setdefault("method", "classical")  # the only one that it suits
        return cls(**given)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with every key present."""
        return {name: as_json(getattr(self, name)) for name in OPTIONS}


OPTIONS = options_of(Spec)
# These say which claims are rated and at what amounts, whatever the method.
DATA_FIELDS = tuple(
    name for name, each in OPTIONS.items() if each.methods is None and name != "method"
)


def fields_for(method: str) -> frozenset[str]:
    """The spec fields that a method takes, `method` itself included."""
    checks.choice(method, "method", METHODS)
    return frozenset(
        name for name, each in OPTIONS.items() if each.methods is None or method in each.methods
    )


def _completed(given: dict[str, Any]) -> dict[str, Any]:
    given.setdefault("method", Spec.method)
    taken, values = fields_for(given["method"]), {}
    for name, declared in OPTIONS.items():
        applies = name in taken and declared.replaced_by not in given
        value = given.get(name, declared.idle)
        if not applies and value != declared.idle:
            raise _ignored(name, given["method"])
        if applies and name not in given:
            default = declared.default(given) if callable(declared.default) else declared.usual
            value = None if default is None else declared.kind.read(default, name)
        values[name] = None if value == Periods() else value
    rules.refuse_conflicts(values)
    return values


def _ignored(name: str, method: str) -> RatingError:
    declared = OPTIONS[name]
    if name in fields_for(method):
        other = declared.replaced_by
        message = f"{name} would be ignored, since {other} takes its place. Remove one of them."
    else:
        takers = ", ".join(declared.methods or ())
        message = f"{name} does not apply to method {method}. Remove it, or use one of: {takers}."
    return RatingError(message, name)
