"""Weighing one method against another."""

from collections.abc import Callable
from typing import Any

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import SpecForm, query_for
from steadyrate.errors import InvalidInputError
from steadyrate.presentation.charts import of_choices, of_experience
from steadyrate.presentation.charts.canvas import Chart
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.spec import CredibilitySpec, SharedSpec
from steadyrate.schemas.studies import Backtest, BacktestRequest
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import browsing, studies
from steadyrate.usecases.runs.browsing import PageNumber

router = console_router()


@router.get("/portfolios/{portfolio_id}/sensitivity")
def sensitivity(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    profile = portfolios.profile(context, portfolio_id)
    page = forms.from_query(PageNumber, request).page

    def study(options: dict[str, Any]) -> dict[str, Any]:
        if profile.has_row_losses:
            return {}
        spec = forms.parsed(CredibilitySpec, options)
        groups, trials, numbered = browsing.sensitivity_page(context, portfolio_id, spec, page)
        winsorized = [trial for trial in trials if trial.method == "winsorized"]
        return {
            "groups": groups,
            "numbered": numbered,
            "trials": trials,
            "winsorized": winsorized,
            "charts": [
                of_choices.share_collected(trials),
                of_choices.premiums_against_q(groups, winsorized),
            ],
        }

    sent = forms.text_fields(request.query_params)
    form = SpecForm.of(sent, CredibilitySpec.model_fields, profile)
    return _page(request, "sensitivity.html", portfolio, form, study, profile=profile)


@router.get("/portfolios/{portfolio_id}/backtest")
def backtest(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    profile = portfolios.profile(context, portfolio_id)
    target = {"target": "exposure"} if profile.has_exposures else {}

    def study(options: dict[str, Any]) -> dict[str, Any]:
        wanted = forms.parsed(BacktestRequest, target | options)
        table = studies.backtest(context, portfolio_id, wanted)
        return {"table": table, "charts": _charts(table, portfolio.currency)}

    # A backtest shares with its rivals the options that auto does.
    sent = forms.text_fields(request.query_params)
    form = SpecForm.of(sent, SharedSpec.model_fields, profile, method="auto", **target)
    return _page(request, "backtest.html", portfolio, form, study, query_for=query_for)


def _charts(table: Backtest, currency: str | None) -> list[Chart]:
    results = table.results
    if table.target != "exposure":
        return [of_choices.deviance(results), of_choices.bias(results)]
    # A flat rate puts nothing in order.
    best = next(result for result in results if result.spec.method != "flat")
    lift = of_experience.lift(best, currency)
    return [of_choices.deviance_removed(results), lift, of_choices.bias(results)]


def _page(
    request: Request,
    template: str,
    portfolio: Portfolio,
    form: SpecForm,
    study: Callable[[dict[str, Any]], dict[str, Any]],
    **values: Any,
) -> Response:
    """A study that is refused keeps its form, so that the options can be mended."""
    try:
        outcome = study(form.read()) if portfolio.version else {}
    except InvalidInputError as error:
        outcome = {"error": error}
    return render(request, template, portfolio=portfolio, form=form, **outcome, **values)
