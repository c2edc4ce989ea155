"""What decides, under the write lock, whether a batch may follow those before it."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from steadyrate.errors import ConflictError, TooLargeError
from steadyrate.intake import similar_label_warnings
from steadyrate.schemas.base import Notice
from steadyrate.schemas.portfolios import BatchContent
from steadyrate.settings import Limits
from steadyrate.store import Connection, batches, labels
from steadyrate.store.batch_formats import EncodedBatch
from steadyrate.store.batches import Holdings
from steadyrate.usecases.data import duplicates, feeds, profiles
from steadyrate.usecases.data.snapshots import Shelf


@dataclass(frozen=True)
class Prepared:
    """All that can be worked out before the write lock is taken."""

    frame: pl.DataFrame
    content: BatchContent
    encoded: EncodedBatch
    fingerprint: str | None
    labels: dict[str, pl.DataFrame]
    allow_duplicate: bool


@dataclass(frozen=True)
class Admitted:
    """What depends on the batches before."""

    content: BatchContent
    holdings: Holdings
    new_labels: dict[str, pl.DataFrame]


def admit(connection: Connection, prepared: Prepared, limits: Limits) -> Admitted:
    content, frame = prepared.content, prepared.frame
    before = batches.holdings(connection, content.portfolio)
    warnings = list(content.warnings)
    if content.kind == "claims":
        profile = profiles.with_claims(before.profile, frame)
        warnings += _duplicate_warnings(connection, prepared)
    else:
        profile = profiles.with_exposures(
            before.profile,
            frame,
            lambda: Shelf.at(connection, content.portfolio, before.version).statements("exposures"),
        )
        warnings += profiles.factor_warnings(before.profile, frame)

    new_labels = {}
    for field, sent in prepared.labels.items():
        known = labels.known(connection, content.portfolio, field, sent["folded"])
        new_labels[field] = new = sent.join(known, on="label", how="anti")
        warnings += _similar_label_warnings(new, known, field)

    after = Holdings(
        version=before.version + 1,
        claims_held=before.claims_held + (content.rows if content.kind == "claims" else 0),
        groups_held=before.groups_held + new_labels["group"].height,
        profile=profile,
    )
    _require_within(limits, after)
    return Admitted(content.model_copy(update={"warnings": warnings}), after, new_labels)


def _similar_label_warnings(new: pl.DataFrame, known: pl.DataFrame, field: str) -> list[Notice]:
    """Folding is slow and has been done, so only labels that fold alike are passed on."""
    folded = pl.concat([known["folded"], new["folded"]])
    is_alike = folded.is_duplicated()
    if not is_alike.any():
        return []
    known, new = known.filter(is_alike[: known.height]), new.filter(is_alike[known.height :])
    return similar_label_warnings(new["label"], known["label"], field)


def _require_within(limits: Limits, after: Holdings) -> None:
    for noun, held, most in [
        ("claims", after.claims_held, limits.max_claims),
        ("groups", after.groups_held, limits.max_groups),
    ]:
        if held > most:
            raise TooLargeError(
                f"The portfolio would hold {held:,} {noun}, and the limit is {most:,}. "
                f"Split it, or raise STEADYRATE_MAX_{noun.upper()}."
            )


def _duplicate_warnings(connection: Connection, prepared: Prepared) -> Iterator[Notice]:
    version = prepared.fingerprint and duplicates.earlier_version(
        connection, prepared.content.portfolio, prepared.frame, prepared.fingerprint
    )
    if not version:
        return
    if prepared.content.reading.rows_are == feeds.PAYMENTS:
        finding = f"Batch {version} holds the same rows, and payments add to what is stored."
    else:
        finding = f"Batch {version} holds the same claims, and claims with no id are never merged."
    if not prepared.allow_duplicate:
        raise ConflictError(f"{finding} To count them twice, send allow_duplicate=true.")
    yield Notice(code="duplicate_batch", message=f"{finding} They now count twice.")
