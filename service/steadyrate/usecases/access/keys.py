"""An admin makes, lists and revokes keys; everyone is known by one."""

import hashlib
import hmac
import secrets

from pydantic import BaseModel

from steadyrate.errors import ForbiddenError, NotFoundError, UnauthenticatedError
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.keys import IssuedKey, Key, NewKey
from steadyrate.store import keys as store
from steadyrate.store.ledger import Change
from steadyrate.usecases.access.callers import Caller, Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, Service, new_id, repeatable


class _Issue(BaseModel):
    key: Key
    salt: str


def authenticate(service: Service, secret: str) -> Caller:
    secret_hash = _hash(secret)

    def load() -> Caller:
        with service.database.read() as connection:
            key = store.with_secret(connection, secret_hash)
        if key is None or key.revoked_at:
            raise UnauthenticatedError("This key is unknown or revoked. Ask an admin for one.")
        return Caller.holding(key)

    return service.callers.get(secret_hash, load)


def remembered(service: Service, secret: str) -> Caller | None:
    """What `authenticate` would give without asking the database."""
    return service.callers.peek(_hash(secret))


def create(context: Context, new: NewKey, issuer_secret: str) -> IssuedKey:
    """The secret is made from a random salt and the issuer's own secret.

    A repeated request can then get the same secret again, though the database holds neither.
    """
    issue = _issue(context, new, issuer_secret)
    return IssuedKey(**dict(issue.key), key=_secret(issue.salt, issuer_secret))


def all_keys(context: Context) -> list[Key]:
    context.caller.require(Permission.MANAGE_KEYS)
    with context.database.read() as connection:
        keys = store.oldest_first(connection)
    return [key for key in keys if _within_reach(context.caller, key.portfolios)]


def list_keys(context: Context, query: Paging) -> Page[Key]:
    after = paging.position(query, paging.TIME)
    found = [key for key in all_keys(context) if not after or key.created_at > after]
    return paging.page(found, query, lambda key: key.created_at)


def revoke(context: Context, key_id: str) -> None:
    context.caller.require(Permission.MANAGE_KEYS)

    def withdraw(change: Change) -> Key:
        key = store.get(change.connection, key_id)
        if key is None or not _within_reach(context.caller, key.portfolios):
            raise NotFoundError(f"There is no key with the id {key_id!r}.")
        if key.revoked_at is None:
            store.revoke(change, key_id)
        return key

    context.commit(withdraw)
    context.service.callers.clear()


@repeatable(_Issue)
def _issue(context: Context, new: NewKey, issuer_secret: str) -> _Issue:
    context.caller.require(Permission.MANAGE_KEYS)
    if not _within_reach(context.caller, new.portfolios):
        raise ForbiddenError("This key can only make keys that are limited to its own portfolios.")
    salt = secrets.token_hex(32)
    secret_hash = _hash(_secret(salt, issuer_secret))
    return context.commit(
        lambda change: _Issue(key=store.add(change, new_id("key"), new, secret_hash), salt=salt)
    )


def _within_reach(caller: Caller, portfolios: list[str] | None) -> bool:
    return caller.sees(None) if portfolios is None else all(map(caller.sees, portfolios))


def _secret(salt: str, issuer_secret: str) -> str:
    return "sr_" + hmac.digest(salt.encode(), issuer_secret.encode(), "sha256")[:24].hex()


def _hash(secret: str) -> str:
    # A secret is 192 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
