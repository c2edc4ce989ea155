"""Portfolios."""

from collections.abc import Collection

from sqlalchemy import Connection, func, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.portfolios import NewPortfolio, Portfolio
from steadyrate.store.filters import among, beyond
from steadyrate.store.ledger import Change
from steadyrate.store.publications import effective
from steadyrate.store.tables import batches, portfolios, publications

_LATEST_VERSION = select(func.max(batches.c.version)).where(batches.c.portfolio == portfolios.c.id)
_PUBLISHED_RUN = (
    select(publications.c.run_id)
    .where(publications.c.portfolio == portfolios.c.id, effective())
    .order_by(publications.c.number.desc())
    .limit(1)
)
_PORTFOLIOS = select(
    portfolios,
    func.coalesce(_LATEST_VERSION.scalar_subquery(), 0).label("version"),
    _PUBLISHED_RUN.label("published_run_id"),
)


def add(change: Change, portfolio: NewPortfolio) -> Portfolio:
    record = {**portfolio.model_dump(), "name": portfolio.name or portfolio.id}
    return Portfolio.model_validate(change.append(EventKind.PORTFOLIO_CREATED, record))


def get(connection: Connection, portfolio_id: str) -> Portfolio | None:
    row = connection.execute(_PORTFOLIOS.where(portfolios.c.id == portfolio_id)).first()
    return Portfolio.model_validate(row) if row else None


def by_id(
    connection: Connection, visible: Collection[str] | None, after: str | None, limit: int
) -> list[Portfolio]:
    query = _PORTFOLIOS.where(among(portfolios.c.id, visible), beyond(portfolios.c.id, after))
    rows = connection.execute(query.order_by(portfolios.c.id).limit(limit))
    return [Portfolio.model_validate(row) for row in rows]
