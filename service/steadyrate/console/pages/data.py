"""Reading a portfolio's claims and exposures, and the triangle that its claims make."""

from typing import Annotated, Any, get_args

from fastapi import Depends, Request, Response

from steadyrate.api.responses import streamed
from steadyrate.console import forms, row_table
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import InvalidInputError
from steadyrate.schemas.base import Paging
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.rows import RowFormat, RowQuery, VersionQuery
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import claims, portfolios, triangles

router = console_router()

_ROWS = 50


def _kind(kind: str) -> BatchKind:
    kinds: tuple[BatchKind, ...] = get_args(BatchKind)
    return forms.one_of(kinds, kind, "A portfolio holds claims and exposures, and nothing else.")


Kind = Annotated[BatchKind, Depends(_kind)]


def usual_kind(context: Context, portfolio_id: str) -> BatchKind:
    return "exposures" if portfolios.profile(context, portfolio_id).has_row_losses else "claims"


@router.get("/portfolios/{portfolio_id}/data")
def usual_rows(context: SignedIn, portfolio_id: str) -> Response:
    kind = usual_kind(context, portfolio_id)
    return redirect(f"/portfolios/{portfolio_id}/data/{kind}")


@router.get("/portfolios/{portfolio_id}/data/triangle")
def triangle(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    query = forms.from_query(VersionQuery, request)
    found: dict[str, Any]
    try:
        found = {"triangle": triangles.get(context, portfolio_id, query)}
    except InvalidInputError as error:
        found = {"triangle": None, "why_not": error.detail}
    return _page(request, context, portfolio_id, "triangle.html", **found)


# The id is a parameter because browsers would tidy one such as ".." out of a path.
@router.get("/portfolios/{portfolio_id}/data/claim")
def one_claim(
    request: Request, context: SignedIn, portfolio_id: str, claim_id: str = ""
) -> Response:
    entries = claims.history(context, portfolio_id, claim_id, forms.from_query(Paging, request))
    return _page(request, context, portfolio_id, "claim.html", entries=entries)


@router.get("/portfolios/{portfolio_id}/data/{kind}")
def rows(request: Request, context: SignedIn, portfolio_id: str, kind: Kind) -> Response:
    listing = claims.list_claims if kind == "claims" else claims.list_exposures
    page = listing(context, portfolio_id, forms.from_query(RowQuery, request, limit=_ROWS))
    records = [row_table.record(row) for row in page.items]
    return _page(request, context, portfolio_id, "rows.html", kind=kind, page=page, records=records)


@router.get("/portfolios/{portfolio_id}/data/{kind}/download/{file_format}")
def download(
    request: Request, context: SignedIn, portfolio_id: str, kind: Kind, file_format: str
) -> Response:
    known = forms.one_of(get_args(RowFormat), file_format, "Rows come as csv or parquet.")
    query = forms.from_query(RowQuery, request)
    return streamed(claims.download(context, portfolio_id, kind, query, known))


def _page(
    request: Request, context: Context, portfolio_id: str, template: str, **values: Any
) -> Response:
    return render(request, template, portfolio=portfolios.get(context, portfolio_id), **values)
