"""A plan to the texts of a form, and back."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from starlette.datastructures import ImmutableMultiDict

from steadyrate.console.forms import Texts
from steadyrate.console.typed_numbers import read_number, read_share
from steadyrate.errors import Fault, InvalidInputError, json_pointer
from steadyrate.presentation.figures import as_typed, share
from steadyrate.presentation.wording import LIMITS
from steadyrate.schemas.plans import PlanRecord
from steadyrate.usecases.common.flatten import flatten, nested

MOST_TYPED_OVERRIDES = 500


class Term(NamedTuple):
    label: str
    hint: str
    is_share: bool = True


class OverrideRow(NamedTuple):
    group: str = ""
    rate: str = ""
    reason: str = ""


TERMS = {
    "expenses.claims_handling": Term("Claims handling", "Of the cost, such as 8%."),
    "expenses.fixed": Term("Fixed expense", "An amount {per}.", is_share=False),
    "expenses.variable": Term("Variable expenses", "Of the rate, such as 20%."),
    "expenses.profit": Term("Profit", "Of the rate, such as 5%."),
    "change_cap.down": Term(LIMITS["cap_down"], "Such as 15%. Blank for no cap."),
    "change_cap.up": Term(LIMITS["cap_up"], "Such as 15%. Blank for no cap."),
    "minimum": Term("Minimum rate", "An amount {per}.", is_share=False),
    "round_to": Term("Round to", "Such as 0.01, or 5.", is_share=False),
}


@dataclass(frozen=True)
class PlanForm:
    texts: Texts

    @classmethod
    def like(cls, plan: PlanRecord | None) -> Self:
        """With that plan's terms, and its overrides if they are few enough to type."""
        if plan is None:
            return cls(ImmutableMultiDict())
        values = flatten(plan.model_dump(include={name.partition(".")[0] for name in TERMS}))
        texts = [
            (name, share(value) if TERMS[name].is_share else as_typed(value))
            for name, value in values.items()
            if value or (value == 0 and name.startswith("change_cap"))
        ]
        for each in plan.overrides if len(plan.overrides) <= MOST_TYPED_OVERRIDES else []:
            row = OverrideRow(each.group, as_typed(each.rate), each.reason)
            texts += [(f"override.{part}", text) for part, text in row._asdict().items()]
        return cls(ImmutableMultiDict(texts))

    @property
    def overrides(self) -> list[OverrideRow]:
        """The rows in which anything was typed."""
        columns = (self.texts.getlist(f"override.{part}") for part in OverrideRow._fields)
        return [OverrideRow(*row) for row in zip(*columns, strict=False) if any(row)]

    @property
    def labels(self) -> dict[str, str]:
        """By the place of a fault in the plan."""
        typed = {
            f"overrides.{at}.{part}": f"Override {at + 1}, {part}"
            for at in range(len(self.overrides))
            for part in OverrideRow._fields
        }
        named = {name: term.label for name, term in TERMS.items()}
        return named | typed | {"current": "Current rates", "note": "Note"}

    def read(self) -> dict[str, Any]:
        """The typed part of the plan, as JSON. Its rules are for the core to check."""
        faults = []

        def figure(text: str, *place: str | int, is_share: bool = False) -> float | None:
            try:
                return read_share(text) if is_share else read_number(text)
            except ValueError as error:
                faults.append(Fault(str(error), json_pointer(*place)))
                return None

        terms = {
            name: figure(text, *name.split("."), is_share=term.is_share)
            for name, term in TERMS.items()
            if (text := self.texts.get(name))
        }
        overrides = [
            row._asdict() | {"rate": figure(row.rate, "overrides", at, "rate")}
            for at, row in enumerate(self.overrides)
        ]
        if faults:
            raise InvalidInputError("Some of the plan needs mending.", faults)
        return nested(terms) | {"overrides": overrides, "note": self.texts.get("note") or None}
