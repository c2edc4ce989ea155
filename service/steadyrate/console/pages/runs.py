"""Reading a run."""

from typing import get_args

from fastapi import Request, Response

from steadyrate.api.responses import attachment
from steadyrate.api.routes.reports import get_run_report
from steadyrate.console import forms
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import query_for
from steadyrate.errors import NotFoundError
from steadyrate.presentation.report import ReportQuery
from steadyrate.presentation.run_view import RunView, largest_group
from steadyrate.schemas.runs import FileFormat
from steadyrate.usecases.runs import browsing, runs
from steadyrate.usecases.runs.browsing import Browse

router = console_router()


@router.get("/runs/{run_id}")
def overview(request: Request, context: SignedIn, run_id: str) -> Response:
    view, groups = RunView.load(context, run_id), runs.all_premiums(context, run_id)
    return render(
        request,
        "run.html",
        view=view,
        charts=view.charts(groups),
        example=largest_group(groups),
        spec_query=query_for(view.run.spec),
    )


@router.get("/runs/{run_id}/premiums")
def premiums(request: Request, context: SignedIn, run_id: str) -> Response:
    view, browse = RunView.load(context, run_id), forms.from_query(Browse, request)
    leaf = browsing.premiums_page(context, run_id, browse)
    return render(request, "premiums.html", view=view, browse=browse, leaf=leaf)


# The label is a parameter because browsers would tidy one such as ".." out of a path.
@router.get("/runs/{run_id}/group")
def one_group(request: Request, context: SignedIn, run_id: str, name: str = "") -> Response:
    view, group = RunView.load(context, run_id), runs.get_premium(context, run_id, name)
    return render(request, "group.html", view=view, group=group, chart=view.chart_of(group))


@router.get("/runs/{run_id}/download/{file_format}")
def download(context: SignedIn, run_id: str, file_format: str) -> Response:
    for known in get_args(FileFormat):
        if file_format == known:
            return attachment(runs.download(context, run_id, known))
    raise NotFoundError("Premiums come as csv or xlsx.")


@router.get("/runs/{run_id}/report")
def run_report(request: Request, context: SignedIn, run_id: str) -> Response:
    return get_run_report(context, run_id, forms.from_query(ReportQuery, request))
