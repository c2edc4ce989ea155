"""Publishing a run or a plan, once its effect on what is charged has been seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import ConflictError, ForbiddenError, InvalidInputError, SteadyrateError
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.plans import PlanRecord
from steadyrate.schemas.runs import NewPublication, Provenance, Publication
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import digests, outlook, plans, publishing
from steadyrate.usecases.pricing.publishing import Condition

router = console_router()


@dataclass(frozen=True)
class _Candidate:
    view: RunView
    plan: PlanRecord | None = None

    @classmethod
    def of_run(cls, context: Context, run_id: str) -> Self:
        return cls(RunView.load(context, run_id, Permission.PRICE))

    @classmethod
    def of_plan(cls, context: Context, plan_id: str) -> Self:
        plan = plans.get_record(context, plan_id, Permission.PRICE)
        return cls(RunView.load(context, plan.run_id), plan)

    def publish(self, context: Context, new: NewPublication, condition: Condition) -> Publication:
        if self.plan:
            return publishing.publish_plan(context, self.plan.id, new, condition)
        return publishing.publish(context, self.view.run.id, new, condition)


@router.get("/runs/{run_id}/publish")
def review_run(request: Request, context: SignedIn, run_id: str) -> Response:
    candidate = _Candidate.of_run(context, run_id)
    return _review(request, context, candidate, forms.text_fields(request.query_params))


@router.get("/plans/{plan_id}/publish")
def review_plan(request: Request, context: SignedIn, plan_id: str) -> Response:
    candidate = _Candidate.of_plan(context, plan_id)
    return _review(request, context, candidate, forms.text_fields(request.query_params))


@router.post("/runs/{run_id}/publish")
def publish_run(request: Request, context: SignedIn, run_id: str, fields: Fields) -> Response:
    return _publish(request, context, _Candidate.of_run(context, run_id), fields)


@router.post("/plans/{plan_id}/publish")
def publish_plan(request: Request, context: SignedIn, plan_id: str, fields: Fields) -> Response:
    return _publish(request, context, _Candidate.of_plan(context, plan_id), fields)


def _publish(
    request: Request, context: Context, candidate: _Candidate, fields: Mapping[str, str]
) -> Response:
    if "preview" in fields:
        return _review(request, context, candidate, fields)
    attempt = forms.attempt(context, "publication", request.url.path, fields)
    try:
        new, as_seen = _new_publication(fields), partial(_require_seen, fields)
        publication = forms.patiently(lambda: candidate.publish(attempt, new, as_seen))
    except (InvalidInputError, ConflictError, ForbiddenError) as error:
        return _review(request, context, candidate, fields, error)
    return redirect(f"/portfolios/{publication.portfolio}?published={publication.number}")


def _require_seen(
    fields: Mapping[str, str], before: Provenance | None, cancelled: Sequence[Provenance]
) -> None:
    if fields.get("replaces", "") != _replaced(before, cancelled):
        raise ConflictError(
            "Nothing was published: the day or the schedule has changed since you looked, so this "
            "would replace other rates. Check the change below."
        )
    if cancelled and "cancel" not in fields:
        raise ConflictError("Nothing was published. Tick the box to cancel what is scheduled.")


def _review(
    request: Request,
    context: Context,
    candidate: _Candidate,
    fields: Mapping[str, str],
    error: SteadyrateError | None = None,
) -> Response:
    run, plan = candidate.view.run, candidate.plan
    try:
        ahead = outlook.of(context, run, plan, _new_publication(fields))
    except InvalidInputError as refusal:
        ahead, error = None, refusal
    return render(
        request,
        "publish.html",
        view=candidate.view,
        plan=plan,
        sent=fields,
        outlook=ahead,
        schedule=ahead.schedule if ahead else [],
        digest=ahead and digests.against(context, run.id, plan.id if plan else None, ahead.before),
        replaces=ahead and _replaced(ahead.before, ahead.cancelled),
        is_maker=publishing.needs_another_approver(context, plan or run),
        error=error,
    )


def _new_publication(fields: Mapping[str, str]) -> NewPublication:
    given = {name: fields.get(name) for name in NewPublication.model_fields}
    return forms.parsed(NewPublication, given)


def _replaced(before: Provenance | None, cancelled: Sequence[Provenance]) -> str:
    """Names the publication that it follows, and those that it cancels."""
    followed = before.publication if before else 0
    return " ".join(map(str, [followed, *(each.publication for each in cancelled)]))
