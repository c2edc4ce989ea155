"""Blend each group's own mean with its complement, and say how far off that may be."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.credibility.structural import MAX_ITERATIONS, Between, Level, between_variance
from steadyrate_core.errors import Notice
from steadyrate_core.results import Structural

_SINGLE_GROUP_SECTORS = Notice(
    "single_group_sectors",
    "Estimator 'unbiased' counts a sector of one group as having no variance between groups, "
    "which lowers credibility in the others. Estimators 'ohlsson' and 'iterative' do not.",
)


@dataclass(frozen=True, eq=False)
class Blend:
    """Z × mean + (1 − Z) × complement for each unit, and the mean squared error of that."""

    means: Floats
    z: Floats
    complements: Floats
    squared_errors: Floats

    @cached_property
    def premiums(self) -> Floats:
        return self.z * self.means + (1 - self.z) * self.complements


@dataclass(frozen=True, eq=False)
class Credibility:
    structural: Structural
    groups: Blend
    newcomer_squared_error: float  # of the collective, as the premium of an unseen group
    notices: tuple[Notice, ...] = ()
    sectors: Blend | None = None
    sector_codes: Integers | None = None


def one_level(groups: Level, collective: str | float | None, estimator: str | None) -> Credibility:
    between = between_variance(groups, estimator)
    portfolio = groups.pooled(between.variance)
    if isinstance(collective, float):
        mean, error = collective, 0.0
    else:
        weighted = (
            portfolio.means if collective == "credibility" else groups.average(groups.weights)
        )
        mean, error = float(weighted[0]), _squared_error(portfolio)
    return Credibility(
        _structural(mean, groups.noise, between),
        _blend(groups, between.variance, np.array([mean]), np.array([error])),
        (between.variance or 0.0) + error,
        tuple(_review(between, "group", groups.means.size)),
    )


def two_levels(groups: Level, sector_codes: Integers, estimator: str | None) -> Credibility:
    """Jewell's model: a group's complement is its sector's premium, itself a blend."""
    codes, parents = np.unique(sector_codes, return_inverse=True)
    groups = replace(groups, parents=parents)
    within = between_variance(groups, estimator)
    sectors = groups.pooled(within.variance)
    across = between_variance(sectors, estimator)
    portfolio = sectors.pooled(across.variance)

    error = _squared_error(portfolio)
    sector_blend = _blend(sectors, across.variance, portfolio.means, np.array([error]))
    structural = _structural(float(portfolio.means[0]), groups.noise, within)
    notices = [*_review(within, "group", parents.size), *_review(across, "sector", codes.size)]
    if estimator == "unbiased" and within.variance and (groups.siblings == 1).any():
        notices.append(_SINGLE_GROUP_SECTORS)
    return Credibility(
        replace(structural, between_sector_variance=across.variance),
        _blend(groups, within.variance, sector_blend.premiums, sector_blend.squared_errors),
        (within.variance or 0.0) + (across.variance or 0.0) + error,
        tuple(notices),
        sector_blend,
        codes,
    )


def given(groups: Level, structural: Structural) -> Credibility:
    """Credibility from parameters that are known, and not estimated from these groups."""
    between = structural.between_variance
    blend = _blend(groups, between, np.array([structural.collective_premium]), np.zeros(1))
    return Credibility(structural, blend, between or 0.0)


def flat(groups: Level, volumes: Floats) -> Credibility:
    """No credibility: every group gets the mean of them all."""
    return given(groups, Structural(groups.average(volumes).item()))


def _blend(
    level: Level, between: float | None, parent_premiums: Floats, parent_errors: Floats
) -> Blend:
    z = level.credibility(between)
    errors = (1 - z) * (between or 0.0) + (1 - z) ** 2 * level.spread(parent_errors)
    return Blend(level.means, z, level.spread(parent_premiums), errors)


def _squared_error(portfolio: Level) -> float:
    return float(portfolio.noise / portfolio.volumes[0])


def _structural(collective: float, process: float, between: Between) -> Structural:
    k = process / between.variance if between.variance else None
    return Structural(collective, process, between.variance, between.raw, k)


def _review(between: Between, unit: str, units: int) -> Iterator[Notice]:
    if units == 1:
        yield Notice(
            f"single_{unit}",
            f"With one {unit} there is no variance between {unit}s to estimate, so its "
            "credibility is 0 and it gets the collective.",
        )
    elif between.variance is None:
        yield Notice(
            "one_group_per_sector",
            "No sector has two groups, so each group gets its sector's premium. Use broader "
            "sectors, or turn hierarchical off.",
        )
    elif between.variance == 0:
        yield Notice(
            f"no_{unit}_credibility",
            f"The {unit}s differ by no more than chance would make them (the variance between "
            f"them is estimated at {between.raw:,.6g}), so each has credibility 0.",
        )
    if not between.converged:
        yield Notice(
            "not_converged",
            f"The iterative estimate of the variance between {unit}s was still moving after "
            f"{MAX_ITERATIONS:,} steps, and the last one is used. Try estimator 'unbiased'.",
        )
