"""The process that does queued runs and backtests."""

import asyncio
import logging
import signal
from contextlib import suppress

import procrastinate
from procrastinate.exceptions import ConnectorException

from steadyrate.errors import InvalidInputError
from steadyrate.store.postgres import PostgresDatabase
from steadyrate.store.queue import TASK_NAME
from steadyrate.usecases import jobs
from steadyrate.usecases.context import Service

logger = logging.getLogger(__name__)

_RETRY_SECONDS = 2


def work(service: Service) -> None:
    """Until SIGTERM or SIGINT, which let the job in hand finish."""
    if not isinstance(service.database, PostgresDatabase):
        raise InvalidInputError(
            "A worker needs PostgreSQL. On SQLite, runs and backtests are done at once."
        )
    connector = procrastinate.PsycopgConnector(
        conninfo=service.database.conninfo, min_size=1, max_size=3
    )
    app = procrastinate.App(connector=connector)

    # `jobs.work_on` counts the attempts, since it must also count those that were killed.
    @app.task(name=TASK_NAME, retry=procrastinate.RetryStrategy(wait=_RETRY_SECONDS))
    def work_on(job_id: str) -> None:
        logger.info("job taken up", extra={"job_id": job_id})
        jobs.work_on(service, job_id)
        logger.info("job ended", extra={"job_id": job_id})

    asyncio.run(_until_signal(app, service.settings.worker_timeout_seconds))


async def _until_signal(app: procrastinate.App, patience: float) -> None:
    async with app.open_async():
        logger.info("worker started")
        tasks = asyncio.gather(
            _keep_working(app, patience), _rescue_stalled(app, patience), return_exceptions=True
        )
        for stop in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(stop, tasks.cancel)
        with suppress(asyncio.CancelledError):
            await tasks


async def _keep_working(app: procrastinate.App, patience: float) -> None:
    """Procrastinate's worker stops when it loses the database, so it is started again."""
    while True:
        try:
            await app.run_worker_async(
                install_signal_handlers=False,
                update_heartbeat_interval=patience / 3,
                stalled_worker_timeout=patience,
                fetch_job_polling_interval=1,
                delete_jobs="successful",
            )
        except Exception:
            logger.exception("worker interrupted")
        await asyncio.sleep(_RETRY_SECONDS)


async def _rescue_stalled(app: procrastinate.App, patience: float) -> None:
    """Queue again the jobs of workers that have fallen silent."""
    while True:
        try:
            for job in await app.job_manager.get_stalled_jobs(seconds_since_heartbeat=patience):
                await app.job_manager.retry_job(job)
        except ConnectorException as error:
            logger.warning("could not rescue stalled jobs", extra={"cause": str(error)})
        await asyncio.sleep(patience / 3)
