"""An actuary holds a run against what happened, in the periods that it rated and since."""

from dataclasses import fields

import polars as pl

import steadyrate_core as core
from steadyrate.schemas.base import Notice
from steadyrate.schemas.experience import Experience, ExperienceQuery, LargeClaim, PeriodExperience
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios, snapshots
from steadyrate.usecases.data.snapshots import Snapshot
from steadyrate.usecases.runs import core_inputs, factors, rating, runs
from steadyrate_core.studies.monitoring import through_later_periods

_LARGEST = 10
_DEVELOPED_TWICE = core.Notice(
    "development_reused",
    "The run's development factors are applied to newer data. Where claims have grown since, the "
    "losses shown are too high.",
)


def experience(context: Context, run_id: str, query: ExperienceQuery) -> Experience:
    run = runs.get_record(context, run_id)
    portfolio = portfolios.get(context, run.portfolio)
    version = portfolios.version_of(portfolio, query.portfolio_version, "portfolio_version")
    return at_version(context, run, runs.all_premiums(context, run_id), version)


def at_version(context: Context, run: RunRecord, groups: pl.DataFrame, version: int) -> Experience:
    """For a caller who has the run and all its premiums in hand."""
    snapshot = snapshots.for_rating(context.database, run.portfolio, version, identified=True)
    with rating.refusals():
        stored = _in_core(context, run, groups)
        claims = core_inputs.claims(snapshot, through_later_periods(stored.spec))
        found = core.experience_by_period(stored, claims)
    periods, notices = found.periods, found.warnings
    if version > run.portfolio_version and isinstance(stored.spec.development, core.Development):
        notices = (*notices, _DEVELOPED_TWICE)
    return Experience(
        run_id=run.id,
        portfolio_version=version,
        periods=[
            PeriodExperience(**vars(each), rated=_was_rated(run, each.period, version))
            for each in periods
        ],
        largest_claims=_largest(snapshot, [each.period for each in periods]),
        warnings=[Notice.model_validate(notice) for notice in notices],
    )


def _in_core(context: Context, run: RunRecord, groups: pl.DataFrame) -> core.Rating:
    """The stored figures, and not a new fit: these are the rates that are charged."""
    columns = {
        field.name: column.to_numpy() if (column := groups[field.name]).count() else None
        for field in fields(core.Groups)
    }
    return core.Rating(
        spec=(run.selection.chosen if run.selection else run.spec).in_core(),
        structural=core.Structural(**dict(run.structural)),
        totals=core.Totals(**dict(run.totals)),
        warnings=(),
        groups=core.Groups(**columns),  # type: ignore[arg-type]
        collective=core.Collective(**dict(run.collective)),
        sectors=None,
        frequency=None,
        selection=None,
        tariff=core.Tariff(**dict(run.tariff)) if run.tariff else None,
        levels=factors.in_core(factors.stored_levels(context.database, run.id)),
    )


def _was_rated(run: RunRecord, period: int | None, version: int) -> bool | None:
    first, last = run.totals.first_period, run.totals.last_period
    if last is None and version == run.portfolio_version:
        last = (run.spec.periods or {}).get("to")
        return period is None or last is None or period <= last
    return None if first is None or last is None or period is None else first <= period <= last


def _largest(snapshot: Snapshot, periods: list[int | None]) -> list[LargeClaim]:
    rows = snapshot.claims
    if snapshot.exposures is not None and "losses" in snapshot.exposures:
        rows = snapshot.exposures.rename({"losses": "amount"})
    if "weight" in rows:
        rows = rows.with_columns(pl.col("amount") * pl.col("weight").fill_null(1))
    if "period" in rows and None not in periods:
        rows = rows.filter(pl.col("period").is_in(periods))
    largest = rows.filter(pl.col("amount") > 0).top_k(_LARGEST, by=["amount", "group"])
    ordered = largest.sort("amount", "group", descending=True)
    return [LargeClaim(**row) for row in ordered.iter_rows(named=True)]
