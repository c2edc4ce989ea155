"""Long work is queued for a worker, which does it by the same use cases as the API."""

import hashlib
import logging
from dataclasses import asdict
from typing import Any

from steadyrate.errors import InFlightError, NotFoundError, SteadyrateError, UnavailableError
from steadyrate.schemas.jobs import Job, JobKind
from steadyrate.schemas.runs import NewRun
from steadyrate.schemas.studies import BacktestRequest
from steadyrate.store import jobs as store
from steadyrate.store.answers import Attempt
from steadyrate.usecases.access.callers import Caller, Permission
from steadyrate.usecases.common.context import Context, Service, new_id, repeatable
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import backtests, rating, runs, studies

logger = logging.getLogger(__name__)

# A job that kills its worker, by its memory say, must not do so for ever.
MOST_ATTEMPTS = 5


def can_queue(context: Context) -> bool:
    return not context.database.embedded


@repeatable(Job)
def queue_run(context: Context, portfolio_id: str, request: NewRun) -> Job:
    context.caller.require(Permission.PRICE)
    rating.core_spec(request)
    return _queue(context, "run", portfolio_id, request)


@repeatable(Job)
def queue_backtest(context: Context, portfolio_id: str, request: BacktestRequest) -> Job:
    backtests.listed_specs(request)
    return _queue(context, "backtest", portfolio_id, request)


def get(context: Context, job_id: str) -> Job:
    context.caller.require(Permission.AUDIT)
    with context.database.read() as connection:
        job = store.get(connection, job_id)
    if job is None or not context.caller.sees(job.portfolio):
        raise NotFoundError(f"There is no job {job_id!r} that this key can see.")
    return job


def work_on(service: Service, job_id: str) -> None:
    """Safe to call again after any failure: a job's run is stored once.

    A refusal ends the job. Anything else is raised, for the queue to try again.
    """
    with service.database.try_lock(_lock_name(job_id)) as alone:
        if not alone:
            raise InFlightError("Another worker still has this job.")
        _attempt(service, job_id)


def is_in_hand(service: Service, job_id: str) -> bool:
    """Whether a living worker is on it now."""
    with service.database.try_lock(_lock_name(job_id)) as free:
        return not free


def _lock_name(job_id: str) -> bytes:
    return hashlib.sha256(job_id.encode()).digest()


def _queue(
    context: Context, kind: JobKind, portfolio_id: str, request: NewRun | BacktestRequest
) -> Job:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    # The claims are those of the moment of asking, however long the job waits.
    version = portfolios.version_of(portfolio, request.portfolio_version, "/portfolio_version")
    pinned = {**request.model_dump(mode="json"), "portfolio_version": version}
    return context.commit(
        lambda change: store.add(change, new_id("job"), kind, portfolio_id, pinned)
    )


def _attempt(service: Service, job_id: str) -> None:
    with service.database.write() as connection:
        assignment = store.take_up(connection, job_id)
    if assignment is None:
        return
    logger.info("job taken up", extra={"job_id": job_id, "attempt": assignment.job.attempts})
    context = Context(service, Caller.holding(assignment.key), Attempt("job", job_id, job_id))
    try:
        with service.budget.share():
            outcome = _outcome(context, assignment)
    except (UnavailableError, InFlightError):
        raise
    except SteadyrateError as error:
        outcome = _failure(error)
    with service.database.write() as connection:
        status = store.finish(connection, job_id, outcome)
    logger.info("job ended", extra={"job_id": job_id, "status": status})


def _outcome(context: Context, assignment: store.Assignment) -> dict[str, Any]:
    job = assignment.job
    # A run that an earlier attempt stored is reported, whatever has happened since.
    if not context.was_answered():
        if assignment.key.revoked_at:
            raise SteadyrateError("The key that asked for this job has been revoked.")
        if job.attempts > MOST_ATTEMPTS:
            raise SteadyrateError(
                f"{MOST_ATTEMPTS} attempts ended without an answer. See the worker's log."
            )
    if job.kind == "run":
        run = runs.make(context, job.portfolio, NewRun.model_validate(assignment.request))
        return {"run_id": run.id}
    request = BacktestRequest.model_validate(assignment.request)
    return {"backtest": studies.backtest(context, job.portfolio, request).model_dump(mode="json")}


def _failure(error: SteadyrateError) -> dict[str, Any]:
    return {"error": {"detail": error.detail, "errors": list(map(asdict, error.faults))}}
