"""The group and sector labels that a portfolio has seen, so a new batch need not read the old."""

from typing import Any

import polars as pl
from sqlalchemy import Column, Connection, Select, delete, exists, select

from steadyrate.store.bulk import insert_frame, select_frame
from steadyrate.store.tables import labels, withdrawn_labels as withdrawn

FIELDS = ("group", "sector")

_MOST_LOOKED_UP = 2000
_IS_WITHDRAWN = exists().where(*(column == labels.c[column.name] for column in withdrawn.c))
_STANDING = select(*labels.c["label", "folded"]).where(~_IS_WITHDRAWN)


def known(connection: Connection, portfolio: str, field: str, folded: pl.Series) -> pl.DataFrame:
    """Each `label` that is not withdrawn and is `folded` to one of these."""
    query = _STANDING.filter_by(portfolio=portfolio, field=field)
    return _having(connection, query, labels.c.folded, folded)


def add(connection: Connection, portfolio: str, field: str, new: pl.DataFrame) -> None:
    """`new` has the columns `folded` and `label`. One that was withdrawn is still stored."""
    if new.is_empty():
        return
    key = {"portfolio": portfolio, "field": field}
    query = select(withdrawn.c.label).filter_by(**key)
    if (restored := _having(connection, query, withdrawn.c.label, new["label"])).height:
        for some in restored.iter_slices(_MOST_LOOKED_UP):
            among = withdrawn.c.label.in_(some["label"].to_list())
            connection.execute(delete(withdrawn).filter_by(**key).where(among))
        new = new.join(restored, on="label", how="anti")
    insert_frame(connection, labels, _keyed(new.sort("folded"), portfolio, field))


def withdraw(connection: Connection, portfolio: str, field: str, gone: pl.Series) -> None:
    """Labels that only a reversed batch had."""
    insert_frame(connection, withdrawn, _keyed(gone.to_frame("label"), portfolio, field))


def _having(
    connection: Connection, query: Select[Any], key: Column[str], wanted: pl.Series
) -> pl.DataFrame:
    """The rows with a wanted key. To read all is quicker than to ask for many."""
    schema = pl.Schema(dict.fromkeys(query.selected_columns.keys(), pl.String()))
    if len(wanted) <= _MOST_LOOKED_UP:
        rows = connection.execute(query.where(key.in_(wanted.to_list())))
        return pl.DataFrame(list(map(tuple, rows)), schema, orient="row")
    return select_frame(connection, query, schema).filter(pl.col(key.name).is_in(wanted.implode()))


def _keyed(rows: pl.DataFrame, portfolio: str, field: str) -> pl.DataFrame:
    return rows.with_columns(portfolio=pl.lit(portfolio), field=pl.lit(field))
