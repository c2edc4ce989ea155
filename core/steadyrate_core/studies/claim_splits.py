"""Ways to part claims into those that are fitted and those that are scored."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Mask
from steadyrate_core.data.experience import Experience
from steadyrate_core.data.grouping import GroupedClaims


@dataclass(frozen=True, eq=False)
class Split:
    label: int  # the period or fold that is held out
    training: GroupedClaims
    held_out: GroupedClaims
    training_rows: Experience | None = None  # with their periods, where the split is by period


def distinct_periods(experience: Experience) -> Floats:
    """The periods in order, or none unless every claim has one."""
    if experience.periods is None or np.isnan(experience.periods).any():
        return np.empty(0)
    return np.unique(experience.periods)


def forward_in_time(
    experience: Experience, periods: Floats, dated_by: str | None
) -> Iterator[Split]:
    """Each of these periods, against all the periods before it."""
    for period in periods:
        yield _by_rows(
            experience, period, experience.periods < period, experience.periods == period, dated_by
        )


def period_folds(experience: Experience, folds: int, dated_by: str | None) -> Iterator[Split]:
    """Runs of consecutive periods, each against all the other periods."""
    periods = distinct_periods(experience)
    if periods.size > 1:
        for run in np.array_split(periods, min(folds, periods.size)):
            held_out = (experience.periods >= run[0]) & (experience.periods <= run[-1])
            yield _by_rows(experience, run[0], ~held_out, held_out, dated_by)


def random_folds(claims: GroupedClaims, folds: int, rng: np.random.Generator) -> Iterator[Split]:
    """Folds that each take an even share of every group, against the other folds."""
    dealt = _deal(claims, min(folds, claims.amounts.size), rng)
    for fold in np.flatnonzero(np.bincount(dealt)).tolist():
        held_out = dealt == fold
        if not held_out.all():
            yield Split(fold + 1, claims.where(~held_out), claims.where(held_out))


def _by_rows(
    experience: Experience, period: float, training: Mask, held_out: Mask, dated_by: str | None
) -> Split:
    rows = experience.where(training)
    return Split(int(period), rows.grouped(dated_by), experience.where(held_out).grouped(), rows)


def _deal(claims: GroupedClaims, folds: int, rng: np.random.Generator) -> Integers:
    """A fold for each claim: shuffle within groups, then deal the claims round like cards."""
    # Groups take turns in an order set by their claims, so labels and row order change nothing.
    sizes = claims.sizes
    order = np.lexsort((claims.volumes, claims.losses, claims.order_statistic(sizes), sizes))
    turns = np.empty_like(sizes)
    turns[order] = np.cumsum(sizes[order]) - sizes[order]
    positions = np.repeat(turns - claims.starts, sizes) + np.arange(claims.amounts.size)

    group_ranks = np.repeat(np.arange(sizes.size), sizes[order])
    shuffled = np.argsort(group_ranks + rng.random(positions.size), kind="stable")
    first_folds = np.repeat(rng.integers(folds, size=sizes.size), sizes[order])
    dealt: Integers = (shuffled + first_folds) % folds
    return dealt[positions]
