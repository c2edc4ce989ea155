"""Sending a file: first a preview, then the same file again to store it.

Nothing is kept in between. The preview carries a digest of the file and of how it was read, and
only what matches that digest is stored.
"""

from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response

from steadyrate import intake
from steadyrate.console import forms, upload_form
from steadyrate.console.forms import Attachment, Posted
from steadyrate.console.pages.data import Kind, usual_kind
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.upload_form import UploadForm
from steadyrate.errors import ColumnsWantedError, InvalidInputError, TooLargeError
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import DryRun, Portfolio
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches, portfolios

router = console_router()

_LAYOUT = {"encoding", "delimiter", "sheet", "header_row"}


@dataclass(frozen=True)
class _Target:
    portfolio: Portfolio
    kind: BatchKind


def _target(context: SignedIn, portfolio_id: str, kind: Kind) -> _Target:
    return _Target(portfolios.get(context, portfolio_id, Permission.SUBMIT), kind)


Target = Annotated[_Target, Depends(_target)]


async def _upload(request: Request, _authorised: Target) -> AsyncIterator[Posted]:
    async with forms.with_files(request, "file") as posted:
        if not posted.files:
            raise InvalidInputError("No file came with the form. Go back and choose one.")
        yield posted


@router.get("/portfolios/{portfolio_id}/upload")
def usual_upload(context: SignedIn, portfolio_id: str) -> Response:
    kind = usual_kind(context, portfolio_id)
    return redirect(f"/portfolios/{portfolio_id}/upload/{kind}")


@router.get("/portfolios/{portfolio_id}/upload/{kind}")
def empty_form(request: Request, context: SignedIn, target: Target) -> Response:
    return _page(request, context, target, form=None)


@router.post("/portfolios/{portfolio_id}/upload/{kind}")
def upload(
    request: Request, context: SignedIn, target: Target, posted: Annotated[Posted, Depends(_upload)]
) -> Response:
    portfolio_id, kind = target.portfolio.id, target.kind
    sent, file = posted.texts, posted.files["file"]
    form = UploadForm.of(sent, batches.last_options(context, portfolio_id, kind))
    ticket = forms.fingerprint(portfolio_id, kind, file.sha256, form.chosen)

    outcome: dict[str, Any]
    try:
        batch = (portfolio_id, kind, file.path, form.read())
        if "store" in sent and sent.get("previewed") == ticket:
            # With the version, the same file can be stored again later, but not from two tabs.
            attempt = forms.attempt(context, ticket, sent.get("version"))
            is_wanted = "count_twice" in sent or not _is_duplicate(batches.preview(context, *batch))
            if is_wanted or attempt.was_answered():
                stored = forms.patiently(lambda: batches.submit(attempt, *batch))
                return redirect(f"/portfolios/{portfolio_id}?stored={stored.version}")
        found = batches.preview(context, *batch)
        outcome = {"preview": found, "duplicate": _is_duplicate(found), "ticket": ticket}
    except (InvalidInputError, TooLargeError) as error:
        wanted = error.fields if isinstance(error, ColumnsWantedError) else []
        outcome = {"wanted": wanted} if wanted else {"error": error}
    columns = _columns(context, file, form)
    return _page(request, context, target, form=form, sent=sent, columns=columns, **outcome)


def _page(
    request: Request,
    context: Context,
    target: _Target,
    preview: DryRun | None = None,
    wanted: Sequence[str] = (),
    **values: Any,
) -> Response:
    return render(
        request,
        "upload.html",
        portfolio=target.portfolio,
        profile=portfolios.profile(context, target.portfolio.id),
        kind=target.kind,
        roles=upload_form.ROLES[target.kind],
        no_column=upload_form.NO_COLUMN,
        preview=preview,
        wanted=wanted,
        **values,
    )


def _is_duplicate(preview: DryRun) -> bool:
    return any(warning.code == "duplicate_batch" for warning in preview.warnings)


def _columns(context: Context, file: Attachment, form: UploadForm) -> list[str]:
    layout = UploadForm({name: form.all(name) for name in form.chosen.keys() & _LAYOUT})
    with suppress(InvalidInputError, TooLargeError):  # the preview has already said why
        return intake.column_names(file.path, layout.read(), context.service.settings)
    return []
