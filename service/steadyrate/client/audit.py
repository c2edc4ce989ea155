"""What auditors call to read and check the trail."""

from collections.abc import Iterator
from datetime import date

from steadyrate.client.transport import Transport, path_of
from steadyrate.schemas.audit import Event, Verification
from steadyrate.schemas.base import Page


class AuditCalls(Transport):
    def events(self, **filters: str | date) -> Iterator[Event]:
        """By `portfolio`, `actor`, `kind`, `since` and `until`; oldest first."""
        return self._all(Page[Event], path_of("audit", "events"), **filters)

    def verify(self, head: str | None = None) -> Verification:
        return self._get(Verification, path_of("audit", "verify"), {"head": head}, slow=True)
