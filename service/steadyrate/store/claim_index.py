"""Hashes of a portfolio's claim ids, to tell which are in force without reading its batches.

An entry is an id's hash, with its lowest bit set for a void. Entries are dealt into buckets, each
in the order of arrival. The index lags behind the batches and only warnings rest on it.
"""

from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, delete, insert, select

from steadyrate.store.tables import claim_index

Entries = NDArray[np.uint64]

_BUCKET_BITS = 10
# Its row tells how far the index reaches, and by which hash: polars may change that in a release.
_HEAD = -1
_IN_BUCKETS = (
    select(claim_index.c.bucket, claim_index.c.version, claim_index.c.entries)
    .filter_by(portfolio=bindparam("portfolio"))
    .where(claim_index.c.bucket.in_(bindparam("buckets", expanding=True)))
    .order_by(claim_index.c.bucket, claim_index.c.version)
)


def entries(claims: pl.DataFrame) -> Entries:
    """Of the rows that have a `claim_id`."""
    if "claim_id" not in claims:
        return np.empty(0, np.uint64)
    if claims["claim_id"].has_nulls():
        claims = claims.drop_nulls("claim_id")
    hashes: Entries = claims["claim_id"].hash().to_numpy() >> 1 << 1
    return hashes | claims["void"].fill_null(False).to_numpy() if "void" in claims else hashes


def count_in_force(wanted: Entries, stated: Entries) -> int:
    """How many of the ids are stated, and not last by a void."""
    newest_first = stated[np.isin(stated >> 1, wanted >> 1)][::-1]
    _, last = np.unique(newest_first >> 1, return_index=True)
    return int(np.count_nonzero(newest_first[last] & 1 == 0))


def look_up(connection: Connection, portfolio: str, wanted: Entries) -> tuple[int, Entries]:
    """The version that the index reaches, and at least its entries for these ids."""
    buckets = [_HEAD, *np.unique(_buckets(wanted)).tolist()]
    rows = connection.execute(_IN_BUCKETS, {"portfolio": portfolio, "buckets": buckets}).all()
    if not rows or rows[0].entries != _hash_mark():
        return 0, wanted[:0]
    return rows[0].version, np.frombuffer(b"".join(row.entries for row in rows[1:]), np.uint64)


def extend(connection: Connection, portfolio: str, after: int, last: int, new: Entries) -> None:
    """Add the entries of the versions `after` one and up to the `last`. After 0, start anew."""
    of_portfolio = delete(claim_index).filter_by(portfolio=portfolio)
    if after == 0:
        connection.execute(of_portfolio)
    elif not connection.execute(of_portfolio.filter_by(bucket=_HEAD, version=after)).rowcount:
        return  # another request has extended it meanwhile
    buckets = _buckets(new)
    names, sizes = np.unique(buckets, return_counts=True)
    dealt = np.split(new[np.argsort(buckets, kind="stable")], np.cumsum(sizes))[:-1]
    contents = {_HEAD: _hash_mark()}
    contents |= {int(name): some.tobytes() for name, some in zip(names, dealt, strict=True)}
    key = {"portfolio": portfolio, "version": last}
    rows = [{**key, "bucket": bucket, "entries": content} for bucket, content in contents.items()]
    connection.execute(insert(claim_index), rows)


def _buckets(some: Entries) -> NDArray[np.uint16]:
    return (some >> (64 - _BUCKET_BITS)).astype(np.uint16)


@cache
def _hash_mark() -> bytes:
    return entries(pl.DataFrame({"claim_id": ["short", "an id of some length " * 20]})).tobytes()
