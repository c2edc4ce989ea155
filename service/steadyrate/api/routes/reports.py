from typing import Annotated

from fastapi import Query
from fastapi.responses import HTMLResponse

from steadyrate.api.parameters import Asking, RunId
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
    """One self-contained, printable HTML file: data, method, charts, premiums and hashes."""
    document = report.render(context, run_id, query)
    headers = {
        "Content-Security-Policy": f"{report.security_policy()}; frame-ancestors 'none'",
        "Content-Disposition": f'inline; filename="report-{run_id}.html"',
    }
    return HTMLResponse(document, headers=headers)
