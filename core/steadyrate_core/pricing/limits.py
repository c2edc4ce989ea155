"""The least and the most that each group may be charged, and the rates that lie between."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from steadyrate_core import checks
from steadyrate_core.arrays import Floats
from steadyrate_core.pricing.plan import Plan

# Of a rounding step: 380 × 1.15 is 436.99999999999994, and must count as 437.
_SLACK = 1e-9
_SAME_TOTAL = 1e-13


@dataclass(frozen=True, eq=False)
class Limits:
    """The minimum comes before the change cap, and no rate is below 0."""

    low: Floats
    high: Floats

    @classmethod
    def about(cls, current: Floats, plan: Plan) -> Self:
        """`current` is NaN for a group that has no rate yet, and so no change cap."""
        cap = plan.change_cap
        fall, rise = (math.nan if share is None else share for share in (cap.down, cap.up))
        low = np.fmax(current * (1 - fall), plan.minimum or 0.0)
        return cls(low, np.maximum(np.fmin(current * (1 + rise), np.inf), low))

    def hold(self, rates: Floats) -> Floats:
        return np.clip(rates, self.low, self.high)

    def rebalance(self, indicated: Floats, volumes: Floats) -> float | None:
        """The c at which c × indicated, once held, collects the indicated total; None if none."""
        target = float(volumes @ indicated)

        def excess(c: float) -> float:
            return float(volumes @ self.hold(c * indicated)) - target

        if abs(excess(1)) <= _SAME_TOTAL * abs(target):
            return 1.0
        most = float(volumes @ np.where((volumes > 0) & (indicated > 0), self.high, self.low))
        if excess(0) >= 0 or most <= target:
            return None
        above = 1.0
        while excess(above) < 0:
            above *= 2
        return float(brentq(excess, 0, above, xtol=1e-300, rtol=1e-15, maxiter=2000))

    def rounded(self, rates: Floats, step: float | None) -> Floats:
        """To the nearest multiple within the limits, halves upwards, and never down to 0.

        A rate stays as it is where its limits hold no multiple.
        """
        if step is None:
            return rates
        fewest = np.maximum(np.ceil(self.low / step - _SLACK), rates > 0)
        most = np.floor(self.high / step + _SLACK)
        steps = np.clip(np.floor(rates / step + 0.5 + _SLACK), fewest, most)
        # Dividing last gives 0.3, where 3 × 0.1 gives 0.30000000000000004.
        numerator, denominator = checks.as_typed(step).as_integer_ratio()
        return np.where(fewest <= most, steps * float(numerator) / float(denominator), rates)
