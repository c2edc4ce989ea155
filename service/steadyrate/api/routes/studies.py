from typing import Annotated

from fastapi import Query, Response

from steadyrate.api.parameters import Asking, PortfolioId, Queued, Storing
from steadyrate.api.responses import ACCEPTED, accepted, json_response
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Paging
from steadyrate.schemas.ratings import RateRequest, Rating
from steadyrate.schemas.studies import (
    Backtest,
    BacktestRequest,
    ModelEvaluation,
    ModelRequest,
    Sensitivity,
    SensitivityRequest,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.runs import jobs, quick_rating, studies

router = v1_router("Calculations")


@router.post("/rate", response_model=Rating, openapi_extra=needs(Permission.CALCULATE))
def rate(context: Asking, request: RateRequest) -> Response:
    """Rate the claims in the body, and give all their groups. Nothing is stored."""
    answer = quick_rating.rate_groups(request, context.service.settings).as_json()
    return Response(answer, media_type="application/json")


@router.post("/models/evaluate", openapi_extra=needs(Permission.CALCULATE))
def evaluate_model(request: ModelRequest) -> ModelEvaluation:
    """A parametric model's constants and structural parameters, and Z for `n` claims."""
    return studies.evaluate_model(request)


@router.post("/portfolios/{id}/sensitivity", openapi_extra=needs(Permission.AUDIT))
def tabulate_sensitivity(
    context: Asking,
    portfolio_id: PortfolioId,
    query: Annotated[Paging, Query()],
    request: SensitivityRequest | None = None,
) -> Sensitivity:
    """Premiums for each method and value of q, in total and for a page of groups."""
    return studies.sensitivity(context, portfolio_id, request or SensitivityRequest(), query)


@router.post(
    "/portfolios/{id}/backtests",
    response_model=Backtest,
    responses=ACCEPTED,
    openapi_extra=needs(Permission.AUDIT),
)
def backtest(
    context: Storing,
    portfolio_id: PortfolioId,
    queued: Queued,
    request: BacktestRequest | None = None,
) -> Response:
    """Rank specs by how well they predict claims that they were not fitted to."""
    request = request or BacktestRequest()
    if queued:
        return accepted(jobs.queue_backtest(context, portfolio_id, request))
    return json_response(studies.backtest(context, portfolio_id, request))
