"""A policy system creates a portfolio; others find it."""

from steadyrate.errors import (
    ConflictError,
    Fault,
    ForbiddenError,
    InvalidInputError,
    NotFoundError,
)
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.portfolios import NewPortfolio, Portfolio
from steadyrate.schemas.profiles import Profile
from steadyrate.store import batches, portfolios as store
from steadyrate.store.ledger import Change
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, repeatable


@repeatable(Portfolio)
def create(context: Context, new: NewPortfolio) -> Portfolio:
    context.caller.require(Permission.SUBMIT)
    if not context.caller.sees(new.id):
        raise ForbiddenError(f"This key is limited to other portfolios than {new.id!r}.")

    def add(change: Change) -> Portfolio:
        if store.get(change.connection, new.id):
            raise ConflictError(f"There is already a portfolio {new.id!r}. Choose another id.")
        return store.add(change, new)

    return context.commit(add)


def get(
    context: Context, portfolio_id: str, permission: Permission = Permission.READ_BATCHES
) -> Portfolio:
    """Other use cases start here, with the permission that they need."""
    context.caller.require(permission)
    if not context.caller.sees(portfolio_id):
        raise unknown(portfolio_id)
    with context.database.read() as connection:
        portfolio = store.get(connection, portfolio_id)
    if portfolio is None:
        raise unknown(portfolio_id)
    return portfolio


def profile(context: Context, portfolio_id: str) -> Profile:
    """What kinds of data it holds now. No batch is read."""
    version = get(context, portfolio_id).version
    with context.database.read() as connection:
        return batches.holdings(connection, portfolio_id, version).profile


def list_portfolios(context: Context, query: Paging) -> Page[Portfolio]:
    context.caller.require(Permission.READ_BATCHES)
    after = paging.position(query, paging.TEXT)
    with context.database.read() as connection:
        found = store.by_id(connection, context.caller.portfolios, after, query.limit + 1)
    return paging.page(found, query, lambda portfolio: portfolio.id)


def version_of(portfolio: Portfolio, wanted: int | None, pointer: str) -> int:
    if wanted is None:
        return portfolio.version
    if wanted > portfolio.version:
        detail = f"There is no version {wanted}: {portfolio.id!r} is at {portfolio.version}."
        raise InvalidInputError(detail, [Fault(detail, pointer)])
    return wanted


def unknown(portfolio_id: str) -> NotFoundError:
    """The same whether it does not exist or is another key's."""
    return NotFoundError(f"There is no portfolio {portfolio_id!r} that this key can see.")
