"""An actuary or auditor sees what changed from one run to another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.schemas.reviews import (
    Comparison,
    ComparisonQuery,
    FieldChange,
    GroupChange,
    GroupSet,
    GroupStatus,
    Moved,
)
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.common import paging
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.common.flatten import paired
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import rates, runs
from steadyrate.usecases.runs.rates import Rates

_NAMED_GROUPS = 100
# A move of exactly 10% is not over 10%, whatever its last binary digit says.
_ROUNDING = 1e-12


class _Premiums(NamedTuple):
    groups: pl.DataFrame
    unit: str
    """What `premium` is per."""


@dataclass(frozen=True)
class _Compared:
    """All that the pages of a comparison share."""

    summary: Comparison
    groups: pl.DataFrame
    places: dict[str, pl.Series]
    """Of the groups of each status."""


def compare(context: Context, before_id: str, after_id: str, query: ComparisonQuery) -> Comparison:
    """Runs never change, so the first page works it all out and later ones only cut from that."""
    before, after = runs.get_record(context, before_id), runs.get_record(context, after_id)
    start = paging.position(query, paging.NUMBER) or 0
    currencies = {portfolios.get(context, run.portfolio).currency for run in (before, after)}
    if len(currencies - {None}) > 1:
        raise InvalidInputError("These runs are in different currencies, so they do not compare.")

    compared: _Compared = context.service.whole_runs.get(
        ("compared", before.id, after.id), lambda: _compared(context, before, after)
    )
    listed = compared.places[query.status] if query.status else range(compared.groups.height)
    end = start + query.limit
    rows = compared.groups[listed[start:end]]
    page = {
        "groups": [GroupChange(**row) for row in rows.iter_rows(named=True)],
        "next_cursor": paging.cursor(end) if end < len(listed) else None,
    }
    return compared.summary.model_copy(update=page)


def _compared(context: Context, before: RunRecord, after: RunRecord) -> _Compared:
    old, new = (_Premiums(*rates.premiums_with_unit(context, run.id)) for run in (before, after))
    unit, moves = _rate_moves(old, new)
    groups = _group_changes(old, new, unit)
    summary = Comparison(
        before=before.id,
        after=after.id,
        unit=unit,
        **_headline(moves),
        spec=_changes(_spec(before), _spec(after)),
        data=_changes(_data(before), _data(after)),
        structural=_changes(_structural(before), _structural(after)),
        totals=_changes(before.totals.model_dump(), after.totals.model_dump()),
        moved=Moved(
            over_5_percent=_moved(groups, 0.05),
            over_10_percent=_moved(groups, 0.10),
            over_25_percent=_moved(groups, 0.25),
        ),
        added=_group_set(groups.filter(status="added")),
        removed=_group_set(groups.filter(status="removed")),
        groups=[],
        next_cursor=None,
    )
    places = {status: (groups["status"] == status).arg_true() for status in get_args(GroupStatus)}
    return _Compared(summary, groups, places)


def _rate_moves(old: _Premiums, new: _Premiums) -> tuple[str | None, pl.DataFrame]:
    """The unit that two runs share, and both rates of each group that there is to charge."""
    was, now = Rates.of(*old), Rates.of(*new)
    if was.unit != now.unit and old.unit == new.unit:  # only one of them has exposure
        was, now = Rates.of_premium(*old), Rates.of_premium(*new)
    both = now.groups.join(was.groups.select("group", was="rate"), on="group")
    if was.unit != now.unit:
        return None, both.clear()
    return now.unit, both.filter(pl.col("volume") > 0)


def _headline(moves: pl.DataFrame) -> dict[str, Any]:
    was, now = moves.select(pl.col("was", "rate").dot("volume")).row(0)
    changes = (
        moves.filter(pl.col("was") > 0)
        .select("group", change=pl.col("rate") / pl.col("was") - 1)
        .filter(pl.col("change").is_finite())
        .sort("change", "group")
    )
    rises, falls = (changes.filter(pl.col("change") * sign > _ROUNDING) for sign in (1, -1))
    return {
        "rate_change": now / was - 1 if was > 0 else None,
        "largest_rise": rises.row(-1, named=True) if rises.height else None,
        "largest_fall": falls.row(0, named=True) if falls.height else None,
    }


def _group_changes(old: _Premiums, new: _Premiums, unit: str | None) -> pl.DataFrame:
    """`unit` is that of the rates which the runs share."""
    before, after = pl.col("before"), pl.col("after")
    pure_before, pure_after = pl.col("pure_premium_before"), pl.col("pure_premium_after")
    # A premium per claim is no base for one per unit of exposure.
    change = pl.when(old.unit == new.unit).then(after - before)
    move, pure_move = change / before.abs(), (pure_after - pure_before) / pure_before.abs()
    return (
        old.groups.select("group", before="premium", pure_premium_before="pure_premium")
        .join(
            new.groups.select("group", after="premium", pure_premium_after="pure_premium"),
            on="group",
            how="full",
            coalesce=True,
        )
        .with_columns(
            status=pl.when(before.is_null())
            .then(pl.lit("added"))
            .when(after.is_null())
            .then(pl.lit("removed"))
            .when((before == after) & pure_before.eq_missing(pure_after))
            .then(pl.lit("unchanged"))
            .otherwise(pl.lit("changed")),
            change=change,
            relative_change=pl.when(move.is_finite()).then(move),
            pure_premium_relative_change=pl.when(pure_move.is_finite()).then(pure_move),
            # A move away from 0 is infinite, and 0 to 0 is none.
            size=(pure_move if unit == "exposure" else move).abs().fill_nan(0),
        )
        .sort("size", "group", descending=[True, False], nulls_last=True)
    )


def _moved(groups: pl.DataFrame, share: float) -> int:
    return groups.filter(pl.col("size") > share + _ROUNDING).height


def _group_set(groups: pl.DataFrame) -> GroupSet:
    return GroupSet(count=groups.height, groups=groups["group"].head(_NAMED_GROUPS).to_list())


def _changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[FieldChange]:
    return [
        FieldChange(field=field, before=was, after=now)
        for field, was, now in paired(before, after)
        if was != now
    ]


def _spec(run: RunRecord) -> dict[str, Any]:
    chosen = run.selection and run.selection.chosen.in_core().to_dict()
    return {**run.spec.in_core().to_dict(), "chosen": chosen}


def _data(run: RunRecord) -> dict[str, Any]:
    return {
        **run.model_dump(include={"portfolio", "portfolio_version", "input_hash"}),
        **run.totals.model_dump(include={"groups", "claims", "losses"}),
    }


def _structural(run: RunRecord) -> dict[str, Any]:
    return {**run.structural.model_dump(), **run.model_dump(include={"frequency"})}
