"""A set of rates in a few figures: what they come to, and whom they move."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import polars as pl

from steadyrate.schemas.plans import GroupRate, Impact, PlanRecord
from steadyrate.schemas.runs import Provenance
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import impact, plans
from steadyrate.usecases.runs import runs
from steadyrate.usecases.runs.rates import rates_of

_NAMED = 10
# Beyond these, changes differ only by the rounding of floats.
_PLACES = 9


@dataclass(frozen=True)
class Digest:
    """Of the groups that have not lapsed, each weighted by its `exposure`."""

    unit: str
    groups: int
    exposure: float
    charged: float
    lowest: float | None
    highest: float | None
    rate_change: float | None
    """For the groups with a current rate."""
    impact: Impact
    most_moved: list[GroupRate]
    """Among equal moves, and where there are none, the largest groups come first."""
    most_held: list[GroupRate]

    @classmethod
    def of(cls, rates: pl.DataFrame, unit: str) -> Self:
        """`rates` has the columns of a `GroupRate`."""
        live, rate = rates.filter(pl.col("exposure") > 0), pl.col("rate")
        was, now = (
            live.drop_nulls("current").select(pl.col("current", "rate").dot("exposure")).row(0)
        )
        by_move = [pl.col("change").abs().round(_PLACES), pl.col("exposure")]
        moved = live.sort(by_move, descending=True, nulls_last=True, maintain_order=True)
        totals = live.select(
            groups=pl.len(),
            exposure=pl.col("exposure").sum(),
            charged=rate.dot("exposure"),
            lowest=rate.min(),
            highest=rate.max(),
        )
        return cls(
            unit,
            **totals.row(0, named=True),
            rate_change=round(now / was - 1, _PLACES) if was else None,
            impact=impact.of(rates),
            most_moved=[GroupRate(**row) for row in moved.head(_NAMED).iter_rows(named=True)],
            most_held=impact.most_held(rates, _NAMED),
        )

    @property
    def average(self) -> float | None:
        return self.charged / self.exposure if self.exposure else None


def of_plan(context: Context, plan: PlanRecord) -> Digest:
    """With its changes from the current rates that it was made with."""
    return Digest.of(plans.all_rates(context, plan), plan.unit)


def against(
    context: Context, run_id: str, plan_id: str | None, before: Provenance | None
) -> Digest:
    """A plan's rates, or else the run's, with their changes from what `before` charges."""
    runs.get_record(context, run_id)  # what is remembered is only for those who may read it
    key = ("digest", run_id, plan_id, before and before.publication)
    load = partial(_against, context, run_id, plan_id, before)
    digest: Digest = context.service.of_runs.get(key, load)
    return digest


def _against(
    context: Context, run_id: str, plan_id: str | None, before: Provenance | None
) -> Digest:
    rates, unit = _rates(context, run_id, plan_id)
    current = rates.clear()
    if before and before.unit == unit:
        current = plans.published(context, before).groups
    change = pl.col("rate") / pl.col("current") - 1
    compared = rates.join(
        current.select("group", current="rate"), on="group", how="left", maintain_order="left"
    )
    return Digest.of(
        compared.with_columns(change=pl.when(pl.col("current") > 0).then(change)), unit
    )


def _rates(context: Context, run_id: str, plan_id: str | None) -> tuple[pl.DataFrame, str]:
    if plan_id:
        plan = plans.get_record(context, plan_id)
        return plans.all_rates(context, plan).drop("current", "change"), plan.unit
    costs = rates_of(context, run_id)
    rates = costs.groups.select("group", "rate", exposure="volume", cost="rate", indicated="rate")
    return rates.with_columns(limited_by=pl.lit(None, pl.String)), costs.unit
