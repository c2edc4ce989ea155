"""From premiums per claim to rates: claims per unit of exposure, with credibility too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import require_finite
from steadyrate_core.credibility.blending import Credibility
from steadyrate_core.credibility.registry import REGISTRY, Blender
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.grouping import group_claims
from steadyrate_core.errors import Notice, counted
from steadyrate_core.methods.classical import summarise_amounts
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec


def with_frequency(rating: Rating, book: Book, rows: Rows, asked: Spec) -> Rating:
    """pure_premium = frequency × premium × off_balance"""
    spec, groups, collective = rating.spec, rating.groups, rating.collective
    fades = rows.fades(spec.decay)
    blended = _frequencies(book, rows, asked, REGISTRY[spec.method].blend_frequency)
    frequencies, overall = blended.groups.premiums, blended.structural.collective_premium
    # Groups that claim more often may claim less each time, and then the product misses the losses.
    premiums = groups.premium[rows.members]
    if groups.slope is not None and rows.periods is not None:
        premiums += groups.slope[rows.members] * (rows.periods - (rating.structural.to_period or 0))
    products = rows.exposures * frequencies[rows.members] * premiums
    collected = (products * fades).sum()
    balanced = spec.balance not in ("none", "model") and collected
    off_balance = float((book.row_losses * fades).sum() / collected) if balanced else 1.0
    exposures, pure_premiums = rows.total_exposures, frequencies * groups.premium * off_balance
    require_finite(exposures, pure_premiums)
    return replace(
        rating,
        groups=replace(
            groups,
            exposure=exposures,
            latest_exposure=rows.latest_exposures,
            frequency=frequencies,
            pure_premium=pure_premiums,
        ),
        collective=replace(
            collective, frequency=overall, pure_premium=overall * collective.premium * off_balance
        ),
        totals=replace(
            rating.totals,
            exposure=float(exposures.sum()),
            pure_premium=float(products.sum() * off_balance),
            off_balance=off_balance,
        ),
        frequency=blended.structural,
        warnings=(*rating.warnings, *_review(rating, book, blended)),
    )


def _frequencies(book: Book, rows: Rows, spec: Spec, blend: Blender) -> Credibility:
    counts, periods = book.row_volumes, rows.periods if spec.decay < 1 else None
    cells = group_claims(rows.groups.codes, counts / rows.exposures, rows.exposures, periods)
    summary = summarise_amounts(cells, cells.amounts, spec.decay)
    return blend(cells, summary, spec)


def _review(rating: Rating, book: Book, blended: Credibility) -> Iterator[Notice]:
    if without_claims := int(np.count_nonzero(rating.groups.claims == 0)):
        yield Notice(
            "groups_without_claims",
            f"Exposure but no claims: {counted(without_claims, 'group')}. Their premium per "
            "claim is the collective's, or their sector's where that is known.",
        )
    yield from blended.notices
    if book.claims.weights is not None:
        yield Notice(
            "weighted_frequency",
            "Premiums are per unit of weight, so frequency is weight per unit of exposure.",
        )
