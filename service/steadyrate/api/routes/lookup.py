"""The rating engines' lookup, which is asked for far more often than all else together."""

from functools import partial
from typing import Annotated, cast

from fastapi import Query, Request, Response
from fastapi.routing import APIRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from steadyrate.api import lanes, problems
from steadyrate.api.parameters import Asking, Group, PortfolioId
from steadyrate.api.responses import NOT_MODIFIED, published
from steadyrate.api.routing import identify, needs, v1_router
from steadyrate.errors import SteadyrateError
from steadyrate.schemas.runs import Lookup, PublishedPremium
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import lookups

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
    """What to charge a group, now or at a past time, and which plan, run and names say so."""
    shuttle: lanes.Shuttle[str, lookups.Found | SteadyrateError] = request.app.state.lookups
    kind = (context.caller.key_id, portfolio_id, lookup)
    found = await shuttle.read(
        kind, group, partial(lookups.find_each, context, portfolio_id, lookup)
    )
    if isinstance(found, SteadyrateError):
        raise found
    source = found.published.provenance
    return published(
        request, source, lambda: Response(found.as_json(), media_type="application/json")
    )


[ROUTE] = cast("list[APIRoute]", router.routes)
_USUAL_QUERIES = {b"": Lookup(), b"fallback=collective": Lookup(fallback="collective")}


class Shortcut:
    """Middleware that calls the route above itself for the usual requests.

    FastAPI takes twice as long to find the route and its arguments as the route takes to answer.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        lookup = _USUAL_QUERIES.get(scope["query_string"]) if scope.get("method") == "GET" else None
        path = lookup and ROUTE.path_regex.match(scope["path"])
        if not (lookup and path):
            return await self._app(scope, receive, send)
        scope["route"], request = ROUTE, Request(scope)
        try:
            context = await identify(request)
            response = await get_published_premium(
                request, context, path["id"], path["group"], lookup
            )
        except SteadyrateError as error:
            response = problems.refusal(error)
        return await response(scope, receive, send)
