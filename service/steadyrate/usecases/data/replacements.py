"""How many stored claims a batch replaces, at a cost that does not grow with the portfolio."""

import numpy as np
import polars as pl

from steadyrate.store import claim_index, contents
from steadyrate.store.database import Database

_COLUMNS = pl.Schema({"claim_id": pl.String(), "void": pl.Boolean()})
# Batches that the index does not reach yet are read, until they are this many or this long.
_MOST_BATCHES_READ, _MOST_ROWS_READ = 20, 2000


def count(database: Database, portfolio: str, version: int, ids: pl.Series) -> int:
    """How many of these ids are in force. The first call after a large batch indexes it."""
    wanted = claim_index.entries(ids.to_frame("claim_id"))
    with database.read() as connection:
        reached, indexed = claim_index.look_up(connection, portfolio, wanted)
        recent = contents.listing(connection, portfolio, reached + 1, version)
        is_outdated = any(batch <= reached for batch in contents.reversals(recent))
        if is_outdated:
            reached, indexed = 0, indexed[:0]
            recent = contents.listing(connection, portfolio, 1, version)
        rows = contents.read(connection, contents.surviving(recent, "claims"), _COLUMNS)
    new = claim_index.entries(rows)
    if is_outdated or len(recent) > _MOST_BATCHES_READ or rows.height > _MOST_ROWS_READ:
        with database.write() as connection:
            claim_index.extend(connection, portfolio, reached, version, new)
    return claim_index.count_in_force(wanted, np.concatenate([indexed, new]))
