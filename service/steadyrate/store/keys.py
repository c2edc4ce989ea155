"""API keys and their revocations."""

from sqlalchemy import Connection, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.keys import Key, NewKey
from steadyrate.store.ledger import Change
from steadyrate.store.tables import api_keys, key_revocations

_KEYS = select(api_keys, key_revocations.c.created_at.label("revoked_at")).outerjoin(
    key_revocations
)


def add(change: Change, key_id: str, key: NewKey, secret_hash: str) -> Key:
    record = {"id": key_id, "secret_hash": secret_hash, **key.model_dump(mode="json")}
    return Key.model_validate(change.append(EventKind.KEY_CREATED, record))


def revoke(change: Change, key_id: str) -> None:
    change.append(EventKind.KEY_REVOKED, {"key_id": key_id})


def get(connection: Connection, key_id: str) -> Key | None:
    row = connection.execute(_KEYS.where(api_keys.c.id == key_id)).first()
    return Key.model_validate(row) if row else None


def with_secret(connection: Connection, secret_hash: str) -> Key | None:
    row = connection.execute(_KEYS.where(api_keys.c.secret_hash == secret_hash)).first()
    return Key.model_validate(row) if row else None


def oldest_first(connection: Connection) -> list[Key]:
    rows = connection.execute(_KEYS.order_by(api_keys.c.created_at))
    return [Key.model_validate(row) for row in rows]
