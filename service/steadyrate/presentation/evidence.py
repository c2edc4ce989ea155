"""How a run stands against what happened. What cannot be had is left out, with the reason."""

from dataclasses import dataclass
from functools import partial
from itertools import islice

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.presentation import units, wording
from steadyrate.schemas.experience import Experience
from steadyrate.schemas.portfolios import Batch
from steadyrate.schemas.runs import RunRecord
from steadyrate.schemas.studies import Backtest, BacktestRequest
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches
from steadyrate.usecases.runs import experience, studies
from steadyrate_core.spec import DATA_FIELDS

# Rows times fits. A report is made while its reader waits.
MOST_ROWS_FITTED = 1_000_000
_MOST_SCORED_PERIODS = 60


@dataclass(frozen=True)
class LeftOut:
    reason: str


def by_period(
    context: Context, run: RunRecord, groups: pl.DataFrame, version: int
) -> Experience | LeftOut:
    try:
        return experience.at_version(context, run, groups, version)
    except InvalidInputError as error:
        return LeftOut(error.detail)


def backtest(context: Context, run: RunRecord) -> Backtest | LeftOut:
    """The run's method against a flat rate, on the run's own data."""
    outcome: Backtest | LeftOut = context.service.of_runs.get(
        ("backtest", run.id), partial(_backtest, context, run)
    )
    return outcome


def _backtest(context: Context, run: RunRecord) -> Backtest | LeftOut:
    spec = wording.applied_spec(run).in_core().to_dict()
    if spec["method"] == "flat":
        return LeftOut("A flat rate is what other methods are measured against.")
    target = "exposure" if units.has_exposure(run) else "claim"
    shared = [*DATA_FIELDS, "by"] if target == "claim" else DATA_FIELDS
    request = BacktestRequest.model_validate(
        {name: spec[name] for name in shared}
        | {"specs": [spec, {"method": "flat"}], "target": target}
        | {"portfolio_version": run.portfolio_version}
    )
    if _rows_fitted(context, run, request.folds) > MOST_ROWS_FITTED:
        return LeftOut(
            "This portfolio is too large to backtest while a report is written. Make the backtest "
            "in the console or through the API, and attach it."
        )
    try:
        return studies.backtest(context, run.portfolio, request)
    except InvalidInputError as error:
        return LeftOut(f"{error.detail} (A backtest fits to only a part of the data.)")


def _rows_fitted(context: Context, run: RunRecord, folds: int) -> int:
    """Counted from the batches, since a run by a factor has far fewer groups than rows."""
    rows = sum(batch.rows for batch in batches_rated(context, run) if _counts_in(run, batch))
    later_periods = (run.totals.last_period or 0) - (run.totals.first_period or 0)
    return rows * (min(later_periods, _MOST_SCORED_PERIODS) or folds)


def batches_rated(context: Context, run: RunRecord) -> list[Batch]:
    """Those up to the run's version, reversed ones too."""
    return list(islice(batches.every_batch(context, run.portfolio), run.portfolio_version))


def _counts_in(run: RunRecord, batch: Batch) -> bool:
    return batch.reversed_by is None or batch.reversed_by > run.portfolio_version
