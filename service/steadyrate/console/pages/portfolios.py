"""The portfolios, and what each holds."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import ConflictError, InvalidInputError, SteadyrateError
from steadyrate.schemas.base import Paging
from steadyrate.schemas.plans import PlanQuery
from steadyrate.schemas.portfolios import BatchQuery, NewPortfolio
from steadyrate.schemas.runs import AsKnown, RunQuery
from steadyrate.schemas.schedule import ScheduleQuery
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches, portfolios
from steadyrate.usecases.pricing import digests, in_force, plans, publishing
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
    latest = BatchQuery(limit=_ROWS, cursor=request.query_params.get("batches"), newest_first=True)
    return render(
        request,
        "portfolio.html",
        portfolio=portfolio,
        profile=portfolios.profile(context, portfolio_id),
        batches=batches.list_batches(context, portfolio_id, latest),
        **_pricing(request, context, portfolio_id) if context.caller.may(Permission.AUDIT) else {},
    )


def _pricing(request: Request, context: Context, portfolio_id: str) -> dict[str, Any]:
    def paged(name: str) -> dict[str, Any]:
        return {"limit": _ROWS, "cursor": request.query_params.get(name)}

    found = in_force.find(context, portfolio_id, forms.from_query(AsKnown, request))
    source = found.provenance if found else None
    planned = plans.list_plans(context, PlanQuery(portfolio=portfolio_id, **paged("plans")))
    rated = runs.list_runs(context, RunQuery(portfolio=portfolio_id, **paged("runs")))
    published = publishing.list_publications(context, portfolio_id, Paging(**paged("publications")))
    named = {each.run_id for each in planned.items} | {each.run_id for each in published.items}
    named |= {source.run_id} if source else set()
    return {
        "source": source,
        "digest": source and digests.against(context, source.run_id, source.plan_id, None),
        "plan": plans.get_record(context, source.plan_id) if source and source.plan_id else None,
        "schedule": in_force.schedule(context, portfolio_id, ScheduleQuery()).items,
        "plans": planned,
        "runs": rated,
        "publications": published,
        "run_of": {run_id: runs.get_record(context, run_id) for run_id in named},
    }


def _listing(
    request: Request,
    context: Context,
    sent: Mapping[str, str],
    error: SteadyrateError | None = None,
) -> Response:
    page = portfolios.list_portfolios(context, forms.from_query(Paging, request))
    return render(request, "portfolios.html", page=page, sent=sent, error=error)
