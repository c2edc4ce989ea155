"""The controls of the run form, and when each applies.

A control is named for its place in the spec, and comes after those that it depends on.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import steadyrate_core as core

Conditions = Mapping[str, Sequence[str]]
"""Each named control must have one of these values. One that does not apply has the value ""."""

METHOD, CREDIBILITY, DATA = "Method", "Credibility and balance", "Claims to rate"


@dataclass(frozen=True)
class Choice:
    value: str
    label: str
    when: Conditions = field(default_factory=dict)


@dataclass(frozen=True)
class Control:
    name: str
    section: str
    label: str
    kind: Literal["choice", "flag", "percent", "number", "whole"]
    hint: str = ""
    default: str = ""
    required: bool = False
    choices: Sequence[Choice] = ()
    only: Conditions = field(default_factory=dict)

    @property
    def spec_field(self) -> str:
        return self.name.partition(".")[0]

    @property
    def when(self) -> Conditions:
        takers = [name for name in core.METHODS if self.spec_field in core.fields_for(name)]
        return self.only if len(takers) == len(core.METHODS) else {"method": takers, **self.only}


def _named(values: Sequence[str]) -> list[Choice]:
    return [Choice(value, value.replace("_", " ").capitalize()) for value in values]


def _families(prior: type) -> Conditions:
    return {"model.family": [name for name, kind in core.FAMILIES.items() if kind.prior is prior]}


_NO_MODEL = {"model.family": [""]}
_SHAPED = {"model.family": [name for name, kind in core.FAMILIES.items() if kind.has_shape]}
_GAMMA, _NORMAL = _families(core.GammaPrior), _families(core.NormalPrior)
_NOT_AUTO = {"method": [name for name in core.METHODS if name != "auto"]}

CONTROLS = (
    Control("method", METHOD, "Method", "choice", "How very large claims are tamed.",
            "winsorized", choices=_named(core.METHODS)),
    Control("q", METHOD, "Largest claims to clip (q)", "percent", "Of each group, with its % sign.",
            "5%", required=True),
    Control("p", METHOD, "Smallest claims to clip (p)", "percent", "Usually none.", "0%"),
    Control("cap.kind", METHOD, "Cap claims at", "choice", "One cap for the whole portfolio.",
            "quantile", choices=[Choice("quantile", "A quantile"), Choice("amount", "An amount")]),
    Control("cap.quantile", METHOD, "Quantile", "percent", "Of all claims, with its % sign.",
            "99%", required=True, only={"cap.kind": ["quantile"]}),
    Control("cap.amount", METHOD, "Amount", "number", "With no thousands separators.",
            required=True, only={"cap.kind": ["amount"]}),
    Control("seed", METHOD, "Seed", "whole", "Of the folds by which it chooses.", "0"),
    Control("model.family", CREDIBILITY, "Parametric model", "choice",
            "A model gives the structural parameters.",
            choices=[Choice("", "None"), *_named(list(core.FAMILIES))]),
    Control("model.shape", CREDIBILITY, "Shape", "number", "Pareto's tail index, or a log σ.",
            required=True, only=_SHAPED),
    Control("model.prior.shape", CREDIBILITY, "Prior shape", "number", "Of the gamma prior.",
            required=True, only=_GAMMA),
    Control("model.prior.rate", CREDIBILITY, "Prior rate", "number", "Mean scale = shape ÷ rate.",
            required=True, only=_GAMMA),
    Control("model.prior.mean", CREDIBILITY, "Prior mean", "number", "Of the log of the scale.",
            required=True, only=_NORMAL),
    Control("model.prior.sd", CREDIBILITY, "Prior deviation", "number", "Of the log of the scale.",
            required=True, only=_NORMAL),
    Control("hierarchical", CREDIBILITY, "Hierarchy", "flag", "Sectors must be in the claims.",
            choices=[Choice("", "None"), Choice("yes", "Groups within sectors")], only=_NO_MODEL),
    Control("collective", CREDIBILITY, "Collective", "choice", "What small groups are drawn to.",
            choices=[
                Choice("", "Default"),
                Choice("volume", "Weighted by volume"),
                Choice("credibility", "Weighted by credibility"),
                Choice("outside", "A figure from outside", _NOT_AUTO),
            ],
            only={**_NO_MODEL, "hierarchical": [""]}),
    Control("collective.amount", CREDIBILITY, "Outside figure", "number",
            "On the scale of the robust means.", required=True, only={"collective": ["outside"]}),
    Control("balance", CREDIBILITY, "Balance (loads clipped losses back)", "choice",
            "By default additive, unless a model or figure sets the level.",
            choices=[
                Choice("", "Default"),
                *_named([name for name in core.BALANCES if name != "model"]),
                Choice("model", "By the model", {"model.family": list(core.FAMILIES)}),
            ]),
    Control("estimator", CREDIBILITY, "Estimator", "choice", "Of the variance between groups.",
            "unbiased", choices=_named(core.ESTIMATORS), only=_NO_MODEL),
    Control("variance", CREDIBILITY, "Variance rule", "choice",
            "Interior never reads a clipped claim.",
            "published", choices=_named(core.VARIANCE_RULES), only=_NO_MODEL),
    Control("basis", DATA, "Basis", "choice", "Ground up adds each deductible.",
            "reported", choices=_named(core.BASES)),
    Control("periods.from", DATA, "First period", "whole", "Blank for the earliest."),
    Control("periods.to", DATA, "Last period", "whole", "Blank for the latest."),
    Control("exclude_zero", DATA, "Claims of amount 0", "flag",
            choices=[Choice("", "Count them"), Choice("yes", "Leave them out")]),
    Control("trend.rate", DATA, "Trend per period", "percent", "Such as 4%. Blank for none."),
    Control("trend.to_period", DATA, "Trend to period", "whole", "The period being priced."),
)  # fmt: skip
