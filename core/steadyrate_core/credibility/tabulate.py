"""Set a fit out as a rating, with a row for each group that has claims or exposure."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.arrays import Floats, Integers, require_finite
from steadyrate_core.credibility.pipeline import Fit
from steadyrate_core.credibility.review import review
from steadyrate_core.data.book import Book
from steadyrate_core.data.labels import Encoded
from steadyrate_core.results import Collective, Groups, Rating, Sector, Totals


def tabulate(fit: Fit, book: Book) -> Rating:
    experience, rows = book.claims, book.rows
    # Every group with claims has exposure, if any has, and others may have too.
    listed = (
        rows.groups[rows.latest] if rows else replace(experience.groups, codes=fit.claims.codes)
    )
    sectors = experience.sectors if fit.credibility.sectors else None
    groups = _groups(fit, listed, sectors)

    notices = (*experience.notices, *review(fit, experience.groups))
    volumes = fit.claims.volumes
    return Rating(
        spec=fit.spec,
        structural=replace(fit.credibility.structural, cap=fit.summary.cap),
        totals=Totals(
            groups=len(groups),
            claims=fit.claims.amounts.size,
            losses=float(fit.claims.losses.sum()),
            credibility_premium=float((volumes * fit.credibility.groups.premiums).sum()),
            premium=float((volumes * fit.premiums).sum()),
        ),
        warnings=notices,
        groups=groups,
        collective=_collective(fit),
        sectors=_sector_rows(fit, sectors) if sectors else None,
        frequency=None,
        selection=None,
        unit="claim" if fit.claims.weights is None else "weight",
    )


def _groups(fit: Fit, listed: Encoded, sectors: Encoded | None) -> Groups:
    claims, summary, blend = fit.claims, fit.summary, fit.credibility.groups
    is_complete = listed.codes.size == claims.codes.size
    rows = None if is_complete else np.searchsorted(listed.codes, claims.codes)

    def column(values: NDArray[Any], otherwise: Any) -> NDArray[Any]:
        if rows is None:
            return np.ascontiguousarray(values)
        cells = np.full(listed.codes.size, otherwise, dtype=values.dtype)
        cells[rows] = values
        return cells

    sector_codes = None if sectors is None else sectors.codes[listed.codes]
    prior, prior_error = _without_claims(fit, sectors, sector_codes)
    credibility_premium = column(blend.premiums, prior)
    premium = fit.load.on(credibility_premium)
    require_finite(premium)
    has_error = fit.credibility.structural.between_variance
    return Groups(
        group=listed.names[listed.codes],
        sector=np.array([*sectors.names.tolist(), None])[sector_codes] if sectors else None,
        claims=column(claims.sizes, 0),
        weight=column(
            claims.volumes if summary.faded_volumes is None else summary.faded_volumes, 0
        ),
        exposure=None,
        clipped_low=column(summary.clipped_low, 0),
        clipped_high=column(summary.clipped_high, 0),
        mean=column(claims.losses / claims.volumes, np.nan),
        robust_mean=column(summary.means, np.nan),
        process_variance=column(summary.variances, np.nan),
        credibility=column(blend.z, 0),
        complement=column(blend.complements, prior),
        credibility_premium=credibility_premium,
        excess_load=premium - credibility_premium,
        premium=premium,
        standard_error=np.sqrt(column(blend.squared_errors, prior_error)) if has_error else None,
        frequency=None,
        pure_premium=None,
    )


def _without_claims(
    fit: Fit, sectors: Encoded | None, sector_codes: Integers | None
) -> tuple[Floats | float, Floats | float]:
    """The credibility premium that each row would have with no claims, and its squared error."""
    blended = fit.credibility
    premium, error = blended.structural.collective_premium, blended.newcomer_squared_error
    if sectors is None or sector_codes is None or blended.sectors is None:
        return premium, error
    slots = sectors.names.size + 1  # the last is for code -1, no sector
    premiums, errors = np.full(slots, premium), np.full(slots, error)
    within = blended.structural.between_variance or 0.0
    premiums[blended.sector_codes] = blended.sectors.premiums
    errors[blended.sector_codes] = blended.sectors.squared_errors + within
    return premiums[sector_codes], errors[sector_codes]


def _sector_rows(fit: Fit, sectors: Encoded) -> tuple[Sector, ...]:
    blend, codes, of_group = (
        fit.credibility.sectors,
        fit.credibility.sector_codes,
        fit.claims.sectors,
    )
    assert blend is not None
    assert codes is not None
    assert of_group is not None
    columns: tuple[NDArray[Any], ...] = (
        sectors.names[codes],
        np.bincount(of_group)[codes],
        np.bincount(of_group, fit.claims.sizes)[codes].astype(np.int64),
        blend.means,
        blend.z,
        blend.premiums,
        fit.load.on(blend.premiums),
    )
    return tuple(map(Sector, *(column.tolist() for column in columns)))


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
    )
