"""The arithmetic of some risks' rates, set out so that each can be checked by hand."""

from typing import NamedTuple, Self

import numpy as np

from steadyrate_core.arrays import Floats, Mask
from steadyrate_core.pricing.limits import Limits
from steadyrate_core.pricing.plan import Plan

RELATIVITY = "relativity"


class Steps(NamedTuple):
    """A row for each risk, and a column for each name. Only a step that is `taken` counts.

    The product of the values so far is the rate, also where a step adds or sets an amount.
    """

    names: list[str]
    values: Floats
    rates: Floats
    taken: Mask

    def are_finite(self) -> Mask:
        """Whether each risk's values are."""
        return np.asarray(np.isfinite(self.values).all(axis=1, where=self.taken))

    def only_of(self, risks: Mask) -> Self:
        """The others take none."""
        return self._replace(taken=self.taken & risks[:, np.newaxis])


class Workings:
    """Takes some risks from their bases to their `rates`, a step at a time."""

    def __init__(self, bases: Floats, relativities: Floats) -> None:
        """`relativities` has a row for each risk, and a column for each factor, if any."""
        values = np.vstack([bases, relativities.T])
        self._names = ["base", *[RELATIVITY] * relativities.shape[1]]
        self._values: list[Floats] = list(values)
        self._rates: list[Floats] = list(values.cumprod(axis=0))
        self._taken: list[Mask] = list(np.ones(values.shape, dtype=bool))
        self.rates = self._rates[-1]

    def times(self, name: str, values: Floats | float) -> None:
        """A risk whose value is NaN has no such step."""
        values = np.full(self.rates.size, values)
        self._add(name, values, self.rates * values, ~np.isnan(values))

    def move_to(self, name: str, rates: Floats, among: Mask | bool = True) -> None:
        """A move that changes nothing is no step. Nothing multiplies 0, so the steps start anew."""
        moved, from_zero = among & (rates != self.rates), self.rates == 0
        if (anew := moved & from_zero).any():
            self._taken = [taken & ~anew for taken in self._taken]
        self._add(name, rates / np.where(from_zero, 1, self.rates), rates, moved)

    def load(self, plan: Plan, rebalance: float) -> None:
        """From costs to c × indicated."""
        expenses = plan.expenses
        if expenses.claims_handling:
            self.times("claims_handling", 1 + expenses.claims_handling)
        if expenses.fixed:
            self.move_to("fixed", self.rates + expenses.fixed)
        if expenses.permissible_ratio != 1:
            self.times("variable_and_profit", 1 / expenses.permissible_ratio)
        if rebalance != 1:
            self.times("rebalance", rebalance)

    def charge_as_new(self, plan: Plan, among: Mask) -> None:
        """From there to what risks pay that have no current rate and no override."""
        limits = Limits(np.array(plan.minimum or 0.0), np.array(np.inf))
        self.move_to("minimum", limits.hold(self.rates), among)
        self.move_to("rounding", limits.rounded(self.rates, plan.round_to), among)

    def end_on(self, rates: Floats, among: Mask) -> None:
        """Exactly and with no further step, for rates that differ only in their last digits."""
        self.rates = np.where(among, rates, self.rates)

    def steps(self) -> Steps:
        """Each risk's last ends on its rate."""
        rates, taken = np.array(self._rates).T, np.array(self._taken).T
        last = -1 - taken[:, ::-1].argmax(axis=1)
        rates[np.arange(last.size), last] = self.rates
        return Steps(list(self._names), np.array(self._values).T, rates, taken)

    def _add(self, name: str, values: Floats, rates: Floats, taken: Mask) -> None:
        if taken.any():
            self.rates = np.where(taken, rates, self.rates)
            self._names.append(name)
            self._values.append(values)
            self._rates.append(rates)
            self._taken.append(taken)
