"""Set a fit out as a rating, with a row for each group that has claims or exposure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.arrays import require_finite
from steadyrate_core.credibility.pipeline import Fit
from steadyrate_core.credibility.review import review
from steadyrate_core.credibility.tiers import sectors_by_tier
from steadyrate_core.data.book import Book
from steadyrate_core.data.labels import Encoded
from steadyrate_core.data.sectors import codes_by_tier
from steadyrate_core.errors import Notice
from steadyrate_core.results import Collective, Groups, HierarchyTier, Rating, Sector, Totals


def tabulate(fit: Fit, book: Book) -> Rating:
    experience, rows = book.claims, book.rows
    # Every group with claims has exposure, if any has, and others may have too.
    listed = (
        rows.on_latest(rows.groups) if rows else replace(experience.groups, codes=fit.claims.codes)
    )
    weighted = experience.weights is not None
    return set_out(fit, listed, experience.lineage, experience.notices, weighted=weighted)


def set_out(
    fit: Fit,
    listed: Encoded,
    lineage: Sequence[Encoded],
    notices: Sequence[Notice],
    *,
    weighted: bool,
) -> Rating:
    """With a row for each group `listed`, and the `notices` of the data before its own."""
    groups = _groups(fit, listed, lineage)
    tiers = list(sectors_by_tier(fit, lineage)) if lineage else []
    volumes = fit.claims.volumes
    return Rating(
        spec=fit.spec,
        structural=replace(fit.credibility.structural, cap=fit.summary.cap),
        totals=Totals(
            groups=len(groups),
            claims=int(fit.claims.sizes.sum()),
            losses=float(fit.claims.losses.sum()),
            credibility_premium=float((volumes * fit.credibility.in_experience).sum()),
            premium=float((volumes * fit.in_experience).sum()),
        ),
        warnings=(*notices, *review(fit, listed)),
        groups=groups,
        collective=_collective(fit),
        sectors=tiers[-1] if tiers else None,
        hierarchy=_hierarchy(fit, tiers),
        frequency=None,
        selection=None,
        unit="weight" if weighted else "claim",
    )


def _groups(fit: Fit, listed: Encoded, lineage: Sequence[Encoded]) -> Groups:
    claims, summary, blend = fit.claims, fit.summary, fit.credibility.groups
    is_complete = listed.codes.size == claims.codes.size
    rows = None if is_complete else np.searchsorted(listed.codes, claims.codes)

    def column(values: NDArray[Any], otherwise: Any) -> NDArray[Any]:
        if rows is None:
            return np.ascontiguousarray(values)
        cells = np.full(listed.codes.size, otherwise, dtype=values.dtype)
        cells[rows] = values
        return cells

    sectors = lineage[-1][listed.codes] if lineage else None
    prior, prior_error = fit.credibility.of_newcomers(codes_by_tier(lineage, listed.codes))
    credibility_premium = column(blend.premiums, prior)
    premium = fit.load.on(credibility_premium)
    require_finite(premium)
    lines, structural = fit.credibility.lines, fit.credibility.structural
    has_error = structural.between_variance
    return Groups(
        group=listed.names[listed.codes],
        sector=np.array([*sectors.names.tolist(), None])[sectors.codes] if sectors else None,
        claims=column(claims.sizes, 0),
        weight=column(
            claims.volumes if summary.faded_volumes is None else summary.faded_volumes, 0
        ),
        exposure=None,
        clipped_low=column(summary.clipped_low, 0),
        clipped_high=column(summary.clipped_high, 0),
        mean=column(claims.losses / claims.volumes, np.nan),
        robust_mean=column(blend.means, np.nan),
        process_variance=column(summary.variances, np.nan),
        credibility=column(blend.z, 0),
        complement=column(blend.complements, prior),
        credibility_premium=credibility_premium,
        excess_load=premium - credibility_premium,
        premium=premium,
        standard_error=np.sqrt(column(blend.squared_errors, prior_error)) if has_error else None,
        frequency=None,
        pure_premium=None,
        slope=column(lines.slopes, structural.slope) * fit.load.factor if lines else None,
    )


def _hierarchy(fit: Fit, tiers: list[tuple[Sector, ...]]) -> tuple[HierarchyTier, ...] | None:
    if not isinstance(factors := fit.spec.hierarchical, tuple):
        return None
    variances = (tier.variance for tier in fit.credibility.tiers)
    return tuple(map(HierarchyTier, factors, variances, tiers))


def _collective(fit: Fit) -> Collective:
    structural, premium = fit.credibility.structural, fit.collective_premium
    error = fit.credibility.newcomer_squared_error**0.5
    return Collective(
        credibility_premium=structural.collective_premium,
        excess_load=premium - structural.collective_premium,
        premium=premium,
        standard_error=error if structural.between_variance else None,
        frequency=None,
        pure_premium=None,
        slope=structural.slope and structural.slope * fit.load.factor,
    )
