"""Records are handed out only as their events sealed them.

A record's event is the one of its portfolio and kind that bears its time. Whether that event is
truly part of the chain is left to `verify`, which has to read them all.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from polars.exceptions import PolarsError
from sqlalchemy import ColumnElement, Connection, Select, Table, bindparam, exc, select

from steadyrate.errors import CorruptRecordError
from steadyrate.store import ledger, tables
from steadyrate.store.tables import events

Record = dict[str, Any]
Key = tuple[Any, ...]

KINDS = {table: str(kind) for kind, table in ledger.RECORD_TABLES.items()}
_SUBJECTS = {
    tables.portfolios: "portfolio {0}",
    tables.batches: "batch {1} of portfolio {0}",
    tables.runs: "run {0}",
    tables.plans: "plan {0}",
    tables.publications: "publication {1} of portfolio {0}",
    tables.api_keys: "key {0}",
    tables.key_revocations: "revocation of key {0}",
}
_EVENTS = select(events).where(
    events.c.portfolio == bindparam("portfolio"),
    events.c.kind == bindparam("kind"),
    events.c.at.between(bindparam("first"), bindparam("last")),
)
_ADVICE = "Verify the audit trail, and restore from a backup."
_checking = ContextVar("checking", default=True)


def read(
    connection: Connection, table: Table, query: Select[Any], **parameters: object
) -> list[Record]:
    """Records of one portfolio, with every column of `table` that the query selects checked.

    It must select their primary key, portfolio and time.
    """
    with readable():
        records = _as_dicts(connection, query, parameters)
        if records and _checking.get():
            _check(connection, table, records)
    return records


def one(connection: Connection, table: Table, query: Select[Any], record_id: str) -> Record:
    """Like `read`, for a record that another names. The query takes its `id`."""
    found = read(connection, table, query, id=record_id)
    if not found:
        raise refusal(table, (record_id,), "is gone")
    return found[0]


def last_sealed(table: Table, portfolio: ColumnElement[Any]) -> ColumnElement[Any]:
    """The `details` of a portfolio's latest record, which show if that has been removed."""
    details = select(events.c.details).where(
        events.c.portfolio == portfolio, events.c.kind == KINDS[table]
    )
    return details.order_by(events.c.at.desc()).limit(1).scalar_subquery()


def number_in(table: Table, sealed: object) -> int:
    """Of what `last_sealed` gave; 0 where there is no such event, or only a damaged one."""
    number = key_of(table, sealed)[-1] if isinstance(sealed, dict) else None
    return number if isinstance(number, int) else 0


def require_all(table: Table, portfolio: str, numbers: Iterable[int], found: Iterable[int]) -> None:
    """For records that are numbered within their portfolio, without gaps."""
    present = set(found)
    for number in numbers:
        if number not in present:
            raise refusal(table, (portfolio, number), "is gone")


def require_contents(table: Table, key: Key, name: str, found: str, sealed: str) -> None:
    """For what a record holds by its hash: a batch's rows, a run's premiums, a plan's rates."""
    if found != sealed:
        raise refusal(table, key, f"was altered: its {name} no longer match their hash")


@contextmanager
def readable() -> Iterator[None]:
    """Around a read: types and models fail on a value that was never written through them."""
    try:
        yield
    except (ValueError, TypeError, OverflowError, PolarsError, exc.DataError) as error:
        raise unreadable() from error


def unreadable() -> CorruptRecordError:
    return CorruptRecordError(f"A stored value can no longer be read. {_ADVICE}")


@contextmanager
def unchecked() -> Iterator[None]:
    """Have `read` give records as they stand, for work that sets out to name what is wrong."""
    token = _checking.set(False)
    try:
        yield
    finally:
        _checking.reset(token)


def is_sound(event: Mapping[str, Any]) -> bool:
    return (
        event["kind"] in ledger.RECORD_TABLES
        and isinstance(event["details"], dict)
        and event["hash"] == ledger.event_hash(event)
    )


def altered(
    table: Table, record: Record, sealed: Mapping[str, Any], names: Iterable[str]
) -> list[str]:
    """A column that a later release added is in no earlier event, and must be null."""
    now = ledger.seal(table, record)
    return [name for name in names if now.get(name) != sealed.get(name)]


def key_of(table: Table, record: Mapping[str, Any]) -> Key:
    return tuple(record.get(column.name) for column in table.primary_key)


def subject(table: Table, key: Key) -> str:
    return _SUBJECTS[table].format(*key)


def refusal(table: Table, key: Key, finding: str) -> CorruptRecordError:
    name = subject(table, key)
    return CorruptRecordError(f"{name[0].upper()}{name[1:]} {finding}. {_ADVICE}")


def _check(connection: Connection, table: Table, records: Sequence[Record]) -> None:
    times = [record["created_at"] for record in records]
    span = {"kind": KINDS[table], "first": min(times), "last": max(times)}
    span["portfolio"] = records[0][ledger.portfolio_column(table) or ""]
    sound = filter(is_sound, _as_dicts(connection, _EVENTS, span))
    seals = {key_of(table, event["details"]): event["details"] for event in sound}
    names = [name for name in records[0] if name in table.c]
    for record in records:
        key = key_of(table, record)
        if key not in seals:
            raise refusal(table, key, "has no sound event")
        if fields := altered(table, record, seals[key], names):
            raise refusal(table, key, f"was altered: {', '.join(fields)}")


def _as_dicts(
    connection: Connection, query: Select[Any], parameters: Mapping[str, object]
) -> list[Record]:
    result = connection.execute(query, parameters)
    names = list(result.keys())
    return [dict(zip(names, row, strict=True)) for row in result.all()]
