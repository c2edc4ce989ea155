"""The process that does queued runs and backtests."""

import asyncio
import logging
import signal
from collections.abc import Awaitable, Callable
from functools import partial

import procrastinate

from steadyrate import logs
from steadyrate.errors import InFlightError, InvalidInputError, UnavailableError
from steadyrate.store.postgres import PostgresDatabase, configure_for_queue
from steadyrate.store.queue import TASK_NAME
from steadyrate.usecases.common.context import Service
from steadyrate.usecases.runs import jobs

logger = logging.getLogger(__name__)

_PAUSE_SECONDS = 1


def work(service: Service) -> None:
    """Until SIGTERM or SIGINT, which let the job in hand finish."""
    if not isinstance(service.database, PostgresDatabase):
        raise InvalidInputError(
            "A worker needs PostgreSQL. On SQLite, runs and backtests are done at once."
        )
    connector = procrastinate.PsycopgConnector(
        kwargs=service.database.connect_arguments,
        configure=configure_for_queue,
        min_size=1,
        max_size=3,
        # Left to itself the pool backs off for minutes, long after the database is back.
        timeout=5,
        reconnect_timeout=5,
    )
    app = procrastinate.App(connector=connector)

    # No limit here: `jobs.work_on` counts the attempts, since it also sees those that were killed.
    @app.task(name=TASK_NAME, retry=procrastinate.RetryStrategy(wait=_PAUSE_SECONDS))
    def work_on(job_id: str) -> None:
        try:
            jobs.work_on(service, job_id)
        except (InFlightError, UnavailableError) as error:
            logger.info("job put back", extra={"job_id": job_id, "cause": error.detail})
            raise
        except BaseException as error:  # a panic in polars is no Exception
            logger.error("attempt failed", extra={"job_id": job_id, **logs.describe(error)})
            raise

    asyncio.run(_until_signal(app, service))


async def _until_signal(app: procrastinate.App, service: Service) -> None:
    stopping, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Not the loop's own `add_signal_handler`, which Windows lacks.
        signal.signal(
            number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stopping.set)
        )
    async with app.open_async(), asyncio.TaskGroup() as group:
        duties = [
            group.create_task(_repeat(partial(_take_jobs, app), stopping)),
            group.create_task(_repeat(partial(_rescue_jobs, app, service), stopping)),
        ]
        logger.info("worker started")
        await stopping.wait()
        logger.info("worker stopping")
        for duty in duties:
            duty.cancel()


async def _take_jobs(app: procrastinate.App) -> None:
    await app.run_worker_async(
        install_signal_handlers=False,
        # Procrastinate does not restore a listener that has lost its connection.
        listen_notify=False,
        fetch_job_polling_interval=0.5,
        delete_jobs="successful",
    )


async def _rescue_jobs(app: procrastinate.App, service: Service) -> None:
    """Queue again the jobs that were handed out and that nobody has.

    Heartbeats would not tell: they stop while a worker finishes its last job, and go on when a
    worker has failed to hand a job back because the database was away.
    """
    earlier = list(await app.job_manager.list_jobs_async(status="doing"))
    await asyncio.sleep(_PAUSE_SECONDS)  # for a worker that has just been handed one to lock it
    for job in await app.job_manager.list_jobs_async(status="doing"):
        job_id = str(job.task_kwargs["job_id"])
        if job in earlier and not await asyncio.to_thread(jobs.is_in_hand, service, job_id):
            await app.job_manager.retry_job(job)
            logger.warning("job rescued", extra={"job_id": job_id})


async def _repeat(duty: Callable[[], Awaitable[None]], stopping: asyncio.Event) -> None:
    """Cancelling is not enough to end this: a duty that fails as it winds up hides that."""
    while not stopping.is_set():
        try:
            await duty()
        except Exception as error:
            logger.warning("queue unavailable", extra=logs.describe(error.__cause__ or error))
        await asyncio.sleep(_PAUSE_SECONDS)
