"""Hachemeister's model: a line for each group, whose level and slope each get credibility.

Time is measured from the portfolio's centre, where level and slope are all but uncorrelated, so
each goes through Bühlmann–Straub alone.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Floats, Mask
from steadyrate_core.credibility import blending, hierarchy
from steadyrate_core.credibility.blending import Blend, Credibility, Lines
from steadyrate_core.credibility.structural import Level
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.methods.summary import Summary
from steadyrate_core.spec import Spec


def blend(claims: GroupedClaims, summary: Summary, spec: Spec) -> Credibility:
    assert claims.periods is not None
    periods, long = claims.periods, _with_three_periods(claims, claims.periods)
    weights = np.ones(periods.size) if claims.weights is None else claims.weights
    to_period = int(periods.max()) + 1 if spec.to_period is None else spec.to_period
    centre = np.average(periods, weights=weights)
    times, ahead = periods - centre, to_period - centre

    # Each group's own line, by weighted least squares.
    mean_times = claims.sum(weights * times) / claims.volumes
    spans = times - claims.spread(mean_times)
    gaps = np.minimum(
        claims.amounts, np.inf if summary.cap is None else summary.cap
    ) - claims.spread(summary.means)
    own_slopes = np.where(
        long, claims.sum(weights * spans * gaps) / claims.sum(weights * spans**2), 0
    )
    squares = claims.sum(weights * (gaps - spans * claims.spread(own_slopes)) ** 2)
    noise = float(np.mean(squares[long] / (claims.sizes[long] - 2)))

    lineage = np.empty((long.size, 0), dtype=int) if claims.lineage is None else claims.lineage

    def credible(coefficients: Floats, volumes: Floats, groups: Mask | slice) -> Credibility:
        level = Level.under_one_parent(
            coefficients[groups], volumes[groups], volumes[groups], noise
        )
        if spec.hierarchical:
            return hierarchy.blend(level, lineage[groups], spec.estimator)
        return blending.one_level(level, "credibility", spec.estimator)

    trend = credible(own_slopes, claims.sum(weights * times**2), long)
    usual = trend.structural.collective_premium
    slopes, slope_errors = trend.of_newcomers(lineage)
    own_slopes = np.where(long, own_slopes, slopes)
    slopes[long], slope_errors[long] = trend.groups.premiums, trend.groups.squared_errors
    level = credible(summary.means - own_slopes * mean_times, claims.volumes, slice(None))

    def carried(at_centre: Blend, slopes: Floats, errors: Floats) -> Blend:
        """Both ends of a blend move along its unit's slope, so that Z still blends them."""
        return Blend(
            at_centre.means + slopes * ahead,
            at_centre.z,
            at_centre.complements + slopes * ahead,
            at_centre.squared_errors + errors * ahead**2,
        )

    tiers = [
        replace(
            tier,
            blend=carried(
                tier.blend, *trend.of_newcomers(np.unique(lineage[:, depth::-1], axis=0)[:, ::-1])
            ),
        )
        for depth, tier in enumerate(level.tiers)
    ]
    return Credibility(
        replace(
            level.structural,
            collective_premium=level.structural.collective_premium + usual * ahead,
            slope=usual,
            to_period=to_period,
        ),
        carried(level.groups, slopes, slope_errors),
        level.newcomer_squared_error + trend.newcomer_squared_error * ahead**2,
        (
            *level.notices,
            *blending.prefixed("slope", trend.notices),
            *_review(periods, long, to_period),
        ),
        tuple(tiers),
        Lines(slopes, level.groups.premiums + slopes * mean_times),
    )


def _with_three_periods(claims: GroupedClaims, periods: Floats) -> Mask:
    first, last = (end.reduceat(periods, claims.starts) for end in (np.minimum, np.maximum))
    long = claims.count((periods > claims.spread(first)) & (periods < claims.spread(last))) > 0
    if not long.any():
        raise RatingError(
            "A regression needs a group with claims in three periods, to tell a trend from "
            "chance. Add periods, or use method classical with a trend.",
            "method",
        )
    return long


def is_far_from(first: float, last: float, periods: Floats) -> Mask:
    """Farther from the periods of the data than those are long."""
    return (periods < first - (last - first)) | (periods > last + (last - first))


def _review(periods: Floats, long: Mask, to_period: int) -> Iterator[Notice]:
    if short := int(np.count_nonzero(~long)):
        message = (
            f"Under three periods of claims: {counted(short, 'group')}, with the collective slope, "
            "or their sector's."
        )
        yield Notice("short_histories", message)
    first, last = periods.min(), periods.max()
    if is_far_from(first, last, np.array(to_period)):
        yield Notice(
            "far_extrapolation",
            f"The lines rest on periods {first:.0f} to {last:.0f}, and are read at {to_period}. "
            "Check that to_period is numbered as the claims' periods are.",
        )
