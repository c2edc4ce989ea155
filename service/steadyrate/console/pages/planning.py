"""Making a plan, with a preview of its rates.

Nothing is kept between previews, so sheets come again with each. A plan is saved only with the
sheets that its preview had.
"""

from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import Depends, Request, Response

from steadyrate.console import forms, plan_form
from steadyrate.console.forms import Attachment, Posted
from steadyrate.console.plan_form import PlanForm
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import Fault, InvalidInputError, TooLargeError
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.base import Notice
from steadyrate.schemas.plans import NewPlan, PlanRecord
from steadyrate.schemas.runs import AsKnown
from steadyrate.schemas.sheets import OverrideSheetOptions
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, outlook, plans, sheets
from steadyrate.usecases.pricing.digests import Digest

router = console_router()


def _view(context: SignedIn, run_id: str) -> RunView:
    return RunView.load(context, run_id, Permission.PRICE)


View = Annotated[RunView, Depends(_view)]


async def _posted(request: Request, _authorised: View) -> AsyncIterator[Posted]:
    async with forms.with_files(request, "overrides_sheet", "current_sheet") as posted:
        yield posted


@router.get("/runs/{run_id}/plan")
def first_preview(request: Request, context: SignedIn, view: View, like: str = "") -> Response:
    model = plans.get_record(context, like) if like else _plan_in_force(context, view)
    return _answer(request, context, view, Posted(PlanForm.like(model).texts, {}), model)


@router.post("/runs/{run_id}/plan")
def preview_or_save(
    request: Request, context: SignedIn, view: View, posted: Annotated[Posted, Depends(_posted)]
) -> Response:
    return _answer(request, context, view, posted)


def _answer(
    request: Request,
    context: Context,
    view: RunView,
    posted: Posted,
    model: PlanRecord | None = None,
) -> Response:
    run_id, sent = view.run.id, posted.texts
    attached = " ".join(f"{field}:{file.sha256}" for field, file in posted.files.items())
    is_as_previewed = sent.get("previewed", "") == attached
    outcome: dict[str, Any]
    try:
        new, notices = _new_plan(context, view, posted)
        if "save" in sent and is_as_previewed:
            attempt = forms.attempt(context, "plan", run_id, sent.multi_items())
            plan = forms.patiently(lambda: plans.make(attempt, run_id, new))
            return redirect(f"/plans/{plan.id}")
        draft = plans.draft(context, run_id, new)
        digest = Digest.of(draft.groups, draft.overview.unit)
        outcome = {"plan": draft.overview, "digest": digest, "notices": notices}
    except (InvalidInputError, TooLargeError) as error:
        outcome = {"plan": None, "error": error}
    return render(
        request,
        "plan_form.html",
        view=view,
        unit=outlook.unit_of(context, view.run),
        form=PlanForm(sent),
        terms=plan_form.TERMS,
        model=model,
        files=posted.files,
        attached=attached,
        is_as_previewed=is_as_previewed,
        **outcome,
    )


def _new_plan(context: Context, view: RunView, posted: Posted) -> tuple[NewPlan, list[Notice]]:
    """With the warnings of its sheets."""
    sent, run_id, notices = posted.texts, view.run.id, []
    plan = PlanForm(sent).read()
    chosen = {name: sent.get(f"sheet.{name}") for name in OverrideSheetOptions.model_fields}
    options = forms.parsed(OverrideSheetOptions, forms.text_fields(chosen))
    if file := posted.files.get("overrides_sheet"):
        with _named_in_refusals(file):
            overrides = sheets.read_overrides(context, run_id, file.path, options)
        plan["overrides"] += [each.model_dump() for each in overrides.overrides]
        notices += overrides.warnings
    if file := posted.files.get("current_sheet"):
        with _named_in_refusals(file):
            current = sheets.read_current(context, run_id, file.path, options)
        plan["current"] = current.current
        notices += current.warnings
    elif sent.get("current") == "none":
        plan["current"] = {}
    return forms.parsed(NewPlan, plan | {"current_unit": sent.get("current_unit")}), notices


@contextmanager
def _named_in_refusals(file: Attachment) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        faults = error.faults or [Fault(error.detail)]
        raise InvalidInputError(f"The sheet {file.name} needs mending.", faults) from error


def _plan_in_force(context: Context, view: RunView) -> PlanRecord | None:
    """Only one in the run's unit, since its amounts are per that."""
    found = in_force.find(context, view.run.portfolio, AsKnown())
    source = found.provenance if found else None
    if source and source.plan_id and source.unit == outlook.unit_of(context, view.run):
        return plans.get_record(context, source.plan_id)
    return None
