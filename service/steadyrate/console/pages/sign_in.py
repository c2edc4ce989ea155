"""Signing in and out."""

import re

from fastapi import Request, Response

from steadyrate.console import session
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import console_router
from steadyrate.errors import UnauthenticatedError
from steadyrate.schemas.base import Paging
from steadyrate.usecases.access import keys
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios

router = console_router()

# Browsers read //host and /\host as another site.
_OWN_PATH = re.compile(r"/[a-z][!-~]*")


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return render(request, "sign_in.html")


@router.post("/sign-in")
def sign_in(request: Request, fields: Fields) -> Response:
    service, secret = request.app.state.service, fields.get("key", "")
    try:
        context = Context(service, keys.authenticate(service, secret))
    except UnauthenticatedError as error:
        return render(request, "sign_in.html", error=error)
    wanted = request.query_params.get("next", "")
    response = redirect(wanted if _OWN_PATH.fullmatch(wanted) else _first_page(context))
    session.begin(request, response, secret)
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = redirect("/")
    session.end(response)
    return response


def _first_page(context: Context) -> str:
    """Someone with one portfolio has no use for a list."""
    if context.caller.may(Permission.READ_BATCHES):
        found = portfolios.list_portfolios(context, Paging(limit=2)).items
        if len(found) == 1:
            return f"/portfolios/{found[0].id}"
    return "/"
