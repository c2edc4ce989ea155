"""What depends on all the claims at once: the cap, the periods, and the notices about the data."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.credibility.pipeline import require_usable_weights
from steadyrate_core.credibility.registry import dated_by
from steadyrate_core.data.book import Book
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.experience import periods_of
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.piecewise import doubts, quantile
from steadyrate_core.piecewise.options import require_piecewise
from steadyrate_core.piecewise.pieces import Each, Piece, Result, select
from steadyrate_core.spec import Spec

# The notices of `select_experience`, in its order. Each ends in a number of claims.
_COUNTED = ("missing_deductibles", "missing_weights", "zero_weights", "negative_amounts")
_COUNT = re.compile(r"(.*) ([\d,]+) claims?\.")


@dataclass(frozen=True, eq=False)
class Survey:
    spec: Spec
    claims: int  # that are rated
    weighted: bool
    cap: float | None
    calendar: Book  # one nil claim in each period that is rated
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class _Tally:
    """Of the claims that are rated in one piece."""

    claims: int
    refusal: RatingError | None
    notices: tuple[Notice, ...]
    periods: Floats  # each once; NaN for none
    weights: Floats  # the least and the greatest


@np.errstate(all="ignore")
def survey(each: Each, spec: Spec) -> Survey:
    require_piecewise(spec)
    tallies = list(each("Counting", partial(_tally, spec)))
    refusals = [tally.refusal for tally in tallies if tally.refusal]
    if len(refusals) == len(tallies):
        # A piece that lies outside the periods says the least of what is wrong.
        raise min(refusals, key=lambda refusal: refusal.field in (None, "periods"))
    weights = np.concatenate([tally.weights for tally in tallies])
    weighted = bool((weights != 1).any())
    require_usable_weights(weights if weighted else None, spec)

    def of_claims(step: str, work: Callable[..., Result], *more: Sequence[Any]) -> Iterator[Result]:
        return each(step, partial(_on_rated_claims, spec, work), *more)

    counts = [tally.claims for tally in tallies]
    calendar = _calendar(np.unique(np.concatenate([tally.periods for tally in tallies])), spec)
    notices = (
        *_added_up([notice for tally in tallies for notice in tally.notices]),
        *calendar.claims.notices,
        *doubts.immature_period(of_claims, counts, calendar),
        *(doubts.amounts_are_totals(of_claims) if weighted else ()),
    )
    return Survey(
        spec, sum(counts), weighted, _cap(of_claims, sum(counts), spec), calendar, notices
    )


@np.errstate(all="ignore")
def _tally(spec: Spec, piece: Piece) -> _Tally:
    claims, refusal = select(piece, spec)
    if not claims.amounts.size:
        return _Tally(0, refusal, claims.notices, np.empty(0), np.empty(0))
    option = dated_by(spec)
    periods = periods_of(claims, option) if option else claims.periods
    return _Tally(
        claims.amounts.size,
        refusal,
        claims.notices,
        np.unique([np.nan] if periods is None else periods),
        np.ones(1) if claims.weights is None else np.quantile(claims.weights, [0, 1]),
    )


@np.errstate(all="ignore")
def _on_rated_claims(spec: Spec, work: Callable[..., Result], piece: Piece, *more: Any) -> Result:
    claims, _ = select(piece, spec)
    return work(*more, claims)


def _added_up(notices: Sequence[Notice]) -> Iterator[Notice]:
    counts = Counter[tuple[str, str]]()
    for notice in sorted(notices, key=lambda notice: _COUNTED.index(notice.code)):
        words = _COUNT.fullmatch(notice.message)
        assert words is not None
        counts[notice.code, words[1]] += int(words[2].replace(",", ""))
    for (code, finding), count in counts.items():
        yield Notice(code, f"{finding} {counted(count, 'claim')}.")


def _calendar(periods: Floats, spec: Spec) -> Book:
    """It has the span of the whole, and draws the same notices about trend and development."""
    nil = Claims(np.zeros(periods.size, dtype=int), np.zeros(periods.size), periods=periods)
    return select_book(nil, replace(spec, basis="reported", exclude_zero=False, hierarchical=False))


def _cap(each: Each, count: int, spec: Spec) -> float | None:
    if spec.cap is None or spec.cap.quantile is None:
        return spec.cap.amount if spec.cap else None

    def over_pieces(counter: quantile.Counter) -> Iterator[Integers]:
        return each("Narrowing down the cap", lambda claims: counter(claims.amounts))

    return quantile.pooled_quantile(over_pieces, count, spec.cap.quantile)
