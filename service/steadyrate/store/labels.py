"""The group and sector labels that a portfolio has seen, so a new batch need not read the old."""

import polars as pl
from sqlalchemy import ColumnElement, Connection, Select, delete, exists, select

from steadyrate.store.bulk import insert_frame, select_frame
from steadyrate.store.tables import labels, withdrawn_labels as withdrawn

FIELDS = ("group", "sector")

_MOST_LOOKED_UP = 2000
_IS_WITHDRAWN = exists().where(*(column == labels.c[column.name] for column in withdrawn.c))
_STANDING = select(labels.c.label).where(~_IS_WITHDRAWN)


def known(connection: Connection, portfolio: str, field: str, folded: pl.Series) -> pl.Series:
    """At least the stored labels that fold to one of these, but for withdrawn ones."""
    query = _STANDING.filter_by(portfolio=portfolio, field=field)
    return _labels(connection, query, labels.c.folded, folded)


def add(connection: Connection, portfolio: str, field: str, new: pl.DataFrame) -> None:
    """`new` has the columns `folded` and `label`. One that was withdrawn is still stored."""
    if new.is_empty():
        return
    key = {"portfolio": portfolio, "field": field}
    query = select(withdrawn.c.label).filter_by(**key)
    if len(gone := _labels(connection, query, withdrawn.c.label, new["label"])):
        restored = gone.filter(gone.is_in(new["label"].implode()))
        for some in restored.to_frame().iter_slices(_MOST_LOOKED_UP):
            among = withdrawn.c.label.in_(some["label"].to_list())
            connection.execute(delete(withdrawn).filter_by(**key).where(among))
        new = new.join(restored.to_frame(), on="label", how="anti")
    insert_frame(connection, labels, _keyed(new.sort("folded"), portfolio, field))


def withdraw(connection: Connection, portfolio: str, field: str, gone: pl.Series) -> None:
    """Labels that only a reversed batch had."""
    insert_frame(connection, withdrawn, _keyed(gone.to_frame("label"), portfolio, field))


def _labels(
    connection: Connection, query: Select[str], key: ColumnElement[str], wanted: pl.Series
) -> pl.Series:
    """Those with a wanted key, or all where that is quicker than asking for each."""
    if len(wanted) <= _MOST_LOOKED_UP:
        query = query.where(key.in_(wanted.to_list()))
    return select_frame(connection, query, pl.Schema({"label": pl.String()})).to_series()


def _keyed(rows: pl.DataFrame, portfolio: str, field: str) -> pl.DataFrame:
    return rows.with_columns(portfolio=pl.lit(portfolio), field=pl.lit(field))
