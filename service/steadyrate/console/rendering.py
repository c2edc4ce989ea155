"""Pages, as responses."""

import secrets
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from steadyrate.api.problems import status_of
from steadyrate.console import words
from steadyrate.console.row_table import columns_of
from steadyrate.errors import SteadyrateError
from steadyrate.presentation import templating
from steadyrate.usecases.access.callers import Permission

_TEMPLATES = templating.environment("steadyrate.console")
_TEMPLATES.globals |= {"new_token": secrets.token_hex, "words": words, "columns_of": columns_of}


def render(
    request: Request, template: str, *, error: SteadyrateError | None = None, **values: Any
) -> Response:
    """A page that shows an error also answers with its status."""
    caller = request.state.context.caller if request.state.context else None

    def may(permission: str) -> bool:
        return caller is not None and caller.may(Permission[permission])

    def here(**changes: object) -> str:
        """This page's address with some parameters changed, or dropped where they are None."""
        query = {**request.query_params, **changes}
        kept = {name: value for name, value in query.items() if value is not None}
        return f"{request.url.path}?{urlencode(kept)}"

    page = _TEMPLATES.get_template(template).render(
        signed_in=caller,
        may=may,
        here=here,
        path=request.url.path,
        query=request.query_params,
        error=error,
        **values,
    )
    return HTMLResponse(page, status_of(error) if error else HTTPStatus.OK)


def redirect(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)
