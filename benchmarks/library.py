"""The mathematics, in this process."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.data import Book, books
from benchmarks.measure import Finding, alternately, faster, median_seconds, under, within
from benchmarks.peers import Actuar, InsuranceCredibility
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import rating
from steadyrate_core import Spec, rate

_ROUNDS, _REPEATS = 5, 5


def findings(folder: Path) -> Iterator[Finding]:
    small, large = books(folder)
    for book in (small, large):
        with peers.actuar(book, "tuned") as actuar:
            yield from beside_peers(book, actuar)
    yield from scaling(small, large)
    yield auto(small)


def beside_peers(book: Book, actuar: Actuar | None) -> Iterator[Finding]:
    ours, theirs = alternately(_ROUNDS, _from_codes(book), actuar and actuar.fit_seconds)
    yield faster(f"winsorized `rate` from integer codes, {book.name}", ours, "actuar", theirs, 2.5)
    pypi = peers.insurance_credibility(book)
    ours, theirs = alternately(_ROUNDS, _from_labels(book), pypi and pypi.fit_seconds)
    what = f"the same from text labels, as the service does it, {book.name}"
    yield faster(what, ours, "insurance-credibility", theirs, 4)
    yield _agreement(book, "actuar", actuar, collective="credibility")
    yield _agreement(book, "insurance-credibility", pypi, collective="volume")


def scaling(small: Book, large: Book) -> Iterator[Finding]:
    skewed = [replace(book, skewed=True) for book in (large, small)]
    for what, pair in {
        "`rate` on ten times the claims": (large, small),
        "the same with skewed sizes": skewed,
    }.items():
        yield within(what, *alternately(_ROUNDS, *map(_from_codes, pair)), 13)


def auto(book: Book) -> Finding:
    taken = median_seconds(lambda: rate(book.codes, book.amounts, method="auto"), 3)
    return under(f"`auto`, {book.name}", taken, 3, "s")


def _from_codes(book: Book) -> Callable[[], float]:
    codes, amounts = book.codes, book.amounts
    return lambda: median_seconds(lambda: rate(codes, amounts), _REPEATS)


def _from_labels(book: Book) -> Callable[[], float]:
    losses = Losses(claims=book.frame)
    return lambda: median_seconds(lambda: rating.rate(losses, Spec()), _REPEATS)


def _agreement(
    book: Book, name: str, peer: Actuar | InsuranceCredibility | None, collective: str
) -> Finding:
    what, target = f"classical premiums equal {name}'s, {book.name}", "1e-9"
    if peer is None:
        return Finding(what, f"{name} is not installed", target, None)
    ours = rate(book.codes, book.amounts, method="classical", collective=collective)
    gap = np.abs(ours.groups.credibility_premium / peer.premiums().to_numpy() - 1).max()
    return Finding(what, f"largest relative gap {gap:.1g}", target, bool(gap <= 1e-9))
