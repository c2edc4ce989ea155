"""What trimming and winsorizing share. Symbols are the paper's, and ranks count from 1.

A group's n sorted claims are a = ⌊np⌋ in the lower tail, b = ⌊nq⌋ in the upper tail, and the
interior x(a+1) … x(n−b).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Mask
from steadyrate_core.checks import as_typed
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice, counted
from steadyrate_core.methods.summary import GroupTotals, Summary
from steadyrate_core.spec import Spec


@dataclass(frozen=True, eq=False)
class Tails:
    claims: GroupedClaims
    a: Integers
    b: Integers
    np_is_whole: Mask
    nq_is_whole: Mask
    interior_mean: Floats
    interior_squares: Floats  # the sum of squares about that mean

    @classmethod
    def cut(cls, claims: GroupedClaims, spec: Spec) -> Self:
        a, np_is_whole = _tail_sizes(claims, spec.p or 0.0)
        b, nq_is_whole = _tail_sizes(claims, spec.q or 0.0)
        return cls(claims, a, b, np_is_whole, nq_is_whole, *_interior_moments(claims, a, b))

    def x(self, ranks: Integers, *, interior: bool = False) -> Floats:
        """x(rank), with a rank outside the group, or its interior, moved to the nearest inside."""
        n = self.claims.sizes
        first, last = (self.a + 1, n - self.b) if interior else (1, n)
        return self.claims.order_statistic(np.minimum(np.maximum(ranks, first), last))

    def clipped_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Mean and variance (divisor n) with the tails' claims set to `low` and `high`."""
        n, a, b = self.claims.sizes, self.a, self.b
        below, above = low - self.interior_mean, high - self.interior_mean
        shift = (a * below + b * above) / n
        squares = self.interior_squares + (n - a - b) * shift**2
        squares += a * (below - shift) ** 2 + b * (above - shift) ** 2
        return self.interior_mean + shift, squares / n

    def summary(
        self, means: Floats, variances: Callable[[bool], Floats], kept: Integers, rule: str | None
    ) -> Summary:
        """`variances` gives v_i, by the interior rule if its argument is true."""
        weight = 1.0 if self.claims.weights is None else float(self.claims.weights[0])
        return Summary(
            means=means,
            variances=weight * variances(rule == "interior"),
            kept=kept,
            kept_volumes=kept * np.float64(weight),
            clipped_low=self.a,
            clipped_high=self.b,
            interior_variances=weight * variances(True) if rule == "published" else None,
            clip_points=self.claims.order_statistic(self.claims.sizes - self.b),
        )


def review(claims: GroupTotals, summary: Summary, spec: Spec) -> Iterator[Notice]:
    clipped = summary.clipped_high > 0
    if spec.q and not clipped.all():
        # Absolute values keep the share between 0 and 1 where there are recoveries.
        losses = np.abs(claims.losses)
        share = losses[~clipped].sum() / losses.sum() if losses.any() else 0.0
        yield Notice(
            "unclipped_groups",
            f"q = {spec.q:g} clips nothing from a group of fewer than "
            f"{-(-1 // as_typed(spec.q)):,} claims: {counted(int((~clipped).sum()), 'group')}, "
            f"with {share:.1%} of the losses. Method capped protects small groups too.",
        )
    at_zero = clipped & (summary.clip_points == 0)
    if at_zero.any():
        yield Notice(
            "zero_clip_point",
            f"The upper clip point is 0 in {counted(int(at_zero.sum()), 'group')}, so no "
            "positive claim counts there. Lower q, or set exclude_zero.",
        )
    if summary.interior_variances is not None:
        published = (summary.kept * summary.variances).sum()
        if published > 2 * (summary.kept * summary.interior_variances).sum():
            yield Notice(
                "outlier_in_variance",
                "Clipped claims come back in through the published variance formula and more "
                "than double the process variance, which lowers credibility. Variance "
                "'interior' keeps them out.",
            )


def _tail_sizes(claims: GroupedClaims, share: float) -> tuple[Integers, Mask]:
    """⌊n × share⌋, and whether the product is whole, in exact integers."""
    numerator, denominator = as_typed(share).as_integer_ratio()
    fits = denominator * claims.amounts.size < 2**63
    products = claims.sizes.astype(np.int64 if fits else object) * numerator
    floors = products // denominator
    return floors.astype(np.intp, copy=False), floors * denominator == products


def _interior_moments(claims: GroupedClaims, a: Integers, b: Integers) -> tuple[Floats, Floats]:
    kept = claims.sizes - a - b
    first = claims.starts + a
    # A median is within one standard deviation of the mean, so squares about it lose no digits.
    medians = claims.amounts[first + kept // 2]
    deviations = claims.spread(medians)
    np.subtract(claims.amounts, deviations, out=deviations)

    # Alternate segments are the interiors; those between them are tails, and are dropped.
    edges = np.column_stack((first, first + kept)).ravel()
    edges = edges[:-1] if b[-1] == 0 else edges
    sums = np.add.reduceat(deviations, edges)[::2]
    deviations *= deviations
    squares = np.add.reduceat(deviations, edges)[::2]
    return medians + sums / kept, squares - sums**2 / kept
