"""A policy system sends claims or exposures, and reads its receipts."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import polars as pl

from steadyrate.intake import FACTOR_PREFIX, factors_of, fold_labels, read_file
from steadyrate.label_codes import distinct_by_hash
from steadyrate.schemas.base import Page
from steadyrate.schemas.files import BatchKind, FileOptions, Reading
from steadyrate.schemas.portfolios import Batch, BatchContent, BatchQuery, DryRun, Submission
from steadyrate.store import batch_formats, batches as store, labels
from steadyrate.store.ledger import Change
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, repeatable
from steadyrate.usecases.data import continuity, duplicates, feeds, portfolios, sizes
from steadyrate.usecases.data.admission import Prepared, admit

PREVIEW_ROWS = 20
# Folding can lengthen a label many times, and an index entry has a limit.
_FOLDED_LENGTH = 200
_CONTROL_TOTALS = {"expect_rows", "expect_total"}


@repeatable(Batch)
def submit(
    context: Context, portfolio_id: str, kind: BatchKind, file: Path, submission: Submission
) -> Batch:
    prepared = _prepare(context, portfolio_id, kind, file, submission)

    def add(change: Change) -> Batch:
        admitted = admit(change.connection, prepared, context.service.settings)
        for field, new in admitted.new_labels.items():
            labels.add(change.connection, portfolio_id, field, new)
        return store.add(
            change,
            admitted.content,
            prepared.encoded,
            admitted.holdings,
            fingerprint=prepared.fingerprint,
            options=_upload_options(submission, prepared.content.reading),
        )

    return context.commit(add)


def preview(
    context: Context, portfolio_id: str, kind: BatchKind, file: Path, submission: Submission
) -> DryRun:
    """Every check of `submit`, with nothing stored."""
    prepared = _prepare(context, portfolio_id, kind, file, submission)
    with context.database.read() as connection:
        admitted = admit(connection, prepared, context.service.settings)
    first_rows = prepared.frame.head(PREVIEW_ROWS).drop(feeds.ROWS_ARE, strict=False)
    return DryRun(**dict(admitted.content), preview=first_rows.to_dicts())


def list_batches(context: Context, portfolio_id: str, query: BatchQuery) -> Page[Batch]:
    portfolios.get(context, portfolio_id)
    after = paging.position(query, paging.NUMBER)
    with context.database.read() as connection:
        found = store.by_version(
            connection, portfolio_id, after, query.limit + 1, descending=query.newest_first
        )
    return paging.page(found, query, lambda batch: batch.version)


def every_batch(context: Context, portfolio_id: str) -> Iterator[Batch]:
    """From the first on."""
    query = BatchQuery(limit=1000)
    while True:
        page = list_batches(context, portfolio_id, query)
        yield from page.items
        if page.next_cursor is None:
            return
        query = query.model_copy(update={"cursor": page.next_cursor})


def last_options(context: Context, portfolio_id: str, kind: BatchKind) -> FileOptions:
    """Those of the last upload that is not reversed, but for its control totals."""
    portfolios.get(context, portfolio_id)
    with context.database.read() as connection:
        sent = store.last_options(connection, portfolio_id, kind)
    return FileOptions(**{name: sent[name] for name in sent.keys() - _CONTROL_TOTALS})


def _prepare(
    context: Context, portfolio_id: str, kind: BatchKind, file: Path, submission: Submission
) -> Prepared:
    portfolio = portfolios.get(context, portfolio_id, Permission.SUBMIT)
    intake = read_file(
        file, kind, submission, context.service.settings, currency=portfolio.currency
    )
    frame, rows_are = _without_empty_factors(intake.frame), intake.reading.rows_are
    if kind == "claims":
        frame = feeds.marked(frame, rows_are)
    check = continuity.check_claims if kind == "claims" else continuity.check_exposures
    with ThreadPoolExecutor(1) as aside:  # what follows keeps only one core busy
        encoding = aside.submit(batch_formats.encode, frame)
        warnings = [*intake.warnings, *check(context.database, portfolio, intake)]
        fingerprint = duplicates.fingerprint(frame, rows_are) if kind == "claims" else None
        sent = {field: _distinct(frame[field]) for field in labels.FIELDS if field in frame}
        total = _total(frame["amount" if kind == "claims" else "exposure"])
    encoded = encoding.result()
    return Prepared(
        frame=frame,
        content=BatchContent(
            portfolio=portfolio_id,
            kind=kind,
            rows=frame.height,
            voids=int(frame["void"].sum()) if "void" in frame else 0,
            total_amount=total,
            total_losses=_total_losses(frame, rows_are, total),
            sha256=encoded.sha256,
            reading=intake.reading,
            warnings=warnings,
        ),
        encoded=encoded,
        fingerprint=fingerprint,
        labels=sent,
        allow_duplicate=(
            context.attempt is not None
            if submission.allow_duplicate is None
            else submission.allow_duplicate
        ),
    )


def _upload_options(submission: Submission, reading: Reading) -> dict[str, Any] | None:
    """None for a program's JSON, which tells nothing of how the next file is to be read."""
    options = submission.model_dump(include=set(FileOptions.model_fields), exclude_defaults=True)
    is_upload = reading.format != "json" or options.keys() - _CONTROL_TOTALS - {"rows"}
    return options if is_upload else None


def _without_empty_factors(frame: pl.DataFrame) -> pl.DataFrame:
    """With no value, its type is a guess, and might clash with that of other batches."""
    empty = [name for name, values in factors_of(frame).items() if not values.count()]
    return frame.drop(FACTOR_PREFIX + name for name in empty) if empty else frame


def _distinct(column: pl.Series) -> pl.DataFrame:
    """Only warnings and a limit rest on this list."""
    label = distinct_by_hash(column)
    sizes.reserve_for_labels(len(label))
    return pl.DataFrame({"label": label, "folded": fold_labels(label).str.head(_FOLDED_LENGTH)})


def _total_losses(frame: pl.DataFrame, rows_are: str | None, total: float) -> float | None:
    if "amount" not in frame:
        return _total(frame["losses"]) if "losses" in frame else None
    if rows_are != feeds.VALUATIONS and "weight" not in frame:
        return total
    claims = feeds.claims_in_force(frame) if rows_are == feeds.VALUATIONS else frame
    amounts = claims["amount"]
    return _total(amounts * claims["weight"].fill_null(1) if "weight" in claims else amounts)


def _total(amounts: pl.Series) -> float:
    """To 15 digits, so that 0.1 and 0.2 reconcile with 0.3."""
    known = amounts.drop_nulls() if amounts.has_nulls() else amounts
    return float(f"{known.to_numpy().sum():.15g}") + 0.0
