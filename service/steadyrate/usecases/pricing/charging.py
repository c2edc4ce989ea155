"""From what some risks cost to the rates that they are charged, step by step."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from steadyrate.errors import CorruptRecordError
from steadyrate.schemas.plans import PlanTerms
from steadyrate.usecases.pricing.costs import Cost, Stored
from steadyrate_core.arrays import Mask
from steadyrate_core.pricing.steps import Workings

_TOLERANCE = 1e-9


@np.errstate(all="ignore")  # a rate that overflows is for the caller to refuse
def charge(costs: Sequence[Cost], plan: PlanTerms | None) -> Workings:
    workings = _multiplied(costs)
    groups = [cost.published or {} for cost in costs]
    is_known = np.array(list(map(bool, groups)), dtype=bool)
    if plan:
        terms = plan.in_core()
        workings.load(terms, plan.rebalance)
        workings.charge_as_new(terms, among=~is_known)
    if is_known.any():
        usual_step = "rounding" if plan and plan.round_to else None
        _end_as_published(workings, groups, is_known, usual_step)
    return workings


def _multiplied(costs: Sequence[Cost]) -> Workings:
    relativities = [level.relativity for cost in costs for level in cost.levels]
    factors = len(costs[0].levels) if costs else 0
    by_risk = np.fromiter(relativities, float, len(relativities)).reshape(len(costs), factors)
    workings = Workings(np.array([cost.base for cost in costs]), by_risk)
    for name in ("frequency", "mod", "off_balance", "manual_rate"):
        values = list(map(attrgetter(name), costs))
        if values.count(None) < len(values):
            workings.times(name, np.array(values, dtype=float))
    return workings


def _end_as_published(
    workings: Workings, groups: list[Stored], is_known: Mask, usual_step: str | None
) -> None:
    """A known group's rate is its lookup's own. The steps only show how it came about."""
    rates = np.array([group.get("rate") for group in groups], dtype=float)
    last_steps = [group.get("limited_by") or usual_step for group in groups]
    for name in filter(None, dict.fromkeys(last_steps)):
        workings.move_to(name, rates, among=is_known & [step == name for step in last_steps])
    differs = is_known & ~np.isclose(workings.rates, rates, rtol=_TOLERANCE, atol=0)
    if differs.any():
        raise CorruptRecordError(
            f"The rate of {groups[differs.argmax()]['group']!r} does not follow from its figures. "
            "Verify the audit trail."
        )
    workings.end_on(rates, among=is_known)
