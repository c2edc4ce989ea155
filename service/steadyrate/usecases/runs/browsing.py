"""Someone leafs through a run's premiums, in the order of any figure."""

import math
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Request
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.store import premiums
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.runs import runs

PAGE_ROWS = 50

SortColumn = Literal[
    "group", "claims", "weight", "mean", "robust_mean", "credibility", "standard_error",
    "excess_load", "premium", "frequency", "pure_premium",
]  # fmt: skip


class Browse(Request):
    search: str = Field("", max_length=300)
    sort: SortColumn = "group"
    descending: bool = False
    page: int = Field(1, ge=1)


@dataclass(frozen=True)
class Leaf:
    """A numbered page. A run never changes, so the numbers hold without a cursor."""

    groups: list[GroupPremium]
    matches: int
    page: int
    pages: int


def premiums_page(context: Context, run_id: str, browse: Browse) -> Leaf:
    """A page past the end gives the last one."""
    runs.get_record(context, run_id)
    search = normalize_label(browse.search)
    with context.database.read() as connection:
        matches = premiums.count(connection, run_id, search)
        pages = max(1, math.ceil(matches / PAGE_ROWS))
        page = min(browse.page, pages)
        rows = range((page - 1) * PAGE_ROWS, page * PAGE_ROWS)
        groups = premiums.by_column(
            connection, run_id, browse.sort, rows, search, descending=browse.descending
        )
    return Leaf(groups, matches, page, pages)
