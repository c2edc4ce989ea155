"""Publishing a run, once its effect has been seen."""

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.change import Change
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import ConflictError, SteadyrateError
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.runs import NewPublication
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import publishing

router = console_router()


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


def _review(
    request: Request, context: Context, view: RunView, error: SteadyrateError | None = None
) -> Response:
    current, change = view.portfolio.published_run_id, None
    if current and not view.is_published:
        change = Change.load(context, current, view.run.id, request.query_params.get("cursor"))
    return render(request, "publish.html", view=view, change=change, error=error)
