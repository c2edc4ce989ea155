from typing import Annotated

from fastapi import Query, Request, Response

from steadyrate.api.parameters import Asking, Group, PortfolioId, RunId, Storing
from steadyrate.api.responses import NOT_MODIFIED, json_response, tagged
from steadyrate.api.routing import needs, quickly, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.runs import (
    Lookup,
    NewPublication,
    Publication,
    PublishedPage,
    PublishedPremium,
    PublishedQuery,
)
from steadyrate.usecases import publishing
from steadyrate.usecases.access import Permission

router = v1_router("Published premiums")


@router.get(
    "/portfolios/{id}/premiums/{group:label}",
    response_model=PublishedPremium,
    responses=NOT_MODIFIED,
    openapi_extra=needs(Permission.READ_PUBLISHED),
)
async def get_published_premium(
    request: Request,
    context: Asking,
    portfolio_id: PortfolioId,
    group: Group,
    lookup: Annotated[Lookup, Query()],
) -> Response:
    """What to charge a group, now or at a past time, and which run says so."""
    found = await quickly(context.service, publishing.look_up, context, portfolio_id, group, lookup)
    return _tagged(request, found)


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
    return _tagged(request, publishing.list_published(context, portfolio_id, query))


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


def _tagged(request: Request, answer: PublishedPremium | PublishedPage) -> Response:
    return tagged(request, f"{answer.run_id}.{answer.publication}", lambda: json_response(answer))
