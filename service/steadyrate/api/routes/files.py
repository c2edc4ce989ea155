"""The listings' files at addresses of their own, for clients that expect one kind of answer."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Query, Response

from steadyrate.api.parameters import Asking, PlanId, PortfolioId, RunId
from steadyrate.api.responses import attachment, streamed
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Request
from steadyrate.schemas.rows import RowFormat, RowSelection
from steadyrate.schemas.runs import FileFormat
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import claims
from steadyrate.usecases.pricing import plans
from steadyrate.usecases.runs import factors, runs, spreadsheets

router = v1_router("Files")


class RowFile(RowSelection):
    """Which rows to give, and as what."""

    format: RowFormat = "csv"


class Spreadsheet(Request):
    """What to give the rows as."""

    format: FileFormat = "csv"


def _giving(media_types: Iterable[str]) -> dict[str, Any]:
    """A generated client reads every answer as the first media type, so that one is bytes."""
    binary = {"schema": {"type": "string", "format": "binary"}}
    content = dict.fromkeys(["application/octet-stream", *media_types], binary)
    return {
        "response_class": Response,
        "responses": {200: {"content": content}},
        "openapi_extra": needs(Permission.AUDIT),
    }


_ROWS = _giving(claims.MEDIA_TYPES.values())
_SPREADSHEET = _giving(spreadsheets.MEDIA_TYPES.values())
_RowFile = Annotated[RowFile, Query()]
_Spreadsheet = Annotated[Spreadsheet, Query()]


@router.get("/portfolios/{id}/files/claims", **_ROWS)
def download_claims(context: Asking, portfolio_id: PortfolioId, query: _RowFile) -> Response:
    """Every claim in force at a version."""
    return streamed(claims.download(context, portfolio_id, "claims", query, query.format))


@router.get("/portfolios/{id}/files/exposures", **_ROWS)
def download_exposures(context: Asking, portfolio_id: PortfolioId, query: _RowFile) -> Response:
    """Every exposure row in force at a version."""
    return streamed(claims.download(context, portfolio_id, "exposures", query, query.format))


@router.get("/runs/{run}/files/premiums", **_SPREADSHEET)
def download_run_premiums(context: Asking, run_id: RunId, query: _Spreadsheet) -> Response:
    """Every group of a run."""
    return attachment(runs.download(context, run_id, query.format))


@router.get("/runs/{run}/files/factors", **_SPREADSHEET)
def download_run_factors(context: Asking, run_id: RunId, query: _Spreadsheet) -> Response:
    """A tariff's relativities."""
    return attachment(factors.download(context, run_id, query.format))


@router.get("/plans/{plan}/files/rates", **_SPREADSHEET)
def download_plan_rates(context: Asking, plan_id: PlanId, query: _Spreadsheet) -> Response:
    """Every group of a plan, with the reason for each override."""
    return attachment(plans.download(context, plan_id, query.format))
