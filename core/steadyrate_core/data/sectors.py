"""Which sector each group is in."""

import numpy as np

from steadyrate_core.arrays import Integers, Mask
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.labels import MISSING, Encoded, merge
from steadyrate_core.errors import RatingError, counted


def sector_of_each_group(groups: Encoded, sectors: Encoded) -> Encoded:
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
    return Encoded(sector_of, sectors.names)


def sectors_of_claims(claims: Claims, rows: Mask | None, rated: Integers) -> Encoded:
    """The sectors that these rows give their groups. Every `rated` group must have one."""
    groups, sectors = claims.groups, claims.sectors
    if sectors is None:
        raise RatingError(
            "A hierarchical rating needs each group's sector, and the claims have none. "
            "Supply sectors, or turn hierarchical off.",
            "hierarchical",
        )
    if rows is not None:
        groups, sectors = groups.where(rows), sectors.where(rows)
    sector_of = sector_of_each_group(groups, sectors)
    unplaced = np.unique(rated[(sector_of.codes == MISSING)[rated]])
    if unplaced.size:
        raise RatingError(
            f"Group {groups.quoted(unplaced[0])} is in no sector "
            f"({counted(unplaced.size, 'group')} in all). Give each group a sector, or turn "
            "hierarchical off.",
            "hierarchical",
        )
    return sector_of


def with_stated_sectors(known: Encoded, groups: Encoded, stated: Encoded | None) -> Encoded:
    """Extend the sectors `known` from claims to the groups of the exposure rows."""
    group_codes, sectors = np.arange(known.codes.size), known
    if stated is not None:
        stated = merge(known.names, stated, "exposures.sectors")
        group_codes = np.concatenate((group_codes, groups.codes))
        sectors = Encoded(np.concatenate((known.codes, stated.codes)), stated.names)
    return sector_of_each_group(Encoded(group_codes, groups.names), sectors)
