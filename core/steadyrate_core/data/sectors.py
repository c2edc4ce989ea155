"""Which sector each group is in."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from steadyrate_core.arrays import Integers, Mask
from steadyrate_core.data.labels import MISSING, Encoded, positions, unite
from steadyrate_core.errors import RatingError, counted


def sectors_of_groups(
    rated: Encoded, tables: Iterable[tuple[Encoded, Encoded | None, Mask]]
) -> Encoded:
    """From the groups and sectors of those rows of each table that count.

    Every group that is `rated` must have a sector, and one row that names it is enough.
    """
    stated = [
        (positions(rated.names, groups[rows], "hierarchical"), sectors[rows])
        for groups, sectors, rows in tables
        if sectors is not None
    ]
    if not stated:
        raise RatingError(
            "A hierarchical rating needs each group's sector, and the claims have none. "
            "Supply sectors, or turn hierarchical off.",
            "hierarchical",
        )
    groups = Encoded(np.concatenate([codes for codes, _ in stated]), rated.names)
    sector_of = sector_of_each_group(groups, reduce(_joined, (each for _, each in stated)))
    require_placed(rated, sector_of, "sector")
    return sector_of


def require_placed(rated: Encoded, sector_of: Encoded, sector: str) -> None:
    unplaced = np.unique(rated.codes[(sector_of.codes == MISSING)[rated.codes]])
    if unplaced.size:
        raise RatingError(
            f"Group {rated.quoted(unplaced[0])} is in no {sector} "
            f"({counted(unplaced.size, 'group')} in all). Give each group a {sector}, or turn "
            "hierarchical off.",
            "hierarchical",
        )


def sector_of_each_group(
    groups: Encoded, sectors: Encoded, child: str = "Group", parents: str = "sectors"
) -> Encoded:
    """A sector code for each group name, or -1. The last two words are for a refusal."""
    named = sectors.codes != MISSING
    group_codes, sector_codes = groups.codes[named], sectors.codes[named]
    sector_of = np.full(groups.names.size, MISSING, dtype=np.int32)
    sector_of[group_codes] = sector_codes
    conflicts = sector_of[group_codes] != sector_codes
    if conflicts.any():
        row = conflicts.argmax()
        raise RatingError(
            f"{child} {groups.quoted(group_codes[row])} is in two {parents}, "
            f"{sectors.quoted(sector_codes[row])} and "
            f"{sectors.quoted(sector_of[group_codes[row]])}. Put it in one, or give it two names.",
            "hierarchical",
        )
    return Encoded(sector_of, sectors.names)


def codes_by_tier(lineage: Sequence[Encoded], groups: Integers) -> Integers:
    """A row for each group, and a column for each tier."""
    columns = [sectors.codes[groups] for sectors in lineage]
    return np.array(columns, dtype=np.intp).reshape(len(lineage), groups.size).T


def _joined(first: Encoded, second: Encoded) -> Encoded:
    first, second = unite(first, second, "exposures.sectors")
    return Encoded(np.concatenate((first.codes, second.codes)), first.names)
