"""A rating engine has known and new risks priced, with the arithmetic of each."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from pydantic_core import to_json

from steadyrate.errors import CorruptRecordError
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import Quote, QuoteRequest, Quotes, Risk
from steadyrate.store import charges, runs
from steadyrate.store.publications import InForce
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, lookalikes
from steadyrate.usecases.pricing.costs import Cost, Costing, Stored, UnratedError, own_group
from steadyrate.usecases.pricing.group_costs import GroupCosting
from steadyrate.usecases.pricing.tariff_costs import TariffCosting

_TOLERANCE = 1e-9


def quote(context: Context, portfolio_id: str, request: QuoteRequest) -> Quotes:
    published, items = _quoted(context, portfolio_id, request)
    return Quotes.model_validate({**vars(published.provenance), "items": list(items)})


def quote_as_json(context: Context, portfolio_id: str, request: QuoteRequest) -> bytes:
    """An item at a time: as models, a large call's steps take seconds, and hold up lookups."""
    published, items = _quoted(context, portfolio_id, request)
    provenance = published.provenance_json[:-1].encode()
    return b'%s,"items":[%s]}' % (provenance, b",".join(map(to_json, items)))


def _quoted(
    context: Context, portfolio_id: str, request: QuoteRequest
) -> tuple[InForce, Iterator[dict[str, Any]]]:
    """The publication is found once, and all that is read of it never changes."""
    published = in_force.publication(context, portfolio_id, request)
    source = published.provenance
    costing: Costing = context.service.of_runs.get(
        ("costing", source.run_id), partial(_costing, context, source.run_id)
    )
    labels = list(map(costing.group_of, request.risks))
    named = {label for label in labels if label is not None}
    stored = charges.of_groups(context.database, source, named)
    meant = lookalikes.among_published(context, published, named - stored.keys())
    return published, map(_Quoter(published, costing, stored, meant).quote, request.risks, labels)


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

    def quote(self, risk: Risk, label: str | None) -> dict[str, Any]:
        """The fields of a `Quote`."""
        stored = self._stored.get(label or "")
        try:
            if label is not None and not stored and label == own_group(risk):
                cost = self._of_unknown_group(risk, label)
            else:
                cost = self._costing.cost(risk, stored)
            if stored and cost.as_stored:
                self._charge_as_published(cost, stored)
            else:
                self._charge_as_new(cost, stored)
            rate, steps = cost.working.rate, cost.working.steps
            if not math.isfinite(rate * risk.exposure + sum(step.value for step in steps)):
                raise UnratedError("overflow", "The price overflows. Check exposure and expected.")
        except UnratedError as error:
            return vars(Quote(error=error.notice))
        return {
            "rate": rate,
            "price": rate * risk.exposure,
            "basis": cost.basis,
            "steps": [step._asdict() for step in steps],
            "warnings": cost.warnings,
            "error": None,
        }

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

    def _charge_as_new(self, cost: Cost, stored: Stored | None) -> None:
        if self._plan:
            cost.working.charge_as_new(self._plan, self._rebalance)
        if stored and stored.get("limited_by") not in {None, "minimum"}:
            cost.warn(
                "limit_not_applied",
                f"The plan holds this group at {stored['rate']:,.6g} ({stored['limited_by']}). The "
                "risk differs from the group as rated, so it was priced without that limit.",
            )
