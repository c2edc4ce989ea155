"""Publications: which run or plan rating engines get, from when."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, bindparam, case, func, select, true

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.plans import PlanTerms
from steadyrate.schemas.ratings import Collective
from steadyrate.schemas.runs import Provenance, Publication
from steadyrate.store import clock
from steadyrate.store.filters import beyond, during, equals
from steadyrate.store.ledger import Change
from steadyrate.store.tables import plans, portfolios, publications, runs

UnitOfRun = Callable[[str], str]
"""Gives what the premiums are per in a run of release 1.0.0, which did not store that."""

_NEWEST_FIRST = select(publications).order_by(publications.c.number.desc())
_WITH_SOURCES = (
    _NEWEST_FIRST.add_columns(
        publications.c.number.label("publication"),
        portfolios.c.currency,
        *runs.c["portfolio_version", "method", "collective", "totals", "unit"],
        runs.c.created_by.label("run_created_by"),
        *(plans.c[name] for name in PlanTerms.model_fields),
        plans.c.created_by.label("plan_created_by"),
    )
    .join(runs, runs.c.id == publications.c.run_id)
    .join(portfolios, portfolios.c.id == publications.c.portfolio)
    .outerjoin(plans, plans.c.id == publications.c.plan_id)
)


@dataclass(frozen=True)
class InForce:
    """A publication, with what a lookup needs of its run and plan."""

    provenance: Provenance
    collective: Collective
    groups: int
    plan: PlanTerms | None

    @cached_property
    def provenance_json(self) -> str:
        return self.provenance.model_dump_json()


def add(change: Change, record: Mapping[str, Any]) -> Publication:
    latest = select(func.max(publications.c.number)).filter_by(portfolio=record["portfolio"])
    number = (change.connection.scalar(latest) or 0) + 1
    stored = change.append(EventKind.RUN_PUBLISHED, {**record, "number": number})
    return Publication.model_validate(_as_answered(stored))


def newest_first(
    connection: Connection, portfolio: str, before: int | None, limit: int
) -> list[Publication]:
    query = _NEWEST_FIRST.where(
        publications.c.portfolio == portfolio,
        beyond(publications.c.number, before, descending=True),
    )
    rows = connection.execute(query.limit(limit))
    return [Publication.model_validate(_as_answered(row._asdict())) for row in rows]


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
    query = _WITH_SOURCES.where(
        publications.c.portfolio == portfolio,
        during(publications.c.created_at, None, at),
        equals(publications.c.number, number),
        effective(at, on) if number is None else true(),
    )
    row = connection.execute(query.limit(1)).first()
    if row is None:
        return None
    plan = PlanTerms.model_validate(row) if row.plan_id else None
    collective = Collective.model_validate(row.collective)
    return InForce(_provenance(row, unit_of), collective, row.totals["groups"], plan)


def schedule(
    connection: Connection, portfolio: str, unit_of: UnitOfRun, at: datetime | None = None
) -> tuple[Provenance | None, list[Provenance]]:
    """What is in force, and what is coming and has not been cancelled, soonest first."""
    query = _WITH_SOURCES.add_columns(effective(at).label("has_begun")).where(
        publications.c.portfolio == portfolio, during(publications.c.created_at, None, at)
    )
    coming: list[Provenance] = []
    for row in connection.execute(query).all():
        if row.has_begun:
            return _provenance(row, unit_of), coming
        if not coming or row.effective_from < coming[0].effective_from.isoformat():
            coming.insert(0, _provenance(row, unit_of))
    return None, coming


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


def _provenance(row: Row[Any], unit_of: UnitOfRun) -> Provenance:
    unit = unit_of_rates(row.run_id, row.unit, row.collective["pure_premium"], unit_of)
    return Provenance.model_validate(_as_answered(row._asdict()) | {"unit": unit})


def _as_answered(stored: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **stored,
        "published_at": stored["created_at"],
        "published_by": stored["created_by"],
        "effective_from": stored["effective_from"] or stored["created_at"].date(),
        "warnings": stored["warnings"] or [],
    }
