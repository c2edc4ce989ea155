"""A policy system sends claims or exposures, and reads its receipts."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from steadyrate.errors import ConflictError, TooLargeError
from steadyrate.intake import fold_labels, read_file, similar_label_warnings
from steadyrate.schemas.base import Notice, Page
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import (
    Batch,
    BatchContent,
    BatchQuery,
    DryRun,
    Submission,
)
from steadyrate.settings import Limits
from steadyrate.store import Connection, batch_formats, batches as store, labels
from steadyrate.store.batches import Holdings
from steadyrate.store.ledger import Change
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, repeatable
from steadyrate.usecases.data import continuity, duplicates, portfolios

PREVIEW_ROWS = 20
# Folding can lengthen a label many times, and an index entry has a limit.
_FOLDED_LENGTH = 200


@dataclass(frozen=True)
class _Prepared:
    """All that can be worked out before the write lock is taken."""

    frame: pl.DataFrame
    content: BatchContent
    encoded: batch_formats.EncodedBatch
    fingerprint: str | None
    labels: dict[str, pl.DataFrame]
    allow_duplicate: bool


@dataclass(frozen=True)
class _Admitted:
    """What depends on the batches before."""

    content: BatchContent
    holdings: Holdings
    new_labels: dict[str, pl.DataFrame]


@repeatable(Batch)
def submit(
    context: Context, portfolio_id: str, kind: BatchKind, file: Path, submission: Submission
) -> Batch:
    prepared = _prepare(context, portfolio_id, kind, file, submission)

    def add(change: Change) -> Batch:
        admitted = _admit(change.connection, prepared, context.service.settings)
        for field, new in admitted.new_labels.items():
            labels.add(change.connection, portfolio_id, field, new)
        return store.add(
            change, admitted.content, prepared.encoded, prepared.fingerprint, admitted.holdings
        )

    return context.commit(add)


def preview(
    context: Context, portfolio_id: str, kind: BatchKind, file: Path, submission: Submission
) -> DryRun:
    """Every check of `submit`, with nothing stored."""
    prepared = _prepare(context, portfolio_id, kind, file, submission)
    with context.database.read() as connection:
        admitted = _admit(connection, prepared, context.service.settings)
    return DryRun(**dict(admitted.content), preview=prepared.frame.head(PREVIEW_ROWS).to_dicts())


def list_batches(context: Context, portfolio_id: str, query: BatchQuery) -> Page[Batch]:
    portfolios.get(context, portfolio_id)
    after = paging.position(query, paging.NUMBER)
    with context.database.read() as connection:
        found = store.by_version(
            connection, portfolio_id, after, query.limit + 1, descending=query.newest_first
        )
    return paging.page(found, query, lambda batch: batch.version)


def _prepare(
    context: Context, portfolio_id: str, kind: BatchKind, file: Path, submission: Submission
) -> _Prepared:
    portfolio = portfolios.get(context, portfolio_id, Permission.SUBMIT)
    intake = read_file(
        file, kind, submission, context.service.settings, currency=portfolio.currency
    )
    frame, warnings = intake.frame, list(intake.warnings)
    if kind == "claims":
        with context.database.read() as connection:
            warnings += continuity.check_claims(connection, portfolio, intake)
    encoded = batch_formats.encode(frame)
    return _Prepared(
        frame=frame,
        content=BatchContent(
            portfolio=portfolio_id,
            kind=kind,
            rows=frame.height,
            voids=int(frame["void"].sum()) if "void" in frame else 0,
            total_amount=_total(frame["amount" if kind == "claims" else "exposure"]),
            sha256=encoded.sha256,
            reading=intake.reading,
            warnings=warnings,
        ),
        encoded=encoded,
        fingerprint=duplicates.fingerprint(frame) if kind == "claims" else None,
        labels={field: _distinct(frame[field]) for field in ("group", "sector") if field in frame},
        allow_duplicate=(
            context.attempt is not None
            if submission.allow_duplicate is None
            else submission.allow_duplicate
        ),
    )


def _admit(connection: Connection, prepared: _Prepared, limits: Limits) -> _Admitted:
    content = prepared.content
    warnings = [*content.warnings, *_duplicate_warnings(connection, prepared)]
    new_labels = {}
    for field, sent in prepared.labels.items():
        known = labels.known(connection, content.portfolio, field, sent["folded"])
        new_labels[field] = sent.join(known.to_frame(), on="label", how="anti")
        warnings += similar_label_warnings(new_labels[field]["label"], known, field)

    before = store.holdings(connection, content.portfolio)
    after = Holdings(
        version=before.version + 1,
        claims_held=before.claims_held + (content.rows if content.kind == "claims" else 0),
        groups_held=before.groups_held + new_labels["group"].height,
    )
    for noun, held, most in [
        ("claims", after.claims_held, limits.max_claims),
        ("groups", after.groups_held, limits.max_groups),
    ]:
        if held > most:
            raise TooLargeError(
                f"The portfolio would hold {held:,} {noun}, and the limit is {most:,}. "
                f"Split it, or raise STEADYRATE_MAX_{noun.upper()}."
            )
    return _Admitted(content.model_copy(update={"warnings": warnings}), after, new_labels)


def _duplicate_warnings(connection: Connection, prepared: _Prepared) -> list[Notice]:
    version = prepared.fingerprint and duplicates.earlier_version(
        connection, prepared.content.portfolio, prepared.frame, prepared.fingerprint
    )
    if not version:
        return []
    finding = f"Batch {version} holds the same claims, and claims with no id are never merged."
    if not prepared.allow_duplicate:
        raise ConflictError(f"{finding} To count them twice, send allow_duplicate=true.")
    return [Notice(code="duplicate_batch", message=f"{finding} They now count twice.")]


def _distinct(column: pl.Series) -> pl.DataFrame:
    label = column.drop_nulls().unique().sort()
    return pl.DataFrame({"label": label, "folded": fold_labels(label).str.head(_FOLDED_LENGTH)})


def _total(amounts: pl.Series) -> float:
    """To 15 digits, so that 0.1 and 0.2 reconcile with 0.3."""
    return float(f"{amounts.drop_nulls().to_numpy().sum():.15g}") + 0.0
