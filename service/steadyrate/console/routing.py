"""What every console route does before and after its own work."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from steadyrate.api import problems, turns
from steadyrate.api.routing import Handler, refuse_nul
from steadyrate.console import session
from steadyrate.console.rendering import redirect, render
from steadyrate.errors import InvalidInputError, SteadyrateError, UnauthenticatedError
from steadyrate.usecases.common.context import Context

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    # With no-referrer, browsers would leave the origin out of our own forms too.
    "Referrer-Policy": "same-origin",
}


def console_router() -> APIRouter:
    return APIRouter(route_class=PageRoute, include_in_schema=False)


class PageRoute(turns.TurnTakingRoute):
    """Refuses forms from other sites, finds who is asking, and answers a refusal with a page."""

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()

        async def as_page(request: Request) -> Response:
            request.state.context = None
            try:
                await _admit(request)
                with turns.sharing(request), problems.full_disk_refused():
                    response = await handle(request)
            except UnauthenticatedError:
                response = redirect(_sign_in_path(request))
            except SteadyrateError as error:
                response = render(request, "error.html", error=error)
            except HTTPException as error:  # a form that cannot be parsed
                response = render(request, "error.html", error=InvalidInputError(error.detail))
            for name, value in _HEADERS.items():
                response.headers.setdefault(name, value)
            return response

        return as_page


async def _signed_in(request: Request) -> Context:
    context: Context | None = request.state.context
    if context is None:
        raise UnauthenticatedError("Sign in first.")
    return context


SignedIn = Annotated[Context, Depends(_signed_in)]


async def _admit(request: Request) -> None:
    if request.method != "GET":
        session.require_same_origin(request)
    request.state.context = await run_in_threadpool(session.context_of, request)
    refuse_nul(request)


def _sign_in_path(request: Request) -> str:
    if request.method != "GET":
        return "/sign-in"
    here = request.url.path + (f"?{request.url.query}" if request.url.query else "")
    return f"/sign-in?{urlencode({'next': here})}"
