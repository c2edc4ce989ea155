from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from steadyrate.api import lanes
from steadyrate.api.observation import metrics_text
from steadyrate.api.openapi import error_response
from steadyrate.schemas.base import Answer

router = APIRouter(tags=["Operations"], generate_unique_id_function=lambda route: route.name)


class Health(Answer):
    """All is well."""

    status: Literal["ok"] = "ok"


@router.get("/healthz", responses={500: error_response(500)})
async def check_health() -> Health:
    """The process is up. The database is not asked, so its absence restarts nothing."""
    return Health()


@router.get("/readyz", responses={503: error_response(503)})
async def check_readiness(request: Request) -> Health:
    """The database answers, takes writes, and is migrated."""
    await lanes.READS.run(request.app.state.service.require_ready)
    return Health()


@router.get("/metrics", response_class=PlainTextResponse, responses={500: error_response(500)})
async def get_metrics() -> Response:
    """Prometheus metrics: requests and their durations, by route template."""
    return Response(await lanes.READS.run(metrics_text), media_type=CONTENT_TYPE_LATEST)
