"""An actuary sees what publishing would do, before doing it."""

from dataclasses import dataclass
from datetime import date

from steadyrate.schemas.base import Notice
from steadyrate.schemas.plans import PlanRecord
from steadyrate.schemas.runs import NewPublication, RunRecord
from steadyrate.schemas.schedule import ScheduleEntry, ScheduleQuery
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force
from steadyrate.usecases.pricing.publishing import first_day, review, succession


@dataclass(frozen=True)
class Outlook:
    begins: date
    schedule: list[ScheduleEntry]
    before: ScheduleEntry | None
    """What is charged until it begins."""
    cancelled: list[ScheduleEntry]
    warnings: list[Notice]
    changes_nothing: bool


def of(
    context: Context, run: RunRecord, plan: PlanRecord | None, request: NewPublication
) -> Outlook:
    begins = first_day(request)
    schedule = in_force.schedule(context, run.portfolio, ScheduleQuery()).items
    current = next((each for each in schedule if each.status == "in_force"), None)
    before, cancelled = succession(current, [each for each in schedule if each != current], begins)
    is_same = before is not None and (before.run_id, before.plan_id) == (run.id, plan and plan.id)
    warnings = [] if is_same else list(review(before, unit_of(context, run), plan))
    return Outlook(begins, schedule, before, cancelled, warnings, is_same and not cancelled)


def unit_of(context: Context, run: RunRecord) -> str:
    """What its rates, and those of its plans, would be per."""
    with context.database.read() as connection:
        return in_force.unit_of_rates(context, connection, run)
