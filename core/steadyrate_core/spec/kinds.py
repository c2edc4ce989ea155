"""The kinds of value that an option may hold.

Each reads its JSON form or refuses it by name. The service gives each kind a schema, a flag and a
form control, so an option of a kind that is here needs no code there.
"""

import reprlib
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from steadyrate_core import checks
from steadyrate_core.errors import RatingError


class Kind(Protocol):
    def read(self, value: Any, field: str) -> Any: ...


@dataclass(frozen=True)
class Choice:
    meanings: Mapping[str, str]
    """Each value, with a sentence on what it does."""

    def read(self, value: Any, field: str) -> str:
        return checks.choice(value, field, self.meanings)


@dataclass(frozen=True)
class Flag:
    def read(self, value: Any, field: str) -> bool:
        return checks.flag(value, field)


@dataclass(frozen=True)
class Number:
    check: Callable[[Any, str], float] = checks.number
    percent: bool = False
    """People think of it as a percentage."""

    def read(self, value: Any, field: str) -> float:
        return self.check(value, field)


@dataclass(frozen=True)
class Whole:
    least: int = -checks.LARGEST_WHOLE
    most: int = checks.LARGEST_WHOLE

    def read(self, value: Any, field: str) -> int:
        return checks.whole(value, field, self.least, self.most)


@dataclass(frozen=True)
class Name:
    """Of a factor."""

    def read(self, value: Any, field: str) -> str:
        return checks.name(value, field)


@dataclass(frozen=True)
class Names:
    def read(self, value: Any, field: str) -> tuple[str, ...]:
        if not isinstance(value, list):
            raise RatingError(f"{field} must be a list of names, not {reprlib.repr(value)}.", field)
        return tuple(_distinct([checks.name(each, field) for each in value], field))


class Entries(dict[str, float]):
    """The value of a `Table`. It hashes, so that a spec does, and so must not be changed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@dataclass(frozen=True)
class Table:
    """A positive number for each of some names or periods."""

    key: Callable[[Any, str], str]
    example: str

    def read(self, value: Any, field: str) -> Entries:
        if not isinstance(value, Mapping):
            raise RatingError(f"{field} must be an object, not {reprlib.repr(value)}.", field)
        keys = _distinct([self.key(key, field) for key in value], field)
        return Entries(
            (key, checks.positive(entry, f"{field}.{key}"))
            for key, entry in zip(keys, value.values(), strict=True)
        )


def _distinct(names: list[str], field: str) -> list[str]:
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise RatingError(f"{field} gives {repeated!r} twice. Give it once.", field)
    return names


POSITIVE = Number(checks.positive)
SHARE = Number(checks.share, percent=True)
