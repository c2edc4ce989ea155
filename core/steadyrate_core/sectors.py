"""Which sector each group is in."""

import numpy as np

from steadyrate_core.arrays import Integers
from steadyrate_core.errors import RatingError, counted
from steadyrate_core.labels import MISSING, Encoded


def sector_of_each_group(groups: Encoded, sectors: Encoded) -> Integers:
    """A sector code for each group name, or -1. One row that names the sector is enough."""
    named = sectors.codes != MISSING
    group_codes, sector_codes = groups.codes[named], sectors.codes[named]
    sector_of = np.full(groups.names.size, MISSING, dtype=np.int32)
    sector_of[group_codes] = sector_codes
    conflicts = sector_of[group_codes] != sector_codes
    if conflicts.any():
        row = conflicts.argmax()
        raise RatingError(
            f"Group {groups.quoted(group_codes[row])} is in two sectors, "
            f"{sectors.quoted(sector_codes[row])} and "
            f"{sectors.quoted(sector_of[group_codes[row]])}. Put it in one, or split the group.",
            "hierarchical",
        )
    return sector_of


def require_sectors(groups: Encoded, sectors: Encoded | None) -> Integers:
    """As `sector_of_each_group`, where every group that has rows must have a sector."""
    if sectors is None:
        raise RatingError(
            "A hierarchical rating needs each group's sector, and the claims have none. "
            "Supply sectors, or turn hierarchical off.",
            "hierarchical",
        )
    sector_of = sector_of_each_group(groups, sectors)
    unplaced = np.unique(groups.codes[sector_of[groups.codes] == MISSING])
    if unplaced.size:
        raise RatingError(
            f"Group {groups.quoted(unplaced[0])} is in no sector "
            f"({counted(unplaced.size, 'group')} in all). Give each group a sector, or turn "
            "hierarchical off.",
            "hierarchical",
        )
    return sector_of
