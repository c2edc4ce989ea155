from typing import Annotated

from fastapi import Query

from steadyrate.api.parameters import Asking
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.audit import Event, EventQuery, Verification, VerifyQuery
from steadyrate.schemas.base import Page
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.audit import trail

router = v1_router("Audit")


@router.get("/audit/events", openapi_extra=needs(Permission.AUDIT))
def list_events(context: Asking, query: Annotated[EventQuery, Query()]) -> Page[Event]:
    """Every change, oldest first, with who made it and the record that it stored."""
    return trail.list_events(context, query)


@router.get("/audit/verify", openapi_extra=needs(Permission.AUDIT))
def verify(context: Asking, query: Annotated[VerifyQuery, Query()]) -> Verification:
    """Check the chain of events and every record behind it, and name what was altered."""
    return trail.verify(context, query)
