"""Sending a file: first a preview, then the same file again to store it.

Nothing is kept in between. The preview carries a digest of the file and of how it was read, and
only what matches that digest is stored.
"""

import shutil
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from steadyrate import intake, scratch
from steadyrate.api import bodies
from steadyrate.console import forms
from steadyrate.console.rendering import redirect, render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.errors import InvalidInputError, NotFoundError, TooLargeError
from steadyrate.schemas.files import BatchKind, FileOptions
from steadyrate.schemas.portfolios import DryRun, Portfolio, Submission
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches, portfolios

router = console_router()

_FIELDS: Mapping[BatchKind, list[str]] = {
    "claims": list(intake.CLAIM_SCHEMA),
    "exposures": list(intake.EXPOSURE_SCHEMA),
}
_NO_COLUMN = "(none)"


@dataclass(frozen=True)
class _Target:
    portfolio: Portfolio
    kind: BatchKind


def _target(context: SignedIn, portfolio_id: str, kind: str) -> _Target:
    portfolio = portfolios.get(context, portfolio_id, Permission.SUBMIT)
    for known in _FIELDS:
        if kind == known:
            return _Target(portfolio, known)
    raise NotFoundError("A portfolio takes claims or exposures, and nothing else.")


Target = Annotated[_Target, Depends(_target)]


@dataclass(frozen=True)
class _Upload:
    file: Path
    sha256: str
    fields: dict[str, str]


async def _upload(request: Request, _authorised: Target) -> AsyncIterator[_Upload]:
    form = await forms.read_form(request, files=1)
    with scratch.folder() as folder:
        try:
            sent = form.get("file")
            if not isinstance(sent, UploadFile) or not sent.filename:
                raise InvalidInputError("No file came with the form. Go back and choose one.")
            sha256 = await run_in_threadpool(_save, sent, folder / "upload")
        finally:
            await form.close()
        yield _Upload(folder / "upload", sha256, forms.text_fields(form))


@router.get("/portfolios/{portfolio_id}/upload/{kind}")
def upload_form(request: Request, target: Target) -> Response:
    return _page(request, target, sent={}, columns=[])


@router.post("/portfolios/{portfolio_id}/upload/{kind}")
def upload(
    request: Request, context: SignedIn, target: Target, sent: Annotated[_Upload, Depends(_upload)]
) -> Response:
    portfolio, kind, fields = target.portfolio, target.kind, sent.fields
    chosen = {name: fields[name] for name in fields.keys() & FileOptions.model_fields}
    options = forms.parsed(
        Submission,
        {name: "" if text == _NO_COLUMN else text for name, text in chosen.items()}
        | {"allow_duplicate": True},  # a duplicate is shown in the preview, and asked about
    )
    ticket = forms.fingerprint(portfolio.id, kind, sent.sha256, chosen)

    def preview() -> DryRun:
        return batches.preview(context, portfolio.id, kind, sent.file, options)

    outcome: dict[str, Any]
    try:
        if "store" in fields and fields.get("previewed") == ticket:
            # With the version, the same file can be stored again later, but not from two tabs.
            attempt = forms.attempt(context, ticket, fields.get("version"))
            if "count_twice" in fields or not _is_duplicate(preview()) or attempt.was_answered():
                batch = forms.patiently(
                    lambda: batches.submit(attempt, portfolio.id, kind, sent.file, options)
                )
                return redirect(f"/portfolios/{portfolio.id}?stored={batch.version}")
        found = preview()
        outcome = {"preview": found, "duplicate": _is_duplicate(found), "ticket": ticket}
    except (InvalidInputError, TooLargeError) as error:
        outcome = {"error": error}
    return _page(request, target, sent=fields, columns=_columns(context, sent, options), **outcome)


def _page(
    request: Request, target: _Target, preview: DryRun | None = None, **values: Any
) -> Response:
    return render(
        request,
        "upload.html",
        portfolio=target.portfolio,
        kind=target.kind,
        fields=_FIELDS[target.kind],
        no_column=_NO_COLUMN,
        preview=preview,
        **values,
    )


def _is_duplicate(preview: DryRun) -> bool:
    return any(warning.code == "duplicate_batch" for warning in preview.warnings)


def _columns(context: Context, sent: _Upload, options: FileOptions) -> list[str]:
    with suppress(InvalidInputError, TooLargeError):  # the preview has already said why
        return intake.column_names(sent.file, options, context.service.settings)
    return []


def _save(sent: UploadFile, path: Path) -> str:
    with path.open("wb") as file:
        shutil.copyfileobj(sent.file, file)
    return bodies.sha256_of(path).hex()
