"""An auditor has a run computed again from its stored claims."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from steadyrate import __version__
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.ratings import RatingOverview
from steadyrate.schemas.reviews import Difference, Replay
from steadyrate.schemas.runs import RunRecord
from steadyrate.store import premiums, seals
from steadyrate.usecases.audit import differences
from steadyrate.usecases.audit.differences import TOLERANCE
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import snapshots
from steadyrate.usecases.runs import factors, rating, runs
from steadyrate.usecases.runs.rating import Rated

_FIGURES = set(RatingOverview.model_fields) - {"spec", "warnings"}


@seals.unchecked()  # a replay names the altered figures that other use cases refuse
def replay(context: Context, run_id: str) -> Replay:
    run = runs.get_record(context, run_id)
    found = differences.first(_differences(context, run), "run", run.id)
    return Replay(
        run_id=run.id,
        matches=not found,
        differences=found,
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

    def slack(field: str) -> float:
        is_difference = field.endswith(("excess_load", "slope"))
        return TOLERANCE * abs(rated.overview.collective.premium) * is_difference

    yield from differences.of_figures(stored, replayed, slack)
    yield from differences.of_groups(stored_groups, rated.groups, slack)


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
