"""Jobs. They are working state, not records: the run that one stores has its own event."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, insert, select, update

from steadyrate.schemas.jobs import Job, JobKind
from steadyrate.schemas.keys import Key
from steadyrate.store import clock, keys, queue
from steadyrate.store.ledger import Change
from steadyrate.store.tables import jobs

_UNFINISHED = jobs.c.status.in_(["queued", "running"])


@dataclass(frozen=True)
class Assignment:
    job: Job
    key: Key
    """The one that asked for it, as it stands now."""
    request: Mapping[str, Any]


def add(
    change: Change, job_id: str, kind: JobKind, portfolio: str, request: Mapping[str, Any]
) -> Job:
    row = {
        "id": job_id,
        "kind": kind,
        "portfolio": portfolio,
        "request": request,
        "key_id": change.key_id,
        "status": "queued",
        "attempts": 0,
        "created_at": clock.now(),
        "created_by": change.actor,
    }
    change.connection.execute(insert(jobs), row)
    queue.enqueue(change.connection, job_id)
    return Job.model_validate(row)


def get(connection: Connection, job_id: str) -> Job | None:
    row = connection.execute(select(jobs).filter_by(id=job_id)).first()
    return Job.model_validate(row) if row else None


def take_up(connection: Connection, job_id: str) -> Assignment | None:
    """None where the job has already ended."""
    statement = (
        update(jobs)
        .where(jobs.c.id == job_id, _UNFINISHED)
        .values(status="running", attempts=jobs.c.attempts + 1)
        .returning(jobs)
    )
    row = connection.execute(statement).first()
    key = keys.get(connection, row.key_id) if row else None
    return Assignment(Job.model_validate(row), key, row.request) if row and key else None


def finish(connection: Connection, job_id: str, outcome: Mapping[str, Any]) -> str:
    """`outcome` has one of `run_id`, `backtest` and `error`. Gives the status that it means."""
    status = "failed" if "error" in outcome else "succeeded"
    statement = update(jobs).where(jobs.c.id == job_id, _UNFINISHED)
    connection.execute(statement.values(**outcome, status=status, finished_at=clock.now()))
    return status
