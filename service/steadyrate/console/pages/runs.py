"""Reading a run."""

from fastapi import Request, Response

from steadyrate.api.responses import attachment
from steadyrate.api.routes.reports import get_run_report
from steadyrate.console import forms
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import query_for
from steadyrate.errors import NotFoundError
from steadyrate.presentation import evidence, factor_view
from steadyrate.presentation.report import ReportQuery
from steadyrate.presentation.run_view import RunView, example_group
from steadyrate.usecases.runs import browsing, factors, runs
from steadyrate.usecases.runs.browsing import NumberedPage, PageNumber, PremiumSearch

router = console_router()


@router.get("/runs/{run_id}")
def overview(request: Request, context: SignedIn, run_id: str) -> Response:
    view, groups = RunView.load(context, run_id), runs.all_premiums(context, run_id)
    return render(
        request,
        "run.html",
        view=view,
        charts=view.charts(context, groups),
        example=view.worked(context, example_group(groups)),
        factors=factor_view.factor_views(context, view.run),
        mod=factor_view.mod_effect(view.run, groups),
        spec_query=query_for(view.run.spec),
    )


@router.get("/runs/{run_id}/premiums")
def premiums(request: Request, context: SignedIn, run_id: str) -> Response:
    view, wanted = RunView.load(context, run_id), forms.from_query(PremiumSearch, request)
    groups, numbered = browsing.premiums_page(context, run_id, wanted)
    return render(
        request, "premiums.html", view=view, wanted=wanted, groups=groups, numbered=numbered
    )


# The label is a parameter because browsers would tidy one such as ".." out of a path.
@router.get("/runs/{run_id}/group")
def one_group(request: Request, context: SignedIn, run_id: str, name: str = "") -> Response:
    view, group = RunView.load(context, run_id), runs.get_premium(context, run_id, name)
    example = view.worked(context, group)
    return render(request, "group.html", view=view, example=example, chart=view.chart_of(group))


@router.get("/runs/{run_id}/factors")
def relativities(
    request: Request, context: SignedIn, run_id: str, name: str | None = None
) -> Response:
    """Every factor's largest levels, or all the levels of the one that is named."""
    view = RunView.load(context, run_id)
    shown, numbered = factor_view.factor_views(context, view.run), None
    if name is not None:
        shown = [factor for factor in shown if factor.effect.name == name]
        if not shown:
            raise NotFoundError(f"Run {run_id} has no factor {name!r}.")
        numbered = NumberedPage.of(
            shown[0].effect.count, forms.from_query(PageNumber, request).page
        )
    return render(request, "factors.html", view=view, factors=shown, numbered=numbered)


@router.get("/runs/{run_id}/experience")
def experience(request: Request, context: SignedIn, run_id: str) -> Response:
    view, groups = RunView.load(context, run_id), runs.all_premiums(context, run_id)
    found = evidence.by_period(context, view.run, groups, view.portfolio.version)
    return render(request, "experience.html", view=view, experience=found)


@router.get("/runs/{run_id}/download/{file_format}")
def download(context: SignedIn, run_id: str, file_format: forms.Format) -> Response:
    return attachment(runs.download(context, run_id, file_format))


@router.get("/runs/{run_id}/factors/{file_format}")
def download_factors(context: SignedIn, run_id: str, file_format: forms.Format) -> Response:
    return attachment(factors.download(context, run_id, file_format))


@router.get("/runs/{run_id}/report")
def run_report(request: Request, context: SignedIn, run_id: str) -> Response:
    return get_run_report(context, run_id, forms.from_query(ReportQuery, request))
