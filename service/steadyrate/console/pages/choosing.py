"""Weighing one method against another."""

from collections.abc import Callable, Collection
from typing import Any

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import SpecForm, query_for
from steadyrate.errors import InvalidInputError
from steadyrate.presentation.charts import of_choices
from steadyrate.schemas.base import Paging
from steadyrate.schemas.spec import CredibilitySpec, DataSpec
from steadyrate.schemas.studies import BacktestRequest, SensitivityRequest
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import studies

router = console_router()

_GROUPS_A_PAGE = 40


@router.get("/portfolios/{portfolio_id}/sensitivity")
def sensitivity(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    def study(options: dict[str, Any]) -> dict[str, Any]:
        page = Paging(limit=_GROUPS_A_PAGE, cursor=request.query_params.get("cursor"))
        wanted = forms.parsed(SensitivityRequest, options)
        table = studies.sensitivity(context, portfolio_id, wanted, page)
        winsorized = [cell for cell in table.cells if cell.method == "winsorized"]
        charts = [
            of_choices.share_collected(table.cells),
            of_choices.premiums_against_q(winsorized),
        ]
        return {"table": table, "winsorized": winsorized, "charts": charts}

    fields = CredibilitySpec.model_fields
    return _page(request, context, portfolio_id, "sensitivity.html", fields, study)


@router.get("/portfolios/{portfolio_id}/backtest")
def backtest(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    def study(options: dict[str, Any]) -> dict[str, Any]:
        table = studies.backtest(context, portfolio_id, forms.parsed(BacktestRequest, options))
        charts = [of_choices.deviance(table.results), of_choices.bias(table.results)]
        return {"table": table, "charts": charts, "query_for": query_for}

    return _page(request, context, portfolio_id, "backtest.html", DataSpec.model_fields, study)


def _page(
    request: Request,
    context: Context,
    portfolio_id: str,
    template: str,
    fields: Collection[str],
    study: Callable[[dict[str, Any]], dict[str, Any]],
) -> Response:
    """A study that is refused keeps its form, so that the options can be mended."""
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    form = SpecForm.of(forms.text_fields(request.query_params), fields)
    try:
        outcome = study(form.read()) if portfolio.version else {}
    except InvalidInputError as error:
        outcome = {"error": error}
    return render(request, template, portfolio=portfolio, form=form, **outcome)
