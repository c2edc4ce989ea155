"""Reading a plan."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response

from steadyrate.api.responses import attachment
from steadyrate.api.routes.reports import get_plan_report
from steadyrate.console import forms
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.presentation.report import ReportQuery
from steadyrate.presentation.run_view import RunView
from steadyrate.schemas.plans import PlanRecord
from steadyrate.schemas.schedule import ScheduleQuery
from steadyrate.usecases.audit import plan_replay
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import browsing, digests, in_force, plans, publishing
from steadyrate.usecases.pricing.browsing import RateSearch

router = console_router()

_ROWS = 50


def _plan(context: SignedIn, plan_id: str) -> PlanRecord:
    return plans.get_record(context, plan_id)


Plan = Annotated[PlanRecord, Depends(_plan)]


@router.get("/plans/{plan_id}")
def overview(request: Request, context: SignedIn, plan: Plan) -> Response:
    return _page(request, context, plan, "plan.html", digest=digests.of_plan(context, plan))


@router.get("/plans/{plan_id}/rates")
def rates(request: Request, context: SignedIn, plan: Plan) -> Response:
    query = forms.from_query(RateSearch, request, limit=_ROWS)
    page = browsing.plan_rates(context, plan, query)
    return _page(request, context, plan, "plan_rates.html", page=page)


@router.get("/plans/{plan_id}/replay")
def replay(request: Request, context: SignedIn, plan: Plan) -> Response:
    replayed = plan_replay.replay(context, plan.id)
    return _page(request, context, plan, "plan_replay.html", replay=replayed)


@router.get("/plans/{plan_id}/report")
def plan_report(request: Request, context: SignedIn, plan_id: str) -> Response:
    return get_plan_report(context, plan_id, forms.from_query(ReportQuery, request))


@router.get("/plans/{plan_id}/download/{file_format}")
def download(context: SignedIn, plan_id: str, file_format: forms.Format) -> Response:
    return attachment(plans.download(context, plan_id, file_format))


def _page(
    request: Request, context: Context, plan: PlanRecord, template: str, **values: Any
) -> Response:
    return render(
        request,
        template,
        plan=plan,
        view=RunView.load(context, plan.run_id),
        schedule=in_force.schedule(context, plan.portfolio, ScheduleQuery()).items,
        is_maker=publishing.needs_another_approver(context, plan),
        **values,
    )
