from typing import Annotated, Any, Literal

from fastapi import Path, Query, Response

from steadyrate.api.openapi import reference
from steadyrate.api.parameters import Asking, PortfolioId, Storing, Upload, Uploaded
from steadyrate.api.responses import files_of, json_response, require_whole_file, streamed
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import (
    Batch,
    BatchQuery,
    ClaimsBody,
    DryRun,
    ExposuresBody,
    NewReversal,
    Submission,
)
from steadyrate.schemas.rows import (
    ClaimEntry,
    ClaimPage,
    ExposurePage,
    RowQuery,
    Triangle,
    VersionQuery,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import batches, claims, reversals, triangles

router = v1_router("Claims and exposures")


class RowsWanted(RowQuery):
    """A page of JSON, or a file."""

    format: Literal["json", "csv", "parquet"] = "json"
    """A file holds every row, with a column `factor:NAME` for each factor."""


def _giving(page: type) -> dict[str, Any]:
    """The options of a route that answers with a page or a file."""
    return {
        "response_model": page,
        "responses": files_of(claims.MEDIA_TYPES.values()),
        "openapi_extra": needs(Permission.AUDIT),
    }


def _taking(body: type) -> dict[str, Any]:
    """The options of a route whose body is read by the intake, not by FastAPI."""
    file = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
    content = {
        "application/json": {"schema": reference(body)},
        "text/csv": {"schema": {"type": "string"}},
        "application/octet-stream": {"schema": file},
        "multipart/form-data": {"schema": form},
    }
    return {
        "status_code": 201,
        "response_model": Batch,
        "responses": {200: {"model": DryRun, "description": "A dry run: nothing was stored."}},
        "openapi_extra": needs(
            Permission.SUBMIT, requestBody={"required": True, "content": content}
        ),
    }


@router.post("/portfolios/{id}/claims", **_taking(ClaimsBody))
def submit_claims(
    upload: Uploaded, portfolio_id: PortfolioId, submission: Annotated[Submission, Query()]
) -> Response:
    """Store a batch of claims, corrections and voids, whole or not at all.

    The body is JSON, or a CSV, XLSX, Parquet or JSON Lines file, which may be gzipped. Its format
    is told from its content. Columns are found by name; parameters name any others.
    """
    return _submit(upload, portfolio_id, "claims", submission)


@router.post("/portfolios/{id}/exposures", **_taking(ExposuresBody))
def submit_exposures(
    upload: Uploaded, portfolio_id: PortfolioId, submission: Annotated[Submission, Query()]
) -> Response:
    """Store a batch of exposures, as JSON or a file. For a group and period, the last one wins."""
    return _submit(upload, portfolio_id, "exposures", submission)


@router.get("/portfolios/{id}/batches", openapi_extra=needs(Permission.READ_BATCHES))
def list_batches(
    context: Asking, portfolio_id: PortfolioId, query: Annotated[BatchQuery, Query()]
) -> Page[Batch]:
    """The receipt of each batch, oldest first."""
    return batches.list_batches(context, portfolio_id, query)


@router.post(
    "/portfolios/{id}/batches/{version}/reverse",
    status_code=201,
    openapi_extra=needs(Permission.SUBMIT),
)
def reverse_batch(
    context: Storing,
    portfolio_id: PortfolioId,
    version: Annotated[
        int, Path(description="The batch. On the demo, 3 is the first that you send.", examples=[3])
    ],
    reversal: NewReversal,
) -> Batch:
    """Store a new version, from which the portfolio reads as if that batch had never come.

    Earlier versions and runs stay as they are. If a later batch depends on it, the 409 names that.
    """
    return reversals.reverse(context, portfolio_id, version, reversal)


@router.get("/portfolios/{id}/claims", **_giving(ClaimPage))
def list_claims(
    context: Asking,
    portfolio_id: PortfolioId,
    query: Annotated[RowsWanted, Query()],
) -> Response:
    """The claims in force at a version, in the order in which they were last stated."""
    if query.format == "json":
        return json_response(claims.list_claims(context, portfolio_id, query))
    require_whole_file(query, "version", "group")
    return streamed(claims.download(context, portfolio_id, "claims", query, query.format))


@router.get("/portfolios/{id}/exposures", **_giving(ExposurePage))
def list_exposures(
    context: Asking,
    portfolio_id: PortfolioId,
    query: Annotated[RowsWanted, Query()],
) -> Response:
    """The exposure rows in force at a version, in the order in which they were last stated."""
    if query.format == "json":
        return json_response(claims.list_exposures(context, portfolio_id, query))
    require_whole_file(query, "version", "group")
    return streamed(claims.download(context, portfolio_id, "exposures", query, query.format))


@router.get("/portfolios/{id}/triangle", openapi_extra=needs(Permission.AUDIT))
def get_triangle(
    context: Asking, portfolio_id: PortfolioId, query: Annotated[VersionQuery, Query()]
) -> Triangle:
    """Losses by period and age, from payments or valuations, with the chain ladder's factors."""
    return triangles.get(context, portfolio_id, query)


@router.get("/portfolios/{id}/claims/{claim_id:label}", openapi_extra=needs(Permission.AUDIT))
def get_claim_history(
    context: Asking,
    portfolio_id: PortfolioId,
    claim_id: Annotated[str, Path(description="Percent-encoded.", examples=["C-00001"])],
    query: Annotated[Paging, Query()],
) -> Page[ClaimEntry]:
    """Every statement, payment, valuation and void of one claim, in the order of arrival."""
    return claims.history(context, portfolio_id, claim_id, query)


def _submit(upload: Upload, portfolio_id: str, kind: BatchKind, options: Submission) -> Response:
    arguments = (upload.context, portfolio_id, kind, upload.file, options)
    if options.dry_run:
        return json_response(batches.preview(*arguments))
    return json_response(batches.submit(*arguments), 201)
