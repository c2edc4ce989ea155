"""An auditor reads the claims and exposures in force at a version, or one claim's history."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import polars as pl
from pydantic import NonNegativeInt, TypeAdapter

from steadyrate import export
from steadyrate.errors import NotFoundError
from steadyrate.frames import with_all_columns
from steadyrate.intake import FACTOR_PREFIX, normalize_label
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.rows import (
    ClaimEntry,
    ClaimPage,
    ExposurePage,
    RowFormat,
    RowQuery,
    RowSelection,
)
from steadyrate.store import Connection, batches, claim_index
from steadyrate.store.claim_index import Mentions
from steadyrate.store.pieces import POSITION
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios, snapshots, statements
from steadyrate.usecases.data.listings import Listing
from steadyrate.usecases.data.row_blocks import Stretch, in_group
from steadyrate.usecases.data.streams import RowStream

MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet"}

_ALWAYS_WRITTEN = {"claims": {"group", "amount"}, "exposures": {"group", "exposure"}}
# After a batch, or within one after so many of its entries.
_IN_HISTORY = TypeAdapter[int | tuple[int, int]](
    NonNegativeInt | tuple[NonNegativeInt, NonNegativeInt]
)


@dataclass(frozen=True)
class Stream:
    """A file that is written as it is sent. Its batches have been checked already."""

    filename: str
    media_type: str
    chunks: Iterator[bytes]


def list_claims(context: Context, portfolio_id: str, query: RowQuery) -> ClaimPage:
    return ClaimPage.model_validate(_page(context, portfolio_id, "claims", query))


def list_exposures(context: Context, portfolio_id: str, query: RowQuery) -> ExposurePage:
    return ExposurePage.model_validate(_page(context, portfolio_id, "exposures", query))


def download(
    context: Context,
    portfolio_id: str,
    kind: BatchKind,
    query: RowSelection,
    file_format: RowFormat,
) -> Stream:
    version = _version(context, portfolio_id, query.version)
    stream = RowStream.at(context.database, portfolio_id, kind, version)
    schema = stream.checked_schema(*_ALWAYS_WRITTEN[kind])
    wanted = (rows.filter(in_group(_group(query))) for rows in stream)
    frames = (with_all_columns(rows, schema).select(*schema) for rows in wanted if rows.height)
    write = export.csv_chunks if file_format == "csv" else export.parquet_chunks
    filename = f"{portfolio_id}-{kind}-v{version}.{file_format}"
    return Stream(filename, MEDIA_TYPES[file_format], write(schema, frames))


def history(context: Context, portfolio_id: str, claim_id: str, query: Paging) -> Page[ClaimEntry]:
    """In the order of arrival, with the entries of reversed batches too."""
    version = _version(context, portfolio_id, None)
    after = paging.position(query, _IN_HISTORY) or 0
    first, skipped = (after + 1, 0) if isinstance(after, int) else after
    ids = pl.Series([normalize_label(claim_id)])
    mentions = claim_index.look_up(context.database, portfolio_id, version, ids)
    if not (parts := mentions.parts()):
        raise NotFoundError(f"Portfolio {portfolio_id!r} has no claim {claim_id!r}.")
    with context.database.read() as connection:
        entries = (
            (number, entry)
            for batch in parts
            if batch >= first
            for number, entry in enumerate(
                _entries(connection, portfolio_id, ids, mentions, batch), start=1
            )
            if batch > first or number > skipped
        )
        found = list(islice(entries, query.limit + 1))
    items = [entry for _, entry in found[: query.limit]]
    if len(found) <= query.limit:
        return Page(items=items, next_cursor=None)
    (number, last), (_, following) = found[-2:]
    position = (last.version, number) if following.version == last.version else last.version
    return Page(items=items, next_cursor=paging.cursor(position))


def _entries(
    connection: Connection, portfolio: str, ids: pl.Series, mentions: Mentions, version: int
) -> Iterator[ClaimEntry]:
    """Of one batch, with its factors typed as they were when it came."""
    [batch] = batches.at_versions(connection, portfolio, [version])
    receipt = batch.model_dump(include={"created_at", "created_by", "reversed_by"})
    schema = snapshots.schema_of("claims", batches.holdings(connection, portfolio, version).profile)
    rows = statements.read(connection, portfolio, ids, mentions.in_batch(version), schema)
    for row in _records(rows):
        yield ClaimEntry(**row | {"void": bool(row["void"])}, **receipt)


def _page(context: Context, portfolio_id: str, kind: BatchKind, query: RowQuery) -> dict[str, Any]:
    wanted, start = paging.position(query, paging.PINNED_NUMBER) or (query.version, 0)
    version = _version(context, portfolio_id, wanted)
    stretch = Stretch(start, query.limit + 1, _group(query))
    rows = Listing(context.database, portfolio_id, kind, version, stretch).rows()
    has_more = rows.height > query.limit
    return {
        "items": list(_records(rows.head(query.limit))),
        "next_cursor": paging.cursor((version, start + query.limit)) if has_more else None,
        "version": version,
    }


def _version(context: Context, portfolio_id: str, wanted: int | None) -> int:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    return portfolios.version_of(portfolio, wanted, "version")


def _group(query: RowSelection) -> str | None:
    return None if query.group is None else normalize_label(query.group)


def _records(rows: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """With each row's factors gathered in one field."""
    columns = [name for name in rows.columns if name.startswith(FACTOR_PREFIX)]
    for row in rows.drop(POSITION).iter_rows(named=True):
        values = {name.removeprefix(FACTOR_PREFIX): row.pop(name) for name in columns}
        factors = {name: value for name, value in values.items() if value is not None}
        yield row | {"factors": factors}
