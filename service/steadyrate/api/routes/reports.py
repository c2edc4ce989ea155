from typing import Annotated

from fastapi import Query
from fastapi.responses import HTMLResponse

from steadyrate.api.parameters import Asking, PlanId, RunId
from steadyrate.api.routing import needs, v1_router
from steadyrate.presentation import report
from steadyrate.presentation.report import ReportQuery
from steadyrate.usecases.access.callers import Permission

router = v1_router("Runs")


@router.get(
    "/runs/{run}/report", response_class=HTMLResponse, openapi_extra=needs(Permission.AUDIT)
)
def get_run_report(
    context: Asking, run_id: RunId, query: Annotated[ReportQuery, Query()]
) -> HTMLResponse:
    """One self-contained, printable HTML file: experience, backtest, method, rates and hashes."""
    return _page(report.render(context, run_id, query), run_id)


@router.get(
    "/plans/{plan}/report", response_class=HTMLResponse, openapi_extra=needs(Permission.AUDIT)
)
def get_plan_report(
    context: Asking, plan_id: PlanId, query: Annotated[ReportQuery, Query()]
) -> HTMLResponse:
    """Its run's report, with present against proposed rates, and each override's reason."""
    return _page(report.render_plan(context, plan_id, query), plan_id)


def _page(document: str, record_id: str) -> HTMLResponse:
    headers = {
        "Content-Security-Policy": f"{report.security_policy()}; frame-ancestors 'none'",
        "Content-Disposition": f'inline; filename="report-{record_id}.html"',
    }
    return HTMLResponse(document, headers=headers)
