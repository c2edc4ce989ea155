"""The portfolios, and what each holds."""

from collections.abc import Mapping

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import ConflictError, InvalidInputError, SteadyrateError
from steadyrate.schemas.base import Paging
from steadyrate.schemas.portfolios import BatchQuery, NewPortfolio
from steadyrate.schemas.runs import RunQuery
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches, portfolios
from steadyrate.usecases.pricing import publishing
from steadyrate.usecases.runs import runs

router = console_router()

_ROWS = 20


@router.get("/")
def home(request: Request) -> Response:
    context: Context | None = request.state.context
    if context is None:
        return render(request, "sign_in.html")
    if not context.caller.may(Permission.READ_BATCHES):
        return redirect("/published")
    return _listing(request, context, {})


@router.post("/portfolios")
def create_portfolio(request: Request, context: SignedIn, fields: Fields) -> Response:
    given = {name: text for name, text in fields.items() if name != "token"}
    if "currency" in given:
        given["currency"] = given["currency"].upper()
    try:
        new = forms.parsed(NewPortfolio, given)
        attempt = forms.attempt(context, "portfolio", fields)
        portfolio = forms.patiently(lambda: portfolios.create(attempt, new))
    except (InvalidInputError, ConflictError) as error:
        return _listing(request, context, fields, error)
    return redirect(f"/portfolios/{portfolio.id}")


@router.get("/portfolios/{portfolio_id}")
def show_portfolio(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    portfolio = portfolios.get(context, portfolio_id)
    cursors = request.query_params
    latest = BatchQuery(limit=_ROWS, cursor=cursors.get("batches"), newest_first=True)
    rated = publications = published = None
    if context.caller.may(Permission.AUDIT):
        rated = runs.list_runs(
            context, RunQuery(portfolio=portfolio_id, limit=_ROWS, cursor=cursors.get("runs"))
        )
        publications = publishing.list_publications(
            context, portfolio_id, Paging(limit=_ROWS, cursor=cursors.get("publications"))
        )
        if portfolio.published_run_id:
            published = runs.get_record(context, portfolio.published_run_id)
    return render(
        request,
        "portfolio.html",
        portfolio=portfolio,
        batches=batches.list_batches(context, portfolio_id, latest),
        runs=rated,
        publications=publications,
        published=published,
    )


def _listing(
    request: Request,
    context: Context,
    sent: Mapping[str, str],
    error: SteadyrateError | None = None,
) -> Response:
    page = portfolios.list_portfolios(context, forms.from_query(Paging, request))
    return render(request, "portfolios.html", page=page, sent=sent, error=error)
