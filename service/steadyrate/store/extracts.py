"""What is worked out from checked batches and kept, so that a small request need not read them.

An extract is a head and some numbered blocks, each under a checksum of its bytes and its place.
One that is altered or partly gone raises `DamagedError`, and is then worked out again. No run,
plan, report or file is ever made from one.
"""

import logging
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select

from steadyrate.errors import UnavailableError
from steadyrate.store import batch_formats, clock
from steadyrate.store.database import Database
from steadyrate.store.tables import extracts

logger = logging.getLogger(__name__)

HEAD = -1


class Extract(NamedTuple):
    portfolio: str
    name: str
    first: int
    last: int
    """The versions that it spans."""
    size: int
    """How many blocks it has beside its head."""


class DamagedError(Exception):
    """An extract is not as it was stored, or no longer there."""


class Draft(NamedTuple):
    extract: Extract
    head: bytes
    blocks: Sequence[bytes] = ()


_NAMED = [extracts.c[name] == bindparam(name) for name in ("portfolio", "name")]
_ONE = [*_NAMED, *(extracts.c[name] == bindparam(name) for name in ("first", "last"))]
_LISTED = (
    select(*extracts.c[Extract._fields])
    .where(*_NAMED, extracts.c.block == HEAD)
    .order_by(*extracts.c["created_at", "first", "last"])
)
_BLOCKS = select(*extracts.c["block", "checksum", "content"]).where(
    *_ONE, extracts.c.block.in_(bindparam("blocks", expanding=True))
)


def listed(connection: Connection, portfolio: str, name: str) -> list[Extract]:
    """Oldest first. Whether each is what it says shows when it is read."""
    rows = connection.execute(_LISTED, {"portfolio": portfolio, "name": name})
    return [Extract(*row) for row in rows if all(isinstance(number, int) for number in row[2:])]


def read(
    connection: Connection, extract: Extract, numbers: Collection[int], mark: str = ""
) -> list[bytes]:
    """`mark` is whatever else the blocks depend on, as it was given to `keep`."""
    rows = connection.execute(_BLOCKS, {**extract._asdict(), "blocks": list(numbers)})
    sound = {
        number: content
        for number, checksum, content in rows
        if isinstance(content, bytes) and checksum == _checksum(extract, number, content, mark)
    }
    if len(sound) < len(numbers):
        logger.warning("an extract is made again", extra={"portfolio": extract.portfolio})
        raise DamagedError
    return [sound[number] for number in numbers]


def keep(
    database: Database,
    draft: Draft,
    *,
    seen: Sequence[Extract],
    dropped: Collection[Extract],
    mark: str = "",
) -> None:
    """Unless another request has changed what was `seen`, or the database takes no writes now."""
    extract = draft.extract
    shared = {**extract._asdict(), "created_at": clock.now()}
    rows = [
        shared | {"block": at, "content": block, "checksum": _checksum(extract, at, block, mark)}
        for at, block in enumerate([draft.head, *draft.blocks], start=HEAD)
    ]
    with suppress(UnavailableError), database.write() as connection:
        if listed(connection, extract.portfolio, extract.name) == list(seen):
            # Its own place too, where blocks that have lost their head may be left.
            for old in (*dropped, extract):
                connection.execute(delete(extracts).where(*_ONE), old._asdict())
            connection.execute(insert(extracts), rows)


def _checksum(extract: Extract, number: int, content: bytes, mark: str) -> str:
    return batch_formats.checksum(repr((*extract, number, mark)).encode(), content)
