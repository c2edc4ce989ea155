from functools import partial
from typing import Annotated, Literal

from fastapi import Path, Query, Request, Response

from steadyrate.api.parameters import Asking, Group, PortfolioId, Queued, RunId, Storing
from steadyrate.api.responses import (
    ACCEPTED,
    NOT_MODIFIED,
    OR_FILE,
    accepted,
    json_response,
    located,
    page_or_file,
    tagged,
)
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page
from steadyrate.schemas.experience import Experience, ExperienceQuery
from steadyrate.schemas.factors import FactorPage, FactorQuery
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.reviews import Comparison, ComparisonQuery, Replay
from steadyrate.schemas.runs import NewRun, PremiumPage, PremiumQuery, Run, RunQuery, RunSummary
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.audit import replay
from steadyrate.usecases.runs import comparison, experience, factors, jobs, runs

router = v1_router("Runs")


class PremiumsWanted(PremiumQuery):
    """A page of JSON, or a file."""

    format: Literal["json", "csv", "xlsx"] = "json"
    """A file holds every group."""


class FactorsWanted(FactorQuery):
    """A page of JSON, or a file."""

    format: Literal["json", "csv", "xlsx"] = "json"
    """A file holds every level."""


@router.post(
    "/portfolios/{id}/runs",
    status_code=201,
    response_model=Run,
    responses=ACCEPTED,
    openapi_extra=needs(Permission.PRICE),
)
def create_run(
    context: Storing, portfolio_id: PortfolioId, queued: Queued, new: NewRun | None = None
) -> Response:
    """Rate the portfolio's claims and store the result. Rating engines get it once published."""
    new = new or NewRun()
    if queued:
        return accepted(jobs.queue_run(context, portfolio_id, new))
    run = runs.make(context, portfolio_id, new)
    return located(run, 201, f"/v1/runs/{run.id}")


@router.get("/runs", openapi_extra=needs(Permission.AUDIT))
def list_runs(context: Asking, query: Annotated[RunQuery, Query()]) -> Page[RunSummary]:
    """Runs, newest first."""
    return runs.list_runs(context, query)


@router.get("/runs/{run}", openapi_extra=needs(Permission.AUDIT))
def get_run(context: Asking, run_id: RunId) -> Run:
    """A run as it was made, with its first 100 groups."""
    return runs.get(context, run_id)


@router.get(
    "/runs/{run}/premiums",
    response_model=PremiumPage,
    responses=OR_FILE,
    openapi_extra=needs(Permission.AUDIT),
)
def list_run_premiums(
    request: Request, context: Asking, run_id: RunId, query: Annotated[PremiumsWanted, Query()]
) -> Response:
    """A run's groups in the order of their labels, as pages of JSON or as one file."""
    return page_or_file(
        request,
        run_id,
        query,
        page=partial(runs.list_premiums, context, run_id, query),
        file=partial(runs.download, context, run_id),
        record=partial(runs.get_record, context, run_id),
    )


@router.get(
    "/runs/{run}/premiums/{group:label}",
    response_model=GroupPremium,
    responses=NOT_MODIFIED,
    openapi_extra=needs(Permission.AUDIT),
)
def get_run_premium(request: Request, context: Asking, run_id: RunId, group: Group) -> Response:
    """One group's figures in a run, published or not."""
    premium = runs.get_premium(context, run_id, group)
    return tagged(request, run_id, lambda: json_response(premium))


@router.get(
    "/runs/{run}/factors",
    response_model=FactorPage,
    responses=OR_FILE,
    openapi_extra=needs(Permission.AUDIT),
)
def list_run_factors(
    request: Request, context: Asking, run_id: RunId, query: Annotated[FactorsWanted, Query()]
) -> Response:
    """A tariff's relativities, each beside its experience, as pages of JSON or as one file."""
    return page_or_file(
        request,
        run_id,
        query,
        page=partial(factors.list_levels, context, run_id, query),
        file=partial(factors.download, context, run_id),
        record=partial(runs.get_record, context, run_id),
    )


@router.get("/runs/{run}/experience", openapi_extra=needs(Permission.AUDIT))
def get_run_experience(
    context: Asking, run_id: RunId, query: Annotated[ExperienceQuery, Query()]
) -> Experience:
    """Actual against expected losses by period, later periods too, and the largest claims."""
    return experience.experience(context, run_id, query)


@router.post("/runs/{run}/replay", openapi_extra=needs(Permission.AUDIT))
def replay_run(context: Asking, run_id: RunId) -> Replay:
    """Compute a run again from the stored claims, and list what differs. Nothing is stored."""
    return replay.replay(context, run_id)


@router.get("/runs/{run}/compare/{other}", openapi_extra=needs(Permission.AUDIT))
def compare_runs(
    context: Asking,
    run_id: RunId,
    other: Annotated[str, Path(description="The run to compare it with.")],
    query: Annotated[ComparisonQuery, Query()],
) -> Comparison:
    """What changes from `run` (before) to `other` (after)."""
    return comparison.compare(context, run_id, other, query)
