"""Set a fitted tariff out as a rating."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats, Integers, dot, part, require_finite
from steadyrate_core.data.book import Book
from steadyrate_core.data.factors import GROUP
from steadyrate_core.results import (
    Collective,
    FactorLevel,
    Groups,
    Rating,
    Structural,
    Tariff,
    Totals,
)
from steadyrate_core.spec import Spec
from steadyrate_core.tariff.design import Design
from steadyrate_core.tariff.fitting import Fit, fit_book
from steadyrate_core.tariff.review import review


def estimate(book: Book, spec: Spec) -> Rating:
    fit, design = fit_book(book, spec)
    levels = tuple(_levels(book, fit, design))
    del design  # the groups need its memory
    rows, fades = fit.rows, fit.fades
    off_balance = float(dot(book.row_losses, fades) / dot(fit.capped.losses, fades))
    exposure, fitted = dot(rows.exposures, fades), float(dot(fit.before_mod, fit.mods))
    # A newcomer of whom nothing is known gets the portfolio's mix of levels, and no mod.
    average = float(dot(fit.before_mod, fades) / exposure)
    manual_rate = None if rows.expected is None else float(dot(rows.expected, fades) / exposure)
    groups = _groups(book, fit, off_balance)
    return Rating(
        spec=spec,
        unit="exposure",
        structural=Structural(average, k=fit.k.get(GROUP), cap=fit.capped.cap),
        totals=Totals(
            groups=len(groups),
            claims=int(groups.claims.sum()),
            losses=float(book.row_losses.sum()),
            credibility_premium=fitted,
            premium=fitted * off_balance,
            exposure=float(rows.exposures.sum()),
            pure_premium=fitted * off_balance,
            off_balance=off_balance,
        ),
        warnings=(*book.claims.notices, *review(book, spec, fit)),
        groups=groups,
        collective=Collective(
            credibility_premium=average,
            excess_load=average * off_balance - average,
            premium=average * off_balance,
            standard_error=None,
            frequency=None,
            pure_premium=average * off_balance,
            manual_rate=manual_rate,
        ),
        sectors=None,
        frequency=None,
        selection=None,
        tariff=Tariff(fit.base, fit.capped.cap, fit.k),
        levels=levels,
        group_levels=_group_levels(fit),
    )


def _groups(book: Book, fit: Fit, off_balance: float) -> Groups:
    """Each is priced on its latest row."""
    rows, latest = fit.rows, fit.rows.latest
    exposures = rows.total_exposures
    actual = rows.by_group(fit.capped.losses * fit.fades)
    expected = rows.by_group(fit.before_mod * fit.fades)
    complements = rows.on_latest(fit.before_mod) / rows.on_latest(rows.exposures)
    mods = rows.on_latest(fit.mods)
    blended = complements * mods
    premiums = blended * off_balance
    robust_means = complements * np.where(expected > 0, actual / expected, 0)
    require_finite(premiums, robust_means, exposures)
    return Groups(
        group=rows.groups.names[rows.on_latest(rows.groups.codes)],
        sector=None,
        claims=_counts(rows.by_group(book.row_claims)),
        weight=expected,
        exposure=exposures,
        clipped_low=np.zeros(latest.size, dtype=np.int64),
        clipped_high=_counts(rows.by_group(fit.capped.claims_cut)),
        mean=rows.by_group(book.row_losses) / exposures,
        robust_mean=robust_means,
        process_variance=None,
        credibility=expected / (expected + fit.k.get(GROUP, np.inf)),
        complement=complements,
        credibility_premium=blended,
        excess_load=premiums - blended,
        premium=premiums,
        standard_error=None,
        frequency=None,
        pure_premium=premiums,
        latest_exposure=rows.latest_exposures,
        manual_rate=part(rows.manual_rates, latest),
        mod=mods,
    )


def _levels(book: Book, fit: Fit, design: Design) -> Iterator[FactorLevel]:
    def by_level(by_row: Floats) -> dict[str, Floats]:
        return dict(zip(fit.terms, design.totals(by_row), strict=False))  # the mod has no levels

    exposures, claims, losses = map(
        by_level, (fit.rows.exposures, book.row_claims, book.row_losses)
    )
    fitted = by_level(fit.before_mod * fit.mods * fit.fades)
    for name, levels in fit.levels.items():
        relativities = fit.terms[name].relativities
        expected = fitted[name] / relativities
        credibility = (expected / (expected + fit.k[name])).tolist()
        columns: tuple[Any, ...] = (
            levels.names,
            levels.lowest.tolist(),
            levels.highest.tolist(),
            exposures[name].tolist(),
            _counts(claims[name]).tolist(),
            losses[name].tolist(),
            (fit.terms[name].actual * fit.capped.dispersion).tolist(),
            expected.tolist(),
            [None] * levels.bands + credibility[levels.bands :],
            relativities.tolist(),
        )
        yield from (FactorLevel(name, *row) for row in zip_longest(*columns))


def _group_levels(fit: Fit) -> Integers:
    places = np.empty((fit.rows.latest.size, len(fit.levels)), dtype=np.int32, order="F")
    first = 0
    for column, name in zip(places.T, fit.levels, strict=True):
        np.add(fit.rows.on_latest(fit.codes[name]), np.int32(first), out=column)
        first += fit.terms[name].size
    return places


def _counts(totals: Floats) -> Integers:
    return np.rint(totals).astype(np.int64)
