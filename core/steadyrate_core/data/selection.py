"""From the input and a spec's data options to the book that is rated."""

from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Mask, part
from steadyrate_core.data import doubts, timing
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.experience import (
    Experience,
    periods_of,
    require_claims,
    select_experience,
    within,
)
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.labels import MISSING, Encoded, unite
from steadyrate_core.data.sectors import sectors_of_groups
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.spec import Spec


def select_book(claims: Claims, spec: Spec, *, with_exposures: bool = True) -> Book:
    exposures = claims.exposures if with_exposures else None
    stated = Experience(claims.groups, claims.amounts, claims.weights, claims.periods)
    if exposures and exposures.losses is not None:
        stated = _as_equal_claims(exposures, exposures.losses)
    experience = select_experience(stated, claims.deductibles, spec)
    if (development := timing.development_factors(claims, spec)) is not None:
        experience = timing.developed(experience, development, spec)
    if spec.trend:
        experience = timing.trended(experience, spec.trend)

    book = Book(experience, claim_factors=claims.factors, development=development)
    named = [(claims.groups, claims.sectors, _within(spec, claims.periods, len(claims)))]
    if exposures:
        used = _within(spec, exposures.periods, len(exposures)) & (exposures.exposures > 0)
        named.append((exposures.groups, exposures.sectors, used))
        book = _with_rows(book, exposures, used, spec)
    sectors = sectors_of_groups(book.observed, named) if spec.hierarchical is True else None
    return replace(book, claims=book.claims.noting(*doubts.review(book, spec)), sectors=sectors)


def _within(spec: Spec, periods: Floats | None, rows: int) -> Mask:
    return np.ones(rows, dtype=bool) if periods is None else within(spec.periods, periods)


def _as_equal_claims(exposures: Exposures, losses: Floats) -> Experience:
    counts = (losses != 0).astype(np.float64)
    if exposures.claim_counts is not None:
        counts = np.maximum(counts, exposures.claim_counts)
    stated = Experience(exposures.groups, losses / np.maximum(counts, 1), counts, exposures.periods)
    return stated.where(counts > 0)


def _with_rows(book: Book, exposures: Exposures, used: Mask, spec: Spec) -> Book:
    of_claims, of_rows = unite(book.claims.groups, exposures.groups, "exposures.groups")
    experience = replace(book.claims, groups=of_claims)
    if exposures.periods is None:
        _require_undated(spec)
        claim_periods, row_periods = np.zeros(of_claims.codes.size), np.zeros(len(exposures))
    else:
        claim_periods, row_periods = periods_of(experience, "exposures"), exposures.periods
    calendar = np.union1d(row_periods, np.unique(claim_periods))

    def cells(groups: Encoded, periods: Floats) -> Integers:
        keys: Integers = np.searchsorted(calendar, periods)
        keys += groups.codes * np.int64(calendar.size)
        return keys

    row_cells, claim_cells = cells(of_rows, row_periods), cells(of_claims, claim_periods)
    order = np.flatnonzero(used)
    order = order[np.argsort(row_cells[order], kind="stable")]
    homes = _places(row_cells[order], claim_cells, of_rows.names.size * calendar.size)
    if (homeless := homes == MISSING).any():
        dated = exposures.periods is not None
        experience = _without(experience, homeless, claim_cells, spec, dated=dated)
    rows = Rows(
        of_rows, exposures.periods, exposures.exposures, exposures.expected, exposures.factors
    )
    return replace(
        book,
        claims=experience,
        rows=rows[order],
        homes=homes[~homeless],
        itemised=exposures.losses is None,
        counted=exposures.losses is None or exposures.claim_counts is not None,
    )


def _require_undated(spec: Spec) -> None:
    if spec.periods:
        raise RatingError(
            "periods would leave claims out and keep all their exposure, which has no periods. "
            "Give the exposures periods, or rate them all.",
            "periods",
        )


def _places(known: Integers, wanted: Integers, cell_count: int) -> Integers:
    """Where each wanted cell stands among the known ones, which are in order, or -1."""
    if cell_count <= 4 * (known.size + wanted.size):  # a table is far quicker than a search
        place_of = np.full(cell_count, MISSING)
        place_of[known] = np.arange(known.size)
        return place_of[wanted]
    places = np.searchsorted(known, wanted)
    return np.where(np.append(known, MISSING)[places] == wanted, places, MISSING)


def _without(
    experience: Experience, homeless: Mask, cells: Integers, spec: Spec, *, dated: bool
) -> Experience:
    first = np.flatnonzero(homeless)[cells[homeless].argmin()]
    period = part(experience.periods, first) if dated else None
    finding = (
        f"Group {experience.groups.quoted(experience.groups.codes[first])} has claims "
        + ("but no exposure" if period is None else f"in period {period:.0f} but no exposure there")
        + f" ({counted(np.unique(cells[homeless]).size, 'such case')} in all)."
    )
    if spec.unmatched == "refuse":
        raise RatingError(
            f"{finding} Add the exposure, leave the period out with periods, or set unmatched to "
            "'skip'.",
            "exposures",
        )
    message = (
        f"{finding} Left out: {counted(int(homeless.sum()), 'claim')}, with losses of "
        f"{experience.losses[homeless].sum():,.2f}."
    )
    experience = experience.where(~homeless).noting(Notice("unmatched_claims", message))
    require_claims(experience, f"{finding} No claim is left. Check the labels.", "exposures")
    return experience
