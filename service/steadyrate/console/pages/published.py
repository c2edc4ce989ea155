"""What rating engines get now. This is all that a rater may see."""

from typing import Any

from fastapi import Request, Response

from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import NotFoundError
from steadyrate.schemas.runs import Lookup, PublishedQuery
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import publishing

router = console_router()

_ROWS = 50


@router.get("/published")
def published(
    request: Request,
    context: SignedIn,
    portfolio: str = "",
    group: str = "",
    cursor: str | None = None,
) -> Response:
    context.caller.require(Permission.READ_PUBLISHED)
    # A rater may not list portfolios, but its key may name them.
    named = sorted(context.caller.portfolios or [])
    portfolio = portfolio.strip() or (named[0] if named else "")
    found: dict[str, Any] = {"page": None, "premium": None}
    try:
        if portfolio:
            query = PublishedQuery(limit=_ROWS, cursor=cursor)
            found["page"] = publishing.list_published(context, portfolio, query)
        if portfolio and group.strip():
            lookup = Lookup(fallback="collective")
            found["premium"] = publishing.look_up(context, portfolio, group, lookup)
    except NotFoundError as error:
        found["error"] = error
    return render(request, "published.html", portfolio_id=portfolio, named=named, **found)
