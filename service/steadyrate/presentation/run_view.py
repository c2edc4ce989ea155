"""A run, with all that templates need to show it."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from steadyrate.presentation import arithmetic, wording
from steadyrate.presentation.charts import of_run
from steadyrate.presentation.charts.canvas import Chart
from steadyrate.presentation.figures import Money
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import runs
from steadyrate_core.spec import words


@dataclass(frozen=True)
class RunView:
    run: RunRecord
    portfolio: Portfolio

    @classmethod
    def load(cls, context: Context, run_id: str, permission: Permission = Permission.AUDIT) -> Self:
        run = runs.get_record(context, run_id, permission)
        return cls(run, portfolios.get(context, run.portfolio))

    @property
    def is_published(self) -> bool:
        return self.portfolio.published_run_id == self.run.id

    @property
    def money(self) -> Money:
        return Money(self.portfolio.currency, self.run.collective.premium)

    @property
    def pure_money(self) -> Money:
        return Money(self.portfolio.currency, self.run.collective.pure_premium)

    @property
    def method(self) -> str:
        spec = wording.applied_spec(self.run)
        sentences = [words.METHODS[self.run.spec.method]]
        if self.run.selection:
            sentences += [f"It chose: {wording.title(spec)}.", words.METHODS[spec.method]]
        if spec.method != "flat":
            complement = "its sector's premium" if spec.hierarchical else "the collective"
            sentences.append(f"A group's mean is blended with {complement} by its credibility Z.")
        if spec.balance:
            sentences.append(words.BALANCES[spec.balance])
        return " ".join(sentences)

    @property
    def applied_options(self) -> dict[str, str]:
        options = wording.options(wording.applied_spec(self.run))
        return options | {"Chosen by": "auto"} if self.run.selection else options

    @property
    def parameters(self) -> list[wording.Parameter]:
        return list(wording.parameters(self.run, self.portfolio.currency))

    def charts(self, groups: pl.DataFrame) -> list[Chart]:
        return [
            of_run.premiums(self.run, groups, self.portfolio.currency),
            of_run.losses(self.run, groups, self.portfolio.currency),
            of_run.credibility(self.run, groups),
        ]

    def chart_of(self, group: GroupPremium) -> Chart:
        return of_run.premiums(self.run, pl.DataFrame([group]), self.portfolio.currency)

    def working(self, group: GroupPremium) -> list[arithmetic.Line]:
        return arithmetic.working(self.run, group)


def largest_group(groups: pl.DataFrame) -> GroupPremium:
    return GroupPremium(**of_run.largest(groups, 1).row(0, named=True))
