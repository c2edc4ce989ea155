"""From the input and a spec's data options to the book that is rated."""

from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Mask, part, ranked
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
from steadyrate_core.data.labels import MISSING, unite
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
    named = []
    if exposures:
        used = _within(spec, exposures.periods, len(exposures)) & (exposures.exposures > 0)
        named.append((exposures.groups, exposures.sectors, used))
        book = _with_rows(book, exposures, used, spec)
    sectors = None
    if spec.hierarchical is True:
        of_claims = claims.groups, claims.sectors, _within(spec, claims.periods, len(claims))
        sectors = sectors_of_groups(book.observed, [of_claims, *named])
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
    row_cells, claim_cells, cell_count = of_rows.codes, of_claims.codes, of_rows.names.size
    if exposures.periods is None:
        _require_undated(spec)
    else:
        periods = np.concatenate((exposures.periods, periods_of(experience, "exposures")))
        calendar, places = ranked(periods)
        row_cells = row_cells * np.int64(calendar.size) + places[: len(exposures)]
        claim_cells = claim_cells * np.int64(calendar.size) + places[len(exposures) :]
        cell_count *= calendar.size
    order, homes = _matched(row_cells, used, claim_cells, cell_count)
    if (homeless := homes == MISSING).any():
        dated = exposures.periods is not None
        experience = _without(experience, homeless, claim_cells, spec, dated=dated)
    rows = Rows(
        of_rows, exposures.periods, exposures.exposures, exposures.expected, exposures.factors
    )
    return replace(
        book,
        claims=experience,
        rows=rows if used.all() and (order[1:] > order[:-1]).all() else rows[order],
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


def _matched(
    row_cells: Integers, used: Mask, claim_cells: Integers, cell_count: int
) -> tuple[Integers, Integers]:
    """The rows used, in the order of their cells, and each claim's place among them or -1."""
    rows, cells = np.flatnonzero(used), row_cells[used]
    if cell_count <= 4 * (rows.size + claim_cells.size):  # a table is far quicker than a sort
        table = np.full(cell_count, MISSING)
        table[cells] = rows
        filled = table != MISSING
        order = table[filled]
        table[filled] = np.arange(order.size)
        return order, table[claim_cells]
    by_cell = np.argsort(cells)
    cells = cells[by_cell]
    places = np.searchsorted(cells, claim_cells)
    found = np.append(cells, MISSING)[places] == claim_cells
    return rows[by_cell], np.where(found, places, MISSING)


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
