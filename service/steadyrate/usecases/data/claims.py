"""An auditor reads the claims in force at a version, or one claim's history."""

import polars as pl

from steadyrate.errors import NotFoundError
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.portfolios import Claim, ClaimEntry, ClaimPage, ClaimQuery
from steadyrate.store import batches
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios, snapshots


def list_claims(context: Context, portfolio_id: str, query: ClaimQuery) -> ClaimPage:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    wanted, start = paging.position(query, paging.PINNED_NUMBER) or (query.version, 0)
    version = portfolios.version_of(portfolio, wanted, "version")
    with context.database.read() as connection:
        claims = snapshots.in_force(snapshots.statements(connection, portfolio_id, version))
    if query.group is not None:
        claims = claims.filter(pl.col("group") == normalize_label(query.group))
    end = start + query.limit
    return ClaimPage(
        items=[Claim(**row) for row in claims[start:end].iter_rows(named=True)],
        next_cursor=paging.cursor((version, end)) if end < claims.height else None,
        version=version,
    )


def history(context: Context, portfolio_id: str, claim_id: str, query: Paging) -> Page[ClaimEntry]:
    """Oldest first."""
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    after = paging.position(query, paging.NUMBER) or 0
    with context.database.read() as connection:
        stated = snapshots.statements(connection, portfolio_id, portfolio.version)
        stated = stated.filter(pl.col("claim_id") == normalize_label(claim_id))
        if stated.is_empty():
            raise NotFoundError(f"Portfolio {portfolio_id!r} has no claim {claim_id!r}.")
        stated = stated.filter(pl.col("version") > after).head(query.limit + 1)
        receipts = batches.at_versions(connection, portfolio_id, stated["version"].to_list())
    authorship = {
        batch.version: {"created_at": batch.created_at, "created_by": batch.created_by}
        for batch in receipts
    }
    entries = [
        ClaimEntry(**row, **authorship[row["version"]])
        for row in stated.with_columns(pl.col("void").fill_null(False)).iter_rows(named=True)
    ]
    return paging.page(entries, query, lambda entry: entry.version)
