"""What a run would have each group charged, and how much of that group there is to charge."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import snapshots
from steadyrate.usecases.runs import runs


@dataclass(frozen=True)
class Rates:
    unit: str
    """What a rate is per: `exposure`, `claim` or `weight`."""
    groups: pl.DataFrame
    """`group`, `rate`, and `volume`: its exposure in the latest period, or else its claims."""

    @classmethod
    def of(cls, premiums: pl.DataFrame, unit: str) -> Self:
        """Per unit of exposure wherever there is exposure. `unit` is that of `premium`."""
        if premiums["pure_premium"].has_nulls():
            return cls.of_premium(premiums, unit)
        columns = {"rate": "pure_premium", "volume": "latest_exposure"}
        return cls("exposure", premiums.select("group", **columns))

    @classmethod
    def of_premium(cls, premiums: pl.DataFrame, unit: str) -> Self:
        volume = pl.col("claims" if unit == "claim" else "weight").cast(pl.Float64)
        return cls(unit, premiums.select("group", rate="premium", volume=volume))


def rates_of(context: Context, run_id: str) -> Rates:
    return Rates.of(*premiums_with_unit(context, run_id))


def premiums_with_unit(context: Context, run_id: str) -> tuple[pl.DataFrame, str]:
    """With what release 1.0.0 did not store worked out: the unit, and the latest exposures."""
    run, premiums = runs.get_record(context, run_id), runs.all_premiums(context, run_id)
    if run.unit:
        return premiums, run.unit
    if run.frequency:
        latest = _latest_exposures(context, run)
        premiums = premiums.with_columns(pl.lit(0.0).alias("latest_exposure")).update(
            latest, "group"
        )
    return premiums, "claim" if (premiums["weight"] == premiums["claims"]).all() else "weight"


def _latest_exposures(context: Context, run: RunRecord) -> pl.DataFrame:
    rows = snapshots.for_rating(context.database, run.portfolio, run.portfolio_version).exposures
    assert rows is not None
    rows, period = rows.filter(pl.col("exposure") > 0), pl.col("period")
    if (last := (run.spec.periods or {}).get("to")) is not None:
        rows = rows.filter(period <= last)
    return rows.filter(period == period.max()).select("group", latest_exposure="exposure")
