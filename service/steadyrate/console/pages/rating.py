"""Making a run."""

from collections.abc import Mapping

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import SpecForm
from steadyrate.errors import InvalidInputError, SteadyrateError
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.runs import NewRun
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import portfolios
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


def _run_form(
    request: Request,
    portfolio: Portfolio,
    sent: Mapping[str, str],
    error: SteadyrateError | None = None,
) -> Response:
    form = SpecForm.of(sent)
    return render(request, "rate.html", portfolio=portfolio, form=form, sent=sent, error=error)
