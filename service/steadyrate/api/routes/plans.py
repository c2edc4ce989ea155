from functools import partial
from typing import Annotated, Literal

from fastapi import Query, Request, Response

from steadyrate.api.parameters import Asking, PlanId, RunId, Storing
from steadyrate.api.responses import OR_FILE, json_response, located, page_or_file
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page
from steadyrate.schemas.plans import (
    NewPlan,
    Plan,
    Planning,
    PlanPreview,
    PlanQuery,
    PlanRatePage,
    PlanRateQuery,
    PlanReplay,
    PlanSummary,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.audit import plan_replay
from steadyrate.usecases.pricing import plans

router = v1_router("Plans")


class RatesWanted(PlanRateQuery):
    """A page of JSON, or a file."""

    format: Literal["json", "csv", "xlsx"] = "json"
    """A file holds every group, and the reason for each override."""


@router.post(
    "/runs/{run}/plans",
    status_code=201,
    response_model=Plan,
    responses={200: {"model": PlanPreview, "description": "A dry run: nothing was stored."}},
    openapi_extra=needs(Permission.PRICE),
)
def create_plan(
    context: Storing,
    run_id: RunId,
    planning: Annotated[Planning, Query()],
    new: NewPlan | None = None,
) -> Response:
    """Turn a run's costs into rates, and store them. Rating engines get them once published."""
    if planning.dry_run:
        return json_response(plans.preview(context, run_id, new or NewPlan()))
    plan = plans.make(context, run_id, new or NewPlan())
    return located(plan, 201, f"/v1/plans/{plan.id}")


@router.get("/plans", openapi_extra=needs(Permission.AUDIT))
def list_plans(context: Asking, query: Annotated[PlanQuery, Query()]) -> Page[PlanSummary]:
    """Plans, newest first."""
    return plans.list_plans(context, query)


@router.get("/plans/{plan}", openapi_extra=needs(Permission.AUDIT))
def get_plan(context: Asking, plan_id: PlanId) -> Plan:
    """A plan as it was made, with its first 100 groups."""
    return plans.get(context, plan_id)


@router.get(
    "/plans/{plan}/rates",
    response_model=PlanRatePage,
    responses=OR_FILE,
    openapi_extra=needs(Permission.AUDIT),
)
def list_plan_rates(
    request: Request, context: Asking, plan_id: PlanId, query: Annotated[RatesWanted, Query()]
) -> Response:
    """A plan's groups in the order of their labels, as pages of JSON or as one file."""
    return page_or_file(
        request,
        plan_id,
        query,
        page=partial(plans.list_rates, context, plan_id, query),
        file=partial(plans.download, context, plan_id),
        record=partial(plans.get_record, context, plan_id),
    )


@router.post("/plans/{plan}/replay", openapi_extra=needs(Permission.AUDIT))
def replay_plan(context: Asking, plan_id: PlanId) -> PlanReplay:
    """Compute a plan again from its run's premiums, and list what differs. Nothing is stored."""
    return plan_replay.replay(context, plan_id)
