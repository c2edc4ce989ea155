"""The first answer given under each idempotency key."""

from dataclasses import asdict, dataclass

from sqlalchemy import Connection, insert, select

from steadyrate.store import clock
from steadyrate.store.tables import answers


@dataclass(frozen=True)
class Attempt:
    """A request that may be sent more than once and must take effect once."""

    scope: str
    idempotency_key: str
    request_hash: str


@dataclass(frozen=True)
class FirstAnswer:
    request_hash: str
    answer: str


def add(connection: Connection, attempt: Attempt, answer: str) -> None:
    row = {**asdict(attempt), "answer": answer, "created_at": clock.now()}
    connection.execute(insert(answers), row)


def first(connection: Connection, attempt: Attempt) -> FirstAnswer | None:
    query = select(answers.c.request_hash, answers.c.answer).filter_by(
        scope=attempt.scope, idempotency_key=attempt.idempotency_key
    )
    row = connection.execute(query).first()
    return FirstAnswer(*row) if row else None
