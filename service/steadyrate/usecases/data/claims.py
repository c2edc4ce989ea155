"""An auditor reads the claims and exposures in force at a version, or one claim's history."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from steadyrate import export
from steadyrate.errors import NotFoundError
from steadyrate.frames import columns_in_use, with_all_columns
from steadyrate.intake import FACTOR_PREFIX, normalize_label
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.rows import ClaimEntry, ClaimPage, ExposurePage, RowFormat, RowQuery
from steadyrate.store import batches, contents
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios, snapshots
from steadyrate.usecases.data.snapshots import Shelf

MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet"}

_ALWAYS_WRITTEN = {"claims": {"group", "amount"}, "exposures": {"group", "exposure"}}
_ID = pl.Schema({"claim_id": pl.String()})


@dataclass(frozen=True)
class Stream:
    """A file that is written as it is sent. Its rows are read and checked already."""

    filename: str
    media_type: str
    chunks: Iterator[bytes]


def list_claims(context: Context, portfolio_id: str, query: RowQuery) -> ClaimPage:
    return ClaimPage.model_validate(_page(context, portfolio_id, "claims", query))


def list_exposures(context: Context, portfolio_id: str, query: RowQuery) -> ExposurePage:
    return ExposurePage.model_validate(_page(context, portfolio_id, "exposures", query))


def download(
    context: Context, portfolio_id: str, kind: BatchKind, query: RowQuery, file_format: RowFormat
) -> Stream:
    """Every row, whatever the query's `limit` and `cursor`."""
    version, rows = _in_force(context, portfolio_id, kind, query.version, query.group)
    write = export.csv_chunks if file_format == "csv" else export.parquet_chunks
    filename = f"{portfolio_id}-{kind}-v{version}.{file_format}"
    return Stream(filename, MEDIA_TYPES[file_format], write(rows))


def history(context: Context, portfolio_id: str, claim_id: str, query: Paging) -> Page[ClaimEntry]:
    """In the order of arrival, with the entries of reversed batches too."""
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    start = paging.position(query, paging.NUMBER) or 0
    end = start + query.limit
    is_wanted = pl.col("claim_id") == normalize_label(claim_id)
    with context.database.read() as connection:
        stored = contents.listing(connection, portfolio_id, 1, portfolio.version)
        ids = contents.read(connection, [batch for batch in stored if batch.kind == "claims"], _ID)
        versions = with_all_columns(ids, _ID).filter(is_wanted)["version"]
        if versions.is_empty():
            raise NotFoundError(f"Portfolio {portfolio_id!r} has no claim {claim_id!r}.")
        shown = versions[start:end].unique().to_list()
        receipts = batches.at_versions(connection, portfolio_id, shown)
        entries = [
            ClaimEntry(
                **row | {"void": bool(row.get("void"))},
                **batch.model_dump(include={"created_at", "created_by", "reversed_by"}),
            )
            for batch in sorted(receipts, key=lambda batch: batch.version)
            for row in _records(
                snapshots.rows_of(connection, portfolio_id, batch.version, kind="claims").filter(
                    is_wanted
                )
            )
        ]
    # One batch can hold many entries, so a page may start within it.
    skipped = versions.head(start).is_in(shown).sum()
    return Page(
        items=entries[int(skipped) :][: query.limit],
        next_cursor=paging.cursor(end) if end < len(versions) else None,
    )


def _page(context: Context, portfolio_id: str, kind: BatchKind, query: RowQuery) -> dict[str, Any]:
    wanted, start = paging.position(query, paging.PINNED_NUMBER) or (query.version, 0)
    version, rows = _in_force(context, portfolio_id, kind, wanted, query.group)
    end = start + query.limit
    return {
        "items": list(_records(rows[start:end])),
        "next_cursor": paging.cursor((version, end)) if end < rows.height else None,
        "version": version,
    }


def _in_force(
    context: Context, portfolio_id: str, kind: BatchKind, wanted: int | None, group: str | None
) -> tuple[int, pl.DataFrame]:
    """The version, and its rows in the columns that they use."""
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    version = portfolios.version_of(portfolio, wanted, "version")
    with context.database.read() as connection:
        shelf = Shelf.at(connection, portfolio_id, version)
        rows = shelf.in_force(kind)
    schema = pl.Schema({**snapshots.schema_of(kind, shelf.profile), "version": pl.Int32()})
    used = {*columns_in_use(rows).columns, *_ALWAYS_WRITTEN[kind]}
    rows = with_all_columns(rows, schema).select(name for name in schema if name in used)
    if group is not None:
        rows = rows.filter(pl.col("group") == normalize_label(group))
    return version, rows


def _records(rows: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """With each row's factors gathered in one field."""
    columns = [name for name in rows.columns if name.startswith(FACTOR_PREFIX)]
    for row in rows.iter_rows(named=True):
        values = {name.removeprefix(FACTOR_PREFIX): row.pop(name) for name in columns}
        factors = {name: value for name, value in values.items() if value is not None}
        yield row | {"factors": factors}
