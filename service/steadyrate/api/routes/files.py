"""The listings' files at addresses of their own, for clients that expect one kind of answer."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Query, Request, Response

from steadyrate.api.parameters import Asking, PlanId, PortfolioId, RunId
from steadyrate.api.responses import NOT_MODIFIED, Documented, files_of
from steadyrate.api.routes.claims import RowsWanted, list_claims, list_exposures
from steadyrate.api.routes.plans import RatesWanted, list_plan_rates
from steadyrate.api.routes.runs import (
    FactorsWanted,
    PremiumsWanted,
    list_run_factors,
    list_run_premiums,
)
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas import base
from steadyrate.schemas.rows import RowFormat, RowSelection
from steadyrate.schemas.runs import FileFormat
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import claims
from steadyrate.usecases.runs import spreadsheets

router = v1_router("Files")


class RowFile(RowSelection):
    """Which rows to give, and as what."""

    format: RowFormat = "csv"


class Spreadsheet(base.Request):
    """What to give the rows as."""

    format: FileFormat = "csv"


def _giving(media_types: Iterable[str], others: Documented) -> dict[str, Any]:
    """A generated client reads every answer as the first media type, so that one is bytes."""
    return {
        "response_class": Response,
        "responses": files_of(["application/octet-stream", *media_types], format="binary") | others,
        "openapi_extra": needs(Permission.AUDIT),
    }


_ROWS = _giving(claims.MEDIA_TYPES.values(), {})
_SPREADSHEET = _giving(spreadsheets.MEDIA_TYPES.values(), NOT_MODIFIED)
_RowFile = Annotated[RowFile, Query()]
_Spreadsheet = Annotated[Spreadsheet, Query()]


@router.get("/portfolios/{id}/files/claims", **_ROWS)
def download_claims(context: Asking, portfolio_id: PortfolioId, query: _RowFile) -> Response:
    """Every claim in force at a version."""
    return list_claims(context, portfolio_id, RowsWanted(**dict(query)))


@router.get("/portfolios/{id}/files/exposures", **_ROWS)
def download_exposures(context: Asking, portfolio_id: PortfolioId, query: _RowFile) -> Response:
    """Every exposure row in force at a version."""
    return list_exposures(context, portfolio_id, RowsWanted(**dict(query)))


@router.get("/runs/{run}/files/premiums", **_SPREADSHEET)
def download_run_premiums(
    request: Request, context: Asking, run_id: RunId, query: _Spreadsheet
) -> Response:
    """Every group of a run."""
    return list_run_premiums(request, context, run_id, PremiumsWanted(format=query.format))


@router.get("/runs/{run}/files/factors", **_SPREADSHEET)
def download_run_factors(
    request: Request, context: Asking, run_id: RunId, query: _Spreadsheet
) -> Response:
    """A tariff's relativities."""
    return list_run_factors(request, context, run_id, FactorsWanted(format=query.format))


@router.get("/plans/{plan}/files/rates", **_SPREADSHEET)
def download_plan_rates(
    request: Request, context: Asking, plan_id: PlanId, query: _Spreadsheet
) -> Response:
    """Every group of a plan, with the reason for each override."""
    return list_plan_rates(request, context, plan_id, RatesWanted(format=query.format))
