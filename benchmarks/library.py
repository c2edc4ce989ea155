"""The mathematics, in this process."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.data import Book, books
from benchmarks.measure import Finding, faster, median_seconds, under, within
from benchmarks.peers import PeerRun
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import rating
from steadyrate_core import Spec, rate

_REPEATS = 21


def findings(folder: Path) -> Iterator[Finding]:
    small, large = books(folder)
    for book in (small, large):
        yield from beside_peers(book, peers.actuar(book)["actuar"])
    yield from scaling(small, large)
    yield auto(small)


def beside_peers(book: Book, actuar: PeerRun | None) -> Iterator[Finding]:
    pypi = peers.insurance_credibility(book)
    what = f"winsorized `rate` from integer codes, {book.name}"
    yield faster(what, _from_codes(book), "actuar", actuar and actuar.fit_seconds, 2.5)
    yield faster(
        f"the same from text labels, as the service does it, {book.name}",
        median_seconds(lambda: rating.rate(Losses(claims=book.frame), Spec()), _REPEATS),
        "insurance-credibility",
        pypi and pypi.fit_seconds,
        4,
    )
    yield _agreement(book, "actuar", actuar, collective="credibility")
    yield _agreement(book, "insurance-credibility", pypi, collective="volume")


def scaling(small: Book, large: Book) -> Iterator[Finding]:
    yield within("`rate` on ten times the claims", _from_codes(large), _from_codes(small), 13)
    skewed = [_from_codes(Book(book.size, book.folder, skewed=True)) for book in (large, small)]
    yield within("the same with skewed sizes", *skewed, 13)


def auto(book: Book) -> Finding:
    taken = median_seconds(lambda: rate(book.codes, book.amounts, method="auto"), 3)
    return under(f"`auto`, {book.name}", taken, 3, "s")


def _from_codes(book: Book) -> float:
    codes, amounts = book.codes, book.amounts
    return median_seconds(lambda: rate(codes, amounts), _REPEATS)


def _agreement(book: Book, name: str, peer: PeerRun | None, collective: str) -> Finding:
    what, target = f"classical premiums equal {name}'s, {book.name}", "1e-9"
    if peer is None:
        return Finding(what, f"{name} is not installed", target, None)
    ours = rate(book.codes, book.amounts, method="classical", collective=collective)
    gap = np.abs(ours.groups.credibility_premium / peer.premiums.to_numpy() - 1).max()
    return Finding(what, f"largest relative gap {gap:.1g}", target, bool(gap <= 1e-9))
