"""A spec to the texts of a form, and back."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self
from urllib.parse import urlencode

from steadyrate.console.spec_fields import CONTROLS, NO, NONE, OTHER, YES, Control
from steadyrate.console.typed_numbers import read_number, read_share, read_whole
from steadyrate.errors import Fault, InvalidInputError, json_pointer
from steadyrate.presentation.figures import as_typed
from steadyrate.schemas.option_fields import read_entries
from steadyrate.schemas.profiles import Profile
from steadyrate.schemas.spec import AppliedSpec, Spec
from steadyrate.usecases.common.flatten import nested
from steadyrate_core.spec.declaration import UNSET, Conditions, Option
from steadyrate_core.spec.kinds import Flag, Kind, Name, Names, Number, Table, Whole
from steadyrate_core.spec.views import settings_of


@dataclass(frozen=True)
class SpecForm:
    TICKED: ClassVar = "(ticked)"
    """The text of a control whose names come as boxes."""

    controls: list[Control]
    """Those on offer."""
    sent: Mapping[str, str]
    """The texts that were filled in."""
    assumed: Mapping[str, str]
    """Take the place of the defaults, also of controls that are not on offer."""

    @classmethod
    def of(
        cls,
        sent: Mapping[str, str],
        fields: Collection[str] = Spec.model_fields,
        profile: Profile | None = None,
        **assumed: str,
    ) -> Self:
        controls = [control for control in CONTROLS if control.spec_field in fields]
        if profile is not None:
            controls = list(_for_portfolio(controls, profile, sent))
        # Left unset, an option with an assumed value takes that, so "Default" would mislead.
        controls = [_without_unset(c) if c.name in assumed else c for c in controls]
        names = [name for control in controls for name in (control.name, *control.ticks.values())]
        return cls(controls, {name: sent[name] for name in names if name in sent}, assumed)

    def text(self, control: Control) -> str:
        usual = self.assumed.get(control.name, _text(control.option, control.option.usual))
        return self.sent.get(control.name, usual)

    def ticked(self, control: Control) -> list[str]:
        text = self.sent.get(control.name)
        if text == self.TICKED:
            return [name for name, box in control.ticks.items() if box in self.sent]
        return list(control.ticks) if text is None else _names(text)

    def holds(self, conditions: Conditions) -> bool:
        return all(self._value(name) in allowed for name, allowed in conditions.items())

    def offered(self, conditions: Conditions) -> Conditions:
        """Those conditions that can change in the browser."""
        return {c.name: conditions[c.name] for c in self.controls if c.name in conditions}

    def faults_of(self, control: Control, faults: Iterable[Fault]) -> list[str]:
        return [fault.detail for fault in faults if fault.pointer == _pointer(control)]

    def read(self) -> dict[str, Any]:
        """The spec as JSON. Its rules are for the core to check."""
        values, faults = {}, []
        for control in self.controls:
            try:
                if (value := self._read(control)) is not None and control.path:
                    values[control.path] = value
            except ValueError as error:
                faults.append(Fault(str(error), _pointer(control)))
        if faults:
            raise InvalidInputError("Some options need mending.", faults)
        return nested(values)

    def _value(self, name: str) -> str:
        control = next(control for control in CONTROLS if control.name == name)
        return self.text(control) if self.holds(control.when) else UNSET

    def _read(self, control: Control) -> object:
        text = self.sent.get(control.name)
        if not self.holds(control.when):
            if text:
                raise ValueError("does not apply with the other options, and is now left out.")
            return None
        if text is None:
            if control.required:
                raise ValueError("is needed with these options.")
            return None
        if control.ticks and text == self.TICKED:
            names = self.ticked(control)
            return None if names == list(control.ticks) else names
        if control.choices and text not in control.choices:
            raise ValueError("is not one of the choices.")
        return (
            None if control.choices and text == OTHER else _value(control.option.plain_kind, text)
        )


def query_for(spec: AppliedSpec) -> str:
    """The query that fills a form with this spec."""
    texts: dict[str, str] = {}
    for path, option, value in settings_of(spec.in_core()):
        control = next(c for c in CONTROLS if c.path == path and c.option is option)
        texts[control.name] = _text(option, value)
        # Whatever brings this control up is chosen too.
        for name, [first, *_] in control.when.items():
            texts.setdefault(name, first)
    form = SpecForm.of({name: text for name, text in texts.items() if text})
    applying = [c for c in form.controls if c.name in form.sent and form.holds(c.when)]
    return urlencode({control.name: form.text(control) for control in applying})


def _for_portfolio(
    controls: Iterable[Control], profile: Profile, sent: Mapping[str, str]
) -> Iterator[Control]:
    """A tariff can use only the factors that the exposures have."""
    for control in controls:
        of_tariff = control.name == "factors"
        factors = [each.name for each in profile.factors if each.on_exposures or not of_tariff]
        offered = control.offering(factors)
        names_a_factor = of_tariff or isinstance(control.option.kind, Name)
        if factors or not names_a_factor or control.name in sent:
            yield offered


def _without_unset(control: Control) -> Control:
    return replace(control, choices={key: text for key, text in control.choices.items() if key})


def _text(option: Option, value: Any) -> str:
    match kind := option.plain_kind:
        case _ if value is None or value is option.idle is False:
            return UNSET
        case Flag():
            return YES if value else NO
        case Names():
            return "; ".join(value) or NONE
        case Table():
            return "; ".join(f"{key}={as_typed(entry)}" for key, entry in value.items())
        case Number():
            return f"{as_typed(value, 100)}%" if kind.percent else as_typed(value)
    return str(value)


def _value(kind: Kind, text: str) -> object:
    match kind:
        case Flag():
            return text == YES
        case Number():
            return read_share(text) if kind.percent else read_number(text)
        case Whole():
            return read_whole(text)
        case Names():
            return _names(text)
        case Table():
            return read_entries(text.split(";"), kind.example)
    return text


def _names(text: str) -> list[str]:
    return [] if text == NONE else [name.strip() for name in text.split(";")]


def _pointer(control: Control) -> str:
    return json_pointer(*(control.path or control.spec_field).split("."))
