"""The rates that rating engines get. This page and the quote are all that a rater may see."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response

from steadyrate.console import forms
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import InvalidInputError, NotFoundError
from steadyrate.schemas.runs import Lookup, PublishedQuery
from steadyrate.schemas.schedule import ScheduleQuery
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import browsing, in_force, lookups

router = console_router()

_ROWS = 50


@dataclass(frozen=True)
class _Book:
    id: str
    """Empty until one is chosen."""
    named: list[str]


def _book(context: SignedIn, portfolio: str = "") -> _Book:
    context.caller.require(Permission.READ_PUBLISHED)
    # A rater may not list portfolios, but its key may name them.
    named = sorted(context.caller.portfolios or [])
    return _Book(portfolio.strip() or (named[0] if named else ""), named)


Book = Annotated[_Book, Depends(_book)]


@router.get("/published")
def published(request: Request, context: SignedIn, book: Book, group: str = "") -> Response:
    found: dict[str, Any] = {"source": None, "premium": None, "schedule": []}
    try:
        if book.id:
            schedule = found["schedule"] = in_force.schedule(
                context, book.id, ScheduleQuery()
            ).items
            query = forms.from_query(PublishedQuery, request, limit=_ROWS)
            if schedule and schedule[0].status == "scheduled" and not (query.on or query.at):
                first_day = request.url.include_query_params(on=schedule[0].effective_from)
                return redirect(f"{first_day.path}?{first_day.query}")
            found["source"] = browsing.published_rates(context, book.id, query)
            if group.strip():
                lookup = Lookup(at=query.at, on=query.on, fallback="collective")
                found["premium"] = lookups.look_up(context, book.id, group, lookup)
    except (NotFoundError, InvalidInputError) as error:
        found["error"] = error
    return render(request, "published.html", book=book, **found)
