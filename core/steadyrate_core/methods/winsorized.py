"""The winsorized mean: each tail's claims count as the nearest claim of the interior."""

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.methods.summary import Summary, in_batches
from steadyrate_core.methods.tails import Tails
from steadyrate_core.spec import Spec


@in_batches
def summarise(claims: GroupedClaims, spec: Spec) -> Summary:
    tails = Tails.cut(claims, spec)
    n, a, b = claims.sizes, tails.a, tails.b
    low, high = tails.x(a + 1), tails.x(n - b)
    means, clipped_variances = tails.clipped_moments(low, high)

    def variances(interior: bool) -> Floats:
        """The clipped variance, plus the paper's terms for the error in the clip points."""
        lower_rank = a + 1 if interior else a + ~tails.np_is_whole  # the latter is ⌈np⌉
        lower_gap = tails.x(lower_rank + 1, interior=interior) - tails.x(lower_rank)
        upper_gap = high - tails.x(n - b - 1, interior=interior)
        big_a, big_b = a * a / n * lower_gap, b * b / n * upper_gap

        # m − Hp and Hq − m: as differences they stay accurate far from zero.
        below, above = means - low, high - means
        if not interior:
            below += np.where(tails.np_is_whole, (low - tails.x(a)) / 2, 0)
            above += np.where(tails.nq_is_whole, (tails.x(n - b + 1) - high) / 2, 0)
        terms: Floats = 2 * (big_a * below + big_b * above) - (big_a - big_b) ** 2
        # A²/(a/n) and B²/(b/n), written so that an empty tail gives 0.
        return clipped_variances + terms + a * big_a * lower_gap + b * big_b * upper_gap

    return tails.summary(means, variances, n, spec.variance)
