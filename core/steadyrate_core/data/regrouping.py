"""`by` and `hierarchical`: which groups are rated, and within which sectors."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from steadyrate_core.arrays import Integers, part, sums
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.factors import NO_LEVEL, as_category, unknown_factor
from steadyrate_core.data.labels import MISSING, Encoded
from steadyrate_core.data.sectors import require_placed, sector_of_each_group
from steadyrate_core.errors import Notice
from steadyrate_core.spec import Spec


def regrouped(book: Book, spec: Spec) -> Book:
    if spec.by is None and not spec.hierarchical:
        return book
    arranged, of_rows = book, book.rows.groups if book.rows else None
    if spec.by:
        arranged, of_rows = _by_factor(book, spec.by)
    claims = arranged.claims
    if spec.hierarchical is True:
        assert book.sectors is not None
        lineage = [book.sectors]
        if spec.by:
            levels, groups = (
                (of_rows, book.rows.groups)
                if of_rows and book.rows
                else (claims.groups, book.claims.groups)
            )
            lineage = [sector_of_each_group(levels, book.sectors[groups.codes])]
    else:
        names = spec.hierarchical or ()
        lineage = [_levels_of_groups(book, name, claims.groups, of_rows) for name in names]
        for name, level_of in zip(names, lineage, strict=True):
            require_placed(arranged.observed, level_of, f"level of {name}")
        for (broad, parents), (narrow, children) in pairwise(zip(names, lineage, strict=True)):
            placed = children.codes != MISSING
            sector_of_each_group(
                children[placed], parents[placed], f"The {narrow}", f"levels of {broad}"
            )
    return replace(arranged, claims=replace(claims, lineage=tuple(lineage)))


def _by_factor(book: Book, by: str) -> tuple[Book, Encoded | None]:
    """The book by this factor's levels, and the level of each of its rows as they were."""
    claims, rows = book.claims, book.rows
    if rows is not None and by in rows.factors:  # so that claims stay with their exposure
        levels = as_category(rows.factors[by])
        cells, cell_of_row = _added_up(rows, levels)
        homes = cell_of_row[book.homes]
        return replace(
            book, claims=replace(claims, groups=cells.groups[homes]), rows=cells, homes=homes
        ), levels
    claims = replace(claims, groups=_of_claims(book, by, "by"))
    if rows is not None:
        message = (
            f"Only the claims have the factor {by!r}, so there is no exposure by its levels, and "
            "these premiums are per claim. For rates, give the exposures that factor too."
        )
        claims = claims.noting(Notice("by_without_exposure", message))
    return replace(book, claims=claims, rows=None, homes=None), None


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


def _levels_of_groups(
    book: Book, name: str, of_claims: Encoded, of_rows: Encoded | None
) -> Encoded:
    """A factor's level for each group code. One claim or row that gives it is enough."""
    if book.rows is not None and name in book.rows.factors:
        groups, levels = of_rows, as_category(book.rows.factors[name])
        if groups is None:
            assert book.homes is not None
            groups, levels = of_claims, levels[book.homes]
    else:
        groups, levels = of_claims, _of_claims(book, name, "hierarchical")
    stated = (levels.names != NO_LEVEL)[levels.codes]
    return sector_of_each_group(groups[stated], levels[stated], "Group", f"levels of {name}")


def _of_claims(book: Book, name: str, field: str) -> Encoded:
    if name not in book.claim_factors:
        known = {**book.claim_factors, **(book.rows.factors if book.rows else {})}
        raise unknown_factor(name, known, field)
    return as_category(book.claim_factors[name][book.claims.rows])
