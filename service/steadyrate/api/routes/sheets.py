from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Query, Request
from starlette.concurrency import run_in_threadpool

from steadyrate.api import bodies
from steadyrate.api.parameters import Asking, RunId
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.sheets import (
    CurrentSheet,
    OverrideSheet,
    OverrideSheetOptions,
    SheetOptions,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import sheets
from steadyrate.usecases.runs import runs

router = v1_router("Plans")

_CONTENT = {
    "text/csv": {"schema": {"type": "string"}},
    "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
}
_TAKES_A_FILE = needs(Permission.PRICE, requestBody={"required": True, "content": _CONTENT})


async def _sheet(request: Request, context: Asking, run_id: RunId) -> AsyncIterator[Path]:
    await run_in_threadpool(runs.get_record, context, run_id)  # before the body is taken in
    async with bodies.spooled(request, context.service.settings) as file:
        yield file


_Sheet = Annotated[Path, Depends(_sheet)]


@router.post("/runs/{run}/sheets/overrides", openapi_extra=_TAKES_A_FILE)
def read_overrides_sheet(
    context: Asking, run_id: RunId, file: _Sheet, options: Annotated[OverrideSheetOptions, Query()]
) -> OverrideSheet:
    """Read a CSV or XLSX file of groups, rates and reasons as `overrides`. Nothing is stored."""
    return sheets.read_overrides(context, run_id, file, options)


@router.post("/runs/{run}/sheets/current", openapi_extra=_TAKES_A_FILE)
def read_current_sheet(
    context: Asking, run_id: RunId, file: _Sheet, options: Annotated[SheetOptions, Query()]
) -> CurrentSheet:
    """Read a CSV or XLSX file of groups and rates as a plan's `current`. Nothing is stored."""
    return sheets.read_current(context, run_id, file, options)
