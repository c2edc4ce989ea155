"""The controls of the run form, made from the spec's options.

A control is named for its place in the spec, and comes after those that it depends on.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from steadyrate_core.spec import METHODS, OPTIONS
from steadyrate_core.spec.declaration import UNSET, Conditions, Either, Option, Record
from steadyrate_core.spec.kinds import Choice, Flag, Name, Names, Number, Table

OTHER = "other"
YES, NO = "yes", "no"
NONE = "(none)"


@dataclass(frozen=True)
class Control:
    name: str
    option: Option
    when: Conditions
    """Each named control must have one of these values. One that does not apply is UNSET."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """Each value with its label, where it is a list to choose from."""
    path: str | None = None
    """Where its value goes in the spec. None where it only chooses among other controls."""
    required: bool = False
    ticks: Mapping[str, str] = field(default_factory=dict)
    """Each name that may be ticked, with its box's field. Ticking all is the option's default."""

    def offering(self, factors: Sequence[str]) -> Self:
        """With a portfolio's factors to choose from, where they would have to be typed."""
        if isinstance(self.option.kind, Name):
            return replace(self, choices={UNSET: "None", **{name: name for name in factors}})
        if self.name == "factors":
            return replace(self, ticks={name: f"{self.name}:{name}" for name in factors})
        return self

    @property
    def spec_field(self) -> str:
        return self.name.partition(".")[0]

    @property
    def hint(self) -> str:
        match self.option.kind:
            case Number(percent=True):
                return f"{self.option.meaning} Give its % sign."
            case Names() if not self.ticks:
                return f"{self.option.meaning} Put ; between them, or write {NONE}."
            case Table(example=example):
                return f"{self.option.meaning} Write {example}, with ; between them."
        return self.option.meaning

    @property
    def section(self) -> str:
        methods = OPTIONS[self.spec_field].methods
        return "Losses to rate" if methods is None and self.name != "method" else "Method"


def _controls(path: str, option: Option, outer: Conditions) -> Iterator[Control]:
    when = {**outer, **option.when}
    control = Control(path, option, when, path=path)
    match option.kind:
        case Record(parts=parts, exclusive=True):
            chooser = f"{path}.kind"
            labels = {key: part.label for key, part in parts.items()}
            yield Control(chooser, option, when, {UNSET: "Default", **labels})
            for key, part in parts.items():
                yield from _once_chosen(f"{path}.{key}", part, {**when, chooser: [key]})
        case Record(parts=parts):
            for key, part in parts.items():
                inner = _once_chosen if part.when else _controls
                yield from inner(f"{path}.{key}", part, when)
        case Either(plain=plain, otherwise=other):
            yield replace(control, choices={**_choices(plain, option), OTHER: other.label})
            for each in _once_chosen(path, other, {**when, path: [OTHER]}):
                yield replace(each, name=f"{path}.{OTHER}") if each.name == path else each
        case Choice() | Flag() as plain:
            yield replace(control, choices=_choices(plain, option))
        case _:
            # The form shows the default. Whoever clears it may mean none, and is asked.
            yield replace(control, required=bool(option.usual) and option.idle is None)


def _once_chosen(path: str, option: Option, when: Conditions) -> Iterator[Control]:
    """Controls that another's choice brings up, and which must then be filled in."""
    return (replace(control, required=True) for control in _controls(path, option, when))


def _choices(kind: Choice | Flag, option: Option) -> dict[str, str]:
    if isinstance(kind, Flag):
        return {UNSET if option.idle is False else NO: "No", YES: "Yes"}
    labels = {word: word.replace("_", " ").capitalize() for word in kind.meanings}
    if option.usual is not None:
        return labels
    return {UNSET: "Default" if option.default else "None", **labels}


def _all_controls() -> list[Control]:
    controls: list[Control] = []
    for name, option in OPTIONS.items():
        when = (
            {}
            if option.methods is None
            else {"method": [m for m in METHODS if m in option.methods]}
        )
        if option.replaced_by:
            first = next(each for each in controls if each.spec_field == option.replaced_by)
            when[first.name] = [UNSET]
        controls += _controls(name, option, when)
    return controls


CONTROLS = _all_controls()
