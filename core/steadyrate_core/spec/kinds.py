"""The kinds of value that an option may hold.

Each reads its JSON form or refuses it by name. The service gives each kind a schema, a flag and a
form control, so an option of a kind that is here needs no code there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from steadyrate_core import checks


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

    def read(self, value: Any, field: str) -> int:
        return checks.whole(value, field, self.least)


POSITIVE = Number(checks.positive)
SHARE = Number(checks.share, percent=True)
