"""What one risk costs before a plan's loads, whatever kind of run is published."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import Risk
from steadyrate_core.data.factors import NO_LEVEL, written

Stored = Mapping[str, Any]
"""A group's published figures."""


class UnratedError(Exception):
    """One risk cannot be priced, though the others may."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.notice = Notice(code=code, message=message)


@dataclass(frozen=True, slots=True)
class Level:
    """A risk's level of one of a tariff's factors."""

    relativity: float
    opening: bytes  # of its step, in JSON
    warning: Notice | None = field(default=None, compare=False)


@dataclass(slots=True)
class Cost:
    """The product of its base, its levels' relativities and those other figures that it has."""

    basis: str
    base: float
    levels: Sequence[Level] = ()
    frequency: float | None = None
    mod: float | None = None
    off_balance: float | None = None
    manual_rate: float | None = None
    published: Stored | None = None
    """Where it is a known group as the run saw it, so that the published rate is its own."""
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def set_manual_rate(self, risk: Risk, stored: Stored | None, *, is_used: bool) -> None:
        if not is_used:
            if risk.expected is not None:
                self.warn("unused_expected", "The run does not rate on expected.")
            return
        if risk.expected is not None:
            self.manual_rate = risk.expected / risk.exposure
        elif stored:
            self.manual_rate = float(stored["manual_rate"])
        else:
            message = "These rates rest on a manual premium. Give a new risk's as expected."
            raise UnratedError("missing_expected", message)
        if stored and not math.isclose(self.manual_rate, stored["manual_rate"], rel_tol=1e-12):
            self.published = None


class Costing(Protocol):
    figures: tuple[str, ...]
    """Those of a stored group's that it reads."""

    def group_of(self, risk: Risk) -> str | None:
        """The label under which the run may have figures for it."""

    def can_rate_new(self, risk: Risk) -> bool:
        """Whether it gives anything but its group that the run rates by."""

    def cost(self, risk: Risk, stored: Stored | None) -> Cost: ...


def own_group(risk: Risk) -> str | None:
    return None if risk.group is None else normalize_label(risk.group)


def level_name(value: str | float | None) -> str:
    """As a category's level is stored."""
    if isinstance(value, float):
        return written(value)
    return normalize_label(value or "") or NO_LEVEL


def require_known_factors(risk: Risk, known: Mapping[str, object]) -> None:
    if risk.factors and not risk.factors.keys() <= known.keys():
        name = next(name for name in risk.factors if name not in known)
        advice = f"Its factors are {', '.join(map(repr, known))}." if known else "It has none."
        raise UnratedError("unknown_factor", f"The run has no factor {name!r}. {advice}")
