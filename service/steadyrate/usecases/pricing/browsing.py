"""A person leafs through rates, in the order 1, 2, 10, and learns what a quote asks for."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby

import polars as pl
from pydantic import Field

from steadyrate.frames import in_label_order
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Page
from steadyrate.schemas.plans import GroupRate, PlanRateQuery, PlanRecord
from steadyrate.schemas.runs import AsKnown, Provenance, PublishedPage, PublishedQuery
from steadyrate.store import charges, runs
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, plans


class RateSearch(PlanRateQuery):
    search: str = Field("", max_length=300)


@dataclass(frozen=True)
class RatedBy:
    """What the published run can use of a new risk."""

    categories: dict[str, list[str]]
    """Each factor's known levels."""
    numbers: dict[str, tuple[float, float]]
    """Each factor's range."""
    sectors: list[str]
    expected: bool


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
        labels = _ordered(charges.labels(connection, source.run_id))
    found = charges.of_groups(context.database, source, labels[start:end])
    return PublishedPage.model_validate(
        {
            **vars(source),
            "items": [charges.with_rate(found[label], source) for label in labels[start:end]],
            "next_cursor": paging.cursor((source.publication, end)) if end < len(labels) else None,
        }
    )


def rated_by(context: Context, portfolio_id: str, known: AsKnown) -> tuple[Provenance, RatedBy]:
    """A rater may know this much of a run: the steps of its quotes tell as much."""
    source = in_force.publication(context, portfolio_id, known).provenance
    load = partial(_rated_by, context, source.run_id)
    return source, context.service.of_runs.get(("rated by", source.run_id), load)


def _rated_by(context: Context, run_id: str) -> RatedBy:
    with context.database.read() as connection:
        run, levels = runs.get(connection, run_id), runs.levels(connection, run_id)
        assert run is not None
        by = run.spec.by
        categories = {by: _ordered(charges.labels(connection, run_id))} if by else {}
    numbers = {}
    for factor, own in groupby(levels, lambda level: level.factor):
        bounds = {level.level: (level.lowest, level.highest) for level in own}
        if ends := [end for band in bounds.values() for end in band if end is not None]:
            numbers[factor] = (min(ends), max(ends))
        else:
            categories[factor] = _ordered(list(bounds))
    sectors = _ordered([sector.sector for sector in run.sectors or []])
    return RatedBy(categories, numbers, sectors, run.collective.manual_rate is not None)


def _ordered(labels: list[str]) -> list[str]:
    return in_label_order(pl.DataFrame({"group": labels}, {"group": pl.String}))["group"].to_list()
