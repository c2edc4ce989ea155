"""Publications: which run rating engines get, from when."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.ratings import Collective
from steadyrate.schemas.runs import Provenance, Publication
from steadyrate.store.filters import beyond, during, equals
from steadyrate.store.ledger import Change
from steadyrate.store.tables import portfolios, publications, runs

_NEWEST_FIRST = select(
    publications,
    publications.c.created_at.label("published_at"),
    publications.c.created_by.label("published_by"),
).order_by(publications.c.number.desc())


@dataclass(frozen=True)
class InForce:
    """A publication, with what a lookup needs of its run."""

    provenance: Provenance
    collective: Collective


def add(change: Change, portfolio: str, run_id: str, note: str | None) -> Publication:
    latest = select(func.max(publications.c.number)).where(publications.c.portfolio == portfolio)
    number = (change.connection.scalar(latest) or 0) + 1
    record = {"portfolio": portfolio, "number": number, "run_id": run_id, "note": note}
    stored = change.append(EventKind.RUN_PUBLISHED, record)
    return Publication.model_validate(
        {**record, "published_at": stored["created_at"], "published_by": stored["created_by"]}
    )


def newest_first(
    connection: Connection, portfolio: str, before: int | None, limit: int
) -> list[Publication]:
    query = _NEWEST_FIRST.where(
        publications.c.portfolio == portfolio,
        beyond(publications.c.number, before, descending=True),
    )
    return [Publication.model_validate(row) for row in connection.execute(query.limit(limit))]


def in_force(
    connection: Connection, portfolio: str, *, at: datetime | None, number: int | None = None
) -> InForce | None:
    query = (
        _NEWEST_FIRST.add_columns(
            publications.c.number.label("publication"),
            portfolios.c.currency,
            runs.c.portfolio_version,
            runs.c.method,
            runs.c.collective,
        )
        .join(runs, runs.c.id == publications.c.run_id)
        .join(portfolios, portfolios.c.id == publications.c.portfolio)
        .where(
            publications.c.portfolio == portfolio,
            during(publications.c.created_at, None, at),
            equals(publications.c.number, number),
        )
    )
    row = connection.execute(query.limit(1)).first()
    if row is None:
        return None
    return InForce(Provenance.model_validate(row), Collective.model_validate(row.collective))
