"""An actuary makes a run; an auditor finds and reads it."""

import polars as pl

from steadyrate import __version__
from steadyrate.errors import NotFoundError
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Page, Paging, format_time
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import (
    FileFormat,
    NewRun,
    PremiumPage,
    PremiumQuery,
    Run,
    RunQuery,
    RunRecord,
    RunSummary,
)
from steadyrate.store import premiums, runs as store
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context, new_id, repeatable
from steadyrate.usecases.common.flatten import flatten
from steadyrate.usecases.data import portfolios, snapshots
from steadyrate.usecases.runs import rating, spreadsheets
from steadyrate.usecases.runs.spreadsheets import About, Download

_FIRST_PAGE = Paging()


@repeatable(Run)
def make(context: Context, portfolio_id: str, request: NewRun) -> Run:
    portfolio = portfolios.get(context, portfolio_id, Permission.PRICE)
    version = portfolios.version_of(portfolio, request.portfolio_version, "/portfolio_version")
    spec = rating.core_spec(request)
    snapshot = snapshots.for_rating(context.database, portfolio_id, version)
    rated = rating.rate(snapshot, spec)
    record = {
        **rated.overview.model_dump(mode="json"),
        "levels": [level.model_dump() for level in rated.levels or ()] or None,
        "id": new_id("run"),
        "portfolio": portfolio_id,
        "portfolio_version": version,
        "method": spec.method,
        "note": request.note,
        "input_hash": snapshot.input_hash,
        "premiums_hash": premiums.sha256(rated.groups),
        "engine_version": __version__,
    }
    first_groups = rating.group_premiums(rated.groups.head(_FIRST_PAGE.limit + 1))
    return context.commit(
        lambda change: _with_first_page(store.add(change, record), first_groups),
        premiums.rows(record["id"], rated.groups),
    )


def get_record(
    context: Context, run_id: str, permission: Permission = Permission.AUDIT
) -> RunRecord:
    context.caller.require(permission)
    with context.database.read() as connection:
        run = store.get(connection, run_id, context.caller.portfolios)
    if run is None:
        raise NotFoundError(f"There is no run {run_id!r} that this key can see.")
    return run


def get(context: Context, run_id: str) -> Run:
    run = get_record(context, run_id)
    with context.database.read() as connection:
        first_groups = premiums.by_group(connection, run_id, None, _FIRST_PAGE.limit + 1)
    return _with_first_page(run, first_groups)


def list_runs(context: Context, query: RunQuery) -> Page[RunSummary]:
    context.caller.require(Permission.AUDIT)
    before = paging.position(query, paging.TIME)
    with context.database.read() as connection:
        found = store.newest_first(
            connection, context.caller.portfolios, query, before, query.limit + 1
        )
    return paging.page(found, query, lambda run: run.created_at)


def list_premiums(context: Context, run_id: str, query: PremiumQuery) -> PremiumPage:
    get_record(context, run_id)
    after = paging.position(query, paging.TEXT)
    search = normalize_label(query.search or "")
    with context.database.read() as connection:
        found = premiums.by_group(connection, run_id, after, query.limit + 1, search)
    return PremiumPage(**dict(paging.page(found, query, lambda row: row.group)), run_id=run_id)


def get_premium(context: Context, run_id: str, group: str) -> GroupPremium:
    get_record(context, run_id)
    figures = premiums.figures(context.database, run_id, normalize_label(group))
    if figures is None:
        raise NotFoundError(f"Run {run_id} has no group {group!r}.")
    return GroupPremium(**figures)


def all_premiums(context: Context, run_id: str) -> pl.DataFrame:
    """Every group, checked against the run's hash."""
    run = get_record(context, run_id)
    with context.database.read() as connection:
        return store.all_premiums(connection, run)


def download(context: Context, run_id: str, file_format: FileFormat) -> Download:
    run = get_record(context, run_id)
    return spreadsheets.of(
        rating.for_export(all_premiums(context, run_id)),
        f"{run.portfolio}-{run.id}",
        file_format,
        about=about(run),
        currency=portfolios.get(context, run.portfolio).currency,
        sheets=("Premiums", "Run"),
    )


def _with_first_page(run: RunRecord, first_groups: list[GroupPremium]) -> Run:
    page = paging.page(first_groups, _FIRST_PAGE, lambda row: row.group)
    return Run(**dict(run), groups=page.items, next_cursor=page.next_cursor)


def about(run: RunRecord) -> About:
    sections = run.model_dump(
        include={"spec", "structural", "totals", "frequency", "development", "tariff"}
    )
    if run.selection:
        sections["chosen"] = run.selection.chosen.model_dump()
    return [
        ("Run", run.id),
        ("Portfolio", run.portfolio),
        ("Portfolio version", run.portfolio_version),
        ("Made by", run.created_by),
        ("Made at", format_time(run.created_at)),
        ("Note", run.note),
        ("Premium is per", run.unit),
        *(("Warning", warning.message) for warning in run.warnings),
        *((field, value) for field, value in flatten(sections).items() if value is not None),
        ("Input hash", run.input_hash),
        ("Premiums hash", run.premiums_hash),
        ("Engine version", run.engine_version),
    ]
