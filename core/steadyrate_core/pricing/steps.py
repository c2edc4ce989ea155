"""A rate's arithmetic, set out so that it can be checked by hand."""

from collections.abc import Iterable, Sequence
from typing import TypedDict

import numpy as np

from steadyrate_core.pricing.limits import Limits
from steadyrate_core.pricing.plan import Plan


class Step(TypedDict):
    """The product of the `value`s so far is `rate`, also where a step adds or sets an amount."""

    name: str
    value: float
    rate: float
    factor: str | None
    level: str | None


def relativity(factor: str, level: str, value: float) -> Step:
    return {"name": "relativity", "value": value, "rate": value, "factor": factor, "level": level}


class Working:
    """One risk's steps, from its base to its rate."""

    def __init__(self, base: float) -> None:
        self.rate = base
        self.steps: list[Step] = []
        self._add("base", base, base)

    def times(self, name: str, value: float) -> None:
        self._add(name, value, self.rate * value)

    def times_each(self, steps: Iterable[Step]) -> None:
        """Steps that many risks share, whose copies get this one's rates."""
        rate, own = self.rate, [step.copy() for step in steps]
        for step in own:
            step["rate"] = rate = rate * step["value"]
        self.rate = rate
        self.steps += own

    def move_to(self, name: str, rate: float) -> None:
        """A move that changes nothing is no step. Nothing multiplies 0, so the steps start anew."""
        if rate == self.rate:
            return
        if self.rate == 0:
            self.steps.clear()
        self._add(name, rate / (self.rate or 1), rate)

    def load(self, plan: Plan, rebalance: float) -> None:
        """From a cost to c × indicated."""
        expenses = plan.expenses
        if expenses.claims_handling:
            self.times("claims_handling", 1 + expenses.claims_handling)
        self.move_to("fixed", self.rate + expenses.fixed)
        if expenses.kept != 1:
            self.times("variable_and_profit", 1 / expenses.kept)
        if rebalance != 1:
            self.times("rebalance", rebalance)

    def settle(self, name: str | None, rate: float) -> None:
        """End on a stored rate: by a named step, or exactly where only the last digits differ."""
        if name:
            self.move_to(name, rate)
        else:
            self.rate = self.steps[-1]["rate"] = rate

    def _add(self, name: str, value: float, rate: float) -> None:
        self.rate = rate
        step: Step = {"name": name, "value": value, "rate": rate, "factor": None, "level": None}
        self.steps.append(step)


def charge_as_new(workings: Sequence[Working], plan: Plan, rebalance: float) -> None:
    """From costs to what risks pay that have no current rate and no override."""
    least = plan.minimum or 0.0
    for working in workings:
        working.load(plan, rebalance)
        working.move_to("minimum", max(working.rate, least))
    rates = np.array([working.rate for working in workings])
    with np.errstate(all="ignore"):  # a rate that overflows is for the caller to refuse
        rounded = Limits(np.array(least), np.array(np.inf)).rounded(rates, plan.round_to)
    for working, rate in zip(workings, rounded.tolist(), strict=True):
        working.move_to("rounding", rate)
