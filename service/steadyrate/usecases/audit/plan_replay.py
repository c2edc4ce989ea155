"""An auditor has a plan computed again from its run's stored premiums."""

from collections.abc import Iterator

import polars as pl

from steadyrate import __version__
from steadyrate.schemas.plans import NewPlan, PlanRecord, PlanReplay
from steadyrate.schemas.reviews import Difference
from steadyrate.schemas.runs import AsKnown
from steadyrate.store import plans as store, seals
from steadyrate.usecases.audit import differences
from steadyrate.usecases.audit.differences import TOLERANCE
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import drafting, in_force, plans
from steadyrate.usecases.pricing.drafting import Draft
from steadyrate.usecases.runs.rates import rates_of

_FIGURES = {"unit", "rebalance", "totals"}


@seals.unchecked()
def replay(context: Context, plan_id: str) -> PlanReplay:
    plan = plans.get_record(context, plan_id)
    found = differences.first(_differences(context, plan), "plan", plan.id)
    return PlanReplay(
        plan_id=plan.id,
        run_id=plan.run_id,
        matches=not found,
        differences=found,
        engine_version=__version__,
    )


def _differences(context: Context, plan: PlanRecord) -> Iterator[Difference]:
    with context.database.read() as connection:
        stored = store.frame(connection, plan.id)
    again = _drafted_again(context, plan, stored)
    scales = {"totals.shortfall": abs(plan.totals.indicated), "totals.rate_change": 1, "change": 1}

    def slack(field: str) -> float:
        return TOLERANCE * scales.get(field, 0)

    was, now = (each.model_dump(include=_FIGURES) for each in (plan, again.overview))
    yield from differences.of_figures(was, now, slack)
    yield from differences.of_groups(stored, again.groups, slack)


def _drafted_again(context: Context, plan: PlanRecord, stored: pl.DataFrame) -> Draft:
    terms = plan.model_dump(include=drafting.TERMS)
    published = None
    if plan.current_publication is None:
        current = stored.filter(pl.col("current") > 0, pl.col("current").is_finite())
        terms["current"] = dict(current.select("group", "current").iter_rows())
    elif found := in_force.find(context, plan.portfolio, AsKnown(), plan.current_publication):
        published = plans.published(context, found.provenance)
    costs = rates_of(context, plan.run_id)
    return drafting.apply(
        NewPlan.model_validate(terms | {"current_unit": costs.unit}), costs, published
    )
