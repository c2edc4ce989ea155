"""What actuaries call to find what each group costs, and auditors to read it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from steadyrate.client.transport import Answer, Transport, path_of
from steadyrate.schemas.base import Page
from steadyrate.schemas.experience import Experience
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.jobs import Job
from steadyrate.schemas.ratings import GroupPremium, Rating
from steadyrate.schemas.reviews import Comparison, Replay
from steadyrate.schemas.runs import Run, RunSummary
from steadyrate.schemas.studies import Backtest, Sensitivity

_POLL_SECONDS = 0.5


class JobFailedError(Exception):
    """A queued run or backtest ended without a result."""

    def __init__(self, job: Job) -> None:
        self.job = job
        super().__init__(f"{job.id}: {job.error.detail if job.error else job.status}")


class RunCalls(Transport):
    def rate(self, groups: Mapping[str, Sequence[float]], **spec: Any) -> Rating:
        return self._post(Rating, path_of("rate"), {"groups": groups, **spec})

    def create_run(self, portfolio: str, *, idempotency_key: str | None = None, **spec: Any) -> Run:
        """`spec` may also hold `note` and `portfolio_version`."""
        return self._post(Run, path_of("portfolios", portfolio, "runs"), spec, idempotency_key)

    def sensitivity(
        self, portfolio: str, *, limit: int = 100, cursor: str | None = None, **fields: Any
    ) -> Sensitivity:
        path = path_of("portfolios", portfolio, "sensitivity")
        return self._post(Sensitivity, path, fields, query={"limit": limit, "cursor": cursor})

    def backtest(self, portfolio: str, **fields: Any) -> Backtest:
        return self._post(Backtest, path_of("portfolios", portfolio, "backtests"), fields)

    def run(self, run: str) -> Run:
        return self._get(Run, path_of("runs", run))

    def runs(self, **filters: str | date) -> Iterator[RunSummary]:
        """By `portfolio`, `method`, `created_by`, `since` and `until`; newest first."""
        return self._all(Page[RunSummary], path_of("runs"), **filters)

    def run_premiums(self, run: str) -> Iterator[GroupPremium]:
        return self._all(Page[GroupPremium], path_of("runs", run, "premiums"))

    def replay(self, run: str) -> Replay:
        return self._post(Replay, path_of("runs", run, "replay"), {})

    def compare(
        self, run: str, other: str, *, limit: int = 100, cursor: str | None = None
    ) -> Comparison:
        path, query = path_of("runs", run, "compare", other), {"limit": limit, "cursor": cursor}
        return self._get(Comparison, path, query, slow=True)

    def download_run_premiums(self, run: str, file: Path | str) -> Path:
        """As CSV or XLSX, whichever the file's name ends in."""
        return self._download(path_of("runs", run, "premiums"), Path(file))

    def run_factors(self, run: str, *, factor: str | None = None) -> Iterator[FactorLevel]:
        """A tariff's levels, each with its relativity."""
        return self._all(Page[FactorLevel], path_of("runs", run, "factors"), factor=factor)

    def download_run_factors(self, run: str, file: Path | str) -> Path:
        return self._download(path_of("runs", run, "factors"), Path(file))

    def run_experience(self, run: str, *, portfolio_version: int | None = None) -> Experience:
        """Actual against expected losses by period, those since the run too."""
        path, query = path_of("runs", run, "experience"), {"portfolio_version": portfolio_version}
        return self._get(Experience, path, query, slow=True)

    def run_report(self, run: str, *, all_groups: bool = False) -> str:
        """The filing report, as one HTML document."""
        return self._read(
            path_of("runs", run, "report"), {"all_groups": all_groups}, slow=True
        ).text

    def queue_run(
        self, portfolio: str, *, idempotency_key: str | None = None, **spec: Any
    ) -> Job | Run:
        """For `wait`. A server on SQLite has no queue, and gives the run itself."""
        return self._queue(Run, path_of("portfolios", portfolio, "runs"), spec, idempotency_key)

    def queue_backtest(self, portfolio: str, **fields: Any) -> Job | Backtest:
        return self._queue(Backtest, path_of("portfolios", portfolio, "backtests"), fields)

    def job(self, job: str) -> Job:
        return self._get(Job, path_of("jobs", job))

    def wait(self, queued: Job | Run | Backtest, *, timeout: float = 3600) -> Run | Backtest:
        """The outcome of `queue_run` or `queue_backtest`. After a TimeoutError the job goes on."""
        if not isinstance(queued, Job):
            return queued
        deadline = time.monotonic() + timeout
        while (job := self.job(queued.id)).finished_at is None:
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{job.id} is still {job.status}. Is a worker running?")
            time.sleep(_POLL_SECONDS)
        if job.run_id:
            return self.run(job.run_id)
        if job.backtest:
            return job.backtest
        raise JobFailedError(job)

    def _queue(
        self, answer: type[Answer], path: str, body: Mapping[str, Any], key: str | None = None
    ) -> Job | Answer:
        response = self._write(path, body, key, headers={"Prefer": "respond-async"})
        return (Job if response.status_code == 202 else answer).model_validate_json(
            response.content
        )
