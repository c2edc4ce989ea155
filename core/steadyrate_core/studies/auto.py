"""`method: auto`: try balanced candidates on what their fits did not see, and use the best.

It settles on one spec and does not average several, so that anyone can repeat the rating with
that spec and check each premium by hand.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.credibility import estimator
from steadyrate_core.credibility.registry import dated_by
from steadyrate_core.data.book import Book
from steadyrate_core.data.regrouping import regrouped
from steadyrate_core.errors import Notice, RatingError
from steadyrate_core.estimators import estimate, with_its_data
from steadyrate_core.results import Candidate, Rating, Selection
from steadyrate_core.spec import Spec
from steadyrate_core.studies import auto_claims, auto_exposure

Result = TypeVar("Result")

_TIE = 1e-9

CLAIM_SIZES_SCORED = Notice(
    "claim_sizes_scored",
    "Only the sizes of claims were scored, and not the rates per unit of exposure. Set target to "
    "'exposure' to score those, or to 'claim' if sizes are what you price.",
)


def rate_book(book: Book, spec: Spec) -> Rating:
    """By the spec's method, first choosing one if that is `auto`."""
    if spec.method != "auto":
        return estimate(book, spec)
    if target_of(spec.target, itemised=book.itemised) == "exposure":
        metric, specs, scores = auto_exposure.scored(book, spec)
        fit = partial(estimate, book)
    else:
        arranged = regrouped(book, spec)
        claims = arranged.grouped(dated_by(spec))
        metric, specs, scores = auto_claims.scored(claims, arranged.claims, spec)
        fit = partial(estimator.estimate, book, asked=spec)
    rating, selection = fit_best(metric, specs, scores, fit)
    warnings = (*rating.warnings, *_review(selection, rating, spec))
    return replace(with_its_data(rating, book), spec=spec, warnings=warnings, selection=selection)


def target_of(target: str | None, *, itemised: bool) -> str:
    if target == "claim" and not itemised:
        raise RatingError(
            "These exposure rows carry their own losses, so there are no claim sizes to score. "
            "Use target 'exposure'.",
            "target",
        )
    return target or ("claim" if itemised else "exposure")


def fit_best(
    metric: str, specs: list[Spec], scores: Floats, fit: Callable[[Spec], Result]
) -> tuple[Result, Selection]:
    """Ties go to the spec that is listed first."""
    tied_for_best = scores <= scores.min() * (1 + _TIE)
    ranked = tuple(
        Candidate(specs[index], float(scores[index]) if np.isfinite(scores[index]) else None)
        for index in np.argsort(np.where(tied_for_best, -1, scores), kind="stable")
    )
    for candidate in ranked:
        with suppress(RatingError):  # what suited every fold may still not suit the whole
            return fit(candidate.spec), Selection(metric, ranked, candidate.spec)
    return fit(specs[0]), Selection(metric, ranked, specs[0])


def _review(selection: Selection, rating: Rating, spec: Spec) -> Iterator[Notice]:
    chosen, (best, *rivals) = selection.chosen, selection.candidates
    if chosen.method == "flat":
        cause = "No use of the groups' own claims predicted better than the portfolio's mean"
        if best.score is None or all(rival.score is None for rival in rivals):
            cause = "There are too few claims or periods to compare methods"
        yield Notice("auto_chose_flat", f"{cause}, so every group gets the same premium.")
    elif spec.hierarchical and not chosen.hierarchical:
        message = f"Method {chosen.method} was chosen, and it makes no use of the hierarchy."
        yield Notice("hierarchy_unused", message)
    if rating.frequency and spec.target is None:
        yield CLAIM_SIZES_SCORED
