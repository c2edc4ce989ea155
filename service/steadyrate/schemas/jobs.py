"""Long work that a worker does later."""

from typing import Literal

from steadyrate.schemas.base import Answer, Time
from steadyrate.schemas.problems import ProblemFault
from steadyrate.schemas.studies import Backtest

JobKind = Literal["run", "backtest"]


class JobError(Answer):
    """Why a job failed."""

    detail: str
    errors: list[ProblemFault]


class Job(Answer):
    """A run or backtest asked for with `Prefer: respond-async`."""

    id: str
    kind: str
    """`run` or `backtest`."""
    portfolio: str
    status: Literal["queued", "running", "succeeded", "failed"]
    attempts: int
    """How often a worker has taken it up."""
    run_id: str | None = None
    """The stored run, once a run has succeeded."""
    backtest: Backtest | None = None
    """The table, once a backtest has succeeded."""
    error: JobError | None = None
    created_at: Time
    created_by: str
    finished_at: Time | None = None
