"""Claims per unit of exposure, by Bühlmann–Straub on each group's periods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from steadyrate_core.arrays import Floats, Integers, require_finite
from steadyrate_core.credibility.blending import one_level
from steadyrate_core.credibility.structural import Level, process_variance
from steadyrate_core.data.claims import Exposures
from steadyrate_core.data.experience import Experience, periods_of, within
from steadyrate_core.data.grouping import group_claims
from steadyrate_core.data.labels import Encoded, merge
from steadyrate_core.data.sectors import with_stated_sectors
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.methods.classical import summarise_amounts
from steadyrate_core.results import Structural
from steadyrate_core.spec import Spec


@dataclass(frozen=True, eq=False)
class Frequency:
    """One value for each of `groups`, whose codes extend those of the claims' groups."""

    groups: Encoded
    exposures: Floats
    latest_exposures: Floats
    frequencies: Floats
    structural: Structural
    notices: tuple[Notice, ...]
    sectors: Encoded | None  # a code for each group code, in a hierarchical rating


def rate_frequency(experience: Experience, exposures: Exposures, spec: Spec) -> Frequency:
    used = within(spec.periods, exposures.periods) & (exposures.exposures > 0)
    groups = merge(experience.groups.names, exposures.groups, "exposures.groups").where(used)
    periods, volumes = exposures.periods[used], exposures.exposures[used]
    counts = _claims_by_cell(experience, groups.codes, periods)

    cells = group_claims(groups.codes, counts / volumes, volumes)
    summary = summarise_amounts(cells, cells.amounts)
    one_period = cells.sizes.max() == 1
    noise = float(counts.sum() / volumes.sum()) if one_period else process_variance(summary)
    level = Level.under_one_parent(summary.means, cells.volumes, cells.volumes, noise)
    blended = one_level(level, "credibility", spec.estimator or "unbiased")
    require_finite(cells.volumes, blended.groups.premiums)

    notices = [
        Notice(f"frequency_{notice.code}", f"Frequency: {notice.message}")
        for notice in blended.notices
    ]
    notices += _review(experience, periods, counts, one_period=one_period)
    sectors = exposures.sectors and exposures.sectors.where(used)
    return Frequency(
        replace(groups, codes=cells.codes),
        cells.volumes,
        np.bincount(groups.codes, volumes * (periods == periods.max()))[cells.codes],
        blended.groups.premiums,
        blended.structural,
        tuple(notices),
        experience.sectors and with_stated_sectors(experience.sectors, groups, sectors),
    )


def _claims_by_cell(experience: Experience, groups: Integers, periods: Floats) -> Floats:
    """The number of claims, or their weight, in the group and period of each exposure row."""
    claim_periods = periods_of(experience, "exposures")
    calendar = np.union1d(periods, np.unique(claim_periods))

    def cell_keys(codes: Integers, of_periods: Floats) -> Integers:
        keys: Integers = np.searchsorted(calendar, of_periods)
        keys += codes * np.int64(calendar.size)
        return keys

    claim_keys = cell_keys(experience.groups.codes, claim_periods)
    if experience.weights is None:
        occupied, totals = np.unique(claim_keys, return_counts=True)
    else:
        occupied, inverse = np.unique(claim_keys, return_inverse=True)
        totals = np.bincount(inverse, experience.weights)
    _, rows, matched = np.intersect1d(
        cell_keys(groups, periods), occupied, assume_unique=True, return_indices=True
    )
    if matched.size < occupied.size:
        group, period = divmod(np.delete(occupied, matched)[0], calendar.size)
        raise RatingError(
            f"Group {experience.groups.quoted(group)} has claims in period "
            f"{calendar[period]:.0f} but no exposure there "
            f"({counted(occupied.size - matched.size, 'such case')} in all). Add the exposure, "
            "or leave the period out with periods.",
            "exposures",
        )
    counts = np.zeros(groups.size)
    counts[rows] = totals[matched]
    return counts


def _review(
    experience: Experience, periods: Floats, counts: Floats, *, one_period: bool
) -> Iterator[Notice]:
    empty = np.setdiff1d(periods, periods[counts > 0])
    if empty.size:
        listed = ", ".join(f"{period:.0f}" for period in empty[:10])
        yield Notice(
            "exposure_without_claims",
            f"There is exposure but not one claim in {counted(empty.size, 'period')} ({listed}), "
            "which lowers every frequency. If those claims are yet to come, leave the period "
            "out with periods.",
        )
    if one_period:
        yield Notice(
            "poisson_frequency",
            "No group has exposure in two periods, so claim counts are taken to be Poisson.",
        )
    if experience.weights is not None:
        yield Notice(
            "weighted_frequency",
            "Premiums are per unit of weight, so frequency is weight per unit of exposure.",
        )
