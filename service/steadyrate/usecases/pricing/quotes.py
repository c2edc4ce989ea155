"""A rating engine has known and new risks priced, with the arithmetic of each."""

import math
from collections.abc import Mapping
from functools import partial
from operator import itemgetter
from typing import Any

import orjson

from steadyrate.errors import CorruptRecordError
from steadyrate.long_json import with_list
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import Quote, QuoteRequest, Quotes, Risk
from steadyrate.store import charges, runs
from steadyrate.store.publications import InForce
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, lookalikes
from steadyrate.usecases.pricing.costs import Cost, Costing, Stored, UnratedError, own_group
from steadyrate.usecases.pricing.group_costs import GroupCosting
from steadyrate.usecases.pricing.tariff_costs import TariffCosting
from steadyrate_core.pricing.steps import charge_as_new

_TOLERANCE = 1e-9
# Steps go to JSON as plain values, a few risks' at a time: as models they take seconds.
_AT_A_TIME = 100
_VALUE = itemgetter("value")
_OVERFLOW = Notice(code="overflow", message="The price overflows. Check exposure and expected.")


def quote(context: Context, portfolio_id: str, request: QuoteRequest) -> Quotes:
    return Quotes.model_validate_json(quote_as_json(context, portfolio_id, request))


def quote_as_json(context: Context, portfolio_id: str, request: QuoteRequest) -> bytes:
    """The publication is found once, and all that is read of it never changes."""
    published = in_force.publication(context, portfolio_id, request)
    source = published.provenance
    costing: Costing = context.service.of_runs.get(
        ("costing", source.run_id), partial(_costing, context, source.run_id)
    )
    labels = list(map(costing.group_of, request.risks))
    named = {label for label in labels if label is not None}
    stored = charges.for_quotes(context.database, source, named)
    meant = lookalikes.among_published(context, published, named - stored.keys())
    quoter = _Quoter(published, costing, stored, meant)
    slices = (slice(start, start + _AT_A_TIME) for start in range(0, len(labels), _AT_A_TIME))
    items = (orjson.dumps(quoter.quote(request.risks[at], labels[at]), vars) for at in slices)
    return with_list(published.provenance_json, "items", items)


def _costing(context: Context, run_id: str) -> Costing:
    with context.database.read() as connection:
        run = runs.get(connection, run_id)
        assert run is not None
        if run.tariff:
            return TariffCosting(run, runs.levels(connection, run_id))
        return GroupCosting(run, charges.labels(connection, run_id) if run.spec.by else [])


class _Quoter:
    """Prices the risks of one call."""

    def __init__(
        self,
        published: InForce,
        costing: Costing,
        stored: Mapping[str, Stored],
        meant: Mapping[str, str],
    ) -> None:
        self._costing, self._stored, self._meant = costing, stored, meant
        self._plan = published.plan.in_core() if published.plan else None
        self._rebalance = published.plan.rebalance if published.plan else 1.0

    def quote(self, risks: list[Risk], labels: list[str | None]) -> list[dict[str, Any]]:
        """The fields of a `Quote` for each."""
        outcomes = list(map(self._cost, risks, labels))
        if self._plan:
            new = [
                each.working for each in outcomes if isinstance(each, Cost) and not each.as_stored
            ]
            charge_as_new(new, self._plan, self._rebalance)
        return list(map(_item, risks, outcomes))

    def _cost(self, risk: Risk, label: str | None) -> Cost | Notice:
        """A group as the run saw it is charged too."""
        stored = self._stored.get(label or "")
        try:
            if label is not None and not stored and label == own_group(risk):
                return self._of_unknown_group(risk, label)
            cost = self._costing.cost(risk, stored)
        except UnratedError as error:
            return error.notice
        if stored and cost.as_stored:
            self._charge_as_published(cost, stored)
        elif stored and stored.get("limited_by") not in {None, "minimum"}:
            cost.warn(
                "limit_not_applied",
                f"The plan holds this group at {stored['rate']:,.6g} ({stored['limited_by']}). The "
                "risk differs from the group as rated, so it was priced without that limit.",
            )
        return cost

    def _of_unknown_group(self, risk: Risk, label: str) -> Cost:
        meant = self._meant.get(label)
        missing = f"The published run has no group {label!r}.{lookalikes.hint(meant)}"
        if not self._costing.can_rate_new(risk):
            advice = "To price a new risk, give what the run rates by, or leave out group."
            raise UnratedError("unknown_group", f"{missing} {advice}")
        try:
            cost = self._costing.cost(risk, None)
        except UnratedError as error:
            raise UnratedError(error.notice.code, f"{missing} {error}") from None
        new = Notice(code="new_group", message=f"{missing} It was priced as new.")
        cost.warnings.insert(0, lookalikes.warning(label, meant) if meant else new)
        return cost

    def _charge_as_published(self, cost: Cost, stored: Stored) -> None:
        """The rate is the lookup's own. The steps only show how it came about."""
        working, last_step = cost.working, stored.get("limited_by")
        if self._plan:
            working.load(self._plan, self._rebalance)
            last_step = last_step or ("rounding" if self._plan.round_to else None)
        if not (last_step or math.isclose(working.rate, stored["rate"], rel_tol=_TOLERANCE)):
            raise CorruptRecordError(
                f"The rate of {stored['group']!r} does not follow from its figures. "
                "Verify the audit trail."
            )
        working.settle(last_step, stored["rate"])


def _item(risk: Risk, cost: Cost | Notice) -> dict[str, Any]:
    if isinstance(cost, Notice):
        return vars(Quote(error=cost))
    rate, steps = cost.working.rate, cost.working.steps
    if not math.isfinite(rate * risk.exposure + sum(map(_VALUE, steps))):
        return vars(Quote(error=_OVERFLOW))
    return {
        "rate": rate,
        "price": rate * risk.exposure,
        "basis": cost.basis,
        "steps": steps,
        "warnings": cost.warnings,
        "error": None,
    }
