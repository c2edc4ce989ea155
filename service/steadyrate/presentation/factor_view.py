"""A tariff's factors, as tables and charts."""

from dataclasses import dataclass
from itertools import groupby

import polars as pl

from steadyrate.frames import in_label_order, schema_of
from steadyrate.presentation import units
from steadyrate.presentation.charts import of_tariff
from steadyrate.presentation.charts.canvas import Chart
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.runs import factors
from steadyrate_core.data.factors import GROUP

_NO_EFFECT = 0.001


@dataclass(frozen=True)
class Effect:
    """How far a factor, or the mod, moves rates."""

    name: str
    count: int
    lowest: float
    highest: float
    k: float

    @property
    def is_idle(self) -> bool:
        """Where levels differ only by chance, k is estimated as good as infinite."""
        return max(self.highest - 1, 1 - self.lowest) < _NO_EFFECT


@dataclass(frozen=True)
class FactorView:
    effect: Effect
    levels: pl.DataFrame
    """Bands in order, or else by label. With `raw`, its losses per unit of exposure."""
    adjusts_manual_premium: bool
    """Then raw losses per unit of exposure are on another scale than the relativities."""

    @property
    def is_banded(self) -> bool:
        return self.levels["lowest"].count() > 0

    @property
    def charted(self) -> pl.DataFrame:
        return self.largest(of_tariff.MOST_LEVELS)

    @property
    def chart(self) -> Chart:
        return of_tariff.relativities(
            self.effect.name, self.charted, self.levels, with_raw=not self.adjusts_manual_premium
        )

    def largest(self, count: int) -> pl.DataFrame:
        """Those with the most exposure, still in order."""
        return self.levels.filter(pl.col("exposure").rank("ordinal", descending=True) <= count)


def factor_views(context: Context, run: RunRecord) -> list[FactorView]:
    if run.tariff is None:
        return []
    by_factor = groupby(factors.all_levels(context, run.id), lambda level: level.factor)
    frames = {name: _frame(list(levels)) for name, levels in by_factor}
    on_manual = units.is_on_loss_ratios(run)
    return [
        FactorView(_effect(name, frame["relativity"], run.tariff.k[name]), frame, on_manual)
        for name, frame in frames.items()
    ]


def mod_effect(run: RunRecord, groups: pl.DataFrame) -> Effect | None:
    if run.tariff is None or GROUP not in run.tariff.k:
        return None
    return _effect("Own experience (mod)", groups["mod"], run.tariff.k[GROUP])


def _frame(levels: list[FactorLevel]) -> pl.DataFrame:
    frame = pl.DataFrame([dict(level) for level in levels], schema_of(FactorLevel)).with_columns(
        raw=pl.col("losses") / pl.col("exposure"),
        actual_over_expected=(pl.col("actual") / pl.col("expected")).fill_nan(None),
    )
    return frame if frame["lowest"].count() else in_label_order(frame, "level")


def _effect(name: str, relativities: pl.Series, k: float) -> Effect:
    values = relativities.to_numpy()
    return Effect(name, values.size, values.min(), values.max(), k)
