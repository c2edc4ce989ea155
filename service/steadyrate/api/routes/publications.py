from typing import Annotated

from fastapi import Query, Request, Response

from steadyrate.api.parameters import Asking, PlanId, PortfolioId, RunId, Storing
from steadyrate.api.responses import NOT_MODIFIED, json_response, published, tagged
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.runs import (
    NewPublication,
    Publication,
    PublishedPage,
    PublishedQuery,
)
from steadyrate.schemas.schedule import Schedule, ScheduleQuery
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import in_force, lookups, publishing

router = v1_router("Published premiums")


@router.get(
    "/portfolios/{id}/premiums",
    response_model=PublishedPage,
    responses=NOT_MODIFIED,
    openapi_extra=needs(Permission.READ_PUBLISHED),
)
def list_published_premiums(
    request: Request,
    context: Asking,
    portfolio_id: PortfolioId,
    query: Annotated[PublishedQuery, Query()],
) -> Response:
    """The published groups and their rates, in the order of their labels."""
    page = lookups.list_published(context, portfolio_id, query)
    return published(request, page, lambda: json_response(page))


@router.post("/runs/{run}/publish", status_code=201, openapi_extra=needs(Permission.PRICE))
def publish_run(context: Storing, run_id: RunId, new: NewPublication | None = None) -> Publication:
    """Give rating engines this run's costs as rates. Publishing an older run is the rollback."""
    return publishing.publish(context, run_id, new or NewPublication())


@router.post("/plans/{plan}/publish", status_code=201, openapi_extra=needs(Permission.PRICE))
def publish_plan(
    context: Storing, plan_id: PlanId, new: NewPublication | None = None
) -> Publication:
    """Give rating engines this plan's rates. It cancels any scheduled for the same day or later."""
    return publishing.publish_plan(context, plan_id, new or NewPublication())


@router.get(
    "/portfolios/{id}/schedule",
    response_model=Schedule,
    responses=NOT_MODIFIED,
    openapi_extra=needs(Permission.READ_PUBLISHED),
)
def get_schedule(
    request: Request,
    context: Asking,
    portfolio_id: PortfolioId,
    query: Annotated[ScheduleQuery, Query()],
) -> Response:
    """The publication in force and those that are coming. Poll it with `If-None-Match`."""
    schedule = in_force.schedule(context, portfolio_id, query)
    version = ".".join(f"{entry.publication}-{entry.status}" for entry in schedule.items)
    return tagged(request, version or "none", lambda: json_response(schedule))


@router.get("/portfolios/{id}/publications", openapi_extra=needs(Permission.AUDIT))
def list_publications(
    context: Asking, portfolio_id: PortfolioId, query: Annotated[Paging, Query()]
) -> Page[Publication]:
    """Which run or plan was published when and by whom, newest first."""
    return publishing.list_publications(context, portfolio_id, query)
