"""An actuary tries plans and stores one; an auditor finds and reads it."""

from functools import partial

import polars as pl

from steadyrate import __version__
from steadyrate.errors import NotFoundError
from steadyrate.schemas.base import Page, Paging, format_time
from steadyrate.schemas.plans import (
    GroupRate,
    NewPlan,
    Plan,
    PlanPreview,
    PlanQuery,
    PlanRatePage,
    PlanRateQuery,
    PlanRecord,
    PlanSummary,
)
from steadyrate.schemas.runs import AsKnown, FileFormat, Provenance, RunRecord
from steadyrate.store import plans as store, premiums
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, new_id, repeatable
from steadyrate.usecases.common.flatten import flatten
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.pricing import drafting, in_force
from steadyrate.usecases.pricing.drafting import Draft, Published
from steadyrate.usecases.runs import runs, spreadsheets
from steadyrate.usecases.runs.rates import rates_of
from steadyrate.usecases.runs.spreadsheets import About, Download

_FIRST_PAGE = Paging()


@repeatable(Plan)
def make(context: Context, run_id: str, request: NewPlan) -> Plan:
    run = runs.get_record(context, run_id, Permission.PRICE)
    source = _source_of_current(context, run, request)
    current = published(context, source) if source else None
    plan = drafting.apply(request, rates_of(context, run_id), current)
    record = {
        **plan.overview.model_dump(mode="json"),
        "id": new_id("plan"),
        "portfolio": run.portfolio,
        "run_id": run.id,
        "rates_hash": premiums.sha256(plan.groups),
        "engine_version": __version__,
    }
    first_groups = plan.first_groups(_FIRST_PAGE.limit + 1)
    return context.commit(
        lambda change: _with_first_page(store.add(change, record), first_groups),
        store.rows(record["id"], plan.groups),
    )


def draft(context: Context, run_id: str, request: NewPlan) -> Draft:
    """What `make` would store. It is quick to call again, as the groups are kept for a while."""
    run = runs.get_record(context, run_id, Permission.PRICE)
    kept = context.service.whole_runs.get
    current = None
    if source := _source_of_current(context, run, request):
        key = ("published", source.portfolio, source.publication)
        current = kept(key, partial(published, context, source))
    costs = kept(("costs", run_id), partial(rates_of, context, run_id))
    return drafting.apply(request, costs, current)


def preview(context: Context, run_id: str, request: NewPlan) -> PlanPreview:
    plan = draft(context, run_id, request)
    groups = plan.first_groups(_FIRST_PAGE.limit)
    return PlanPreview(**dict(plan.overview), run_id=run_id, groups=groups)


def get_record(
    context: Context, plan_id: str, permission: Permission = Permission.AUDIT
) -> PlanRecord:
    context.caller.require(permission)
    with context.database.read() as connection:
        plan = store.get(connection, plan_id, context.caller.portfolios)
    if plan:
        return plan
    raise NotFoundError(f"There is no plan {plan_id!r} that this key can see.")


def get(context: Context, plan_id: str) -> Plan:
    plan = get_record(context, plan_id)
    with context.database.read() as connection:
        first_groups = store.rates_by_group(connection, plan_id, None, _FIRST_PAGE.limit + 1)
    return _with_first_page(plan, first_groups)


def list_plans(context: Context, query: PlanQuery) -> Page[PlanSummary]:
    context.caller.require(Permission.AUDIT)
    visible, before = context.caller.portfolios, paging.position(query, paging.TIME)
    with context.database.read() as connection:
        found = store.newest_first(connection, visible, query, before, query.limit + 1)
    return paging.page(found, query, lambda plan: plan.created_at)


def list_rates(context: Context, plan_id: str, query: PlanRateQuery) -> PlanRatePage:
    get_record(context, plan_id)
    after = paging.position(query, paging.TEXT)
    with context.database.read() as connection:
        found = store.rates_by_group(connection, plan_id, after, query.limit + 1, query.limited_by)
    return PlanRatePage(**dict(paging.page(found, query, lambda row: row.group)), plan_id=plan_id)


def all_rates(context: Context, plan: PlanRecord) -> pl.DataFrame:
    """Every group, checked against the plan's hash."""
    with context.database.read() as connection:
        return store.all_rates(connection, plan)


def published(context: Context, source: Provenance) -> Published:
    if source.plan_id:
        rates = all_rates(context, get_record(context, source.plan_id))
        return Published(source, rates.select("group", "rate"))
    return Published(source, rates_of(context, source.run_id).groups)


def download(context: Context, plan_id: str, file_format: FileFormat) -> Download:
    """With each override's reason beside its rate."""
    plan = get_record(context, plan_id)
    reasons = {override.group: override.reason for override in plan.overrides}
    rates = all_rates(context, plan).with_columns(
        reason=pl.col("group").replace_strict(reasons, default=None, return_dtype=pl.String)
    )
    return spreadsheets.of(
        rates,
        f"{plan.portfolio}-{plan.id}",
        file_format,
        about=_about(plan),
        currency=portfolios.get(context, plan.portfolio).currency,
        sheets=("Rates", "Plan"),
    )


def _source_of_current(context: Context, run: RunRecord, request: NewPlan) -> Provenance | None:
    found = in_force.find(context, run.portfolio, AsKnown()) if request.current is None else None
    return found.provenance if found else None


def _with_first_page(plan: PlanRecord, first_groups: list[GroupRate]) -> Plan:
    page = paging.page(first_groups, _FIRST_PAGE, lambda row: row.group)
    return Plan(**dict(plan), groups=page.items, next_cursor=page.next_cursor)


def _about(plan: PlanRecord) -> About:
    terms = {"expenses", "change_cap", "minimum", "round_to", "rebalance", "totals"}
    figures = flatten(plan.model_dump(include=terms))
    return [
        ("Plan", plan.id),
        ("Run", plan.run_id),
        ("Portfolio", plan.portfolio),
        ("Rates are per", plan.unit),
        ("Current rates from publication", plan.current_publication),
        ("Made by", plan.created_by),
        ("Made at", format_time(plan.created_at)),
        ("Note", plan.note),
        *(("Warning", warning.message) for warning in plan.warnings),
        *((field, value) for field, value in figures.items() if value is not None),
        ("Rates hash", plan.rates_hash),
        ("Engine version", plan.engine_version),
    ]
