"""An actuary publishes a run or a plan, from now or from a later day."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import TypeVar

from steadyrate.errors import Fault, ForbiddenError, InvalidInputError
from steadyrate.schemas.base import Notice, Page, Paging
from steadyrate.schemas.plans import PlanRecord
from steadyrate.schemas.runs import NewPublication, Provenance, Publication, RunRecord
from steadyrate.store import clock, publications
from steadyrate.store.ledger import Change
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, repeatable
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.pricing import in_force, plans
from steadyrate.usecases.runs import runs

Entry = TypeVar("Entry", bound=Provenance)
Condition = Callable[[Provenance | None, Sequence[Provenance]], None]
"""Given the `succession` while no one else can publish, it may refuse by raising."""


@repeatable(Publication)
def publish(
    context: Context, run_id: str, request: NewPublication, condition: Condition | None = None
) -> Publication:
    """Publishing an older run or plan is the rollback."""
    run = runs.get_record(context, run_id, Permission.PRICE)
    return _publish(context, run, None, request, condition)


@repeatable(Publication)
def publish_plan(
    context: Context, plan_id: str, request: NewPublication, condition: Condition | None = None
) -> Publication:
    plan = plans.get_record(context, plan_id, Permission.PRICE)
    return _publish(context, runs.get_record(context, plan.run_id), plan, request, condition)


def list_publications(context: Context, portfolio_id: str, query: Paging) -> Page[Publication]:
    portfolios.get(context, portfolio_id, Permission.AUDIT)
    before = paging.position(query, paging.NUMBER)
    with context.database.read() as connection:
        found = publications.newest_first(connection, portfolio_id, before, query.limit + 1)
    return paging.page(found, query, lambda publication: publication.number)


def needs_another_approver(context: Context, record: RunRecord | PlanRecord) -> bool:
    """Names count, not keys. Whoever can open the database has no key, and needs no approver."""
    caller = context.caller
    is_maker = caller.name.strip().casefold() == record.created_by.strip().casefold()
    return context.service.settings.second_approver and is_maker and caller.key_id is not None


def _publish(
    context: Context,
    run: RunRecord,
    plan: PlanRecord | None,
    request: NewPublication,
    condition: Condition | None,
) -> Publication:
    if needs_another_approver(context, made := plan or run):
        raise ForbiddenError(
            f"{made.created_by!r} made this {'plan' if plan else 'run'}, and a second approver is "
            "required. Have someone with another name publish it."
        )

    def add(change: Change) -> Publication:
        begins = first_day(request)
        current, coming = in_force.now_and_coming(context, change.connection, run.portfolio)
        unit = in_force.unit_of_rates(context, change.connection, run)
        before, cancelled = succession(current, coming, begins)
        if condition:
            condition(before, cancelled)
        warnings = [*map(_cancellation, cancelled), *review(before, unit, plan)]
        record = {
            **request.model_dump(mode="json"),
            "portfolio": run.portfolio,
            "run_id": run.id,
            "plan_id": plan and plan.id,
            "warnings": [warning.model_dump() for warning in warnings] or None,
        }
        return publications.add(change, record)

    publication = context.commit(add)
    context.service.publications.clear()
    return publication


def first_day(request: NewPublication) -> date:
    today = clock.today()
    if request.effective_from and request.effective_from < today:
        detail = (
            f"{request.effective_from} is past: it is {today} in UTC, and rates that were charged "
            "cannot be changed. Give today or a later day, or leave effective_from out."
        )
        raise InvalidInputError(detail, [Fault(detail, "/effective_from")])
    return request.effective_from or today


def succession(
    current: Entry | None, coming: list[Entry], begins: date
) -> tuple[Entry | None, list[Entry]]:
    """What a publication from this day takes over from, and which scheduled ones it cancels."""
    earlier = [entry for entry in coming if entry.effective_from < begins]
    return earlier[-1] if earlier else current, coming[len(earlier) :]


def _cancellation(cancelled: Provenance) -> Notice:
    return Notice(
        code="cancels_scheduled",
        message=f"This cancels publication {cancelled.publication}, of "
        f"{cancelled.plan_id or cancelled.run_id}, which {cancelled.published_by!r} scheduled for "
        f"{cancelled.effective_from}. Publish that again if it should still take effect.",
    )


def review(before: Provenance | None, unit: str, plan: PlanRecord | None) -> Iterator[Notice]:
    """`before` is what the new publication takes over from."""
    if before is None:
        return
    if unit != before.unit:
        yield Notice(
            code="unit_changed",
            message=f"These rates are per {unit}, and those of publication {before.publication} "
            f"are per {before.unit}. Check that rating engines read the unit.",
        )
    if before.plan_id and not plan:
        yield Notice(
            code="plan_dropped",
            message=f"A run's rates carry no expenses, caps or overrides, and replace those of "
            f"{before.plan_id}. To keep them, make a plan of this run and publish that.",
        )
    if plan and plan.current_publication not in {None, before.publication}:
        yield Notice(
            code="current_outdated",
            message=f"The plan's changes and caps are measured from publication "
            f"{plan.current_publication}, but it follows publication {before.publication}.",
        )
