"""How an option is declared: once, on its field, with all that any reader of it needs."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from steadyrate_core import checks
from steadyrate_core.spec.kinds import Choice, Entries, Flag, Kind

UNSET = ""
Conditions = Mapping[str, Collection[str]]
"""Each named option must have one of these values, where UNSET stands for none."""


class Setting(NamedTuple):
    """A single value of a spec, at a path such as `cap.quantile`."""

    path: str
    option: "Option"
    value: Any


@dataclass(frozen=True)
class Option:
    kind: Kind
    label: str
    """Its name in forms and reports."""
    meaning: str
    default: Any = None
    """In JSON form, or a function of the options given, which `meaning` then describes."""
    idle: Any = None
    """The value that asks for nothing. Every method accepts it, and it is the default."""
    methods: Collection[str] | None = None
    """Those that take it; None for all."""
    replaced_by: str | None = None
    """An option that, once given, leaves nothing for this one to do."""
    when: Conditions = field(default_factory=dict)
    """When a form should offer it, beyond the two rules above."""
    required: bool = False
    headline: bool = False
    """A spec's short name gives it even at its default."""
    key: str | None = None
    flag: str | None = None
    """Its names in JSON and on the command line, where its field's will not do."""

    @property
    def usual(self) -> Any:
        """The default, where that does not depend on other options."""
        return self.idle if self.default is None or callable(self.default) else self.default

    @property
    def plain_kind(self) -> Kind:
        """That of a value which `settings` pairs with this option, and not with another in it."""
        return self.kind.plain if isinstance(self.kind, Either) else self.kind

    def settings(self, path: str, value: Any) -> Iterator[Setting]:
        """The single values within the JSON form of this option."""
        match self.kind:
            case _ if value is None:
                return
            case Record(parts=parts):
                for key, part in parts.items():
                    yield from part.settings(f"{path}.{key}", value.get(key))
            case Either(otherwise=otherwise) if not self.kind.is_plain(value):
                yield from otherwise.settings(path, value)
            case _:
                yield Setting(path, self, value)


def option(kind: Kind, label: str, meaning: str, **details: Any) -> Any:
    """A dataclass field that carries its `Option`."""
    declared = Option(kind, label, meaning, **details)
    unset = declared.usual if declared.methods is None else declared.idle
    return field(default=unset, metadata={Option: declared})


def options_of(owner: Any) -> dict[str, Option]:
    """A dataclass's options, by their names in JSON."""
    declared = {each.name: each.metadata[Option] for each in fields(owner)}
    return {each.key or name: each for name, each in declared.items()}


class Part:
    """A dataclass of options, which is an object in JSON."""

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        path, declared = cls._path(), options_of(cls)
        given = checks.record(value, path, declared)
        values = [
            each.kind.read(*checks.required(given, key, path))
            if each.required or key in given
            else None
            for key, each in declared.items()
        ]
        part = cls(*values)
        part._check()
        return part

    @classmethod
    def _path(cls) -> str:
        return cls.__name__.lower()

    def _check(self) -> None:
        """Refuse values that are each valid, and do not go together."""

    def to_dict(self) -> dict[str, Any]:
        return dict(zip(options_of(self), map(as_json, vars(self).values()), strict=True))


def as_json(value: Any) -> Any:
    if isinstance(value, Part):
        return value.to_dict()
    if isinstance(value, Entries):
        return dict(value)
    return list(value) if isinstance(value, tuple) else value


@dataclass(frozen=True, eq=False)
class Record:
    """The kind of an option that holds options of its own."""

    name: str
    parts: Mapping[str, Option]
    build: Callable[[Any], Any]
    exclusive: bool = False
    """Exactly one of the parts is given."""

    @classmethod
    def of(cls, part: type[Part], *, exclusive: bool = False) -> Self:
        return cls(part.__name__, options_of(part), part.from_dict, exclusive)

    def read(self, value: Any, field: str) -> Any:
        return self.build(value)


@dataclass(frozen=True)
class Either:
    """The kind of an option that is a word or a yes, or else a value of another kind."""

    plain: Choice | Flag
    otherwise: Option

    def read(self, value: Any, field: str) -> Any:
        return (self.plain if self.is_plain(value) else self.otherwise.kind).read(value, field)

    def is_plain(self, value: Any) -> bool:
        return (
            isinstance(value, str)
            if isinstance(self.plain, Choice)
            else not isinstance(value, list)
        )
