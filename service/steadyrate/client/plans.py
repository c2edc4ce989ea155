"""What actuaries call to turn costs into rates and publish them, and auditors to read that."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from steadyrate.client.transport import Transport, path_of
from steadyrate.schemas.base import Page
from steadyrate.schemas.plans import GroupRate, Limit, Plan, PlanPreview, PlanReplay, PlanSummary
from steadyrate.schemas.runs import Publication
from steadyrate.schemas.sheets import CurrentSheet, OverrideSheet


class PlanCalls(Transport):
    def create_plan(self, run: str, *, idempotency_key: str | None = None, **terms: Any) -> Plan:
        """By `expenses`, `change_cap`, `minimum`, `round_to`, `overrides`, `current` and `note`."""
        return self._post(Plan, path_of("runs", run, "plans"), terms, idempotency_key)

    def preview_plan(self, run: str, **terms: Any) -> PlanPreview:
        """What `create_plan` would store."""
        path = path_of("runs", run, "plans")
        return self._post(PlanPreview, path, terms, query={"dry_run": True})

    def read_overrides_sheet(self, run: str, file: Path | str, **options: str) -> OverrideSheet:
        """From the columns group, rate and reason, or those that `options` name."""
        path = path_of("runs", run, "sheets", "overrides")
        return self._post(OverrideSheet, path, Path(file), query=options)

    def read_current_sheet(self, run: str, file: Path | str, **options: str) -> CurrentSheet:
        """Each group's present rate, for a plan's `current`."""
        path = path_of("runs", run, "sheets", "current")
        return self._post(CurrentSheet, path, Path(file), query=options)

    def plan(self, plan: str) -> Plan:
        return self._get(Plan, path_of("plans", plan))

    def plans(self, **filters: str | date) -> Iterator[PlanSummary]:
        """By `portfolio`, `run_id`, `created_by`, `since` and `until`; newest first."""
        return self._all(Page[PlanSummary], path_of("plans"), **filters)

    def plan_rates(self, plan: str, *, limited_by: Limit | None = None) -> Iterator[GroupRate]:
        return self._all(Page[GroupRate], path_of("plans", plan, "rates"), limited_by=limited_by)

    def download_plan_rates(self, plan: str, file: Path | str) -> Path:
        """As CSV or XLSX, whichever the file's name ends in."""
        return self._download(path_of("plans", plan, "rates"), Path(file))

    def plan_report(self, plan: str, *, all_groups: bool = False) -> str:
        """The filing report of the plan and its run, as one HTML document."""
        path = path_of("plans", plan, "report")
        return self._read(path, {"all_groups": all_groups}, slow=True).text

    def replay_plan(self, plan: str) -> PlanReplay:
        return self._post(PlanReplay, path_of("plans", plan, "replay"), {})

    def publish_plan(
        self,
        plan: str,
        *,
        effective_from: date | None = None,
        note: str | None = None,
        idempotency_key: str | None = None,
    ) -> Publication:
        """Read its `warnings`: it cancels any that is scheduled for the same day or later."""
        body = {"effective_from": effective_from, "note": note}
        return self._post(Publication, path_of("plans", plan, "publish"), body, idempotency_key)

    def publish(
        self,
        run: str,
        *,
        effective_from: date | None = None,
        note: str | None = None,
        idempotency_key: str | None = None,
    ) -> Publication:
        """A run's costs as they are, with no expenses or limits."""
        # Release 1.0.0 sent just this, and a retry across an upgrade must be the same request.
        body = {"note": note} | ({"effective_from": effective_from} if effective_from else {})
        return self._post(Publication, path_of("runs", run, "publish"), body, idempotency_key)

    def publications(self, portfolio: str) -> Iterator[Publication]:
        """Newest first, with those that were cancelled."""
        return self._all(Page[Publication], path_of("portfolios", portfolio, "publications"))
