from typing import Annotated, Any

from fastapi import Path, Query, Response

from steadyrate.api.openapi import reference
from steadyrate.api.parameters import Asking, PortfolioId, Upload, Uploaded
from steadyrate.api.responses import json_response
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import (
    Batch,
    BatchQuery,
    ClaimEntry,
    ClaimPage,
    ClaimQuery,
    ClaimsBody,
    DryRun,
    ExposuresBody,
    Submission,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import batches, claims

router = v1_router("Claims and exposures")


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


@router.get("/portfolios/{id}/claims", openapi_extra=needs(Permission.AUDIT))
def list_claims(
    context: Asking, portfolio_id: PortfolioId, query: Annotated[ClaimQuery, Query()]
) -> ClaimPage:
    """The claims in force at a version, in the order in which they were last stated."""
    return claims.list_claims(context, portfolio_id, query)


@router.get("/portfolios/{id}/claims/{claim_id:label}", openapi_extra=needs(Permission.AUDIT))
def get_claim_history(
    context: Asking,
    portfolio_id: PortfolioId,
    claim_id: Annotated[str, Path(description="Percent-encoded.", examples=["C-00001"])],
    query: Annotated[Paging, Query()],
) -> Page[ClaimEntry]:
    """Every statement, correction and void of one claim, oldest first."""
    return claims.history(context, portfolio_id, claim_id, query)


def _submit(upload: Upload, portfolio_id: str, kind: BatchKind, options: Submission) -> Response:
    arguments = (upload.context, portfolio_id, kind, upload.file, options)
    if options.dry_run:
        return json_response(batches.preview(*arguments))
    return json_response(batches.submit(*arguments), 201)
