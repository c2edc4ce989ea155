"""Making a run."""

from collections.abc import Mapping

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.spec_form import SpecForm
from steadyrate.errors import InvalidInputError, SteadyrateError
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.profiles import Profile
from steadyrate.schemas.runs import NewRun
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches, portfolios
from steadyrate.usecases.runs import runs
from steadyrate_core.spec import Spec

router = console_router()


@router.get("/portfolios/{portfolio_id}/rate")
def run_form(request: Request, context: SignedIn, portfolio_id: str) -> Response:
    portfolio = portfolios.get(context, portfolio_id, Permission.PRICE)
    profile = portfolios.profile(context, portfolio_id)
    sent = forms.text_fields(request.query_params)
    if "method" not in sent:
        sent["method"] = _first_method(context, portfolio, profile)
    return _run_form(request, portfolio, profile, sent)


@router.post("/portfolios/{portfolio_id}/rate")
def make_run(request: Request, context: SignedIn, portfolio_id: str, fields: Fields) -> Response:
    portfolio = portfolios.get(context, portfolio_id, Permission.PRICE)
    about = {name: fields.get(name) for name in ("note", "portfolio_version")}
    profile = portfolios.profile(context, portfolio_id)
    try:
        new = forms.parsed(NewRun, SpecForm.of(fields, profile=profile).read() | about)
        attempt = forms.attempt(context, "run", portfolio_id, fields)
        run = forms.patiently(lambda: runs.make(attempt, portfolio_id, new))
    except InvalidInputError as error:
        return _run_form(request, portfolio, profile, fields, error)
    return redirect(f"/runs/{run.id}")


def _first_method(context: Context, portfolio: Portfolio, profile: Profile) -> str:
    """One that can rate what the portfolio holds, and is fit for it."""
    if profile.has_exposures:
        # A tariff would cap each period's total as one claim.
        are_totals = {"period", "losses", "claim_count"} & {*profile.exposure_fields}
        return "classical" if are_totals == {"period", "losses"} else "tariff"
    stored = batches.every_batch(context, portfolio.id)
    weighted = any("weight" in each.reading.columns and not each.reversed_by for each in stored)
    return "classical" if weighted else Spec.method


def _run_form(
    request: Request,
    portfolio: Portfolio,
    profile: Profile,
    sent: Mapping[str, str],
    error: SteadyrateError | None = None,
) -> Response:
    # The target waits for a method that takes it. One that came with its method is left alone.
    is_settled = sent.get("method") in {"auto", "flat"}
    if profile.has_exposures and not is_settled:
        sent = {"target": "exposure", **sent}
    form = SpecForm.of(sent, profile=profile)
    return render(request, "rate.html", portfolio=portfolio, form=form, sent=sent, error=error)
