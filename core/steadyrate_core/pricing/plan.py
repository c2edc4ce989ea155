"""What an actuary decides between the cost and the charge."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from steadyrate_core import checks
from steadyrate_core.errors import RatingError

_FINEST_STEP = 1e-12


@dataclass(frozen=True)
class Expenses:
    """indicated = (cost × (1 + claims_handling) + fixed) / (1 − variable − profit)"""

    claims_handling: float = 0.0  # a share of the cost
    fixed: float = 0.0  # money for each unit that is rated
    variable: float = 0.0  # a share of the rate
    profit: float = 0.0  # a share of the rate; below 0 where investment income makes up for it

    def __post_init__(self) -> None:
        _check(self, "expenses.", claims_handling=checks.share, variable=checks.share)
        _check(self, "expenses.", fixed=_money, profit=_margin)
        if checks.as_typed(self.variable) + checks.as_typed(self.profit) >= 1:
            raise RatingError(
                "variable + profit must be below 1, or nothing of the rate is left for claims: "
                f"lower variable ({self.variable:g}) or profit ({self.profit:g}).",
                "expenses.profit",
            )

    @property
    def permissible_ratio(self) -> float:
        """The share of a rate that is left for claims, their handling and fixed expenses."""
        return 1 - self.variable - self.profit


@dataclass(frozen=True)
class ChangeCap:
    """How far a rate may move from the current one, as shares of it. None is no limit."""

    down: float | None = None
    up: float | None = None

    def __post_init__(self) -> None:
        _check(self, "change_cap.", down=checks.share, up=_rise)


@dataclass(frozen=True)
class Override:
    """A rate set by judgement. It is charged as it is given."""

    group: str | int
    rate: float
    reason: str

    def __post_init__(self) -> None:
        _check(self, "overrides.", rate=checks.positive)
        if not (isinstance(self.reason, str) and self.reason.strip()):
            raise RatingError(f"Give a reason for the override of {self.group!r}.", "overrides")


@dataclass(frozen=True)
class Plan:
    """With nothing given, the rates are the costs."""

    expenses: Expenses = field(default_factory=Expenses)
    change_cap: ChangeCap = field(default_factory=ChangeCap)
    minimum: float | None = None
    round_to: float | None = None
    overrides: tuple[Override, ...] = ()

    def __post_init__(self) -> None:
        _check(self, "", minimum=_money, round_to=_step)
        for group, count in Counter(override.group for override in self.overrides).items():
            if count > 1:
                raise RatingError(f"Group {group!r} is overridden twice. Keep one.", "overrides")

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """From JSON, in which null is the same as absent."""
        given = _entries(cls, document, "plan")
        for name, terms in (("expenses", Expenses), ("change_cap", ChangeCap)):
            given[name] = terms(**_entries(terms, given.get(name, {}), name))
        blank = {"group": None, "rate": None, "reason": None}
        given["overrides"] = tuple(
            Override(**blank | _entries(Override, override, "overrides"))  # type: ignore[arg-type]
            for override in given.get("overrides", ())
        )
        return cls(**given)


def _entries(terms: type[Any], document: Any, field: str) -> dict[str, Any]:
    return checks.record(document, field, [entry.name for entry in fields(terms)])


def _check(terms: Any, prefix: str, **rules: Callable[[Any, str], float]) -> None:
    """Replace each field by its checked value. One whose default is None may be None."""
    optional = {entry.name for entry in fields(terms) if entry.default is None}
    for name, rule in rules.items():
        value = getattr(terms, name)
        if value is not None or name not in optional:
            object.__setattr__(terms, name, rule(value, prefix + name))


def _money(value: Any, field: str) -> float:
    amount = checks.number(value, field)
    if amount < 0:
        raise RatingError(f"{field} must be at least 0, not {amount:g}.", field)
    return amount


def _step(value: Any, field: str) -> float:
    step = checks.positive(value, field)
    if step < _FINEST_STEP:
        raise RatingError(f"{field} must be at least {_FINEST_STEP:g}, not {step:g}.", field)
    return step


def _margin(value: Any, field: str) -> float:
    margin = checks.number(value, field)
    if not -1 < margin < 1:
        raise RatingError(
            f"{field} is a share of the rate, above -1 and below 1, not {margin:g}"
            f"{checks.percent_hint(margin)}.",
            field,
        )
    return margin


def _rise(value: Any, field: str) -> float:
    rise = checks.number(value, field)
    if not 0 <= rise <= 1:
        raise RatingError(
            f"{field} is a share of the current rate, from 0 to 1, not {rise:g}"
            f"{checks.percent_hint(rise)}. For no limit, leave it out.",
            field,
        )
    return rise
