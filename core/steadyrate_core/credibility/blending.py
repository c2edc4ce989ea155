"""Blend each group's own mean with its complement, and say how far off that may be."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.credibility.structural import MAX_ITERATIONS, Between, Level, between_variance
from steadyrate_core.errors import Notice
from steadyrate_core.results import Structural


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
class Tier:
    """The sectors at one depth of a hierarchy."""

    codes: Integers
    blend: Blend
    variance: float | None  # between the sectors of one parent


@dataclass(frozen=True, eq=False)
class Lines:
    """Where premiums move with the period."""

    slopes: Floats
    in_experience: Floats


@dataclass(frozen=True, eq=False)
class Credibility:
    structural: Structural
    groups: Blend
    newcomer_squared_error: float  # of the collective, as the premium of an unseen group
    notices: tuple[Notice, ...] = ()
    tiers: tuple[Tier, ...] = ()  # of a hierarchy, the broadest first
    lines: Lines | None = None

    def of_newcomers(self, lineage: Integers) -> tuple[Floats, Floats]:
        """What groups with these sectors would get on no claims, and its squared error.

        That is the premium of the narrowest of their sectors that was seen, or else the collective.
        """
        premiums = np.full(len(lineage), self.structural.collective_premium)
        errors = np.full(len(lineage), float(self.newcomer_squared_error))
        variances = [tier.variance for tier in self.tiers] + [self.structural.between_variance]
        for depth, (tier, codes) in enumerate(zip(self.tiers, lineage.T, strict=False)):
            places = np.searchsorted(tier.codes[:-1], codes)
            seen, below = tier.codes[places] == codes, sum(filter(None, variances[depth + 1 :]))
            premiums = np.where(seen, tier.blend.premiums[places], premiums)
            errors = np.where(seen, tier.blend.squared_errors[places] + below, errors)
        return premiums, errors

    @property
    def in_experience(self) -> Floats:
        """The premiums in the periods of each group's own claims, which is where they balance."""
        return self.groups.premiums if self.lines is None else self.lines.in_experience


def one_level(groups: Level, collective: str | float | None, estimator: str | None) -> Credibility:
    between = between_variance(groups, estimator)
    portfolio = groups.pooled(between.variance)
    if isinstance(collective, float):
        mean, error = collective, 0.0
    else:
        weighted = (
            portfolio.means if collective == "credibility" else groups.average(groups.weights)
        )
        mean, error = float(weighted[0]), squared_error(portfolio)
    return Credibility(
        structural(mean, groups.noise, between),
        blend(groups, between.variance, np.array([mean]), np.array([error])),
        (between.variance or 0.0) + error,
        tuple(review(between, "group", groups.means.size)),
    )


def given(groups: Level, known: Structural) -> Credibility:
    """Credibility from parameters that are known, and not estimated from these groups."""
    z = groups.volumes / (groups.volumes + (known.k or np.inf))
    between = known.between_variance or 0.0
    complements = groups.spread(np.array([known.collective_premium]))
    return Credibility(known, Blend(groups.means, z, complements, (1 - z) * between), between)


def blend(
    level: Level, between: float | None, parent_premiums: Floats, parent_errors: Floats
) -> Blend:
    z = level.credibility(between)
    errors = (1 - z) * (between or 0.0) + (1 - z) ** 2 * level.spread(parent_errors)
    return Blend(level.means, z, level.spread(parent_premiums), errors)


def squared_error(portfolio: Level) -> float:
    return float(portfolio.noise / portfolio.volumes[0])


def structural(collective: float, process: float, between: Between) -> Structural:
    k = process / between.variance if between.variance else None
    return Structural(collective, process, between.variance, between.raw, k)


def review(between: Between, unit: str, units: int) -> Iterator[Notice]:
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


def prefixed(subject: str, notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The notices of a second blend, told apart from those of the first."""
    return tuple(
        Notice(f"{subject}_{each.code}", f"{subject.capitalize()}: {each.message}")
        for each in notices
    )
