"""The change from one run to another, in the one unit that they share."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from steadyrate.presentation import units
from steadyrate.presentation.figures import Money
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.reviews import Comparison, ComparisonQuery, GroupChange
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.runs import comparison

_ROWS = 50


class Move(NamedTuple):
    group: str
    status: str
    before: float | None
    after: float | None
    change: float | None


@dataclass(frozen=True)
class RateChange:
    before: RunView
    after: RunView
    comparison: Comparison

    @classmethod
    def load(cls, context: Context, before: str, after: str, cursor: str | None = None) -> Self:
        query = ComparisonQuery(limit=_ROWS, cursor=cursor)
        found = comparison.compare(context, before, after, query)
        return cls(RunView.load(context, before), RunView.load(context, after), found)

    @property
    def moves(self) -> list[Move]:
        """The largest first. Rates in different units have none."""
        return [self._move(group) for group in self.comparison.groups if self.comparison.unit]

    @property
    def money(self) -> Money:
        return self.after.pure_money if self.comparison.unit == "exposure" else self.after.money

    @property
    def basis(self) -> str:
        """What both runs' rates are applied to."""
        unit, last = self.comparison.unit, self.after.run.totals.last_period
        if unit == "exposure":
            volume = "the latest exposure" if last is None else f"the exposure of period {last}"
        else:
            volume = f"the same {'claims' if unit == 'claim' else 'weights'}"
        return f"{units.per(unit)}; both runs on {volume}, for the groups in both"

    def _move(self, row: GroupChange) -> Move:
        if self.comparison.unit == "exposure":
            rates = row.pure_premium_before, row.pure_premium_after
            return Move(row.group, row.status, *rates, row.pure_premium_relative_change)
        return Move(row.group, row.status, row.before, row.after, row.relative_change)
