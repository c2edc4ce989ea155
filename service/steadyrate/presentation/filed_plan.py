"""A plan, with all that the filing report needs to show it."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from steadyrate.presentation.figures import Money
from steadyrate.schemas.plans import GroupRate, PlanRecord
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.pricing import plans


@dataclass(frozen=True)
class FiledPlan:
    plan: PlanRecord
    rates: pl.DataFrame
    money: Money

    @classmethod
    def load(cls, context: Context, plan_id: str) -> Self:
        plan, rates = plans.get_record(context, plan_id), plans.all_rates(context, plan_id)
        currency = portfolios.get(context, plan.portfolio).currency
        return cls(plan, rates, Money(currency, rates.select(pl.median("rate")).item()))

    @property
    def overrides(self) -> list[tuple[GroupRate, str]]:
        reasons = {override.group: override.reason for override in self.plan.overrides}
        rows = self.rates.filter(pl.col("group").is_in(list(reasons))).iter_rows(named=True)
        return [(GroupRate(**row), reasons[row["group"]]) for row in rows]
