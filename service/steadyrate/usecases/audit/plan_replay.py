"""An auditor has a plan computed again from its run's stored premiums."""

from collections.abc import Iterator
from itertools import islice

import polars as pl

from steadyrate import __version__
from steadyrate.errors import CorruptRecordError, InvalidInputError
from steadyrate.schemas.plans import NewPlan, PlanRecord, PlanReplay
from steadyrate.schemas.reviews import Difference
from steadyrate.schemas.runs import AsKnown
from steadyrate.store import plans as store
from steadyrate.usecases.audit.replay import (
    _MOST_DIFFERENCES,
    _TOLERANCE,
    _agree,
    _group_differences,
)
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.common.flatten import paired
from steadyrate.usecases.pricing import drafting, in_force, plans
from steadyrate.usecases.pricing.drafting import Draft
from steadyrate.usecases.runs.rates import rates_of

_FIGURES = {"unit", "rebalance", "totals"}


def replay(context: Context, plan_id: str) -> PlanReplay:
    plan = plans.get_record(context, plan_id)
    try:
        differences = list(islice(_differences(context, plan), _MOST_DIFFERENCES))
    except (CorruptRecordError, InvalidInputError) as error:
        differences = [Difference(field="plan", stored=plan.id, replayed=error.detail)]
    return PlanReplay(
        plan_id=plan.id,
        run_id=plan.run_id,
        matches=not differences,
        differences=differences,
        engine_version=__version__,
    )


def _differences(context: Context, plan: PlanRecord) -> Iterator[Difference]:
    with context.database.read() as connection:
        stored = store.frame(connection, plan.id)
    again = _drafted_again(context, plan, stored)
    # These are differences, so their rounding errors are on the scale of what is subtracted.
    slack = {
        "totals.shortfall": _TOLERANCE * abs(plan.totals.indicated),
        "totals.rate_change": _TOLERANCE,
    }
    figures = (each.model_dump(include=_FIGURES) for each in (plan, again.overview))
    for field, was, now in paired(*figures):
        if not _agree(was, now, slack.get(field, 0)):
            yield Difference(field=field, stored=was, replayed=now)
    yield from _group_differences(_as_ratios(stored), _as_ratios(again.groups), 0)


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


def _as_ratios(rates: pl.DataFrame) -> pl.DataFrame:
    return rates.with_columns(pl.col("change") + 1).rename({"change": "1 + change"})
