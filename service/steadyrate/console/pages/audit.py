"""Checking the record: events, verification, replay and comparison. None changes anything."""

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.change import Change
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.audit import EventKind, EventQuery, VerifyQuery
from steadyrate.schemas.runs import RunQuery
from steadyrate.usecases.audit import replay, trail
from steadyrate.usecases.runs import runs

router = console_router()


@router.get("/audit")
def events(request: Request, context: SignedIn) -> Response:
    query = forms.from_query(EventQuery, request).model_copy(update={"newest_first": True})
    return render(request, "audit.html", page=trail.list_events(context, query), kinds=EventKind)


@router.get("/audit/verify")
def verify(request: Request, context: SignedIn) -> Response:
    verification = trail.verify(context, forms.from_query(VerifyQuery, request))
    return render(request, "verification.html", verification=verification)


@router.get("/runs/{run_id}/replay")
def replay_run(request: Request, context: SignedIn, run_id: str) -> Response:
    view = RunView.load(context, run_id)
    return render(request, "replay.html", view=view, replay=replay.replay(context, run_id))


@router.get("/runs/{run_id}/compare")
def compare(
    request: Request, context: SignedIn, run_id: str, before: str = "", cursor: str | None = None
) -> Response:
    view = RunView.load(context, run_id)
    recent = runs.list_runs(context, RunQuery(portfolio=view.portfolio.id)).items
    others = [run for run in recent if run.id != run_id]
    before = before or _natural_rival(view, [run.id for run in others])
    change = Change.load(context, before, run_id, cursor) if before else None
    return render(request, "compare.html", view=view, others=others, change=change)


def _natural_rival(view: RunView, others: list[str]) -> str:
    if view.portfolio.published_run_id and not view.is_published:
        return view.portfolio.published_run_id
    return others[0] if others else ""
