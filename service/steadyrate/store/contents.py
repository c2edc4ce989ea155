"""Reading what batches hold. Nothing is handed out that does not match its hash."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from sqlalchemy import Connection, and_, bindparam, select

from steadyrate.frames import columns_in_use
from steadyrate.schemas.files import BatchKind
from steadyrate.store import batch_formats as formats, seals
from steadyrate.store.bulk import select_blob
from steadyrate.store.skimming import Skim
from steadyrate.store.tables import batch_parts, batches
from steadyrate_core.interruption import checkpoint

REVERSAL = "reversal"
"""The kind of a batch that takes another back."""


class StoredBatch(NamedTuple):
    portfolio: str
    version: int
    kind: str
    rows: int
    format: str
    sha256: str
    lines: bytes | None
    """The contents of a small batch, which come with the listing."""


_SMALL_PART = and_(
    batch_parts.c.portfolio == batches.c.portfolio,
    batch_parts.c.version == batches.c.version,
    batches.c.format == formats.JSON_LINES,
)
_BATCHES = (
    select(*batches.c[StoredBatch._fields[:-1]], batch_parts.c.content)
    .outerjoin(batch_parts, _SMALL_PART)
    .where(batches.c.portfolio == bindparam("portfolio"))
    .order_by(batches.c.version)
)
_BETWEEN = Skim(
    batches, _BATCHES.where(batches.c.version.between(bindparam("first"), bindparam("last")))
)
_AMONG = Skim(batches, _BATCHES.where(batches.c.version.in_(bindparam("some", expanding=True))))
_MOST_NAMED = 1000


def listing(connection: Connection, portfolio: str, first: int, last: int) -> list[StoredBatch]:
    found = _BETWEEN.read(connection, portfolio=portfolio, first=first, last=last)
    return _complete(found, portfolio, range(first, last + 1))


def listing_of(connection: Connection, portfolio: str, versions: list[int]) -> list[StoredBatch]:
    """`versions` are in order."""
    found: list[Sequence[Any]] = []
    for at in range(0, len(versions), _MOST_NAMED):
        found += _AMONG.read(connection, portfolio=portfolio, some=versions[at : at + _MOST_NAMED])
    return _complete(found, portfolio, versions)


def reversals(stored: Sequence[StoredBatch]) -> dict[int, int]:
    """For each batch that one of these reverses, the version that does."""
    return {
        formats.decode_reversal(_checked_lines(batch)): batch.version
        for batch in stored
        if batch.kind == REVERSAL
    }


def surviving(stored: Sequence[StoredBatch], kind: BatchKind) -> list[StoredBatch]:
    gone = reversals(stored)
    return [batch for batch in stored if batch.kind == kind and batch.version not in gone]


def read(connection: Connection, stored: Sequence[StoredBatch], schema: pl.Schema) -> pl.DataFrame:
    """Their rows in order, each with its `version`, in those of the schema's columns in use."""
    frames = []
    for name, alike in groupby(stored, key=lambda batch: batch.format):
        if name == formats.JSON_LINES:
            frames.append(_read_lines(list(alike), schema))
        else:
            frames += [_read_parquet(connection, batch, schema) for batch in alike]
    if not frames:
        return pl.DataFrame(schema={**schema, "version": pl.Int32()})
    return pl.concat(frames, how="diagonal")


def decoded(batch: StoredBatch, checked_parts: list[bytes], schema: pl.Schema) -> pl.DataFrame:
    frame = formats.decode_parquet(checked_parts, schema)
    return frame.with_columns(version=pl.lit(batch.version, pl.Int32))


def parts(connection: Connection, portfolio: str, version: int) -> Iterator[bytes]:
    """Unchecked. One query a part: a driver would hold a whole result in memory, twice."""
    numbers = select(batch_parts.c.part).filter_by(portfolio=portfolio, version=version)
    for number in connection.scalars(numbers.order_by(batch_parts.c.part)).all():
        yield part(connection, portfolio, version, number)


def part(connection: Connection, portfolio: str, version: int, number: int) -> bytes:
    """Unchecked."""
    checkpoint()
    key = {"portfolio": portfolio, "version": version, "part": number}
    with seals.readable():
        return _as_bytes(select_blob(connection, select(batch_parts.c.content).filter_by(**key)))


def require_match(batch: StoredBatch, found: str, expected: str) -> None:
    seals.require_contents(batches, (batch.portfolio, batch.version), "rows", found, expected)


def _complete(
    found: Iterable[Sequence[Any]], portfolio: str, expected: Iterable[int]
) -> list[StoredBatch]:
    stored = list(map(StoredBatch._make, found))
    versions = [batch.version for batch in stored]
    seals.require_all(batches, portfolio, expected, versions)
    if len(versions) > len(set(versions)):
        raise seals.refusal(batches, (portfolio, mode(versions)), "was altered: it has more parts")
    return stored


def _read_lines(stored: Sequence[StoredBatch], schema: pl.Schema) -> pl.DataFrame:
    frame = formats.decode_lines(map(_checked_lines, stored), schema)
    versions = np.repeat([batch.version for batch in stored], [batch.rows for batch in stored])
    return columns_in_use(frame.with_columns(pl.Series("version", versions, pl.Int32)))


def _read_parquet(connection: Connection, batch: StoredBatch, schema: pl.Schema) -> pl.DataFrame:
    found, digest = formats.hashed(parts(connection, batch.portfolio, batch.version))
    require_match(batch, digest, batch.sha256)
    return decoded(batch, found, schema)


def _checked_lines(batch: StoredBatch) -> bytes:
    lines = _as_bytes(batch.lines)
    require_match(batch, hashlib.sha256(lines).hexdigest(), batch.sha256)
    return lines


def _as_bytes(content: object) -> bytes:
    """SQLite hands back whatever was put in a column, and that must fail its hash, not crash."""
    return content if isinstance(content, bytes) else str(content).encode()
