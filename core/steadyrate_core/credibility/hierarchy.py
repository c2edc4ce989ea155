"""Jewell's model, at any depth: each unit's complement is its parent's premium, itself a blend."""

from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Integers
from steadyrate_core.credibility import blending
from steadyrate_core.credibility.blending import Credibility, Tier
from steadyrate_core.credibility.structural import Level, between_variance
from steadyrate_core.errors import Notice

_SINGLE_GROUP_SECTORS = Notice(
    "single_group_sectors",
    "Estimator 'unbiased' counts a sector of one group as having no variance between groups, "
    "which lowers credibility in the others. Estimators 'ohlsson' and 'iterative' do not.",
)


def blend(groups: Level, lineage: Integers, estimator: str | None) -> Credibility:
    """`lineage` has a row for each group: its sector's code in each tier, the broadest first."""
    # Upwards: each tier's units are observed through their children.
    steps, tier_codes, level = [], [], groups
    for _ in range(lineage.shape[1]):
        codes, firsts, parents = np.unique(lineage[:, -1], return_index=True, return_inverse=True)
        level = replace(level, parents=parents)
        between = between_variance(level, estimator)
        steps.append((level, between))
        tier_codes.append(codes)
        level, lineage = level.pooled(between.variance), lineage[firsts, :-1]
    steps.append((level, between_variance(level, estimator)))
    portfolio = level.pooled(steps[-1][1].variance)

    # Downwards: each is blended with its parent.
    error = blending.squared_error(portfolio)
    blends, premiums, errors = [], portfolio.means, np.array([error])
    for level, between in reversed(steps):
        blends.append(blending.blend(level, between.variance, premiums, errors))
        premiums, errors = blends[-1].premiums, blends[-1].squared_errors

    (of_groups, within), *above = steps
    variances = [between.variance for _, between in reversed(above)]
    notices = [*blending.review(within, "group", groups.means.size)]
    for level, between in above:
        notices += blending.review(between, "sector", level.means.size)
    if estimator == "unbiased" and within.variance and (of_groups.siblings == 1).any():
        notices.append(_SINGLE_GROUP_SECTORS)
    structural = blending.structural(float(portfolio.means[0]), groups.noise, within)
    return Credibility(
        replace(structural, between_sector_variance=variances[-1]),
        blends[-1],
        sum(between.variance or 0.0 for _, between in steps) + error,
        tuple(notices),
        tuple(map(Tier, reversed(tier_codes), blends, variances)),
    )
