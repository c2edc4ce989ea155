"""Portfolios."""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, func, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.portfolios import NewPortfolio, Portfolio
from steadyrate.store import seals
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
_ONE = _PORTFOLIOS.where(portfolios.c.id == bindparam("id")).add_columns(
    seals.last_sealed(batches, portfolios.c.id).label("last_batch")
)


def add(change: Change, portfolio: NewPortfolio) -> Portfolio:
    record = {**portfolio.model_dump(), "name": portfolio.name or portfolio.id}
    return Portfolio.model_validate(change.append(EventKind.PORTFOLIO_CREATED, record))


def get(connection: Connection, portfolio_id: str) -> Portfolio | None:
    found = seals.read(connection, portfolios, _ONE, id=portfolio_id)
    if not found:
        return None
    portfolio = Portfolio.model_validate(found[0])
    if (sealed := seals.number_in(batches, found[0]["last_batch"])) > portfolio.version:
        raise seals.refusal(batches, (portfolio_id, sealed), "is gone")
    return portfolio


def by_id(
    connection: Connection, visible: Collection[str] | None, after: str | None, limit: int
) -> list[Portfolio]:
    query = _PORTFOLIOS.where(among(portfolios.c.id, visible), beyond(portfolios.c.id, after))
    rows = connection.execute(query.order_by(portfolios.c.id).limit(limit))
    return [Portfolio.model_validate(row) for row in rows]
