"""An actuary weighs one spec against another. Nothing is stored."""

import polars as pl

import steadyrate_core as core
from steadyrate.schemas.base import Paging
from steadyrate.schemas.spec import CredibilitySpec, Spec
from steadyrate.schemas.studies import (
    Backtest,
    BacktestRequest,
    ModelEvaluation,
    ModelRequest,
    Sensitivity,
    SensitivityCell,
    SensitivityGroup,
    SensitivityRequest,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios, snapshots
from steadyrate.usecases.runs import backtests, core_inputs, rating
from steadyrate_core.studies.sensitivity import cells


def sensitivity(
    context: Context, portfolio_id: str, request: SensitivityRequest, query: Paging
) -> Sensitivity:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    wanted, start = paging.position(query, paging.PINNED_NUMBER) or (request.portfolio_version, 0)
    version = portfolios.version_of(portfolio, wanted, "/portfolio_version")
    snapshot = snapshots.for_rating(context.database, portfolio_id, version)
    end = start + query.limit
    with rating.refusals(renamed={"qs": "q_values", "q": "q_values", "method": "methods"}):
        rated = cells(
            core_inputs.claims(snapshot, rating.data_spec(request)),
            rating.given(request, CredibilitySpec),
            methods=request.methods,
            qs=request.q_values,
        )
        shown = [_cell(cell, slice(start, end)) for cell in rated]
    more = end < shown[0].totals.groups
    return Sensitivity(
        portfolio=portfolio_id,
        portfolio_version=version,
        cells=shown,
        next_cursor=paging.cursor((version, end)) if more else None,
    )


def backtest(context: Context, portfolio_id: str, request: BacktestRequest) -> Backtest:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    version = portfolios.version_of(portfolio, request.portfolio_version, "/portfolio_version")
    snapshot = snapshots.for_rating(context.database, portfolio_id, version)
    table = backtests.run(snapshot, request)
    return Backtest(**dict(table), portfolio=portfolio_id, portfolio_version=version)


def evaluate_model(request: ModelRequest) -> ModelEvaluation:
    with rating.refusals():
        spec = core.Spec.from_dict(rating.given(request, Spec))
        return ModelEvaluation.model_validate(core.evaluate_model(spec, request.n))


def _cell(cell: core.SensitivityCell, rows: slice) -> SensitivityCell:
    columns = cell.rating.groups.columns()
    page = pl.DataFrame(
        {
            name: values[rows].tolist()
            for name, values in columns.items()
            if name in SensitivityGroup.model_fields and values is not None
        }
    )
    return SensitivityCell.model_validate(
        {**vars(cell.rating), **vars(cell), "groups": page.to_dicts()}
    )
