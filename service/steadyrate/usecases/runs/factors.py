"""An actuary or auditor reads a tariff's relativities."""

import steadyrate_core as core
from steadyrate.errors import Fault, InvalidInputError
from steadyrate.schemas.factors import FactorLevel, FactorPage, FactorQuery
from steadyrate.schemas.runs import FileFormat
from steadyrate.store import premiums, runs as store
from steadyrate.store.database import Database
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import rating, runs, spreadsheets
from steadyrate.usecases.runs.spreadsheets import Download


def list_levels(context: Context, run_id: str, query: FactorQuery) -> FactorPage:
    levels = all_levels(context, run_id)
    if query.factor is not None:
        levels = [level for level in levels if level.factor == query.factor]
        if not levels:
            detail = f"Run {run_id} has no factor {query.factor!r}."
            raise InvalidInputError(detail, [Fault(detail, pointer="factor")])
    start = paging.position(query, paging.NUMBER) or 0
    end = start + query.limit
    next_cursor = paging.cursor(end) if end < len(levels) else None
    return FactorPage(items=levels[start:end], next_cursor=next_cursor, run_id=run_id)


def all_levels(context: Context, run_id: str) -> list[FactorLevel]:
    runs.get_record(context, run_id)
    return stored_levels(context.database, run_id)


def levels_of_group(context: Context, run_id: str, group: str) -> list[FactorLevel]:
    """The level of each factor on the group's latest row, which is the one that it is priced on."""
    levels = all_levels(context, run_id)
    with context.database.read() as connection:
        return [levels[at] for at in rating.places(premiums.levels(connection, run_id, group))]


def download(context: Context, run_id: str, file_format: FileFormat) -> Download:
    run = runs.get_record(context, run_id)
    return spreadsheets.of(
        rating.level_frame(stored_levels(context.database, run_id)),
        f"{run.portfolio}-{run.id}-factors",
        file_format,
        about=runs.about(run),
        currency=portfolios.get(context, run.portfolio).currency,
        sheets=("Factors", "Run"),
    )


def stored_levels(database: Database, run_id: str) -> list[FactorLevel]:
    """For a caller who has checked access."""
    with database.read() as connection:
        return store.levels(connection, run_id)


def in_core(levels: list[FactorLevel]) -> tuple[core.FactorLevel, ...]:
    return tuple(core.FactorLevel(**dict(level)) for level in levels)
