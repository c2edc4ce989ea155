"""A plan applied to a book: costs in, the rates to charge out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core.arrays import Floats, Names, require_finite
from steadyrate_core.data import columns
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.pricing.limits import Limits
from steadyrate_core.pricing.plan import Plan

_LARGE_REBALANCE = 1.25
_COARSE_ROUNDING = 0.05
_NO_SHORTFALL = 1e-12


@dataclass(frozen=True)
class PlanTotals:
    """Rates times volumes, summed over the groups."""

    indicated: float
    charged: float
    shortfall: float  # indicated − charged, whatever the cause; below 0 it is a surplus
    rate_change: float | None  # charged over current, less 1, for the groups with a current rate


@dataclass(frozen=True, eq=False)
class PlanRates:
    """One row a group, in the order given. `current` and `change` are NaN where there is none."""

    indicated: Floats
    current: Floats
    rate: Floats
    change: Floats
    limited_by: Names  # cap_up, cap_down, minimum, override or None
    rebalance: float  # c: a group within its limits, and a new risk, pays c × indicated
    totals: PlanTotals
    warnings: tuple[Notice, ...]


@np.errstate(all="ignore")  # overflow is refused by `require_finite`, not warned of
def apply_plan(
    plan: Plan,
    groups: ArrayLike,
    costs: ArrayLike,
    volumes: ArrayLike,
    current: ArrayLike | None = None,
) -> PlanRates:
    """The rates that collect the indicated total on `volumes`, as far as the limits allow.

    `costs` are per unit of volume. `current` is None or NaN for a group that has no rate yet.

    >>> plan = Plan.from_dict({"change_cap": {"up": 0.1}, "round_to": 1})
    >>> apply_plan(plan, ["A", "B"], [150, 100], [1, 2], current=[100, 120]).rate.tolist()
    [110.0, 120.0]
    """
    labels = np.asarray(groups, dtype=object).ravel().tolist()
    cost, volume, before = _checked(len(labels), costs, volumes, current)
    expenses = plan.expenses
    loaded = cost * (1 + expenses.claims_handling) + expenses.fixed
    indicated = loaded / expenses.permissible_ratio
    limits = Limits.about(before, plan)
    require_finite(indicated, float(volume @ abs(indicated)), float(volume @ limits.low))

    c = limits.rebalance(indicated, volume)
    wanted = _out_of_reach(indicated, volume, limits) if c is None else c * indicated
    held = limits.hold(wanted)
    rate = limits.rounded(held, plan.round_to).copy()
    coarse = int(np.count_nonzero(abs(rate - held) > _COARSE_ROUNDING * held))
    limited_by = _limited_by(wanted, held, plan)
    for row, override in zip(_overridden_rows(plan, labels), plan.overrides, strict=True):
        rate[row], limited_by[row] = override.rate, "override"

    totals = _totals(indicated, before, rate, volume)
    change = rate / before - 1
    require_finite(rate, change[~np.isnan(before)], totals.charged, totals.rate_change)
    warnings = (*_review_total(c, totals), *_review_groups(plan, indicated, before, coarse))
    return PlanRates(indicated, before, rate, change, limited_by, c or 1.0, totals, warnings)


def _checked(
    rows: int, costs: ArrayLike, volumes: ArrayLike, current: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    cost, volume = (
        columns.complete(costs, "costs", rows),
        columns.complete(volumes, "volumes", rows),
    )
    columns.refuse_rows(volume < 0, "volumes", "is below 0", "Give 0 for a group that has lapsed.")
    if not volume.any():
        raise RatingError("No group has any volume, so there is no total to collect.", "volumes")
    before = np.full(rows, np.nan) if current is None else columns.numeric(current, "current", rows)
    columns.refuse_rows(before <= 0, "current", "is not above 0", "Give None for no current rate.")
    return cost, volume, before


def _out_of_reach(indicated: Floats, volumes: Floats, limits: Limits) -> Floats:
    """Past each limit, on the side of the total. A group with no limit there pays its indication.

    The search would otherwise end at a c of 0 or infinity, and give such a group's cover away.
    """
    if volumes @ limits.low >= volumes @ indicated:
        return np.where(limits.low > 0, -np.inf, indicated)
    return np.where(np.isfinite(limits.high), np.inf, indicated)


def _limited_by(wanted: Floats, held: Floats, plan: Plan) -> Names:
    limited_by = np.full(held.size, None, dtype=object)
    limited_by[held < wanted] = "cap_up"
    limited_by[held > wanted] = "cap_down"
    limited_by[(held > wanted) & (held == (plan.minimum or 0))] = "minimum"
    return limited_by


def _overridden_rows(plan: Plan, labels: list[Any]) -> Iterator[int]:
    rows: Mapping[Any, int] = {label: row for row, label in enumerate(labels)}
    if len(rows) < len(labels):
        raise RatingError("groups holds a label twice. Give one row a group.", "groups")
    for override in plan.overrides:
        if override.group not in rows:
            raise RatingError(f"There is no group {override.group!r} to override.", "overrides")
        yield rows[override.group]


def _totals(indicated: Floats, current: Floats, rate: Floats, volumes: Floats) -> PlanTotals:
    needed, charged = float(volumes @ indicated), float(volumes @ rate)
    met = abs(needed - charged) <= _NO_SHORTFALL * abs(needed)
    renewing = np.where(np.isnan(current), 0, volumes)
    before = float(renewing @ np.nan_to_num(current))
    change = float(renewing @ rate) / before - 1 if before else None
    return PlanTotals(needed, charged, 0.0 if met else needed - charged, change)


def _review_total(c: float | None, totals: PlanTotals) -> Iterator[Notice]:
    if c is None:
        yield Notice(
            "shortfall" if totals.shortfall >= 0 else "surplus",
            f"The limits keep the rates from collecting the indicated {totals.indicated:,.2f}. "
            f"Every rate that has a limit is at it, and the rates collect {totals.charged:,.2f}.",
        )
    elif not 1 / _LARGE_REBALANCE <= c <= _LARGE_REBALANCE:
        yield Notice(
            "large_rebalance",
            f"To make up for the groups that are held by a limit, the others and all new risks "
            f"pay {c:.3g} times their indicated rate. Consider wider limits.",
        )


def _review_groups(plan: Plan, indicated: Floats, current: Floats, coarse: int) -> Iterator[Notice]:
    has_cap = (plan.change_cap.down, plan.change_cap.up) != (None, None)
    if has_cap and (new := int(np.isnan(current).sum())):
        yield Notice(
            "no_current_rate", f"No current rate, and so no change cap: {counted(new, 'group')}."
        )
    if free := int(np.count_nonzero(indicated <= 0)):
        yield Notice(
            "nothing_indicated",
            f"An indicated rate of 0 or less: {counted(free, 'group')}. They pay their lower "
            "limit, which is 0 unless there is a minimum or a change cap.",
        )
    if coarse:
        yield Notice(
            "coarse_rounding",
            f"Rounding to {plan.round_to:g} moves {counted(coarse, 'rate')} by more than "
            f"{_COARSE_ROUNDING:.0%}. Consider a smaller step.",
        )
