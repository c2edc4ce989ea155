"""Making a run, and publishing it once its effect has been seen."""

from collections.abc import Mapping

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.change import Change
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import SpecForm
from steadyrate.errors import ConflictError, InvalidInputError, SteadyrateError
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.runs import NewPublication, NewRun
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.pricing import publishing
from steadyrate.usecases.runs import runs

router = console_router()


@router.get("/portfolios/{portfolio_id}/rate")
def run_form(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    portfolio = portfolios.get(context, portfolio_id, Permission.PRICE)
    return _run_form(request, portfolio, forms.text_fields(request.query_params))


@router.post("/portfolios/{portfolio_id}/rate")
def make_run(request: Request, context: SignedIn, portfolio_id: str, fields: Fields) -> Response:
    portfolio = portfolios.get(context, portfolio_id, Permission.PRICE)
    about = {name: fields.get(name) for name in ("note", "portfolio_version")}
    try:
        new = forms.parsed(NewRun, SpecForm.of(fields).read() | about)
        attempt = forms.attempt(context, "run", portfolio_id, fields)
        run = forms.patiently(lambda: runs.make(attempt, portfolio_id, new))
    except InvalidInputError as error:
        return _run_form(request, portfolio, fields, error)
    return redirect(f"/runs/{run.id}")


@router.get("/runs/{run_id}/publish")
def review(request: Request, context: SignedIn, run_id: str) -> Response:
    return _review(request, context, RunView.load(context, run_id, Permission.PRICE))


@router.post("/runs/{run_id}/publish")
def publish(request: Request, context: SignedIn, run_id: str, fields: Fields) -> Response:
    view = RunView.load(context, run_id, Permission.PRICE)
    new = forms.parsed(NewPublication, {"note": fields.get("note")})
    attempt = forms.attempt(context, "publication", run_id, fields)
    if fields.get("replaces") != view.portfolio.published_run_id and not attempt.was_answered():
        overtaken = ConflictError(
            "Another run was published meanwhile, so nothing was done. This is the change from it."
        )
        return _review(request, context, view, overtaken)
    forms.patiently(lambda: publishing.publish(attempt, run_id, new))
    return redirect(f"/portfolios/{view.portfolio.id}?published={run_id}")


def _run_form(
    request: Request,
    portfolio: Portfolio,
    sent: Mapping[str, str],
    error: SteadyrateError | None = None,
) -> Response:
    form = SpecForm.of(sent)
    return render(request, "rate.html", portfolio=portfolio, form=form, sent=sent, error=error)


def _review(
    request: Request, context: Context, view: RunView, error: SteadyrateError | None = None
) -> Response:
    current, change = view.portfolio.published_run_id, None
    if current and not view.is_published:
        change = Change.load(context, current, view.run.id, request.query_params.get("cursor"))
    return render(request, "publish.html", view=view, change=change, error=error)
