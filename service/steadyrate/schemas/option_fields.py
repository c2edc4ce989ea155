"""The core's options as the fields of models."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Annotated, Any, Literal, NotRequired, TypeVar

from pydantic import BaseModel, ConfigDict, Field, create_model, with_config
from typing_extensions import TypedDict

from steadyrate.schemas import base
from steadyrate_core.spec import OPTIONS
from steadyrate_core.spec.declaration import Either, Option, Record
from steadyrate_core.spec.kinds import Choice, Flag, Kind, Name, Names, Number, Table, Whole

Model = TypeVar("Model", bound=BaseModel)

NUMBER_PATTERN = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?"

_OPEN_TYPES = {
    Choice: str,
    Flag: bool,
    Number: float,
    Whole: int,
    Name: str,
    Names: list[str],
    Table: dict[str, float],
    Record: dict[str, Any],
}


def with_options(
    names: Iterable[str], field_for: Callable[[Option], Any]
) -> Callable[[type[Model]], type[Model]]:
    """Give a model a field for each of these options."""

    def extend(model: type[Model]) -> type[Model]:
        fields = {name: field_for(OPTIONS[name]) for name in names}
        return create_model(
            model.__name__,
            __base__=model,
            __doc__=model.__doc__,
            __module__=model.__module__,
            **fields,
        )

    return extend


def asked(option: Option) -> Any:
    """Optional, and strict in its type. Its other rules are for the core to check."""
    return _strict(option.kind) | None, Field(None, description=description(option))


def needed(option: Option) -> Any:
    return _strict(option.kind), Field(description=option.meaning)


def applied(option: Option) -> Any:
    """Open in its type, so that a client still reads what a later release adds."""
    if isinstance(option.idle, bool):
        return _open(option.kind), option.idle
    return _open(option.kind) | None, None


def description(option: Option) -> str:
    usual = option.usual
    if usual is None or usual is False:
        return option.meaning
    return f"{option.meaning} By default {str(usual).lower().removesuffix('.0')}."


def read_entries(texts: Iterable[str], example: str) -> dict[str, float]:
    """A table as a flag or a form writes it: NAME=NUMBER for each entry."""
    entries: dict[str, float] = {}
    for text in texts:
        name, _, number = (part.strip() for part in text.rpartition("="))
        if not name or name in entries or not re.fullmatch(NUMBER_PATTERN, number):
            raise ValueError(
                f"takes each name once, as in {example}, with no separators in the number: "
                f"not {text.strip()!r}."
            )
        entries[name] = float(number)
    return entries


def _strict(kind: Kind) -> Any:
    match kind:
        case Choice():
            return Literal[tuple(kind.meanings)]
        case Flag():
            return base.Flag
        case Number():
            return base.Number
        case Whole():
            return Annotated[
                base.Integer,
                Field(ge=max(kind.least, -base.MAX_INTEGER), le=min(kind.most, base.MAX_INTEGER)),
            ]
        case Name():
            return base.Name
        case Names():
            return list[base.Name]
        case Table():
            return dict[base.Name, base.Number]
        case Either():
            return _strict(kind.plain) | _strict(kind.otherwise.kind)
        case Record():
            return _record(kind)
    raise NotImplementedError(kind)


@cache
def _record(kind: Record) -> Any:
    parts = {key: _part(part) for key, part in kind.parts.items()}
    return with_config(ConfigDict(extra="forbid"))(TypedDict(kind.name, parts))  # type: ignore[operator]


def _part(option: Option) -> Any:
    described = Field(description=option.meaning)
    if option.required and not option.when:
        return Annotated[_strict(option.kind), described]
    return NotRequired[Annotated[_strict(option.kind) | None, described]]


def _open(kind: Kind) -> Any:
    if isinstance(kind, Either):
        return _open(kind.plain) | _open(kind.otherwise.kind)
    return _OPEN_TYPES[type(kind)]
