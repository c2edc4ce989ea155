"""A rating engine fetches published rates; an auditor asks what they were."""

from typing import Any

import steadyrate_core as core
from steadyrate.errors import InvalidInputError, NotFoundError
from steadyrate.intake import normalize_label
from steadyrate.schemas.runs import Lookup, PublishedPage, PublishedPremium, PublishedQuery
from steadyrate.store import charges
from steadyrate.store.publications import InForce
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, lookalikes


def look_up(context: Context, portfolio_id: str, group: str, lookup: Lookup) -> PublishedPremium:
    published = in_force.publication(context, portfolio_id, lookup)
    source = published.provenance
    label = normalize_label(group)
    if not label:
        raise InvalidInputError("The group's label is empty. Name the group to price.")
    if found := charges.of_group(context.database, source, label):
        return PublishedPremium.model_validate({**found, **vars(source), "fallback": False})

    meant = lookalikes.among_published(context, published, [label]).get(label)
    if lookup.fallback is None:
        raise NotFoundError(
            f"The published run {source.run_id} has no group {group!r}.{lookalikes.hint(meant)} "
            "To price a new group, send fallback=collective."
        )
    return PublishedPremium(
        **_at_collective(label, published),
        **vars(source),
        fallback=True,
        warnings=(lookalikes.warning(label, meant),) if meant else (),
    )


def list_published(context: Context, portfolio_id: str, query: PublishedQuery) -> PublishedPage:
    number, after = paging.position(query, paging.PINNED_TEXT) or (None, None)
    source = in_force.publication(context, portfolio_id, query, number).provenance
    with context.database.read() as connection:
        found = charges.by_group(connection, source, after, query.limit + 1)
    page = paging.page(found, query, lambda row: (source.publication, row.group))
    return PublishedPage(**dict(page), **dict(source))


def _at_collective(group: str, published: InForce) -> dict[str, Any]:
    collective, plan = published.collective, published.plan
    cost = collective.premium if collective.pure_premium is None else collective.pure_premium
    working = core.Working(cost)
    if plan:
        working.charge_as_new(plan.in_core(), plan.rebalance)
    return {
        **vars(collective),
        "group": group,
        "claims": 0,
        "credibility": 0,
        "complement": collective.credibility_premium,
        "rate": working.rate,
    }
