"""Specs and parameters in plain words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from steadyrate.presentation.figures import DASH, Money, exact, number, share
from steadyrate.schemas.runs import RunRecord, RunSummary
from steadyrate.schemas.spec import AppliedSpec
from steadyrate_core.spec.declaration import Setting
from steadyrate_core.spec.kinds import Flag, Name, Names, Number, Table

_IN_TITLE = {"p": "p = {}", "q": "q = {}", "cap.quantile": "{} quantile", "cap.amount": "at {}"}


class Parameter(NamedTuple):
    name: str
    symbol: str
    value: str
    meaning: str


def applied_spec(run: RunRecord) -> AppliedSpec:
    """The spec behind the figures, which for `auto` is the one that it chose."""
    return run.selection.chosen if run.selection else run.spec


def options(spec: AppliedSpec) -> dict[str, str]:
    """Every option that applies, by its label."""
    return {each.option.label: _written(each) for each in spec.in_core().settings()}


def title(spec: AppliedSpec) -> str:
    """The method and its main setting: "Winsorized, q = 5%"."""
    shown = {each.path: _written(each) for each in spec.in_core().distinctions()}
    main = [pattern.format(shown[path]) for path, pattern in _IN_TITLE.items() if path in shown]
    return ", ".join([field_name(spec.method).capitalize(), *main])


def qualifiers(spec: AppliedSpec) -> str:
    """What else tells a spec from others of the same title."""
    others = (each for each in spec.in_core().distinctions() if each.path not in _IN_TITLE)
    return ", ".join(map(_phrase, others))


def _phrase(setting: Setting) -> str:
    label = setting.option.label.lower()
    return label if setting.value is True else f"{label}: {_written(setting)}"


def _written(setting: Setting) -> str:
    match setting.option.kind:
        case Flag():
            return "yes" if setting.value else "no"
        case Number(percent=True):
            return share(setting.value)
        case Number():
            return exact(setting.value, 0)
        case Name():
            return str(setting.value)
        case Names():
            return ", ".join(setting.value) or "none"
        case Table():
            return "; ".join(f"{key}: {exact(value, 0)}" for key, value in setting.value.items())
    return field_name(str(setting.value))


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
