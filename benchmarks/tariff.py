"""A tariff beside glum and LightGBM, each timed from the same data frame to a fitted model."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks import tariff_peers
from benchmarks.measure import Finding, alternately, faster, peak_gigabytes, seconds, under, within
from benchmarks.policies import Policies, be_motor, made_up
from benchmarks.tariff_peers import Pricer
from steadyrate_core import fit_tariff

Fitter = Callable[[Policies], Pricer]

_MILLION = 1_000_000
_WARM_UP = 10_000


@dataclass(frozen=True)
class Timed:
    seconds: float
    removed: float
    """The share of a flat rate's Tweedie deviance (power 1.5) on the held-out policies."""


def findings(folder: Path) -> Iterator[Finding]:
    yield from on_be_motor()
    books = made_up(_MILLION), made_up(_MILLION // 4, seed=1)
    ours, glum = _timed(*books, 3, _tariff, find_spec("glum") and tariff_peers.glum_once)
    what = "a tariff with mods on 1M policies and 12 factors, k included"
    yield _beside(what, ours, "one glum Poisson fit", glum, 1)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own_process:
        small, large, gigabytes = own_process.submit(_at_both_sizes).result()
    yield within("the same on ten times the rows: 2M policies, 5 years", large, small, 13)
    yield under("its peak memory, both frames included", gigabytes, 4, "GB")


def on_be_motor() -> Iterator[Finding]:
    """The peers have no term for the single policy, so the tariff is timed with it and without."""
    what, book = "a tariff on two thirds of be-motor, k included", be_motor()
    if book is None:
        yield Finding(what, "needs ../shared/data/be-motor.csv.gz", "", None)
        return
    tariffs = partial(_tariff, mods=False), _tariff
    for name, package, fit, rounds, factor in (
        ("glum's cross-validated ridge", "glum", tariff_peers.glum_cross_validated, 1, 20),
        ("LightGBM stopped early", "lightgbm", tariff_peers.lightgbm_stopped_early, 11, 10),
    ):
        alone, with_mods, peer = _timed(*book.split(), rounds, *tariffs, find_spec(package) and fit)
        yield _beside(what, alone, name, peer, factor)
        yield _beside("the same with a mod for each policy", with_mods, name, peer, factor)


def _tariff(book: Policies, *, mods: bool = True) -> Pricer:
    return fit_tariff(
        book.frame,
        exposure="exposure",
        losses="losses",
        claim_count="claim_count",
        group="group" if mods else None,
        period="period" if "period" in book.frame else None,
        factors=book.numeric,
        categories=book.categories,
    ).rates


def _timed(
    training: Policies, held_out: Policies, rounds: int, *fits: Fitter | None
) -> list[Timed | None]:
    """None for a peer that is absent."""
    pricers = {fit: fit(training.sample(_WARM_UP)) for fit in fits if fit}  # no import is timed

    def refit(fit: Fitter) -> float:
        return seconds(lambda: pricers.update({fit: fit(training)}))

    def removed(fit: Fitter) -> float:
        rates = pricers[fit](held_out.frame.drop(columns="group"))
        return 1 - held_out.deviance(rates) / held_out.deviance(training.flat_rate)

    times = alternately(rounds, *(fit and partial(refit, fit) for fit in fits))
    return [fit and Timed(taken, removed(fit)) for fit, taken in zip(fits, times, strict=True)]


def _at_both_sizes() -> tuple[float, float, float]:
    """Seconds for a million rows and for ten million, and this process's peak memory in GB."""
    books = made_up(_MILLION), made_up(2 * _MILLION, years=5)
    _tariff(books[0].sample(_WARM_UP))
    small, large = alternately(5, *(partial(seconds, partial(_tariff, book)) for book in books))
    return small, large, peak_gigabytes()


def _beside(what: str, ours: Timed, peer: str, theirs: Timed | None, factor: float) -> Finding:
    finding = faster(what, ours.seconds, peer, theirs and theirs.seconds, factor)
    accuracy = f". Removes {ours.removed:.2%} of a flat rate's held-out deviance"
    accuracy += f", against {theirs.removed:.2%}" if theirs else ""
    return replace(finding, measured=finding.measured + accuracy)
