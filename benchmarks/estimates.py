"""The memory that each kind of heavy work takes, beside what it asks the budget for."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from benchmarks import policies
from benchmarks.data import LABEL_PREFIX, books
from benchmarks.measure import Finding, peak_gigabytes
from steadyrate.schemas.plans import NewPlan
from steadyrate.schemas.portfolios import NewPortfolio, Submission
from steadyrate.schemas.reviews import ComparisonQuery
from steadyrate.schemas.runs import NewRun
from steadyrate.schemas.studies import BacktestRequest
from steadyrate.usecases.audit import replay
from steadyrate.usecases.data import batches, portfolios
from steadyrate.usecases.pricing import plans
from steadyrate.usecases.runs import comparison, runs, studies
from tests.servers import operator

_GROUPS = 300_000


def findings(folder: Path) -> Iterator[Finding]:
    database_url = f"sqlite:///{folder}/estimates.db"
    with operator(database_url) as context:
        for name in ("claims", "pairs", "policies"):
            portfolios.create(context, NewPortfolio(id=name))
    answers: list[Any] = []
    for what, work, *arguments in _steps(folder, answers):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own_process:
            measuring = own_process.submit(_measured, database_url, work, *arguments)
            record_id, taken, asked = measuring.result()
        answers.append(record_id)
        measured = f"{taken:.2f} GB, estimated at {asked:.2f} GB: {taken / asked:.2f}×"
        yield Finding(f"memory of {what}", measured, "0.5 to 2×", 0.5 <= taken / asked <= 2)


def _steps(folder: Path, made: list[str]) -> Iterator[tuple[Any, ...]]:
    """`made` grows by the id of each step's record."""
    small, _ = books(folder)
    yield "an upload of 1M claims", batches.submit, "claims", "claims", small.csv, Submission()
    yield "a run on them", runs.make, "claims", NewRun()
    yield "`auto` on them", runs.make, "claims", NewRun(method="auto")
    yield "a backtest on them", studies.backtest, "claims", BacktestRequest()

    pairs, number = folder / "pairs.csv", pl.int_range(2 * _GROUPS)
    label = LABEL_PREFIX + (number // 2).cast(pl.String)
    pl.select(group=label, amount=number % 997 + 1).write_csv(pairs)
    groups = f"{_GROUPS:,} groups"
    yield f"an upload of {groups}", batches.submit, "pairs", "claims", pairs, Submission()
    yield "a run on them", runs.make, "pairs", NewRun(method="classical")
    run = made[-1]
    yield "its replay", replay.replay, run
    yield "its CSV", runs.download, run, "csv"
    yield "its workbook", runs.download, run, "xlsx"
    yield "its plan", plans.make, run, NewPlan()
    yield "its comparison", comparison.compare, run, run, ComparisonQuery()

    book, file = policies.made_up(_GROUPS, years=3), folder / "policy-years.csv"
    book.frame.to_csv(file, index=False)
    columns = Submission(
        factor=book.categories,
        numeric_factor=book.numeric,
        losses="losses",
        claim_count="claim_count",
    )
    upload = partial(batches.submit, kind="exposures", file=file, submission=columns)
    yield f"an upload of {len(book.frame):,} policy years with 12 factors", upload, "policies"
    yield "a tariff on them", runs.make, "policies", NewRun(method="tariff")


def _measured(
    database_url: str, work: Callable[..., object], *arguments: object
) -> tuple[str | None, float, float]:
    with operator(database_url) as context, context.service.budget.share() as share:
        before = peak_gigabytes()
        answer = work(context, *arguments)
        return getattr(answer, "id", None), peak_gigabytes() - before, share.size / 1e9
