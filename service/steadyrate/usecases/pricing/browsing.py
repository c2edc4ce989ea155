"""A person leafs through rates, in the order 1, 2, 10."""

import polars as pl
from pydantic import Field

from steadyrate.frames import in_label_order, ordered_labels
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Page
from steadyrate.schemas.plans import GroupRate, PlanRateQuery, PlanRecord
from steadyrate.schemas.runs import PublishedPage, PublishedQuery
from steadyrate.store import charges
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, plans


class RateSearch(PlanRateQuery):
    search: str = Field("", max_length=300)


def plan_rates(context: Context, plan: PlanRecord, query: RateSearch) -> Page[GroupRate]:
    rates = plans.all_rates(context, plan)
    if query.limited_by:
        rates = rates.filter(limited_by=query.limited_by)
    text = normalize_label(query.search).lower()
    rates = rates.filter(pl.col("group").str.to_lowercase().str.contains(text, literal=True))
    start = paging.position(query, paging.NUMBER) or 0
    end = start + query.limit
    return Page(
        items=[GroupRate(**row) for row in in_label_order(rates)[start:end].iter_rows(named=True)],
        next_cursor=paging.cursor(end) if end < rates.height else None,
    )


def published_rates(context: Context, portfolio_id: str, query: PublishedQuery) -> PublishedPage:
    number, start = paging.position(query, paging.PINNED_NUMBER) or (None, 0)
    source = in_force.publication(context, portfolio_id, query, number).provenance
    end = start + query.limit
    with context.database.read() as connection:
        labels = ordered_labels(charges.labels(connection, source.run_id))
    found = charges.of_groups(context.database, source, labels[start:end])
    return PublishedPage.model_validate(
        {
            **vars(source),
            "items": [charges.with_rate(found[label], source) for label in labels[start:end]],
            "next_cursor": paging.cursor((source.publication, end)) if end < len(labels) else None,
        }
    )
