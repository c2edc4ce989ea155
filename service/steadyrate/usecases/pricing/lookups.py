"""A rating engine fetches published rates; an auditor asks what they were."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import orjson
from pydantic import ValidationError

from steadyrate.errors import InvalidInputError, NotFoundError, SteadyrateError
from steadyrate.intake import normalize_label
from steadyrate.schemas.runs import (
    GroupAnswer,
    Lookup,
    PublishedPage,
    PublishedPremium,
    PublishedQuery,
)
from steadyrate.store import charges, seals
from steadyrate.store.publications import InForce
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import charging, in_force, lookalikes
from steadyrate.usecases.pricing.costs import Cost


@dataclass(frozen=True)
class Found:
    """A `PublishedPremium` in two parts, as the one is the same for every lookup."""

    published: InForce
    group: GroupAnswer

    def as_json(self) -> bytes:
        return orjson.dumps(self.group, vars)[:-1] + b"," + self.published.provenance_json[1:]


def look_up(context: Context, portfolio_id: str, group: str, lookup: Lookup) -> PublishedPremium:
    [found] = find_each(context, portfolio_id, lookup, [group])
    if isinstance(found, SteadyrateError):
        raise found
    return PublishedPremium(**dict(found.group), **dict(found.published.provenance))


def find_each(
    context: Context, portfolio_id: str, lookup: Lookup, groups: list[str]
) -> list[Found | SteadyrateError]:
    """Each group's answer or refusal, from one query."""
    published = in_force.publication(context, portfolio_id, lookup)
    labels = list(map(normalize_label, groups))
    stored = charges.of_groups(context.database, published.provenance, labels)

    def answer(group: str, label: str) -> Found | SteadyrateError:
        try:
            return _answer(context, published, group, lookup, stored.get(label))
        except SteadyrateError as refusal:
            return refusal

    return list(map(answer, groups, labels))


def _answer(
    context: Context, published: InForce, group: str, lookup: Lookup, figures: dict[str, Any] | None
) -> Found:
    source = published.provenance
    if figures:
        known = charges.with_rate(figures, source) | {"fallback": False}
        try:
            return Found(published, GroupAnswer.model_validate(known))
        except ValidationError as error:
            raise seals.unreadable() from error
    label = normalize_label(group)
    if not label:
        raise InvalidInputError("The group's label is empty. Name the group to price.")
    meant = lookalikes.among_published(context, published, [label]).get(label)
    if lookup.fallback is None:
        raise NotFoundError(
            f"The published run {source.run_id} has no group {group!r}.{lookalikes.hint(meant)} "
            "To price a new group, send fallback=collective."
        )
    collective = context.service.of_runs.get(
        ("collective", source.plan_id or source.run_id), partial(_at_collective, published)
    )
    own = {"group": label, "warnings": (lookalikes.warning(label, meant),) if meant else ()}
    return Found(published, GroupAnswer.model_validate(collective | own))


def list_published(context: Context, portfolio_id: str, query: PublishedQuery) -> PublishedPage:
    number, after = paging.position(query, paging.PINNED_TEXT) or (None, None)
    source = in_force.publication(context, portfolio_id, query, number).provenance
    with context.database.read() as connection:
        found = charges.by_group(connection, source, after, query.limit + 1)
    page = paging.page(found, query, lambda row: (source.publication, row.group))
    return PublishedPage(**dict(page), **dict(source))


def _at_collective(published: InForce) -> dict[str, Any]:
    collective, plan = published.collective, published.plan
    cost = collective.premium if collective.pure_premium is None else collective.pure_premium
    [rate] = charging.charge([Cost("collective", cost)], plan).rates.tolist()
    return {
        **vars(collective),
        "fallback": True,
        "claims": 0,
        "credibility": 0,
        "complement": collective.credibility_premium,
        "rate": rate,
    }
