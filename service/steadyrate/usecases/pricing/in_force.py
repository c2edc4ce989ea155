"""Which publication answers a question, and which are coming."""

from datetime import datetime, timedelta
from functools import partial
from itertools import zip_longest

from steadyrate.errors import NotFoundError
from steadyrate.schemas.base import format_time
from steadyrate.schemas.runs import AsKnown, Provenance, RunRecord
from steadyrate.schemas.schedule import Schedule, ScheduleEntry, ScheduleQuery
from steadyrate.store import Connection, charges, clock, publications
from steadyrate.store.publications import InForce
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios


def publication(
    context: Context, portfolio_id: str, known: AsKnown, number: int | None = None
) -> InForce:
    """For a rating engine. `number` pins the one that a listing began with."""
    context.caller.require(Permission.READ_PUBLISHED)
    if not context.caller.sees(portfolio_id):
        raise portfolios.unknown(portfolio_id)

    def load() -> InForce:
        if published := find(context, portfolio_id, known, number):
            return published
        portfolios.get(context, portfolio_id, Permission.READ_PUBLISHED)
        if number is not None:
            raise paging.bad_cursor()
        raise _none_in_force(context, portfolio_id, known)

    if known.at is None and number is None:
        # With the day in its key, nothing is remembered across midnight.
        return context.service.publications.get((portfolio_id, known.on, clock.today()), load)
    return load()


def find(
    context: Context, portfolio_id: str, known: AsKnown, number: int | None = None
) -> InForce | None:
    """Straight from the database, for a caller whose permission has been checked."""
    with context.database.read() as connection:
        unit_of = partial(_unit_of_early_run, context, connection)
        return publications.in_force(
            connection, portfolio_id, unit_of, at=known.at, on=known.on, number=number
        )


def schedule(context: Context, portfolio_id: str, query: ScheduleQuery) -> Schedule:
    portfolios.get(context, portfolio_id, Permission.READ_PUBLISHED)
    with context.database.read() as connection:
        current, coming = now_and_coming(context, connection, portfolio_id, query.at)
    listed = [current, *coming] if current else coming
    items = [
        ScheduleEntry(
            **dict(entry),
            status="in_force" if entry is current else "scheduled",
            effective_to=following.effective_from - timedelta(days=1) if following else None,
        )
        for entry, following in zip_longest(listed, listed[1:])
    ]
    return Schedule(portfolio=portfolio_id, items=items)


def now_and_coming(
    context: Context, connection: Connection, portfolio_id: str, at: datetime | None = None
) -> tuple[Provenance | None, list[Provenance]]:
    unit_of = partial(_unit_of_early_run, context, connection)
    return publications.schedule(connection, portfolio_id, unit_of, at)


def unit_of_rates(context: Context, connection: Connection, run: RunRecord) -> str:
    early = partial(_unit_of_early_run, context, connection)
    return publications.unit_of_rates(run.id, run.unit, run.collective.pure_premium, early)


def _unit_of_early_run(context: Context, connection: Connection, run_id: str) -> str:
    weighted = partial(charges.has_weights, connection, run_id)
    return "weight" if context.service.of_runs.get(("weighted", run_id), weighted) else "claim"


def _none_in_force(context: Context, portfolio_id: str, known: AsKnown) -> NotFoundError:
    with context.database.read() as connection:
        _, coming = now_and_coming(context, connection, portfolio_id, known.at)
    when = f"at {format_time(known.at)}" if known.at else "yet"
    cover = f" for cover that starts on {known.on}" if known.on else ""
    soonest = f" One is scheduled from {coming[0].effective_from}: send on=DAY." if coming else ""
    return NotFoundError(f"Portfolio {portfolio_id!r} had no published run {when}{cover}.{soonest}")
