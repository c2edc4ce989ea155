"""The change from one run to another, as a comparison or a publication shows it."""

from dataclasses import dataclass
from typing import Self

from steadyrate.presentation.charts import of_choices
from steadyrate.presentation.charts.canvas import Chart
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.reviews import Comparison, ComparisonQuery
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.common.flatten import paired
from steadyrate.usecases.runs import comparison

_ROWS = 50


@dataclass(frozen=True)
class Change:
    before: RunView
    after: RunView
    comparison: Comparison
    chart: Chart | None
    """Of the largest moves, which are on the first page."""

    @classmethod
    def load(cls, context: Context, before: str, after: str, cursor: str | None) -> Self:
        found = comparison.compare(
            context, before, after, ComparisonQuery(limit=_ROWS, cursor=cursor)
        )
        chart = None if cursor else of_choices.moves(found.groups)
        return cls(RunView.load(context, before), RunView.load(context, after), found, chart)

    @property
    def options(self) -> list[tuple[str, str | None, str | None]]:
        """Those that differ, where what `auto` chose stands in for `auto`."""
        pairs = paired(self.before.applied_options, self.after.applied_options)
        return [(name, was, now) for name, was, now in pairs if was != now]
