"""`by`: the same book, with a factor's levels in place of its groups."""

from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Integers, part, sums
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.factors import as_category, unknown_factor
from steadyrate_core.data.labels import Encoded
from steadyrate_core.data.sectors import sector_of_each_group
from steadyrate_core.errors import Notice


def regrouped(book: Book, by: str | None) -> Book:
    """Claims take their row's level, so that they stay with their exposure, or else their own."""
    if by == book.by or by is None:
        return book
    rows, claims = book.rows, book.claims
    if rows is not None and by in rows.factors:
        cells, cell_of_row = _added_up(rows, as_category(rows.factors[by]))
        homes = cell_of_row[book.homes]
        groups, book = cells.groups[homes], replace(book, rows=cells, homes=homes)
    elif by in book.claim_factors:
        groups = as_category(book.claim_factors[by][claims.rows])
        book = replace(book, rows=None, homes=None)
        if rows is not None:
            message = (
                f"Only the claims have the factor {by!r}, so there is no exposure by its levels, "
                "and these premiums are per claim. For rates, give the exposures that factor too."
            )
            claims = claims.noting(Notice("by_without_exposure", message))
    else:
        raise unknown_factor(by, {**book.claim_factors, **(rows.factors if rows else {})}, "by")
    sectors = claims.sectors and sector_of_each_group(groups, claims.sectors[claims.groups.codes])
    return replace(book, claims=replace(claims, groups=groups, sectors=sectors), by=by)


def _added_up(rows: Rows, levels: Encoded) -> tuple[Rows, Integers]:
    """One row for each level and period, and which of those each of these rows went into."""
    _, recency = np.unique(-rows.ages, return_inverse=True)
    keys = levels.codes * np.int64(recency.max() + 1) + recency
    _, firsts, cell_of_row = np.unique(keys, return_index=True, return_inverse=True)
    cells = Rows(
        levels[firsts],
        part(rows.periods, firsts),
        sums(cell_of_row, rows.exposures, firsts.size),
        None if rows.expected is None else sums(cell_of_row, rows.expected, firsts.size),
    )
    return cells, cell_of_row
