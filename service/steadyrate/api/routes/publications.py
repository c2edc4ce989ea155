from typing import Annotated

from fastapi import Query, Request, Response

from steadyrate.api.parameters import Asking, PortfolioId, RunId, Storing
from steadyrate.api.responses import NOT_MODIFIED, published
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.runs import (
    NewPublication,
    Publication,
    PublishedPage,
    PublishedQuery,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import publishing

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
    """The published run's groups, in the order of their labels."""
    return published(request, publishing.list_published(context, portfolio_id, query))


@router.post("/runs/{run}/publish", status_code=201, openapi_extra=needs(Permission.PRICE))
def publish_run(context: Storing, run_id: RunId, new: NewPublication | None = None) -> Publication:
    """Give rating engines this run from now on. Publishing an older run is the rollback."""
    return publishing.publish(context, run_id, new or NewPublication())


@router.get("/portfolios/{id}/publications", openapi_extra=needs(Permission.AUDIT))
def list_publications(
    context: Asking, portfolio_id: PortfolioId, query: Annotated[Paging, Query()]
) -> Page[Publication]:
    """Which run was published when and by whom, newest first."""
    return publishing.list_publications(context, portfolio_id, query)
