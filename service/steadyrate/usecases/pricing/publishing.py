"""An actuary publishes a run; rating engines fetch its premiums."""

from datetime import datetime
from typing import Any

from steadyrate.errors import InvalidInputError, NotFoundError
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Page, Paging, format_time
from steadyrate.schemas.ratings import Collective
from steadyrate.schemas.runs import (
    Lookup,
    NewPublication,
    Publication,
    PublishedPage,
    PublishedPremium,
    PublishedQuery,
)
from steadyrate.store import premiums, publications
from steadyrate.store.publications import InForce
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, repeatable
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import runs


@repeatable(Publication)
def publish(context: Context, run_id: str, request: NewPublication) -> Publication:
    """Publishing an older run is the rollback."""
    run = runs.get_record(context, run_id, Permission.PRICE)
    publication = context.commit(
        lambda change: publications.add(change, run.portfolio, run.id, request.note)
    )
    context.service.publications.clear()
    return publication


def list_publications(context: Context, portfolio_id: str, query: Paging) -> Page[Publication]:
    portfolios.get(context, portfolio_id, Permission.AUDIT)
    before = paging.position(query, paging.NUMBER)
    with context.database.read() as connection:
        found = publications.newest_first(connection, portfolio_id, before, query.limit + 1)
    return paging.page(found, query, lambda publication: publication.number)


def look_up(context: Context, portfolio_id: str, group: str, lookup: Lookup) -> PublishedPremium:
    published = _in_force(context, portfolio_id, lookup.at)
    run_id = published.provenance.run_id
    label = normalize_label(group)
    if not label:
        raise InvalidInputError("The group's label is empty. Name the group to price.")
    found = premiums.figures(context.database, run_id, label)
    if found is None and lookup.fallback is None:
        raise NotFoundError(
            f"The published run {run_id} has no group {group!r}. "
            "To price a new group, send fallback=collective."
        )
    figures = found or _at_collective(label, published.collective)
    return PublishedPremium.model_validate(
        figures | vars(published.provenance) | {"fallback": found is None}
    )


def list_published(context: Context, portfolio_id: str, query: PublishedQuery) -> PublishedPage:
    number, after = paging.position(query, paging.PINNED_TEXT) or (None, None)
    published = _in_force(context, portfolio_id, query.at, number)
    with context.database.read() as connection:
        found = premiums.by_group(connection, published.provenance.run_id, after, query.limit + 1)
    page = paging.page(found, query, lambda row: (published.provenance.publication, row.group))
    return PublishedPage(**dict(page), **dict(published.provenance))


def _in_force(
    context: Context, portfolio_id: str, at: datetime | None, number: int | None = None
) -> InForce:
    context.caller.require(Permission.READ_PUBLISHED)
    if not context.caller.sees(portfolio_id):
        raise portfolios.unknown(portfolio_id)

    def load() -> InForce:
        with context.database.read() as connection:
            published = publications.in_force(connection, portfolio_id, at=at, number=number)
        if published:
            return published
        portfolios.get(context, portfolio_id, Permission.READ_PUBLISHED)
        if number is not None:
            raise paging.bad_cursor()
        when = f"at {format_time(at)}" if at else "yet"
        raise NotFoundError(f"Portfolio {portfolio_id!r} had no published run {when}.")

    is_current = at is None and number is None
    return context.service.publications.get(portfolio_id, load) if is_current else load()


def _at_collective(group: str, collective: Collective) -> dict[str, Any]:
    unseen = {"group": group, "claims": 0, "credibility": 0}
    return {**unseen, "complement": collective.credibility_premium, **dict(collective)}
