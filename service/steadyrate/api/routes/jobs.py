from typing import Annotated

from fastapi import Path

from steadyrate.api.parameters import Asking
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.jobs import Job
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.runs import jobs

router = v1_router("Jobs")


@router.get("/jobs/{id}", openapi_extra=needs(Permission.AUDIT))
def get_job(
    context: Asking, job_id: Annotated[str, Path(alias="id", description="From a 202 answer.")]
) -> Job:
    """A queued run's or backtest's status, and its outcome once it has ended."""
    return jobs.get(context, job_id)
