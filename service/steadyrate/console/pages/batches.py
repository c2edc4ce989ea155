"""One batch's receipt, and taking the batch back."""

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.forms import Fields
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import ConflictError, InvalidInputError, NotFoundError, SteadyrateError
from steadyrate.schemas.portfolios import Batch, BatchQuery, NewReversal
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches, portfolios, reversals

router = console_router()


@router.get("/portfolios/{portfolio_id}/batches/{version:int}")
def receipt(request: Request, context: SignedIn, portfolio_id: str, version: int) -> Response:
    return _receipt(request, context, _batch(context, portfolio_id, version))


@router.post("/portfolios/{portfolio_id}/batches/{version:int}/reverse")
def reverse(
    request: Request, context: SignedIn, portfolio_id: str, version: int, fields: Fields
) -> Response:
    context.caller.require(Permission.SUBMIT)
    batch = _batch(context, portfolio_id, version)
    try:
        if "reason" not in fields:
            raise InvalidInputError("Say why the batch is reversed. Nothing was done.")
        new = forms.parsed(NewReversal, {"reason": fields["reason"]})
        attempt = forms.attempt(context, "reversal", portfolio_id, version, fields)
        stored = forms.patiently(lambda: reversals.reverse(attempt, portfolio_id, version, new))
    except (InvalidInputError, ConflictError) as error:
        return _receipt(request, context, batch, fields.get("reason", ""), error)
    return redirect(f"/portfolios/{portfolio_id}?stored={stored.version}")


def _batch(context: Context, portfolio_id: str, version: int) -> Batch:
    if not 1 <= version <= portfolios.get(context, portfolio_id).version:
        raise NotFoundError(f"Portfolio {portfolio_id!r} has no batch {version}.")
    after_the_one_before = BatchQuery(limit=1, cursor=paging.cursor(version - 1))
    return batches.list_batches(context, portfolio_id, after_the_one_before).items[0]


def _receipt(
    request: Request,
    context: Context,
    batch: Batch,
    reason: str = "",
    error: SteadyrateError | None = None,
) -> Response:
    portfolio = portfolios.get(context, batch.portfolio)
    return render(
        request, "batch.html", portfolio=portfolio, batch=batch, reason=reason, error=error
    )
