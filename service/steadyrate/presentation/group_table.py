"""The columns of a table of groups. The rate comes first, where a phone shows it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from steadyrate.presentation import units
from steadyrate.presentation.figures import Money, number, percent, ratio
from steadyrate.schemas.ratings import GroupPremium


class Column(NamedTuple):
    field: str
    title: str
    write: Callable[[float | None], str]
    unit: str = ""


def columns(
    groups: Sequence[GroupPremium], money: Money, pure_money: Money, unit: str | None
) -> list[Column]:
    """Those in which these groups have a figure. `unit` is that of `premium`, where it is known."""
    first = groups[0]
    if first.pure_premium is not None and first.frequency is None:
        unit = "exposure"
    elif unit is None and all(group.weight == group.claims for group in groups):
        unit = "claim"
    per_unit = units.per(unit, money.currency)
    per_exposure = units.per("exposure", money.currency)

    rate = Column("pure_premium", "Pure premium", pure_money, per_exposure)
    exposure = Column("exposure", "Exposure", number, "periods rated")
    claims, z = Column("claims", "Claims", number), Column("credibility", "Z", percent)
    raw = Column("mean", "Raw mean", money, per_unit)
    manual = Column("manual_rate", "Manual rate", Money(None), units.per("exposure"))
    blend = [
        Column("robust_mean", "Robust mean", money, per_unit),
        Column("standard_error", "Standard error", money, "before the load"),
        Column("excess_load", "Load", money, per_unit),
    ]
    if first.mod is not None:
        before = Column("complement", "Before mod and off-balance", money, per_unit)
        listed = [rate, Column("mod", "Mod", ratio), z, exposure, claims, raw, before, manual]
    elif unit == "exposure":
        listed = [rate, z, exposure, claims, raw, *blend, manual]
    else:
        least = min(filter(None, (group.frequency for group in groups)), default=None)
        listed = [
            rate,
            exposure,
            Column("frequency", "Frequency", Money(None, least), units.per("exposure")),
            Column("premium", "Premium", money, per_unit),
            z,
            claims,
            *([] if unit == "claim" else [Column("weight", "Weight", number)]),
            raw,
            *(blend if first.pure_premium is None else blend[:1]),
        ]
    listed.append(Column("slope", "Slope", money, f"{per_unit}, a period"))
    return [c for c in listed if any(getattr(group, c.field) is not None for group in groups)]
