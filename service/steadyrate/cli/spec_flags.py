"""The options of a spec as flags."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal

from steadyrate.cli.flags import FlagGroup, Switch
from steadyrate.errors import InvalidInputError
from steadyrate.schemas.option_fields import description, read_entries
from steadyrate.usecases.common.flatten import nested
from steadyrate_core.spec import OPTIONS
from steadyrate_core.spec.declaration import Either, Option, Record
from steadyrate_core.spec.kinds import Choice, Flag, Kind, Names, Number, Table, Whole


def spec_flags(names: Iterable[str], panel: str) -> FlagGroup:
    """They give these fields of a spec in JSON form, leaving out what was not asked for."""
    flagged = {
        each.flag or path.replace(".", "-"): (path, each)
        for name in names
        for path, each in _flagged(name, OPTIONS[name])
    }
    switches = {flag: _switch(flag, each) for flag, (_, each) in flagged.items()}

    def build(values: Mapping[str, Any]) -> dict[str, Any]:
        given = {
            path: _read(each.kind, values[flag], f"--{flag}")
            for flag, (path, each) in flagged.items()
            if values[flag] is not switches[flag].default
        }
        options = nested(given)
        for flag, (path, each) in flagged.items():
            if each.required and path not in given and (whole := path.partition(".")[0]) in options:
                raise InvalidInputError(f"The {whole} also needs --{flag}. {each.meaning}")
        return options

    return FlagGroup(panel, switches, build)


def json_object(text: str | bytes, flag: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(document := json.loads(text), dict):
            return document
    raise InvalidInputError(f"{flag} takes a JSON object, with its keys in double quotes.")


def _flagged(path: str, option: Option) -> Iterator[tuple[str, Option]]:
    """A flat record has a flag for each part. A deeper one has one flag, which takes JSON."""
    parts = option.kind.parts if isinstance(option.kind, Record) else {}
    if parts and not any(isinstance(part.kind, Record) for part in parts.values()):
        yield from ((f"{path}.{key}", part) for key, part in parts.items())
    else:
        yield path, option
    if isinstance(option.kind, Either) and option.kind.otherwise.flag:
        yield path, option.kind.otherwise


def _switch(name: str, option: Option) -> Switch:
    kind, text = option.kind, f"{option.label}. {description(option)}"
    match kind:
        case _ if option.idle is False:
            return Switch(name, bool, text, default=False)
        case Flag():
            return Switch(f"{name}/--no-{name}", bool | None, text)
        case Choice():
            return Switch(name, Literal[tuple(kind.meanings)] | None, text)
        case Names():
            return Switch(
                name, list[str] | None, f"{text} Give it once for each, or empty for none."
            )
        case Table():
            return Switch(name, list[str] | None, f"{text} Give it once for each: {kind.example}.")
    types: dict[type, Any] = {Number: float, Whole: int}
    return Switch(name, types.get(type(kind), str) | None, text)


def _read(kind: Kind, value: Any, flag: str) -> Any:
    match kind:
        case Either(plain=Choice(meanings=words)) if value not in words:
            with suppress(ValueError, InvalidInputError):  # else the core lists the words
                other = kind.otherwise.kind
                return float(value) if isinstance(other, Number) else _read(other, value, flag)
        case Record():
            return json_object(value, flag)
        case Names():
            return list(filter(None, value))
        case Table():
            try:
                return read_entries(value, kind.example)
            except ValueError as error:
                raise InvalidInputError(f"{flag} {error}") from None
    return value
