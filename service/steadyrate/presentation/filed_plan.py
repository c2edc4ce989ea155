"""A plan, with all that the filing report needs to show it."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from steadyrate.frames import in_label_order
from steadyrate.presentation import units
from steadyrate.presentation.figures import Money, as_typed, exact, fixed, share
from steadyrate.presentation.wording import LIMITS, change_band
from steadyrate.schemas.plans import GroupRate, PlanRecord, Tally
from steadyrate.schemas.reviews import RateMove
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
        plan = plans.get_record(context, plan_id)
        rates = plans.all_rates(context, plan)
        currency = portfolios.get(context, plan.portfolio).currency
        money = Money(currency, rates.select(pl.median("rate")).item())
        return cls(plan, in_label_order(rates), money)

    @property
    def unit(self) -> str:
        return units.per(self.plan.unit, self.money.currency)

    @property
    def terms(self) -> dict[str, str]:
        plan, expenses, cap = self.plan, self.plan.expenses, self.plan.change_cap
        return {
            "Claims handling": f"{share(expenses.claims_handling)} of the cost",
            "Fixed expense": f"{exact(expenses.fixed, 0)} {self.unit}",
            "Variable expenses": f"{share(expenses.variable)} of the rate",
            "Profit": f"{share(expenses.profit)} of the rate",
            LIMITS["cap_up"]: "none" if cap.up is None else share(cap.up),
            LIMITS["cap_down"]: "none" if cap.down is None else share(cap.down),
            "Minimum": f"{exact(plan.minimum, 0)} {self.unit}" if plan.minimum else "none",
            "Rounding": f"to {exact(plan.round_to, 0)}" if plan.round_to else "none",
            "Rebalancing": f"{fixed(plan.rebalance, 4)} × the indicated rate, within the limits",
        }

    @property
    def overrides(self) -> list[tuple[GroupRate, str]]:
        reasons = {override.group: override.reason for override in self.plan.overrides}
        rows = self.rates.filter(pl.col("group").is_in(list(reasons))).iter_rows(named=True)
        return [(GroupRate(**row), reasons[row["group"]]) for row in rows]

    @property
    def spread(self) -> list[tuple[str, Tally]]:
        """Each size of change that some group has."""
        impact = self.plan.impact
        bands: list[tuple[str, Tally]] = [(change_band(band), band) for band in impact.spread]
        bands.append(("No present rate", impact.without_current))
        return [(name, tally) for name, tally in bands if tally.groups]

    def charged(self, row: GroupRate) -> str:
        """A filed rate must be the one that is used, so one that was set keeps every digit."""
        step = as_typed(self.plan.round_to or 1).partition(".")[2]
        places = max(len(step), self.money.places(row.rate))
        write = exact if row.limited_by in {"minimum", "override"} else fixed
        return write(row.rate, places)

    def largest_move(self, sign: int) -> RateMove | None:
        """Up for 1 and down for −1, among the groups that have not lapsed."""
        size = pl.col("change").round(9) * sign
        moved = self.rates.filter(size > 0, pl.col("exposure") > 0).top_k(1, by=[size, "exposure"])
        return RateMove(**moved.row(0, named=True)) if moved.height else None

    def listed(self, most: int | None) -> list[GroupRate]:
        """All, or those with the most exposure."""
        rank = pl.col("exposure").rank("ordinal", descending=True)
        rates = self.rates if most is None else self.rates.filter(rank <= most)
        return [GroupRate(**row) for row in rates.iter_rows(named=True)]
