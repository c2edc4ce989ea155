from typing import Annotated

from fastapi import Query

from steadyrate.api.parameters import Asking
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.audit import Event, EventQuery, Verification, VerifyQuery
from steadyrate.schemas.base import Page
from steadyrate.usecases import audit
from steadyrate.usecases.access import Permission

router = v1_router("Audit")


@router.get("/audit/events", openapi_extra=needs(Permission.AUDIT))
def list_events(context: Asking, query: Annotated[EventQuery, Query()]) -> Page[Event]:
    """Every change, oldest first, with who made it and the record that it stored."""
    return audit.list_events(context, query)


@router.get("/audit/verify", openapi_extra=needs(Permission.AUDIT))
def verify(context: Asking, query: Annotated[VerifyQuery, Query()]) -> Verification:
    """Check the chain of events and every record behind it, and name what was altered."""
    return audit.verify(context, query)
