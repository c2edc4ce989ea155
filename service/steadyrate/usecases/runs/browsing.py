"""Someone leafs through what is too long for one page, with labels in the order 1, 2, 10."""

import math
from dataclasses import dataclass
from itertools import chain
from typing import Literal, Self

import polars as pl
from pydantic import Field

import steadyrate_core as core
from steadyrate.frames import in_label_order
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Request
from steadyrate.schemas.ratings import GroupPremium, RatingSummary
from steadyrate.schemas.spec import CredibilitySpec
from steadyrate.store import premiums
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios, snapshots
from steadyrate.usecases.runs import core_inputs, rating, runs
from steadyrate_core.studies.sensitivity import cells

PAGE_ROWS = 50

SortColumn = Literal[
    "group", "claims", "weight", "mean", "robust_mean", "credibility", "standard_error",
    "excess_load", "premium", "frequency", "pure_premium", "exposure", "complement", "manual_rate",
    "mod", "slope",
]  # fmt: skip


class PageNumber(Request):
    page: int = Field(1, ge=1)


class PremiumSearch(PageNumber):
    search: str = Field("", max_length=300)
    sort: SortColumn = "group"
    descending: bool = False


@dataclass(frozen=True)
class NumberedPage:
    """A numbered page. A run never changes, so the numbers hold without a cursor."""

    matches: int
    page: int
    pages: int

    @classmethod
    def of(cls, matches: int, page: int) -> Self:
        """A page past the end gives the last one."""
        pages = max(1, math.ceil(matches / PAGE_ROWS))
        return cls(matches, min(page, pages), pages)

    @property
    def rows(self) -> slice:
        return slice((self.page - 1) * PAGE_ROWS, self.page * PAGE_ROWS)


@dataclass(frozen=True)
class Trial:
    """One method at one q."""

    method: str
    q: float
    share_collected: float | None
    rating: RatingSummary
    rates: list[float]
    """Of the groups on the page: per unit of exposure, wherever there is exposure."""


def premiums_page(
    context: Context, run_id: str, wanted: PremiumSearch
) -> tuple[list[GroupPremium], NumberedPage]:
    runs.get_record(context, run_id)
    search = normalize_label(wanted.search)
    with context.database.read() as connection:
        numbered = NumberedPage.of(premiums.count(connection, run_id, search), wanted.page)
        groups = premiums.by_column(
            connection, run_id, wanted.sort, numbered.rows, search, descending=wanted.descending
        )
    return groups, numbered


def sensitivity_page(
    context: Context, portfolio_id: str, spec: CredibilitySpec, page: int
) -> tuple[list[str], list[Trial], NumberedPage]:
    """A page of groups, and their rates by each clipping method at each q."""
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    snapshot = snapshots.for_rating(context.database, portfolio_id, portfolio.version)
    with rating.refusals():
        claims = core_inputs.claims(snapshot, rating.data_spec(spec))
        rated = cells(claims, rating.given(spec, CredibilitySpec))
        first = next(rated)
        labels = pl.DataFrame({"group": first.rating.groups.group.tolist()}).with_row_index()
        numbered = NumberedPage.of(labels.height, page)
        shown = in_label_order(labels)[numbered.rows]
        trials = [_trial(cell, shown["index"]) for cell in chain([first], rated)]
    return shown["group"].to_list(), trials, numbered


def _trial(cell: core.SensitivityCell, rows: pl.Series) -> Trial:
    groups, summary = cell.rating.groups, RatingSummary.model_validate(cell.rating)
    rates = groups.premium if groups.pure_premium is None else groups.pure_premium
    on_page = rates[rows.to_numpy()].tolist()
    return Trial(cell.method, cell.q, cell.share_collected, summary, on_page)
