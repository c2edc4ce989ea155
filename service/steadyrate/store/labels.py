"""The group and sector labels that a portfolio has seen, so a new batch need not read the old."""

import polars as pl
from sqlalchemy import Connection, select

from steadyrate.store.bulk import insert_frame, select_frame
from steadyrate.store.tables import labels

_MOST_LOOKED_UP = 2000


def known(connection: Connection, portfolio: str, field: str, folded: pl.Series) -> pl.Series:
    """At least the stored labels that fold to one of these."""
    query = select(labels.c.label).filter_by(portfolio=portfolio, field=field)
    if len(folded) <= _MOST_LOOKED_UP:
        query = query.where(labels.c.folded.in_(folded.to_list()))
    return select_frame(connection, query, pl.Schema({"label": pl.String()})).to_series()


def add(connection: Connection, portfolio: str, field: str, new: pl.DataFrame) -> None:
    """`new` has the columns `folded` and `label`."""
    rows = new.sort("folded").with_columns(portfolio=pl.lit(portfolio), field=pl.lit(field))
    insert_frame(connection, labels, rows)
