"""A rating engine has known and new risks priced, with the arithmetic of each."""

from collections.abc import Mapping
from functools import partial

from steadyrate.long_json import with_list
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import QuoteRequest, Quotes, Risk
from steadyrate.store import charges, runs
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, lookalikes, quote_json
from steadyrate.usecases.pricing.costs import Cost, Costing, Stored, UnratedError, own_group
from steadyrate.usecases.pricing.group_costs import GroupCosting
from steadyrate.usecases.pricing.tariff_costs import TariffCosting

_AT_A_TIME = 250  # no other thread runs while their JSON is put together


def quote(context: Context, portfolio_id: str, request: QuoteRequest) -> Quotes:
    return Quotes.model_validate_json(b"".join(quote_as_json(context, portfolio_id, request)))


def quote_as_json(context: Context, portfolio_id: str, request: QuoteRequest) -> list[bytes]:
    """In parts, all written before any is sent, so that a damaged record refuses the whole call.

    The publication is found once, and all that is read of it never changes.
    """
    published = in_force.publication(context, portfolio_id, request)
    source = published.provenance
    costing: Costing = context.service.of_runs.get(
        ("costing", source.run_id), partial(_costing, context, source.run_id)
    )
    labels = list(map(costing.group_of, request.risks))
    named = {label for label in labels if label is not None}
    stored = charges.for_quotes(context.database, source, named, costing.figures)
    meant = lookalikes.among_published(context, published, named - stored.keys())
    cost = _Costs(costing, stored, meant).of

    def quoted(start: int) -> bytes:
        some = slice(start, start + _AT_A_TIME)
        risks = request.risks[some]
        return quote_json.listed(risks, list(map(cost, risks, labels[some])), published.plan)

    items = map(quoted, range(0, len(labels), _AT_A_TIME))
    return with_list(published.provenance_json, "items", items)


def _costing(context: Context, run_id: str) -> Costing:
    with context.database.read() as connection:
        run = runs.get(connection, run_id)
        assert run is not None
        if run.tariff:
            return TariffCosting(run, runs.levels(connection, run_id))
        return GroupCosting(run, charges.labels(connection, run_id) if run.spec.by else [])


class _Costs:
    """Finds what each risk of one call costs, or why it has no price."""

    def __init__(
        self, costing: Costing, stored: Mapping[str, Stored], meant: Mapping[str, str]
    ) -> None:
        self._costing, self._stored, self._meant = costing, stored, meant

    def of(self, risk: Risk, label: str | None) -> Cost | Notice:
        stored = self._stored.get(label or "")
        try:
            if label is not None and not stored and label == own_group(risk):
                return self._of_unknown_group(risk, label)
            cost = self._costing.cost(risk, stored)
        except UnratedError as error:
            return error.notice
        if stored and not cost.published and stored.get("limited_by") not in {None, "minimum"}:
            cost.warn(
                "limit_not_applied",
                f"The plan holds this group at {stored['rate']:,.12g} ({stored['limited_by']}). "
                "The risk differs from the group as rated, so it was priced without that limit.",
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
