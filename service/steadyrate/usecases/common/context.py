"""What a use case is given: the service, who is asking, and how to commit."""

import hashlib
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from pydantic import BaseModel

from steadyrate import budget
from steadyrate.budget import Budget
from steadyrate.errors import Fault, InFlightError, InvalidInputError, UnavailableError
from steadyrate.settings import Settings
from steadyrate.store import answers, opening
from steadyrate.store.answers import Attempt
from steadyrate.store.bulk import Rows
from steadyrate.store.database import Database
from steadyrate.store.ledger import Change
from steadyrate.store.publications import InForce
from steadyrate.store.queue import Upgrade
from steadyrate.usecases.access.callers import Caller
from steadyrate.usecases.common.cache import BriefCache, RenewingCache
from steadyrate_core import interruption

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=BaseModel)


@dataclass(frozen=True)
class Service:
    """What lives as long as the process."""

    settings: Settings
    database: Database
    budget: Budget
    callers: BriefCache[Caller] = field(default_factory=BriefCache)
    publications: BriefCache[InForce] = field(default_factory=RenewingCache)
    of_runs: BriefCache[Any] = field(default_factory=partial(BriefCache, size=256, seconds=3600))
    """Small things that are slow to work out from a run, each under its own name and the run's."""
    whole_runs: BriefCache[Any] = field(default_factory=partial(BriefCache, size=4, seconds=300))
    """Every group's figures for the plans last previewed, and the comparisons last paged."""

    @classmethod
    def open(cls, settings: Settings) -> Self:
        database = opening.open_database(settings.database_url)
        return cls(settings, database, Budget(settings.max_work_bytes, settings.max_work_at_once))

    def migrate(self, queue: Upgrade = Upgrade.NONE) -> str:
        return opening.migrate(self.database, queue)

    def require_ready(self) -> None:
        if not self.database.takes_writes():
            raise UnavailableError("The database is read-only, so nothing can be stored.")
        self.require_migrated()

    def require_migrated(self) -> None:
        if not opening.is_migrated(self.database):
            raise UnavailableError("The database is new or outdated. Run steadyrate migrate.")


@dataclass(frozen=True)
class Context:
    """What lives as long as one request."""

    service: Service
    caller: Caller
    attempt: Attempt | None = None

    @property
    def database(self) -> Database:
        return self.service.database

    def attempting(self, idempotency_key: str, request_hash: str) -> Self:
        scope = self.caller.key_id or self.caller.name
        return replace(self, attempt=Attempt(scope, idempotency_key, request_hash))

    def was_answered(self) -> bool:
        return bool(self.attempt and _first_answer(self.database, self.attempt))

    def commit(self, make_change: Callable[[Change], Result], rows: Rows | None = None) -> Result:
        """Store a change, its rows, its event and its answer together, or none of them."""
        interruption.checkpoint()
        with self.database.write(rows) as connection:
            if self.attempt and answers.first(connection, self.attempt):
                # Only where a twin's lock was lost with its connection.
                raise _in_flight()
            answer = make_change(Change(connection, self.caller.name, self.caller.key_id))
            if self.attempt:
                answers.add(connection, self.attempt, answer.model_dump_json())
        budget.settle()
        return answer


UseCase = Callable[Concatenate[Context, Arguments], Result]


def repeatable(
    answer_type: type[Result],
) -> Callable[[UseCase[Arguments, Result]], UseCase[Arguments, Result]]:
    """Make a use case that commits give its first answer again when an attempt is repeated."""

    def decorate(use_case: UseCase[Arguments, Result]) -> UseCase[Arguments, Result]:
        @wraps(use_case)
        def once(context: Context, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            attempt = context.attempt
            if attempt is None:
                return use_case(context, *args, **kwargs)
            name = hashlib.sha256(f"{attempt.scope} {attempt.idempotency_key}".encode()).digest()
            with context.database.try_lock(name) as alone:
                if answer := _first_answer(context.database, attempt):
                    return answer_type.model_validate_json(answer)
                if not alone:
                    raise _in_flight()
                # A caller who has left may come back for the answer, so the work goes on.
                with interruption.checked_by(None):
                    return use_case(context, *args, **kwargs)

        return once

    return decorate


def new_id(prefix: str) -> str:
    """Random, so that one id tells nothing of others."""
    return f"{prefix}_{secrets.token_hex(8)}"


def _first_answer(database: Database, attempt: Attempt) -> str | None:
    with database.read() as connection:
        first = answers.first(connection, attempt)
    if first and first.request_hash != attempt.request_hash:
        detail = "This Idempotency-Key was used for another request. Send a new one."
        raise InvalidInputError(detail, [Fault(detail, pointer="Idempotency-Key")])
    return first.answer if first else None


def _in_flight() -> InFlightError:
    return InFlightError(
        "A request with this Idempotency-Key is still being worked on. Send it again shortly."
    )
