"""Each run's figures for each group."""

import hashlib
from typing import Any

import polars as pl
from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    Integer,
    bindparam,
    func,
    or_,
    select,
    true,
)

from steadyrate.frames import columns_in_use, in_label_order
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.store.bulk import Rows, select_frame
from steadyrate.store.database import Database
from steadyrate.store.filters import beyond
from steadyrate.store.seals import readable
from steadyrate.store.tables import premiums

_COLUMNS = [column for column in premiums.columns if column.name != "run_id"]
_DTYPES: dict[type, pl.DataType] = {Integer: pl.Int64(), Double: pl.Float64()}
SCHEMA = pl.Schema({c.name: _DTYPES.get(type(c.type), pl.String()) for c in _COLUMNS})
_COUNTS = [name for name, dtype in SCHEMA.items() if dtype.is_integer()]

_OF_RUN = select(*(premiums.c[name] for name in GroupPremium.model_fields)).where(
    premiums.c.run_id == bindparam("run_id")
)
_OF_GROUP = _OF_RUN.where(premiums.c.group == bindparam("group"))
_IN_ORDER = _OF_RUN.order_by(premiums.c.group)


def rows(run_id: str, frame: pl.DataFrame) -> Rows:
    return Rows(premiums, columns_in_use(frame).with_columns(run_id=pl.lit(run_id)))


def figures(database: Database, run_id: str, group: str) -> dict[str, Any] | None:
    """The fields of a `GroupPremium`."""
    return next(iter(database.find_all(_OF_GROUP, {"run_id": run_id, "group": group})), None)


def levels(connection: Connection, run_id: str, group: str) -> str | None:
    query = select(premiums.c.levels).filter_by(run_id=run_id, group=group)
    stored: str | None = connection.scalar(query)
    return stored


def by_group(
    connection: Connection, run_id: str, after: str | None, limit: int, search: str | None = None
) -> list[GroupPremium]:
    query = _IN_ORDER.where(beyond(premiums.c.group, after), _labelled(search))
    rows = connection.execute(query.limit(limit), {"run_id": run_id})
    with readable():
        return [GroupPremium.model_validate(row) for row in rows]


def by_column(
    connection: Connection, run_id: str, name: str, rows: slice, search: str, *, descending: bool
) -> list[GroupPremium]:
    """Labels sort 1, 2, 10, which neither engine can do, so the order is settled here."""
    keys = pl.Schema({key: SCHEMA[key] for key in ("group", name)})
    query = select(*(premiums.c[key] for key in keys)).filter_by(run_id=run_id)
    ordered = in_label_order(select_frame(connection, query.where(_labelled(search)), keys))
    if name != "group":
        ordered = ordered.sort(name, descending=descending, nulls_last=True, maintain_order=True)
    elif descending:
        ordered = ordered.reverse()
    labels = ordered["group"][rows].to_list()
    found = connection.execute(_OF_RUN.where(premiums.c.group.in_(labels)), {"run_id": run_id})
    by_label = {row.group: GroupPremium.model_validate(row) for row in found}
    return [by_label[label] for label in labels]


def count(connection: Connection, run_id: str, search: str) -> int:
    query = select(func.count()).where(premiums.c.run_id == run_id, _labelled(search))
    return connection.execute(query).scalar_one()


def frame(connection: Connection, run_id: str) -> pl.DataFrame:
    """SQLite holds any value in any column, so nothing here may be cast in silence."""
    loose = pl.Schema({**SCHEMA, **dict.fromkeys(_COUNTS, pl.Float64())})
    query = _IN_ORDER.with_only_columns(*_COLUMNS).params(run_id=run_id)
    with readable():
        found = select_frame(connection, query, loose)
        if any((found[name] % 1 != 0).any() for name in _COUNTS):
            raise ValueError("A count is not whole.")
        return found.cast(SCHEMA)


def sha256(frame: pl.DataFrame) -> str:
    """A released format: each column in use by name, then its nulls, then its values.

    Rows are in the order of their groups. A column that a later release adds is all null for
    older runs, which leaves their hashes as they are.
    """
    digest = hashlib.sha256()
    for name in sorted(columns_in_use(frame).columns):
        values = frame[name].drop_nulls()
        digest.update(name.encode() + b"\0")
        digest.update(frame[name].is_null().to_numpy().tobytes())
        if values.dtype == pl.String:
            digest.update(values.str.join("\0").item().encode() + b"\0")
        else:
            # Adding 0 turns -0.0, which SQLite does not keep, into 0.0.
            digest.update((values.to_numpy().astype("<f8") + 0.0).tobytes())
    return digest.hexdigest()


def _labelled(search: str | None) -> ColumnElement[bool]:
    if not search:
        return true()
    # The engines change the case of ASCII letters alone here, so the text is tried as typed,
    # and in the usual cases, with only those letters lowered.
    spellings = {search, search.lower(), search.upper(), search.title()}
    label = func.lower(premiums.c.group)
    patterns = sorted({text.encode().lower().decode() for text in spellings})
    return or_(*(label.contains(text, autoescape=True) for text in patterns))
