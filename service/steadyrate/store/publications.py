"""Publications: which run or plan rating engines get, from when."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, case, func, select, true

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.plans import PlanTerms
from steadyrate.schemas.ratings import Collective
from steadyrate.schemas.runs import Provenance, Publication
from steadyrate.store import clock, seals
from steadyrate.store.filters import beyond, during
from steadyrate.store.ledger import Change
from steadyrate.store.tables import plans, portfolios, publications, runs

UnitOfRun = Callable[[str], str]
"""Gives what the premiums are per in a run of release 1.0.0, which did not store that."""

_NEWEST_FIRST = select(publications).order_by(publications.c.number.desc())
_LAST_SEALED = select(seals.last_sealed(publications, bindparam("portfolio")))
_FROM_NUMBER = _NEWEST_FIRST.where(
    publications.c.portfolio == bindparam("portfolio"), publications.c.number >= bindparam("number")
)
_PORTFOLIO, _RUN, _PLAN = (
    select(*table.c["id", "created_at", "created_by", *names]).filter_by(id=bindparam("id"))
    for table, names in {
        portfolios: ["currency"],
        runs: ["portfolio", "portfolio_version", "method", "collective", "totals", "unit"],
        plans: ["portfolio", *PlanTerms.model_fields],
    }.items()
)


@dataclass(frozen=True)
class InForce:
    """A publication, with what a lookup needs of its run and plan."""

    provenance: Provenance
    collective: Collective
    groups: int
    plan: PlanTerms | None

    @cached_property
    def provenance_json(self) -> bytes:
        return self.provenance.model_dump_json().encode()


def add(change: Change, record: Mapping[str, Any]) -> Publication:
    latest = select(func.max(publications.c.number)).filter_by(portfolio=record["portfolio"])
    number = (change.connection.scalar(latest) or 0) + 1
    stored = change.append(EventKind.RUN_PUBLISHED, {**record, "number": number})
    return Publication.model_validate(_as_answered(stored))


def newest_first(
    connection: Connection, portfolio: str, before: int | None, limit: int
) -> list[Publication]:
    numbers = select(func.max(publications.c.number)).where(
        publications.c.portfolio == portfolio,
        beyond(publications.c.number, before, descending=True),
    )
    newest = connection.scalar(numbers) or 0
    found = _from_number(connection, portfolio, max(newest - limit + 1, 1))
    return [
        Publication.model_validate(_as_answered(row)) for row in found if row["number"] <= newest
    ]


def in_force(
    connection: Connection,
    portfolio: str,
    unit_of: UnitOfRun,
    *,
    at: datetime | None = None,
    on: date | None = None,
    number: int | None = None,
) -> InForce | None:
    """Of those made by `at` and effective by `on`, the one made last; or the one of `number`."""
    wanted = effective(at, on) if number is None else publications.c.number == number
    found, _ = _last(connection, portfolio, at, wanted)
    return _with_sources(connection, found, unit_of) if found else None


def schedule(
    connection: Connection, portfolio: str, unit_of: UnitOfRun, at: datetime | None = None
) -> tuple[Provenance | None, list[Provenance]]:
    """What is in force, and what is coming and has not been cancelled, soonest first."""
    current, later = _last(connection, portfolio, at, effective(at))
    coming: list[seals.Record] = []
    for row in later:
        # One with no day was made after `current` was looked for.
        is_scheduled = row["effective_from"] and (at is None or row["created_at"] <= at)
        if is_scheduled and (not coming or row["effective_from"] < coming[0]["effective_from"]):
            coming.insert(0, row)
    return (
        _with_sources(connection, current, unit_of).provenance if current else None,
        [_with_sources(connection, row, unit_of).provenance for row in coming],
    )


def effective(at: datetime | None = None, on: date | None = None) -> ColumnElement[bool]:
    """By the day `on`, which by default is that of `at`, or the day on which the query is run."""

    def day() -> str:
        return (on or (at or clock.now()).date()).isoformat()

    # Without `on`, one that took effect at once counts even if a replica's clock ran ahead.
    made = publications.c.created_at <= datetime.combine(on, time.max, UTC) if on else true()
    begins = publications.c.effective_from
    return case((begins.is_(None), made), else_=begins <= bindparam(None, callable_=day))


def unit_of_rates(
    run_id: str, unit: str | None, pure_premium: float | None, unit_of: UnitOfRun
) -> str:
    """From a run's `unit`, which is its premiums', and its collective's pure premium."""
    return "exposure" if pure_premium is not None else unit or unit_of(run_id)


def _last(
    connection: Connection, portfolio: str, at: datetime | None, wanted: ColumnElement[bool]
) -> tuple[seals.Record | None, list[seals.Record]]:
    """The last of those wanted and made by `at`, and all that came after it, newest first."""
    query = select(func.max(publications.c.number)).where(
        publications.c.portfolio == portfolio, during(publications.c.created_at, None, at), wanted
    )
    number = connection.scalar(query)
    found = _from_number(connection, portfolio, number or 1)
    return (found[-1], found[:-1]) if number and found else (None, found)


def _from_number(connection: Connection, portfolio: str, number: int) -> list[seals.Record]:
    """Up to the last: were a later one altered or removed, an earlier would take its place."""
    with seals.readable():
        sealed = connection.scalar(_LAST_SEALED, {"portfolio": portfolio})
    found = seals.read(connection, publications, _FROM_NUMBER, portfolio=portfolio, number=number)
    numbers = range(number, seals.number_in(publications, sealed) + 1)
    seals.require_all(publications, portfolio, numbers, (row["number"] for row in found))
    return found


def _with_sources(connection: Connection, publication: seals.Record, unit_of: UnitOfRun) -> InForce:
    plan_id = publication["plan_id"]
    portfolio = seals.one(connection, portfolios, _PORTFOLIO, publication["portfolio"])
    run = seals.one(connection, runs, _RUN, publication["run_id"])
    plan = seals.one(connection, plans, _PLAN, plan_id) if plan_id else None
    collective = Collective.model_validate(run["collective"])
    provenance = {
        **run,
        **_as_answered(publication),
        "publication": publication["number"],
        "currency": portfolio["currency"],
        "unit": unit_of_rates(run["id"], run["unit"], collective.pure_premium, unit_of),
        "run_created_by": run["created_by"],
        "plan_created_by": plan["created_by"] if plan else None,
    }
    terms = PlanTerms.model_validate(plan) if plan else None
    return InForce(
        Provenance.model_validate(provenance), collective, run["totals"]["groups"], terms
    )


def _as_answered(stored: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **stored,
        "published_at": stored["created_at"],
        "published_by": stored["created_by"],
        "effective_from": stored["effective_from"] or stored["created_at"].date(),
        "warnings": stored["warnings"] or [],
    }
