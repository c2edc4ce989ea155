"""A rate's arithmetic, set out so that it can be checked by hand."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from steadyrate_core.pricing.limits import Limits
from steadyrate_core.pricing.plan import Plan


class Step(NamedTuple):
    """The product of the `value`s so far is `rate`, also where a step adds or sets an amount."""

    name: str
    value: float
    rate: float
    factor: str | None = None
    level: str | None = None


@dataclass
class Working:
    """One risk's steps, from its base to its rate."""

    rate: float
    steps: list[Step] = field(init=False)

    def __post_init__(self) -> None:
        self.steps = [Step("base", self.rate, self.rate)]

    def times(
        self, name: str, value: float, factor: str | None = None, level: str | None = None
    ) -> None:
        self.rate *= value
        self.steps.append(Step(name, value, self.rate, factor, level))

    def move_to(self, name: str, rate: float) -> None:
        """A move that changes nothing is no step. Nothing multiplies 0, so the steps start anew."""
        if rate == self.rate:
            return
        if self.rate == 0:
            self.steps.clear()
        self.steps.append(Step(name, rate / (self.rate or 1), rate))
        self.rate = rate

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

    def charge_as_new(self, plan: Plan, rebalance: float) -> None:
        """From a cost to what a risk pays that has no current rate and no override."""
        self.load(plan, rebalance)
        least = plan.minimum or 0.0
        self.move_to("minimum", max(self.rate, least))
        if plan.round_to:
            limits = Limits(np.array(least), np.array(np.inf))
            self.move_to("rounding", float(limits.rounded(np.array(self.rate), plan.round_to)))

    def settle(self, name: str | None, rate: float) -> None:
        """End on a stored rate: by a named step, or exactly where only the last digits differ."""
        if name:
            self.move_to(name, rate)
        else:
            self.rate = rate
            self.steps[-1] = self.steps[-1]._replace(rate=rate)
