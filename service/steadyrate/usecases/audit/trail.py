"""An auditor reads the trail of events, and checks that nothing behind it has changed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from steadyrate import budget
from steadyrate.errors import CorruptRecordError
from steadyrate.schemas.audit import (
    AuditProblem,
    Event,
    EventKind,
    EventQuery,
    Verification,
    VerifyQuery,
)
from steadyrate.schemas.base import Page
from steadyrate.store import (
    Connection,
    batch_formats,
    contents,
    events,
    ledger,
    plans,
    premiums,
    seals,
)
from steadyrate.usecases.access.callers import Caller, Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate_core.interruption import checkpoint

_MOST_PROBLEMS = 1000


def list_events(context: Context, query: EventQuery) -> Page[Event]:
    context.caller.require(Permission.AUDIT)
    after = paging.position(query, paging.NUMBER)
    with context.database.read() as connection:
        found = events.matching(
            connection, context.caller.portfolios, query, after, query.limit + 1
        )
    return paging.page(found, query, lambda event: event.sequence)


def verify(context: Context, query: VerifyQuery) -> Verification:
    """Check the whole chain, and the records that the caller may see."""
    context.caller.require(Permission.AUDIT)
    budget.reserve("trail", budget.LIGHT_BYTES)  # it holds a connection for long
    with context.database.snapshot() as connection:
        return _Check(connection, context.caller).run(query.head)


class _Check:
    """One pass over the chain."""

    def __init__(self, connection: Connection, caller: Caller) -> None:
        self._connection = connection
        self._caller = caller
        self._problems: list[AuditProblem] = []
        self._logged: dict[str, set[seals.Key]] = defaultdict(set)

    def run(self, earlier_head: str | None) -> Verification:
        head, checked = ledger.GENESIS, 0
        head_found = earlier_head in {None, ledger.GENESIS}
        for event in self._sound_events():
            checkpoint()
            head_found = head_found or event["hash"] == earlier_head
            if self._caller.sees(event["portfolio"]):
                head, checked = event["hash"], checked + 1
                self._check_record(event["kind"], event["details"], event["portfolio"])
        if not head_found:
            finding = "is not in the chain, which has been rewritten or shortened since"
            self._report("head_not_found", f"head {earlier_head}", finding)
        self._check_for_unlogged_records()
        return Verification(
            valid=not self._problems,
            head=head,
            events=checked,
            problems=self._problems[:_MOST_PROBLEMS],
        )

    def _sound_events(self) -> Iterator[Mapping[str, Any]]:
        """The events that match their own hashes. Faults of the chain are reported on the way."""
        last_sequence, last_hash = 0, ledger.GENESIS
        for sequence, event in events.chain(self._connection):
            subject = f"event {sequence}"
            if sequence > last_sequence + 1:
                others = (
                    f", with those up to {sequence - 1}" if sequence > last_sequence + 2 else ""
                )
                self._report("event_missing", f"event {last_sequence + 1}", f"is gone{others}")
            elif event and last_hash and event["previous_hash"] != last_hash:
                self._report("chain_broken", subject, "does not follow from the event before")
            last_sequence, last_hash = sequence, event["hash"] if event else ""
            if event and seals.is_sound(event):
                yield event
            else:
                self._report("event_altered", subject, "does not match its hash")

    def _check_record(self, kind: str, sealed: Mapping[str, Any], portfolio: str | None) -> None:
        table = ledger.RECORD_TABLES[kind]
        key = seals.key_of(table, sealed)
        self._logged[kind].add(key)
        subject = seals.subject(table, key)
        try:
            record = events.record(self._connection, table, key)
            if record is None:
                self._report("record_missing", subject, "is gone", portfolio)
                return
            altered = seals.altered(table, record, sealed, {**sealed, **record})
            altered += self._altered_contents(kind, sealed)
        except CorruptRecordError:
            self._report("record_altered", subject, "can no longer be read", portfolio)
            return
        if altered:
            self._report("record_altered", subject, f"was altered: {', '.join(altered)}", portfolio)

    def _altered_contents(self, kind: str, sealed: Mapping[str, Any]) -> list[str]:
        if kind == EventKind.BATCH_STORED:
            parts = contents.parts(self._connection, sealed["portfolio"], sealed["version"])
            if batch_formats.sha256(parts) != sealed["sha256"]:
                return [f"its {sealed['kind']}"]
        if kind == EventKind.RUN_CREATED:
            groups = premiums.frame(self._connection, sealed["id"])
            if premiums.sha256(groups) != sealed["premiums_hash"]:
                return ["its premiums (a replay names the groups)"]
        if kind == EventKind.PLAN_CREATED:
            rates = plans.frame(self._connection, sealed["id"])
            if premiums.sha256(rates) != sealed["rates_hash"]:
                return ["its rates (a replay names the groups)"]
        return []

    def _check_for_unlogged_records(self) -> None:
        for kind, table in ledger.RECORD_TABLES.items():
            stored = events.record_portfolios(self._connection, table)
            for key in sorted(stored.keys() - self._logged[kind], key=str):
                if self._caller.sees(stored[key]):
                    subject = seals.subject(table, key)
                    self._report("record_unlogged", subject, "has no sound event", stored[key])

    def _report(self, code: str, subject: str, finding: str, portfolio: str | None = None) -> None:
        message = f"{subject[0].upper()}{subject[1:]} {finding}."
        self._problems.append(
            AuditProblem(code=code, subject=subject, portfolio=portfolio, message=message)
        )
