"""A rating engine has known and new risks priced, with the arithmetic of each."""

import math
from collections.abc import Mapping
from typing import Any

from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import QuoteRequest, Quotes, Risk
from steadyrate.store import charges, runs
from steadyrate.store.publications import InForce
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, lookalikes
from steadyrate.usecases.pricing.costing import Cost, GroupCosting, Stored, UnratedError


def quote(context: Context, portfolio_id: str, request: QuoteRequest) -> Quotes:
    """The publication is found once, and all that is read of it never changes."""
    published = in_force.publication(context, portfolio_id, request)
    source = published.provenance
    labels = [None if risk.group is None else normalize_label(risk.group) for risk in request.risks]
    named = {label for label in labels if label is not None}
    with context.database.read() as connection:
        stored = charges.of_groups(connection, source, named)
    meant = lookalikes.among_published(context, published, named - stored.keys())
    quoter = _Quoter(published, _costing(context, source.run_id), stored, meant)
    items = list(map(quoter.quote, request.risks, labels))
    return Quotes.model_validate({**vars(source), "items": items})


def _costing(context: Context, run_id: str) -> GroupCosting:
    def load() -> GroupCosting:
        with context.database.read() as connection:
            run = runs.get(connection, run_id)
        assert run is not None
        return GroupCosting(run)

    costing: GroupCosting = context.service.of_runs.get(("costing", run_id), load)
    return costing


class _Quoter:
    """Prices the risks of one call."""

    def __init__(
        self,
        published: InForce,
        costing: GroupCosting,
        stored: Mapping[str, Stored],
        meant: Mapping[str, str],
    ) -> None:
        self._costing, self._stored, self._meant = costing, stored, meant
        self._plan = published.plan and published.plan.in_core()
        self._rebalance = published.plan.rebalance if published.plan else 1.0

    def quote(self, risk: Risk, label: str | None) -> dict[str, Any]:
        """The fields of a `Quote`."""
        stored = self._stored.get(label or "")
        try:
            cost = (
                self._costing.cost(risk, stored)
                if stored or label is None
                else self._new(risk, label)
            )
            self._charge(cost, stored)
            price = cost.working.rate * risk.exposure
            if not all(map(math.isfinite, (price, *(step.value for step in cost.working.steps)))):
                raise UnratedError("overflow", "The price overflows. Check exposure and expected.")
        except UnratedError as error:
            return {"error": error.notice}
        return {
            "rate": cost.working.rate,
            "price": price,
            "basis": cost.basis,
            "steps": cost.working.steps,
            "warnings": cost.warnings,
        }

    def _new(self, risk: Risk, label: str) -> Cost:
        meant = self._meant.get(label)
        if not self._costing.can_rate_new(risk):
            raise UnratedError(
                "unknown_group",
                f"The published run has no group {label!r}, and the risk gives nothing else that "
                f"it rates by.{lookalikes.hint(meant)} To price a new risk, leave out group.",
            )
        cost = self._costing.cost(risk, None)
        message = f"There is no group {label!r}, so it was priced as new."
        new = Notice(code="new_group", message=message)
        cost.warnings.insert(0, lookalikes.warning(label, meant) if meant else new)
        return cost

    def _charge(self, cost: Cost, stored: Stored | None) -> None:
        plan, working = self._plan, cost.working
        limit = stored.get("limited_by") if stored else None
        if stored and cost.as_stored:
            if plan:
                working.load(plan, self._rebalance)
            working.settle(
                limit or ("rounding" if plan and plan.round_to else None), stored["rate"]
            )
        elif plan:
            working.charge_as_new(plan, self._rebalance)
            if stored and limit and limit != "minimum":
                cost.warn(
                    "limit_not_applied",
                    f"The plan holds this group at {stored['rate']:,.6g} ({limit}). The risk "
                    "differs from the group as rated, so it was priced without that limit.",
                )
