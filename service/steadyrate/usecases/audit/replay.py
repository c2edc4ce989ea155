"""An auditor has a run computed again from its stored claims."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import polars as pl

from steadyrate import __version__
from steadyrate.errors import CorruptRecordError, InvalidInputError
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.ratings import RatingOverview
from steadyrate.schemas.reviews import Difference, Replay
from steadyrate.schemas.runs import RunRecord
from steadyrate.store import premiums
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.common.flatten import paired
from steadyrate.usecases.data import snapshots
from steadyrate.usecases.runs import factors, rating, runs
from steadyrate.usecases.runs.rating import Rated

# Another processor or numpy may round a sum's last digits differently.
_TOLERANCE = 1e-9
_MOST_DIFFERENCES = 100
_FIGURES = set(RatingOverview.model_fields) - {"spec", "warnings"}


def replay(context: Context, run_id: str) -> Replay:
    run = runs.get_record(context, run_id)
    try:
        differences = list(islice(_differences(context, run), _MOST_DIFFERENCES))
    except (CorruptRecordError, InvalidInputError) as error:
        differences = [Difference(field="run", stored=run.id, replayed=error.detail)]
    return Replay(
        run_id=run.id,
        matches=not differences,
        differences=differences,
        engine_version=__version__,
    )


def _differences(context: Context, run: RunRecord) -> Iterator[Difference]:
    snapshot = snapshots.for_rating(context.database, run.portfolio, run.portfolio_version)
    spec = rating.core_spec(run.spec)
    rated = rating.rate(snapshot, spec)
    if run.unit is None:
        rated = _as_release_1_0(rated)
    with context.database.read() as connection:
        stored_groups = premiums.frame(connection, run.id)
    stored = _figures(run, factors.stored_levels(context.database, run.id), run.input_hash)
    replayed = _figures(rated.overview, rated.levels or [], snapshot.input_hash)
    # A load is a difference of premiums, so its rounding error is on their scale.
    load_slack = _TOLERANCE * abs(rated.overview.collective.premium)
    return chain(
        (
            Difference(field=field, stored=was, replayed=now)
            for field, was, now in paired(stored, replayed)
            if not _agree(was, now, load_slack if field.endswith("excess_load") else 0)
        ),
        _group_differences(stored_groups, rated.groups, load_slack),
    )


def _as_release_1_0(rated: Rated) -> Rated:
    """It stored fewer figures, and did not balance its pure premiums."""
    figures: dict[str, Any] = rated.overview.model_dump() | {"unit": None}
    figures["totals"] |= dict.fromkeys(
        ["exposure", "pure_premium", "off_balance", "first_period", "last_period"]
    )
    collective = figures["collective"]
    if collective["frequency"] is not None:
        collective["pure_premium"] = collective["frequency"] * collective["premium"]
    groups = rated.groups.with_columns(
        pure_premium=pl.col("frequency") * pl.col("premium"),
        latest_exposure=pl.lit(None, pl.Float64),
    )
    return Rated(RatingOverview.model_validate(figures), groups)


def _figures(
    overview: RatingOverview, levels: list[FactorLevel], input_hash: str
) -> dict[str, Any]:
    figures = {"input_hash": input_hash, **overview.model_dump(include=_FIGURES)}
    figures["levels"] = [level.model_dump() for level in levels]
    if selection := overview.selection:
        # Candidates that tie may be ranked either way by their last digit.
        specs = [(each.spec.in_core().to_dict(), each.score) for each in selection.candidates]
        figures["selection"] |= {
            "chosen": selection.chosen.in_core().to_dict(),
            "candidates": [
                {"spec": spec, "score": score} for spec, score in sorted(specs, key=str)
            ],
        }
    return figures


def _agree(was: object, now: object, slack: float) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=_TOLERANCE, abs_tol=slack)
    return was == now


def _group_differences(
    stored: pl.DataFrame, replayed: pl.DataFrame, load_slack: float
) -> Iterator[Difference]:
    both = stored.join(replayed, on="group", how="full", coalesce=True, suffix=" now").sort("group")
    for field, dtype in stored.drop("group").schema.items():
        was, now = pl.col(field), pl.col(f"{field} now")
        agree = was.eq_missing(now)
        if dtype.is_float():
            slack = load_slack if field == "excess_load" else 0
            agree |= was.is_close(now, rel_tol=_TOLERANCE, abs_tol=slack).fill_null(False)
        differing = both.filter(~agree).select("group", stored=was, replayed=now)
        for row in differing.iter_rows(named=True):
            yield Difference(field=field, **row)
