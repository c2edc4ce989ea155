"""Step 7: set a fit out as a rating, with a row for each group that has claims or exposure."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.arrays import Floats, Integers, require_finite
from steadyrate_core.credibility.frequency import Frequency
from steadyrate_core.credibility.pipeline import Fit, review
from steadyrate_core.data.experience import Experience
from steadyrate_core.data.labels import Encoded, order_of
from steadyrate_core.errors import Notice, counted
from steadyrate_core.results import Collective, Groups, Rating, Sector, Totals


def tabulate(fit: Fit, experience: Experience, frequency: Frequency | None = None) -> Rating:
    listed = replace(experience.groups, codes=fit.claims.codes)
    if frequency:  # every group with claims has exposure, and others may have too
        exposed = frequency.groups
        listed = replace(exposed, codes=exposed.codes[order_of(exposed.names[exposed.codes])])
    sectors = (frequency or experience).sectors if fit.credibility.sectors else None
    groups = _groups(fit, listed, sectors, frequency)
    off_balance = collected = exposure = None
    if groups.pure_premium is not None and groups.exposure is not None:
        exposure = float(groups.exposure.sum())
        collected = float((groups.exposure * groups.pure_premium).sum())
        balanced = fit.spec.balance in ("additive", "multiplicative") and collected
        off_balance = float(fit.claims.losses.sum()) / collected if balanced else 1.0
        groups = replace(groups, pure_premium=groups.pure_premium * off_balance)
        collected *= off_balance

    notices = (*experience.notices, *review(fit), *(frequency.notices if frequency else ()))
    if without_claims := len(groups) - fit.claims.codes.size:
        message = (
            f"Exposure but no claims: {counted(without_claims, 'group')}. Their premium per "
            "claim is the collective's, or their sector's where that is known."
        )
        notices += (Notice("groups_without_claims", message),)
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
            exposure=exposure,
            pure_premium=collected,
            off_balance=off_balance,
        ),
        warnings=notices,
        groups=groups,
        collective=_collective(fit, frequency, off_balance or 1.0),
        sectors=_sector_rows(fit, sectors) if sectors else None,
        frequency=frequency.structural if frequency else None,
        selection=None,
        unit="claim" if fit.claims.weights is None else "weight",
    )


def _groups(
    fit: Fit, listed: Encoded, sectors: Encoded | None, frequency: Frequency | None
) -> Groups:
    claims, summary, blend = fit.claims, fit.summary, fit.credibility.groups
    row_of = np.empty(listed.names.size, dtype=np.intp)
    row_of[listed.codes] = np.arange(listed.codes.size)
    rows = row_of[claims.codes]

    def column(values: NDArray[Any], otherwise: Any, at: Integers = rows) -> NDArray[Any]:
        if frequency is None:  # the rows are then the fit's own groups, in its own order
            return np.ascontiguousarray(values)
        cells = np.full(listed.codes.size, otherwise, dtype=values.dtype)
        cells[at] = values
        return cells

    sector_codes = None if sectors is None else sectors.codes[listed.codes]
    prior, prior_error = _without_claims(fit, sectors, sector_codes)
    credibility_premium = column(blend.premiums, prior)
    premium = fit.load.on(credibility_premium)
    exposure = latest = frequencies = pure_premium = None
    if frequency:
        exposure = column(frequency.exposures, 0, row_of[frequency.groups.codes])
        frequencies = column(frequency.frequencies, 0, row_of[frequency.groups.codes])
        latest = column(frequency.latest_exposures, 0, row_of[frequency.groups.codes])
        pure_premium = frequencies * premium
    require_finite(premium, pure_premium)
    has_error = fit.credibility.structural.between_variance
    return Groups(
        group=listed.names[listed.codes],
        sector=np.array([*sectors.names.tolist(), None])[sector_codes] if sectors else None,
        claims=column(claims.sizes, 0),
        weight=column(claims.volumes, 0),
        exposure=exposure,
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
        frequency=frequencies,
        pure_premium=pure_premium,
        latest_exposure=latest,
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


def _collective(fit: Fit, frequency: Frequency | None, off_balance: float) -> Collective:
    structural, premium = fit.credibility.structural, fit.collective_premium
    error = fit.credibility.newcomer_squared_error**0.5
    claims_per_unit = frequency.structural.collective_premium if frequency else None
    return Collective(
        credibility_premium=structural.collective_premium,
        excess_load=premium - structural.collective_premium,
        premium=premium,
        standard_error=error if structural.between_variance else None,
        frequency=claims_per_unit,
        pure_premium=None if claims_per_unit is None else claims_per_unit * premium * off_balance,
    )
