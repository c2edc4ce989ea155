"""Specs and parameters in plain words."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any, NamedTuple

from steadyrate.presentation.figures import DASH, Money, as_typed, exact, number
from steadyrate.schemas.runs import RunRecord, RunSummary
from steadyrate.schemas.spec import AppliedSpec
from steadyrate.usecases.common.flatten import flatten
from steadyrate_core import Spec

METHODS = {
    "winsorized": "Each group's most extreme claims are pulled in to the nearest one that is kept.",
    "trimmed": "Each group's most extreme claims are left out of its mean.",
    "classical": "Every claim counts in full, as in Bühlmann–Straub credibility.",
    "capped": "Every claim is cut to one cap for the whole portfolio.",
    "flat": "Every group is charged the portfolio's mean claim.",
    "auto": "The method is chosen among several by cross-validation on these claims.",
}
BALANCES = {
    "additive": "One amount is added to every premium, so that they meet the losses.",
    "multiplicative": "Every premium is scaled by one factor, so that they meet the losses.",
    "model": "Every premium is scaled by the model's full mean over its robust mean.",
    "none": "Nothing is loaded back for clipped losses.",
}
SHARES = frozenset({"p", "q", "cap.quantile", "trend.rate"})
"""The options that people think of as percentages."""


class Parameter(NamedTuple):
    name: str
    symbol: str
    value: str
    meaning: str


def applied_spec(run: RunRecord) -> AppliedSpec:
    """The spec behind the figures, which for `auto` is the one that it chose."""
    return run.selection.chosen if run.selection else run.spec


def options(spec: AppliedSpec) -> dict[str, str]:
    """Every option that applies, under its name in the API."""
    document = spec.model_dump()
    given = flatten({field.name: document[field.name] for field in fields(Spec)})
    if spec.method != "auto":
        given.pop("seed", None)
    return {name: option(name, value) for name, value in given.items() if value is not None}


def option(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{as_typed(value, 100)}%" if name in SHARES else exact(value, 0)
    return DASH if value is None else str(value)


def title(spec: AppliedSpec) -> str:
    """The method and its main setting: "Winsorized, q = 5%"."""
    shown = options(spec)
    parts = [spec.method.capitalize()]
    parts += [f"p = {shown['p']}"] if spec.p else []
    parts += [f"q = {shown['q']}"] if spec.q is not None else []
    parts += [f"{shown['cap.quantile']} quantile"] if "cap.quantile" in shown else []
    parts += [f"at {shown['cap.amount']}"] if "cap.amount" in shown else []
    return ", ".join(parts)


def qualifiers(spec: AppliedSpec) -> str:
    """What else tells a spec from others of the same title."""
    shown = options(spec)
    span = f"{shown.get('periods.from', 'first')} to {shown.get('periods.to', 'last')}"
    phrases = {
        f"{shown.get('model.family')} model": spec.model,
        "within sectors": spec.hierarchical,
        f"{'no' if spec.balance == 'none' else spec.balance} balance": spec.balance,
        f"collective of {shown.get('collective')}": isinstance(spec.collective, float),
        "credibility-weighted": spec.collective == "credibility" and not spec.hierarchical,
        f"{spec.estimator} estimator": spec.estimator not in {None, "unbiased"},
        "interior variance": spec.variance == "interior",
        "ground-up": spec.basis == "ground_up",
        f"periods {span}": spec.periods,
        f"{shown.get('trend.rate')} trend": spec.trend,
        "zeros left out": spec.exclude_zero,
    }
    return ", ".join(phrase for phrase, holds in phrases.items() if holds)


def parameters(run: RunSummary, currency: str | None) -> Iterator[Parameter]:
    """The structural parameters that this run has, each explained in a line."""
    found, money = run.structural, Money(currency)
    yield Parameter(
        "Collective",
        "μ",
        money.in_full(found.collective_premium),
        "What a group is expected to cost before its own claims are seen, and before the balance.",
    )
    if found.process_variance is not None:
        meaning = "How much claims vary within a group. More of it means less credibility."
        yield Parameter("Process variance", "v", number(found.process_variance), meaning)
    if found.between_variance is not None:
        meaning = "How much groups truly differ. More of it means more credibility."
        if (raw := found.between_variance_raw) is not None and raw < 0:
            meaning = f"Estimated at {number(raw)} and set to 0: groups differ only by chance."
        yield Parameter("Between variance", "a", number(found.between_variance), meaning)
    if found.k is not None:
        meaning = "v ÷ a: the number of claims, or the weight, that earns a group 50% credibility."
        yield Parameter("Credibility constant", "k", number(found.k), meaning)
    if found.between_sector_variance is not None:
        meaning = "How much sectors truly differ from one another."
        yield Parameter("Sector variance", "", number(found.between_sector_variance), meaning)
    if found.cap is not None:
        meaning = "No claim counts for more than this in its group's mean."
        yield Parameter("Cap", "", money.in_full(found.cap), meaning)
    if run.frequency:
        meaning = "Claims per unit of exposure, expected of a group before its own are seen."
        yield Parameter("Frequency", "", number(run.frequency.collective_premium), meaning)


def field_name(field: str) -> str:
    return field.replace("_", " ").replace(".", ": ")


def recorded(value: Any) -> str:
    """A stored value of any type."""
    if isinstance(value, float):
        return Money(None)(value)
    return number(value) if isinstance(value, int) else DASH if value is None else str(value)
