"""What to know about a tariff before relying on it."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from steadyrate_core.arrays import dot
from steadyrate_core.credibility.review import review_clipping
from steadyrate_core.data.book import Book
from steadyrate_core.errors import Notice
from steadyrate_core.methods.capped import review_cap
from steadyrate_core.spec import Spec
from steadyrate_core.tariff import solver
from steadyrate_core.tariff.fitting import Fit

_FAR_FROM_ONE = 0.1
_FIRST_ROWS = slice(1000)


def review(book: Book, spec: Spec, fit: Fit) -> Iterator[Notice]:
    yield from _hidden_claims(book)
    if spec.factors is None and (unused := sorted(book.claim_factors.keys() - fit.levels.keys())):
        yield Notice(
            "factor_only_on_claims",
            f"Only the claims have {', '.join(map(repr, unused))}, which moves no rate. A tariff "
            "needs a factor on the exposures, to know the level of those with no claim.",
        )
    yield from review_cap(fit.capped.cap, fit.capped.claims_cut.sum() / book.row_volumes.sum())
    yield from review_clipping(book.row_losses.sum(), fit.capped.losses.sum())
    for name, levels in fit.levels.items():
        if len(levels.names) == 1:
            yield Notice(
                "single_level",
                f"The factor {name!r} has only the level {levels.names[0]!r}, and moves no rate.",
            )
    for name, other in combinations(fit.codes, 2):
        if _divide_alike(fit, name, other):
            yield Notice(
                "same_factors",
                f"The factors {name!r} and {other!r} divide the rows alike, so they share one "
                "effect, and neither's relativities show it all. Leave one out.",
            )
    mean_mod = dot(fit.mods * fit.before_mod, fit.fades) / dot(fit.before_mod, fit.fades)
    if abs(mean_mod - 1) > _FAR_FROM_ONE:
        yield Notice(
            "unbalanced_mods",
            f"Weighted by expected losses the mods average {mean_mod:.2f}, so large groups differ "
            "from small ones. A new risk has no mod, and such rates would collect "
            f"{1 / mean_mod:.0%} of this book's losses. Add a factor for size, or turn "
            "own_experience off to price new business.",
        )
    if not fit.converged:
        yield Notice(
            "not_converged",
            f"The relativities were still moving after {solver.MAX_STEPS} steps, and the last are "
            "used. Raise any very small k, or leave out a factor that repeats others.",
        )


def _hidden_claims(book: Book) -> Iterator[Notice]:
    if not book.counted:
        yield Notice(
            "losses_without_counts",
            "The rows have losses and no claim counts, so each row's losses are taken as one "
            "claim, and are capped as one. That undercharges large groups: give claim_count, or "
            "use method classical.",
        )
    elif book.hides_claims:
        yield Notice(
            "claims_in_totals",
            "Most claims are in rows of more than two, which count as equal claims. Their spread "
            "is hidden, so the cap misses large ones and credibility is too high. Send the "
            "claims one by one if you can.",
        )


def _divide_alike(fit: Fit, name: str, other: str) -> bool:
    size = fit.terms[name].size
    if size != fit.terms[other].size or size == 1:
        return False

    def pair_off(rows: slice) -> bool:
        ours, theirs = fit.codes[name][rows], fit.codes[other][rows]
        partner = np.empty(size, dtype=np.intp)
        partner[ours] = theirs
        return bool((partner[ours] == theirs).all())

    return pair_off(_FIRST_ROWS) and pair_off(slice(None))
