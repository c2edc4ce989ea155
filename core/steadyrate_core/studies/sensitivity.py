"""The paper's premium table for any portfolio: methods against values of q."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from steadyrate_core import checks
from steadyrate_core.data.book import Book
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import RatingError
from steadyrate_core.estimators import estimate
from steadyrate_core.results import Rating
from steadyrate_core.spec import METHODS, Spec, fields_for

_METHODS = ("trimmed", "winsorized")
_QS = (0, 0.005, 0.01, 0.02, 0.05, 0.1)


@dataclass(frozen=True, eq=False)
class SensitivityCell:
    method: str
    q: float
    rating: Rating
    share_collected: float | None  # credibility premium over losses, where those are positive


@dataclass(frozen=True, eq=False)
class Sensitivity:
    cells: tuple[SensitivityCell, ...]  # by method, then by q, in the order given


def sensitivity(
    claims: Claims,
    base: Mapping[str, Any] | None = None,
    *,
    methods: Sequence[str] = _METHODS,
    qs: Sequence[float] = _QS,
) -> Sensitivity:
    """Rate the claims for each method and q. `base` holds the spec's other fields."""
    return Sensitivity(tuple(cells(claims, base, methods=methods, qs=qs)))


@np.errstate(all="ignore")
def cells(
    claims: Claims,
    base: Mapping[str, Any] | None = None,
    *,
    methods: Sequence[str] = _METHODS,
    qs: Sequence[float] = _QS,
) -> Iterator[SensitivityCell]:
    """One at a time, for a caller that keeps only a part of each."""
    specs = _specs(checks.record(base or {}, None, Spec().to_dict()), methods, qs)
    return map(partial(_cell, select_book(claims, specs[0])), specs)


@np.errstate(all="ignore")
def _cell(book: Book, spec: Spec) -> SensitivityCell:
    rating = estimate(book, spec)
    totals = rating.totals
    share = totals.credibility_premium / totals.losses if totals.losses > 0 else None
    return SensitivityCell(spec.method, spec.q or 0.0, rating, share)


def _specs(base: dict[str, Any], methods: Sequence[str], qs: Sequence[float]) -> list[Spec]:
    for name, values in (("method", methods), ("q", qs)):
        if name in base:
            raise RatingError(f"The table varies {name}: list its values in {name}s.", name)
        if len(values) == 0:
            raise RatingError(f"{name}s needs at least one value.", f"{name}s")
    with_q = [method for method in METHODS if "q" in fields_for(method)]
    return [
        Spec(**base, method=checks.choice(method, "methods", with_q), q=checks.share(q, "qs"))
        for method in methods
        for q in qs
    ]
